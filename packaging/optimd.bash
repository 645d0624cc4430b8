# Completion for optimd(1). Commands and flags come from the program's own --help.
_optimd() {
    local program=$1 word=$2 previous=$3 words=
    if ((COMP_CWORD == 1)); then
        words="--help --version $("$program" --help | sed -n 's/^  \([a-z]\+\) .*/\1/p')"
    elif [[ $word == -* ]]; then
        words="--help $("$program" "${COMP_WORDS[1]}" --help 2>/dev/null | sed -n 's/^ \+\(--[a-z-]\+\).*/\1/p')"
    else
        case $previous in
        jobs) words="list submit watch fetch cancel delete" ;;
        --format) words="json mps lp sdpa cbf" ;;
        --state) words="queued running done cancelled failed" ;;
        --option)
            words="method= tolerance= time_limit= max_iterations= threads= presolve= vertex= ranging=
                   explain_infeasibility= local= relax_integers= encoding= method_options."
            compopt -o nospace 2>/dev/null
            ;;
        esac
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}
complete -o default -F _optimd optimd

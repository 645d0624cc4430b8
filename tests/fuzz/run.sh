#!/bin/sh
# Builds libFuzzer targets under AddressSanitizer and UBSan, and runs them one after another.
#
#   tests/fuzz/run.sh [SECONDS [READER...]]     by default, 600 seconds for each reader
#
# The readers are json, mps, lp, sdpa, cbf and expression. The corpus, the logs and any input that fails
# are kept in build-fuzz/. Needs clang and its runtime (Debian's libclang-rt-dev).
set -eu
cd "$(dirname "$0")/../.."
seconds=${1:-600}
[ $# -gt 0 ] && shift
[ $# -gt 0 ] || set -- json mps lp sdpa cbf expression
out=build-fuzz
checks="-O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all"

[ -f $out/build.ninja ] || CC=${CLANG:-clang} meson setup $out --buildtype=plain -Dtests=false \
    -Dc_args="$checks -fsanitize=fuzzer-no-link" -Dc_link_args="$checks" -Db_lundef=false >/dev/null
ninja -C $out src/solver/liboptimd.a >/dev/null

failed=0
for reader in "$@"; do
    case $reader in
    json)
        ninja -C $out src/server/libserver.a >/dev/null
        sources="tests/fuzz/fuzz_json.c $out/src/server/libserver.a" ;;
    expression) sources=tests/fuzz/fuzz_expression.c ;;
    mps | lp | sdpa | cbf)
        sources="-DFUZZ_FORMAT=OPTIM_FORMAT_$(echo "$reader" | tr a-z A-Z) tests/fuzz/fuzz_file.c" ;;
    *) echo "unknown reader: $reader" >&2; exit 2 ;;
    esac
    # shellcheck disable=SC2046,SC2086 # lists of flags
    ${CLANG:-clang} $checks -fsanitize=fuzzer -D_GNU_SOURCE -Iinclude -Isrc/server $sources \
        $out/src/solver/liboptimd.a $(pkg-config --libs openblas lapacke zlib jansson) -lamd -lmetis -lm \
        -o "$out/fuzz_$reader"

    mkdir -p "$out/corpus/$reader"
    if OPENBLAS_NUM_THREADS=1 "$out/fuzz_$reader" -max_total_time="$seconds" -max_len=2048 -timeout=60 \
        -print_final_stats=1 -artifact_prefix="$out/$reader-" "$out/corpus/$reader" \
        "tests/fuzz/seeds/$reader" >"$out/$reader.log" 2>&1; then
        echo "$reader: $(sed -n 's/^stat::number_of_executed_units: *//p' "$out/$reader.log") inputs, no finding"
    else
        echo "$reader: FAILED, see $out/$reader.log"
        failed=1
    fi
done
exit $failed

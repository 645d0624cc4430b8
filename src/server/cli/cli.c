/* The table of commands, their flags and their help. */
#include <stddef.h>
#include <string.h>

#include "cli/commands.h"
#include "runtime/heap.h"

typedef struct {
    const char *name;
    const char *value; /* its name in the help; NULL for a switch */
    size_t offset;     /* in `arguments` */
    const char *help;
} flag;

#define AT(field) offsetof(arguments, field)
static const flag FLAGS[] = {
    {"--option", "NAME=VALUE", AT(options), "set a solver option, such as time_limit=60 or ranging=true"},
    {"--json", NULL, AT(json), "print JSON instead of text"},
    {"--quiet", NULL, AT(quiet), "show no table of iterations"},
    {"--all", NULL, AT(all), "list every variable and row, however many"},
    {"--server", "URL", AT(server), "the daemon to call, such as http://127.0.0.1:8642"},
    {"--token-file", "FILE", AT(token_file), "read the daemon's token from a file, not from OPTIMD_TOKEN"},
    {"--ca-file", "FILE", AT(ca_file), "trust these certificates for an https daemon"},
    {"--format", "FORMAT", AT(format), "json, mps, lp, sdpa or cbf; by default, OUT's extension decides"},
    {"--methods", "A,B,...", AT(methods), "the methods to run, each as NAME or NAME:KEY=VALUE:..."},
    {"--plot", "OUT.svg", AT(plot), "draw how each method converged"},
    {"--state", "STATE", AT(state), "list only queued, running, done, cancelled or failed jobs"},
    {"--limit", "N", AT(limit), "list at most this many jobs"},
    {"--label", "TEXT", AT(label), "a label for the job to submit"},
    {"--priority", "N", AT(priority), "its priority; higher runs first"},
};
#undef AT

typedef struct {
    const char *name, *operands, *summary;
    int least_operands, most_operands;
    const char *const *flags; /* ends with NULL */
    int (*run)(const arguments *args);
    const char *details;
} command;

#define NAMES(...) ((const char *const[]){__VA_ARGS__, NULL})
static const command COMMANDS[] = {
    {"solve", "FILE", "solve a problem", 1, 1,
     NAMES("--option", "--json", "--quiet", "--all", "--server", "--token-file", "--ca-file"), command_solve,
     "FILE is JSON, MPS, QPS, LP, SDPA or CBF, gzipped or not; - reads standard input.\n"
     "The exit status is 0 with an answer (optimal, locally_optimal, infeasible or unbounded),\n"
     "1 without one, and 2 for bad input.\n"},
    {"check", "FILE", "describe a problem without solving it", 1, 1, NAMES("--json"), command_check,
     "Prints its class, its sizes, the ranges of its coefficients, and any warnings.\n"},
    {"convert", "IN OUT", "write a problem in another format", 2, 2, NAMES("--format"), command_convert,
     "OUT ends in .json, .mps, .qps, .lp, .dat-s, .sdpa or .cbf, and then .gz if you wish.\n"
     "Either file may be - for standard input or output.\n"},
    {"compare", "FILE", "run several methods on one problem", 1, 1,
     NAMES("--methods", "--plot", "--option", "--json"), command_compare,
     "By default it runs every method that takes the problem, for at most 10 seconds each.\n"},
    {"jobs", "[ACTION]", "submit, list, watch, fetch and cancel a daemon's jobs", 0, 2,
     NAMES("--server", "--token-file", "--ca-file", "--json", "--quiet", "--all", "--state", "--limit",
           "--option", "--label", "--priority"),
     command_jobs,
     "ACTION is list (the default), submit FILE, watch ID, fetch ID, cancel ID or delete ID.\n"
     "Without --server, the daemon is at OPTIMD_SERVER, or else at http://127.0.0.1:8642.\n"},
};
#undef NAMES

#define COUNT(array) (sizeof(array) / sizeof *(array))

static void print_overview(FILE *out)
{
    fputs("optimd solves linear, quadratic, cone, semidefinite and smooth nonlinear problems.\n\n"
          "Usage: optimd COMMAND [ARGUMENTS]\n\n",
          out);
    fprintf(out, "  %-10s%s\n", "serve", "run the daemon");
    for (size_t i = 0; i < COUNT(COMMANDS); i++)
        fprintf(out, "  %-10s%s\n", COMMANDS[i].name, COMMANDS[i].summary);
    fputs("\n`optimd COMMAND --help` explains a command, and `optimd --version` gives the version.\n", out);
}

static const flag *find_flag(const char *name)
{
    for (size_t i = 0; i < COUNT(FLAGS); i++)
        if (strcmp(FLAGS[i].name, name) == 0)
            return &FLAGS[i];
    return NULL;
}

static int print_help(const command *c)
{
    printf("Usage: optimd %s %s [FLAGS]\n\n%s\n", c->name, c->operands, c->details);
    for (const char *const *name = c->flags; *name; name++) {
        const flag *f = find_flag(*name);
        printf("  %s %-*s%s\n", f->name, 21 - (int)strlen(f->name), f->value ? f->value : "", f->help);
    }
    return CLI_DONE;
}

static int complain_unknown(const char *what, const char *word, const char *const *known, size_t count)
{
    const char *nearest = optim_nearest_name(word, known, count);
    return nearest ? complain("unknown %s \"%s\"; did you mean \"%s\"?", what, word, nearest)
                   : complain("unknown %s \"%s\"; try --help", what, word);
}

/* Cuts `word` at its first '=', and returns what follows, or NULL. */
static char *split_value(char *word)
{
    char *equals = strchr(word, '=');
    if (equals)
        *equals++ = '\0';
    return equals;
}

/* Takes the flag that `*words` starts with, and its value, and leaves `*words` at the last word used. */
static int take_flag(const command *c, char ***words, arguments *args)
{
    char *name = **words, *value = split_value(name);
    size_t k = 0;
    while (c->flags[k] && strcmp(c->flags[k], name) != 0)
        k++;
    if (!c->flags[k])
        return complain_unknown("flag", name, c->flags, k);

    const flag *f = find_flag(name);
    void *field = (char *)args + f->offset;
    if (!f->value) {
        *(bool *)field = true;
        return value ? complain("%s takes no value", name) : CLI_DONE;
    }
    if (!value && !(value = *++*words))
        return complain("%s needs a value: %s", name, f->value);
    if (field != &args->options) {
        *(const char **)field = value;
        return CLI_DONE;
    }
    optim_error error;
    const char *setting = split_value(value);
    return wire_add_option(args->options, value, setting, &error) ? CLI_DONE : report_error(NULL, &error);
}

static bool asks_for_help(const char *word)
{
    return strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

static int parse_and_run(const command *c, char **words, arguments *args)
{
    int operands = 0;
    bool flags_ended = false;
    for (; *words; words++) {
        const bool is_flag = !flags_ended && (*words)[0] == '-' && (*words)[1] != '\0';
        if (is_flag && asks_for_help(*words))
            return print_help(c);
        if (is_flag && strcmp(*words, "--") == 0)
            flags_ended = true;
        else if (is_flag && take_flag(c, &words, args) != CLI_DONE)
            return CLI_BAD_INPUT;
        else if (!is_flag && operands++ < MOST_OPERANDS)
            args->operands[operands - 1] = *words;
    }
    if (operands < c->least_operands || operands > c->most_operands)
        return complain("usage: optimd %s %s [FLAGS]; try --help", c->name, c->operands);
    return c->run(args);
}

static int run(const command *c, char **words)
{
    arguments args = {.options = json_object()};
    const int status = parse_and_run(c, words, &args);
    json_decref(args.options);
    if (fflush(stdout) == 0 && !ferror(stdout))
        return status;
    complain("cannot write to standard output");
    return CLI_NO_ANSWER;
}

int cli_main(int argc, char **argv)
{
    if (argc < 2 || asks_for_help(argv[1]) || strcmp(argv[1], "help") == 0) {
        print_overview(argc < 2 ? stderr : stdout);
        return argc < 2 ? CLI_BAD_INPUT : CLI_DONE;
    }
    if (strcmp(argv[1], "--version") == 0) {
        printf("optimd %s\n", optim_version());
        return CLI_DONE;
    }
    heap_tune(1, INT64_MAX);
    const char *names[COUNT(COMMANDS) + 1] = {"serve"};
    for (size_t i = 0; i < COUNT(COMMANDS); i++) {
        if (strcmp(argv[1], COMMANDS[i].name) == 0)
            return run(&COMMANDS[i], argv + 2);
        names[i + 1] = COMMANDS[i].name;
    }
    return complain_unknown("command", argv[1], names, COUNT(names));
}

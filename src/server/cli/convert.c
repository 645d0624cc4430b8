#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"

typedef struct {
    const char *name;
    optim_format format; /* OPTIM_FORMAT_AUTO stands for JSON */
} target;

static const target TARGETS[] = {
    {"json", OPTIM_FORMAT_AUTO}, {"mps", OPTIM_FORMAT_MPS},
    {"qps", OPTIM_FORMAT_MPS},   {"lp", OPTIM_FORMAT_LP},
    {"sdpa", OPTIM_FORMAT_SDPA}, {"dat-s", OPTIM_FORMAT_SDPA},
    {"cbf", OPTIM_FORMAT_CBF},   {NULL},
};

/* Whether the first `length` bytes of `path` end with a dot and `extension`. */
static bool has_extension(const char *path, size_t length, const char *extension)
{
    const size_t size = strlen(extension);
    return length > size && path[length - size - 1] == '.' &&
           strncasecmp(path + length - size, extension, size) == 0;
}

static const target *find_target(const char *path, const char *format)
{
    size_t length = strlen(path);
    if (has_extension(path, length, "gz"))
        length -= strlen(".gz");
    for (const target *t = TARGETS; t->name; t++)
        if (format ? strcasecmp(format, t->name) == 0 : has_extension(path, length, t->name))
            return t;
    return NULL;
}

static int write_json(const wire_problem *problem, const json_t *summary, const char *path)
{
    if (number_field(summary, "integers") > 0)
        return complain("JSON cannot hold integer variables, and this problem has %.0f",
                        number_field(summary, "integers"));
    json_t *json = wire_problem_json(problem);
    const bool written = print_json(path, json);
    json_decref(json);
    return written ? CLI_DONE : CLI_NO_ANSWER;
}

static int write_format(const wire_problem *problem, optim_format format, const char *path)
{
    optim_text text;
    optim_error error;
    if (!optim_problem_write(wire_problem_core(problem), format, &text, &error))
        return report_error(path, &error);
    const bool written = write_file(path, text.text, text.size);
    free(text.text);
    return written ? CLI_DONE : CLI_NO_ANSWER;
}

static int convert(const wire_problem *problem, const target *to, const char *in, const char *out)
{
    if (!optim_problem_data(wire_problem_core(problem)))
        return complain("%s is a model of formulas, which no other format can hold", in);
    optim_error error;
    json_t *summary = wire_check(problem, NULL, &error);
    if (!summary)
        return report_error(in, &error);
    report_warnings(summary);
    const int status = to->format == OPTIM_FORMAT_AUTO ? write_json(problem, summary, out)
                                                       : write_format(problem, to->format, out);
    json_decref(summary);
    return status;
}

int command_convert(const arguments *args)
{
    const char *in = args->operands[0], *out = args->operands[1];
    const target *to = find_target(out, args->format);
    if (!to)
        return complain(
            "cannot tell the format to write; end OUT in .json, .mps, .lp, .dat-s or .cbf, or give "
            "--format json, mps, lp, sdpa or cbf");
    wire_problem *problem = load_problem(in);
    const int status = problem ? convert(problem, to, in, out) : CLI_BAD_INPUT;
    wire_problem_release(problem);
    return status;
}

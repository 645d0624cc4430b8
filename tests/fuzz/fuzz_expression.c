/* Takes the first line as a model's objective and the others as its constraints, over fixed variables and
 * data. Summarising the model expands its formulas, finds their curvature and lowers them. */
#include <optimd/model.h>

#include "fuzz.h"

enum { MOST_CONSTRAINTS = 8 };

static const optim_variable VARIABLES[] = {
    {.name = "t", .shape = {0, 1, 1}},
    {.name = "x", .shape = {1, 3, 1}, .lower = (const double[]){0, 0, 0}},
    {.name = "M", .shape = {2, 2, 3}},
    {.name = "P", .shape = {2, 2, 2}, .symmetric = true},
};

static const optim_constant CONSTANTS[] = {
    {.name = "k", .shape = {0, 1, 1}, .dense = (const double[]){2}},
    {.name = "b", .shape = {1, 2, 1}, .dense = (const double[]){1, 2}},
    {.name = "A", .shape = {2, 2, 3}, .dense = (const double[]){1, 2, 0, 0, 1, 1}},
    {.name = "S",
     .shape = {2, 2, 2},
     .sparse = {2, 2, (const int[]){0, 1, 2}, (const int[]){0, 1}, (const double[]){2, 1}}},
};

static void summarise(const optim_model *model)
{
    optim_error error;
    optim_options options = optim_default_options();
    options.memory_limit = FUZZ_LIMITS.memory;
    options.time_limit = 0.2;
    optim_problem *problem = optim_problem_from_model(model, &FUZZ_LIMITS, &error);
    optim_summary *summary = problem ? optim_summarise(problem, &options, &error) : NULL;
    if (!summary)
        require_explained(&error);
    optim_summary_free(summary);
    optim_problem_free(problem);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    optim_text text;
    optim_error error;
    if (!optim_decode_text(bytes, size, FUZZ_LIMITS.memory, &text, &error))
        return 0;
    optim_constraint constraints[MOST_CONSTRAINTS] = {{0}};
    char *rest = text.text;
    optim_model model = {.variables = VARIABLES,
                         .variable_count = sizeof VARIABLES / sizeof *VARIABLES,
                         .constants = CONSTANTS,
                         .constant_count = sizeof CONSTANTS / sizeof *CONSTANTS,
                         .objective = strsep(&rest, "\n"),
                         .constraints = constraints};
    while (rest && *rest && model.constraint_count < MOST_CONSTRAINTS)
        constraints[model.constraint_count++].formula = strsep(&rest, "\n");
    summarise(&model);
    free(text.text);
    return 0;
}

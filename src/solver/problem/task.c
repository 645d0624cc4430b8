#include "problem/task.h"

#include <stdlib.h>
#include <string.h>

void task_report(const task *t, optim_progress progress)
{
    if (t->mirrored) {
        const optim_progress dual = progress;
        progress.objective = -dual.dual_objective;
        progress.dual_objective = -dual.objective;
        progress.primal = dual.dual;
        progress.dual = dual.primal;
    }
    context_report(t->ctx, progress);
}

static const char *setting(const task *t, const char *name)
{
    const optim_options *o = t->ctx->options;
    for (int k = 0; k < o->method_option_count; k++)
        if (strcmp(o->method_options[k].name, name) == 0)
            return o->method_options[k].value;
    return NULL;
}

int task_choice(const task *t, const char *name, const char *const *choices)
{
    const char *value = setting(t, name);
    for (int k = 0; value && choices[k]; k++)
        if (strcmp(choices[k], value) == 0)
            return k;
    return 0;
}

int task_number(const task *t, const char *name, int fallback)
{
    const char *value = setting(t, name);
    return value ? (int)strtol(value, NULL, 10) : fallback;
}

#include "driver/specialists.h"

#include <string.h>

#include "classic/classic.h"
#include "simplex/simplex.h"

bool specialists_take_eigenvalue(const context *ctx)
{
    return strcmp(ctx->options->method, "centers") == 0;
}

bool specialists_least_eigenvalue(const task *t)
{
    if (problem_class(t->p) != OPTIM_CLASS_CONIC)
        return centers_fractional(t);
    error_set(t->ctx->error, OPTIM_UNSUPPORTED,
              "the method centers does not take exponential or power cones; auto does");
    return error_place(t->ctx->error, "options.method");
}

bool specialists_conflict(context *ctx, const problem *p, const solution *farkas, optim_conflict *out)
{
    return ctx->options->explain_infeasibility && p->p == 0 && simplex_conflict(ctx, p, farkas, out);
}

/* optim_solve: from the user's problem and options to a result in the user's own signs. */
#include <math.h>

#include "api/analysis.h"
#include "api/call.h"
#include "api/message.h"
#include "base/batch.h"
#include "driver/driver.h"
#include "driver/methods.h"
#include "model/model.h"

/* Below the first, rounding alone breaks the promise; above the second, `optimal` would mean nothing. */
static const double LEAST_TOLERANCE = 1e-15, GREATEST_TOLERANCE = 0.1;

static bool refuse_option(optim_error *error, optim_code code, const char *name, const char *fault)
{
    error_set(error, code, "%s %s", name, fault);
    return error_place(error, "options.%s", name);
}

bool optim_check_options(const optim_problem *handle, const optim_options *o, optim_error *error)
{
    if (!(o->tolerance >= LEAST_TOLERANCE && o->tolerance <= GREATEST_TOLERANCE))
        return refuse_option(error, OPTIM_INVALID, "tolerance", "must be from 1e-15 to 0.1");
    if (!(o->time_limit >= 0))
        return refuse_option(error, OPTIM_INVALID, "time_limit", "must be a number of seconds, 0 or more");
    if (o->threads < 0)
        return refuse_option(error, OPTIM_INVALID, "threads", "cannot be negative");
    if (!methods_check_options(o, error))
        return false;
    if (handle->integer_count && !o->relax_integers) {
        error_set(
            error, OPTIM_UNSUPPORTED,
            "the problem has %d integer variable%s, and optimd solves continuous problems only; the option "
            "relax_integers solves its relaxation",
            handle->integer_count, handle->integer_count > 1 ? "s" : "");
        return error_place(error, "problem");
    }
    if (handle->model)
        return true;
    const problem *p = &handle->matrices;
    if ((o->vertex || o->ranging) && (p->p > 0 || csc_nonzeros(&p->Q)))
        return refuse_option(error, OPTIM_UNSUPPORTED, o->ranging ? "ranging" : "vertex",
                             "needs a linear program: rows and bounds, with no Q and no cones");
    /* With `local`, the class is known only once Q has been tested. */
    return o->local || methods_check_class(methods_find(o->method), problem_class(p), error);
}

static bool solve_matrices(context *ctx, const optim_problem *handle, answer *out)
{
    const optim_point *given = ctx->options->warm_start;
    arena scratch = context_arena(ctx);
    solution start;
    const bool solved =
        (!given || call_import_point(ctx, &scratch, handle, given, "options.warm_start", &start)) &&
        driver_solve(ctx, &handle->matrices, given ? &start : NULL, out);
    arena_free(&scratch);
    if (solved && driver_crossed_bound(&handle->matrices) >= 0)
        out->message = message_crossed_bound(ctx, handle);
    if (handle->integer_count)
        context_warn(ctx, "%d integer variable%s relaxed", handle->integer_count,
                     handle->integer_count > 1 ? "s were" : " was");
    return solved;
}

/* Adding zero turns -0 into 0. */
static void take_sign(int n, double sign, double *x)
{
    for (int i = 0; x && i < n; i++)
        x[i] = sign * x[i] + 0.0;
}

static optim_point export_solution(const optim_problem *handle, const solution *v, double sense)
{
    const problem *p = &handle->matrices;
    for (size_t k = 0; v->y && k < handle->quadratic_rows.count; k++) {
        const quadratic_row q = handle->quadratic_rows.items[k];
        v->y[q.row] = q.factor * v->w[q.cone_row];
    }
    take_sign(p->n, 1.0, v->x);
    take_sign(p->m, sense, v->y);
    take_sign(p->n, sense, v->z);
    take_sign(p->p, 1.0, v->w);
    return (optim_point){.x = v->x,
                         .y = v->y,
                         .z = v->z,
                         .w = v->w,
                         .variable_places = v->has_basis ? v->basis : NULL,
                         .row_places = v->has_basis ? v->basis + p->n : NULL};
}

static void fill_result(context *ctx, const optim_problem *handle, const answer *a, optim_result *result)
{
    result->status = a->status;
    result->objective = ctx->sense * a->objective + 0.0;
    result->dual_objective = ctx->sense * a->dual_objective + 0.0;
    result->kkt = a->kkt;
    result->iterations = ctx->iterations;
    result->problem_class = a->problem_class;
    result->method = a->method;
    result->message = a->message ? a->message : message_for_status(handle, a->status);
    if (!handle->model) {
        analysis_add(ctx, handle, a, result);
        result->point = export_solution(handle, &a->point, ctx->sense);
        result->certificate = export_solution(handle, &a->certificate, 1.0);
    }
    result->warnings = ctx->warnings.items;
    result->warning_count = (int)ctx->warnings.count;
    result->seconds = context_elapsed(ctx);
}

optim_result *optim_pool_solve(optim_pool *pool, const optim_problem *handle, const optim_options *options,
                               optim_error *error)
{
    optim_options own = options ? *options : optim_default_options();
    if (!own.method)
        own.method = AUTO_METHOD.about.name;
    if (!optim_check_options(handle, &own, error))
        return NULL;
    context ctx;
    call_begin(&ctx, handle, &own, error);
    batch_join_pool(&ctx, pool);
    optim_result result = {0};
    answer a = {0};
    if (handle->model ? model_solve(&ctx, handle, &a, &result.point) : solve_matrices(&ctx, handle, &a))
        fill_result(&ctx, handle, &a, &result);
    batch_leave_pool(&ctx);
    optim_result *kept = call_keep(&ctx, sizeof result);
    if (kept)
        *kept = result;
    return kept;
}

optim_result *optim_solve(const optim_problem *handle, const optim_options *options, optim_error *error)
{
    optim_pool *pool = options && options->threads == 1 ? NULL : optim_pool_new(0);
    optim_result *result = optim_pool_solve(pool, handle, options, error);
    optim_pool_free(pool);
    return result;
}

void optim_result_free(optim_result *result)
{
    call_release(result);
}

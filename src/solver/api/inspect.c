/* Looking at a problem, or at someone's answer to it, without solving. */
#include "api/call.h"
#include "api/message.h"
#include "driver/driver.h"
#include "gate/measure.h"
#include "model/model.h"
#include "problem/convexity.h"
#include "problem/summary.h"

static void summarise_matrices(context *ctx, const optim_problem *handle, optim_summary *out)
{
    const problem *p = &handle->matrices;
    summary_describe(ctx, p, out);
    out->integers = handle->integer_count;
    convexity curvature = NOT_CONVEX;
    out->convex = convexity_of(ctx, &p->Q, &curvature) && curvature != NOT_CONVEX;
    if (ctx->stop)
        out->reason = "the test of Q was stopped before its end";
    else if (!out->convex)
        out->reason = ctx->sense > 0 ? "Q is not positive semidefinite" : "Q is not negative semidefinite";
    else if (curvature == NEARLY_CONVEX)
        context_warn(ctx, NEARLY_CONVEX_WARNING);
    if (handle->integer_count)
        context_warn(ctx, "%d variables are integer, so solving needs relax_integers", handle->integer_count);
    const char *crossed = driver_crossed_bound(p) >= 0 ? message_crossed_bound(ctx, handle) : NULL;
    if (crossed)
        context_warn(ctx, "%s", crossed);
}

optim_summary *optim_summarise(const optim_problem *handle, const optim_options *options, optim_error *error)
{
    const optim_options defaults = optim_default_options();
    context ctx;
    call_begin(&ctx, handle, options ? options : &defaults, error);
    optim_summary summary = {0};
    if (handle->model)
        model_summarise(&ctx, handle, &summary);
    else
        summarise_matrices(&ctx, handle, &summary);
    summary.warnings = ctx.warnings.items;
    summary.warning_count = (int)ctx.warnings.count;
    optim_summary *kept = call_keep(&ctx, sizeof summary);
    if (kept)
        *kept = summary;
    return kept;
}

void optim_summary_free(optim_summary *summary)
{
    call_release(summary);
}

static bool verify_matrices(context *ctx, const optim_problem *handle, const optim_point *point,
                            double *objective, optim_kkt *kkt)
{
    solution v;
    meter g;
    if (!call_import_point(ctx, &ctx->kept, handle, point, "solution", &v) ||
        !meter_new(&ctx->kept, &handle->matrices, &g))
        return false;
    const point_quality q = measure_point(&g, &v);
    *objective = ctx->sense * q.objective;
    *kkt = q.kkt;
    return true;
}

bool optim_verify(const optim_problem *handle, const optim_point *point, double *objective, optim_kkt *kkt,
                  optim_error *error)
{
    optim_options options = optim_default_options();
    options.memory_limit = handle->limits.memory;
    context ctx;
    call_begin(&ctx, handle, &options, error);
    const bool verified = handle->model ? model_verify(&ctx, handle, point, objective, kkt)
                                        : verify_matrices(&ctx, handle, point, objective, kkt);
    context_free(&ctx);
    return verified;
}

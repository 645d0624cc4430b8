#include "api/analysis.h"

#include "api/message.h"
#include "driver/driver.h"
#include "simplex/simplex.h"

static void add_ranging(context *ctx, const problem *p, const solution *vertex, optim_result *result)
{
    optim_range *cost = ARENA_NEW(&ctx->kept, optim_range, p->n),
                *row = ARENA_NEW(&ctx->kept, optim_range, p->m);
    if (ctx->kept.failed || !simplex_ranging(ctx, p, vertex, cost, row)) {
        context_warn(ctx, "the ranging was not finished");
        return;
    }
    for (int j = 0; ctx->sense < 0 && j < p->n; j++)
        cost[j] = (optim_range){0.0 - cost[j].high, 0.0 - cost[j].low};
    result->cost_ranges = cost;
    result->row_ranges = row;
}

static bool crossed_conflict(context *ctx, const problem *p, optim_conflict *out)
{
    const int k = driver_crossed_bound(p);
    const int *index = ARENA_COPY(&ctx->kept, int, &(int){k < p->n ? k : k - p->n}, 1);
    *out = (optim_conflict){index, index, index, k >= p->n, k < p->n, k < p->n};
    return index != NULL;
}

static void add_conflict(context *ctx, const optim_problem *handle, const answer *a, optim_result *result)
{
    const problem *p = &handle->matrices;
    optim_conflict *conflict = ARENA_NEW(&ctx->kept, optim_conflict, 1);
    if (!conflict)
        return;
    if (!a->certificate.y) {
        if (crossed_conflict(ctx, p, conflict))
            result->conflict = conflict;
    } else if (p->p > 0) {
        context_warn(ctx, "explain_infeasibility covers rows and bounds, and this problem has cones");
    } else if (simplex_conflict(ctx, p, &a->certificate, conflict)) {
        result->conflict = conflict;
        result->message = message_conflict(ctx, handle, conflict);
    } else {
        context_warn(ctx, "the search for an irreducible conflict was not finished");
    }
}

void analysis_add(context *ctx, const optim_problem *handle, const answer *a, optim_result *result)
{
    const optim_options *o = ctx->options;
    if (a->status == OPTIM_INFEASIBLE && o->explain_infeasibility)
        add_conflict(ctx, handle, a, result);
    if (a->status == OPTIM_OPTIMAL && (o->vertex || o->ranging) && !a->point.has_basis)
        context_warn(ctx, "the point is optimal, but the search for a vertex was not finished");
    else if (a->status == OPTIM_OPTIMAL && o->ranging)
        add_ranging(ctx, &handle->matrices, &a->point, result);
}

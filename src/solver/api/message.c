#include "api/message.h"

#include <math.h>

#include "driver/driver.h"

/* A longer conflict is cut short in the sentence; the result lists all of it. */
enum { MOST_NAMED = 40 };

const char *message_for_status(const optim_problem *handle, optim_status status)
{
    static const char *const MESSAGES[OPTIM_STATUS_COUNT] = {
        [OPTIM_OPTIMAL] = "Optimal: the residuals are within the tolerance.",
        [OPTIM_NEAR_OPTIMAL] = "Progress stalled short of the tolerance; this is the best point seen.",
        [OPTIM_LOCALLY_OPTIMAL] = "The first-order conditions hold here; a better point may lie elsewhere.",
        [OPTIM_INFEASIBLE] = "No point satisfies all the constraints.",
        [OPTIM_UNBOUNDED] = "The objective improves without end.",
        [OPTIM_LOCALLY_INFEASIBLE] = "No feasible point was found near here; one may lie elsewhere.",
        [OPTIM_ITERATION_LIMIT] = "The iteration limit was reached; this is the best point seen.",
        [OPTIM_TIME_LIMIT] = "The time limit was reached; this is the best point seen.",
        [OPTIM_CANCELLED] = "Cancelled; this is the best point seen.",
        [OPTIM_NUMERICAL_ERROR] = "No answer could be verified; this is the best point seen.",
    };
    if (status == OPTIM_UNBOUNDED && handle->gave_no_lower)
        return "The objective improves without end. Variables are free unless bounded, and no \"lower\" was "
               "given: \"lower\": 0 makes them nonnegative.";
    return MESSAGES[status];
}

static const char *variable_name(context *ctx, const optim_data *data, int j)
{
    return data->variable_names ? data->variable_names[j] : arena_format(&ctx->kept, "x[%d]", j);
}

static const char *row_name(context *ctx, const optim_data *data, int i)
{
    return data->row_names ? arena_format(&ctx->kept, "row %s", data->row_names[i])
                           : arena_format(&ctx->kept, "row %d", i);
}

const char *message_crossed_bound(context *ctx, const optim_problem *handle)
{
    const problem *p = &handle->matrices;
    const int k = driver_crossed_bound(p), i = k - p->n;
    const char *name = i < 0 ? variable_name(ctx, &handle->data, k) : row_name(ctx, &handle->data, i);
    if (!name)
        return NULL;
    return arena_format(&ctx->kept, "The lower bound of %s, %.15g, is above its upper bound, %.15g.", name,
                        i < 0 ? p->lower[k] : p->row_lower[i], i < 0 ? p->upper[k] : p->row_upper[i]);
}

static const char *describe_row(context *ctx, const optim_data *data, int i)
{
    const double lower = data->row_lower[i], upper = data->row_upper[i];
    const char *name = row_name(ctx, data, i);
    if (!name)
        return NULL;
    if (isinf(lower) || isinf(upper) || lower == upper)
        return arena_format(&ctx->kept, "%s %s %.10g", name,
                            lower == upper ? "=" : (isinf(lower) ? "<=" : ">="),
                            isinf(lower) ? upper : lower);
    return arena_format(&ctx->kept, "%.10g <= %s <= %.10g", lower, name, upper);
}

static const char *describe_member(context *ctx, const optim_data *data, const optim_conflict *c, int k)
{
    if (k < c->row_count)
        return describe_row(ctx, data, c->rows[k]);
    k -= c->row_count;
    const bool lower = k < c->lower_count;
    const int j = lower ? c->lower[k] : c->upper[k - c->lower_count];
    const char *name = variable_name(ctx, data, j);
    if (!name)
        return NULL;
    return arena_format(&ctx->kept, "%s %s %.10g", name,
                        lower ? ">=" : "<=", lower ? data->lower[j] : data->upper[j]);
}

const char *message_conflict(context *ctx, const optim_problem *handle, const optim_conflict *conflict)
{
    const int count = conflict->row_count + conflict->lower_count + conflict->upper_count;
    const char *text = count > 1 ? "These cannot all hold, though without any one of them the rest can:"
                                 : "This cannot hold:";
    for (int k = 0; text && k < count && k < MOST_NAMED; k++) {
        const char *member = describe_member(ctx, &handle->data, conflict, k);
        text = member ? arena_format(&ctx->kept, "%s%s %s", text, k ? ";" : "", member) : NULL;
    }
    if (text && count > MOST_NAMED)
        text = arena_format(&ctx->kept, "%s; and %d more, listed in the conflict", text, count - MOST_NAMED);
    return text ? arena_format(&ctx->kept, "%s. Relax %s.", text, count > 1 ? "one of them" : "it") : NULL;
}

/* What one solve shares among all its stages: options, memory budget, threads, clock, iteration count,
 * warnings.
 *
 * A stage that cannot go on returns false or NULL. The cause is then in the context: `error` for a
 * failure, `stop` for a limit or a cancel. */
#ifndef OPTIMD_BASE_CONTEXT_H
#define OPTIMD_BASE_CONTEXT_H

#include "base/arena.h"

typedef enum { STOP_NONE, STOP_ITERATIONS, STOP_TIME, STOP_CANCELLED } stop_reason;

typedef struct {
    const optim_options *options;
    optim_error *error;
    budget budget;
    arena kept; /* what the result keeps: its vectors, message and warnings */
    LIST(const char *) warnings;
    optim_pool *pool; /* lends threads to batches; or NULL */
    double started;
    int64_t iterations;
    stop_reason stop;
    double sense; /* -1 when the user maximises: progress is reported in the user's sense */

    /* What the driver learns at the far end of a chain of reformulations. */
    const char *engine; /* the method that `auto` chose */
    bool reformulated;  /* presolve, facial reduction or decomposition has handed on a changed problem */
} context;

/* The context must not move afterwards. Clears `error`. */
void context_init(context *ctx, const optim_options *options, optim_error *error);
void context_free(context *ctx);

static inline arena context_arena(context *ctx)
{
    return arena_on(&ctx->budget);
}

double context_elapsed(const context *ctx);

/* Polls cancel and the time limit; true too once an error is set. About 30 ns: call it every
 * millisecond or so of any long loop. */
bool context_interrupted(context *ctx);

/* Whether another iteration may begin: not interrupted, and under the iteration limit. */
bool context_may_iterate(context *ctx);

/* Whether an error or a stop has been recorded. Does not poll. */
static inline bool context_ended(const context *ctx)
{
    return ctx->stop != STOP_NONE || ctx->error->code != OPTIM_OK;
}

/* The status for a solve that ends without an answer: its limit, or else numerical_error. */
optim_status context_stop_status(const context *ctx);

/* Sends progress, whose objectives are those of the minimisation. Fills in `iteration` and `elapsed`. */
void context_report(context *ctx, optim_progress progress);

/* Adds a warning to the result, unless it has the same one. */
void context_warn(context *ctx, const char *format, ...) PRINTF_LIKE(2, 3);

#endif

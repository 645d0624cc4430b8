#include "base/context.h"

#include <math.h>
#include <string.h>
#include <time.h>

static double now(void)
{
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

void context_init(context *ctx, const optim_options *options, optim_error *error)
{
    *error = (optim_error){0};
    *ctx = (context){.options = options, .error = error, .started = now(), .sense = 1.0};
    ctx->budget = (budget){.limit = options->memory_limit, .error = error};
    ctx->kept = context_arena(ctx);
}

void context_free(context *ctx)
{
    arena_free(&ctx->kept);
}

double context_elapsed(const context *ctx)
{
    return now() - ctx->started;
}

bool context_interrupted(context *ctx)
{
    const optim_options *o = ctx->options;
    if (context_ended(ctx))
        return true;
    if (o->cancelled && o->cancelled(o->user))
        ctx->stop = STOP_CANCELLED;
    else if (isfinite(o->time_limit) && context_elapsed(ctx) >= o->time_limit)
        ctx->stop = STOP_TIME;
    return ctx->stop != STOP_NONE;
}

bool context_may_iterate(context *ctx)
{
    if (context_interrupted(ctx))
        return false;
    if (ctx->options->max_iterations >= 0 && ctx->iterations >= ctx->options->max_iterations)
        ctx->stop = STOP_ITERATIONS;
    return ctx->stop == STOP_NONE;
}

optim_status context_stop_status(const context *ctx)
{
    static const optim_status STATUS[] = {[STOP_NONE] = OPTIM_NUMERICAL_ERROR,
                                          [STOP_ITERATIONS] = OPTIM_ITERATION_LIMIT,
                                          [STOP_TIME] = OPTIM_TIME_LIMIT,
                                          [STOP_CANCELLED] = OPTIM_CANCELLED};
    return STATUS[ctx->stop];
}

void context_report(context *ctx, optim_progress progress)
{
    if (!ctx->options->on_progress)
        return;
    progress.iteration = ctx->iterations;
    progress.objective *= ctx->sense;
    progress.dual_objective *= ctx->sense;
    progress.elapsed = context_elapsed(ctx);
    ctx->options->on_progress(ctx->options->user, &progress);
}

void context_warn(context *ctx, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    const char *text = arena_vformat(&ctx->kept, format, args);
    va_end(args);
    if (!text)
        return;
    for (size_t i = 0; i < ctx->warnings.count; i++)
        if (strcmp(ctx->warnings.items[i], text) == 0)
            return;
    (void)LIST_PUSH(&ctx->kept, ctx->warnings, text);
}

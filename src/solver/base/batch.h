/* A batch of tasks, shared between the solving thread and whichever of the pool's threads have an idle core.
 *
 * Tasks start in the order of their numbers, so a task may wait for any earlier one and nothing deadlocks.
 * The bits of a result do not depend on the number of threads, as long as the division into tasks depends on
 * the data alone and each task waits for those whose results it reads or changes.
 *
 * A task may run on any thread. It must not touch the context, or allocate. It may run a batch of its own
 * with a NULL context, which keeps that batch to its thread and never interrupts it. */
#ifndef OPTIMD_BASE_BATCH_H
#define OPTIMD_BASE_BATCH_H

#include "base/context.h"

/* One thread's part in a batch. */
typedef struct runner runner;

typedef struct {
    int count;
    bool (*task)(const void *self, int index, runner *r); /* false abandons the batch */
    const void *self;
    double flops; /* of all the tasks, or their worth in time: a small batch is not shared */

    /* The solving thread's scratch space. Each other thread brings as much of its own, aligned to 64 bytes.
     * Its contents last only as long as a task. */
    void *scratch;
    size_t scratch_bytes;

    bool brief; /* it runs to its end even when the solve is interrupted */
} batch;

/* Lets the context's batches use the pool, until batch_leave_pool. A NULL pool is none. */
void batch_join_pool(context *ctx, optim_pool *pool);
void batch_leave_pool(context *ctx);

/* False when abandoned or interrupted; some tasks may then not have run. */
bool batch_run(context *ctx, const batch *b);

/* A batch of ranges that cover the items up to `count`, which need no scratch space and wait for nothing. */
void batch_ranges(context *ctx, size_t count, double flops,
                  void (*range)(const void *self, size_t first, size_t end), const void *self);

void *runner_scratch(const runner *r);

/* Waits until the tasks from `first` to `last`, which are earlier than this one, have ended. False if the
 * batch has been abandoned or interrupted meanwhile. */
bool runner_await(runner *r, int first, int last);

/* The same news without waiting. A long task asks every few milliseconds. */
bool runner_may_continue(runner *r);

/* Divides a scratch space into aligned parts. Starting from a NULL base, `used` comes to the size needed. */
typedef struct {
    char *base;
    size_t used;
} carving;

static inline void *carve_bytes(carving *c, size_t bytes)
{
    void *part = c->base ? c->base + c->used : NULL;
    c->used += (bytes + 63) / 64 * 64;
    return part;
}

#define CARVE(c, type, count) ((type *)carve_bytes(c, sizeof(type) * (size_t)(count)))

#endif

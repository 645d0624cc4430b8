/* The threads that help with batches, and the count of busy cores that says when they may.
 *
 * A solve takes up one core of its pool, and so does each thread that is helping. Helpers leave, between
 * tasks, as soon as more cores are taken than the pool has. */
#ifndef OPTIMD_BASE_POOL_H
#define OPTIMD_BASE_POOL_H

#include <stdalign.h>
#include <stdatomic.h>

#include "base/batch.h"

/* OpenBLAS has buffers for about twice as many callers at once. */
enum { POOL_MOST_THREADS = 64 };

/* What a seat shows when it shows no task's number. */
enum { SEAT_CLAIMING = -1, SEAT_IDLE = INT32_MAX };

typedef struct {
    alignas(64) atomic_int task;
    bool taken; /* under the pool's lock */
} seat;

/* A batch while it is open to helpers. It lies on the stack of the solving thread, which has seat 0. */
typedef struct shared_batch {
    const batch *batch;
    int seat_count;
    struct shared_batch *older; /* in the pool's list */
    atomic_int helpers;
    atomic_bool abandoned;
    alignas(64) atomic_int next_task;
    seat seats[POOL_MOST_THREADS];
} shared_batch;

int pool_cores(const optim_pool *pool);

/* How many it has started. They start when first needed. */
int pool_threads(optim_pool *pool);

/* A solve begins, and ends. */
void pool_enter(optim_pool *pool);
void pool_leave(optim_pool *pool);

/* Whether more cores are taken than the pool has. */
bool pool_crowded(const optim_pool *pool);

/* Opens a batch to helpers, and starts threads if there are too few. Once it is withdrawn no more join. */
void pool_offer(optim_pool *pool, shared_batch *s);
void pool_withdraw(optim_pool *pool, shared_batch *s);

/* What a helper does in its seat: runs tasks until none is left or the pool is crowded. */
void batch_help(const optim_pool *pool, shared_batch *s, int seat_index, void *scratch);

/* One turn of a wait that is likely to be short. Later turns give up the core. */
void pool_relax(int turn);

#endif

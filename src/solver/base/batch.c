#include "base/pool.h"

/* Less work than this, some tens of microseconds, is over before a helper can repay its joining. */
static const double LEAST_SHARED_FLOPS = 2e6;

/* Ranges are about this much work, and no more than this many. */
static const double RANGE_FLOPS = 1e6;
enum { MOST_RANGES = 2 * POOL_MOST_THREADS };

enum { SMALL_PAGE = 4096 };
static const double FLOPS_PER_HUGE_PAGE = 5e6;

typedef struct {
    size_t count, ranges;
    void (*range)(const void *self, size_t first, size_t end);
    const void *self;
} ranged;

struct runner {
    context *ctx;         /* NULL on a helper: only the solving thread may poll */
    shared_batch *shared; /* NULL when the batch is not shared */
    int seat;
    void *scratch;
    int task;
    int ended_below; /* every task below this is known to have ended */
};

void *runner_scratch(const runner *r)
{
    return r->scratch;
}

bool runner_may_continue(runner *r)
{
    const bool interrupted = r->ctx && context_interrupted(r->ctx);
    if (!r->shared)
        return !interrupted;
    if (interrupted)
        r->shared->abandoned = true;
    return !r->shared->abandoned;
}

/* Every earlier task has been claimed, so one that no seat shows has ended. */
static bool any_running(runner *r, int first, int last)
{
    int least = r->task;
    for (int k = 0; k < r->shared->seat_count; k++) {
        const int task = r->shared->seats[k].task;
        if (task == SEAT_CLAIMING || (task >= first && task <= last))
            return true;
        least = task < least ? task : least;
    }
    r->ended_below = least;
    return false;
}

bool runner_await(runner *r, int first, int last)
{
    if (!r->shared || last < r->ended_below)
        return true;
    for (int turn = 0; any_running(r, first, last) && runner_may_continue(r); turn++)
        pool_relax(turn);
    return !r->shared->abandoned;
}

/* False when none is left. A failure is published before the task is seen to end. */
static bool run_next(runner *r)
{
    shared_batch *s = r->shared;
    atomic_int *shown = &s->seats[r->seat].task;
    *shown = SEAT_CLAIMING;
    *shown = r->task = s->next_task++;
    const bool claimed = r->task < s->batch->count;
    if (claimed && !(runner_may_continue(r) && s->batch->task(s->batch->self, r->task, r)))
        s->abandoned = true;
    *shown = SEAT_IDLE;
    return claimed && !s->abandoned;
}

void batch_help(const optim_pool *pool, shared_batch *s, int seat_index, void *scratch)
{
    runner r = {.shared = s, .seat = seat_index, .scratch = scratch};
    while (!pool_crowded(pool) && run_next(&r))
        ;
}

static bool run_shared(context *ctx, const batch *b, int seat_count)
{
    shared_batch s = {.batch = b, .seat_count = seat_count};
    for (int k = 0; k < seat_count; k++)
        atomic_init(&s.seats[k].task, SEAT_IDLE);
    runner r = {.ctx = b->brief ? NULL : ctx, .shared = &s, .scratch = b->scratch};
    pool_offer(ctx->pool, &s);
    while (run_next(&r))
        ;
    pool_withdraw(ctx->pool, &s);
    for (int turn = 0; s.helpers > 0; turn++) {
        runner_may_continue(&r);
        pool_relax(turn);
    }
    return !s.abandoned;
}

/* The helpers' scratch space must fit in what is left of the budget, and is not charged to it: whether a
 * solve is refused must not depend on its threads. */
static int count_seats(context *ctx, const batch *b)
{
    if (b->count < 2 || b->flops < LEAST_SHARED_FLOPS || !ctx || !ctx->pool)
        return 1;
    const int threads = ctx->options->threads;
    int seats = pool_cores(ctx->pool);
    if (threads > 0 && threads < seats)
        seats = threads;
    if (b->count < seats)
        seats = b->count;
    const budget *memory = &ctx->budget;
    while (seats > 1 && memory->limit &&
           memory->used + (size_t)(seats - 1) * b->scratch_bytes > memory->limit)
        seats--;
    return seats;
}

bool batch_run(context *ctx, const batch *b)
{
    const int seat_count = count_seats(ctx, b);
    if (seat_count > 1)
        return run_shared(ctx, b, seat_count);
    runner r = {.ctx = b->brief ? NULL : ctx, .scratch = b->scratch};
    const bool polled = r.ctx && b->flops >= LEAST_SHARED_FLOPS;
    for (int k = 0; k < b->count; k++)
        if ((polled && context_interrupted(ctx)) || !b->task(b->self, k, &r))
            return false;
    return true;
}

static bool run_range(const void *self, int index, runner *r)
{
    (void)r;
    const ranged *job = self;
    job->range(job->self, job->count * (size_t)index / job->ranges,
               job->count * ((size_t)index + 1) / job->ranges);
    return true;
}

void batch_ranges(context *ctx, size_t count, double flops,
                  void (*range)(const void *self, size_t first, size_t end), const void *self)
{
    const int ranges = flops < RANGE_FLOPS * MOST_RANGES ? (int)(flops / RANGE_FLOPS) : MOST_RANGES;
    if (ranges < 2)
        range(self, 0, count);
    else
        batch_run(ctx, &(batch){ranges, run_range, &(ranged){count, (size_t)ranges, range, self}, flops});
}

static bool touch_page(const void *self, int index, runner *r)
{
    (void)r;
    char *page = *(char *const *)self + (size_t)index * HUGE_PAGE;
    for (size_t at = 0; at < HUGE_PAGE; at += SMALL_PAGE)
        page[at] = 0;
    return true;
}

/* The system clears a page at its first touch, which would mostly fall to the solving thread alone. */
static void touch_pages(void *self, char *first, size_t count)
{
    context *ctx = self;
    const batch pages = {(int)count, touch_page, (const void *)&first, FLOPS_PER_HUGE_PAGE * (double)count};
    if (count_seats(ctx, &pages) > 1)
        batch_run(ctx, &pages);
}

void batch_join_pool(context *ctx, optim_pool *pool)
{
    if (!pool)
        return;
    pool_enter(pool);
    ctx->pool = pool;
    ctx->budget.prepare_pages = touch_pages;
    ctx->budget.self = ctx;
}

void batch_leave_pool(context *ctx)
{
    if (ctx->pool)
        pool_leave(ctx->pool);
    ctx->pool = NULL;
}

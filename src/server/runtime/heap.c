#include "runtime/heap.h"

#include <malloc.h>
#include <math.h>
#include <stdatomic.h>

#include "runtime/clock.h"

enum {
    MAPPED_FROM = 32 << 20, /* the highest threshold that glibc takes */
    GROWTH = 4 << 20,
    /* malloc_trim() shrinks only the first arena's top, so further arenas are added sparingly. */
    WORKERS_PER_ARENA = 4,
};
static const double MOST_KEPT = 1 << 30, KEPT_PART_OF_BUDGET = 0.125;
static const double KEEP_SECONDS = 3;

static _Atomic double trim_at;

void heap_tune(int workers, int64_t budget)
{
    mallopt(M_ARENA_MAX, (workers + WORKERS_PER_ARENA - 1) / WORKERS_PER_ARENA);
    mallopt(M_MMAP_THRESHOLD, MAPPED_FROM);
    mallopt(M_TOP_PAD, GROWTH);
    mallopt(M_TRIM_THRESHOLD, (int)fmin(MOST_KEPT, KEPT_PART_OF_BUDGET * (double)budget));
}

void heap_note_use(void)
{
    trim_at = clock_steady() + KEEP_SECONDS;
}

void heap_tick(void)
{
    if (clock_steady() < trim_at)
        return;
    malloc_trim(GROWTH);
    trim_at = clock_steady() + KEEP_SECONDS;
}

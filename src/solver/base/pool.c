#include "base/pool.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

/* A wait spins for some microseconds, then yields for about a millisecond, and then naps. */
enum { SPINNING_TURNS = 200, YIELDING_TURNS = 2000, NAP_NANOSECONDS = 50000 };

/* A helper that has slept this long frees its scratch space. */
enum { TIDY_SECONDS = 1 };

struct optim_pool {
    int cores;
    atomic_int busy;    /* solves, and threads that are helping */
    atomic_uint offers; /* changes whenever there may be new work */
    _Atomic(shared_batch *) newest;

    pthread_mutex_t lock; /* for the list of batches, and all that follows */
    pthread_cond_t wake;
    bool closing;
    int started;
    pthread_t threads[];
};

typedef struct {
    optim_pool *pool;
    void *scratch;
    size_t scratch_bytes;
} helper;

static int machine_cores(void)
{
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0)
        return CPU_COUNT(&allowed);
    return (int)sysconf(_SC_NPROCESSORS_ONLN);
}

void pool_relax(int turn)
{
    if (turn >= YIELDING_TURNS)
        nanosleep(&(struct timespec){.tv_nsec = NAP_NANOSECONDS}, NULL);
    else if (turn >= SPINNING_TURNS)
        sched_yield();
#ifdef __x86_64__
    else
        __builtin_ia32_pause();
#endif
}

/* ---- A helper's life. It holds the lock except while it works or waits. ---- */

static int free_seat(const shared_batch *s)
{
    for (int k = 1; k < s->seat_count && s->next_task < s->batch->count && !s->abandoned; k++)
        if (!s->seats[k].taken)
            return k;
    return 0;
}

static bool hold_scratch(helper *h, size_t bytes)
{
    if (bytes <= h->scratch_bytes)
        return true;
    free(h->scratch);
    if (posix_memalign(&h->scratch, 64, bytes) != 0)
        h->scratch = NULL;
    h->scratch_bytes = h->scratch ? bytes : 0;
    return h->scratch != NULL;
}

/* False if no batch could be joined. */
static bool help_once(helper *h)
{
    optim_pool *pool = h->pool;
    shared_batch *s = pool->newest;
    int k = 0;
    while (s && !(k = free_seat(s)))
        s = s->older;
    if (!s || pool->busy >= pool->cores || !hold_scratch(h, s->batch->scratch_bytes))
        return false;
    s->seats[k].taken = true;
    s->helpers++;
    pool->busy++;
    pthread_mutex_unlock(&pool->lock);
    batch_help(pool, s, k, h->scratch);
    pool->busy--;
    pthread_mutex_lock(&pool->lock);
    s->seats[k].taken = false;
    s->helpers--; /* the last touch: the batch may now vanish */
    return true;
}

/* Batches come in bursts, and waking takes as long as a small one, so a helper watches before it sleeps. */
static void wait_for_offer(helper *h, unsigned seen)
{
    optim_pool *pool = h->pool;
    pthread_mutex_unlock(&pool->lock);
    for (int turn = 0; turn < YIELDING_TURNS && pool->offers == seen && pool->busy < pool->cores; turn++)
        pool_relax(turn);
    pthread_mutex_lock(&pool->lock);

    struct timespec tidy;
    clock_gettime(CLOCK_REALTIME, &tidy);
    tidy.tv_sec += TIDY_SECONDS;
    while (pool->offers == seen) {
        if (!h->scratch) {
            pthread_cond_wait(&pool->wake, &pool->lock);
        } else if (pthread_cond_timedwait(&pool->wake, &pool->lock, &tidy) != 0) {
            free(h->scratch);
            h->scratch = NULL;
            h->scratch_bytes = 0;
        }
    }
}

static void *helper_main(void *self)
{
    helper h = {self};
    (void)pthread_setname_np(pthread_self(), "optimd-helper");
    pthread_mutex_lock(&h.pool->lock);
    while (!h.pool->closing) {
        const unsigned seen = h.pool->offers;
        if (!help_once(&h))
            wait_for_offer(&h, seen);
    }
    pthread_mutex_unlock(&h.pool->lock);
    free(h.scratch);
    return NULL;
}

/* ---- The solving thread's side ---- */

/* Helpers take no signals. If the system refuses a thread, the work is done without it. */
static void start_helpers(optim_pool *pool, int wanted)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    while (pool->started < wanted && !pthread_create(&pool->threads[pool->started], NULL, helper_main, pool))
        pool->started++;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

/* Releases the lock. */
static void announce(optim_pool *pool)
{
    pool->offers++;
    pthread_mutex_unlock(&pool->lock);
    if (pool->busy < pool->cores || pool->closing)
        pthread_cond_broadcast(&pool->wake);
}

void pool_offer(optim_pool *pool, shared_batch *s)
{
    pthread_mutex_lock(&pool->lock);
    s->older = pool->newest;
    pool->newest = s;
    int wanted = 0;
    for (const shared_batch *open = s; open; open = open->older)
        wanted += open->seat_count - 1;
    if (wanted > pool->cores - 1)
        wanted = pool->cores - 1;
    if (pool->started < wanted)
        start_helpers(pool, wanted);
    announce(pool);
}

void pool_withdraw(optim_pool *pool, shared_batch *s)
{
    pthread_mutex_lock(&pool->lock);
    if (pool->newest == s)
        pool->newest = s->older;
    for (shared_batch *open = pool->newest; open; open = open->older)
        if (open->older == s)
            open->older = s->older;
    pthread_mutex_unlock(&pool->lock);
}

void pool_enter(optim_pool *pool)
{
    pool->busy++;
}

void pool_leave(optim_pool *pool)
{
    pool->busy--;
    if (!pool->newest)
        return;
    pthread_mutex_lock(&pool->lock);
    announce(pool);
}

bool pool_crowded(const optim_pool *pool)
{
    return pool->busy > pool->cores;
}

int pool_cores(const optim_pool *pool)
{
    return pool->cores;
}

int pool_threads(optim_pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    const int started = pool->started;
    pthread_mutex_unlock(&pool->lock);
    return started;
}

optim_pool *optim_pool_new(int cores)
{
    if (cores <= 0)
        cores = machine_cores();
    if (cores > POOL_MOST_THREADS)
        cores = POOL_MOST_THREADS;
    optim_pool *pool = malloc(sizeof *pool + (size_t)cores * sizeof(pthread_t));
    if (pool)
        *pool =
            (optim_pool){.cores = cores, .lock = PTHREAD_MUTEX_INITIALIZER, .wake = PTHREAD_COND_INITIALIZER};
    return pool;
}

void optim_pool_free(optim_pool *pool)
{
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    pool->closing = true;
    announce(pool);
    for (int k = 0; k < pool->started; k++)
        pthread_join(pool->threads[k], NULL);
    free(pool);
}

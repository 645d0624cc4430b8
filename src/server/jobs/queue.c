#include "jobs/queue.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "runtime/clock.h"

typedef enum { SMALL_SOLVES, OTHER_SOLVES, DURABLE_JOBS, KIND_COUNT } kind;

typedef struct {
    list_link in_queue;
    char owner[JOB_OWNER_SIZE];
    list jobs[KIND_COUNT];
    int64_t booked[2]; /* by job.small, so that a backlog of long jobs does not shut out small solves */
    int running;
    uint64_t served;
} lane;

struct queue {
    pthread_mutex_t lock;
    pthread_cond_t for_workers, for_express, for_room;
    list lanes; /* one for each owner ever seen, which the token file bounds */
    int64_t booked[2], most_booked;
    int64_t reserved, memory;
    int running, idle_workers;
    int borrowed; /* of the idle workers, those whose turns other threads have */
    atomic_int small_waiting;
    uint64_t ticks;
    int64_t room_wanted; /* the share for which someone awaits room; or 0 */
    bool draining, closed;
};

static lane *lane_at(list_link *link)
{
    return LIST_ITEM(link, lane, in_queue);
}

static job *job_at(list_link *link)
{
    return LIST_ITEM(link, job, in_queue);
}

static lane *lane_of(const queue *q, const job *j)
{
    lane *l = lane_at(q->lanes.first);
    while (l && strcmp(l->owner, j->record.owner) != 0)
        l = lane_at(l->in_queue.next);
    return l;
}

static lane *open_lane(queue *q, const job *j)
{
    lane *l = lane_of(q, j);
    if (!l && (l = calloc(1, sizeof *l))) {
        memcpy(l->owner, j->record.owner, sizeof l->owner);
        list_append(&q->lanes, &l->in_queue);
    }
    return l;
}

static list *list_for(lane *l, const job *j)
{
    return &l->jobs[j->durable ? DURABLE_JOBS : j->small ? SMALL_SOLVES : OTHER_SOLVES];
}

static void count_booking(queue *q, lane *l, const job *j, int change)
{
    l->booked[j->small] += change;
    q->booked[j->small] += change;
}

static bool goes_before(const job *a, const job *b)
{
    return a->record.priority != b->record.priority ? a->record.priority > b->record.priority
                                                    : a->arrival < b->arrival;
}

static void line_up(queue *q, lane *l, job *j)
{
    list *jobs = list_for(l, j);
    list_link *previous = jobs->last;
    while (previous && goes_before(j, job_at(previous)))
        previous = previous->previous;
    list_insert(jobs, previous, &j->in_queue);
    j->waiting = true;
    q->small_waiting += j->small;
}

static void step_out(queue *q, job *j)
{
    lane *l = lane_of(q, j);
    list_remove(list_for(l, j), &j->in_queue);
    count_booking(q, l, j, -1);
    j->waiting = false;
    q->small_waiting -= j->small;
}

/* The job whose turn it is, among the kinds up to `last`. */
static job *next_up_to(const queue *q, kind last)
{
    job *best = NULL;
    const lane *best_lane = NULL;
    for (const lane *l = lane_at(q->lanes.first); l; l = lane_at(l->in_queue.next)) {
        job *head = NULL;
        for (kind k = SMALL_SOLVES; k <= last; k++) {
            job *first = job_at(l->jobs[k].first);
            if (first && (!head || goes_before(first, head)))
                head = first;
        }
        if (head && (!best || l->running < best_lane->running ||
                     (l->running == best_lane->running && l->served < best_lane->served))) {
            best = head;
            best_lane = l;
        }
    }
    return best;
}

static bool has_room_for(const queue *q, int64_t share)
{
    return q->idle_workers > q->borrowed && q->reserved + share <= q->memory;
}

static bool would_start_at_once(const queue *q, int64_t share)
{
    return has_room_for(q, share) && !next_up_to(q, DURABLE_JOBS);
}

static void announce_room(queue *q)
{
    if (q->room_wanted && would_start_at_once(q, q->room_wanted))
        pthread_cond_signal(&q->for_room);
}

static job *next_for_worker(const queue *q)
{
    job *j = next_up_to(q, q->draining ? OTHER_SOLVES : DURABLE_JOBS);
    return j && has_room_for(q, j->share) ? j : NULL;
}

static job *next_for_express(const queue *q)
{
    return next_for_worker(q) ? NULL : next_up_to(q, SMALL_SOLVES);
}

/* Wakes one worker at most; whoever takes a job wakes the next. */
static void unlock_and_wake(queue *q)
{
    const bool worker = next_for_worker(q), express = !worker && q->small_waiting > 0;
    announce_room(q);
    pthread_mutex_unlock(&q->lock);
    if (worker || express)
        pthread_cond_signal(worker ? &q->for_workers : &q->for_express);
}

queue *queue_new(int64_t most_waiting, int64_t memory)
{
    queue *q = malloc(sizeof *q);
    if (q)
        *q = (queue){
            .lock = PTHREAD_MUTEX_INITIALIZER,
            .for_workers = PTHREAD_COND_INITIALIZER,
            .for_express = PTHREAD_COND_INITIALIZER,
            .for_room = PTHREAD_COND_INITIALIZER,
            .most_booked = most_waiting,
            .memory = memory,
        };
    return q;
}

void queue_free(queue *q)
{
    if (!q)
        return;
    for (job *j; (j = next_up_to(q, DURABLE_JOBS));) {
        step_out(q, j);
        job_release(j);
    }
    for (lane *l; (l = lane_at(q->lanes.first));) {
        list_remove(&q->lanes, &l->in_queue);
        free(l);
    }
    free(q);
}

bool queue_refuses(int64_t most, int64_t waiting, int64_t own, int64_t owners, fault *f)
{
    if (waiting < most || own * owners < most)
        return false;
    fault_set(f, FAULT_BUSY, "the queue is full (max_queue is %" PRId64 "); try again soon", most);
    return true;
}

static bool is_full_for(const queue *q, const lane *asking, bool small, fault *f)
{
    int64_t owners = 0;
    for (const lane *l = lane_at(q->lanes.first); l; l = lane_at(l->in_queue.next))
        owners += l == asking || l->booked[small] > 0;
    return queue_refuses(q->most_booked, q->booked[small], asking->booked[small], owners, f);
}

bool queue_book(queue *q, const job *j, bool insist, fault *f)
{
    bool booked = false;
    pthread_mutex_lock(&q->lock);
    lane *l = open_lane(q, j);
    if (!l) {
        fault_no_memory(f);
    } else if (q->draining) {
        fault_set(f, FAULT_BUSY, "the daemon is stopping");
    } else if (insist || !is_full_for(q, l, j->small, f)) {
        count_booking(q, l, j, 1);
        booked = true;
    }
    pthread_mutex_unlock(&q->lock);
    return booked;
}

void queue_unbook(queue *q, const job *j)
{
    pthread_mutex_lock(&q->lock);
    count_booking(q, lane_of(q, j), j, -1);
    pthread_mutex_unlock(&q->lock);
}

void queue_push(queue *q, job *j)
{
    pthread_mutex_lock(&q->lock);
    j->arrival = ++q->ticks;
    line_up(q, lane_of(q, j), job_hold(j));
    unlock_and_wake(q);
}

bool queue_withdraw(queue *q, job *j)
{
    pthread_mutex_lock(&q->lock);
    const bool was_waiting = j->waiting;
    if (was_waiting)
        step_out(q, j);
    unlock_and_wake(q);
    if (was_waiting)
        job_release(j);
    return was_waiting;
}

static queue_load load_of(const queue *q)
{
    return (queue_load){q->booked[false] + q->booked[true], q->running, q->reserved};
}

static void begin_turn(queue *q, queue_turn *t)
{
    lane *l = lane_of(q, t->job);
    l->running++;
    l->served = ++q->ticks;
    q->running++;
    q->borrowed += t->borrowed;
    q->reserved += t->reserved;
    t->left_waiting = load_of(q).waiting;
}

bool queue_borrow(queue *q, job *j, queue_turn *t)
{
    pthread_mutex_lock(&q->lock);
    const bool lent = !q->closed && would_start_at_once(q, j->share);
    if (lent) {
        *t = (queue_turn){.job = job_hold(j), .reserved = j->share, .borrowed = true};
        j->arrival = ++q->ticks;
        count_booking(q, lane_of(q, j), j, -1);
        begin_turn(q, t);
    }
    pthread_mutex_unlock(&q->lock);
    return lent;
}

bool queue_take(queue *q, bool express, queue_turn *t)
{
    job *j = NULL;
    pthread_mutex_lock(&q->lock);
    q->idle_workers += !express;
    announce_room(q);
    while (!q->closed && !(j = express ? next_for_express(q) : next_for_worker(q)))
        pthread_cond_wait(express ? &q->for_express : &q->for_workers, &q->lock);
    q->idle_workers -= !express;
    if (j) {
        *t = (queue_turn){.job = j, .reserved = express ? 0 : j->share};
        step_out(q, j);
        begin_turn(q, t);
    }
    unlock_and_wake(q);
    return j != NULL;
}

void queue_end_turn(queue *q, const queue_turn *t, bool again)
{
    pthread_mutex_lock(&q->lock);
    lane *l = lane_of(q, t->job);
    l->running--;
    q->running--;
    q->borrowed -= t->borrowed;
    q->reserved -= t->reserved;
    if (again) {
        count_booking(q, l, t->job, 1);
        line_up(q, l, job_hold(t->job));
    }
    unlock_and_wake(q);
}

bool queue_await_room(queue *q, int64_t share, double deadline)
{
    pthread_mutex_lock(&q->lock);
    q->room_wanted = share;
    while (!q->draining && !would_start_at_once(q, share) && clock_wait(&q->for_room, &q->lock, deadline))
        continue;
    q->room_wanted = 0;
    const bool room = !q->draining && would_start_at_once(q, share);
    pthread_mutex_unlock(&q->lock);
    return room;
}

bool queue_has_small(const queue *q)
{
    return q->small_waiting > 0;
}

queue_load queue_measure(queue *q)
{
    pthread_mutex_lock(&q->lock);
    const queue_load load = load_of(q);
    pthread_mutex_unlock(&q->lock);
    return load;
}

void queue_drain(queue *q)
{
    pthread_mutex_lock(&q->lock);
    q->draining = true;
    unlock_and_wake(q);
}

bool queue_drained(queue *q)
{
    pthread_mutex_lock(&q->lock);
    const bool drained = q->running == 0 && !next_up_to(q, OTHER_SOLVES);
    pthread_mutex_unlock(&q->lock);
    return drained;
}

void queue_close(queue *q)
{
    pthread_mutex_lock(&q->lock);
    q->draining = q->closed = true;
    pthread_mutex_unlock(&q->lock);
    pthread_cond_broadcast(&q->for_workers);
    pthread_cond_broadcast(&q->for_express);
}

job *queue_take_rest(queue *q)
{
    pthread_mutex_lock(&q->lock);
    job *j = next_up_to(q, OTHER_SOLVES);
    if (j)
        step_out(q, j);
    pthread_mutex_unlock(&q->lock);
    return j;
}

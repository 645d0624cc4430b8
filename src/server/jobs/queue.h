/* Which job runs next, and with how much memory.
 *
 * Each owner has a lane, in order of priority and then of arrival. A free worker serves the lane with the
 * fewest jobs running, and among equals the one served longest ago. That job waits, and those behind it,
 * until its share of memory is free. One more worker, the express, has memory of its own and takes only
 * small `solve` calls that no other worker can take at once. */
#ifndef OPTIMD_JOBS_QUEUE_H
#define OPTIMD_JOBS_QUEUE_H

#include "jobs/job.h"

typedef struct queue queue;

typedef struct {
    int64_t waiting, running, reserved;
} queue_load;

/* What a worker has taken. */
typedef struct {
    job *job;
    int64_t reserved;
    int64_t left_waiting;
    bool borrowed;
} queue_turn;

/* Whether a queue of `most` places turns an owner away who has `own` of the `waiting` jobs. `owners` counts
 * those with jobs that wait, and this one. If so, sets the fault. */
bool queue_refuses(int64_t most, int64_t waiting, int64_t own, int64_t owners, fault *f);

queue *queue_new(int64_t most_waiting, int64_t memory);
void queue_free(queue *q);

/* Books a place, which queue_push() fills or queue_unbook() gives up. A full queue still takes an owner who
 * has less than a fair part of it, and takes anything if `insist`. */
bool queue_book(queue *q, const job *j, bool insist, fault *f);
void queue_unbook(queue *q, const job *j);
void queue_push(queue *q, job *j);

/* In place of queue_push(): if a worker would start the job at once, keeps that worker idle and gives its
 * turn to the caller. */
bool queue_borrow(queue *q, job *j, queue_turn *t);

/* False if the job was not waiting. */
bool queue_withdraw(queue *q, job *j);

/* Waits for a job, and passes the queue's hold on it to the worker. False once the queue is closed. */
bool queue_take(queue *q, bool express, queue_turn *t);

/* Ends the turn. With `again`, the job goes back to its old place in the lane. */
void queue_end_turn(queue *q, const queue_turn *t, bool again);

/* Waits until a worker would start a job with this share at once. False at the deadline, or once draining. */
bool queue_await_room(queue *q, int64_t share, double deadline);

/* Cheap enough to poll. */
bool queue_has_small(const queue *q);

queue_load queue_measure(queue *q);

/* From now on nothing is booked, and durable jobs stay where they are. */
void queue_drain(queue *q);

/* Whether a draining queue has nothing running, and nothing left that could run. */
bool queue_drained(queue *q);

/* Ends queue_take() for good. queue_take_rest() then hands over the `solve` calls that still wait. */
void queue_close(queue *q);
job *queue_take_rest(queue *q);

#endif

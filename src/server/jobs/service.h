/* The inside of the job service, shared by the files of this folder and by the stores. */
#ifndef OPTIMD_JOBS_SERVICE_H
#define OPTIMD_JOBS_SERVICE_H

#include <semaphore.h>

#include "jobs/jobs.h"
#include "jobs/registry.h"

typedef struct {
    jobs *service;
    pthread_t thread;
    bool express;
} worker;

struct jobs {
    const settings *settings;
    store *store;
    const char *solve_prefix; /* of the ids of `solve` calls, in a fleet; else NULL */
    registry *registry;
    queue *queue;

    optim_pool *pool; /* lends idle cores to large solves */
    worker *workers;
    int worker_count;

    sem_t wide_readings;
    _Atomic int64_t intake_bytes;
    atomic_bool draining;
    double next_housekeeping;
};

/* The body of a worker's thread. */
void *worker_main(void *self);

/* Runs a booked job on the caller's thread, unless it would have to wait for a worker. */
bool worker_stand_in(jobs *service, job *j, const job_caller *caller);

/* The memory that a job is first given. */
int64_t worker_first_share(const settings *s, size_t problem_bytes);

/* Ends a job that the caller has out of the queue. `outcome`, which may be NULL, is taken over. A durable job
 * is seen to have ended only once the store has answered. */
void ending_begin(jobs *service, job *j, job_record record, job_state state, json_t *outcome);
void ending_fail(jobs *service, job *j, const fault *cause);

/* Lets those who wait see that the job has ended. */
void ending_show(job *j, const job_record *record);

/* The error of a job that has used up its attempts. */
void ending_blame_crashes(int attempts, fault *f);

/* Books a place in the queue and enters the job in the registry. */
bool admit_enrol(jobs *service, job *j, fault *f);

/* Queues a job whose problem only the store has, however full the queue is. */
bool admit_stored(jobs *service, job *j, size_t problem_bytes, fault *f);

/* Jobs that ended before this calendar time are to be forgotten. */
double jobs_expiry_time(const settings *s);

#endif

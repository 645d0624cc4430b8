/* The job service: it takes problems in, solves them on its workers, and keeps what came of them.
 *
 * An owner is the name of a token, and sees only its own jobs. A function that returns a job gives the
 * caller a hold on it, or returns NULL with the fault set. Any thread may call these. */
#ifndef OPTIMD_JOBS_JOBS_H
#define OPTIMD_JOBS_JOBS_H

#include "common/settings.h"
#include "jobs/job.h"
#include "jobs/queue.h"
#include "jobs/reading.h"
#include "jobs/store.h"

/* Opens the store and starts the workers. `s` must outlive the service. */
jobs *jobs_open(const settings *s, store_opener *open_store, fault *f);

/* A stop has four steps. Drain: take nothing new, and start no more durable jobs. Wait until drained, or for
 * long enough. Stop: cancel `solve` calls, set durable jobs aside and end the workers. Close, once nothing
 * else can call the service. jobs_close() takes NULL, and does any steps that were left out. */
void jobs_drain(jobs *service);
bool jobs_drained(jobs *service);
void jobs_stop(jobs *service);
void jobs_close(jobs *service);

/* Housekeeping. Call it every so often, from one thread. */
void jobs_tick(jobs *service);

/* A caller who has nothing to do but wait for the end. */
typedef struct {
    bool (*is_gone)(void *user);
    void *user;
} job_caller;

/* Queues a job that lives only in memory. Given a `caller`, a small one may be solved before this returns, on
 * this thread in an idle worker's place, which saves waking two threads. */
job *jobs_solve(reading *r, const job_source *source, const job_caller *caller, fault *f);

typedef struct {
    const char *label, *idempotency_key; /* either may be NULL */
    int priority;
} job_terms;

/* Returns once the job is stored; or returns the job that has this key already. */
job *jobs_submit(reading *r, const job_source *source, const job_terms *terms, fault *f);

job *jobs_find(jobs *service, const char *owner, const char *id, fault *f);

/* Neither waits for a running job to stop. Only the cancel of a durable job that is `followed` can fail. */
bool jobs_cancel(jobs *service, job *j, fault *f);
bool jobs_delete(jobs *service, job *j, fault *f);

/* A list of durable Jobs, less their results. Moves the query's cursor on. */
json_t *jobs_list(jobs *service, store_query *query, fault *f);

/* Counts bytes against the memory for requests. Refuses them only if others hold some. */
bool jobs_charge(jobs *service, int64_t bytes, int64_t held_by_caller, fault *f);
void jobs_refund(jobs *service, int64_t bytes);

typedef struct {
    queue_load queue; /* `waiting` counts the whole fleet's */
    int64_t intake_bytes;
    bool draining;
    store_status store;
} jobs_status;

jobs_status jobs_measure(jobs *service);

#endif

/* One job in memory: its record, its problem, its progress and its outcome. It counts its holders. */
#ifndef OPTIMD_JOBS_JOB_H
#define OPTIMD_JOBS_JOB_H

#include <pthread.h>
#include <stdatomic.h>

#include "jobs/progress.h"
#include "jobs/record.h"
#include "runtime/list.h"

typedef enum {
    JOB_GO_ON,
    JOB_CANCEL,
    JOB_SET_ASIDE, /* the daemon is stopping, and the job will run again later or elsewhere */
} job_order;

typedef struct job {
    atomic_int holders;
    bool durable;
    bool recovered;     /* from the store, after a restart */
    bool followed;      /* it is the fleet's, and this is a copy that the store keeps up to date */
    atomic_bool shared; /* it is a `solve` call of which the fleet has been given a record */
    _Atomic job_order order;

    /* The id, owner, label and priority never change, and nothing but `problem` does once the state is
     * final. Those may be read without the lock. */
    pthread_mutex_t lock;
    job_record record;
    buffer outcome; /* JSON: the error of a failed job, or else the Result; empty if cancelled in the queue */
    int failure;    /* the code of that error, unless it was read from a disk */
    progress_log progress;
    wire_problem *problem; /* NULL while only the store has it */
    pthread_cond_t progressed, ended;
    int eager_waiters;

    /* These belong to whoever has the job: the request, then the queue, then a worker. */
    wire_options options;
    double received, seconds_reading; /* by the steady clock */
    double seconds_solving;           /* in runs that were broken off */
    int64_t intake_bytes;             /* charged until it ends */
    int64_t share;                    /* of memory */
    bool small;

    /* The queue's. */
    list_link in_queue;
    uint64_t arrival;
    bool waiting;

    /* The registry's. */
    list_link in_registry;
    size_t cached_bytes; /* 0 until it has ended */
    bool registered;
} job;

/* Fills `text` with random hexadecimal digits and a NUL. `size` is at most JOB_ID_SIZE. */
bool job_random_name(char *text, size_t size);

/* Held once. A record with no id is given one. NULL if memory runs out. */
job *job_new(const job_record *record, bool durable, int64_t max_progress);
job *job_hold(job *j);
void job_release(job *j); /* takes NULL */

job_record job_snapshot(job *j);

/* A new hold on the problem, or NULL if it is not in memory. */
wire_problem *job_problem(job *j);

/* Takes over `problem`, which may be NULL. */
void job_set_problem(job *j, wire_problem *problem);

size_t job_bytes(job *j);

/* Each of these wakes those who wait for it. The first that gives an order decides. */
void job_update(job *j, const job_record *record);
void job_report(job *j, const optim_progress *progress);
void job_give_order(job *j, job_order order);

/* progress_pack() and progress_unpack(), under the lock. A job that has ended takes no more. */
int64_t job_pack_progress(job *j, int64_t after, int64_t most, buffer *out);
void job_unpack_progress(job *j, const void *packed, size_t size);

int64_t job_last_seq(job *j);

/* For `after` below: progress is of no interest. */
#define JOB_END_ONLY INT64_MAX

/* Waits until there is progress past `after`, the job is over or the deadline has passed; or for less than
 * that, so that the caller can see whether its client is still there. True if the job is over, which is to
 * say ended, or set aside. */
bool job_wait(job *j, int64_t after, double deadline);

/* Passes a bounded run of the notifications after `*seq` to `take`, and moves `*seq` on. False if none. */
bool job_read_progress(job *j, int64_t *seq, void (*take)(void *user, int64_t seq, const char *json),
                       void *user);

/* A job that runs again after a restart numbers its events afresh, so a `seq` from the future means 0. */
int64_t job_resume_point(job *j, int64_t seq);

#endif

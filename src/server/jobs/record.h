/* What is known of a job, in the form that both memory and the store hold. */
#ifndef OPTIMD_JOBS_RECORD_H
#define OPTIMD_JOBS_RECORD_H

#include "common/fault.h"

/* Each counts its NUL. */
enum { JOB_ID_SIZE = 33, JOB_OWNER_SIZE = 65, JOB_LABEL_SIZE = 257, JOB_STATUS_SIZE = 32 };

typedef enum { JOB_QUEUED, JOB_RUNNING, JOB_DONE, JOB_CANCELLED, JOB_FAILED, JOB_STATE_COUNT } job_state;

typedef struct {
    char id[JOB_ID_SIZE];
    char owner[JOB_OWNER_SIZE]; /* the name of a token; "" without tokens */
    char label[JOB_LABEL_SIZE]; /* "" for none */
    job_state state;
    int priority;
    int attempts;                        /* runs begun and not given back by a clean stop */
    double submitted, started, finished; /* calendar times; 0 for not yet */
    char status[JOB_STATUS_SIZE];        /* of the Result; "" without one */
    double objective;
} job_record;

static inline bool job_state_is_final(job_state state)
{
    return state >= JOB_DONE;
}

const char *job_state_name(job_state state);

/* JOB_STATE_COUNT if no state has this name. */
job_state job_state_named(const char *name);

/* The Job, less its `result` and `error`. */
json_t *job_record_json(const job_record *record);

#endif

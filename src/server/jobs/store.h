/* Where submitted jobs outlive the process, and how they come to this daemon's queue. There are two stores:
 * store/ keeps one daemon's jobs in SQLite, and cluster/ keeps a fleet's in NATS JetStream.
 * Any thread may call a store. */
#ifndef OPTIMD_JOBS_STORE_H
#define OPTIMD_JOBS_STORE_H

#include "jobs/job.h"

enum { STORE_DIGEST_SIZE = 32, STORE_TROUBLE_SIZE = 256 };

typedef struct jobs jobs;

/* What a client submitted. jobs/reading.c gives the form of the document. */
typedef struct {
    buffer document;
    const char *key;                         /* for idempotency; or NULL */
    unsigned char digest[STORE_DIGEST_SIZE]; /* of the request, if there is a key */
} store_request;

typedef struct {
    const char *owner;
    job_state state; /* JOB_STATE_COUNT for any */
    int64_t cursor;  /* 0 to start */
    int limit;
} store_query;

typedef struct {
    int64_t waiting;                  /* jobs that wait outside this daemon's queue */
    int64_t forwarded;                /* this daemon's `solve` calls that others have yet to answer */
    char trouble[STORE_TROUBLE_SIZE]; /* why it cannot take jobs; or "" */
} store_status;

/* A failure is not "no". */
typedef enum { STORE_FAILED, STORE_NO, STORE_YES } store_answer;

static inline store_answer store_no_memory(fault *f)
{
    fault_no_memory(f);
    return STORE_FAILED;
}

/* Returns false if memory runs out. It must not call the store. */
typedef bool (*store_visitor)(void *user, const job_record *record);

/* Each store's own structure begins with this. */
typedef struct {
    const struct store_ops *ops;
    jobs *service;
} store;

/* Those marked "optional" may be NULL. */
typedef struct store_ops {
    /* ---- For clients ---- */

    /* Optional. Refuses a `solve` call for the sake of the jobs that wait elsewhere. */
    bool (*admit)(store *s, const job *j, fault *f);

    /* Returns once the job is stored and queued. STORE_NO: the owner has used this key already.
     * A daemon with no workers adds its `solve` calls too. */
    store_answer (*add)(store *s, job *j, const store_request *request, fault *f);

    /* Gives a hold on a job for which the registry does not answer. */
    store_answer (*find)(store *s, const char *owner, const char *id, job **found, fault *f);

    store_answer (*find_key)(store *s, const char *owner, const char *key, char id[JOB_ID_SIZE],
                             unsigned char digest[STORE_DIGEST_SIZE], fault *f);

    /* The caller frees the buffer, whatever the answer. */
    store_answer (*find_document)(store *s, job *j, buffer *document, fault *f);

    /* Newest first. Moves the cursor on, or to 0 at the end. */
    bool (*list)(store *s, store_query *query, store_visitor visit, void *user, fault *f);

    /* Optional. Passes on the cancel of a job that is `followed`. */
    bool (*cancel)(store *s, job *j, fault *f);

    /* For a job that is durable, `followed` or `shared`. Returns once nobody can find it in the store.
     * A followed job is cancelled too. */
    bool (*remove)(store *s, job *j, fault *f);

    /* ---- For workers, about durable jobs ---- */

    /* Optional. The job has started, or gone back to the queue. */
    void (*update)(store *s, const job_record *record, bool wait);

    /* Stores this final record with the job's outcome and progress, and only then calls ending_show(). */
    void (*finish)(store *s, job *j, const job_record *record);

    /* ---- For the service ---- */

    store_status (*measure)(store *s);

    /* Optional. Called about once a second, from one thread. */
    void (*tick)(store *s);

    /* Optional. Before the workers end: stops the jobs that the registry does not know of. */
    void (*interrupt)(store *s);

    /* After the workers have ended: writes what is still owed. It may be called again. */
    void (*flush)(store *s);

    void (*close)(store *s);
} store_ops;

/* Sets the service's store as soon as there is something to close. */
typedef bool store_opener(jobs *service, fault *f);

#endif

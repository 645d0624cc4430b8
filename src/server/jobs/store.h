/* Where submitted jobs outlive the process. Any thread may call it. store/ implements it on SQLite. */
#ifndef OPTIMD_JOBS_STORE_H
#define OPTIMD_JOBS_STORE_H

#include "jobs/record.h"
#include "runtime/buffer.h"

enum { STORE_DIGEST_SIZE = 32 };

typedef struct store store;

/* What a client submitted. */
typedef struct {
    buffer document;
    const char *key;                         /* for idempotency; or NULL */
    unsigned char digest[STORE_DIGEST_SIZE]; /* of the request, if there is a key */
} store_request;

/* What a job left. */
typedef struct {
    buffer outcome, progress;
} store_remains;

typedef struct {
    const char *owner;
    job_state state; /* JOB_STATE_COUNT for any */
    int64_t cursor;  /* 0 to start */
    int limit;
} store_query;

/* A failure is not "no". */
typedef enum { STORE_FAILED, STORE_NO, STORE_YES } store_answer;

typedef bool (*store_visitor)(void *user, const job_record *record);

/* Makes the folder if need be. Refuses a store that another process has open or a later version wrote. */
store *store_open(const char *folder, fault *f);

/* Finishes the writes that wait. Takes NULL. */
void store_close(store *s);

/* ---- Writes reach the disk in order, and those that arrive together share one commit. ---- */

/* Returns once the job is on disk. STORE_NO: the owner has used this key already. */
store_answer store_add(store *s, const job_record *record, const store_request *request, fault *f);

/* Returns once the job is gone from the disk. */
bool store_delete(store *s, const char *id, fault *f);

/* Updates a job without waiting. `remains` may be NULL; it must last until `done`, which may be NULL too, is
 * called, perhaps on another thread. A job that has been deleted stays so. */
void store_save(store *s, const job_record *record, const store_remains *remains,
                void (*done)(void *user, bool saved), void *user);

/* Starts to remove some of the jobs that ended before this time. */
void store_expire(store *s, double calendar);

/* Waits for every write asked for so far. */
void store_flush(store *s);

/* False for a while after a failed write, or until a job is next stored. */
bool store_is_healthy(const store *s);

/* ---- Reads. The caller frees the buffers, whatever the answer. ---- */

store_answer store_find(store *s, const char *id, const char *owner, job_record *record,
                        store_remains *remains, fault *f);
store_answer store_find_document(store *s, const char *id, buffer *document, fault *f);
store_answer store_find_key(store *s, const char *owner, const char *key, char id[JOB_ID_SIZE],
                            unsigned char digest[STORE_DIGEST_SIZE], fault *f);

/* Newest first. Moves the cursor on, or to 0 at the end. A visitor returns false if memory runs out, and
 * must not read from the store. */
bool store_list(store *s, store_query *query, store_visitor visit, void *user, fault *f);

/* Oldest first. */
bool store_list_unfinished(store *s, store_visitor visit, void *user, fault *f);

#endif

/* Jobs in an SQLite database. Any thread may call these. */
#ifndef OPTIMD_STORE_DISK_H
#define OPTIMD_STORE_DISK_H

#include "jobs/store.h"

typedef struct disk disk;

/* What a job left. */
typedef struct {
    buffer outcome, progress;
} disk_remains;

/* Makes the folder if need be. Refuses a database that another process has open or a later version wrote. */
disk *disk_open(const char *folder, fault *f);

/* Finishes the writes that wait. Takes NULL. */
void disk_close(disk *s);

/* ---- Writes reach the disk in order, and those that arrive together share one commit. ---- */

/* Returns once the job is on disk. STORE_NO: the owner has used this key already. */
store_answer disk_add(disk *s, const job_record *record, const store_request *request, fault *f);

/* Returns once the job is gone from the disk. */
bool disk_delete(disk *s, const char *id, fault *f);

/* Updates a job without waiting. `remains` may be NULL; it must last until `done`, which may be NULL too, is
 * called, perhaps on another thread. A job that has been deleted stays so. */
void disk_save(disk *s, const job_record *record, const disk_remains *remains,
               void (*done)(void *user, bool saved), void *user);

/* Starts to remove some of the jobs that ended before this time. */
void disk_expire(disk *s, double calendar);

/* Waits for every write asked for so far. */
void disk_flush(disk *s);

/* False for a while after a failed write, or until a job is next stored. */
bool disk_is_healthy(const disk *s);

/* ---- Reads. The caller frees the buffers, whatever the answer. ---- */

store_answer disk_find(disk *s, const char *id, const char *owner, job_record *record, disk_remains *remains,
                       fault *f);
store_answer disk_find_document(disk *s, const char *id, buffer *document, fault *f);
store_answer disk_find_key(disk *s, const char *owner, const char *key, char id[JOB_ID_SIZE],
                           unsigned char digest[STORE_DIGEST_SIZE], fault *f);
bool disk_list(disk *s, store_query *query, store_visitor visit, void *user, fault *f);

/* Oldest first. */
bool disk_list_unfinished(disk *s, store_visitor visit, void *user, fault *f);

#endif

/* The latest progress events of one job, numbered in a row. The job's lock guards it. */
#ifndef OPTIMD_JOBS_PROGRESS_H
#define OPTIMD_JOBS_PROGRESS_H

#include <optimd/optimd.h>

#include "runtime/buffer.h"

typedef struct progress_event progress_event;

/* A zeroed log with `most` set is empty, and numbers on from `last`. */
typedef struct {
    progress_event *events; /* event `seq` is at (seq - 1) % capacity */
    int64_t capacity, most;
    int64_t count, last;
} progress_log;

/* Overwrites the oldest event when the log is full or cannot grow. */
void progress_add(progress_log *log, const optim_progress *progress);

/* The job.progress notification of the first event kept after `*seq`, which moves on to it. It is written
 * once, however many ask. NULL if there is no such event, or no memory. */
const char *progress_next(progress_log *log, const char *job, int64_t *seq);

/* Adds the first `most` events kept after `after`, as the stores hold them. Returns the number of the last
 * one added, or `after`. */
int64_t progress_pack(const progress_log *log, int64_t after, int64_t most, buffer *out);

/* Takes the events that are newer than the log's own. If the numbers jump, the older events are dropped. */
void progress_unpack(progress_log *log, const void *packed, size_t size);

/* The most that it can come to hold without another event. */
size_t progress_bytes(const progress_log *log);

void progress_free(progress_log *log);

#endif

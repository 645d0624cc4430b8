/* The bytes that belong to a job: its document, its outcome and its progress. A small part lies inside the
 * job's record. A large one is a run of chunks under a random name, with its size and SHA-256 in the record.
 * A note is stored before the first chunk, so that chunks which no record came to name are found again. */
#ifndef OPTIMD_CLUSTER_PART_H
#define OPTIMD_CLUSTER_PART_H

#include "cluster/layout.h"

enum { PART_NAME_SIZE = 17, PART_INLINE_BYTES = 16 << 10 };

#define PART_NOTES "notes"

/* A zeroed part is empty. */
typedef struct {
    size_t size;
    char name[PART_NAME_SIZE]; /* of its chunks; "" if it is inline */
    char digest[DIGEST_TEXT_SIZE];
    buffer inlined;
} part;

/* `run` is the run whose result this is, or 0 for the document. Gives up if a pause between two chunks is
 * longer than `patience`, after which they may have been swept away. */
bool part_store(bus *b, const char *id, int run, const buffer *bytes, double patience, part *p, fault *f);

/* Adds the part's bytes to an empty buffer. The fault is FAULT_INTERNAL if they are not what was stored. */
bool part_load(bus *b, const char *id, const part *p, buffer *bytes, fault *f);

/* When the last of these chunks was stored. */
store_answer part_last_written(bus *b, const char *id, const char *name, double *time, fault *f);

/* Removes the chunks of this name, if it is not "". */
bool part_purge(bus *b, const char *id, const char *name, fault *f);

#endif

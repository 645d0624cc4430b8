/* Bearer tokens. Only their digests are kept, and no message ever quotes a line of the file. */
#ifndef OPTIMD_HTTP_TOKENS_H
#define OPTIMD_HTTP_TOKENS_H

#include <pthread.h>

#include "jobs/record.h"
#include "runtime/buffer.h"

/* Start from a zeroed one with `lock` set. */
typedef struct {
    pthread_rwlock_t lock;
    buffer entries;
} tokens;

/* Replaces the tokens with those of a file of NAME TOKEN lines; on failure they stay as they were. */
bool tokens_load(tokens *t, const char *path, fault *f);
void tokens_free(tokens *t);

size_t tokens_count(tokens *t);

/* The time taken does not depend on which token matches, or on how much of one does. */
bool tokens_find(tokens *t, const char *token, char name[JOB_OWNER_SIZE]);

#endif

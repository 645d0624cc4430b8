/* What a fleet keeps in JetStream. docs/fleet-format.md gives each message, and the rules that hold between
 * them. Stored data must open in later releases: raise LAYOUT_FORMAT for a change that this one would
 * misread. */
#ifndef OPTIMD_CLUSTER_LAYOUT_H
#define OPTIMD_CLUSTER_LAYOUT_H

#include "cluster/stream.h"

enum { LAYOUT_FORMAT = 1 };

#define STREAM_JOBS "jobs"   /* records and idempotency keys, one message to a key */
#define STREAM_LIST "list"   /* each owner's jobs in the order of submission */
#define STREAM_LINE "line"   /* a place for each job that waits or runs */
#define STREAM_QUEUE "queue" /* tickets: the work queue */
#define STREAM_DATA "data"   /* chunks */
#define STREAM_LOCKS "locks" /* see swap.h */
#define CONSUMER "workers"

/* Each counts its NUL. A tag stands for a client's text in a subject. A node is one life of one daemon. */
enum { TAG_SIZE = 33, NODE_SIZE = 9, DIGEST_TEXT_SIZE = 2 * STORE_DIGEST_SIZE + 1 };

enum { LAYOUT_LOCK_SECONDS = 2 };

/* The least max_payload that holds a record. */
enum { LAYOUT_LEAST_PAYLOAD = 64 << 10 };

/* Makes whatever is missing. With `impose`, also gives what exists the settings' lease and replicas. Refuses,
 * untouched, streams of a later format or of another program. */
bool layout_make(bus *b, const settings *s, bool impose, fault *f);

/* The fleet's lease, which is the consumer's. STORE_NO if that or its stream is missing. */
store_answer layout_read_lease(bus *b, double *lease, fault *f);

/* The first `size` - 1 hexadecimal digits of a digest. */
void layout_spell(const unsigned char *digest, char *text, size_t size);

/* Those of the SHA-256 of some bytes. */
void layout_hash(const void *bytes, size_t count, char *text, size_t size);

/* Whether the text is `size` - 1 such digits, and so is safe in a subject. */
bool layout_is_name(const char *text, size_t size);

/* Copies such a field, or gives "" and false. */
bool layout_read_name(const json_t *object, const char *key, char *name, size_t size);

static inline uint64_t layout_read_number(const json_t *object, const char *key)
{
    return (uint64_t)json_integer_value(json_object_get(object, key));
}

#endif

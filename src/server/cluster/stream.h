/* JetStream's streams, as logs of messages under keys. Stream NAME is FLEET_NAME to the server, and keeps the
 * message of KEY under the subject FLEET.NAME.KEY. A key is made of our own words and digits, never of a
 * client's text. Reads go to the stream's leader, so they see every write that has been answered.
 *
 * The library's own JetStream calls cannot ask the leader for the next message of a subject, so this speaks
 * the server's JSON API. A write that has FAILED may still have been made.
 *
 * nats-server 2.9 can lose sight of a key's messages once they have been deleted out of order. So messages
 * that are deleted one by one have a key each, and are found by wildcards. */
#ifndef OPTIMD_CLUSTER_STREAM_H
#define OPTIMD_CLUSTER_STREAM_H

#include "cluster/bus.h"
#include "jobs/store.h"

typedef struct {
    uint64_t seq;
    double time; /* when it was stored, by the server's calendar */
    buffer data;
} stored;

/* `headers` are those of bus_request(). STORE_NO if they set a condition that does not hold. */
store_answer stream_put(bus *b, const char *stream, const char *key, const char *const *headers,
                        const void *bytes, size_t size, uint64_t *seq, fault *f);

/* Whether a write failed for want of room, and so was not made. */
bool stream_is_full(const fault *f);

/* Takes over `value`. Returns the message's number, or 0. */
uint64_t stream_add(bus *b, const char *stream, const char *key, json_t *value, fault *f);

/* These replace what `found` held, which starts zeroed. The caller frees its data. `key` may have wildcards.
 */
store_answer stream_last(bus *b, const char *stream, const char *key, stored *found, fault *f);
store_answer stream_next(bus *b, const char *stream, const char *key, uint64_t after, stored *found,
                         fault *f);

store_answer stream_has(bus *b, const char *stream, uint64_t seq, fault *f);

/* The data as JSON, or NULL. */
json_t *stored_json(const stored *message);

/* Of all who delete one message, one gets STORE_YES. A `seq` of 0 names none. */
store_answer stream_delete(bus *b, const char *stream, uint64_t seq, fault *f);

/* Deletes every message of a key. */
bool stream_purge(bus *b, const char *stream, const char *key, fault *f);

/* Calls $JS.API.VERB.FLEET_NAME, with `.consumer` after it unless that is NULL. Takes over `request`, which
 * may be NULL. If the server answers with an error, returns NULL and sets `*code` to its number, and else to
 * 0. */
json_t *stream_call(bus *b, const char *verb, const char *stream, const char *consumer, json_t *request,
                    int *code, fault *f);

#endif

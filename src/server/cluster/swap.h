/* Compare-and-set on a key of the stream of jobs.
 *
 * In a cluster, nats-server 2.9 compares an expected number other than 0 before it replicates the write, so
 * two writers in step would both pass. Message ids are compared after, in the log's own order. So each write
 * is named after the message that it replaces, and the second is refused as a duplicate. That alone makes the
 * swap exact.
 *
 * But a server that is killed forgets how many writes were refused so late, and when it restarts, applies
 * that many again. Its copy of the stream then differs from the others. So writers first race for a lock that
 * soon expires, in a stream where this does no harm, and only the winner writes. */
#ifndef OPTIMD_CLUSTER_SWAP_H
#define OPTIMD_CLUSTER_SWAP_H

#include "cluster/layout.h"

/* STORE_NO unless the key's last message has the number `expected`, or there is none and that is 0. */
store_answer swap(bus *b, const char *key, uint64_t expected, const void *bytes, size_t size, uint64_t *seq,
                  fault *f);

/* Writes the first message of a key that no other daemon can yet know of, which needs no lock. */
store_answer swap_in_fresh(bus *b, const char *key, const void *bytes, size_t size, uint64_t *seq, fault *f);

#endif

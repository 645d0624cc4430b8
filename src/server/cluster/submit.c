/* A job is stored in steps: its chunks, its entry in the owner's list, its place in the line, its idempotency
 * key, its record, a ticket, and its lane's sign. It exists once it has a record. If a daemon dies on the
 * way, what it stored before that step is swept away, and what it owed after is made up by others. */
#include <math.h>
#include <stdlib.h>

#include "cluster/node.h"
#include "cluster/swap.h"
#include "common/json_text.h"
#include "runtime/clock.h"

enum { KEY_SIZE = sizeof "key." + TAG_SIZE, LONGEST_KEY_TEXT = 1024 };

/* The last count of the queue is up to a second old, and is trusted only if it leaves this many places free.
 */
enum { LARGEST_BURST = 2000 };

/* How long the holder of a key has to store its record before another submission may take the key. */
static const double KEY_SECONDS = 1, KEY_NAP_SECONDS = 0.01;

/* ---- The queue's limit ---- */

/* If the counts cannot be had, the writes that follow will say why. */
static bool has_room(node *n, const char *owner, fault *f)
{
    const int64_t most = n->settings->max_queue;
    int64_t waiting = n->waiting, own = 0;
    fault ignored;
    if (waiting < most - LARGEST_BURST)
        return true;
    if (!line_count(&n->bus, NULL, &waiting, &ignored))
        return true;
    n->waiting = waiting;
    if (waiting < most)
        return true;
    char own_lane[LANE_SIZE];
    snprintf(own_lane, sizeof own_lane, "%s.0", owner);
    survey found;
    const bool counted = line_survey(&n->bus, own_lane, &found, &ignored) &&
                         (found.owners == 1 || line_count(&n->bus, owner, &own, &ignored));
    free(found.lanes);
    return !counted || !queue_refuses(most, waiting, found.owners == 1 ? waiting : own, found.owners, f);
}

bool submit_admit(store *s, const job *j, fault *f)
{
    node *n = (node *)s;
    char owner[TAG_SIZE];
    node_tag_owner(j->record.owner, owner);
    return isinf(n->healthy_since) || has_room(n, owner, f);
}

/* ---- Idempotency keys. One is never changed: it is deleted, and made again by whoever comes first. ---- */

typedef struct {
    uint64_t seq;
    char id[JOB_ID_SIZE], digest[DIGEST_TEXT_SIZE];
} key_claim;

static void tag_key(const char *owner, const char *key, char tag[TAG_SIZE])
{
    char text[LONGEST_KEY_TEXT];
    snprintf(text, sizeof text, "%zu:%s%s", strlen(owner), owner, key);
    layout_hash(text, strlen(text), tag, TAG_SIZE);
}

static const char *key_of(char key[KEY_SIZE], const char *tag)
{
    snprintf(key, KEY_SIZE, "key.%s", tag);
    return key;
}

static store_answer read_key(node *n, const char *tag, key_claim *claim, fault *f)
{
    char key[KEY_SIZE];
    stored message = {0};
    const store_answer found = stream_last(&n->bus, STREAM_JOBS, key_of(key, tag), &message, f);
    json_t *json = found == STORE_YES ? stored_json(&message) : NULL;
    claim->seq = message.seq;
    const bool read = layout_read_name(json, "job", claim->id, sizeof claim->id) &&
                      layout_read_name(json, "digest", claim->digest, sizeof claim->digest);
    json_decref(json);
    buffer_free(&message.data);
    if (found != STORE_YES || read)
        return found;
    fault_set(f, FAULT_INTERNAL, "the idempotency key in NATS cannot be read");
    return STORE_FAILED;
}

static store_answer take_key(node *n, const sheet *s, const unsigned char *digest, fault *f)
{
    char key[KEY_SIZE], digits[DIGEST_TEXT_SIZE];
    layout_spell(digest, digits, sizeof digits);
    buffer text = {0};
    buffer_add_json(&text, json_pack("{s:s,s:s}", "job", s->record.id, "digest", digits));
    const store_answer taken =
        text.failed ? store_no_memory(f)
                    : swap(&n->bus, key_of(key, s->key), 0, text.bytes, text.size, &(uint64_t){0}, f);
    buffer_free(&text);
    return taken;
}

bool submit_free_key(node *n, const char *tag, const char *id, fault *f)
{
    key_claim claim;
    const store_answer found = *tag ? read_key(n, tag, &claim, f) : STORE_NO;
    if (found != STORE_YES || strcmp(claim.id, id) != 0)
        return found != STORE_FAILED;
    return stream_delete(&n->bus, STREAM_JOBS, claim.seq, f) != STORE_FAILED;
}

/* The record of the job that a key names. If its submitter is too long in storing one, a deleted record is
 * put in its way, so that the key can pass to another job without ever having two. */
static store_answer await_record(node *n, const char *owner, const char *id, sheet *s, fault *f)
{
    const double deadline = clock_steady() + KEY_SECONDS;
    store_answer found = STORE_NO;
    while ((found = sheet_read(&n->bus, id, s, f)) == STORE_NO && clock_steady() < deadline)
        node_nap(n, KEY_NAP_SECONDS);
    if (found != STORE_NO)
        return found;
    *s = (sheet){.deleted = true};
    snprintf(s->record.id, sizeof s->record.id, "%s", id);
    node_tag_owner(owner, s->owner);
    sheet_end(s, JOB_CANCELLED, NULL);
    found = sheet_create(&n->bus, s, f);
    return found == STORE_NO ? sheet_read(&n->bus, id, s, f) : found;
}

store_answer submit_find_key(store *s, const char *owner, const char *key, char id[JOB_ID_SIZE],
                             unsigned char digest[STORE_DIGEST_SIZE], fault *f)
{
    node *n = (node *)s;
    char tag[TAG_SIZE];
    tag_key(owner, key, tag);
    key_claim claim;
    store_answer found = node_is_usable(n, f) ? read_key(n, tag, &claim, f) : STORE_FAILED;
    if (found != STORE_YES)
        return found;

    sheet named = {0};
    found = await_record(n, owner, claim.id, &named, f);
    const bool stands = found == STORE_YES && sheet_is_visible(&named, n->settings);
    sheet_free(&named);
    if (!stands)
        return found == STORE_FAILED || stream_delete(&n->bus, STREAM_JOBS, claim.seq, f) == STORE_FAILED
                   ? STORE_FAILED
                   : STORE_NO;
    memcpy(id, claim.id, JOB_ID_SIZE);
    for (size_t k = 0; k < STORE_DIGEST_SIZE; k++)
        digest[k] =
            (unsigned char)strtol((char[]){claim.digest[2 * k], claim.digest[2 * k + 1], '\0'}, NULL, 16);
    return STORE_YES;
}

/* ---- Storing ---- */

static bool line_up(bus *b, sheet *s, bool listed, fault *f)
{
    char entry[TAG_SIZE + JOB_ID_SIZE];
    snprintf(entry, sizeof entry, "%s.%s", s->owner, s->record.id);
    if (listed)
        s->entry =
            stream_add(b, STREAM_LIST, entry, json_pack("{s:s,s:s}", "job", s->record.id, "key", s->key), f);
    if (!listed || s->entry)
        s->place = line_add_waiting(b, s, f);
    return s->place != 0;
}

/* After a failure the record may be there, so the rest is left to the sweep; unless NATS needs the room. */
static store_answer commit(node *n, sheet *s, bool listed, const store_request *request, fault *f)
{
    bus *b = &n->bus;
    store_answer made = !line_up(b, s, listed, f) ? STORE_FAILED
                        : *s->key                 ? take_key(n, s, request->digest, f)
                                                  : STORE_YES;
    if (made == STORE_YES)
        made = *s->key ? sheet_create(b, s, f) : sheet_create_fresh(b, s, f);
    if (made == STORE_NO || (made == STORE_FAILED && stream_is_full(f))) {
        fault ignored;
        stream_delete(b, STREAM_LINE, s->place, &ignored);
        stream_delete(b, STREAM_LIST, s->entry, &ignored);
        part_purge(b, s->record.id, s->parts[PART_DOCUMENT].name, &ignored);
    }
    return made;
}

/* The sweep may have come before a record that was slow. If it has not, the job must stay: a client with the
 * same key may have been told of it. A place that is lost is made again. */
static store_answer is_whole(bus *b, const sheet *s, fault *f)
{
    const char *chunks = s->parts[PART_DOCUMENT].name;
    const store_answer listed = s->entry ? stream_has(b, STREAM_LIST, s->entry, f) : STORE_YES;
    return listed == STORE_YES && *chunks ? part_last_written(b, s->record.id, chunks, &(double){0}, f)
                                          : listed;
}

static store_answer store_job(node *n, job *j, sheet *s, const store_request *request, fault *f)
{
    if (!has_room(n, s->owner, f) || !part_store(&n->bus, s->record.id, 0, &request->document,
                                                 node_patience(n), &s->parts[PART_DOCUMENT], f))
        return STORE_FAILED;
    const double began = clock_steady();
    const store_answer made = commit(n, s, j->durable, request, f);
    if (made != STORE_YES)
        return made;
    const store_answer whole =
        clock_steady() < began + node_patience(n) ? STORE_YES : is_whole(&n->bus, s, f);
    if (whole == STORE_NO) {
        follow_remove(&n->store, j, &(fault){0});
        bus_fail(f, "it took too long");
    }
    if (whole != STORE_YES)
        return STORE_FAILED;
    n->waiting++;
    if (ticket_issue(&n->bus, s, 0, &(fault){0}))
        line_put_up_sign(&n->bus, s, &(fault){0});
    return STORE_YES;
}

store_answer submit_add(store *s, job *j, const store_request *request, fault *f)
{
    node *n = (node *)s;
    if (!node_is_usable(n, f) ||
        (s->service->draining && !fault_set(f, FAULT_BUSY, "the daemon is stopping")))
        return STORE_FAILED;
    sheet fresh = {.record = j->record, .problem_bytes = (int64_t)wire_problem_bytes(j->problem)};
    node_tag_owner(j->record.owner, fresh.owner);
    if (request->key)
        tag_key(j->record.owner, request->key, fresh.key);
    j->followed = true;
    wire_options_free(&j->options);
    if (j->durable)
        job_set_problem(j, NULL);

    const store_answer added = store_job(n, j, &fresh, request, f);
    sheet_free(&fresh);
    return added == STORE_YES && !j->durable && !follow_solve(n, j, f) ? STORE_FAILED : added;
}

/* Removes jobs that were deleted or have expired, and mends or removes what a daemon left half done.
 * Any daemon may sweep, and each step may be taken twice. To keep that rare, the one that sweeps signs the
 * shared bookmarks, and the others leave the work to it for as long as it goes on. */
#include <math.h>
#include <stdlib.h>

#include "cluster/node.h"
#include "runtime/clock.h"

#define BOOKMARKS "turn.sweep"

/* For each of the walks below. */
static const double WALK_SECONDS = 0.1;

/* Bookmarks that are older than this are anyone's to move. A daemon sweeps about once a second. */
static const double SIGNATURE_SECONDS = 2.5;

typedef enum { WALK_ON, WALK_STOP, WALK_FAILED } step;

typedef struct {
    node *node;
    fault *fault;
    bool behind;
} sweeper;

static step on_if(bool good)
{
    return good ? WALK_ON : WALK_FAILED;
}

static bool is_abandoned(const sweeper *w, double time)
{
    return time < clock_calendar() - node_grace(w->node);
}

static bool remove_message(const sweeper *w, const char *stream, uint64_t seq)
{
    return stream_delete(&w->node->bus, stream, seq, w->fault) != STORE_FAILED;
}

/* ---- Records ---- */

/* The record goes last, so that an erasure which is cut short is done again. */
static bool erase(const sweeper *w, const sheet *s)
{
    for (int k = 0; k < PART_COUNT; k++)
        if (!part_purge(&w->node->bus, s->record.id, s->parts[k].name, w->fault))
            return false;
    return submit_free_key(w->node, s->key, s->record.id, w->fault) &&
           remove_message(w, STREAM_LIST, s->entry) && remove_message(w, STREAM_JOBS, s->revision);
}

bool sweep_erase(node *n, const char *id, fault *f)
{
    sheet s = {0};
    const store_answer found = sheet_read(&n->bus, id, &s, f);
    const bool gone = found == STORE_YES ? erase(&(sweeper){n, f}, &s) : found == STORE_NO;
    if (gone)
        stream_delete(&n->bus, STREAM_LINE, s.place, &(fault){0});
    sheet_free(&s);
    return gone;
}

typedef struct {
    uint64_t from, to;
} move;

static bool write_place(sheet *s, void *user)
{
    const move *m = user;
    if (s->place != m->from || s->record.state != JOB_QUEUED)
        return false;
    s->place = m->to;
    return true;
}

static bool keep_in_line(const sweeper *w, sheet *s)
{
    bus *b = &w->node->bus;
    const store_answer there = stream_has(b, STREAM_LINE, s->place, w->fault);
    if (there != STORE_NO)
        return there == STORE_YES;
    move m = {s->place, line_add_waiting(b, s, w->fault)};
    const store_answer moved = m.to ? sheet_amend(b, s, write_place, &m, w->fault) : STORE_FAILED;
    return moved == STORE_YES ? line_put_up_sign(b, s, w->fault) && ticket_issue(b, s, 0, w->fault)
                              : moved == STORE_NO && remove_message(w, STREAM_LINE, m.to);
}

/* Writing a record again brings the walk back to it later. */
static bool touch(sheet *s, void *user)
{
    (void)user;
    return orphan_may_be(s);
}

static step settle_record(const sweeper *w, const stored *message, sheet *s)
{
    if (!is_abandoned(w, message->time))
        return WALK_STOP;
    if (!sheet_decode(message, s, &(fault){0}))
        return WALK_ON;
    if (job_state_is_final(s->record.state))
        return on_if((!s->deleted && s->entry) || erase(w, s));
    if (orphan_may_be(s))
        return on_if(orphan_end(w->node, s, w->fault) &&
                     sheet_amend(&w->node->bus, s, touch, NULL, w->fault) != STORE_FAILED);
    return on_if(s->record.state != JOB_QUEUED || keep_in_line(w, s));
}

/* A job's last record is written when it ends, so the records lie in the order in which they expire. */
static step expire_record(const sweeper *w, const stored *message, sheet *s)
{
    if (message->time >= jobs_expiry_time(w->node->settings) || !is_abandoned(w, message->time))
        return WALK_STOP;
    return on_if(!sheet_decode(message, s, &(fault){0}) || !job_state_is_final(s->record.state) ||
                 erase(w, s));
}

/* ---- Entries, places and chunks that may have come to nothing ---- */

/* What belongs to a record that cannot be read is left alone. */
static step read_named(const sweeper *w, const char *id, sheet *s, bool *known)
{
    fault f = {0};
    *known = sheet_read(&w->node->bus, id, s, &f) != STORE_FAILED;
    if (f.code != FAULT_BUSY)
        return WALK_ON;
    *w->fault = f;
    return WALK_FAILED;
}

static step settle_entry(const sweeper *w, const stored *message, sheet *s)
{
    if (!is_abandoned(w, message->time))
        return WALK_STOP;
    char id[JOB_ID_SIZE], key[TAG_SIZE];
    json_t *json = stored_json(message);
    bool known = layout_read_name(json, "job", id, sizeof id);
    layout_read_name(json, "key", key, sizeof key);
    json_decref(json);
    const step next = known ? read_named(w, id, s, &known) : WALK_ON;
    if (!known || (s->revision && s->entry == message->seq))
        return next;
    return on_if(submit_free_key(w->node, key, id, w->fault) && remove_message(w, STREAM_LIST, message->seq));
}

static step settle_place(const sweeper *w, const stored *message, sheet *s)
{
    if (!is_abandoned(w, message->time))
        return WALK_STOP;
    bool known = false;
    const step next = read_named(w, line_read_place(message).id, s, &known);
    if (!known)
        return next;
    const bool counts = s->revision && s->place == message->seq && !job_state_is_final(s->record.state);
    return on_if(counts ? line_put_up_sign(&w->node->bus, s, w->fault)
                        : remove_message(w, STREAM_LINE, message->seq));
}

static bool names_chunks(const sheet *s, const char *name)
{
    bool named = false;
    for (int k = 0; s->revision && k < PART_COUNT; k++)
        named |= strcmp(s->parts[k].name, name) == 0;
    return named;
}

/* A note is deleted once its chunks are named by a record, or purged. Until then the walk waits at it. */
static step settle_note(const sweeper *w, const stored *message, sheet *s)
{
    if (!is_abandoned(w, message->time))
        return WALK_STOP;
    bus *b = &w->node->bus;
    char id[JOB_ID_SIZE], name[PART_NAME_SIZE];
    json_t *json = stored_json(message);
    bool known =
        layout_read_name(json, "job", id, sizeof id) && layout_read_name(json, "name", name, sizeof name);
    const int run = (int)layout_read_number(json, "run");
    json_decref(json);
    const step next = known ? read_named(w, id, s, &known) : WALK_ON;
    if (!known)
        return next;
    if (names_chunks(s, name))
        return on_if(remove_message(w, STREAM_DATA, message->seq));
    const bool on_its_way = s->revision && s->record.state == JOB_RUNNING && s->run == run;
    double written = 0;
    const store_answer found = part_last_written(b, id, name, &written, w->fault);
    if (found == STORE_FAILED || (found == STORE_YES && (on_its_way || !is_abandoned(w, written))))
        return found == STORE_FAILED ? WALK_FAILED : WALK_STOP;
    return on_if((found == STORE_NO || part_purge(b, id, name, w->fault)) &&
                 remove_message(w, STREAM_DATA, message->seq));
}

/* ---- Walking ---- */

typedef step visitor(const sweeper *w, const stored *message, sheet *scratch);

/* WALK_ON if it ran out of time. */
static step walk(sweeper *w, const char *stream, const char *keys, visitor *visit, uint64_t *bookmark)
{
    const double deadline = clock_steady() + WALK_SECONDS;
    stored message = {0};
    sheet scratch = {0};
    step next = WALK_ON;
    while (next == WALK_ON && clock_steady() < deadline) {
        const store_answer found = stream_next(&w->node->bus, stream, keys, *bookmark, &message, w->fault);
        next = found == STORE_YES  ? visit(w, &message, &scratch)
               : found == STORE_NO ? WALK_STOP
                                   : WALK_FAILED;
        if (next == WALK_ON)
            *bookmark = message.seq;
    }
    w->behind |= next == WALK_ON;
    buffer_free(&message.data);
    sheet_free(&scratch);
    return next;
}

/* ---- Once in each lease ---- */

/* Any daemon that was ever handed a ticket can spend it, even after it has become another's lease. */
static step replace_lost_ticket(const sweeper *w, const stored *message, sheet *scratch)
{
    (void)scratch;
    if (!is_abandoned(w, message->time))
        return WALK_STOP;
    bus *b = &w->node->bus;
    const uint64_t lease = line_read_place(message).ticket;
    const store_answer there = stream_has(b, STREAM_QUEUE, lease, w->fault);
    return on_if(there == STORE_NO ? ticket_issue(b, NULL, lease, w->fault) : there == STORE_YES);
}

/* Workers take signs down only while there is a backlog. */
static bool take_down_signs(const sweeper *w)
{
    if (w->node->waiting > 0)
        return true;
    survey found;
    bool good = line_survey(&w->node->bus, "", &found, w->fault);
    const double deadline = clock_steady() + WALK_SECONDS;
    for (size_t k = 0; good && k < found.count && clock_steady() < deadline; k++)
        good = line_take_down_sign_if_empty(&w->node->bus, &found.lanes[k], w->fault);
    free(found.lanes);
    return good;
}

static bool walk_line(sweeper *w)
{
    node *n = w->node;
    if (clock_steady() < n->next_line_walk)
        return true;
    const step last = walk(w, STREAM_LINE, ANY_RUNNING, replace_lost_ticket, &n->run_bookmark);
    if (last != WALK_STOP)
        return last == WALK_ON;
    n->run_bookmark = 0;
    n->next_line_walk = clock_steady() + n->lease;
    return take_down_signs(w);
}

/* ---- Each time ---- */

static bool walk_on(sweeper *w, const json_t *before)
{
    static const struct {
        const char *name, *stream, *keys;
        visitor *visit;
    } WALKS[] = {
        {"settled", STREAM_JOBS, SHEETS, settle_record}, {"expired", STREAM_JOBS, SHEETS, expire_record},
        {"entries", STREAM_LIST, ">", settle_entry},     {"places", STREAM_LINE, ANY_WAITING, settle_place},
        {"notes", STREAM_DATA, PART_NOTES, settle_note},
    };
    json_t *after = json_pack("{s:s}", "node", w->node->name);
    for (size_t k = 0; k < sizeof WALKS / sizeof *WALKS; k++) {
        uint64_t bookmark = layout_read_number(before, WALKS[k].name);
        if (walk(w, WALKS[k].stream, WALKS[k].keys, WALKS[k].visit, &bookmark) == WALK_FAILED) {
            json_decref(after);
            return false;
        }
        add_field(&after, WALKS[k].name, json_integer((json_int_t)bookmark));
    }
    return stream_add(&w->node->bus, STREAM_LINE, BOOKMARKS, after, w->fault) != 0;
}

static bool is_left_to_another(const node *n, const json_t *bookmarks, double signed_at)
{
    char signer[NODE_SIZE];
    return layout_read_name(bookmarks, "node", signer, sizeof signer) && strcmp(signer, n->name) != 0 &&
           fabs(clock_calendar() - signed_at) < SIGNATURE_SECONDS;
}

bool sweep(node *n, bool *behind, fault *f)
{
    sweeper w = {n, f};
    stored message = {0};
    const store_answer found = stream_last(&n->bus, STREAM_LINE, BOOKMARKS, &message, f);
    json_t *bookmarks = found == STORE_YES ? stored_json(&message) : NULL;
    const bool good = found != STORE_FAILED && (is_left_to_another(n, bookmarks, message.time) ||
                                                (walk_line(&w) && walk_on(&w, bookmarks)));
    json_decref(bookmarks);
    buffer_free(&message.data);
    *behind = w.behind;
    return good;
}

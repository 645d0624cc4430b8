#include "cluster/sheet.h"

#include <math.h>

#include "cluster/swap.h"
#include "common/json_text.h"
#include "jobs/service.h"
#include "runtime/clock.h"

/* Each lost race means that someone else's write was made, and a job has few writers. */
enum { MOST_RACES = 20 };

enum { KEY_SIZE = sizeof "job." + JOB_ID_SIZE, LONGEST_NEWS = 8 << 10 };

static const char *const PART_NAMES[PART_COUNT] = {"document", "outcome", "progress"};

/* ---- The message: a line of JSON, and then the inline parts ---- */

static void encode(const sheet *s, buffer *out)
{
    const job_record *r = &s->record;
    // clang-format off
    json_t *head = json_pack("{s:i,s:s,s:o,s:o,s:s,s:i,s:i,s:f,s:f,s:f,s:s,s:o,s:s,s:s,s:I,s:I,s:I,s:i,s:I,s:s,s:b,s:b,s:i}",
        "format", LAYOUT_FORMAT, "job", r->id, "name", wire_string(r->owner), "label", wire_string(r->label),
        "state", job_state_name(r->state), "priority", r->priority, "attempts", r->attempts,
        "submitted", r->submitted, "started", r->started, "finished", r->finished,
        "status", r->status, "objective", wire_number(r->objective),
        "owner", s->owner, "key", s->key, "entry", (json_int_t)s->entry, "place", (json_int_t)s->place,
        "problem_bytes", (json_int_t)s->problem_bytes,
        "run", s->run, "ticket", (json_int_t)s->ticket, "node", s->node,
        "cancel", s->cancel, "deleted", s->deleted, "failure", s->failure);
    // clang-format on
    for (int k = 0; k < PART_COUNT; k++) {
        const part *p = &s->parts[k];
        add_field(&head, PART_NAMES[k],
                  *p->name ? json_pack("{s:I,s:s,s:s}", "size", (json_int_t)p->size, "name", p->name,
                                       "sha256", p->digest)
                           : json_pack("{s:I}", "size", (json_int_t)p->size));
    }
    buffer_add_json(out, head);
    buffer_add_text(out, "\n");
    for (int k = 0; k < PART_COUNT; k++) {
        buffer_add(out, s->parts[k].inlined.bytes, s->parts[k].inlined.size);
        out->failed |= s->parts[k].inlined.failed;
    }
}

static bool decode_head(json_t *head, sheet *s)
{
    job_record *r = &s->record;
    const char *name = "", *label = "", *state = "", *status = "";
    json_t *objective = NULL;
    int cancel = 0, deleted = 0;
    // clang-format off
    if (json_unpack(head, "{s:s,s:s,s:s,s:i,s:i,s:F,s:F,s:F,s:s,s:o,s:i,s:b,s:b,s:i}",
                    "name", &name, "label", &label, "state", &state, "priority", &r->priority,
                    "attempts", &r->attempts, "submitted", &r->submitted, "started", &r->started,
                    "finished", &r->finished, "status", &status, "objective", &objective, "run", &s->run,
                    "cancel", &cancel, "deleted", &deleted, "failure", &s->failure) != 0)
        return false;
    // clang-format on
    snprintf(r->owner, sizeof r->owner, "%s", name);
    snprintf(r->label, sizeof r->label, "%s", label);
    snprintf(r->status, sizeof r->status, "%s", status);
    r->state = job_state_named(state);
    r->objective = json_is_number(objective) ? json_number_value(objective) : NAN;
    s->entry = layout_read_number(head, "entry");
    s->place = layout_read_number(head, "place");
    s->ticket = layout_read_number(head, "ticket");
    s->problem_bytes = (int64_t)layout_read_number(head, "problem_bytes");
    s->cancel = cancel;
    s->deleted = deleted;
    layout_read_name(head, "key", s->key, sizeof s->key);
    layout_read_name(head, "node", s->node, sizeof s->node);
    return r->state != JOB_STATE_COUNT && layout_read_name(head, "job", r->id, sizeof r->id) &&
           layout_read_name(head, "owner", s->owner, sizeof s->owner);
}

static bool decode_parts(const json_t *head, const char *bytes, size_t size, sheet *s)
{
    for (int k = 0; k < PART_COUNT; k++) {
        const json_t *json = json_object_get(head, PART_NAMES[k]);
        part *p = &s->parts[k];
        p->size = layout_read_number(json, "size");
        layout_read_name(json, "sha256", p->digest, sizeof p->digest);
        if (layout_read_name(json, "name", p->name, sizeof p->name))
            continue;
        if (p->size > size)
            return false;
        buffer_add(&p->inlined, bytes, p->size);
        if (p->inlined.failed)
            return false;
        bytes += p->size;
        size -= p->size;
    }
    return size == 0;
}

bool sheet_decode(const stored *message, sheet *s, fault *f)
{
    sheet_free(s);
    const buffer *data = &message->data;
    const char *end = data->size ? memchr(data->bytes, '\n', data->size) : NULL;
    const size_t length = end ? (size_t)(end + 1 - data->bytes) : 0;
    json_t *head = end ? wire_parse(data->bytes, length, NULL, &(optim_error){0}) : NULL;
    const bool newer = layout_read_number(head, "format") > LAYOUT_FORMAT;
    const bool read =
        head && !newer && decode_head(head, s) && decode_parts(head, end + 1, data->size - length, s);
    json_decref(head);
    s->revision = read ? message->seq : 0;
    return read || fault_set(f, FAULT_INTERNAL, "the job's record in NATS %s",
                             newer ? "is from a newer optimd" : "cannot be read");
}

void sheet_free(sheet *s)
{
    for (int k = 0; k < PART_COUNT; k++)
        buffer_free(&s->parts[k].inlined);
    *s = (sheet){0};
}

/* ---- Reading and writing ---- */

static const char *key_of(char key[KEY_SIZE], const char *id)
{
    snprintf(key, KEY_SIZE, "job.%s", id);
    return key;
}

store_answer sheet_read(bus *b, const char *id, sheet *s, fault *f)
{
    char key[KEY_SIZE];
    stored message = {0};
    s->revision = 0;
    if (!layout_is_name(id, JOB_ID_SIZE))
        return STORE_NO;
    store_answer found = stream_last(b, STREAM_JOBS, key_of(key, id), &message, f);
    if (found == STORE_YES && !sheet_decode(&message, s, f))
        found = STORE_FAILED;
    buffer_free(&message.data);
    return found;
}

static store_answer write_over(bus *b, sheet *s, uint64_t expected, fault *f)
{
    const size_t head = sizeof(news_head);
    char key[KEY_SIZE], subject[BUS_SUBJECT_SIZE];
    buffer news = {0};
    buffer_add(&news, &(news_head){0}, head);
    encode(s, &news);
    s->revision = 0;
    const store_answer made = news.failed ? store_no_memory(f)
                                          : swap(b, key_of(key, s->record.id), expected, news.bytes + head,
                                                 news.size - head, &s->revision, f);
    if (made == STORE_YES && expected) {
        memcpy(news.bytes, &(news_head){.revision = s->revision}, head);
        bus_send(b, bus_subject(b, subject, "news", s->record.id), NULL, news.bytes,
                 news.size <= LONGEST_NEWS ? news.size : head);
    }
    buffer_free(&news);
    return made;
}

store_answer sheet_create(bus *b, sheet *s, fault *f)
{
    return write_over(b, s, 0, f);
}

store_answer sheet_create_fresh(bus *b, sheet *s, fault *f)
{
    char key[KEY_SIZE];
    buffer text = {0};
    encode(s, &text);
    const store_answer made =
        text.failed ? store_no_memory(f)
                    : swap_in_fresh(b, key_of(key, s->record.id), text.bytes, text.size, &s->revision, f);
    buffer_free(&text);
    return made;
}

store_answer sheet_amend(bus *b, sheet *s, sheet_change *change, void *user, fault *f)
{
    for (int race = 0; race < MOST_RACES; race++) {
        const store_answer found = s->revision ? STORE_YES : sheet_read(b, s->record.id, s, f);
        if (found != STORE_YES || !change(s, user))
            return found == STORE_FAILED ? STORE_FAILED : STORE_NO;
        const store_answer made = write_over(b, s, s->revision, f);
        if (made != STORE_NO)
            return made;
    }
    bus_fail(f, "the job's record keeps changing");
    return STORE_FAILED;
}

void sheet_end(sheet *s, job_state state, const fault *cause)
{
    s->record.state = state;
    s->record.finished = clock_calendar();
    *s->node = '\0';
    if (cause) {
        part *outcome = &s->parts[PART_OUTCOME];
        buffer_add_json(&outcome->inlined, fault_json(cause));
        outcome->size = outcome->inlined.size;
        s->failure = fault_code(cause);
    }
}

bool sheet_is_visible(const sheet *s, const settings *limits)
{
    return !s->deleted &&
           !(job_state_is_final(s->record.state) && s->record.finished < jobs_expiry_time(limits));
}

#include "cluster/line.h"

#include <stdarg.h>
#include <stdlib.h>

static const double NANOSECONDS = 1e9;

#define SIGN "turn.lane."
#define RUN "turn.run."

/* ---- Places ---- */

/* Takes over `value`. */
static uint64_t add_place(bus *b, const char *stem, json_t *value, fault *f)
{
    char key[BUS_SUBJECT_SIZE], unique[PART_NAME_SIZE] = "";
    if (!job_random_name(unique, sizeof unique)) {
        json_decref(value);
        value = NULL;
    }
    snprintf(key, sizeof key, "%s.%s", stem, unique);
    return stream_add(b, STREAM_LINE, key, value, f);
}

uint64_t line_add_waiting(bus *b, const sheet *s, fault *f)
{
    char stem[LINE_KEY_SIZE];
    snprintf(stem, sizeof stem, "wait.%s.%d", s->owner, s->record.priority);
    return add_place(b, stem, json_pack("{s:s,s:I}", "job", s->record.id, "entry", (json_int_t)s->entry), f);
}

uint64_t line_add_running(bus *b, const sheet *s, uint64_t ticket_seq, fault *f)
{
    char stem[LINE_KEY_SIZE];
    snprintf(stem, sizeof stem, RUN "%s.%" PRIu64, s->owner, ticket_seq);
    return add_place(b, stem,
                     json_pack("{s:s,s:I,s:I,s:I}", "job", s->record.id, "entry", (json_int_t)s->entry,
                               "ticket", (json_int_t)ticket_seq, "replaces", (json_int_t)s->place),
                     f);
}

place line_read_place(const stored *message)
{
    json_t *json = stored_json(message);
    place p = {message->seq, message->time, .entry = layout_read_number(json, "entry"),
               .ticket = layout_read_number(json, "ticket"),
               .replaces = layout_read_number(json, "replaces")};
    layout_read_name(json, "job", p.id, sizeof p.id);
    json_decref(json);
    return p;
}

store_answer line_next(bus *b, place *p, fault *f, const char *format, ...)
{
    char key[LINE_KEY_SIZE];
    va_list args;
    va_start(args, format);
    vsnprintf(key, sizeof key, format, args);
    va_end(args);
    stored message = {0};
    const store_answer found = stream_next(b, STREAM_LINE, key, p->seq, &message, f);
    if (found == STORE_YES)
        *p = line_read_place(&message);
    buffer_free(&message.data);
    return found;
}

/* ---- Lanes ---- */

void line_name_lane(char name[LANE_SIZE], const sheet *s)
{
    snprintf(name, LANE_SIZE, "%s.%d", s->owner, s->record.priority);
}

bool line_read_lane(const char *name, lane *l)
{
    *l = (lane){0};
    snprintf(l->owner, sizeof l->owner, "%s", name);
    if (!layout_is_name(l->owner, TAG_SIZE) || name[TAG_SIZE - 1] != '.')
        return false;
    l->priority = (int)strtol(name + TAG_SIZE, NULL, 10);
    snprintf(l->name, sizeof l->name, "%s.%d", l->owner, l->priority);
    return true;
}

bool line_put_up_sign(bus *b, const sheet *s, fault *f)
{
    char key[LINE_KEY_SIZE] = SIGN;
    line_name_lane(key + strlen(SIGN), s);
    return stream_add(b, STREAM_LINE, key, json_object(), f) != 0;
}

bool line_take_down_sign_if_empty(bus *b, const lane *l, fault *f)
{
    char key[LINE_KEY_SIZE];
    snprintf(key, sizeof key, SIGN "%s", l->name);
    stored sign = {0};
    const store_answer up = stream_last(b, STREAM_LINE, key, &sign, f);
    buffer_free(&sign.data);
    if (up != STORE_YES)
        return up == STORE_NO;
    const store_answer used = line_next(b, &(place){0}, f, WAITING_IN, l->name);
    return (used == STORE_NO ? stream_delete(b, STREAM_LINE, sign.seq, f) : used) != STORE_FAILED;
}

/* The stream's state, with the subjects of such keys; or with only their `total`. */
static json_t *look_at(bus *b, const char *keys, bool named, fault *f)
{
    char subject[BUS_SUBJECT_SIZE];
    json_t *request = json_pack("{s:s,s:i}", "subjects_filter", bus_subject(b, subject, STREAM_LINE, keys),
                                "offset", named ? 0 : INT32_MAX);
    return request || fault_no_memory(f)
               ? stream_call(b, "STREAM.INFO", STREAM_LINE, NULL, request, &(int){0}, f)
               : NULL;
}

static json_t *subjects_of(const json_t *info)
{
    return json_object_get(json_object_get(info, "state"), "subjects");
}

static const char *after_stem(const bus *b, const char *subject, const char *stem)
{
    return subject + strlen(b->fleet) + strlen("." STREAM_LINE ".") + strlen(stem);
}

static int by_name(const void *a, const void *b)
{
    return strcmp(((const lane *)a)->name, ((const lane *)b)->name);
}

static bool count_running(bus *b, survey *found, fault *f)
{
    json_t *info = look_at(b, ANY_RUNNING, true, f), *ignored = NULL;
    if (!info)
        return false;
    json_t *counts = json_object();
    const char *subject = NULL;
    json_object_foreach(subjects_of(info), subject, ignored)
    {
        char owner[TAG_SIZE];
        snprintf(owner, sizeof owner, "%s", after_stem(b, subject, RUN));
        json_object_set_new(counts, owner, json_integer((json_int_t)layout_read_number(counts, owner) + 1));
    }
    for (size_t k = 0; k < found->count; k++)
        found->lanes[k].running = (int64_t)layout_read_number(counts, found->lanes[k].owner);
    json_decref(counts);
    json_decref(info);
    return true;
}

bool line_survey(bus *b, const char *also, survey *found, fault *f)
{
    *found = (survey){0};
    json_t *info = look_at(b, SIGN ">", true, f), *ignored = NULL;
    if (!info)
        return false;
    const char *subject = NULL;
    if ((found->lanes = calloc(json_object_size(subjects_of(info)) + 1, sizeof *found->lanes))) {
        found->count = line_read_lane(also, found->lanes);
        json_object_foreach(subjects_of(info), subject, ignored)
        {
            const char *name = after_stem(b, subject, SIGN);
            found->count += strcmp(name, also) != 0 && line_read_lane(name, &found->lanes[found->count]);
        }
        qsort(found->lanes, found->count, sizeof *found->lanes, by_name);
    }
    json_decref(info);
    if (!found->lanes)
        return fault_no_memory(f);
    for (size_t k = 0; k < found->count; k++)
        found->owners += k == 0 || strcmp(found->lanes[k].owner, found->lanes[k - 1].owner) != 0;
    return found->owners < 2 || count_running(b, found, f);
}

/* The server sorts what it counts, so the whole is found from the few that do not wait. */
bool line_count(bus *b, const char *owner, int64_t *waiting, fault *f)
{
    char keys[LINE_KEY_SIZE] = "turn.>";
    if (owner)
        snprintf(keys, sizeof keys, "wait.%s.>", owner);
    json_t *info = look_at(b, keys, false, f);
    if (!info)
        return false;
    const int64_t matched = (int64_t)layout_read_number(info, "total");
    const int64_t all = (int64_t)layout_read_number(json_object_get(info, "state"), "messages");
    *waiting = owner ? matched : all > matched ? all - matched : 0;
    json_decref(info);
    return true;
}

/* ---- Tickets ---- */

bool ticket_issue(bus *b, const sheet *s, uint64_t replaces, fault *f)
{
    char name[LANE_SIZE] = "";
    if (s)
        line_name_lane(name, s);
    return stream_add(b, STREAM_QUEUE, "ticket",
                      json_pack("{s:s,s:s,s:I}", "job", s ? s->record.id : "", "lane", name, "replaces",
                                (json_int_t)replaces),
                      f) != 0;
}

bool ticket_pull(bus *b, const char *inbox, double seconds)
{
    char subject[BUS_SUBJECT_SIZE], request[64];
    snprintf(subject, sizeof subject, "$JS.API.CONSUMER.MSG.NEXT.%s_" STREAM_QUEUE "." CONSUMER, b->fleet);
    snprintf(request, sizeof request, "{\"batch\":1,\"expires\":%.0f}", seconds * NANOSECONDS);
    return bus_send(b, subject, inbox, request, strlen(request));
}

/* The address of the reply ends CONSUMER.DELIVERIES.SEQ.CONSUMER_SEQ.TIME.PENDING, perhaps with more after.
 */
static bool read_address(const char *address, ticket *t)
{
    enum { DELIVERIES, SEQ, CONSUMER_SEQ, TIME, PENDING, FIELDS };
    static const char BEFORE[] = "_" STREAM_QUEUE "." CONSUMER;
    char *at = address && strlen(address) < sizeof t->reply_to ? strstr(address, BEFORE) : NULL;
    if (!at)
        return false;
    at += strlen(BEFORE);
    uint64_t fields[FIELDS] = {0};
    for (int k = 0; k < FIELDS && *at == '.'; k++)
        fields[k] = strtoull(at + 1, &at, 10);
    *t = (ticket){.seq = fields[SEQ], .repeated = fields[DELIVERIES] > 1, .last = fields[PENDING] == 0};
    snprintf(t->reply_to, sizeof t->reply_to, "%s", address);
    return t->seq > 0;
}

bool ticket_read(natsMsg *message, ticket *t)
{
    if (!read_address(natsMsg_GetReply(message), t))
        return false;
    json_t *json = bus_json(message);
    const char *name = json_string_value(json_object_get(json, "lane"));
    snprintf(t->lane, sizeof t->lane, "%s", name ? name : "");
    layout_read_name(json, "job", t->id, sizeof t->id);
    t->replaces = layout_read_number(json, "replaces");
    json_decref(json);
    return true;
}

static void reply(bus *b, const ticket *t, const char *word)
{
    if (t->seq)
        bus_send(b, t->reply_to, NULL, word, strlen(word));
}

void ticket_renew(bus *b, const ticket *t)
{
    reply(b, t, "+WPI");
}

void ticket_spend(bus *b, const ticket *t)
{
    reply(b, t, "+ACK");
}

void ticket_return(bus *b, const ticket *t, double delay)
{
    char word[64] = "-NAK";
    if (delay > 0)
        snprintf(word, sizeof word, "-NAK {\"delay\":%.0f}", delay * NANOSECONDS);
    reply(b, t, word);
}

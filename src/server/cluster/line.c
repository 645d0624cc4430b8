#include "cluster/line.h"

#include <stdlib.h>

static const double NANOSECONDS = 1e9;

/* ---- Places ---- */

void line_name_lane(char lane[LANE_SIZE], const char *owner, int priority)
{
    snprintf(lane, LANE_SIZE, "%s.wait.%d", owner, priority);
}

uint64_t line_add_waiting(bus *b, const sheet *s, fault *f)
{
    char lane[LANE_SIZE];
    line_name_lane(lane, s->owner, s->record.priority);
    return stream_add(b, STREAM_LINE, lane,
                      json_pack("{s:s,s:I}", "job", s->record.id, "entry", (json_int_t)s->entry), f);
}

uint64_t line_add_running(bus *b, const sheet *s, uint64_t ticket_seq, fault *f)
{
    char lane[LANE_SIZE];
    snprintf(lane, sizeof lane, "%s.run", s->owner);
    return stream_add(b, STREAM_LINE, lane,
                      json_pack("{s:s,s:I,s:I,s:I}", "job", s->record.id, "entry", (json_int_t)s->entry,
                                "ticket", (json_int_t)ticket_seq, "replaces", (json_int_t)s->place),
                      f);
}

store_answer line_next(bus *b, const char *stream, const char *lanes, place *p, fault *f)
{
    stored message = {0};
    const store_answer found = stream_next(b, stream, lanes, p->seq, &message, f);
    if (found == STORE_YES) {
        json_t *json = stored_json(&message);
        *p = (place){message.seq, message.time, .entry = layout_read_number(json, "entry"),
                     .ticket = layout_read_number(json, "ticket"),
                     .replaces = layout_read_number(json, "replaces")};
        layout_read_name(json, "job", p->id, sizeof p->id);
        json_decref(json);
    }
    buffer_free(&message.data);
    return found;
}

/* ---- Counts ---- */

static int by_owner(const void *a, const void *b)
{
    return strcmp(((const lane_count *)a)->owner, ((const lane_count *)b)->owner);
}

static void count_lane(const bus *b, const json_t *subjects, const char *subject, int64_t count, census *c)
{
    lane_count *l = &c->lanes[c->count];
    const char *lane = subject + strlen(b->fleet) + strlen("." STREAM_LINE ".");
    snprintf(l->owner, sizeof l->owner, "%s", lane);
    if (!layout_is_name(l->owner, TAG_SIZE) || strncmp(lane + TAG_SIZE - 1, ".wait.", strlen(".wait.")) != 0)
        return;
    char running[BUS_SUBJECT_SIZE];
    snprintf(running, sizeof running, "%s." STREAM_LINE ".%s.run", b->fleet, l->owner);
    l->priority = (int)strtol(strrchr(lane, '.') + 1, NULL, 10);
    l->waiting = count;
    l->running = (int64_t)layout_read_number(subjects, running);
    c->waiting += count;
    c->count++;
}

bool line_count(bus *b, census *c, fault *f)
{
    *c = (census){0};
    json_t *info = stream_call(b, "STREAM.INFO", STREAM_LINE, NULL,
                               json_pack("{s:s}", "subjects_filter", ">"), &(int){0}, f);
    if (!info)
        return false;
    json_t *subjects = json_object_get(json_object_get(info, "state"), "subjects"), *count = NULL;
    const char *subject = NULL;
    if ((c->lanes = calloc(json_object_size(subjects) + 1, sizeof *c->lanes))) {
        json_object_foreach(subjects, subject, count)
            count_lane(b, subjects, subject, json_integer_value(count), c);
        qsort(c->lanes, c->count, sizeof *c->lanes, by_owner);
    }
    json_decref(info);
    return c->lanes || fault_no_memory(f);
}

/* ---- Tickets ---- */

bool ticket_issue(bus *b, const sheet *s, uint64_t replaces, fault *f)
{
    char lane[LANE_SIZE] = "";
    if (s)
        line_name_lane(lane, s->owner, s->record.priority);
    return stream_add(b, STREAM_QUEUE, "ticket",
                      json_pack("{s:s,s:s,s:I}", "job", s ? s->record.id : "", "lane", lane, "replaces",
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
    const char *lane = json_string_value(json_object_get(json, "lane"));
    snprintf(t->lane, sizeof t->lane, "%s", lane ? lane : "");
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

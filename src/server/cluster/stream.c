#include "cluster/stream.h"

#include <stdlib.h>
#include <time.h>

#include "common/json_text.h"
#include "common/metrics.h"

/* How long the server has to answer: a fixed time, and more for a long message. */
static const double ANSWER_SECONDS = 2, SLOWEST_RATE = 64 << 10, CHUNK_SECONDS = 10;

#define FULL "the fleet's NATS is full; delete jobs, or give JetStream more storage"

/* The server's numbers for errors. */
enum {
    ACCOUNT_FULL = 10002,
    SERVER_FULL = 10023,
    NO_MESSAGE = 10037,
    NO_SEQUENCE = 10043,
    NOT_DELETED = 10057,
    WRONG_LAST_SEQUENCE = 10071,
    WRONG_LAST_SEQUENCE_IN_FLIGHT = 10164,
};

/* Takes over `message`. */
static json_t *read_reply(natsMsg *message, int *code, fault *f)
{
    *code = 0;
    if (!message)
        return NULL;
    json_t *reply = bus_json(message);
    natsMsg_Destroy(message);
    const char *description = "its answer cannot be read";
    if (reply && !json_object_get(reply, "error"))
        return reply;
    json_unpack(reply, "{s:{s?i,s?s}}", "error", "err_code", code, "description", &description);
    bus_fail(f, description);
    json_decref(reply);
    return NULL;
}

static json_t *call(bus *b, const char *subject, json_t *request, double seconds, int *code, fault *f)
{
    buffer text = {0};
    if (request)
        buffer_add_json(&text, request);
    natsMsg *reply = NULL;
    if (!text.failed || bus_fail(f, "the daemon is out of memory"))
        reply = bus_request(b, subject, NULL, text.bytes, text.size, seconds, f);
    buffer_free(&text);
    return read_reply(reply, code, f);
}

json_t *stream_call(bus *b, const char *verb, const char *stream, const char *consumer, json_t *request,
                    int *code, fault *f)
{
    char subject[BUS_SUBJECT_SIZE];
    snprintf(subject, sizeof subject, "$JS.API.%s.%s_%s%s%s", verb, b->fleet, stream, consumer ? "." : "",
             consumer ? consumer : "");
    return call(b, subject, request, strcmp(stream, "data") == 0 ? CHUNK_SECONDS : ANSWER_SECONDS, code, f);
}

/* ---- Writing ---- */

store_answer stream_put(bus *b, const char *stream, const char *key, const char *const *headers,
                        const void *bytes, size_t size, uint64_t *seq, fault *f)
{
    char subject[BUS_SUBJECT_SIZE];
    int code = 0;
    fault refusal = {0};
    json_t *reply = read_reply(bus_request(b, bus_subject(b, subject, stream, key), headers, bytes, size,
                                           ANSWER_SECONDS + (double)size / SLOWEST_RATE, &refusal),
                               &code, &refusal);
    if (code == ACCOUNT_FULL || code == SERVER_FULL)
        fault_set(&refusal, FAULT_BUSY, FULL);
    if (!reply && code != WRONG_LAST_SEQUENCE && code != WRONG_LAST_SEQUENCE_IN_FLIGHT) {
        metrics_count(METRIC_STORE_ERRORS);
        *f = refusal;
        return STORE_FAILED;
    }
    const bool made = reply && !json_is_true(json_object_get(reply, "duplicate"));
    if (made) {
        metrics_count(METRIC_STORE_COMMITS);
        *seq = (uint64_t)json_integer_value(json_object_get(reply, "seq"));
    }
    json_decref(reply);
    return made ? STORE_YES : STORE_NO;
}

bool stream_is_full(const fault *f)
{
    return strcmp(f->error.message, FULL) == 0;
}

uint64_t stream_add(bus *b, const char *stream, const char *key, json_t *value, fault *f)
{
    buffer text = {0};
    uint64_t seq = 0;
    buffer_add_json(&text, value);
    if (!text.failed || fault_no_memory(f))
        stream_put(b, stream, key, NULL, text.bytes, text.size, &seq, f);
    buffer_free(&text);
    return seq;
}

store_answer stream_delete(bus *b, const char *stream, uint64_t seq, fault *f)
{
    if (seq == 0)
        return STORE_NO;
    int code = 0;
    fault refusal = {0};
    json_t *reply =
        stream_call(b, "STREAM.MSG.DELETE", stream, NULL,
                    json_pack("{s:I,s:b}", "seq", (json_int_t)seq, "no_erase", true), &code, &refusal);
    const store_answer answer = reply                                        ? STORE_YES
                                : code == NO_SEQUENCE || code == NOT_DELETED ? STORE_NO
                                                                             : STORE_FAILED;
    json_decref(reply);
    if (answer == STORE_FAILED)
        *f = refusal;
    return answer;
}

/* One by one. nats-server 2.9 goes on counting what a purge or a rollup has removed against its storage, and
 * after a restart replays the purge of a subject as one of the whole stream. */
bool stream_purge(bus *b, const char *stream, const char *key, fault *f)
{
    stored message = {0};
    store_answer more = STORE_NO;
    while ((more = stream_next(b, stream, key, message.seq, &message, f)) == STORE_YES &&
           stream_delete(b, stream, message.seq, f) != STORE_FAILED)
        continue;
    buffer_free(&message.data);
    return more == STORE_NO;
}

/* ---- Reading ---- */

/* The server writes RFC 3339 in UTC. */
static double read_time(const char *text)
{
    struct tm fields = {0};
    const char *fraction = strptime(text, "%Y-%m-%dT%H:%M:%S", &fields);
    return fraction ? (double)timegm(&fields) + strtod(fraction, NULL) : 0;
}

static bool read_message(json_t *reply, stored *found, fault *f)
{
    json_int_t seq = 0;
    const char *digits = "", *time = "";
    size_t length = 0;
    if (json_unpack(reply, "{s:{s:I,s:s,s?s%}}", "message", "seq", &seq, "time", &time, "data", &digits,
                    &length) != 0)
        return bus_fail(f, "its answer cannot be read");
    buffer_free(&found->data);
    *found = (stored){(uint64_t)seq, read_time(time)};
    return base64_add_decoded(&found->data, digits, length) ||
           bus_fail(f, found->data.failed ? "the daemon is out of memory" : "its answer cannot be read");
}

static store_answer get(bus *b, const char *stream, json_t *request, stored *found, fault *f)
{
    int code = 0;
    fault refusal = {0};
    json_t *reply = stream_call(b, "STREAM.MSG.GET", stream, NULL, request, &code, &refusal);
    const bool read = reply && read_message(reply, found, &refusal);
    json_decref(reply);
    if (read || code == NO_MESSAGE)
        return read ? STORE_YES : STORE_NO;
    *f = refusal;
    return STORE_FAILED;
}

store_answer stream_last(bus *b, const char *stream, const char *key, stored *found, fault *f)
{
    char subject[BUS_SUBJECT_SIZE];
    return get(b, stream, json_pack("{s:s}", "last_by_subj", bus_subject(b, subject, stream, key)), found, f);
}

store_answer stream_next(bus *b, const char *stream, const char *key, uint64_t after, stored *found, fault *f)
{
    char subject[BUS_SUBJECT_SIZE];
    return get(b, stream,
               json_pack("{s:s,s:I}", "next_by_subj", bus_subject(b, subject, stream, key), "seq",
                         (json_int_t)after + 1),
               found, f);
}

store_answer stream_has(bus *b, const char *stream, uint64_t seq, fault *f)
{
    stored message = {0};
    const store_answer found =
        seq ? get(b, stream, json_pack("{s:I}", "seq", (json_int_t)seq), &message, f) : STORE_NO;
    buffer_free(&message.data);
    return found;
}

json_t *stored_json(const stored *message)
{
    return json_loadb(message->data.bytes, message->data.size, 0, NULL);
}

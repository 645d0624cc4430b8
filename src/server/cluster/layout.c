#include "cluster/layout.h"

#include <gnutls/crypto.h>
#include <math.h>
#include <stdlib.h>

#define DESCRIPTION "optimd format "
#define DIGITS "0123456789abcdef"

static const double NANOSECONDS = 1e9;

/* A cluster's streams have this many copies, unless nats_replicas says otherwise. */
enum { USUAL_REPLICAS = 3, MOST_PULLS = 100000 };

/* The server's numbers for errors. */
enum { NO_CONSUMER = 10014, NO_STREAM = 10059, NOT_A_CLUSTER = 10074 };

typedef struct {
    const char *name, *retention;
    int per_key; /* messages; -1 for any number */
    int seconds; /* for which a message is kept; 0 for ever */
} stream_plan;

static const stream_plan STREAMS[] = {
    {STREAM_JOBS, "limits", 1},      {STREAM_LIST, "limits", 1},
    {STREAM_LINE, "limits", 1},      {STREAM_DATA, "limits", -1},
    {STREAM_QUEUE, "workqueue", -1}, {STREAM_LOCKS, "limits", -1, LAYOUT_LOCK_SECONDS},
};
enum { STREAM_COUNT = sizeof STREAMS / sizeof *STREAMS };

static bool succeeds(json_t *reply)
{
    const bool answered = reply != NULL;
    json_decref(reply);
    return answered;
}

static bool create_stream(bus *b, const stream_plan *plan, int64_t replicas, int *code, fault *f)
{
    char subjects[BUS_SUBJECT_SIZE];
    // clang-format off
    json_t *config = json_pack("{s:o,s:o,s:[s],s:s,s:s,s:i,s:I,s:I}",
                               "name", json_sprintf("%s_%s", b->fleet, plan->name),
                               "description", json_sprintf(DESCRIPTION "%d", LAYOUT_FORMAT),
                               "subjects", bus_subject(b, subjects, plan->name, ">"),
                               "retention", plan->retention,
                               "storage", "file",
                               "max_msgs_per_subject", plan->per_key,
                               "max_age", (json_int_t)(plan->seconds * NANOSECONDS),
                               "num_replicas", (json_int_t)replicas);
    // clang-format on
    return succeeds(stream_call(b, "STREAM.CREATE", plan->name, NULL, config, code, f));
}

static bool check_format(const bus *b, const char *stream, const json_t *config, fault *f)
{
    const char *description = json_string_value(json_object_get(config, "description"));
    if (!description || strncmp(description, DESCRIPTION, strlen(DESCRIPTION)) != 0)
        return fault_set(f, FAULT_INTERNAL, "the stream %s_%s is not optimd's; choose another nats_fleet",
                         b->fleet, stream);
    const long format = strtol(description + strlen(DESCRIPTION), NULL, 10);
    return format <= LAYOUT_FORMAT ||
           fault_set(f, FAULT_INTERNAL,
                     "the stream %s_%s has format %ld, from a newer optimd; this one reads up to format %d",
                     b->fleet, stream, format, LAYOUT_FORMAT);
}

/* Leaves `*config` NULL if there is no such stream. */
static bool look_at(bus *b, const char *stream, json_t **config, fault *f)
{
    int code = 0;
    json_t *info = stream_call(b, "STREAM.INFO", stream, NULL, NULL, &code, f);
    *config = json_incref(json_object_get(info, "config"));
    json_decref(info);
    return *config ? check_format(b, stream, *config, f) : code == NO_STREAM;
}

static bool make_stream(bus *b, const stream_plan *plan, json_t *config, int64_t replicas, bool impose,
                        fault *f)
{
    int code = 0;
    if (!config)
        return create_stream(b, plan, replicas ? replicas : USUAL_REPLICAS, &code, f) ||
               (!replicas && code == NOT_A_CLUSTER && create_stream(b, plan, 1, &code, f));
    if (!impose || !replicas || layout_read_number(config, "num_replicas") == (uint64_t)replicas)
        return true;
    json_object_set_new(config, "num_replicas", json_integer(replicas));
    return succeeds(stream_call(b, "STREAM.UPDATE", plan->name, NULL, json_incref(config), &code, f));
}

store_answer layout_read_lease(bus *b, double *lease, fault *f)
{
    int code = 0;
    json_t *info = stream_call(b, "CONSUMER.INFO", STREAM_QUEUE, CONSUMER, NULL, &code, f);
    if (!info)
        return code == NO_CONSUMER || code == NO_STREAM ? STORE_NO : STORE_FAILED;
    *lease = (double)layout_read_number(json_object_get(info, "config"), "ack_wait") / NANOSECONDS;
    json_decref(info);
    return STORE_YES;
}

/* The record counts a job's attempts, so the consumer delivers a ticket any number of times. */
static bool make_consumer(bus *b, double wanted, bool impose, fault *f)
{
    const json_int_t ack_wait = llround(wanted * NANOSECONDS);
    double lease = 0;
    const store_answer found = layout_read_lease(b, &lease, f);
    if (found == STORE_FAILED ||
        (found == STORE_YES && (!impose || llround(lease * NANOSECONDS) == ack_wait)))
        return found == STORE_YES;
    // clang-format off
    json_t *request = json_pack("{s:o,s:{s:s,s:s,s:s,s:I,s:i,s:i,s:i}}",
                                "stream_name", json_sprintf("%s_%s", b->fleet, STREAM_QUEUE),
                                "config",
                                "durable_name", CONSUMER,
                                "deliver_policy", "all",
                                "ack_policy", "explicit",
                                "ack_wait", ack_wait,
                                "max_deliver", -1,
                                "max_ack_pending", -1,
                                "max_waiting", MOST_PULLS);
    // clang-format on
    return succeeds(stream_call(b, "CONSUMER.DURABLE.CREATE", STREAM_QUEUE, CONSUMER, request, &(int){0}, f));
}

bool layout_make(bus *b, const settings *s, bool impose, fault *f)
{
    const size_t payload = bus_max_payload(b);
    if (payload > 0 && payload < LAYOUT_LEAST_PAYLOAD)
        return fault_set(f, FAULT_INTERNAL, "the NATS server's max_payload is %zu, and must be at least %d",
                         payload, LAYOUT_LEAST_PAYLOAD);
    json_t *configs[STREAM_COUNT] = {0};
    bool good = true;
    for (size_t k = 0; good && k < STREAM_COUNT; k++)
        good = look_at(b, STREAMS[k].name, &configs[k], f);
    for (size_t k = 0; k < STREAM_COUNT; k++) {
        good = good && make_stream(b, &STREAMS[k], configs[k], s->nats_replicas, impose, f);
        json_decref(configs[k]);
    }
    return good && make_consumer(b, s->nats_lease, impose, f);
}

/* ---- Names ---- */

void layout_spell(const unsigned char *digest, char *text, size_t size)
{
    for (size_t k = 0; k + 1 < size; k++)
        text[k] = DIGITS[k % 2 ? digest[k / 2] % 16 : digest[k / 2] / 16];
    text[size - 1] = '\0';
}

void layout_hash(const void *bytes, size_t count, char *text, size_t size)
{
    unsigned char digest[STORE_DIGEST_SIZE] = {0};
    gnutls_hash_fast(GNUTLS_DIG_SHA256, bytes, count, digest);
    layout_spell(digest, text, size);
}

bool layout_is_name(const char *text, size_t size)
{
    return text && strspn(text, DIGITS) == size - 1 && !text[size - 1];
}

bool layout_read_name(const json_t *object, const char *key, char *name, size_t size)
{
    const char *text = json_string_value(json_object_get(object, key));
    const bool good = layout_is_name(text, size);
    snprintf(name, size, "%s", good ? text : "");
    return good;
}

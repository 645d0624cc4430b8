/* JSON-RPC 2.0: requests, batches and notifications; then waiting for their jobs and streaming progress.
 * Every call of a batch is started before any is waited for, so its solves run side by side. */
#include <inttypes.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>

#include "rpc/call.h"
#include "runtime/clock.h"

/* Proxies close an event stream that stays silent. */
static const double HEARTBEAT_SECONDS = 15;

struct rpc_exchange {
    const rpc_client *client;
    bool with_envelope, is_batch;
    size_t count, settled; /* the calls before `settled` need no more waiting */
    rpc_call calls[];
};

/* ---- Starting ---- */

static rpc_exchange *new_exchange(const rpc_client *client, size_t count, bool with_envelope)
{
    rpc_exchange *x = calloc(1, sizeof *x + count * sizeof(rpc_call));
    if (!x)
        return NULL;
    *x = (rpc_exchange){.client = client, .with_envelope = with_envelope, .count = count};
    for (size_t k = 0; k < count; k++)
        x->calls[k] = (rpc_call){.id = json_null(), .seq = JOB_END_ONLY};
    return x;
}

/* Takes the id as soon as it is known to be one, so that a refusal can carry it. */
static bool check_request(const json_t *request, rpc_call *call, fault *f)
{
    static const char *const KEYS[] = {"jsonrpc", "id", "method", "params", NULL};
    if (!json_is_object(request))
        return fault_set(f, FAULT_REQUEST, "a request must be an object");
    json_t *id = json_object_get(request, "id");
    if (id && !json_is_string(id) && !json_is_number(id) && !json_is_null(id))
        return fault_set(f, FAULT_REQUEST, "id must be a string, a number or null");
    if (id)
        call->id = json_incref(id);

    const char *version = json_string_value(json_object_get(request, "jsonrpc"));
    const json_t *params = json_object_get(request, "params");
    if (!version || strcmp(version, "2.0") != 0)
        return fault_set(f, FAULT_REQUEST,
                         "a request must have \"jsonrpc\": \"2.0\"; a bare problem goes to POST /solve");
    if (!wire_check_keys(request, KEYS, "", &f->error)) {
        f->code = FAULT_REQUEST;
        return false;
    }
    if (!json_is_string(json_object_get(request, "method")))
        return fault_set(f, FAULT_REQUEST, "method must be a string");
    if (params && !json_is_object(params) && !json_is_array(params) && !json_is_null(params))
        return fault_set(f, FAULT_REQUEST, "params must be an object or a list");
    if (!id)
        call->id = NULL;
    return true;
}

static size_t answer_size(const rpc_call *call)
{
    const bool ended = call->job && job_state_is_final(job_snapshot(call->job).state);
    return call->value.size + (ended ? call->job->outcome.size : 0);
}

static void start_calls(rpc_exchange *x, reading *r, json_t *json)
{
    const size_t most = (size_t)x->client->settings->max_unzipped;
    size_t answered = 0;
    for (size_t k = 0; k < x->count; k++) {
        json_t *request = x->is_batch ? json_array_get(json, k) : json;
        rpc_call *call = &x->calls[k];
        fault f = {0};
        const bool started = check_request(request, call, &f) &&
                             (answered <= most ||
                              fault_set(&f, FAULT_OVER_LIMIT,
                                        "the batch's answers have passed %zu bytes (max_unzipped)", most)) &&
                             rpc_dispatch(&(rpc_context){x->client, r, call, &f, x->is_batch},
                                          json_string_value(json_object_get(request, "method")),
                                          json_object_get(request, "params"));
        if (!started)
            rpc_refuse(call, &f);
        if (x->is_batch)
            answered += answer_size(call);
    }
}

/* 0, with the fault set, if the body cannot be taken. */
static size_t count_calls(const json_t *json, int64_t most, fault *f)
{
    const size_t count = json_is_array(json) ? json_array_size(json) : 1;
    if (count == 0)
        fault_set(f, FAULT_REQUEST, "a batch must not be empty");
    else if (count > (size_t)most)
        fault_set(f, FAULT_OVER_LIMIT, "the batch has %zu calls, and the limit is %" PRId64 " (max_batch)",
                  count, most);
    return f->code ? 0 : count;
}

rpc_exchange *rpc_begin(const rpc_client *client, buffer *body)
{
    fault f = {0};
    reading r = reading_begin(client->jobs, client->owner, body->size);
    json_t *json = reading_parse(&r, body, &f);
    buffer_free(body);
    const size_t count = json ? count_calls(json, client->settings->max_batch, &f) : 0;
    rpc_exchange *x = new_exchange(client, count ? count : 1, true);
    if (x && count) {
        x->is_batch = json_is_array(json);
        start_calls(x, &r, json);
    } else if (x) {
        rpc_refuse(x->calls, &f);
    }
    json_decref(json);
    reading_end(&r);
    return x;
}

rpc_exchange *rpc_begin_solve(const rpc_client *client, const buffer *body, json_t *options)
{
    rpc_exchange *x = new_exchange(client, 1, false);
    if (!x)
        return NULL;
    fault f = {0};
    reading r = reading_begin(client->jobs, client->owner, body->size);
    if (!rpc_start_solve(&(rpc_context){client, &r, x->calls, &f},
                         &(job_source){.bytes = body, .options = options}))
        rpc_refuse(x->calls, &f);
    reading_end(&r);
    return x;
}

rpc_exchange *rpc_begin_watch(const rpc_client *client, const char *id, int64_t after)
{
    rpc_exchange *x = new_exchange(client, 1, false);
    fault f = {0};
    if (x && !rpc_start_watch(&(rpc_context){client, NULL, x->calls, &f}, id, after))
        rpc_refuse(x->calls, &f);
    return x;
}

bool rpc_streams(const rpc_exchange *x)
{
    for (size_t k = 0; k < x->count; k++)
        if (x->calls[k].id && x->calls[k].seq != JOB_END_ONLY)
            return true;
    return false;
}

/* ---- Waiting and answering ---- */

bool rpc_client_is_gone(const rpc_client *client)
{
    return poll(&(struct pollfd){.fd = client->socket, .events = POLLRDHUP}, 1, 0) > 0;
}

static void add_line(void *text, int64_t seq, const char *json)
{
    (void)seq;
    buffer_add_text(text, json);
    buffer_add_text(text, "\n");
}

static void add_event(void *text, int64_t seq, const char *json)
{
    buffer_format(text, "id: %" PRId64 "\ndata: ", seq);
    buffer_add_text(text, json);
    buffer_add_text(text, "\n\n");
}

/* RPC_FINISHED once this call can be answered. */
static rpc_step follow(const rpc_client *client, rpc_call *call, buffer *text)
{
    const bool events = client->framing == RPC_EVENT_STREAM && call->seq != JOB_END_ONLY;
    const double heartbeat = clock_steady() + HEARTBEAT_SECONDS;
    if (job_read_progress(call->job, &call->seq, events ? add_event : add_line, text))
        return RPC_MORE;
    for (;;) {
        const bool over = job_wait(call->job, call->seq, call->deadline);
        if (!over && clock_steady() < call->deadline && rpc_client_is_gone(client))
            return RPC_ABANDONED;
        if (job_read_progress(call->job, &call->seq, events ? add_event : add_line, text))
            return RPC_MORE;
        if (over || clock_steady() >= call->deadline)
            return RPC_FINISHED;
        if (events && clock_steady() > heartbeat) {
            buffer_add_text(text, ": running\n\n");
            return RPC_MORE;
        }
    }
}

static void write_answer(rpc_exchange *x, output *out)
{
    const bool events = x->client->framing == RPC_EVENT_STREAM && (x->with_envelope || rpc_streams(x));
    size_t written = 0;
    for (size_t k = 0; k < x->count; k++) {
        if (!x->calls[k].id)
            continue;
        if (written == 0 && events)
            buffer_add_text(&out->text, "data: ");
        if (x->is_batch)
            buffer_add_text(&out->text, written == 0 ? "[" : ",");
        rpc_write_response(&x->calls[k], x->with_envelope, out);
        written++;
    }
    if (written > 0 && x->is_batch)
        buffer_add_text(&out->text, "]");
    if (written > 0)
        buffer_add_text(&out->text, events ? "\n\n" : "\n");
}

rpc_step rpc_advance(rpc_exchange *x, output *out)
{
    for (; x->settled < x->count; x->settled++) {
        rpc_call *call = &x->calls[x->settled];
        if (!call->job || call->deadline == 0 || (!call->id && !call->is_solve))
            continue;
        const rpc_step step = follow(x->client, call, &out->text);
        if (step != RPC_FINISHED)
            return step;
    }
    write_answer(x, out);
    return RPC_FINISHED;
}

int rpc_error_code(const rpc_exchange *x)
{
    int code = 0;
    for (size_t k = 0; k < x->count; k++)
        if (x->calls[k].error && code != FAULT_BUSY)
            code = x->calls[k].error;
    return code;
}

void rpc_end(rpc_exchange *x)
{
    if (!x)
        return;
    for (size_t k = 0; k < x->count; k++) {
        rpc_call *call = &x->calls[k];
        if (call->is_solve && k >= x->settled)
            jobs_cancel(x->client->jobs, call->job, &(fault){0});
        job_release(call->job);
        json_decref(call->id);
        buffer_free(&call->value);
    }
    free(x);
}

/* Sending replies, whole or as a stream. */
#include <stdlib.h>

#include "http/request.h"

enum { BLOCK = 32 << 10 };

#define JSON_TYPE "application/json"
#define EVENTS_TYPE "text/event-stream"
#define NDJSON_TYPE "application/x-ndjson"

static bool is_rpc(const request *r)
{
    return r->route && r->route->traffic == TRAFFIC_RPC;
}

static void add_advice(const request *r, unsigned status, struct MHD_Response *response)
{
    if (status == MHD_HTTP_SERVICE_UNAVAILABLE || status == MHD_HTTP_TOO_MANY_REQUESTS ||
        (r->finished && rpc_error_code(r->exchange) == FAULT_BUSY)) {
        char seconds[16];
        snprintf(seconds, sizeof seconds, "%d", FAULT_RETRY_SECONDS);
        MHD_add_response_header(response, MHD_HTTP_HEADER_RETRY_AFTER, seconds);
    }
    if (status == MHD_HTTP_UNAUTHORIZED)
        MHD_add_response_header(response, MHD_HTTP_HEADER_WWW_AUTHENTICATE, "Bearer realm=\"optimd\"");
    if (status == MHD_HTTP_METHOD_NOT_ALLOWED)
        MHD_add_response_header(response, MHD_HTTP_HEADER_ALLOW, r->route->method);
    if (r->connection->surplus)
        MHD_add_response_header(response, MHD_HTTP_HEADER_CONNECTION, "close");
}

enum MHD_Result reply_with(request *r, unsigned status, const char *type, struct MHD_Response *response)
{
    if (!response)
        return MHD_NO;
    if (type)
        MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, type);
    MHD_add_response_header(response, MHD_HTTP_HEADER_CACHE_CONTROL, "no-store");
    MHD_add_response_header(response, "X-Content-Type-Options", "nosniff");
    if (r->cors_origin) {
        MHD_add_response_header(response, MHD_HTTP_HEADER_ACCESS_CONTROL_ALLOW_ORIGIN, r->cors_origin);
        MHD_add_response_header(response, "Access-Control-Expose-Headers", MHD_HTTP_HEADER_RETRY_AFTER);
        MHD_add_response_header(response, MHD_HTTP_HEADER_VARY, "Origin");
    }
    add_advice(r, status, response);
    r->status = status;
    connection_await_client(r->connection);
    const enum MHD_Result queued = MHD_queue_response(r->mhd, status, response);
    MHD_destroy_response(response);
    return queued;
}

enum MHD_Result reply_with_text(request *r, unsigned status, const char *type, buffer *text)
{
    struct MHD_Response *response =
        text->failed ? NULL
                     : MHD_create_response_from_buffer_with_free_callback(text->size, text->bytes, free);
    if (response)
        *text = (buffer){0};
    buffer_free(text);
    return reply_with(r, status, type, response);
}

enum MHD_Result reply_with_refusal(request *r, unsigned status)
{
    buffer text = {0};
    rpc_write_refusal(&r->fault, is_rpc(r), &text);
    return reply_with_text(r, status, JSON_TYPE, &text);
}

/* ---- Exchanges ---- */

/* False if the reply cannot go on. */
static bool advance(request *r)
{
    const rpc_step step = rpc_advance(r->exchange, &r->output);
    r->finished = step == RPC_FINISHED;
    return step != RPC_ABANDONED && !output_failed(&r->output);
}

static ssize_t read_output(void *user, uint64_t position, char *into, size_t room)
{
    (void)position;
    request *r = user;
    if (output_size(&r->output) == 0 && !r->finished) {
        connection_await_daemon(r->connection);
        if (!advance(r))
            return MHD_CONTENT_READER_END_WITH_ERROR;
        connection_await_client(r->connection);
    }
    const size_t size = output_read(&r->output, into, room);
    connection_credit(r->connection, size);
    return size > 0 ? (ssize_t)size : MHD_CONTENT_READER_END_OF_STREAM;
}

static enum MHD_Result stream(request *r)
{
    struct MHD_Response *response =
        MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, BLOCK, read_output, r, NULL);
    if (response)
        MHD_add_response_header(response, "X-Accel-Buffering", "no"); /* or nginx holds lines back */
    return reply_with(r, MHD_HTTP_OK, r->client.framing == RPC_NDJSON ? NDJSON_TYPE : EVENTS_TYPE, response);
}

static bool is_ready(const request *r)
{
    const jobs_status status = jobs_measure(r->server->jobs);
    return !status.draining && !(r->server->settings->nats && *status.store.trouble);
}

/* For the routes that answer without JSON-RPC's envelope. */
static unsigned status_for(const request *r, int code)
{
    switch (code) {
    case 0:
        return MHD_HTTP_OK;
    case FAULT_UNKNOWN_JOB:
        return MHD_HTTP_NOT_FOUND;
    case FAULT_BUSY:
        return is_ready(r) ? MHD_HTTP_TOO_MANY_REQUESTS : MHD_HTTP_SERVICE_UNAVAILABLE;
    case FAULT_OVER_LIMIT:
        return MHD_HTTP_CONTENT_TOO_LARGE;
    case FAULT_UNSUPPORTED:
        return MHD_HTTP_UNPROCESSABLE_CONTENT;
    case FAULT_INTERNAL:
        return MHD_HTTP_INTERNAL_SERVER_ERROR;
    default:
        return MHD_HTTP_BAD_REQUEST;
    }
}

enum MHD_Result reply_with_exchange(request *r, rpc_exchange *exchange)
{
    request_drop_body(r);
    if (!(r->exchange = exchange)) {
        fault_no_memory(&r->fault);
        return reply_with_refusal(r, MHD_HTTP_INTERNAL_SERVER_ERROR);
    }
    if (rpc_streams(exchange))
        return stream(r);
    if (!advance(r))
        return MHD_NO;

    const size_t size = output_size(&r->output);
    if (size == 0)
        return reply_with_text(r, MHD_HTTP_NO_CONTENT, NULL, &r->output.text);
    const unsigned status = is_rpc(r) ? MHD_HTTP_OK : status_for(r, rpc_error_code(exchange));
    const char *type = is_rpc(r) && r->client.framing == RPC_EVENT_STREAM ? EVENTS_TYPE : JSON_TYPE;
    if (size <= BLOCK && size == r->output.text.size)
        return reply_with_text(r, status, type, &r->output.text);
    return reply_with(r, status, type, MHD_create_response_from_callback(size, BLOCK, read_output, r, NULL));
}

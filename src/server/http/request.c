/* The life of a request: its headers are checked, its body is gathered, and its route answers. */
#include "http/request.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/log.h"
#include "runtime/clock.h"

enum {
    /* A body up to this size is not charged, so small requests pass however much the large ones hold. */
    FREE_BODY = 64 << 10,
    /* No reply can be sent in mid-upload, so the rest of a refused body is read, up to this much. */
    MOST_DISCARDED = 1 << 30,
};

const char *request_header(const request *r, const char *name)
{
    return MHD_lookup_connection_value(r->mhd, MHD_HEADER_KIND, name);
}

void request_drop_body(request *r)
{
    buffer_free(&r->body);
    jobs_refund(r->server->jobs, r->charged);
    r->charged = 0;
}

/* INT64_MAX for a body in chunks. */
static int64_t declared_size(const request *r)
{
    const char *length = request_header(r, MHD_HTTP_HEADER_CONTENT_LENGTH);
    if (request_header(r, MHD_HTTP_HEADER_TRANSFER_ENCODING))
        return INT64_MAX;
    const unsigned long long size = length ? strtoull(length, NULL, 10) : 0;
    return size < INT64_MAX ? (int64_t)size : INT64_MAX - 1;
}

static unsigned check_size(request *r, int64_t size)
{
    const int64_t most = r->server->settings->max_body;
    if (size <= most)
        return 0;
    fault_set(&r->fault, FAULT_OVER_LIMIT, "the body is over the limit of %" PRId64 " bytes (max_body)",
              most);
    return MHD_HTTP_CONTENT_TOO_LARGE;
}

static unsigned check_route(request *r, const char *method)
{
    if (!(r->route = route_find(r->path))) {
        fault_set(&r->fault, FAULT_METHOD, "there is no route %.100s; calls go to POST /rpc or POST /solve",
                  r->path);
        return MHD_HTTP_NOT_FOUND;
    }
    const bool is_head = strcmp(method, "HEAD") == 0 && r->route->traffic != TRAFFIC_EVENTS;
    if (strcmp(method, "OPTIONS") == 0) {
        r->route = &ROUTE_PREFLIGHT;
    } else if (strcmp(is_head ? "GET" : method, r->route->method) != 0) {
        fault_set(&r->fault, FAULT_REQUEST, "%.100s takes %s", r->path, r->route->method);
        return MHD_HTTP_METHOD_NOT_ALLOWED;
    }
    return 0;
}

static unsigned check_body(request *r)
{
    const char *encoding = request_header(r, MHD_HTTP_HEADER_CONTENT_ENCODING);
    if (encoding && strcasecmp(encoding, "gzip") != 0 && strcasecmp(encoding, "x-gzip") != 0 &&
        strcasecmp(encoding, "identity") != 0) {
        fault_set(&r->fault, FAULT_UNSUPPORTED, "the only Content-Encoding taken is gzip");
        return MHD_HTTP_UNSUPPORTED_MEDIA_TYPE;
    }
    const int64_t size = declared_size(r);
    if (size > 0 && strcmp(r->route->method, "POST") != 0) {
        fault_set(&r->fault, FAULT_REQUEST, "%s takes no body", r->route->method);
        return MHD_HTTP_BAD_REQUEST;
    }
    return size == INT64_MAX ? 0 : check_size(r, size);
}

/* 0, or the status to refuse with. */
static unsigned check_headers(request *r, const char *method)
{
    unsigned status = check_route(r, method);
    if (!status)
        status = access_check_site(r);
    if (!status && r->route->needs_token)
        status = access_check_token(r);
    if (!status && r->connection->surplus && r->route->traffic != TRAFFIC_OTHER) {
        fault_set(&r->fault, FAULT_BUSY,
                  "too many connections (max_connections is %" PRId64 "); try again soon",
                  r->server->settings->max_connections);
        status = MHD_HTTP_SERVICE_UNAVAILABLE;
    }
    return status ? status : check_body(r);
}

static rpc_framing choose_framing(const char *accept)
{
    if (accept && strcasestr(accept, "application/x-ndjson"))
        return RPC_NDJSON;
    return accept && strcasestr(accept, "text/event-stream") ? RPC_EVENT_STREAM : RPC_WHOLE;
}

static enum MHD_Result begin(http *h, struct MHD_Connection *mhd, const char *path, const char *method,
                             void **state)
{
    connection *c = MHD_get_connection_info(mhd, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
    request *r = c ? malloc(sizeof *r) : NULL;
    if (!r)
        return MHD_NO;
    *state = r;
    *r = (request){.server = h, .mhd = mhd, .connection = c, .path = path, .began = clock_steady()};
    r->client = (rpc_client){.jobs = h->jobs,
                             .settings = h->settings,
                             .socket = c->socket,
                             .framing = choose_framing(request_header(r, MHD_HTTP_HEADER_ACCEPT))};
    h->unanswered++;
    c->in_request = true;
    connection_await_client(c);

    r->refusal = check_headers(r, method);
    r->body_unread = r->refusal && declared_size(r) > 0;
    return r->body_unread ? reply_with_refusal(r, r->refusal) : MHD_YES;
}

static unsigned keep(request *r, const char *upload, size_t size)
{
    const int64_t total = (int64_t)(r->body.size + size);
    const unsigned status = check_size(r, total);
    if (status)
        return status;
    if (total > FREE_BODY) {
        if (!jobs_charge(r->server->jobs, total - r->charged, r->charged, &r->fault))
            return MHD_HTTP_TOO_MANY_REQUESTS;
        r->charged = total;
    }
    buffer_add(&r->body, upload, size);
    return !r->body.failed || fault_no_memory(&r->fault) ? 0 : MHD_HTTP_INTERNAL_SERVER_ERROR;
}

static enum MHD_Result gather(request *r, const char *upload, size_t size)
{
    connection_credit(r->connection, size);
    if (!r->refusal && (r->refusal = keep(r, upload, size)))
        request_drop_body(r);
    if (r->refusal)
        r->discarded += (int64_t)size;
    return r->discarded > MOST_DISCARDED ? MHD_NO : MHD_YES;
}

enum MHD_Result request_advance(void *server, struct MHD_Connection *mhd, const char *path,
                                const char *method, const char *version, const char *upload,
                                size_t *upload_size, void **state)
{
    (void)version;
    request *r = *state;
    if (!r)
        return begin(server, mhd, path, method, state);
    if (*upload_size > 0) {
        const size_t size = *upload_size;
        *upload_size = 0;
        return gather(r, upload, size);
    }
    connection_await_daemon(r->connection);
    return r->refusal ? reply_with_refusal(r, r->refusal) : r->route->answer(r);
}

static void log_request(const request *r, double seconds)
{
    const bool stranger = r->status == MHD_HTTP_UNAUTHORIZED || r->status == MHD_HTTP_FORBIDDEN;
    const log_level level = stranger ? LOG_INFO : LOG_DEBUG;
    if (!log_enabled(level))
        return;
    char client[ADDRESS_NAME_SIZE];
    address_name(MHD_get_connection_info(r->mhd, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr, client);
    /* The route, not the path: a careless client may put a token in its URL. */
    LOG(level, stranger ? "request refused" : "request", "{s:s,s:o,s:s?,s:i,s:f}", "client", client, "owner",
        wire_string(r->client.owner), "route", r->route ? r->route->path : NULL, "status", (int)r->status,
        "seconds", seconds);
}

void request_end(void *server, struct MHD_Connection *mhd, void **state, enum MHD_RequestTerminationCode why)
{
    (void)server, (void)mhd, (void)why;
    request *r = *state;
    if (!r)
        return;
    rpc_end(r->exchange);
    output_free(&r->output);
    request_drop_body(r);
    if (r->status) {
        const double seconds = clock_steady() - r->began;
        metrics_count_request(r->route ? r->route->traffic : TRAFFIC_OTHER, r->status, seconds);
        log_request(r, seconds);
    }
    r->server->unanswered--;
    r->connection->in_request = false;
    connection_await_client(r->connection);
    if (r->body_unread)
        connection_linger(r->connection);
    free(r);
    *state = NULL;
}

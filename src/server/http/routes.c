/* What each path answers. */
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "console/console.h"
#include "http/request.h"

#define TEXT_TYPE "text/plain; charset=utf-8"

static enum MHD_Result answer_rpc(request *r)
{
    return reply_with_exchange(r, rpc_begin(&r->client, &r->body));
}

typedef struct {
    json_t *options;
    fault *fault;
    bool good;
} query_reader;

static enum MHD_Result add_option(void *user, enum MHD_ValueKind kind, const char *name, const char *value)
{
    (void)kind;
    query_reader *q = user;
    q->good = !*name || wire_add_option(q->options, name, value ? value : "true", &q->fault->error);
    return q->good ? MHD_YES : MHD_NO;
}

static enum MHD_Result answer_solve(request *r)
{
    query_reader q = {json_object(), &r->fault, true};
    if (!q.options)
        return reply_with_exchange(r, NULL);
    MHD_get_connection_values(r->mhd, MHD_GET_ARGUMENT_KIND, add_option, &q);
    rpc_exchange *exchange = q.good ? rpc_begin_solve(&r->client, &r->body, q.options) : NULL;
    json_decref(q.options);
    return q.good ? reply_with_exchange(r, exchange) : reply_with_refusal(r, MHD_HTTP_BAD_REQUEST);
}

static enum MHD_Result answer_events(request *r)
{
    char id[2 * JOB_ID_SIZE];
    const char *segment = r->path + strlen("/jobs/");
    snprintf(id, sizeof id, "%.*s", (int)strcspn(segment, "/"), segment);

    const char *last = request_header(r, "Last-Event-ID");
    char *end = NULL;
    const long long after = last ? strtoll(last, &end, 10) : 0;
    if (after < 0 || after == JOB_END_ONLY || (end && *end)) {
        fault_set(&r->fault, FAULT_PARAMS, "Last-Event-ID must be the id of an event");
        return reply_with_refusal(r, MHD_HTTP_BAD_REQUEST);
    }
    if (r->client.framing == RPC_WHOLE)
        r->client.framing = RPC_EVENT_STREAM;
    return reply_with_exchange(r, rpc_begin_watch(&r->client, id, after));
}

static enum MHD_Result say(request *r, unsigned status, const char *line)
{
    buffer text = {0};
    buffer_add_text(&text, line);
    return reply_with_text(r, status, TEXT_TYPE, &text);
}

static enum MHD_Result answer_health(request *r)
{
    return say(r, MHD_HTTP_OK, "ok\n");
}

static enum MHD_Result answer_readiness(request *r)
{
    const jobs_status status = jobs_measure(r->server->jobs);
    if (status.draining)
        return say(r, MHD_HTTP_SERVICE_UNAVAILABLE, "stopping\n");
    if (*status.store.trouble) {
        buffer text = {0};
        buffer_format(&text, "%s\n", status.store.trouble);
        return reply_with_text(r, MHD_HTTP_SERVICE_UNAVAILABLE, TEXT_TYPE, &text);
    }
    return say(r, MHD_HTTP_OK, "ready\n");
}

static enum MHD_Result answer_metrics(request *r)
{
    const settings *s = r->server->settings;
    const jobs_status status = jobs_measure(r->server->jobs);
    const struct {
        const char *name, *help;
        int64_t value;
    } gauges[] = {
        {"optimd_queue_depth", "Jobs that wait for a worker.", status.queue.waiting},
        {"optimd_jobs_running", "Jobs that a worker has.", status.queue.running},
        {"optimd_workers", "The workers setting.", s->workers},
        {"optimd_memory_limit_bytes", "The max_memory setting.", s->max_memory},
        {"optimd_memory_reserved_bytes", "The shares of the running jobs.", status.queue.reserved},
        {"optimd_memory_intake_bytes", "Memory held by bodies and unsolved problems.", status.intake_bytes},
        {"optimd_connections", "Open connections.", (int64_t)connections_count(&r->server->connections)},
        {"optimd_store_healthy", "0 if the job store is away or has lately refused a write.",
         !*status.store.trouble},
    };
    buffer text = {0};
    metrics_write(&text);
    for (size_t k = 0; k < sizeof gauges / sizeof *gauges; k++)
        metrics_write_gauge(&text, gauges[k].name, gauges[k].help, (double)gauges[k].value);
    return reply_with_text(r, MHD_HTTP_OK, "text/plain; version=0.0.4; charset=utf-8", &text);
}

static enum MHD_Result answer_console(request *r)
{
    console_file file;
    if (!console_find(r->path, &file)) {
        fault_set(&r->fault, FAULT_METHOD, "the console has no file %.100s", r->path);
        return reply_with_refusal(r, MHD_HTTP_NOT_FOUND);
    }
    struct MHD_Response *response =
        MHD_create_response_from_buffer(file.size, (void *)file.bytes, MHD_RESPMEM_PERSISTENT);
    if (response && MHD_add_response_header(response, "Content-Security-Policy", CONSOLE_POLICY) != MHD_YES) {
        MHD_destroy_response(response);
        return MHD_NO;
    }
    return reply_with(r, MHD_HTTP_OK, file.type, response);
}

static enum MHD_Result answer_preflight(request *r)
{
    struct MHD_Response *response = MHD_create_response_from_buffer(0, NULL, MHD_RESPMEM_PERSISTENT);
    if (response && r->cors_origin) {
        MHD_add_response_header(response, "Access-Control-Allow-Methods", "GET, POST");
        MHD_add_response_header(response, "Access-Control-Allow-Headers",
                                "Authorization, Content-Type, Content-Encoding, Last-Event-ID");
        MHD_add_response_header(response, "Access-Control-Max-Age", "600");
    }
    return reply_with(r, MHD_HTTP_NO_CONTENT, NULL, response);
}

const route ROUTE_PREFLIGHT = {"OPTIONS", "*", answer_preflight, TRAFFIC_OTHER, false};

static const route ROUTES[] = {
    {"POST", "/rpc", answer_rpc, TRAFFIC_RPC, true},
    {"POST", "/solve", answer_solve, TRAFFIC_SOLVE, true},
    {"GET", "/jobs/*/events", answer_events, TRAFFIC_EVENTS, true},
    {"GET", "/healthz", answer_health, TRAFFIC_OTHER, false},
    {"GET", "/readyz", answer_readiness, TRAFFIC_OTHER, false},
    {"GET", "/metrics", answer_metrics, TRAFFIC_OTHER, true},
    {"GET", "/", answer_console, TRAFFIC_OTHER, false},
    {"GET", "/console/*", answer_console, TRAFFIC_OTHER, false},
};

const route *route_find(const char *path)
{
    for (size_t k = 0; k < sizeof ROUTES / sizeof *ROUTES; k++)
        if (fnmatch(ROUTES[k].path, path, FNM_PATHNAME) == 0)
            return &ROUTES[k];
    return NULL;
}

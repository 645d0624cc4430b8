/* The JSON-RPC methods. openrpc.json describes them. */
#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "common/json_text.h"
#include "rpc/call.h"
#include "rpc/params.h"
#include "runtime/clock.h"

enum { LONGEST_KEY = 256, USUAL_PAGE = 100, LARGEST_PAGE = 1000, MOST_PARAMS = 5 };
static const double LONGEST_WAIT = 3600, LAST_SEQ = 1e15;

/* How long a cancel waits to report that the job has stopped. */
static const double STOPPING_SECONDS = 10;

extern const unsigned char embedded_openrpc_json[];
extern const size_t embedded_openrpc_json_size;

/* Takes over `value`, which is NULL if memory ran out. */
static bool answer(const rpc_context *c, json_t *value)
{
    buffer_add_json(&c->call->value, value);
    return !c->call->value.failed || fault_no_memory(c->fault);
}

static job_source source_in(const json_t *params)
{
    return (job_source){.problem = params_get(params, "problem"), .options = params_get(params, "options")};
}

static bool wants_progress(const rpc_context *c)
{
    return c->client->framing != RPC_WHOLE && c->call->id;
}

static bool client_is_gone(void *client)
{
    return rpc_client_is_gone(client);
}

/* ---- Solving ---- */

bool rpc_start_solve(const rpc_context *c, const job_source *source)
{
    const job_caller caller = {client_is_gone, (void *)c->client};
    const bool only_waits = !c->in_batch && !wants_progress(c);
    if (!(c->call->job = jobs_solve(c->reading, source, only_waits ? &caller : NULL, c->fault)))
        return false;
    c->call->is_solve = true;
    c->call->deadline = INFINITY;
    c->call->seq = wants_progress(c) ? 0 : JOB_END_ONLY;
    return true;
}

static bool solve(const rpc_context *c, const json_t *params)
{
    const job_source source = source_in(params);
    return rpc_start_solve(c, &source);
}

static bool job_submit(const rpc_context *c, const json_t *params)
{
    job_terms terms = {0};
    int64_t priority = 0;
    if (!params_text(params, "label", JOB_LABEL_SIZE - 1, &terms.label, c->fault) ||
        !params_text(params, "idempotency_key", LONGEST_KEY, &terms.idempotency_key, c->fault) ||
        !params_integer(params, "priority", INT_MIN, INT_MAX, &priority, c->fault))
        return false;
    if (terms.idempotency_key && !*terms.idempotency_key)
        return wire_fail(&c->fault->error, OPTIM_INVALID, "idempotency_key",
                         "idempotency_key must not be empty");
    terms.priority = (int)priority;
    const job_source source = source_in(params);
    return (c->call->job = jobs_submit(c->reading, &source, &terms, c->fault)) != NULL;
}

/* ---- Jobs ---- */

static bool find(const rpc_context *c, const char *id)
{
    return (c->call->job = jobs_find(c->client->jobs, c->client->owner, id, c->fault)) != NULL;
}

static bool find_named(const rpc_context *c, const json_t *params)
{
    const char *id = NULL;
    return params_text(params, "job", SIZE_MAX, &id, c->fault) && find(c, id);
}

static bool job_get(const rpc_context *c, const json_t *params)
{
    double wait = 0;
    if (!params_number(params, "wait", 0, LONGEST_WAIT, &wait, c->fault))
        return false;
    c->call->deadline = clock_steady() + wait;
    return find_named(c, params);
}

bool rpc_start_watch(const rpc_context *c, const char *id, int64_t after)
{
    if (!find(c, id))
        return false;
    c->call->deadline = INFINITY;
    c->call->seq = wants_progress(c) ? job_resume_point(c->call->job, after) : JOB_END_ONLY;
    return true;
}

static bool job_watch(const rpc_context *c, const json_t *params)
{
    const char *id = NULL;
    int64_t after = 0;
    return params_text(params, "job", SIZE_MAX, &id, c->fault) &&
           params_integer(params, "after", 0, LAST_SEQ, &after, c->fault) && rpc_start_watch(c, id, after);
}

static bool job_cancel(const rpc_context *c, const json_t *params)
{
    if (!find_named(c, params) || !jobs_cancel(c->client->jobs, c->call->job, c->fault))
        return false;
    c->call->deadline = clock_steady() + STOPPING_SECONDS;
    return true;
}

static bool job_delete(const rpc_context *c, const json_t *params)
{
    if (!find_named(c, params) || !jobs_delete(c->client->jobs, c->call->job, c->fault))
        return false;
    c->call->deadline = clock_steady() + STOPPING_SECONDS;
    return true;
}

static bool read_query(const json_t *params, store_query *query, fault *f)
{
    const char *state = NULL, *cursor = NULL;
    int64_t limit = USUAL_PAGE;
    if (!params_text(params, "state", SIZE_MAX, &state, f) ||
        !params_text(params, "cursor", SIZE_MAX, &cursor, f) ||
        !params_integer(params, "limit", 1, INT_MAX, &limit, f))
        return false;
    query->limit = (int)MIN(limit, LARGEST_PAGE);
    query->state = state ? job_state_named(state) : JOB_STATE_COUNT;
    if (state && query->state == JOB_STATE_COUNT)
        return wire_fail(&f->error, OPTIM_INVALID, "state",
                         "state must be queued, running, done, cancelled or failed");
    char *end = NULL;
    if (cursor && ((query->cursor = strtoll(cursor, &end, 10)) <= 0 || *end))
        return wire_fail(&f->error, OPTIM_INVALID, "cursor", "cursor must be one that job.list gave");
    return true;
}

static bool job_list(const rpc_context *c, const json_t *params)
{
    store_query query = {.owner = c->client->owner};
    json_t *found =
        read_query(params, &query, c->fault) ? jobs_list(c->client->jobs, &query, c->fault) : NULL;
    return found && answer(c, json_pack("{s:o,s:o}", "jobs", found, "cursor",
                                        query.cursor ? json_sprintf("%" PRId64, query.cursor) : json_null()));
}

/* ---- Looking without solving ---- */

typedef json_t *inspection(const rpc_context *c, const wire_problem *problem, const json_t *params);

/* A problem keeps the limits that it was read under, so wider limits mean reading it again. */
static bool inspect(const rpc_context *c, const json_t *params, inspection *look)
{
    const job_source source = source_in(params);
    json_t *found = NULL;
    do {
        wire_problem *problem = reading_problem(c->reading, &source, NULL, c->fault);
        found = problem ? look(c, problem, params) : NULL;
        wire_problem_release(problem);
    } while (!found && reading_widen(c->reading, c->fault));
    return found && answer(c, found);
}

static json_t *summarise(const rpc_context *c, const wire_problem *problem, const json_t *params)
{
    (void)params;
    optim_options options = optim_default_options();
    options.cancelled = client_is_gone;
    options.user = (void *)c->client;
    options.memory_limit = c->reading->limits.problem.memory;
    if (c->client->settings->max_time_limit > 0)
        options.time_limit = c->client->settings->max_time_limit;
    return wire_check(problem, &options, &c->fault->error);
}

static json_t *verify(const rpc_context *c, const wire_problem *problem, const json_t *params)
{
    return wire_verify(problem, params_get(params, "solution"), &c->fault->error);
}

static bool problem_check(const rpc_context *c, const json_t *params)
{
    return inspect(c, params, summarise);
}

static bool solution_verify(const rpc_context *c, const json_t *params)
{
    return inspect(c, params, verify);
}

/* ---- The daemon itself ---- */

static bool server_info(const rpc_context *c, const json_t *params)
{
    (void)params;
    const settings *s = c->client->settings;
    const queue_load load = jobs_measure(c->client->jobs).queue;
    // clang-format off
    return answer(c, json_pack("{s:s,s:s,s:I,s:b,s:b,s:{s:I,s:I},s:o,s:o}",
                               "name", "optimd",
                               "version", optim_version(),
                               "workers", (json_int_t)s->workers,
                               "authentication", s->token_file != NULL,
                               "tls", s->tls_cert != NULL,
                               "jobs", "queued", (json_int_t)load.waiting, "running", (json_int_t)load.running,
                               "limits", settings_limits_json(s),
                               "methods", wire_methods_json()));
    // clang-format on
}

static bool rpc_discover(const rpc_context *c, const json_t *params)
{
    (void)params;
    json_t *document = json_loadb((const char *)embedded_openrpc_json, embedded_openrpc_json_size, 0, NULL);
    json_object_set_new(json_object_get(document, "info"), "version", json_string(optim_version()));
    return answer(c, document);
}

static const struct {
    const char *name;
    bool (*start)(const rpc_context *c, const json_t *params);
    int required;
    const char *params[MOST_PARAMS + 1];
} METHODS[] = {
    {"solve", solve, 1, {"problem", "options"}},
    {"job.submit", job_submit, 1, {"problem", "options", "label", "priority", "idempotency_key"}},
    {"job.get", job_get, 1, {"job", "wait"}},
    {"job.watch", job_watch, 1, {"job", "after"}},
    {"job.cancel", job_cancel, 1, {"job"}},
    {"job.delete", job_delete, 1, {"job"}},
    {"job.list", job_list, 0, {"state", "limit", "cursor"}},
    {"problem.check", problem_check, 1, {"problem"}},
    {"solution.verify", solution_verify, 2, {"problem", "solution"}},
    {"server.info", server_info, 0, {NULL}},
    {"rpc.discover", rpc_discover, 0, {NULL}},
};
enum { METHOD_COUNT = sizeof METHODS / sizeof *METHODS };

bool rpc_dispatch(const rpc_context *c, const char *method, json_t *params)
{
    const char *names[METHOD_COUNT];
    for (size_t k = 0; k < METHOD_COUNT; k++) {
        names[k] = METHODS[k].name;
        if (strcmp(names[k], method) != 0)
            continue;
        json_t *named = params_by_name(params, METHODS[k].params, METHODS[k].required, c->fault);
        const bool started = named && METHODS[k].start(c, named);
        json_decref(named);
        return started;
    }
    const char *nearest = optim_nearest_name(method, names, METHOD_COUNT);
    if (nearest)
        return fault_set(c->fault, FAULT_METHOD, "unknown method \"%.64s\"; did you mean \"%s\"?", method,
                         nearest);
    return fault_set(c->fault, FAULT_METHOD, "unknown method \"%.64s\"; rpc.discover lists them", method);
}

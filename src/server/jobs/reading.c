#include "jobs/reading.h"

#include <string.h>
#include <sys/param.h>

#include "common/json_text.h"
#include "jobs/service.h"
#include "runtime/clock.h"

enum { NARROW_BODY = 256 << 10, NARROW_BYTES = 1 << 20, NARROW_VALUES = 10000, NARROW_MEMORY = 4 << 20 };

static wire_limits wide_limits(const settings *s)
{
    return (wire_limits){
        .bytes = (size_t)s->max_unzipped,
        .depth = (int)s->max_depth,
        .values = (size_t)s->max_values,
        .problem = {s->max_variables, s->max_rows, s->max_nonzeros,
                    (size_t)MIN(s->job_memory, s->intake_memory)},
    };
}

static void widen(reading *r)
{
    while (sem_wait(&r->service->wide_readings) != 0)
        continue;
    r->limits = wide_limits(r->service->settings);
    r->wide = true;
}

reading reading_begin(jobs *service, const char *owner, size_t body_size)
{
    reading r = {service, owner, (int64_t)body_size, clock_steady(), wide_limits(service->settings)};
    r.limits.bytes = MIN(r.limits.bytes, NARROW_BYTES);
    r.limits.values = MIN(r.limits.values, NARROW_VALUES);
    r.limits.problem.memory = MIN(r.limits.problem.memory, NARROW_MEMORY);
    if (body_size > NARROW_BODY)
        widen(&r);
    return r;
}

void reading_end(reading *r)
{
    if (r->wide)
        sem_post(&r->service->wide_readings);
    r->wide = false;
}

bool reading_widen(reading *r, fault *f)
{
    if (r->wide || f->code || f->error.code != OPTIM_OVER_LIMIT)
        return false;
    *f = (fault){0};
    widen(r);
    return true;
}

json_t *reading_parse(reading *r, const buffer *body, fault *f)
{
    json_t *json = NULL;
    do
        json = wire_parse(body->size ? body->bytes : "", body->size, &r->limits, &f->error);
    while (!json && reading_widen(r, f));
    if (!json && f->error.code == OPTIM_INVALID)
        f->code = FAULT_PARSE;
    return json;
}

/* ---- Stored documents ----
 * A document is {"problem", "options", "problems": {id: problem}, "results": {id: Result}}. For a problem
 * that came as a bare body, "problem" is left out, and a NUL and the body follow the JSON. */

json_t *reading_begin_document(const job_source *source)
{
    return json_pack("{s:O*,s:O*}", "problem", source->problem, "options", source->options);
}

bool reading_write_document(json_t *document, const job_source *source, buffer *out, fault *f)
{
    buffer_add_json(out, document);
    if (source->bytes) {
        buffer_add(out, "", 1);
        buffer_add(out, source->bytes->bytes, source->bytes->size);
    }
    return !out->failed || fault_no_memory(f);
}

static json_t *find_borrowed(const json_t *document, const char *shelf, const char *id, optim_error *error)
{
    json_t *item = json_object_get(json_object_get(document, shelf), id);
    if (!item)
        wire_fail(error, OPTIM_INVALID, "", "job %s was not stored with this one", id);
    return item;
}

static wire_problem *stored_problem(void *document, const char *id, optim_error *error)
{
    const json_t *json = find_borrowed(document, "problems", id, error);
    return json ? wire_read_problem(json, NULL, NULL, error) : NULL;
}

static json_t *stored_result(void *document, const char *id, optim_error *error)
{
    return json_incref(find_borrowed(document, "results", id, error));
}

/* `options` may be NULL. */
static wire_problem *load(jobs *service, job *j, wire_options *options, fault *f)
{
    buffer text = {0};
    const store_answer found = service->store->ops->find_document(service->store, j, &text, f);
    if (found == STORE_NO)
        fault_set(f, FAULT_UNKNOWN_JOB, "job %s has been deleted", j->record.id);
    const size_t length = text.size ? strlen(text.bytes) : 0;
    json_t *document = found == STORE_YES ? wire_parse(text.bytes, length, NULL, &f->error) : NULL;
    if (!document || length == text.size)
        buffer_free(&text);
    if (!document)
        return NULL;

    const wire_jobs earlier = {stored_problem, stored_result, document};
    const wire_limits limits = wide_limits(service->settings);
    wire_problem *problem =
        text.size
            ? wire_read_bytes(text.bytes + length + 1, text.size - length - 1, &limits, &earlier, &f->error)
            : wire_read_problem(json_object_get(document, "problem"), &limits, &earlier, &f->error);
    buffer_free(&text);
    if (problem && options &&
        !wire_read_options(json_object_get(document, "options"), problem, &earlier, options, &f->error)) {
        wire_problem_release(problem);
        problem = NULL;
    }
    json_decref(document);
    return problem;
}

bool reading_load_job(jobs *service, job *j, fault *f)
{
    const double began = clock_steady();
    job_set_problem(j, load(service, j, &j->options, f));
    j->seconds_reading = clock_steady() - began;
    return j->problem != NULL;
}

/* ---- Earlier jobs ---- */

typedef struct {
    reading *reading;
    json_t *borrowed;
    fault fault;
} lender;

/* Takes over `item`. */
static bool keep_borrowed(lender *l, const char *shelf, const char *id, json_t *item)
{
    if (!json_object_get(l->borrowed, shelf))
        json_object_set_new(l->borrowed, shelf, json_object());
    return json_object_set_new(json_object_get(l->borrowed, shelf), id, item) == 0 ||
           fault_no_memory(&l->fault);
}

/* A model has no matrix form, and the reader will refuse to change it. */
static bool keep_problem(lender *l, const char *id, const wire_problem *problem)
{
    return !optim_problem_data(wire_problem_core(problem)) ||
           keep_borrowed(l, "problems", id, wire_problem_json(problem));
}

static void *refuse(const lender *l, const char *path, optim_error *error)
{
    *error = l->fault.error;
    snprintf(error->path, sizeof error->path, "%s", path);
    return NULL;
}

static wire_problem *lend_problem(void *user, const char *id, optim_error *error)
{
    lender *l = user;
    jobs *service = l->reading->service;
    job *j = jobs_find(service, l->reading->owner, id, &l->fault);
    wire_problem *problem = j ? job_problem(j) : NULL;
    if (j && !problem) {
        if (!l->reading->wide)
            widen(l->reading);
        problem = load(service, j, NULL, &l->fault);
    }
    job_release(j);
    if (problem && (!l->borrowed || keep_problem(l, id, problem)))
        return problem;
    wire_problem_release(problem);
    return refuse(l, "problem.job", error);
}

static json_t *lend_result(void *user, const char *id, optim_error *error)
{
    lender *l = user;
    json_t *result = NULL;
    job *j = jobs_find(l->reading->service, l->reading->owner, id, &l->fault);
    if (j) {
        const job_record record = job_snapshot(j);
        if (*record.status && record.state != JOB_FAILED)
            result = wire_parse(j->outcome.bytes, j->outcome.size, NULL, &l->fault.error);
        else
            fault_set(&l->fault, FAULT_PARAMS, "job %s has no result to start from: its state is %s", id,
                      job_state_name(record.state));
    }
    job_release(j);
    if (result && (!l->borrowed || keep_borrowed(l, "results", id, json_incref(result))))
        return result;
    json_decref(result);
    return refuse(l, "options.warm_start.job", error);
}

/* The wire readers pass on an error, but know nothing of its JSON-RPC code. */
static void restore_code(const lender *l, fault *f)
{
    if (l->fault.code && strcmp(l->fault.error.message, f->error.message) == 0)
        f->code = l->fault.code;
}

wire_problem *reading_problem(reading *r, const job_source *source, json_t *borrowed, fault *f)
{
    lender l = {r, borrowed};
    const wire_jobs earlier = {lend_problem, lend_result, &l};
    const buffer *body = source->bytes;
    wire_problem *problem = NULL;
    do
        problem =
            body ? wire_read_bytes(body->size ? body->bytes : "", body->size, &r->limits, &earlier, &f->error)
                 : wire_read_problem(source->problem, &r->limits, &earlier, &f->error);
    while (!problem && reading_widen(r, f));
    if (!problem)
        restore_code(&l, f);
    return problem;
}

bool reading_options(reading *r, const job_source *source, job *j, json_t *borrowed, fault *f)
{
    lender l = {r, borrowed};
    const wire_jobs earlier = {lend_problem, lend_result, &l};
    if (wire_read_options(source->options, j->problem, &earlier, &j->options, &f->error))
        return true;
    restore_code(&l, f);
    return false;
}

/* How a job comes to be queued. */
#include <gnutls/crypto.h>
#include <string.h>

#include "common/json_text.h"
#include "common/log.h"
#include "common/metrics.h"
#include "jobs/service.h"
#include "runtime/clock.h"

/* A problem up to this size may go to the express worker. */
enum { SMALL_PROBLEM_BYTES = 512 << 10 };

static bool charge_up_to(jobs *service, int64_t bytes, int64_t held_by_caller, int64_t most, fault *f)
{
    const int64_t before = atomic_fetch_add(&service->intake_bytes, bytes);
    if (before <= held_by_caller || before + bytes <= most)
        return true;
    jobs_refund(service, bytes);
    return fault_set(f, FAULT_BUSY, "the daemon has no memory for more requests now; try again soon");
}

bool jobs_charge(jobs *service, int64_t bytes, int64_t held_by_caller, fault *f)
{
    return charge_up_to(service, bytes, held_by_caller, service->settings->intake_memory, f);
}

void jobs_refund(jobs *service, int64_t bytes)
{
    service->intake_bytes -= bytes;
}

static job *read_job(reading *r, const job_source *source, const job_terms *terms, json_t *borrowed, fault *f)
{
    const settings *s = r->service->settings;
    job_record record = {.submitted = clock_calendar(), .priority = terms ? terms->priority : 0};
    snprintf(record.owner, sizeof record.owner, "%s", r->owner);
    snprintf(record.label, sizeof record.label, "%s", terms && terms->label ? terms->label : "");
    job *j = job_new(&record, terms != NULL, s->max_progress);
    if (!j) {
        fault_no_memory(f);
        return NULL;
    }
    if (!j->durable && r->service->solve_prefix)
        memcpy(j->record.id, r->service->solve_prefix, strlen(r->service->solve_prefix));
    j->problem = reading_problem(r, source, borrowed, f);
    if (!j->problem || !reading_options(r, source, j, borrowed, f)) {
        job_release(j);
        return NULL;
    }
    const size_t bytes = wire_problem_bytes(j->problem);
    j->received = r->began;
    j->seconds_reading = clock_steady() - r->began;
    j->share = worker_first_share(s, bytes);
    j->small = !j->durable && bytes <= SMALL_PROBLEM_BYTES;
    return j;
}

bool admit_enrol(jobs *service, job *j, fault *f)
{
    if (!queue_book(service->queue, j, false, f))
        return false;
    if (registry_add(service->registry, j))
        return true;
    queue_unbook(service->queue, j);
    return fault_no_memory(f);
}

bool admit_stored(jobs *service, job *j, size_t problem_bytes, fault *f)
{
    const settings *s = service->settings;
    /* A last attempt takes all the memory, and so runs alone: no job is failed for its neighbour's crashes.
     */
    const bool last_attempt = j->record.attempts > 0 && j->record.attempts + 1 == s->max_attempts;
    j->share = last_attempt ? s->worker_memory : worker_first_share(s, problem_bytes);
    if (!queue_book(service->queue, j, true, f))
        return false;
    queue_push(service->queue, j);
    return true;
}

/* The problem of a `solve` call stays in memory until the call ends. */
static bool charge_solve(const reading *r, job *j, fault *f)
{
    const settings *s = r->service->settings;
    const int64_t bytes = (int64_t)wire_problem_bytes(j->problem);
    if (!charge_up_to(r->service, bytes, r->charged, s->intake_memory + (j->small ? s->express_memory : 0),
                      f))
        return false;
    j->intake_bytes = bytes;
    return true;
}

/* Gives a hold on the job if the answer is yes. */
static store_answer read_and_store(reading *r, const job_source *source, const job_terms *terms,
                                   store_request *request, job **stored, fault *f)
{
    json_t *document = reading_begin_document(source);
    job *j = document || fault_no_memory(f) ? read_job(r, source, terms, document, f) : NULL;
    if (!j) {
        json_decref(document);
        return STORE_FAILED;
    }
    store *s = r->service->store;
    const store_answer added = reading_write_document(document, source, &request->document, f) &&
                                       (j->durable || charge_solve(r, j, f))
                                   ? s->ops->add(s, j, request, f)
                                   : STORE_FAILED;
    buffer_free(&request->document);
    if (added == STORE_YES) {
        *stored = j;
    } else {
        jobs_refund(r->service, j->intake_bytes);
        job_release(j);
    }
    return added;
}

static job *forward(reading *r, const job_source *source, fault *f)
{
    job *j = NULL;
    read_and_store(r, source, NULL, &(store_request){0}, &j, f);
    return j;
}

static bool is_admitted(store *s, const job *j, fault *f)
{
    return j->small || !s->ops->admit || s->ops->admit(s, j, f);
}

job *jobs_solve(reading *r, const job_source *source, const job_caller *caller, fault *f)
{
    jobs *service = r->service;
    if (service->settings->workers == 0)
        return forward(r, source, f);
    job *j = read_job(r, source, NULL, NULL, f);
    if (!j)
        return NULL;
    if (!is_admitted(service->store, j, f) || !charge_solve(r, j, f) || !admit_enrol(service, j, f)) {
        jobs_refund(service, j->intake_bytes);
        job_release(j);
        return NULL;
    }
    if (!(caller && j->small && !r->wide && worker_stand_in(service, j, caller)))
        queue_push(service->queue, j);
    return j;
}

/* ---- Durable jobs ---- */

static bool take_digest(const job_source *source, unsigned char digest[STORE_DIGEST_SIZE], fault *f)
{
    buffer text = {0};
    buffer_add_json(&text, reading_begin_document(source));
    const bool taken =
        !text.failed && gnutls_hash_fast(GNUTLS_DIG_SHA256, text.bytes, text.size, digest) == 0;
    buffer_free(&text);
    return taken || fault_no_memory(f);
}

static store_answer find_earlier(const reading *r, const store_request *request, job **earlier, fault *f)
{
    char id[JOB_ID_SIZE];
    unsigned char digest[STORE_DIGEST_SIZE] = {0};
    store *s = r->service->store;
    const store_answer found = s->ops->find_key(s, r->owner, request->key, id, digest, f);
    if (found != STORE_YES)
        return found;
    if (memcmp(digest, request->digest, sizeof digest) == 0)
        *earlier = jobs_find(r->service, r->owner, id, f);
    else
        wire_fail(&f->error, OPTIM_INVALID, "idempotency_key",
                  "this idempotency_key belongs to job %s, which has another problem or other options", id);
    return *earlier ? STORE_YES : STORE_FAILED;
}

job *jobs_submit(reading *r, const job_source *source, const job_terms *terms, fault *f)
{
    job *earlier = NULL;
    store_request request = {.key = terms->idempotency_key};
    if (request.key &&
        (!take_digest(source, request.digest, f) || find_earlier(r, &request, &earlier, f) != STORE_NO))
        return earlier;

    job *j = NULL;
    const store_answer added = read_and_store(r, source, terms, &request, &j, f);
    if (added == STORE_YES) {
        metrics_count(METRIC_JOBS_SUBMITTED);
        LOG(LOG_DEBUG, "job submitted", "{s:s,s:o}", "job", j->record.id, "owner", wire_string(r->owner));
        return j;
    }
    /* Another request with the same key came first. */
    if (added == STORE_NO && find_earlier(r, &request, &earlier, f) == STORE_NO)
        fault_set(f, FAULT_BUSY, "the job with this idempotency_key was deleted meanwhile; try again");
    return earlier;
}

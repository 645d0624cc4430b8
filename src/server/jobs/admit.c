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

static bool enrol(jobs *service, job *j, fault *f)
{
    if (!queue_book(service->queue, j, false, f))
        return false;
    if (registry_add(service->registry, j))
        return true;
    queue_unbook(service->queue, j);
    return fault_no_memory(f);
}

job *jobs_solve(reading *r, const job_source *source, const job_caller *caller, fault *f)
{
    jobs *service = r->service;
    job *j = read_job(r, source, NULL, NULL, f);
    if (!j)
        return NULL;
    j->intake_bytes = (int64_t)wire_problem_bytes(j->problem);
    const int64_t most =
        service->settings->intake_memory + (j->small ? service->settings->express_memory : 0);
    if (charge_up_to(service, j->intake_bytes, r->charged, most, f)) {
        if (enrol(service, j, f)) {
            if (!(caller && j->small && !r->wide && worker_stand_in(service, j, caller)))
                queue_push(service->queue, j);
            return j;
        }
        jobs_refund(service, j->intake_bytes);
    }
    job_release(j);
    return NULL;
}

/* ---- Durable jobs ---- */

static json_t *source_json(const job_source *source)
{
    return json_pack("{s:O,s:O*}", "problem", source->problem, "options", source->options);
}

static bool take_digest(const job_source *source, unsigned char digest[STORE_DIGEST_SIZE], fault *f)
{
    buffer text = {0};
    buffer_add_json(&text, source_json(source));
    const bool taken =
        !text.failed && gnutls_hash_fast(GNUTLS_DIG_SHA256, text.bytes, text.size, digest) == 0;
    buffer_free(&text);
    return taken || fault_no_memory(f);
}

static store_answer find_earlier(const reading *r, const store_request *request, job **earlier, fault *f)
{
    char id[JOB_ID_SIZE];
    unsigned char digest[STORE_DIGEST_SIZE] = {0};
    const store_answer found = store_find_key(r->service->store, r->owner, request->key, id, digest, f);
    if (found != STORE_YES)
        return found;
    if (memcmp(digest, request->digest, sizeof digest) == 0)
        *earlier = jobs_find(r->service, r->owner, id, f);
    else
        wire_fail(&f->error, OPTIM_INVALID, "idempotency_key",
                  "this idempotency_key belongs to job %s, which has another problem or other options", id);
    return *earlier ? STORE_YES : STORE_FAILED;
}

/* Problems that wait may fill half the memory for requests. Past that, a worker reads them from the store. */
static void keep_problem_if_room(jobs *service, job *j)
{
    const int64_t bytes = (int64_t)wire_problem_bytes(j->problem);
    if (service->intake_bytes + bytes <= service->settings->intake_memory / 2) {
        j->intake_bytes = bytes;
        service->intake_bytes += bytes;
        return;
    }
    job_set_problem(j, NULL);
    wire_options_free(&j->options);
}

static store_answer store_and_queue(jobs *service, job *j, const store_request *request, fault *f)
{
    if (!enrol(service, j, f))
        return STORE_FAILED;
    const store_answer added = store_add(service->store, &j->record, request, f);
    if (added != STORE_YES) {
        registry_remove(service->registry, j);
        queue_unbook(service->queue, j);
        return added;
    }
    metrics_count(METRIC_JOBS_SUBMITTED);
    LOG(LOG_DEBUG, "job submitted", "{s:s,s:o}", "job", j->record.id, "owner", wire_string(j->record.owner));
    keep_problem_if_room(service, j);
    queue_push(service->queue, j);
    return STORE_YES;
}

job *jobs_submit(reading *r, const job_source *source, const job_terms *terms, fault *f)
{
    job *earlier = NULL;
    store_request request = {.key = terms->idempotency_key};
    if (request.key &&
        (!take_digest(source, request.digest, f) || find_earlier(r, &request, &earlier, f) != STORE_NO))
        return earlier;

    json_t *document = source_json(source);
    job *j = document || fault_no_memory(f) ? read_job(r, source, terms, document, f) : NULL;
    if (!j) {
        json_decref(document);
        return NULL;
    }
    buffer_add_json(&request.document, document);
    store_answer added = STORE_FAILED;
    if (!request.document.failed || fault_no_memory(f))
        added = store_and_queue(r->service, j, &request, f);
    buffer_free(&request.document);
    if (added == STORE_YES)
        return j;

    job_release(j);
    /* Another request with the same key came first. */
    if (added == STORE_NO && find_earlier(r, &request, &earlier, f) == STORE_NO)
        fault_set(f, FAULT_BUSY, "the job with this idempotency_key was deleted meanwhile; try again");
    return earlier;
}

/* How a job ends: its outcome is stored first, and shown after. */
#include "common/json_text.h"
#include "common/log.h"
#include "common/metrics.h"
#include "jobs/service.h"
#include "runtime/clock.h"
#include "runtime/heap.h"

void ending_show(job *j, const job_record *r)
{
    job_update(j, r);
    const log_level level = j->small ? LOG_DEBUG : LOG_INFO;
    LOG(level, "job ended", "{s:s,s:o,s:o,s:s,s:s,s:f}", "job", r->id, "owner", wire_string(r->owner),
        "label", wire_string(r->label), "state", job_state_name(r->state), "status", r->status, "seconds",
        r->finished - r->submitted);
}

void ending_begin(jobs *service, job *j, job_record record, job_state state, json_t *outcome)
{
    if (outcome)
        buffer_add_json(&j->outcome, outcome);
    record.state = j->outcome.failed ? JOB_FAILED : state;
    record.finished = clock_calendar();
    if (record.state == JOB_FAILED)
        metrics_count(METRIC_JOBS_FAILED);
    wire_options_free(&j->options);
    jobs_refund(service, j->intake_bytes);
    if (!j->small)
        heap_note_use();

    if (j->durable) {
        service->store->ops->finish(service->store, j, &record);
    } else {
        ending_show(j, &record);
        registry_retire(service->registry, j);
    }
}

void ending_fail(jobs *service, job *j, const fault *cause)
{
    /* A model's mistakes come to light only when it is solved, and are the client's affair. */
    const log_level level = fault_code(cause) == FAULT_PARAMS ? LOG_DEBUG : LOG_WARNING;
    LOG(level, "job failed", "{s:s,s:o}", "job", j->record.id, "error", wire_string(cause->error.message));
    j->failure = fault_code(cause);
    ending_begin(service, j, job_snapshot(j), JOB_FAILED, fault_json(cause));
}

void ending_blame_crashes(int attempts, fault *f)
{
    fault_set(f, FAULT_INTERNAL, "the daemon went down during each of the job's %d attempts (max_attempts)",
              attempts);
}

/* How a job ends: its outcome is stored first, and shown after. */
#include <stdlib.h>

#include "common/json_text.h"
#include "common/log.h"
#include "common/metrics.h"
#include "jobs/service.h"
#include "runtime/clock.h"
#include "runtime/heap.h"

typedef struct {
    list_link in_unsaved;
    jobs *service;
    job *job;
    job_record record;
    store_remains remains; /* the outcome is the job's */
    bool shown;
} ending;

static void log_end(const job *j, const job_record *r)
{
    const log_level level = j->small ? LOG_DEBUG : LOG_INFO;
    LOG(level, "job ended", "{s:s,s:o,s:o,s:s,s:s,s:f}", "job", r->id, "owner", wire_string(r->owner),
        "label", wire_string(r->label), "state", job_state_name(r->state), "status", r->status, "seconds",
        r->finished - r->submitted);
}

static void show(job *j, const job_record *record)
{
    job_update(j, record);
    log_end(j, record);
}

static void discard(ending *e)
{
    job_release(e->job);
    buffer_free(&e->remains.progress);
    free(e);
}

/* An answer that the disk has no room for is still given, from memory. */
static void on_saved(void *user, bool saved)
{
    ending *e = user;
    if (!e->shown)
        show(e->job, &e->record);
    e->shown = true;
    jobs *service = e->service;
    if (saved) {
        registry_retire(service->registry, e->job);
        discard(e);
        return;
    }
    pthread_mutex_lock(&service->unsaved_lock);
    list_append(&service->unsaved, &e->in_unsaved);
    pthread_mutex_unlock(&service->unsaved_lock);
}

static void save(jobs *service, job *j, const job_record *record)
{
    ending *e = malloc(sizeof *e);
    if (!e) {
        store_save(service->store, record, &(store_remains){.outcome = j->outcome}, NULL, NULL);
        store_flush(service->store);
        show(j, record);
        registry_retire(service->registry, j);
        return;
    }
    *e = (ending){.service = service, .job = job_hold(j), .record = *record, .remains.outcome = j->outcome};
    pthread_mutex_lock(&j->lock);
    progress_pack(&j->progress, &e->remains.progress);
    pthread_mutex_unlock(&j->lock);
    store_save(service->store, &e->record, &e->remains, on_saved, e);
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
        save(service, j, &record);
    } else {
        show(j, &record);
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

static list take_unsaved(jobs *service)
{
    pthread_mutex_lock(&service->unsaved_lock);
    const list unsaved = service->unsaved;
    service->unsaved = (list){0};
    pthread_mutex_unlock(&service->unsaved_lock);
    return unsaved;
}

static ending *take_first(list *endings)
{
    ending *e = LIST_ITEM(endings->first, ending, in_unsaved);
    if (e)
        list_remove(endings, &e->in_unsaved);
    return e;
}

void ending_retry(jobs *service)
{
    list unsaved = take_unsaved(service);
    for (ending *e; (e = take_first(&unsaved));)
        store_save(service->store, &e->record, &e->remains, on_saved, e);
}

void ending_forget(jobs *service)
{
    list unsaved = take_unsaved(service);
    for (ending *e; (e = take_first(&unsaved));) {
        LOG(LOG_WARNING, "result not stored", "{s:s}", "job", e->record.id);
        discard(e);
    }
}

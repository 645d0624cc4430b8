#include "jobs/jobs.h"

#include <stdlib.h>
#include <string.h>

#include "common/metrics.h"
#include "jobs/service.h"
#include "runtime/clock.h"
#include "runtime/machine.h"

enum { FEWEST_WIDE_READINGS = 2, WORKERS_PER_WIDE_READING = 4 };
static const double HOUSEKEEPING_SECONDS = 1;

/* ---- Starting ---- */

static bool recover_job(jobs *service, job *j)
{
    const settings *s = service->settings;
    const job_record stored = j->record;
    fault f = {0};
    if (!registry_add(service->registry, j))
        return false;
    metrics_count(METRIC_JOBS_RECOVERED);
    if (stored.attempts >= s->max_attempts) {
        fault_set(&f, FAULT_INTERNAL,
                  "the daemon went down during each of the job's %d attempts (max_attempts)",
                  stored.attempts);
        ending_fail(service, j, &f);
        return true;
    }
    j->record.state = JOB_QUEUED;
    j->record.started = 0;
    j->recovered = true;
    if (stored.state != JOB_QUEUED)
        store_save(service->store, &j->record, NULL, NULL, NULL);
    /* A last attempt takes all the memory, and so runs alone: no job is failed for its neighbour's crashes.
     */
    const bool last_attempt = stored.attempts > 0 && stored.attempts + 1 == s->max_attempts;
    j->share = last_attempt ? s->worker_memory : worker_first_share(s, 0);
    if (!queue_book(service->queue, j, true, &f))
        return false;
    queue_push(service->queue, j);
    return true;
}

static bool recover(void *user, const job_record *record)
{
    jobs *service = user;
    job *j = job_new(record, true, service->settings->max_progress);
    const bool recovered = j && recover_job(service, j);
    job_release(j);
    return recovered;
}

static bool start_workers(jobs *service, fault *f)
{
    const int count = (int)service->settings->workers + 1;
    if (!(service->workers = calloc((size_t)count, sizeof *service->workers)))
        return fault_no_memory(f);
    for (; service->worker_count < count; service->worker_count++) {
        worker *w = &service->workers[service->worker_count];
        *w = (worker){.service = service, .express = service->worker_count == 0};
        const int error = pthread_create(&w->thread, NULL, worker_main, w);
        if (error)
            return fault_set(f, FAULT_INTERNAL, "cannot start %d workers: %s", count - 1, strerror(error));
    }
    return true;
}

static bool start(jobs *service, fault *f)
{
    const settings *s = service->settings;
    service->registry = registry_new((size_t)s->cache_jobs, (size_t)s->cache_memory);
    service->queue = queue_new(s->max_queue, s->worker_memory);
    service->pool = optim_pool_new(machine_processors());
    if (!service->registry || !service->queue || !service->pool)
        return fault_no_memory(f);
    service->store = store_open(s->state_dir, f);
    if (!service->store || !store_list_unfinished(service->store, recover, service, f))
        return false;
    store_flush(service->store);
    return start_workers(service, f);
}

jobs *jobs_open(const settings *s, fault *f)
{
    jobs *service = malloc(sizeof *service);
    if (!service) {
        fault_no_memory(f);
        return NULL;
    }
    *service = (jobs){.settings = s, .unsaved_lock = PTHREAD_MUTEX_INITIALIZER};
    sem_init(&service->wide_readings, 0, FEWEST_WIDE_READINGS + s->workers / WORKERS_PER_WIDE_READING);
    if (start(service, f))
        return service;
    jobs_close(service);
    return NULL;
}

/* ---- Stopping ---- */

void jobs_drain(jobs *service)
{
    service->draining = true;
    queue_drain(service->queue);
}

bool jobs_drained(jobs *service)
{
    return queue_drained(service->queue);
}

static void order_to_stop(job *j)
{
    job_give_order(j, j->durable ? JOB_SET_ASIDE : JOB_CANCEL);
}

void jobs_stop(jobs *service)
{
    service->draining = true;
    queue_close(service->queue);
    fault f;
    fault_set(&f, FAULT_BUSY, "the daemon is stopping");
    for (job *j; (j = queue_take_rest(service->queue));) {
        ending_fail(service, j, &f);
        job_release(j);
    }
    registry_each_live(service->registry, order_to_stop);
    while (service->worker_count > 0)
        pthread_join(service->workers[--service->worker_count].thread, NULL);
    ending_retry(service);
    store_flush(service->store);
}

void jobs_close(jobs *service)
{
    if (!service)
        return;
    if (service->store)
        jobs_stop(service);
    store_close(service->store);
    ending_forget(service);
    optim_pool_free(service->pool);
    queue_free(service->queue);
    registry_free(service->registry);
    sem_destroy(&service->wide_readings);
    free(service->workers);
    free(service);
}

/* ---- Running ---- */

/* Jobs that ended before this are to be forgotten. */
static double expiry_time(const settings *s)
{
    return s->keep_results > 0 ? clock_calendar() - s->keep_results : 0;
}

void jobs_tick(jobs *service)
{
    if (clock_steady() < service->next_housekeeping)
        return;
    service->next_housekeeping = clock_steady() + HOUSEKEEPING_SECONDS;
    ending_retry(service);
    store_expire(service->store, expiry_time(service->settings));
    registry_expire(service->registry, expiry_time(service->settings));
}

static store_answer find_stored(jobs *service, const char *owner, const char *id, job **found, fault *f)
{
    const uint64_t removals = registry_removals(service->registry);
    job_record record;
    store_remains remains = {0};
    store_answer answer = store_find(service->store, id, owner, &record, &remains, f);
    if (answer == STORE_YES && !job_state_is_final(record.state))
        answer = STORE_NO; /* it would be in memory, were it not being deleted */
    if (answer == STORE_YES && !(*found = job_new(&record, true, service->settings->max_progress))) {
        fault_no_memory(f);
        answer = STORE_FAILED;
    }
    if (answer == STORE_YES) {
        (*found)->outcome = remains.outcome;
        remains.outcome = (buffer){0};
        progress_unpack(&(*found)->progress, &remains.progress);
        registry_cache(service->registry, *found, removals);
    }
    buffer_free(&remains.outcome);
    buffer_free(&remains.progress);
    return answer;
}

job *jobs_find(jobs *service, const char *owner, const char *id, fault *f)
{
    job *j = registry_find(service->registry, id);
    if (!j && find_stored(service, owner, id, &j, f) == STORE_FAILED)
        return NULL;
    if (j && strcmp(j->record.owner, owner) == 0)
        return j;
    job_release(j);
    fault_set(f, FAULT_UNKNOWN_JOB, "unknown job \"%.64s\"", id);
    return NULL;
}

void jobs_cancel(jobs *service, job *j)
{
    job_give_order(j, JOB_CANCEL);
    if (queue_withdraw(service->queue, j))
        ending_begin(service, j, job_snapshot(j), JOB_CANCELLED, NULL);
}

bool jobs_delete(jobs *service, job *j, fault *f)
{
    if (j->durable && !store_delete(service->store, j->record.id, f))
        return false;
    registry_remove(service->registry, j);
    jobs_cancel(service, j);
    return true;
}

static bool list_job(void *array, const job_record *record)
{
    return json_array_append_new(array, job_record_json(record)) == 0;
}

json_t *jobs_list(jobs *service, store_query *query, fault *f)
{
    /* A job is seen to be running before the store has heard. */
    store_flush(service->store);
    json_t *array = json_array();
    if (array ? store_list(service->store, query, list_job, array, f) : fault_no_memory(f))
        return array;
    json_decref(array);
    return NULL;
}

jobs_status jobs_measure(jobs *service)
{
    return (jobs_status){queue_measure(service->queue), service->intake_bytes, service->draining,
                         store_is_healthy(service->store)};
}

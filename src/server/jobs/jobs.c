#include "jobs/jobs.h"

#include <stdlib.h>
#include <string.h>

#include "jobs/service.h"
#include "runtime/clock.h"
#include "runtime/machine.h"

enum { FEWEST_WIDE_READINGS = 2, WORKERS_PER_WIDE_READING = 4 };
static const double HOUSEKEEPING_SECONDS = 1;

/* ---- Starting ---- */

static bool start_workers(jobs *service, fault *f)
{
    if (service->settings->workers == 0)
        return true;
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

static bool start(jobs *service, store_opener *open_store, fault *f)
{
    const settings *s = service->settings;
    service->registry = registry_new((size_t)s->cache_jobs, (size_t)s->cache_memory);
    service->queue = queue_new(s->max_queue, s->worker_memory);
    service->pool = optim_pool_new(machine_processors());
    if (!service->registry || !service->queue || !service->pool)
        return fault_no_memory(f);
    return open_store(service, f) && start_workers(service, f);
}

jobs *jobs_open(const settings *s, store_opener *open_store, fault *f)
{
    jobs *service = malloc(sizeof *service);
    if (!service) {
        fault_no_memory(f);
        return NULL;
    }
    *service = (jobs){.settings = s};
    sem_init(&service->wide_readings, 0, FEWEST_WIDE_READINGS + s->workers / WORKERS_PER_WIDE_READING);
    if (start(service, open_store, f))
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
    return queue_drained(service->queue) && service->store->ops->measure(service->store).forwarded == 0;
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
    store *s = service->store;
    if (s->ops->interrupt)
        s->ops->interrupt(s);
    while (service->worker_count > 0)
        pthread_join(service->workers[--service->worker_count].thread, NULL);
    s->ops->flush(s);
}

void jobs_close(jobs *service)
{
    if (!service)
        return;
    if (service->store) {
        jobs_stop(service);
        service->store->ops->close(service->store);
    }
    optim_pool_free(service->pool);
    queue_free(service->queue);
    registry_free(service->registry);
    sem_destroy(&service->wide_readings);
    free(service->workers);
    free(service);
}

/* ---- Running ---- */

double jobs_expiry_time(const settings *s)
{
    return s->keep_results > 0 ? clock_calendar() - s->keep_results : 0;
}

void jobs_tick(jobs *service)
{
    if (clock_steady() < service->next_housekeeping)
        return;
    service->next_housekeeping = clock_steady() + HOUSEKEEPING_SECONDS;
    store *s = service->store;
    if (s->ops->tick)
        s->ops->tick(s);
    registry_expire(service->registry, jobs_expiry_time(service->settings));
}

job *jobs_find(jobs *service, const char *owner, const char *id, fault *f)
{
    job *j = registry_find(service->registry, id);
    if (!j && service->store->ops->find(service->store, owner, id, &j, f) == STORE_FAILED)
        return NULL;
    if (j && strcmp(j->record.owner, owner) == 0)
        return j;
    job_release(j);
    fault_set(f, FAULT_UNKNOWN_JOB, "unknown job \"%.64s\"", id);
    return NULL;
}

bool jobs_cancel(jobs *service, job *j, fault *f)
{
    if (j->followed)
        return service->store->ops->cancel(service->store, j, f);
    job_give_order(j, JOB_CANCEL);
    if (queue_withdraw(service->queue, j))
        ending_begin(service, j, job_snapshot(j), JOB_CANCELLED, NULL);
    return true;
}

bool jobs_delete(jobs *service, job *j, fault *f)
{
    if ((j->durable || j->followed || j->shared) && !service->store->ops->remove(service->store, j, f))
        return false;
    registry_remove(service->registry, j);
    return j->followed || jobs_cancel(service, j, f);
}

static bool list_job(void *array, const job_record *record)
{
    return json_array_append_new(array, job_record_json(record)) == 0;
}

json_t *jobs_list(jobs *service, store_query *query, fault *f)
{
    json_t *array = json_array();
    if (array ? service->store->ops->list(service->store, query, list_job, array, f) : fault_no_memory(f))
        return array;
    json_decref(array);
    return NULL;
}

jobs_status jobs_measure(jobs *service)
{
    jobs_status status = {queue_measure(service->queue), service->intake_bytes, service->draining,
                          service->store->ops->measure(service->store)};
    status.queue.waiting += status.store.waiting;
    return status;
}

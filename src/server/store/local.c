#include "store/local.h"

#include <stdlib.h>

#include "common/log.h"
#include "common/metrics.h"
#include "jobs/service.h"
#include "store/disk.h"

typedef struct {
    store store;
    disk *disk;
    pthread_mutex_t unsaved_lock;
    list unsaved; /* endings that the disk refused */
} local;

static disk *disk_of(store *s)
{
    return ((local *)s)->disk;
}

/* ---- Clients ---- */

/* Problems that wait may fill half the memory for requests. Past that, a worker reads them from the disk. */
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

static store_answer add(store *s, job *j, const store_request *request, fault *f)
{
    jobs *service = s->service;
    if (!admit_enrol(service, j, f))
        return STORE_FAILED;
    const store_answer added = disk_add(disk_of(s), &j->record, request, f);
    if (added != STORE_YES) {
        registry_remove(service->registry, j);
        queue_unbook(service->queue, j);
        return added;
    }
    keep_problem_if_room(service, j);
    queue_push(service->queue, j);
    return STORE_YES;
}

static store_answer find(store *s, const char *owner, const char *id, job **found, fault *f)
{
    jobs *service = s->service;
    const uint64_t removals = registry_removals(service->registry);
    job_record record;
    disk_remains remains = {0};
    store_answer answer = disk_find(disk_of(s), id, owner, &record, &remains, f);
    if (answer == STORE_YES && !job_state_is_final(record.state))
        answer = STORE_NO; /* it would be in memory, were it not being deleted */
    if (answer == STORE_YES && !(*found = job_new(&record, true, service->settings->max_progress)))
        answer = store_no_memory(f);
    if (answer == STORE_YES) {
        (*found)->outcome = remains.outcome;
        remains.outcome = (buffer){0};
        progress_unpack(&(*found)->progress, remains.progress.bytes, remains.progress.size);
        registry_cache(service->registry, *found, removals);
    }
    buffer_free(&remains.outcome);
    buffer_free(&remains.progress);
    return answer;
}

static store_answer find_key(store *s, const char *owner, const char *key, char id[JOB_ID_SIZE],
                             unsigned char digest[STORE_DIGEST_SIZE], fault *f)
{
    return disk_find_key(disk_of(s), owner, key, id, digest, f);
}

static store_answer find_document(store *s, job *j, buffer *document, fault *f)
{
    return disk_find_document(disk_of(s), j->record.id, document, f);
}

static bool list_jobs(store *s, store_query *query, store_visitor visit, void *user, fault *f)
{
    /* A job is seen to be running before the disk has heard. */
    disk_flush(disk_of(s));
    return disk_list(disk_of(s), query, visit, user, f);
}

static bool remove_job(store *s, job *j, fault *f)
{
    return disk_delete(disk_of(s), j->record.id, f);
}

/* ---- Workers ---- */

static void update(store *s, const job_record *record, bool wait)
{
    disk_save(disk_of(s), record, NULL, NULL, NULL);
    if (wait)
        disk_flush(disk_of(s));
}

typedef struct {
    list_link in_unsaved;
    local *local;
    job *job;
    job_record record;
    disk_remains remains; /* the outcome is the job's */
    bool shown;
} ending;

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
        ending_show(e->job, &e->record);
    e->shown = true;
    local *l = e->local;
    if (saved) {
        registry_retire(l->store.service->registry, e->job);
        discard(e);
        return;
    }
    pthread_mutex_lock(&l->unsaved_lock);
    list_append(&l->unsaved, &e->in_unsaved);
    pthread_mutex_unlock(&l->unsaved_lock);
}

static void finish(store *s, job *j, const job_record *record)
{
    ending *e = malloc(sizeof *e);
    if (!e) {
        disk_save(disk_of(s), record, &(disk_remains){.outcome = j->outcome}, NULL, NULL);
        disk_flush(disk_of(s));
        ending_show(j, record);
        registry_retire(s->service->registry, j);
        return;
    }
    *e = (ending){.local = (local *)s, .job = job_hold(j), .record = *record, .remains.outcome = j->outcome};
    job_pack_progress(j, 0, INT64_MAX, &e->remains.progress);
    disk_save(disk_of(s), &e->record, &e->remains, on_saved, e);
}

/* ---- The service ---- */

static ending *take_first(list *endings)
{
    ending *e = LIST_ITEM(endings->first, ending, in_unsaved);
    if (e)
        list_remove(endings, &e->in_unsaved);
    return e;
}

static void retry_unsaved(local *l)
{
    pthread_mutex_lock(&l->unsaved_lock);
    list unsaved = l->unsaved;
    l->unsaved = (list){0};
    pthread_mutex_unlock(&l->unsaved_lock);
    for (ending *e; (e = take_first(&unsaved));)
        disk_save(l->disk, &e->record, &e->remains, on_saved, e);
}

static store_status measure(store *s)
{
    return disk_is_healthy(disk_of(s)) ? (store_status){0}
                                       : (store_status){.trouble = "the job store cannot be written"};
}

static void tick(store *s)
{
    local *l = (local *)s;
    retry_unsaved(l);
    disk_expire(l->disk, jobs_expiry_time(s->service->settings));
}

static void flush(store *s)
{
    retry_unsaved((local *)s);
    disk_flush(disk_of(s));
}

static void close_store(store *s)
{
    local *l = (local *)s;
    disk_close(l->disk);
    for (ending *e; (e = take_first(&l->unsaved));) {
        LOG(LOG_WARNING, "result not stored", "{s:s}", "job", e->record.id);
        discard(e);
    }
    free(l);
}

static const store_ops OPS = {
    .add = add,
    .find = find,
    .find_key = find_key,
    .find_document = find_document,
    .list = list_jobs,
    .remove = remove_job,
    .update = update,
    .finish = finish,
    .measure = measure,
    .tick = tick,
    .flush = flush,
    .close = close_store,
};

/* ---- Opening ---- */

static bool recover_job(store *s, job *j)
{
    jobs *service = s->service;
    const job_record stored = j->record;
    fault f = {0};
    if (!registry_add(service->registry, j))
        return false;
    metrics_count(METRIC_JOBS_RECOVERED);
    if (stored.attempts >= service->settings->max_attempts) {
        ending_blame_crashes(stored.attempts, &f);
        ending_fail(service, j, &f);
        return true;
    }
    j->record.state = JOB_QUEUED;
    j->record.started = 0;
    j->recovered = true;
    if (stored.state != JOB_QUEUED)
        update(s, &j->record, false);
    return admit_stored(service, j, 0, &f);
}

static bool recover(void *user, const job_record *record)
{
    store *s = user;
    job *j = job_new(record, true, s->service->settings->max_progress);
    const bool recovered = j && recover_job(s, j);
    job_release(j);
    return recovered;
}

bool local_store_open(jobs *service, fault *f)
{
    local *l = malloc(sizeof *l);
    if (!l)
        return fault_no_memory(f);
    *l = (local){.store = {&OPS, service}, .unsaved_lock = PTHREAD_MUTEX_INITIALIZER};
    if (!(l->disk = disk_open(service->settings->state_dir, f))) {
        free(l);
        return false;
    }
    service->store = &l->store;
    if (!disk_list_unfinished(l->disk, recover, &l->store, f))
        return false;
    disk_flush(l->disk);
    return true;
}

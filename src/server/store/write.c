/* One thread writes. It commits whatever has gathered while it waited for the disk as one transaction. */
#include <stdlib.h>
#include <string.h>

#include "common/log.h"
#include "common/metrics.h"
#include "runtime/clock.h"
#include "store/database.h"

/* A balancer sends no jobs to a daemon that is not ready, so a failure must be forgotten in time. */
static const double UNHEALTHY_SECONDS = 30;

typedef struct change change;

struct change {
    list_link in_batch;
    bool (*apply)(database *d, change *c); /* NULL for a flush */
    job_record record;
    const store_request *request;
    const disk_remains *remains;

    store_answer answer;
    fault fault;

    /* Either its caller waits on `finished`, or it is on the heap and `done` hears of it. */
    pthread_cond_t *finished;
    bool is_finished;
    void (*done)(void *user, bool saved);
    void *user;
};

/* ---- The changes ---- */

static bool bind_buffer(sqlite3_stmt *statement, int index, const buffer *b, fault *f)
{
    return sqlite3_bind_blob64(statement, index, b->bytes, b->size, SQLITE_STATIC) != SQLITE_TOOBIG ||
           fault_set(f, FAULT_OVER_LIMIT, "the job is too large for the store");
}

static bool apply_add(database *d, change *c)
{
    sqlite3_stmt *row = database_begin(
        d, "INSERT INTO jobs (id, owner, label, state, priority, submitted, idempotency_key, digest)"
           " VALUES (?, ?, ?, 'queued', ?, ?, ?, ?) ON CONFLICT DO NOTHING");
    database_bind_text(row, 1, c->record.id);
    database_bind_text(row, 2, c->record.owner);
    database_bind_text(row, 3, c->record.label);
    sqlite3_bind_int(row, 4, c->record.priority);
    sqlite3_bind_double(row, 5, c->record.submitted);
    database_bind_text(row, 6, c->request->key);
    sqlite3_bind_blob(row, 7, c->request->key ? c->request->digest : NULL, STORE_DIGEST_SIZE, SQLITE_STATIC);
    if (!database_run(d, row, &c->fault))
        return false;
    if (sqlite3_changes(d->handle) == 0) {
        c->answer = STORE_NO;
        return true;
    }
    sqlite3_stmt *document = database_begin(d, "INSERT INTO requests VALUES (last_insert_rowid(), ?)");
    return bind_buffer(document, 1, &c->request->document, &c->fault) && database_run(d, document, &c->fault);
}

static bool apply_save(database *d, change *c)
{
    sqlite3_stmt *row =
        database_begin(d, "UPDATE jobs SET state = ?, attempts = ?, started = nullif(?, 0),"
                          " finished = nullif(?, 0), status = nullif(?, ''), objective = ? WHERE id = ?");
    database_bind_text(row, 1, job_state_name(c->record.state));
    sqlite3_bind_int(row, 2, c->record.attempts);
    sqlite3_bind_double(row, 3, c->record.started);
    sqlite3_bind_double(row, 4, c->record.finished);
    database_bind_text(row, 5, c->record.status);
    sqlite3_bind_double(row, 6, c->record.objective);
    database_bind_text(row, 7, c->record.id);
    if (!database_run(d, row, &c->fault))
        return false;
    if (!c->remains)
        return true;
    sqlite3_stmt *remains =
        database_begin(d, "REPLACE INTO outcomes SELECT number, ?, ? FROM jobs WHERE id = ?");
    database_bind_text(remains, 3, c->record.id);
    return bind_buffer(remains, 1, &c->remains->outcome, &c->fault) &&
           bind_buffer(remains, 2, &c->remains->progress, &c->fault) && database_run(d, remains, &c->fault);
}

static bool apply_delete(database *d, change *c)
{
    sqlite3_stmt *statement = database_begin(d, "DELETE FROM jobs WHERE id = ?");
    database_bind_text(statement, 1, c->record.id);
    return database_run(d, statement, &c->fault);
}

/* A little at a time, so that submits are not kept waiting. */
static bool apply_expire(database *d, change *c)
{
    sqlite3_stmt *statement = database_begin(
        d, "DELETE FROM jobs WHERE number IN (SELECT number FROM jobs WHERE finished < ? LIMIT 5000)");
    sqlite3_bind_double(statement, 1, c->record.finished);
    return database_run(d, statement, &c->fault) &&
           database_run(d, database_begin(d, "PRAGMA incremental_vacuum(2000)"), &c->fault);
}

/* ---- The thread ---- */

static change *change_at(list_link *link)
{
    return LIST_ITEM(link, change, in_batch);
}

/* Applies the changes from `first` up to `end`, all or none. A failure is explained in the first one. */
static bool commit(database *d, change *first, const change *end)
{
    const int64_t changes_before = sqlite3_total_changes64(d->handle);
    bool good = database_run(d, database_begin(d, "BEGIN"), &first->fault);
    for (change *c = first; good && c != end; c = change_at(c->in_batch.next)) {
        c->answer = STORE_YES;
        good = !c->apply || c->apply(d, c);
    }
    good = good && database_run(d, database_begin(d, "COMMIT"), &first->fault);
    if (good && sqlite3_total_changes64(d->handle) > changes_before)
        metrics_count(METRIC_STORE_COMMITS);
    if (!good && !sqlite3_get_autocommit(d->handle))
        sqlite3_exec(d->handle, "ROLLBACK", NULL, NULL, NULL);
    return good;
}

static void note_health(disk *s, const change *c)
{
    if (c->answer == STORE_FAILED) {
        metrics_count(METRIC_STORE_ERRORS);
        if (c->fault.code == FAULT_INTERNAL && atomic_exchange(&s->failed_at, clock_steady()) == 0)
            LOG(LOG_ERROR, "store failing", "{s:o}", "error", wire_string(c->fault.error.message));
    } else if ((c->request || c->remains) && atomic_exchange(&s->failed_at, 0) != 0) {
        LOG(LOG_INFO, "store working again", "{}");
    }
}

static void announce(disk *s, change *c)
{
    note_health(s, c);
    if (c->finished) {
        pthread_mutex_lock(&s->lock);
        c->is_finished = true;
        pthread_cond_signal(c->finished);
        pthread_mutex_unlock(&s->lock);
        return;
    }
    if (c->done)
        c->done(c->user, c->answer != STORE_FAILED);
    free(c);
}

static void write_batch(disk *s, change *first)
{
    const bool together = commit(&s->writer, first, NULL);
    /* On a full disk, emptying the journal lets its space be used again. Then each change gets a transaction
     * of its own, so that one that is too large fails alone. */
    if (!together)
        sqlite3_wal_checkpoint(s->writer.handle, NULL);
    for (change *c = first, *next = NULL; c; c = next) {
        next = change_at(c->in_batch.next);
        if (!together && !commit(&s->writer, c, next))
            c->answer = STORE_FAILED;
        announce(s, c);
    }
}

static void *write_until_closed(void *user)
{
    disk *s = user;
    for (;;) {
        pthread_mutex_lock(&s->lock);
        while (!s->pending.first && !s->closing)
            pthread_cond_wait(&s->asked, &s->lock);
        change *first = change_at(s->pending.first);
        s->pending = (list){0};
        pthread_mutex_unlock(&s->lock);
        if (!first)
            return NULL;
        write_batch(s, first);
    }
}

/* ---- Asking it ---- */

static store_answer ask_and_wait(disk *s, change *c, fault *f)
{
    pthread_cond_t finished = PTHREAD_COND_INITIALIZER;
    c->finished = &finished;
    pthread_mutex_lock(&s->lock);
    list_append(&s->pending, &c->in_batch);
    pthread_cond_signal(&s->asked);
    while (!c->is_finished)
        pthread_cond_wait(&finished, &s->lock);
    pthread_mutex_unlock(&s->lock);
    pthread_cond_destroy(&finished);
    c->finished = NULL;
    if (c->answer == STORE_FAILED && f)
        *f = c->fault;
    return c->answer;
}

static void ask(disk *s, change *c)
{
    change *copy = malloc(sizeof *copy);
    if (!copy) {
        const bool saved = ask_and_wait(s, c, NULL) != STORE_FAILED;
        if (c->done)
            c->done(c->user, saved);
        return;
    }
    *copy = *c;
    pthread_mutex_lock(&s->lock);
    list_append(&s->pending, &copy->in_batch);
    pthread_mutex_unlock(&s->lock);
    pthread_cond_signal(&s->asked);
}

store_answer disk_add(disk *s, const job_record *record, const store_request *request, fault *f)
{
    return ask_and_wait(s, &(change){.apply = apply_add, .record = *record, .request = request}, f);
}

bool disk_delete(disk *s, const char *id, fault *f)
{
    change c = {.apply = apply_delete};
    snprintf(c.record.id, sizeof c.record.id, "%s", id);
    return ask_and_wait(s, &c, f) != STORE_FAILED;
}

void disk_save(disk *s, const job_record *record, const disk_remains *remains,
               void (*done)(void *user, bool saved), void *user)
{
    ask(s, &(change){.apply = apply_save, .record = *record, .remains = remains, .done = done, .user = user});
}

void disk_expire(disk *s, double calendar)
{
    ask(s, &(change){.apply = apply_expire, .record.finished = calendar});
}

void disk_flush(disk *s)
{
    ask_and_wait(s, &(change){0}, NULL);
}

bool disk_is_healthy(const disk *s)
{
    const double failed_at = s->failed_at;
    return failed_at == 0 || clock_steady() > failed_at + UNHEALTHY_SECONDS;
}

disk *disk_open(const char *folder, fault *f)
{
    disk *s = malloc(sizeof *s);
    if (!s) {
        fault_no_memory(f);
        return NULL;
    }
    *s = (disk){
        .folder = -1,
        .reading = PTHREAD_MUTEX_INITIALIZER,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .asked = PTHREAD_COND_INITIALIZER,
    };
    if (database_open(s, folder, f) &&
        (pthread_create(&s->thread, NULL, write_until_closed, s) == 0 || fault_no_memory(f)))
        return s;
    fault_blame(f, "%s", folder);
    database_close(s);
    free(s);
    return NULL;
}

void disk_close(disk *s)
{
    if (!s)
        return;
    pthread_mutex_lock(&s->lock);
    s->closing = true;
    pthread_mutex_unlock(&s->lock);
    pthread_cond_signal(&s->asked);
    pthread_join(s->thread, NULL);
    database_close(s);
    free(s);
}

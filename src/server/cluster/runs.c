/* How a run begins and ends. A worker stores its own result. The keeper sees that each run is still this
 * daemon's, and stores the results that NATS was not there to take. */
#include <math.h>
#include <stdlib.h>

#include "cluster/run.h"
#include "common/log.h"
#include "common/metrics.h"
#include "runtime/clock.h"

static const double RETRY_SECONDS = 0.25, IDLE_SECONDS = 1;

/* A run that ends sooner than this saves two writes by never moving in the line. */
static const double MOVE_SECONDS = 0.05;

/* ---- The list ---- */

run *run_find(node *n, const char *id)
{
    run *r = run_at(n->runs.items.last);
    while (r && strcmp(r->job->record.id, id) != 0)
        r = run_at(r->link.previous);
    return r;
}

run *run_add(node *n, job *j, int number)
{
    run *r = malloc(sizeof *r);
    if (!r)
        return NULL;
    const double now = clock_steady();
    *r = (run){.job = job_hold(j),
               .number = number,
               .asked = -INFINITY,
               .wanted = now,
               .due = now + n->lease / RENEWALS_PER_LEASE};
    list_append(&n->runs.items, &r->link);
    return r;
}

void run_make_due(node *n, run *r)
{
    r->due = 0;
    pthread_cond_signal(&n->runs_due);
}

/* The run of a job that a worker has. It stays until that worker ends it. */
static run *run_of(node *n, const job *j)
{
    pthread_mutex_lock(&n->runs.lock);
    run *r = run_at(n->runs.items.first);
    while (r->job != j)
        r = run_at(r->link.next);
    pthread_mutex_unlock(&n->runs.lock);
    return r;
}

static void drop(node *n, run *r)
{
    pthread_mutex_lock(&n->runs.lock);
    list_remove(&n->runs.items, &r->link);
    pthread_mutex_unlock(&n->runs.lock);
    job_release(r->job);
    sheet_free(&r->sheet);
    buffer_free(&r->outcome.inlined);
    buffer_free(&r->progress.inlined);
    free(r);
}

/* ---- Beginning ---- */

/* Without memory for it, the claim lapses like that of a daemon that died. */
void runs_begin(node *n, sheet *s, const ticket *t, bool moved)
{
    job_record waiting = s->record;
    waiting.state = JOB_QUEUED;
    waiting.attempts--; /* the worker counts it again */
    job *j = job_new(&waiting, true, n->settings->max_progress);
    if (!j)
        return;
    j->progress.last = (s->run - 1) * EVENTS_PER_RUN;
    const size_t problem_bytes = (size_t)s->problem_bytes;

    pthread_mutex_lock(&n->runs.lock);
    run *r = run_add(n, j, s->run);
    if (r) {
        r->ticket = *t;
        r->forwarded = s->entry == 0;
        r->sheet = *s;
        r->recorded = true;
        r->place = moved ? s->place : 0;
        *s = (sheet){0};
    }
    if (r && !moved) {
        r->due = clock_steady() + MOVE_SECONDS;
        pthread_cond_signal(&n->runs_due);
    }
    pthread_mutex_unlock(&n->runs.lock);
    if (r && !admit_stored(n->store.service, j, problem_bytes, &(fault){0}))
        runs_finish(&n->store, j, &waiting);
    job_release(j);
}

static bool is_settled(const run *r)
{
    return r->job->durable ? r->place != 0 : r->recorded;
}

/* Gives a run what it began without: a place among those that run, or for a shared one, a record. */
static bool settle(node *n, run *r, fault *f)
{
    if (!r->job->durable)
        return share_record(n, r, f);
    if (!(r->place = line_add_running(&n->bus, &r->sheet, r->ticket.seq, f)))
        return false;
    stream_delete(&n->bus, STREAM_LINE, r->sheet.place, f);
    return true;
}

static store_answer find_stored_document(node *n, const job *j, buffer *document, fault *f)
{
    sheet s = {0};
    store_answer found = sheet_read(&n->bus, j->record.id, &s, f);
    if (found == STORE_YES && s.parts[PART_DOCUMENT].size == 0) {
        fault_set(f, FAULT_PARAMS, "job %s is a model, and only a problem in matrices can be changed",
                  j->record.id);
        found = STORE_FAILED;
    }
    if (found == STORE_YES && !part_load(&n->bus, j->record.id, &s.parts[PART_DOCUMENT], document, f))
        found = STORE_FAILED;
    sheet_free(&s);
    return found;
}

/* A client is told that NATS is away. A worker waits for it. */
store_answer runs_find_document(store *s, job *j, buffer *document, fault *f)
{
    node *n = (node *)s;
    if (j->followed)
        return find_stored_document(n, j, document, f);
    const part *p = &run_of(n, j)->sheet.parts[PART_DOCUMENT];
    while (!part_load(&n->bus, j->record.id, p, document, f)) {
        if (f->code != FAULT_BUSY || j->order != JOB_GO_ON)
            return STORE_FAILED;
        *f = (fault){0};
        node_nap(n, RETRY_SECONDS);
    }
    return STORE_YES;
}

/* ---- Ending ---- */

static bool is_of_run(const node *n, int number, const sheet *s)
{
    return s->revision && s->run == number && strcmp(s->node, n->name) == 0;
}

/* The chunks of a run that is still the job's own are never swept, so there is no limit on its patience. */
bool run_store_parts(node *n, run *r, fault *f)
{
    const char *id = r->job->record.id;
    if (r->parts_stored)
        return true;
    buffer progress = {0};
    job_pack_progress(r->job, 0, INT64_MAX, &progress);
    if (part_store(&n->bus, id, r->number, &progress, INFINITY, &r->progress, f) &&
        !(r->parts_stored = part_store(&n->bus, id, r->number, &r->job->outcome, INFINITY, &r->outcome, f)))
        part_purge(&n->bus, id, r->progress.name, &(fault){0});
    buffer_free(&progress);
    return r->parts_stored;
}

static void copy_part(part *to, const part *from)
{
    buffer_free(&to->inlined);
    *to = *from;
    to->inlined = (buffer){0};
    buffer_add(&to->inlined, from->inlined.bytes, from->inlined.size);
}

void run_fill_in(const run *r, sheet *s)
{
    s->record.state = r->ending.state;
    s->record.finished = r->ending.finished;
    s->record.objective = r->ending.objective;
    memcpy(s->record.status, r->ending.status, sizeof s->record.status);
    s->failure = r->job->failure;
    copy_part(&s->parts[PART_OUTCOME], &r->outcome);
    copy_part(&s->parts[PART_PROGRESS], &r->progress);
}

typedef struct {
    const node *node;
    const run *run;
} delivery;

/* This is the fence: the end of a run that the record no longer names is never stored. */
static bool write_end(sheet *s, void *user)
{
    const delivery *d = user;
    if (!is_of_run(d->node, d->run->number, s) || s->record.state != JOB_RUNNING)
        return false;
    if (d->run->ending.state != JOB_QUEUED) {
        run_fill_in(d->run, s);
    } else if (s->cancel) {
        s->record.state = JOB_CANCELLED;
        s->record.finished = clock_calendar();
    } else {
        s->record.state = JOB_QUEUED;
        s->record.started = 0;
        s->record.attempts--;
        s->place = d->run->place ? d->run->place : s->place;
    }
    return true;
}

static void tidy_up(node *n, const run *r)
{
    const sheet *s = &r->sheet;
    const char *id = r->job->record.id;
    fault ignored;
    if (!is_of_run(n, r->number, s)) {
        /* The ticket is left alone: it may be another run's lease by now. */
        part_purge(&n->bus, id, r->outcome.name, &ignored);
        part_purge(&n->bus, id, r->progress.name, &ignored);
        if (r->ending.state != JOB_QUEUED) {
            metrics_count(METRIC_RUNS_DISCARDED);
            LOG(LOG_WARNING, "run discarded", "{s:s}", "job", id);
        }
    } else if (s->record.state == JOB_QUEUED) {
        ticket_return(&n->bus, &r->ticket, 0);
    } else {
        if (r->job->durable)
            ending_show(r->job, &s->record);
        if (stream_delete(&n->bus, STREAM_LINE, r->place ? r->place : s->place, &ignored) == STORE_FAILED)
            ticket_return(&n->bus, &r->ticket, 0); /* its next holder removes the place */
        else
            ticket_spend(&n->bus, &r->ticket);
    }
}

/* A result that NATS has no room for waits only while its job is still wanted. */
static bool give_up_result(node *n, run *r, const fault *cause)
{
    sheet s = {0};
    const bool unwanted = stream_is_full(cause) &&
                          sheet_read(&n->bus, r->job->record.id, &s, &(fault){0}) != STORE_FAILED &&
                          (s.cancel || !is_of_run(n, r->number, &s));
    sheet_free(&s);
    if (!unwanted)
        return false;
    buffer_free(&r->outcome.inlined);
    buffer_free(&r->progress.inlined);
    r->outcome = r->progress = (part){0};
    r->parts_stored = true;
    r->ending = (job_record){.state = JOB_CANCELLED, .finished = clock_calendar()};
    return true;
}

static bool store_end(node *n, run *r, fault *f)
{
    if (r->ending.state != JOB_QUEUED && !run_store_parts(n, r, f) && !give_up_result(n, r, f))
        return false;
    if (sheet_amend(&n->bus, &r->sheet, write_end, &(delivery){n, r}, f) == STORE_FAILED)
        return false;
    tidy_up(n, r);
    return true;
}

/* Does what a busy run is owed, and drops it if that was its last. False if it must be tried again. */
static bool attend(node *n, run *r, bool ended)
{
    fault f = {0};
    const bool done = ended ? (r->recorded || settle(n, r, &f)) && store_end(n, r, &f) : settle(n, r, &f);
    if (done && ended) {
        drop(n, r);
        return true;
    }
    if (!done && ended && r->backoff == 0)
        LOG(LOG_WARNING, "result waits for NATS", "{s:s,s:o}", "job", r->job->record.id, "error",
            wire_string(f.error.message));
    r->backoff = done ? 0 : fmin(n->lease / RENEWALS_PER_LEASE, fmax(RETRY_SECONDS, 2 * r->backoff));
    pthread_mutex_lock(&n->runs.lock);
    r->busy = false;
    r->due = clock_steady() + r->backoff;
    pthread_cond_signal(&n->runs_due);
    pthread_mutex_unlock(&n->runs.lock);
    return done;
}

void runs_finish(store *s, job *j, const job_record *record)
{
    node *n = (node *)s;
    run *r = run_of(n, j);
    job_set_problem(j, NULL);
    pthread_mutex_lock(&n->runs.lock);
    r->ending = *record;
    const bool keeper_has_it = r->busy;
    r->ended = r->busy = true;
    pthread_mutex_unlock(&n->runs.lock);
    if (!keeper_has_it)
        attend(n, r, true);
}

/* ---- The keeper ---- */

/* Stops a run that was cancelled, that another daemon has taken over, or whose caller has gone. It takes the
 * lock and gives it back, and the run may end meanwhile. */
static void check(node *n, run *r)
{
    job *j = job_hold(r->job);
    const int number = r->number;
    r->due = clock_steady() + n->lease / RENEWALS_PER_LEASE;
    r->wanted = fmax(r->wanted, fmin(clock_steady(), node_settled_at(n)));
    bool stop = j->order == JOB_CANCEL || (r->forwarded && clock_steady() > r->wanted + node_patience(n));
    pthread_mutex_unlock(&n->runs.lock);

    sheet s = {0};
    if (!stop && sheet_read(&n->bus, j->record.id, &s, &(fault){0}) != STORE_FAILED)
        stop = s.cancel || (j->durable && !is_of_run(n, number, &s));
    if (stop)
        jobs_cancel(n->store.service, j, &(fault){0});
    sheet_free(&s);
    job_release(j);
    pthread_mutex_lock(&n->runs.lock);
}

static void notice_end_of_shared(run *r)
{
    if (r->job->durable || r->ended)
        return;
    r->ending = job_snapshot(r->job);
    r->ended = job_state_is_final(r->ending.state);
}

static bool unlock_and_attend(node *n, run *r)
{
    const bool ended = r->ended;
    r->busy = true;
    pthread_mutex_unlock(&n->runs.lock);
    const bool done = attend(n, r, ended);
    pthread_mutex_lock(&n->runs.lock);
    return done;
}

static run *first_due(node *n)
{
    run *first = NULL;
    for (run *r = run_at(n->runs.items.first); r; r = run_at(r->link.next))
        if (!r->busy && (!first || r->due < first->due))
            first = r;
    return first;
}

void *runs_keeper_main(void *self)
{
    node *n = self;
    pthread_mutex_lock(&n->runs.lock);
    while (!n->interrupted) {
        run *r = first_due(n);
        if (!r || r->due > clock_steady()) {
            const double latest = clock_steady() + fmin(IDLE_SECONDS, n->lease / RENEWALS_PER_LEASE);
            clock_wait(&n->runs_due, &n->runs.lock, r ? fmin(r->due, latest) : latest);
            continue;
        }
        notice_end_of_shared(r);
        if (r->ended || !is_settled(r))
            unlock_and_attend(n, r);
        else
            check(n, r);
    }
    pthread_mutex_unlock(&n->runs.lock);
    return NULL;
}

/* ---- Stopping ---- */

void runs_interrupt(node *n)
{
    pthread_mutex_lock(&n->runs.lock);
    for (run *r = run_at(n->runs.items.first); r; r = run_at(r->link.next))
        if (r->job->durable)
            job_give_order(r->job, JOB_SET_ASIDE);
    pthread_mutex_unlock(&n->runs.lock);
}

void runs_flush(node *n)
{
    bool reachable = true;
    pthread_mutex_lock(&n->runs.lock);
    for (run *r; (r = run_at(n->runs.items.first));) {
        notice_end_of_shared(r);
        if (!r->ended)
            r->ending = (job_record){.state = JOB_QUEUED};
        r->ended = true;
        if (reachable && r->recorded && unlock_and_attend(n, r))
            continue;
        reachable &= !r->recorded;
        if (r->job->durable)
            LOG(LOG_WARNING, "job not given back: it runs again when its lease is over", "{s:s}", "job",
                r->job->record.id);
        pthread_mutex_unlock(&n->runs.lock);
        drop(n, r);
        pthread_mutex_lock(&n->runs.lock);
    }
    pthread_mutex_unlock(&n->runs.lock);
}

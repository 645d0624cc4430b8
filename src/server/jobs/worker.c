/* A worker takes jobs from the queue and solves them. It never waits for a client. */
#include <math.h>
#include <sys/param.h>

#include "common/metrics.h"
#include "jobs/service.h"
#include "runtime/clock.h"

/* After this long, the express gives a solve up to the other workers if another small one is waiting. */
static const double EXPRESS_SECONDS = 0.5;

/* How often a solve on its caller's thread looks for a hang-up. */
static const double LOOK_SECONDS = 0.05;

/* A first guess at a solve's memory, as a multiple of its problem's. */
enum { WORKSPACE_FACTOR = 16 };

/* So many jobs waiting are a flood. */
enum { FLOOD = 32 };

typedef struct {
    jobs *service;
    job *job;
    int64_t left_waiting;
    bool express;
    const job_caller *caller; /* if this is its thread */
    double began;
    _Atomic double looked;
    atomic_bool yielded;
} run;

int64_t worker_first_share(const settings *s, size_t problem_bytes)
{
    return MIN(s->job_memory,
               MAX(s->worker_memory / MAX(1, s->workers), WORKSPACE_FACTOR * (int64_t)problem_bytes));
}

static void on_progress(void *user, const optim_progress *progress)
{
    const run *r = user;
    job_report(r->job, progress);
}

static void look_for_caller(run *r)
{
    const double now = clock_steady();
    if (now < fmax(r->began, r->looked) + LOOK_SECONDS)
        return;
    r->looked = now;
    if (r->caller->is_gone(r->caller->user))
        job_give_order(r->job, JOB_CANCEL);
}

static bool should_stop(void *user)
{
    run *r = user;
    if (r->caller)
        look_for_caller(r);
    if (r->express && queue_has_small(r->service->queue) && clock_steady() > r->began + EXPRESS_SECONDS)
        r->yielded = true;
    return r->yielded || r->job->order != JOB_GO_ON;
}

static void record_change(const run *r, const job_record *record, bool wait)
{
    store *s = r->service->store;
    if (r->job->durable && s->ops->update)
        s->ops->update(s, record, wait);
    job_update(r->job, record);
}

/* An attempt must be on disk before it can bring the daemon down. But a wait for the disk before each of a
 * flood of jobs would cap their rate, so there a new job goes ahead: at worst its first crash is not counted.
 */
static void mark_running(const run *r)
{
    job_record record = job_snapshot(r->job);
    record.state = JOB_RUNNING;
    record.started = clock_calendar();
    record.attempts++;
    const bool hurried = !r->job->recovered && r->left_waiting >= FLOOD;
    record_change(r, &record, !hurried);
}

static void mark_queued_again(const run *r)
{
    job_record record = job_snapshot(r->job);
    record.state = JOB_QUEUED;
    record.started = 0;
    record.attempts--;
    r->job->seconds_solving += clock_steady() - r->began;
    r->job->small = false;
    record_change(r, &record, false);
}

static optim_result *solve(run *r, int64_t memory, fault *f)
{
    const settings *s = r->service->settings;
    optim_options options = r->job->options.solve;
    options.on_progress = on_progress;
    options.cancelled = should_stop;
    options.user = r;
    if (options.threads == 0)
        options.threads = (int)s->workers;
    options.memory_limit = (size_t)memory;
    if (s->max_time_limit > 0)
        options.time_limit = fmin(options.time_limit, s->max_time_limit);
    options.time_limit = fmax(options.time_limit - r->job->seconds_solving, fmin(options.time_limit, 1e-9));
    return optim_pool_solve(r->service->pool, wire_problem_core(r->job->problem), &options, &f->error);
}

static void end_with_result(const run *r, const optim_result *result)
{
    job *j = r->job;
    const double queued = fmax(0, r->began - j->received - j->seconds_reading);
    metrics_count_solve(result, queued);

    wire_write_result(&j->outcome, j->problem, &j->options, result,
                      &(wire_receipt){j->record.id, queued, j->seconds_reading, j->received});
    if (j->outcome.failed) {
        fault f;
        buffer_free(&j->outcome);
        fault_no_memory(&f);
        ending_fail(r->service, j, &f);
        return;
    }
    job_record record = job_snapshot(j);
    record.objective = result->objective;
    snprintf(record.status, sizeof record.status, "%s", optim_status_name(result->status));
    ending_begin(r->service, j, record, result->status == OPTIM_CANCELLED ? JOB_CANCELLED : JOB_DONE, NULL);
}

/* True if the job must go back to the queue: it was broken off, or it needs more memory than it had. */
static bool run_job(run *r)
{
    job *j = r->job;
    const settings *s = r->service->settings;
    fault f = {0};
    mark_running(r);
    const bool loaded = j->problem || reading_load_job(r->service, j, &f);
    r->began = clock_steady();
    if (!loaded && j->order != JOB_GO_ON) {
        mark_queued_again(r);
        return true;
    }
    if (!loaded) {
        ending_fail(r->service, j, &f);
        return false;
    }

    const int64_t memory = r->express ? s->express_memory : MIN(j->share, s->job_memory);
    optim_result *result = solve(r, memory, &f);
    const bool needs_more = !result && f.error.code == OPTIM_OVER_LIMIT && memory < s->job_memory;
    const bool broken_off = result && result->status == OPTIM_CANCELLED && j->order != JOB_CANCEL;

    if (needs_more && memory >= j->share)
        j->share = s->job_memory;
    if (needs_more || broken_off)
        mark_queued_again(r);
    else if (result)
        end_with_result(r, result);
    else
        ending_fail(r->service, j, &f);
    optim_result_free(result);
    return needs_more || broken_off;
}

static void take_turn(run *r, const queue_turn *t)
{
    r->job = t->job;
    r->left_waiting = t->left_waiting;
    const bool again = run_job(r);
    queue_end_turn(r->service->queue, t, again);
    /* A cancel that came while the job was on its way back found nothing to withdraw. */
    if (again && t->job->order == JOB_CANCEL)
        jobs_cancel(r->service, t->job, &(fault){0});
    job_release(t->job);
}

void *worker_main(void *self)
{
    const worker *w = self;
    for (queue_turn t; queue_take(w->service->queue, w->express, &t);)
        take_turn(&(run){.service = w->service, .express = w->express}, &t);
    return NULL;
}

bool worker_stand_in(jobs *service, job *j, const job_caller *caller)
{
    queue_turn t;
    if (!queue_borrow(service->queue, j, &t))
        return false;
    take_turn(&(run){.service = service, .caller = caller}, &t);
    return true;
}

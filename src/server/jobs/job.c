#include "jobs/job.h"

#include <math.h>
#include <stdlib.h>
#include <sys/random.h>

#include "runtime/clock.h"

/* A solve wakes only this many watchers at each event. The rest look in at intervals, which lengthen with
 * the number of clients waiting, so that a crowd costs the machine a fixed amount. */
enum { EAGER_WAITERS = 4, EVENTS_PER_READ = 128 };
static const double SHORTEST_NAP = 0.05, NAP_PER_WAITER = 0.001;

static atomic_int all_waiters;

bool job_random_name(char *text, size_t size)
{
    unsigned char noise[JOB_ID_SIZE / 2];
    if (getrandom(noise, sizeof noise, 0) != sizeof noise)
        return false;
    for (size_t k = 0; k + 1 < size; k++)
        text[k] = "0123456789abcdef"[(noise[k / 2] >> (k % 2 * 4)) % 16];
    text[size - 1] = '\0';
    return true;
}

job *job_new(const job_record *record, bool durable, int64_t max_progress)
{
    job *j = malloc(sizeof *j);
    if (!j)
        return NULL;
    *j = (job){
        .holders = 1,
        .durable = durable,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .record = *record,
        .progress = {.most = max_progress},
        .progressed = PTHREAD_COND_INITIALIZER,
        .ended = PTHREAD_COND_INITIALIZER,
        .received = clock_steady() - fmax(0, clock_calendar() - record->submitted),
    };
    if (*j->record.id || job_random_name(j->record.id, JOB_ID_SIZE))
        return j;
    free(j);
    return NULL;
}

job *job_hold(job *j)
{
    j->holders++;
    return j;
}

void job_release(job *j)
{
    if (!j || --j->holders > 0)
        return;
    wire_options_free(&j->options);
    wire_problem_release(j->problem);
    progress_free(&j->progress);
    buffer_free(&j->outcome);
    pthread_cond_destroy(&j->progressed);
    pthread_cond_destroy(&j->ended);
    pthread_mutex_destroy(&j->lock);
    free(j);
}

job_record job_snapshot(job *j)
{
    pthread_mutex_lock(&j->lock);
    const job_record record = j->record;
    pthread_mutex_unlock(&j->lock);
    return record;
}

wire_problem *job_problem(job *j)
{
    pthread_mutex_lock(&j->lock);
    wire_problem *problem = j->problem ? wire_problem_hold(j->problem) : NULL;
    pthread_mutex_unlock(&j->lock);
    return problem;
}

void job_set_problem(job *j, wire_problem *problem)
{
    pthread_mutex_lock(&j->lock);
    wire_problem *old = j->problem;
    j->problem = problem;
    pthread_mutex_unlock(&j->lock);
    wire_problem_release(old);
}

size_t job_bytes(job *j)
{
    pthread_mutex_lock(&j->lock);
    const size_t bytes = sizeof *j + j->outcome.capacity + progress_bytes(&j->progress) +
                         (j->problem ? wire_problem_bytes(j->problem) : 0);
    pthread_mutex_unlock(&j->lock);
    return bytes;
}

static bool is_over(const job *j)
{
    return job_state_is_final(j->record.state) ||
           (j->order == JOB_SET_ASIDE && (j->followed || j->record.state == JOB_QUEUED));
}

static void unlock_and_wake_if_over(job *j)
{
    const bool over = is_over(j);
    pthread_mutex_unlock(&j->lock);
    if (over) {
        pthread_cond_broadcast(&j->progressed);
        pthread_cond_broadcast(&j->ended);
    }
}

void job_update(job *j, const job_record *record)
{
    pthread_mutex_lock(&j->lock);
    j->record.state = record->state;
    j->record.attempts = record->attempts;
    j->record.started = record->started;
    j->record.finished = record->finished;
    j->record.objective = record->objective;
    snprintf(j->record.status, sizeof j->record.status, "%s", record->status);
    unlock_and_wake_if_over(j);
}

void job_give_order(job *j, job_order order)
{
    pthread_mutex_lock(&j->lock);
    if (j->order == JOB_GO_ON)
        j->order = order;
    unlock_and_wake_if_over(j);
}

void job_report(job *j, const optim_progress *progress)
{
    pthread_mutex_lock(&j->lock);
    progress_add(&j->progress, progress);
    pthread_mutex_unlock(&j->lock);
    pthread_cond_broadcast(&j->progressed);
}

int64_t job_pack_progress(job *j, int64_t after, int64_t most, buffer *out)
{
    pthread_mutex_lock(&j->lock);
    const int64_t last = progress_pack(&j->progress, after, most, out);
    pthread_mutex_unlock(&j->lock);
    return last;
}

void job_unpack_progress(job *j, const void *packed, size_t size)
{
    pthread_mutex_lock(&j->lock);
    if (!job_state_is_final(j->record.state))
        progress_unpack(&j->progress, packed, size);
    pthread_mutex_unlock(&j->lock);
    pthread_cond_broadcast(&j->progressed);
}

int64_t job_last_seq(job *j)
{
    pthread_mutex_lock(&j->lock);
    const int64_t last = j->progress.last;
    pthread_mutex_unlock(&j->lock);
    return last;
}

bool job_wait(job *j, int64_t after, double deadline)
{
    const double nap = fmax(SHORTEST_NAP, NAP_PER_WAITER * ++all_waiters);
    const double until = fmin(deadline, clock_steady() + nap);
    pthread_mutex_lock(&j->lock);
    const bool eager = after != JOB_END_ONLY && j->eager_waiters < EAGER_WAITERS;
    j->eager_waiters += eager;
    while (!is_over(j) && !(eager && j->progress.last > after))
        if (!clock_wait(eager ? &j->progressed : &j->ended, &j->lock, until))
            break;
    j->eager_waiters -= eager;
    const bool over = is_over(j);
    pthread_mutex_unlock(&j->lock);
    all_waiters--;
    return over;
}

bool job_read_progress(job *j, int64_t *seq, void (*take)(void *user, int64_t seq, const char *json),
                       void *user)
{
    int count = 0;
    pthread_mutex_lock(&j->lock);
    for (const char *json; count < EVENTS_PER_READ && (json = progress_next(&j->progress, j->record.id, seq));
         count++)
        take(user, *seq, json);
    pthread_mutex_unlock(&j->lock);
    return count > 0;
}

int64_t job_resume_point(job *j, int64_t seq)
{
    return j->recovered && seq > job_last_seq(j) ? 0 : seq;
}

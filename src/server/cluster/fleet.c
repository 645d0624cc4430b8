#include "cluster/fleet.h"

#include <math.h>
#include <stdlib.h>

#include "cluster/node.h"
#include "common/log.h"
#include "runtime/clock.h"

static const double PROBE_SECONDS = 1, RETRY_SECONDS = 0.25;

/* A daemon waits this long for its first word from NATS before it serves, so that it usually starts ready. */
static const double STARTING_SECONDS = 5;

/* When NATS comes back, every lease has run out. Daemons have this long to reconnect and say that they live.
 */
static const double RECONNECT_SECONDS = 3;

/* ---- Shared by the parts ---- */

void node_tag_owner(const char *owner, char tag[TAG_SIZE])
{
    layout_hash(owner, strlen(owner), tag, TAG_SIZE);
}

void node_nap(node *n, double seconds)
{
    pthread_mutex_lock(&n->lock);
    if (!n->closing)
        clock_wait(&n->woken, &n->lock, clock_steady() + seconds);
    pthread_mutex_unlock(&n->lock);
}

double node_settled_at(const node *n)
{
    return fmax(n->healthy_since, n->bus.arrived) + fmin(n->lease, RECONNECT_SECONDS);
}

static fault trouble_of(node *n)
{
    pthread_mutex_lock(&n->lock);
    const fault trouble = n->trouble;
    pthread_mutex_unlock(&n->lock);
    return trouble;
}

bool node_is_usable(node *n, fault *f)
{
    if (n->laid_out)
        return true;
    const fault trouble = trouble_of(n);
    if (!trouble.code)
        return true;
    *f = trouble;
    return false;
}

/* ---- The warden: connects, makes the streams, counts and sweeps ---- */

static void note_health(node *n, const fault *f)
{
    pthread_mutex_lock(&n->lock);
    const bool changed = !n->tried || strcmp(n->trouble.error.message, f->error.message) != 0;
    n->trouble = *f;
    n->tried = true;
    if (changed)
        n->healthy_since = f->code ? INFINITY : clock_steady();
    pthread_cond_signal(&n->first_tried);
    pthread_mutex_unlock(&n->lock);
    if (changed && f->code)
        LOG(LOG_WARNING, "NATS not available", "{s:o}", "error", wire_string(f->error.message));
    else if (changed)
        LOG(LOG_INFO, "NATS available", "{s:s,s:s}", "fleet", n->bus.fleet, "node", n->name);
}

/* After any trouble, and on any new connection, the streams may have gone or be another's. */
static bool lay_out(node *n, double *checked, fault *f)
{
    if (n->healthy_since < INFINITY && n->bus.arrived < *checked)
        return true;
    const double began = clock_steady();
    const bool made = layout_make(&n->bus, n->settings, *checked == 0, f);
    if (made)
        *checked = began;
    if (made || f->code != FAULT_BUSY)
        n->laid_out = made;
    return made;
}

static bool probe(node *n, fault *f)
{
    double lease = 0;
    int64_t waiting = 0;
    if (layout_read_lease(&n->bus, &lease, f) != STORE_YES || !line_count(&n->bus, NULL, &waiting, f))
        return false;
    n->waiting = waiting;
    if (lease > 0 && atomic_exchange(&n->lease, lease) != lease)
        pthread_cond_signal(&n->runs.changed);
    return true;
}

static void *warden_main(void *self)
{
    node *n = self;
    for (double checked = 0; !n->closing;) {
        fault f = {0};
        bool behind = false;
        const bool well = bus_connect(&n->bus, &f) && relay_listen(n, &f) && lay_out(n, &checked, &f) &&
                          probe(n, &f) && sweep(n, &behind, &f);
        note_health(n, well ? &(fault){0} : &f);
        if (!behind || !well)
            node_nap(n, well ? PROBE_SECONDS : RETRY_SECONDS);
    }
    return NULL;
}

/* ---- The store ---- */

static store_status measure(store *s)
{
    node *n = (node *)s;
    store_status status = {n->waiting, n->forwarded};
    fault trouble = trouble_of(n);
    if (!trouble.code)
        bus_check(&n->bus, &trouble);
    snprintf(status.trouble, sizeof status.trouble, "%.*s", STORE_TROUBLE_SIZE - 1, trouble.error.message);
    return status;
}

static void wake(pthread_mutex_t *lock, pthread_cond_t *condition)
{
    pthread_mutex_lock(lock);
    pthread_cond_broadcast(condition);
    pthread_mutex_unlock(lock);
}

/* Threads are joined in the reverse of the order in which they start. */
static void join_down_to(node *n, int count)
{
    wake(&n->lock, &n->woken);
    wake(&n->runs.lock, &n->runs.changed);
    wake(&n->runs.lock, &n->runs_due);
    while (n->thread_count > count)
        pthread_join(n->threads[--n->thread_count], NULL);
}

static void interrupt(store *s)
{
    node *n = (node *)s;
    n->interrupted = true;
    join_down_to(n, KEEPER);
    runs_interrupt(n);
}

static void flush(store *s)
{
    node *n = (node *)s;
    runs_flush(n);
    follow_wind_up(n);
    join_down_to(n, FIRST_FOLLOWER);
    follow_let_go(n);
}

static void close_store(store *s)
{
    node *n = (node *)s;
    n->closing = true;
    join_down_to(n, WARDEN);
    bus_unsubscribe_last(&n->bus, n->asked);
    bus_close(&n->bus);
    free(n);
}

static const store_ops OPS = {
    .admit = submit_admit,
    .add = submit_add,
    .find = follow_find,
    .find_key = submit_find_key,
    .find_document = runs_find_document,
    .list = list_jobs,
    .cancel = follow_cancel,
    .remove = follow_remove,
    .finish = runs_finish,
    .measure = measure,
    .interrupt = interrupt,
    .flush = flush,
    .close = close_store,
};

/* ---- Opening ---- */

static bool start_threads(node *n, fault *f)
{
    void *(*const bodies[THREAD_COUNT])(void *) = {
        [WARDEN] = warden_main, [RELAY] = relay_main, [KEEPER] = runs_keeper_main, [CLAIMER] = claim_main};
    for (; n->thread_count < (n->settings->workers ? THREAD_COUNT : CLAIMER); n->thread_count++) {
        const int k = n->thread_count;
        const int error = pthread_create(&n->threads[k], NULL, bodies[k] ? bodies[k] : follow_main, n);
        if (error)
            return fault_set(f, FAULT_INTERNAL, "cannot start the fleet's threads: %s", strerror(error));
    }
    const double deadline = clock_steady() + STARTING_SECONDS;
    pthread_mutex_lock(&n->lock);
    while (!n->tried && clock_wait(&n->first_tried, &n->lock, deadline))
        continue;
    pthread_mutex_unlock(&n->lock);
    return true;
}

bool fleet_open(jobs *service, fault *f)
{
    node *n = malloc(sizeof *n);
    if (!n)
        return fault_no_memory(f);
    *n = (node){
        .store = {&OPS, service},
        .settings = service->settings,
        .lease = service->settings->nats_lease,
        .healthy_since = INFINITY,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .woken = PTHREAD_COND_INITIALIZER,
        .first_tried = PTHREAD_COND_INITIALIZER,
        .views = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER},
        .runs = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER},
        .runs_due = PTHREAD_COND_INITIALIZER,
    };
    bus_fail(&n->trouble, "the daemon is still connecting");
    service->store = &n->store;
    if (!bus_open(&n->bus, n->settings, f) ||
        (!job_random_name(n->name, sizeof n->name) && !fault_no_memory(f)))
        return false;
    service->solve_prefix = n->name;
    return start_threads(n, f);
}

bool fleet_check(const settings *s, fault *f)
{
    bus b;
    const bool good = bus_open(&b, s, f);
    bus_close(&b);
    return good;
}

/* What daemons say to one another, outside JetStream. Any of it may be lost, at the cost of a delay.
 * The relay renews the leases of this daemon's runs and sends their progress. It never waits for an answer.
 */
#include <math.h>
#include <sys/param.h>

#include "cluster/run.h"
#include "common/json_text.h"
#include "runtime/clock.h"

enum { EVENTS_PER_MESSAGE = 256 };
static const double RELAY_SECONDS = 0.01, ANSWER_SECONDS = 1;

/* Those who follow a job ask for its progress every second. */
static const double WATCHED_SECONDS = 3;

#define YES "true"

/* ---- Asking ---- */

void relay_tell(node *n, const char *whom, const char *what, const char *id, int64_t after)
{
    char subject[BUS_SUBJECT_SIZE];
    buffer text = {0};
    buffer_add_json(&text, json_pack("{s:s,s:s,s:I}", "ask", what, "job", id, "after", (json_int_t)after));
    if (*whom && !text.failed)
        bus_send(&n->bus, bus_subject(&n->bus, subject, "node", whom), NULL, text.bytes, text.size);
    buffer_free(&text);
}

bool relay_ask(node *n, const char *whom, const char *what, const char *id, const char *owner_tag)
{
    char subject[BUS_SUBJECT_SIZE];
    buffer text = {0};
    buffer_add_json(&text, json_pack("{s:s,s:s,s:s}", "ask", what, "job", id, "owner", owner_tag));
    natsMsg *reply = *whom && !text.failed
                         ? bus_request(&n->bus, bus_subject(&n->bus, subject, "node", whom), NULL, text.bytes,
                                       text.size, ANSWER_SECONDS, &(fault){0})
                         : NULL;
    const bool yes = reply && natsMsg_GetDataLength(reply) == strlen(YES);
    natsMsg_Destroy(reply);
    buffer_free(&text);
    return yes;
}

bool relay_may_hold(node *n, const sheet *s)
{
    return clock_steady() < node_settled_at(n) || relay_ask(n, s->node, ASK_HOLDS, s->record.id, s->owner);
}

/* ---- Answering ---- */

static bool is_watched(const run *r)
{
    return clock_steady() < r->asked + WATCHED_SECONDS;
}

static bool answer_for_run(node *n, const char *what, const char *id, int64_t after)
{
    pthread_mutex_lock(&n->runs.lock);
    run *r = run_find(n, id);
    if (r && strcmp(what, ASK_PROGRESS) == 0) {
        r->told = is_watched(r) ? MIN(r->told, after) : after;
        r->asked = r->wanted = clock_steady();
        pthread_cond_signal(&n->runs.changed);
    } else if (r && strcmp(what, ASK_CANCEL) == 0) {
        job_give_order(r->job, JOB_CANCEL);
        run_make_due(n, r);
    }
    pthread_mutex_unlock(&n->runs.lock);
    return r != NULL;
}

static bool forget(node *n, const char *id)
{
    job *j = registry_find(n->store.service->registry, id);
    if (j)
        registry_remove(n->store.service->registry, j);
    job_release(j);
    return true;
}

static void on_asked(natsConnection *connection, natsSubscription *subscription, natsMsg *message, void *self)
{
    (void)connection, (void)subscription;
    node *n = self;
    json_t *json = bus_json(message);
    const char *what = "", *id = "", *owner = "";
    json_int_t after = 0;
    if (json_unpack(json, "{s:s,s:s,s?s,s?I}", "ask", &what, "job", &id, "owner", &owner, "after", &after) ==
        0) {
        const bool yes = strcmp(what, ASK_SHARE) == 0    ? share_begin(n, id, owner)
                         : strcmp(what, ASK_FORGET) == 0 ? forget(n, id)
                                                         : answer_for_run(n, what, id, after);
        const char *answer = yes ? YES : "false";
        if (natsMsg_GetReply(message))
            bus_send(&n->bus, natsMsg_GetReply(message), NULL, answer, strlen(answer));
    }
    json_decref(json);
    natsMsg_Destroy(message);
}

bool relay_listen(node *n, fault *f)
{
    char subject[BUS_SUBJECT_SIZE];
    return bus_subscribe(&n->bus, &n->asked, bus_subject(&n->bus, subject, "node", n->name), on_asked, n) ||
           bus_fail(f, "it takes no subscription");
}

/* ---- The relay ---- */

static void send_progress(node *n, run *r)
{
    char subject[BUS_SUBJECT_SIZE];
    bus_subject(&n->bus, subject, "news", r->job->record.id);
    for (const int64_t last = job_last_seq(r->job); r->told < last;) {
        buffer message = {0};
        buffer_add(&message, &(news_head){.after = r->told}, sizeof(news_head));
        const int64_t sent = job_pack_progress(r->job, r->told, EVENTS_PER_MESSAGE, &message);
        const bool went = sent > r->told && !message.failed &&
                          bus_send(&n->bus, subject, NULL, message.bytes, message.size);
        buffer_free(&message);
        if (!went)
            return;
        r->told = sent;
    }
}

void *relay_main(void *self)
{
    node *n = self;
    double renewed = 0;
    pthread_mutex_lock(&n->runs.lock);
    while (!n->closing) {
        const double period = n->lease / RENEWALS_PER_LEASE;
        const bool renew = clock_steady() >= renewed + period;
        if (renew)
            renewed = clock_steady();
        bool lively = false;
        for (run *r = run_at(n->runs.items.first); r; r = run_at(r->link.next)) {
            const bool shared = !r->job->durable && !r->ended;
            if (renew)
                ticket_renew(&n->bus, &r->ticket);
            if (is_watched(r))
                send_progress(n, r);
            if (shared && job_state_is_final(job_snapshot(r->job).state))
                run_make_due(n, r);
            lively |= shared || is_watched(r);
        }
        clock_wait(&n->runs.changed, &n->runs.lock,
                   lively ? clock_steady() + RELAY_SECONDS : renewed + period);
    }
    pthread_mutex_unlock(&n->runs.lock);
    return NULL;
}

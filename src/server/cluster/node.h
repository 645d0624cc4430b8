/* The inside of one daemon's part in the fleet, shared by the files of this folder:
 *
 *   submit.c  stores a new job                   claim.c  takes the next job when a worker has room
 *   follow.c  keeps copies of jobs for clients   runs.c   stores a run's end, or gives its job back
 *   list.c    job.list                           relay.c  renews leases, and talks to other daemons
 *   share.c   `solve` calls, for other daemons   sweep.c  expiry, and what a dead daemon left half done
 *   fleet.c   threads, and NATS's health         orphan.c ends runs that nobody would take over */
#ifndef OPTIMD_CLUSTER_NODE_H
#define OPTIMD_CLUSTER_NODE_H

#include "cluster/line.h"
#include "jobs/service.h"

/* Several followers, so that a large result does not hold up news of other jobs. */
enum { FOLLOWERS = 3 };
enum { WARDEN, RELAY, FIRST_FOLLOWER, KEEPER = FIRST_FOLLOWER + FOLLOWERS, CLAIMER, THREAD_COUNT };

/* Run r numbers its progress from (r - 1) times this, so the numbers rise whatever earlier runs have shown.
 */
#define EVENTS_PER_RUN INT64_C(1000000000)

/* What one daemon may ask of another about a job, on the subject FLEET.node.NODE. */
#define ASK_HOLDS "holds"       /* is it still at work on it? */
#define ASK_PROGRESS "progress" /* send the events after a number to FLEET.news.JOB, for a while */
#define ASK_CANCEL "cancel"
#define ASK_SHARE "share"   /* give a record to a `solve` call that so far only its memory holds */
#define ASK_FORGET "forget" /* that call has been deleted */

/* A list of things that threads attend to. */
typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    list items;
} workload;

typedef struct node {
    store store;
    const settings *settings;
    bus bus;
    char name[NODE_SIZE];

    _Atomic double lease;
    _Atomic double healthy_since; /* by the steady clock; infinite while there is trouble */
    atomic_bool laid_out;
    _Atomic int64_t waiting; /* in the whole fleet: the last count, and this daemon's submissions since */
    atomic_int forwarded;

    pthread_mutex_t lock;
    pthread_cond_t woken, first_tried;
    fault trouble;
    bool tried; /* to reach NATS */
    atomic_bool interrupted, closing;

    workload views; /* in the order of their next poll */
    list stale_views;
    void *view_ids; /* a tsearch() tree */
    int refreshing;
    bool unfollowing;

    workload runs;
    pthread_cond_t runs_due; /* for the keeper; `changed` is for the relay */
    natsSubscription *asked;

    uint64_t run_bookmark; /* the sweep's */
    double next_line_walk;

    pthread_t threads[THREAD_COUNT];
    int thread_count;
} node;

/* How long a daemon that is alive may take over the steps of one change. What is older has been abandoned. */
static inline double node_grace(const node *n)
{
    return 4 * n->lease;
}

/* A daemon that has been this slow no longer trusts that its earlier steps are still there. */
static inline double node_patience(const node *n)
{
    return 3 * n->lease;
}

/* Before this time, by the steady clock, another daemon's silence may be the fault of NATS. */
double node_settled_at(const node *n);

/* False, with the reason, until the streams are known to be there. */
bool node_is_usable(node *n, fault *f);

/* Sleeps, or less if the store is interrupted or closed meanwhile. */
void node_nap(node *n, double seconds);

void node_tag_owner(const char *owner, char tag[TAG_SIZE]);

/* ---- submit.c ---- */

bool submit_admit(store *s, const job *j, fault *f);
store_answer submit_add(store *s, job *j, const store_request *request, fault *f);
store_answer submit_find_key(store *s, const char *owner, const char *key, char id[JOB_ID_SIZE],
                             unsigned char digest[STORE_DIGEST_SIZE], fault *f);

/* Frees the idempotency key with this tag, if it still names this job. */
bool submit_free_key(node *n, const char *tag, const char *id, fault *f);

/* ---- follow.c ---- */

store_answer follow_find(store *s, const char *owner, const char *id, job **found, fault *f);
bool follow_cancel(store *s, job *j, fault *f);
bool follow_remove(store *s, job *j, fault *f);

/* Follows a `solve` call that has just been stored. */
bool follow_solve(node *n, job *j, fault *f);

void *follow_main(void *self);

/* Brings the views up to date for the last time, and ends the followers. Once they are joined, let go. */
void follow_wind_up(node *n);
void follow_let_go(node *n);

/* ---- share.c ---- */

/* The record of a `solve` call that had none, if its daemon still knows it. */
store_answer share_fetch(node *n, const char *owner_tag, const char *id, sheet *s, fault *f);
void share_forget(node *n, const char *id);

/* ---- orphan.c ---- */

/* Whether the job runs, and no worker would be coming for it if its daemon had gone. */
bool orphan_may_be(const sheet *s);

/* Ends such a job, unless its daemon answers. */
bool orphan_end(node *n, sheet *s, fault *f);

/* ---- relay.c ---- */

/* Each sends one of the ASK_ words. relay_ask() waits for a yes, and silence is a no. */
void relay_tell(node *n, const char *whom, const char *what, const char *id, int64_t after);
bool relay_ask(node *n, const char *whom, const char *what, const char *id, const char *owner_tag);

/* Whether the daemon that a running job's record names may still be at work on it. */
bool relay_may_hold(node *n, const sheet *s);

bool relay_listen(node *n, fault *f);
void *relay_main(void *self);

/* ---- list.c ---- */

bool list_jobs(store *s, store_query *query, store_visitor visit, void *user, fault *f);

/* ---- claim.c ---- */

void *claim_main(void *self);

/* ---- runs.c ---- */

/* Queues a job that this daemon has just claimed, and takes over the sheet. Unless `moved`, its place is
 * still the one in which it waited. */
void runs_begin(node *n, sheet *s, const ticket *t, bool moved);

store_answer runs_find_document(store *s, job *j, buffer *document, fault *f);
void runs_finish(store *s, job *j, const job_record *record);
void *runs_keeper_main(void *self);
void runs_interrupt(node *n);

/* Once the workers have ended: stores the results that wait, and gives the other jobs back to the fleet. */
void runs_flush(node *n);

/* ---- sweep.c ---- */

/* Works for a bounded time, and says whether there is more to do. */
bool sweep(node *n, bool *behind, fault *f);

/* Removes a job at once, with no write that a full NATS would refuse. */
bool sweep_erase(node *n, const char *id, fault *f);

#endif

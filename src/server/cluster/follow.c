/* Clients wait on a job in memory. For a job of the fleet's that has not ended, that is a view: a copy that
 * all of this daemon's clients share. The followers read its record again when there is news of it, and every
 * second in case news was lost, until it ends or nobody holds it. */
#include <math.h>
#include <search.h>
#include <stdlib.h>

#include "cluster/node.h"
#include "common/json_text.h"
#include "runtime/clock.h"

static const double POLL_SECONDS = 1, STOPPING_SECONDS = 2, STOPPING_NAP_SECONDS = 0.005;

typedef struct {
    char id[JOB_ID_SIZE]; /* first, as the key of the tree */
    job *job;
    natsSubscription *news; /* its follower's */

    /* Under the lock of the views. */
    list_link link;
    list *in;   /* NULL while a follower has it */
    bool stale; /* news came meanwhile */
    double due;
    uint64_t revision;
    stored heard; /* the newest record that came as news. With no data, the record must be read. */
} view;

/* ---- The views. These need the lock. ---- */

static int compare_ids(const void *a, const void *b)
{
    return strcmp(a, b);
}

static view *view_of(node *n, const char *id)
{
    view *const *found = tfind(id, &n->view_ids, compare_ids);
    return found ? *found : NULL;
}

static view *first_of(const list *views)
{
    return LIST_ITEM(views->first, view, link);
}

static void move(view *v, list *to)
{
    if (v->in)
        list_remove(v->in, &v->link);
    if ((v->in = to))
        list_append(to, &v->link);
}

static void hurry(node *n, view *v)
{
    if (!v->in) {
        v->stale = true;
    } else if (v->in != &n->stale_views) {
        move(v, &n->stale_views);
        pthread_cond_signal(&n->views.changed);
    }
}

static bool add_view(node *n, job *j)
{
    view *v = calloc(1, sizeof *v);
    if (v)
        memcpy(v->id, j->record.id, JOB_ID_SIZE);
    if (!v || !tsearch(v, &n->view_ids, compare_ids)) {
        free(v);
        return false;
    }
    v->job = job_hold(j);
    n->forwarded += !j->durable;
    move(v, &n->views.items);
    hurry(n, v);
    return true;
}

/* Takes a view that is in no list. */
static void unlock_and_drop(node *n, view *v)
{
    tdelete(v, &n->view_ids, compare_ids);
    pthread_mutex_unlock(&n->views.lock);
    job *j = v->job;
    if (!j->durable) {
        jobs_refund(n->store.service, j->intake_bytes);
        registry_retire(n->store.service->registry, j);
        n->forwarded--;
    }
    natsSubscription_Destroy(v->news);
    buffer_free(&v->heard.data);
    job_release(j);
    free(v);
}

/* Clients and followers read records side by side, and the newer must win. */
static void note(view *v, const sheet *s)
{
    if (s->revision <= v->revision)
        return;
    v->revision = s->revision;
    if (!job_state_is_final(s->record.state))
        job_update(v->job, &s->record);
}

static void hurry_job(node *n, const char *id)
{
    pthread_mutex_lock(&n->views.lock);
    view *v = view_of(n, id);
    if (v)
        hurry(n, v);
    pthread_mutex_unlock(&n->views.lock);
}

/* ---- Ends ---- */

static bool load_end(node *n, job *j, const sheet *s, fault *f)
{
    buffer outcome = {0}, progress = {0};
    const bool loaded = part_load(&n->bus, j->record.id, &s->parts[PART_PROGRESS], &progress, f) &&
                        part_load(&n->bus, j->record.id, &s->parts[PART_OUTCOME], &outcome, f);
    if (loaded) {
        job_unpack_progress(j, progress.bytes, progress.size);
        j->outcome = outcome;
        j->failure = s->failure;
        job_update(j, &s->record);
    }
    buffer_free(&progress);
    return loaded;
}

/* Ends the copy alone. */
static void fail(job *j, const fault *cause)
{
    job_record record = job_snapshot(j);
    record.state = JOB_FAILED;
    record.finished = clock_calendar();
    buffer_add_json(&j->outcome, fault_json(cause));
    j->failure = fault_code(cause);
    job_update(j, &record);
}

/* ---- Finding ---- */

static job *copy_of(const node *n, const sheet *s, const char *owner)
{
    job_record record = s->record;
    snprintf(record.owner, sizeof record.owner, "%s", owner);
    if (job_state_is_final(record.state))
        record.state = JOB_RUNNING; /* until it has its outcome */
    job *j = job_new(&record, true, n->settings->max_progress);
    if (j)
        j->followed = true;
    return j;
}

static job *find_ended(node *n, const sheet *s, const char *owner, fault *f)
{
    job *j = copy_of(n, s, owner);
    fault cause = {0};
    if (j ? load_end(n, j, s, &cause) : fault_no_memory(f))
        return j;
    if (j && cause.code != FAULT_BUSY) {
        fail(j, &cause); /* so that a job whose result is damaged can still be deleted */
        return j;
    }
    if (j)
        *f = cause;
    job_release(j);
    return NULL;
}

static job *find_unfinished(node *n, const sheet *s, const char *owner, fault *f)
{
    pthread_mutex_lock(&n->views.lock);
    view *v = view_of(n, s->record.id);
    job *j = v ? job_hold(v->job) : copy_of(n, s, owner);
    if (j && !v && n->unfollowing) {
        job_give_order(j, JOB_SET_ASIDE);
    } else if (j && (v || add_view(n, j))) {
        note(view_of(n, s->record.id), s);
    } else {
        job_release(j);
        j = NULL;
        fault_no_memory(f);
    }
    pthread_mutex_unlock(&n->views.lock);
    return j;
}

store_answer follow_find(store *s, const char *owner, const char *id, job **found, fault *f)
{
    node *n = (node *)s;
    char tag[TAG_SIZE];
    node_tag_owner(owner, tag);
    sheet read = {0};
    store_answer answer = node_is_usable(n, f) ? sheet_read(&n->bus, id, &read, f) : STORE_FAILED;
    if (answer == STORE_NO)
        answer = share_fetch(n, tag, id, &read, f);
    if (answer == STORE_YES && (strcmp(read.owner, tag) != 0 || !sheet_is_visible(&read, n->settings)))
        answer = STORE_NO;
    if (answer == STORE_YES) {
        *found = job_state_is_final(read.record.state) ? find_ended(n, &read, owner, f)
                                                       : find_unfinished(n, &read, owner, f);
        answer = *found ? STORE_YES : STORE_FAILED;
    }
    sheet_free(&read);
    return answer;
}

bool follow_solve(node *n, job *j, fault *f)
{
    registry *r = n->store.service->registry;
    if (!registry_add(r, j))
        return fault_no_memory(f);
    pthread_mutex_lock(&n->views.lock);
    const bool followed = n->unfollowing ? fault_set(f, FAULT_BUSY, "the daemon is stopping")
                                         : add_view(n, j) || fault_no_memory(f);
    pthread_mutex_unlock(&n->views.lock);
    if (!followed)
        registry_remove(r, j);
    return followed;
}

/* ---- Cancelling and deleting. A deleted job is only marked: the sweep removes it once it has ended. ---- */

static bool write_cancel(sheet *s, void *deleting)
{
    const bool deletes = *(const bool *)deleting && !s->deleted;
    const bool cancels = !s->cancel && !job_state_is_final(s->record.state);
    s->deleted |= deletes;
    s->cancel |= cancels;
    if (cancels && s->record.state == JOB_QUEUED)
        sheet_end(s, JOB_CANCELLED, NULL);
    return deletes || cancels;
}

static bool cancel(node *n, const char *id, bool deleting, fault *f)
{
    sheet s = {0};
    snprintf(s.record.id, sizeof s.record.id, "%s", id);
    const store_answer made = sheet_amend(&n->bus, &s, write_cancel, &deleting, f);
    if (made == STORE_YES && s.record.state == JOB_CANCELLED && !*s.node)
        stream_delete(&n->bus, STREAM_LINE, s.place, &(fault){0});
    if (made != STORE_FAILED && s.record.state == JOB_RUNNING)
        relay_tell(n, s.node, ASK_CANCEL, id, 0);
    if (made == STORE_YES && deleting && s.entry == 0)
        share_forget(n, id);
    if (made == STORE_YES)
        hurry_job(n, id);
    sheet_free(&s);
    return made != STORE_FAILED;
}

/* The caller of a `solve` may have gone, so a follower passes its cancel on, for as long as that takes. */
bool follow_cancel(store *s, job *j, fault *f)
{
    if (j->durable)
        return cancel((node *)s, j->record.id, false, f);
    job_give_order(j, JOB_CANCEL);
    hurry_job((node *)s, j->record.id);
    return true;
}

bool follow_remove(store *s, job *j, fault *f)
{
    node *n = (node *)s;
    fault refusal = {0};
    if (cancel(n, j->record.id, true, &refusal))
        return true;
    if (stream_is_full(&refusal))
        return sweep_erase(n, j->record.id, f);
    *f = refusal;
    return false;
}

/* ---- The followers ---- */

static void take_news(node *n, view *v, const news_head *head, const char *bytes, size_t size)
{
    if (head->revision == 0 && head->after <= job_last_seq(v->job)) {
        job_unpack_progress(v->job, bytes, size);
        return;
    }
    if (head->revision > v->heard.seq) {
        buffer_free(&v->heard.data);
        buffer_add(&v->heard.data, bytes, size);
        v->heard.seq = head->revision;
    }
    hurry(n, v); /* progress that would leave a gap is asked for again */
}

static void on_news(natsConnection *connection, natsSubscription *subscription, natsMsg *message, void *self)
{
    (void)connection, (void)subscription;
    node *n = self;
    const char *bytes = natsMsg_GetData(message);
    const size_t size = (size_t)natsMsg_GetDataLength(message);
    news_head head;
    pthread_mutex_lock(&n->views.lock);
    view *v = view_of(n, strrchr(natsMsg_GetSubject(message), '.') + 1);
    if (v && size >= sizeof head) {
        memcpy(&head, bytes, sizeof head);
        take_news(n, v, &head, bytes + sizeof head, size - sizeof head);
    }
    pthread_mutex_unlock(&n->views.lock);
    natsMsg_Destroy(message);
}

/* True if the job has ended. */
static bool take_in(node *n, view *v, const sheet *s, fault *f)
{
    pthread_mutex_lock(&n->views.lock);
    note(v, s);
    pthread_mutex_unlock(&n->views.lock);
    if (job_state_is_final(s->record.state))
        return load_end(n, v->job, s, f);
    if (v->job->order == JOB_CANCEL && !s->cancel)
        cancel(n, v->id, false, &(fault){0});
    if (s->record.state == JOB_RUNNING)
        relay_tell(n, s->node, ASK_PROGRESS, v->id, job_last_seq(v->job));
    return false;
}

static bool refresh(node *n, view *v, const stored *heard, bool polled)
{
    char subject[BUS_SUBJECT_SIZE];
    bus_subscribe(&n->bus, &v->news, bus_subject(&n->bus, subject, "news", v->id), on_news, n);
    sheet s = {0};
    fault f = {0};
    const store_answer found = heard->data.size && sheet_decode(heard, &s, &(fault){0})
                                   ? STORE_YES
                                   : sheet_read(&n->bus, v->id, &s, &f);
    if (found == STORE_NO)
        fault_set(&f, FAULT_UNKNOWN_JOB, "job %s is no longer in NATS", v->id);
    const bool known = found == STORE_YES && (!polled || !orphan_may_be(&s) || orphan_end(n, &s, &f));
    const bool ended = known && take_in(n, v, &s, &f), lost = !ended && f.code && f.code != FAULT_BUSY;
    if (lost)
        fail(v->job, &f);
    sheet_free(&s);
    return ended || lost;
}

static void attend(node *n, view *v)
{
    const bool polled = v->in != &n->stale_views;
    move(v, NULL);
    v->stale = false;
    bool over = v->job->holders == 1;
    if (!over) {
        stored heard = v->heard;
        v->heard.data = (buffer){0};
        n->refreshing++;
        pthread_mutex_unlock(&n->views.lock);
        over = refresh(n, v, &heard, polled);
        buffer_free(&heard.data);
        pthread_mutex_lock(&n->views.lock);
        n->refreshing--;
    }
    if (over) {
        unlock_and_drop(n, v);
        pthread_mutex_lock(&n->views.lock);
    } else {
        v->due = clock_steady() + POLL_SECONDS;
        move(v, v->stale ? &n->stale_views : &n->views.items);
    }
}

void *follow_main(void *self)
{
    node *n = self;
    pthread_mutex_lock(&n->views.lock);
    while (!n->unfollowing) {
        view *stale = first_of(&n->stale_views), *resting = first_of(&n->views.items);
        if (stale || (resting && resting->due <= clock_steady()))
            attend(n, stale ? stale : resting);
        else
            clock_wait(&n->views.changed, &n->views.lock,
                       resting ? resting->due : clock_steady() + POLL_SECONDS);
    }
    pthread_mutex_unlock(&n->views.lock);
    return NULL;
}

/* ---- Stopping ---- */

void follow_wind_up(node *n)
{
    const double deadline = clock_steady() + STOPPING_SECONDS;
    pthread_mutex_lock(&n->views.lock);
    for (view *v; (v = first_of(&n->views.items));)
        hurry(n, v);
    while ((n->forwarded || n->refreshing || n->stale_views.first) && clock_steady() < deadline)
        clock_wait(&(pthread_cond_t)PTHREAD_COND_INITIALIZER, &n->views.lock,
                   clock_steady() + STOPPING_NAP_SECONDS);
    n->unfollowing = true;
    pthread_cond_broadcast(&n->views.changed);
    pthread_mutex_unlock(&n->views.lock);
}

void follow_let_go(node *n)
{
    fault cause;
    fault_set(&cause, FAULT_BUSY, "the daemon is stopping");
    for (;;) {
        pthread_mutex_lock(&n->views.lock);
        view *v = first_of(n->stale_views.first ? &n->stale_views : &n->views.items);
        if (!v)
            break;
        move(v, NULL);
        if (v->job->durable)
            job_give_order(v->job, JOB_SET_ASIDE);
        else
            fail(v->job, &cause);
        unlock_and_drop(n, v);
    }
    pthread_mutex_unlock(&n->views.lock);
}

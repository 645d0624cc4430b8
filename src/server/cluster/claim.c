/* Takes the fleet's jobs for this daemon's workers: a ticket is pulled only while a worker has room. */
#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#include "cluster/node.h"
#include "common/log.h"
#include "common/metrics.h"
#include "runtime/clock.h"

static const double PULL_SECONDS = 1, PULL_MARGIN_SECONDS = 0.5, LOOK_SECONDS = 0.05, RETRY_SECONDS = 0.25;

typedef enum {
    CLAIM_MADE,
    CLAIM_NONE,   /* there is no job for it here */
    CLAIM_BEATEN, /* another daemon took the job first */
    CLAIM_HELD,   /* the ticket's job is running, on a daemon that may be alive */
    CLAIM_FAILED,
} verdict;

typedef struct {
    node *node;
    json_t *served; /* for each owner, the turn in which this daemon last took one of its jobs */
    json_int_t turns;

    ticket ticket;
    sheet sheet;
    uint64_t from, to; /* places */
    int runs_before;
    fault fault;
} claimer;

/* ---- One job ---- */

static bool take_over(sheet *s, void *user)
{
    const claimer *c = user;
    job_record *r = &s->record;
    if (s->place != c->from || s->run != c->runs_before || job_state_is_final(r->state))
        return false;
    s->place = c->to;
    s->run++;
    if (s->cancel) {
        sheet_end(s, JOB_CANCELLED, NULL);
    } else if (r->attempts >= c->node->settings->max_attempts) {
        fault cause;
        ending_blame_crashes(r->attempts, &cause);
        sheet_end(s, JOB_FAILED, &cause);
    } else {
        r->state = JOB_RUNNING;
        r->started = clock_calendar();
        r->attempts++;
        s->ticket = c->ticket.seq;
        memcpy(s->node, c->node->name, NODE_SIZE);
    }
    return true;
}

static bool is_own_claim(const claimer *c)
{
    return c->sheet.revision && c->sheet.run == c->runs_before + 1 &&
           strcmp(c->sheet.node, c->node->name) == 0;
}

/* A claim in doubt would cost the job an attempt, so this tries until it knows. */
static store_answer write_claim(claimer *c)
{
    node *n = c->node;
    for (;;) {
        const store_answer made = sheet_amend(&n->bus, &c->sheet, take_over, c, &c->fault);
        if (made != STORE_FAILED)
            return made == STORE_YES || is_own_claim(c) ? STORE_YES : STORE_NO;
        if (n->interrupted || c->fault.code != FAULT_BUSY)
            return STORE_FAILED;
        node_nap(n, RETRY_SECONDS);
        ticket_renew(&n->bus, &c->ticket);
    }
}

static void report(const sheet *s, bool was_running)
{
    if (was_running) {
        metrics_count(METRIC_JOBS_RECOVERED);
        LOG(LOG_WARNING, "job taken over", "{s:s,s:s,s:i}", "job", s->record.id, "state",
            job_state_name(s->record.state), "attempts", s->record.attempts);
    }
    if (s->record.state == JOB_FAILED)
        metrics_count(METRIC_JOBS_FAILED);
}

/* Claims the job of the sheet, and gives it the place `to`. */
static verdict claim_for(claimer *c, uint64_t to)
{
    const bool was_running = c->sheet.record.state == JOB_RUNNING;
    c->from = c->sheet.place;
    c->to = to;
    c->runs_before = c->sheet.run;
    const store_answer won = write_claim(c);
    if (won != STORE_YES)
        return won == STORE_NO ? CLAIM_BEATEN : CLAIM_FAILED;
    report(&c->sheet, was_running);
    if (c->sheet.record.state != JOB_RUNNING)
        return CLAIM_NONE;
    json_object_set_new(c->served, c->sheet.owner, json_integer(++c->turns));
    runs_begin(c->node, &c->sheet, &c->ticket, c->from != c->to);
    return CLAIM_MADE;
}

/* Moves the job from the place `old` to one that names the ticket. That is stored first, so whoever is handed
 * the ticket next can finish what this daemon began. Of those who race for a job that waits, all but one drop
 * out at the deletion. */
static verdict claim(claimer *c, uint64_t old)
{
    bus *b = &c->node->bus;
    const uint64_t to = line_add_running(b, &c->sheet, c->ticket.seq, &c->fault);
    const store_answer deleted = to ? stream_delete(b, STREAM_LINE, old, &c->fault) : STORE_FAILED;
    if (deleted == STORE_FAILED)
        return CLAIM_FAILED;
    const verdict v = deleted == STORE_NO && c->sheet.run == 0 ? CLAIM_BEATEN : claim_for(c, to);
    if (v == CLAIM_BEATEN || v == CLAIM_NONE)
        stream_delete(b, STREAM_LINE, to, &c->fault);
    return v;
}

static verdict discard(claimer *c, const place *p)
{
    return stream_delete(&c->node->bus, STREAM_LINE, p->seq, &c->fault) == STORE_FAILED ? CLAIM_FAILED
                                                                                        : CLAIM_NONE;
}

/* A record that cannot be read must not block the jobs behind it. */
static verdict unread(const claimer *c)
{
    return c->fault.code == FAULT_BUSY ? CLAIM_FAILED : CLAIM_NONE;
}

/* ---- A ticket that has been handed out before ---- */

static bool may_be_alive(const claimer *c)
{
    return c->sheet.record.state == JOB_RUNNING && relay_may_hold(c->node, &c->sheet);
}

static verdict resume_place(claimer *c, const place *p)
{
    const sheet *s = &c->sheet;
    const store_answer found = sheet_read(&c->node->bus, p->id, &c->sheet, &c->fault);
    if (found == STORE_FAILED)
        return unread(c);
    if (found == STORE_NO || job_state_is_final(s->record.state) ||
        (s->place != p->seq && s->place != p->replaces))
        return discard(c, p);
    if (may_be_alive(c))
        return CLAIM_HELD;
    /* The claim that made this place may have stopped before it removed the one before. */
    if (s->place != p->seq && stream_delete(&c->node->bus, STREAM_LINE, s->place, &c->fault) == STORE_FAILED)
        return CLAIM_FAILED;
    return claim(c, p->seq);
}

/* The ticket's own job may have been claimed with no place to say so. */
static verdict resume_own_job(claimer *c)
{
    const sheet *s = &c->sheet;
    const store_answer found = sheet_read(&c->node->bus, c->ticket.id, &c->sheet, &c->fault);
    if (found == STORE_FAILED)
        return unread(c);
    if (found == STORE_NO || s->ticket != c->ticket.seq || job_state_is_final(s->record.state))
        return CLAIM_NONE;
    return may_be_alive(c) ? CLAIM_HELD : claim(c, s->place);
}

static verdict resume_on(claimer *c, uint64_t lease)
{
    store_answer more = STORE_NO;
    for (place p = {0}; (more = line_next(&c->node->bus, &p, &c->fault, RUNNING_ON, lease)) == STORE_YES;) {
        const verdict v = resume_place(c, &p);
        if (v != CLAIM_NONE)
            return v;
    }
    return more == STORE_FAILED ? CLAIM_FAILED : CLAIM_NONE;
}

static verdict resume(claimer *c)
{
    verdict v = resume_on(c, c->ticket.seq);
    if (v == CLAIM_NONE)
        v = c->ticket.replaces ? resume_on(c, c->ticket.replaces) : resume_own_job(c);
    return v == CLAIM_BEATEN ? CLAIM_HELD : v;
}

/* ---- The job whose turn it is ---- */

static verdict claim_own_job(claimer *c)
{
    const store_answer found = sheet_read(&c->node->bus, c->ticket.id, &c->sheet, &c->fault);
    if (found == STORE_FAILED)
        return unread(c);
    const sheet *s = &c->sheet;
    if (found == STORE_NO || s->record.state != JOB_QUEUED || s->run > 0)
        return CLAIM_BEATEN;
    return *s->parts[PART_DOCUMENT].name ? claim(c, s->place) : claim_for(c, s->place);
}

static verdict claim_place(claimer *c, const place *p)
{
    const store_answer found = sheet_read(&c->node->bus, p->id, &c->sheet, &c->fault);
    if (found == STORE_FAILED)
        return unread(c);
    const sheet *s = &c->sheet;
    const double abandoned = clock_calendar() - node_grace(c->node);
    if (found == STORE_NO || (s->place < p->seq && s->record.state == JOB_QUEUED))
        return p->time < abandoned ? discard(c, p) : CLAIM_NONE; /* its record is on the way */
    if (s->place != p->seq || job_state_is_final(s->record.state))
        return discard(c, p) == CLAIM_FAILED ? CLAIM_FAILED : CLAIM_BEATEN;
    if (s->record.state == JOB_RUNNING && (s->record.started > abandoned || may_be_alive(c)))
        return CLAIM_BEATEN;
    return claim(c, p->seq);
}

/* Daemons that come together would all race for each job in turn. So one that loses a race falls back on the
 * job of its own ticket, which no other is likely to want yet. */
static verdict claim_in_lane(claimer *c, const lane *l)
{
    bool may_fall_back = strcmp(l->name, c->ticket.lane) == 0;
    store_answer more = STORE_NO;
    for (place p = {0}; (more = line_next(&c->node->bus, &p, &c->fault, WAITING_IN, l->name)) == STORE_YES;) {
        verdict v = claim_place(c, &p);
        if (v == CLAIM_BEATEN && may_fall_back && c->sheet.record.state != JOB_CANCELLED) {
            may_fall_back = false;
            v = claim_own_job(c);
        }
        if (v == CLAIM_MADE || v == CLAIM_FAILED)
            return v;
    }
    return more == STORE_NO && line_take_down_sign_if_empty(&c->node->bus, l, &c->fault) ? CLAIM_NONE
                                                                                         : CLAIM_FAILED;
}

/* The rule of jobs/queue.h, with the fleet's counts. */
static int by_turn(const void *a, const void *b, void *served)
{
    const lane *x = a, *y = b;
    const uint64_t x_served = layout_read_number(served, x->owner),
                   y_served = layout_read_number(served, y->owner);
    if (x->running != y->running)
        return x->running < y->running ? -1 : 1;
    if (x_served != y_served)
        return x_served < y_served ? -1 : 1;
    const int owners = strcmp(x->owner, y->owner);
    return owners ? owners : (x->priority < y->priority) - (x->priority > y->priority);
}

static verdict claim_next(claimer *c)
{
    survey found;
    verdict v = line_survey(&c->node->bus, c->ticket.lane, &found, &c->fault) ? CLAIM_NONE : CLAIM_FAILED;
    if (v == CLAIM_NONE)
        qsort_r(found.lanes, found.count, sizeof *found.lanes, by_turn, c->served);
    for (size_t k = 0; k < found.count && v == CLAIM_NONE; k++)
        v = claim_in_lane(c, &found.lanes[k]);
    free(found.lanes);
    return v;
}

static void use_ticket(claimer *c)
{
    node *n = c->node;
    const ticket *t = &c->ticket;
    verdict v = CLAIM_NONE;
    if (t->repeated || t->replaces)
        v = resume(c);
    else if (t->last) /* with no backlog there is no choice to make */
        v = claim_own_job(c);
    if (v == CLAIM_NONE || v == CLAIM_BEATEN)
        v = claim_next(c);

    if (v == CLAIM_NONE || (v == CLAIM_HELD && t->replaces && c->sheet.ticket != t->seq))
        ticket_spend(&n->bus, t);
    else if (v != CLAIM_MADE)
        ticket_return(&n->bus, t, v == CLAIM_HELD ? n->lease / 2 : RETRY_SECONDS);
    sheet_free(&c->sheet);
}

/* ---- Pulling ---- */

static bool has_room(const node *n, double seconds)
{
    return queue_await_room(n->store.service->queue, worker_first_share(n->settings, 0),
                            clock_steady() + seconds);
}

/* A job has waited through a whole pull, and yet no ticket came: its submitter died before it issued one, or
 * a frozen daemon has it. */
static void make_up_for_lost_tickets(node *n)
{
    const int64_t count = MIN(n->waiting, n->settings->workers);
    place first = {0};
    fault f;
    if (count == 0 || line_next(&n->bus, &first, &f, ANY_WAITING) != STORE_YES ||
        first.time > clock_calendar() - PULL_SECONDS)
        return;
    for (int64_t k = 0; k < count && ticket_issue(&n->bus, NULL, 0, &f); k++)
        continue;
}

/* Waits a little for a ticket. True if the pull is over. */
static bool receive(claimer *c, natsSubscription *inbox, bool room, double pulled)
{
    node *n = c->node;
    natsMsg *message = NULL;
    const natsStatus status =
        natsSubscription_NextMsg(&message, inbox, room ? (int64_t)(1000 * LOOK_SECONDS) : 0);
    if (status == NATS_TIMEOUT)
        return false;
    const bool handed = status == NATS_OK && ticket_read(message, &c->ticket);
    natsMsg_Destroy(message);
    if (handed && has_room(n, LOOK_SECONDS))
        use_ticket(c);
    else if (handed)
        ticket_return(&n->bus, &c->ticket, 0);
    else if (clock_steady() < pulled + PULL_SECONDS / 2) /* it was refused */
        node_nap(n, RETRY_SECONDS);
    else if (room)
        make_up_for_lost_tickets(n);
    return true;
}

void *claim_main(void *self)
{
    node *n = self;
    claimer c = {.node = n, .served = json_object()};
    char address[BUS_SUBJECT_SIZE];
    bus_subject(&n->bus, address, "pull", n->name);
    natsSubscription *inbox = NULL;
    double pulled = -INFINITY;
    while (!n->store.service->draining) {
        if (!n->laid_out || !bus_subscribe(&n->bus, &inbox, address, NULL, NULL)) {
            node_nap(n, LOOK_SECONDS);
            continue;
        }
        const bool room = has_room(n, LOOK_SECONDS);
        if (room && clock_steady() > pulled + PULL_SECONDS + PULL_MARGIN_SECONDS &&
            ticket_pull(&n->bus, address, PULL_SECONDS))
            pulled = clock_steady();
        if (receive(&c, inbox, room, pulled))
            pulled = -INFINITY;
    }
    if (inbox)
        receive(&c, inbox, false, INFINITY);
    natsSubscription_Destroy(inbox);
    json_decref(c.served);
    return NULL;
}

/* Takes the fleet's jobs for this daemon's workers: a ticket is pulled only while a worker has room. */
#include <math.h>
#include <stdlib.h>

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
    fault fault;
} claimer;

/* ---- One job ---- */

static bool take_over(sheet *s, void *user)
{
    const claimer *c = user;
    job_record *r = &s->record;
    if (s->place != c->from || job_state_is_final(r->state))
        return false;
    s->place = c->to;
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
        s->run++;
        s->ticket = c->ticket.seq;
        memcpy(s->node, c->node->name, NODE_SIZE);
    }
    return true;
}

/* A claim in doubt would cost the job an attempt, so this tries until it knows. */
static store_answer write_claim(claimer *c)
{
    node *n = c->node;
    for (;;) {
        const store_answer made = sheet_amend(&n->bus, &c->sheet, take_over, c, &c->fault);
        if (made != STORE_FAILED)
            return c->sheet.revision && c->sheet.place == c->to ? STORE_YES : STORE_NO;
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

/* Moves the job of the sheet from place `old` to a new one that names the ticket. That is stored first, so
 * whoever is handed the ticket next can finish what this daemon began. */
static verdict claim(claimer *c, uint64_t old)
{
    bus *b = &c->node->bus;
    const bool was_running = c->sheet.record.state == JOB_RUNNING;
    c->from = c->sheet.place;
    if (!(c->to = line_add_running(b, &c->sheet, c->ticket.seq, &c->fault)))
        return CLAIM_FAILED;
    store_answer won = stream_delete(b, STREAM_LINE, old, &c->fault);
    if (won == STORE_YES)
        won = write_claim(c);
    if (won == STORE_FAILED)
        return CLAIM_FAILED;
    if (won == STORE_YES)
        report(&c->sheet, was_running);
    if (won == STORE_NO || c->sheet.record.state != JOB_RUNNING) {
        stream_delete(b, STREAM_LINE, c->to, &c->fault);
        return won == STORE_NO ? CLAIM_BEATEN : CLAIM_NONE;
    }
    json_object_set_new(c->served, c->sheet.owner, json_integer(++c->turns));
    runs_begin(c->node, &c->sheet, &c->ticket);
    return CLAIM_MADE;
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

static bool may_be_alive(claimer *c)
{
    node *n = c->node;
    return c->sheet.record.state == JOB_RUNNING &&
           (clock_steady() < node_settled_at(n) ||
            relay_ask(n, c->sheet.node, ASK_HOLDS, c->sheet.record.id, c->sheet.owner));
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

static verdict resume(claimer *c)
{
    const ticket *t = &c->ticket;
    store_answer more = STORE_NO;
    for (place p = {0};
         (more = line_next(&c->node->bus, STREAM_LINE, RUNNING_LANES, &p, &c->fault)) == STORE_YES;) {
        if (p.ticket != t->seq && (!t->replaces || p.ticket != t->replaces))
            continue;
        const verdict v = resume_place(c, &p);
        if (v != CLAIM_NONE)
            return v == CLAIM_BEATEN ? CLAIM_HELD : v;
    }
    return more == STORE_FAILED ? CLAIM_FAILED : CLAIM_NONE;
}

/* ---- The job whose turn it is ---- */

static verdict claim_own_job(claimer *c)
{
    const store_answer found = sheet_read(&c->node->bus, c->ticket.id, &c->sheet, &c->fault);
    if (found == STORE_FAILED)
        return unread(c);
    const bool waits = found == STORE_YES && c->sheet.record.state == JOB_QUEUED && c->sheet.run == 0;
    return waits ? claim(c, c->sheet.place) : CLAIM_BEATEN;
}

static verdict claim_place(claimer *c, const place *p)
{
    const store_answer found = sheet_read(&c->node->bus, p->id, &c->sheet, &c->fault);
    if (found == STORE_FAILED)
        return unread(c);
    const bool abandoned = clock_calendar() > p->time + node_grace(c->node);
    if (found == STORE_NO || (c->sheet.place < p->seq && c->sheet.record.state == JOB_QUEUED))
        return abandoned ? discard(c, p) : CLAIM_NONE; /* its record is on the way */
    if (c->sheet.place != p->seq || c->sheet.record.state != JOB_QUEUED)
        return discard(c, p) == CLAIM_FAILED ? CLAIM_FAILED : CLAIM_BEATEN;
    return claim(c, p->seq);
}

/* Daemons that come together would all race for each job in turn. So one that loses a race falls back on the
 * job of its own ticket, which no other is likely to want yet. */
static verdict claim_in_lane(claimer *c, const lane_count *l)
{
    char lane[LANE_SIZE];
    line_name_lane(lane, l->owner, l->priority);
    bool may_fall_back = strcmp(lane, c->ticket.lane) == 0;
    store_answer more = STORE_NO;
    for (place p = {0}; (more = line_next(&c->node->bus, STREAM_LINE, lane, &p, &c->fault)) == STORE_YES;) {
        verdict v = claim_place(c, &p);
        if (v == CLAIM_BEATEN && may_fall_back && c->sheet.record.state != JOB_CANCELLED) {
            may_fall_back = false;
            v = claim_own_job(c);
        }
        if (v == CLAIM_MADE || v == CLAIM_FAILED)
            return v;
    }
    return more == STORE_FAILED ? CLAIM_FAILED : CLAIM_NONE;
}

/* The rule of jobs/queue.h, with the fleet's counts. */
static int by_turn(const void *a, const void *b, void *served)
{
    const lane_count *x = a, *y = b;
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
    census counted;
    if (!line_count(&c->node->bus, &counted, &c->fault))
        return CLAIM_FAILED;
    qsort_r(counted.lanes, counted.count, sizeof *counted.lanes, by_turn, c->served);
    verdict v = CLAIM_NONE;
    for (size_t k = 0; k < counted.count && v == CLAIM_NONE; k++)
        v = claim_in_lane(c, &counted.lanes[k]);
    free(counted.lanes);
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

/* Jobs wait, and yet no ticket came: a submitter died before it issued one, or a frozen daemon has it. */
static void make_up_for_lost_ticket(node *n)
{
    census counted = {0};
    fault f;
    if (n->waiting > 0 && line_count(&n->bus, &counted, &f) && counted.waiting > 0)
        ticket_issue(&n->bus, NULL, 0, &f);
    free(counted.lanes);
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
        make_up_for_lost_ticket(n);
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

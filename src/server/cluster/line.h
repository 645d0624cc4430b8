/* Who waits, who runs, and the tickets that set workers going.
 *
 * A work queue is first in, first out, and jobs are not. So the queue holds one ticket for each job, but any
 * ticket may run any job: the worker that is handed one looks at the line and takes the job whose turn it is.
 * The ticket is then that run's lease. JetStream hands it to another worker unless it hears from this one.
 *
 * Each unfinished job has a place: in the lane OWNER.wait.PRIORITY until it is first claimed, and then in
 * OWNER.run, with the number of its ticket. A place counts only while the job's record agrees. */
#ifndef OPTIMD_CLUSTER_LINE_H
#define OPTIMD_CLUSTER_LINE_H

#include "cluster/sheet.h"

enum { LANE_SIZE = TAG_SIZE + sizeof ".wait.-2147483648" };

#define RUNNING_LANES "*.run"

typedef struct {
    uint64_t seq;
    double time;
    char id[JOB_ID_SIZE]; /* "" if the message cannot be read */
    uint64_t entry;
    uint64_t ticket;   /* of a run */
    uint64_t replaces; /* the place that the record named when the run was claimed */
} place;

/* Each returns the place's number, or 0. */
uint64_t line_add_waiting(bus *b, const sheet *s, fault *f);
uint64_t line_add_running(bus *b, const sheet *s, uint64_t ticket, fault *f);

/* Moves `p` on to the next place in these lanes. Start from a zeroed one. An owner's list is read the same
 * way. */
store_answer line_next(bus *b, const char *stream, const char *lanes, place *p, fault *f);

void line_name_lane(char lane[LANE_SIZE], const char *owner, int priority);

/* ---- Counts ---- */

typedef struct {
    char owner[TAG_SIZE];
    int priority;
    int64_t waiting;
    int64_t running; /* of the owner's jobs, in all its lanes */
} lane_count;

/* The lanes in which jobs wait, with those of one owner together. */
typedef struct {
    lane_count *lanes;
    size_t count;
    int64_t waiting;
} census;

/* The caller frees the lanes. */
bool line_count(bus *b, census *c, fault *f);

/* ---- Tickets ---- */

typedef struct {
    uint64_t seq;
    bool repeated;        /* it has been handed out before */
    bool last;            /* no other waits behind it */
    char id[JOB_ID_SIZE]; /* the job for which it was issued, and its lane; or "" */
    char lane[LANE_SIZE];
    uint64_t replaces; /* a ticket that was lost while its job ran */
    char reply_to[BUS_SUBJECT_SIZE + 64];
} ticket;

/* `s` may be NULL. */
bool ticket_issue(bus *b, const sheet *s, uint64_t replaces, fault *f);

/* Asks for one ticket to be sent to `inbox` within this time. */
bool ticket_pull(bus *b, const char *inbox, double seconds);

/* False for the message with which a pull ends empty. */
bool ticket_read(natsMsg *message, ticket *t);

/* If one of these is lost, the ticket is handed out again, which does no harm. */
void ticket_renew(bus *b, const ticket *t);
void ticket_spend(bus *b, const ticket *t);
void ticket_return(bus *b, const ticket *t, double delay);

#endif

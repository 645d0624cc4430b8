/* Who waits, who runs, and the tickets that set workers going.
 *
 * A work queue is first in, first out, and jobs are not. So the queue holds one ticket for each job, but any
 * ticket may run any job: the worker that is handed one looks at the line and takes the job whose turn it is.
 * The ticket is then that run's lease. JetStream hands it to another worker unless it hears from this one.
 *
 * Each unfinished job has a place: in the lane of its owner and priority until it is first claimed, and then
 * among those that run, with the number of its ticket. A place counts only while the job's record names it,
 * or names the one that it replaces. A small job on its own ticket is moved only if it is not over in a
 * moment. Each lane has a sign, so that the lanes can be listed without listing the jobs. */
#ifndef OPTIMD_CLUSTER_LINE_H
#define OPTIMD_CLUSTER_LINE_H

#include <inttypes.h>

#include "cluster/sheet.h"

/* A lane is named OWNER.PRIORITY. */
enum { LANE_SIZE = TAG_SIZE + sizeof ".-2147483648", LINE_KEY_SIZE = 96 };

#define ANY_WAITING "wait.>"
#define ANY_RUNNING "turn.run.>"

/* Formats of keys, which take a lane, an owner or a ticket. */
#define WAITING_IN "wait.%s.*"
#define RUNNING_FOR "turn.run.%s.*.*"
#define RUNNING_ON "turn.run.*.%" PRIu64 ".*"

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

/* Moves `p` on to the next place with such a key. Start from a zeroed one. */
store_answer line_next(bus *b, place *p, fault *f, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

/* Reads a place, or an entry of a list. */
place line_read_place(const stored *message);

/* ---- Lanes ---- */

typedef struct {
    char name[LANE_SIZE], owner[TAG_SIZE];
    int priority;
    int64_t running; /* of the owner's jobs; 0 if there is only one owner */
} lane;

/* The lanes that have signs, with those of one owner together. */
typedef struct {
    lane *lanes;
    size_t count;
    int64_t owners;
} survey;

void line_name_lane(char name[LANE_SIZE], const sheet *s);

/* False unless the text is a lane's name. */
bool line_read_lane(const char *name, lane *l);

/* Call it after adding a place: a sign is taken down only by one who then finds its lane empty. */
bool line_put_up_sign(bus *b, const sheet *s, fault *f);
bool line_take_down_sign_if_empty(bus *b, const lane *l, fault *f);

/* The caller frees the lanes, whatever the answer. `also` names a lane to include, sign or no sign; or is "".
 */
bool line_survey(bus *b, const char *also, survey *found, fault *f);

/* The jobs that wait: an owner's, or with NULL everyone's. */
bool line_count(bus *b, const char *owner, int64_t *waiting, fault *f);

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

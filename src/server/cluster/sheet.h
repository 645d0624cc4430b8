/* A job's record in JetStream. It alone says what the job's state is, and every change to it is a
 * compare-and-set, so of two daemons that disagree about a job, only one is heard. */
#ifndef OPTIMD_CLUSTER_SHEET_H
#define OPTIMD_CLUSTER_SHEET_H

#include "cluster/part.h"

typedef enum { PART_DOCUMENT, PART_OUTCOME, PART_PROGRESS, PART_COUNT } part_kind;

#define SHEETS "job.*"

typedef struct {
    job_record record;
    uint64_t revision; /* the number of its message; 0 if it must be read before it is changed */

    char owner[TAG_SIZE];
    char key[TAG_SIZE]; /* of the idempotency key; or "" */
    uint64_t entry;     /* in the owner's list; 0 for a `solve` call */
    uint64_t place;     /* in the line */
    int64_t problem_bytes;

    /* The latest run. Their numbers, unlike attempts, are never given back. */
    int run;
    uint64_t ticket;
    char node[NODE_SIZE];

    bool cancel;  /* the run is to stop */
    bool deleted; /* no client may see it */
    int failure;
    part parts[PART_COUNT];
} sheet;

/* These replace what `s` held, which starts zeroed. Free it whatever the answer. `id` may be a client's text.
 */
store_answer sheet_read(bus *b, const char *id, sheet *s, fault *f);
bool sheet_decode(const stored *message, sheet *s, fault *f);
void sheet_free(sheet *s);

/* STORE_NO if the job has a record already. */
store_answer sheet_create(bus *b, sheet *s, fault *f);

/* The same, but quicker, for a job to which nobody else can give one. */
store_answer sheet_create_fresh(bus *b, sheet *s, fault *f);

/* What a message on FLEET.news.JOB begins with. After it come the job's record, unless that is large; or
 * progress events. */
typedef struct {
    uint64_t revision; /* of the record; 0 for progress */
    int64_t after;     /* the number of the event before these */
} news_head;

/* Changes the sheet and says so, or says that it is to stay as it is. It may be called again with a newer
 * one. */
typedef bool sheet_change(sheet *s, void *user);

/* Stores the change and tells those who follow the job. With STORE_NO, either `change` declined and `s` is
 * the record that it saw, or there is no record and the revision is 0. After STORE_FAILED, call it again to
 * learn what happened: `change` may then meet its own work. */
store_answer sheet_amend(bus *b, sheet *s, sheet_change *change, void *user, fault *f);

/* Ends a job that no run is going to end. `cause` is for JOB_FAILED, and else NULL. */
void sheet_end(sheet *s, job_state state, const fault *cause);

/* Whether a client may still see it. */
bool sheet_is_visible(const sheet *s, const settings *limits);

#endif

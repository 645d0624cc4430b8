/* A job that this daemon is at work on for the fleet. It is in the node's `runs` from its claim until its
 * end is stored, or until it is known to be another daemon's. */
#ifndef OPTIMD_CLUSTER_RUN_H
#define OPTIMD_CLUSTER_RUN_H

#include "cluster/node.h"

enum { RENEWALS_PER_LEASE = 4 };

typedef struct {
    list_link link;
    job *job; /* durable, unless it is a `solve` call of this daemon's own that it shares */
    ticket ticket;
    int number;
    bool forwarded; /* it is a front node's `solve` call */

    /* Under the lock of the runs. Times are by the steady clock. */
    int64_t told;  /* the last event sent */
    double asked;  /* for progress */
    double wanted; /* the front node was last known to wait, or could not have said so */
    double due;    /* for the keeper to attend to it */
    bool ended;    /* `ending` is to be stored. Its state is JOB_QUEUED if the job is given back. */
    bool busy;     /* a thread is writing for it, and has the rest */

    job_record ending;
    sheet sheet;
    uint64_t place; /* among those that run; 0 while it has none */
    bool recorded;
    part outcome, progress;
    bool parts_stored;
    double backoff;
} run;

static inline run *run_at(list_link *link)
{
    return LIST_ITEM(link, run, link);
}

/* These need the lock. A job that was taken away and claimed again has two runs for a moment: this finds the
 * later. run_add() gives NULL if memory runs out. */
run *run_find(node *n, const char *id);
run *run_add(node *n, job *j, int number);
void run_make_due(node *n, run *r);

/* Stores the outcome and the progress, once, and then puts them and the ending in a sheet. */
bool run_store_parts(node *n, run *r, fault *f);
void run_fill_in(const run *r, sheet *s);

/* share.c. Answers ASK_SHARE, and then gives the run a record. */
bool share_begin(node *n, const char *id, const char *owner_tag);
bool share_record(node *n, run *r, fault *f);

#endif

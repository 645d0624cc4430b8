/* How a method, a reformulation and the gate meet.
 *
 * A method never decides a status. It offers a point or a certificate, and stops if that is accepted.
 * A reformulation (presolve, dualising, ...) runs the next stage on a task of its own, whose `offer`
 * maps each candidate back and passes it on. The gate stands at the end of the chain. */
#ifndef OPTIMD_PROBLEM_TASK_H
#define OPTIMD_PROBLEM_TASK_H

#include "base/context.h"
#include "problem/problem.h"
#include "problem/smooth.h"

typedef struct {
    bool accepted;
    double error; /* the worst test on the user's data, as a multiple of what it allows */
} verdict;

typedef struct task task;

struct task {
    context *ctx;
    const problem *p;             /* NULL for a model that has only a smooth form */
    const smooth_problem *smooth; /* set for the methods that work on derivatives */
    const solution *start;        /* a warm start in the space of this task's problem, or NULL */
    bool mirrored;                /* p is the dual of the user's problem: progress is turned round */

    /* Reads the candidate, all of whose arrays exist, and does not keep it. An offer costs a few products
     * with the user's matrices, and an eigenvalue test of each psd block. */
    verdict (*offer)(void *judge, const solution *candidate);
    void *judge;
};

/* A stage returns true once an offer is accepted. Otherwise, having offered its best point, it returns
 * false: the context then holds a stop or an error, or neither if the method is stuck. */
typedef bool stage(const task *t);

static inline verdict task_offer(const task *t, const solution *candidate)
{
    return t->offer(t->judge, candidate);
}

/* Sends progress. The caller counts iterations itself, in ctx->iterations. */
void task_report(const task *t, optim_progress progress);

/* The index in `choices` (ended by NULL) of the value given for a method option; 0 if none was. */
int task_choice(const task *t, const char *name, const char *const *choices);

/* The number given for a method option, or `fallback`. */
int task_number(const task *t, const char *name, int fallback);

/* A row of the table of methods. */
typedef struct {
    optim_method about;
    stage *run;
    unsigned needs;
} method;

enum {
    METHOD_NEEDS_SMOOTH = 1,    /* works on task.smooth */
    METHOD_NEEDS_RESIDUALS = 2, /* and on its `residuals` */
    METHOD_NEEDS_ORIGINAL = 4,  /* runs on the problem as given, without presolve */
    METHOD_TAKES_CONES = 8,     /* otherwise zero and nonnegative cones reach it as rows of A, and p = 0 */
};

#define CLASS_BIT(name) (1U << OPTIM_CLASS_##name)

#endif

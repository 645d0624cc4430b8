/* What every smooth method does between two steps: measure, report, offer to the gate, and decide whether
 * to go on. */
#ifndef OPTIMD_NLP_MONITOR_H
#define OPTIMD_NLP_MONITOR_H

#include "nlp/residuals.h"

/* A method's own limit on iterations, by its rate of convergence. */
enum { SECOND_ORDER_ITERATIONS = 3000, FIRST_ORDER_ITERATIONS = 200000 };

typedef struct {
    const task *t;
    const char *phase;
    int limit;
    double tolerance;
    bool inner; /* it watches a subproblem, whose iterations are neither reported nor counted */

    bool accepted; /* the gate has ended the solve */
    residuals now;
    int steps, idle, since_best;
    double last_objective, last_primal, best_error;
    solution best; /* until a point is nearly optimal, the latest */
    solution proof;
} monitor;

/* False when memory is refused. */
bool monitor_new(const task *t, arena *a, const char *phase, int limit, monitor *out);

/* Forgets the points seen so far. */
void monitor_restart(monitor *m);

/* Takes the point that a step of length `step` has reached; `y` and `z` may be NULL. True if the method
 * is to take another step, which is then counted. */
bool monitor_continue(monitor *m, const sample *p, const double *y, const double *z, double step);

/* Offers multipliers that may show that no point near x is feasible. True if the gate agrees. */
bool monitor_offer_infeasible(monitor *m, const sample *p, const double *y, const double *z);

/* Offers the best point unless one was accepted. Returns what a stage returns. */
bool monitor_finish(monitor *m);

#endif

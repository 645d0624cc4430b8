/* The state of one solve, shared by the parts of the method. */
#ifndef OPTIMD_CONIC_METHOD_H
#define OPTIMD_CONIC_METHOD_H

#include "conic/newton.h"
#include "problem/task.h"

/* How good the point is, in the problem's own units and as near as may be by the gate's measures. */
typedef struct {
    double objective, dual_objective;
    double primal, dual, gap;
    double farkas, ray; /* its errors as a certificate; infinite if it has the wrong sign for one */
} quality;

typedef struct {
    const task *task;
    context *ctx;
    form f;
    newton *newton;

    point at;
    residuals r;
    double mu;
    quality quality;
    allowance allowed;
    double *Qx, *Atz, *row_unit; /* row_unit is what 1 becomes in each row when it is scaled */

    point d, trial;
    demand rhs;
    int correctors;
    double boost; /* of the regularisation */
    double step;  /* the last */
    bool even_steps, inexact;
    double *saved_e;

    solution candidate, best;
    double best_error, best_verdict;
} hsd;

/* Computes the cones' scaling at the point. False unless it is interior. */
bool hsd_scale(hsd *w);

/* How far the point can go along v, up to `most`. */
steps hsd_limit_steps(const hsd *w, const pair *d, steps most);

/* Finds a first point, and leaves the cones scaled at it. */
bool hsd_start(hsd *w);

/* Fills in r, mu, quality and allowed. */
void hsd_measure(hsd *w);

/* Moves to the next point and scales the cones there. False if there is none. */
bool hsd_step(hsd *w);

#endif

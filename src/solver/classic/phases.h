/* What the barrier method and the method of centres share: two phases, the fence, progress and offers.
 *
 * The first phase lowers t in F(x) + t I until t < 0. If its least t is positive, its multipliers are a
 * Farkas certificate. The second phase lowers the objective. One method runs both. */
#ifndef OPTIMD_CLASSIC_PHASES_H
#define OPTIMD_CLASSIC_PHASES_H

#include "classic/log_det.h"
#include "problem/task.h"

typedef struct {
    const task *task;
    const char *phase;
    int choice; /* of the method's option */
    lmi_purpose purpose;
    log_det barrier;
    double *x, *d, *work[2]; /* each of n + 1 entries */
    double fence;            /* the room that it gives */
    double gap;              /* the last bound on the objective's excess, or NaN */
    double level;            /* of the method of centres */
    int waited;              /* steps since the last central point */
    int centres;             /* central points so far in this phase */
    bool accepted;

    solution candidate;
    double *multipliers, *gradient, *trial, *last_fenced;
} phases;

/* Lowers the objective from the strictly feasible w->x, until one of the functions below says stop. */
typedef void phases_method(phases *w);

bool phases_solve(const task *t, const char *phase, phases_method *lower, lmi_purpose purpose, int choice);

/* Differentiates at the start, which the barrier has been moved to. False to stop. */
bool phases_begin(phases *w);

/* Moves along d by `length`, or less if rounding demands it, and differentiates there. False to stop. */
bool phases_step(phases *w, double length, double (*objective)(phases *));

/* At a nearly central point, where eta times the barrier's W is the dual estimate, and `gap` bounds the
 * objective's excess. Offers what it can. False to stop. */
bool phases_offer(phases *w, double eta, double gap, double objective);

/* At a nearly central point: moves the fence if it is what holds the point back. Returns the factor by which
 * its room grew, after which the caller differentiates anew; 1 if it stays; 0 to stop. */
double phases_check_fence(phases *w);

double phases_cost(phases *w);

typedef enum {
    STEP_MAJORANT1,
    STEP_MAJORANT2,
    STEP_MAJORANT3,
    STEP_MINORANT1,
    STEP_MINORANT2,
    STEP_MINORANT3,
    STEP_WOLFE,
} barrier_rule;

phases_method barrier_method, centers_method;

/* The closed-form step of one of the first six rules, from the trace and norm of an E of order n. */
double barrier_closed_step(barrier_rule rule, int n, double trace, double norm);

/* A step along G that meets the Wolfe conditions with these constants. */
static const double WOLFE_DECREASE = 0.1, WOLFE_CURVATURE = 0.7;
double barrier_wolfe_step(const log_sum *G);

#endif

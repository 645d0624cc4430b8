/* The state of the interior-point method, on the scaled problem.
 *
 * Each row has an activity s = Ax, and v = (x, s) holds all that can have bounds. Each finite bound b,
 * with sigma = 1 for a lower and -1 for an upper one, has a slack t > 0 and a multiplier z > 0. The method
 * drives these to zero, together with the products t z:
 *
 *     primal   s - Ax
 *     bound    sigma (v - b) - t
 *     dual     Qx + c - A'y - sum of sigma z   for x,      y - sum of sigma z   for s
 *
 * An entry of v whose bounds are equal is fixed there, and has no slacks. */
#ifndef OPTIMD_IPM_STATE_H
#define OPTIMD_IPM_STATE_H

#include <math.h>

#include "ipm/saddle.h"
#include "problem/scaling.h"
#include "problem/task.h"

/* The curvature that holds a fixed entry in place. */
static const double RIGID = 1e30;

/* A point or a direction. */
typedef struct {
    double *v, *y, *t, *z;
} iterate;

/* The lower bounds come first. */
typedef struct {
    int count, lower_count;
    int *index; /* in v */
    double *value;
} bound_list;

typedef struct {
    double primal, dual;
} lengths;

/* On the user's scale, and relative as the gate's are. */
typedef struct {
    double objective, dual_objective;
    double primal, dual, gap;
    double slackness; /* the part of the gap that the products t z make */
} standing;

/* What is known of the errors in solving the Newton system. */
typedef struct {
    double *allowance; /* weights under which a solve's residuals should be at most 1 */
    bool refining;     /* the last checked solve needed refinement */
    int unmended;      /* solves that refinement left too far off */
    double tilt;       /* moves the regularisation away from the equations where it did so */
    lengths promised;  /* what the residuals would add to the gap, had the last step been exact */
    bool leaked;       /* errors have been seen to add up in the gap */
} accuracy;

typedef struct {
    const task *task;
    problem p;
    scaling scale;
    int n, m;
    bool quadratic;
    bool relaxed; /* a bound was left out */
    bound_list bounds;
    bool *fixed;
    saddle *system;
    int correctors, spare_correctors;
    double tolerance; /* the user's, or less once the gate has refused a point that met it */

    iterate at;
    double mu;
    double objective_size; /* what a relative gap of 1 is, in the scaled objective */
    standing now;
    double *primal_residual, *bound_residual, *dual_residual;
    double *Qx, *Aty;
    double *inverse_t, *inverse_z;
    double *weight; /* makes a dual residual of x, or a primal one of a row, relative */

    double *diagonal; /* of the Newton system */
    accuracy accuracy;
    lengths removed; /* the shares of the residuals that a direction should remove */
    double *target;  /* the change that a direction should make to each product t z */
    double *g, *rhs, *d;
    iterate step, trial;
    lengths taken; /* by the last step */
    int cramped;   /* iterations in a row in which the residuals, not the bounds, set the pace */
    int restarts;

    iterate best; /* only x, y and z, which are what an offer needs */
    solution candidate;
} ipm;

/* Builds everything but the starting point. With `relaxed`, it leaves out the bounds that lie far from
 * zero on their own side. False when stopped or over the budget. */
bool ipm_new(const task *t, arena *a, bool relaxed, ipm *w);

/* Whether the point has gone past a bound that was left out. */
bool ipm_has_strayed(const ipm *w);

/* Computes the residuals, mu and the standing of the current point. */
void ipm_measure(ipm *w);

bool ipm_start(ipm *w);

/* Starts afresh from the far end of the current step, which has no residuals. */
void ipm_restart(ipm *w);

/* Decides how accurately to solve at the current point. False when memory is refused. */
bool ipm_plan_accuracy(ipm *w);

/* Solves for w->d from w->rhs, and refines it if the last checked solve needed that. `checked` measures
 * this one in any case. */
void ipm_solve_system(ipm *w, bool checked);

/* Call after a step, before the new point is measured. */
void ipm_note_step(ipm *w);

/* Factors the Newton system at the current point. */
bool ipm_factor(ipm *w);

/* The direction that removes the residuals and changes each product t z by w->target. */
void ipm_direction(ipm *w, bool checked, iterate *out);

/* The longest steps, up to 1, along (1 - share) w->step + share w->trial that keep t and z positive. */
lengths ipm_longest_steps(const ipm *w, double share);

/* The mean product t z after these steps along w->step. */
double ipm_mu_after(const ipm *w, lengths alpha);

/* Moves along w->step, stopping a little short of the longest steps. */
void ipm_advance(ipm *w, lengths longest);

/* One predictor-corrector step. False if it was interrupted, or can make no headway. */
bool ipm_step(ipm *w);

verdict ipm_offer_point(ipm *w, const iterate *point);

/* Offers the point or the last step as a certificate, if it looks like one. True if it is accepted. */
bool ipm_try_certificates(ipm *w);

/* The sum of |a b|. */
static inline double sum_of_magnitudes(int n, const double *a, const double *b)
{
    double sum = 0.0;
    for (int k = 0; k < n; k++)
        sum += fabs(a[k] * b[k]);
    return sum;
}

/* out[index] += sigma value, over all the bounds. */
static inline void bounds_scatter(const bound_list *b, const double *value, double sign, double *out)
{
    for (int k = 0; k < b->lower_count; k++)
        out[b->index[k]] += sign * value[k];
    for (int k = b->lower_count; k < b->count; k++)
        out[b->index[k]] -= sign * value[k];
}

static inline double bound_sign(const bound_list *b, int k)
{
    return k < b->lower_count ? 1.0 : -1.0;
}

static inline double lower_of(const ipm *w, int k)
{
    return k < w->n ? w->p.lower[k] : w->p.row_lower[k - w->n];
}

static inline double upper_of(const ipm *w, int k)
{
    return k < w->n ? w->p.upper[k] : w->p.row_upper[k - w->n];
}

static inline bool is_boxed(const ipm *w, int k)
{
    return isfinite(lower_of(w, k)) && isfinite(upper_of(w, k));
}

#endif

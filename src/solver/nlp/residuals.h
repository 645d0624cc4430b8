/* How far a point and its multipliers are from the first-order conditions of a smooth problem.
 *
 * The definitions are those of the matrix form, with J for A and the Lagrangian for the dual objective. */
#ifndef OPTIMD_NLP_RESIDUALS_H
#define OPTIMD_NLP_RESIDUALS_H

#include "nlp/sample.h"

/* What `near_optimal` promises. */
static const double NEARLY_OPTIMAL = 1e-4;

typedef struct {
    optim_kkt kkt;
    double dual_objective;
    double largest_term; /* of the stationarity condition */

    double *price;        /* z, then y; 0 where one pointed at an infinite bound */
    double *stationarity; /* grad f - J'y - z */
    double *magnitude;    /* of each row: |J| |x| */
} residuals;

/* False when memory is refused. */
bool residuals_new(arena *a, const smooth_problem *s, residuals *out);

/* A NULL `y` or `z` is all zeros. */
void residuals_measure(residuals *r, const smooth_problem *s, const sample *p, const double *y,
                       const double *z);

/* The largest of the four. */
double residuals_worst(const optim_kkt *kkt);

/* How far item k is above its upper bound, or, negative, below its lower. */
double item_excess(const smooth_problem *s, const sample *p, int k);

/* The bound that a nonzero multiplier of item k prices. */
static inline double item_priced_bound(const smooth_problem *s, int k, double price)
{
    return price > 0.0 ? item_lower(s, k) : item_upper(s, k);
}

#endif

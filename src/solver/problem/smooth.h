/* A smooth problem, given by its derivatives.
 *
 *     minimise f(x)  subject to  row_lower <= g(x) <= row_upper,  lower <= x <= upper
 *
 * Multipliers have the signs of problem.h: grad f - J'y - z = 0, with J the Jacobian of g. */
#ifndef OPTIMD_PROBLEM_SMOOTH_H
#define OPTIMD_PROBLEM_SMOOTH_H

#include "linalg/sparse.h"

typedef struct smooth_problem smooth_problem;

/* Each evaluation returns false where x is outside a function's domain or a value is not finite. They
 * may be called in any order, at any x, and allocate nothing. */
struct smooth_problem {
    int n, m;
    const double *row_lower, *row_upper, *lower, *upper;
    const double *start;
    bool convex; /* known to be: a first-order point is then a global optimum */
    bool linear_rows;

    csc jacobian; /* the pattern of J, m by n */
    csc hessian;  /* the pattern of the lower triangle of the Hessian of the Lagrangian */

    bool (*values)(void *self, const double *x, double *f, double *g);
    bool (*derivatives)(void *self, const double *x, double *gradient, double *jacobian_val);
    /* The Hessian of weight * f - y'g. */
    bool (*second_derivatives)(void *self, const double *x, double weight, const double *y,
                               double *hessian_val);
    void *self;

    /* Where f is a constant plus the sum of the squares of residuals: a problem whose rows g are those
     * residuals. Otherwise NULL. Filled in only for a method that asks for it. */
    const smooth_problem *residuals;
};

#endif

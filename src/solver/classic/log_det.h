/* Newton's method on the barrier -sum weight log det F(x) of an LMI.
 *
 * With F = R R' at x, its gradient is -g with g[k] = trace(F^-1 F[k]), and its Hessian is
 * H[k][l] = trace(F^-1 F[k] F^-1 F[l]). Along a direction d it is a log_sum, whose rates are the
 * eigenvalues of E = R^-1 (sum d[k] F[k]) R^-T. */
#ifndef OPTIMD_CLASSIC_LOG_DET_H
#define OPTIMD_CLASSIC_LOG_DET_H

#include "classic/flat.h"
#include "classic/log_sum.h"

typedef struct {
    context *ctx;
    lmi F;
    flat equations;
    double *g;
    double *R, *E, *W;  /* arrays of all the blocks */
    double trace, norm; /* of E, with the weights; the norm is Newton's decrement if d is Newton's */

    double *H, *reduced, *product; /* the last two only with equations */
    double *diagonal, *coordinates, *residual;
    double *rate, *weight;
    double *inverse, *square[2], *lapack, *packed;
} log_det;

/* False when memory is refused. */
bool log_det_new(context *ctx, arena *a, const problem *p, lmi_purpose purpose, log_det *out);

/* Sets R. False unless F(x) is positive definite. */
bool log_det_move_to(log_det *b, const double *x);

/* Sets g and factors H, at the last point moved to. False when interrupted, or if H is hopeless. */
bool log_det_differentiate(log_det *b);

/* d = H^-1 rhs, within the equations' flat. Sets d[n] = 0. d may be rhs. */
void log_det_solve(log_det *b, const double *rhs, double *d);

/* Sets E, its trace and its norm. */
void log_det_aim(log_det *b, const double *d);

/* The barrier along the last direction aimed at. */
log_sum log_det_along(log_det *b);

/* Sets W = weight R^-T (I - E) R^-1. If d was H^-1 (g - pull c), then trace(W F[k]) = pull c[k], and W is
 * positive definite if the norm is under 1. Refining it overwrites E, the trace and the norm. */
void log_det_estimate_dual(log_det *b, double pull);

/* The least eigenvalue of the constraints' blocks at any x. */
double log_det_least_eigenvalue(log_det *b, const double *x);

/* How far the level could fall before its block became singular at x, the last point moved to. */
double log_det_headroom(log_det *b, const double *x);

#endif

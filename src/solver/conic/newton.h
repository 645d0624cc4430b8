/* Newton directions in the homogeneous embedding
 *
 *     Qx + A'z + c tau = 0,     Ax + s - b tau = 0,     kappa + c'x + b'z + x'Qx / tau = 0.
 *
 * Any multiple of a point is as good as the point, so tau is held at 1. A direction is stored without its
 * part along the point itself: the embedding's own is d + theta (x, s, z, kappa), with theta = d tau. With
 * rx and rz the first two residuals, a direction that removes the share eta of them satisfies
 *
 *     Q dx + A'dz = -(eta + theta) rx,        dz + H^-1 ds = -e - 2 theta z,
 *     A dx + ds   = -(eta + theta) rz,        d kappa      = -e_kappa - 2 theta kappa,
 *     rx'dx - rz'dz + (eta - theta)(s'z + kappa) = s'e + e_kappa.
 *
 * Written so, every right-hand side vanishes at the optimum, and theta is found without cancellation. */
#ifndef OPTIMD_CONIC_NEWTON_H
#define OPTIMD_CONIC_NEWTON_H

#include "conic/kkt.h"

typedef struct {
    double *x, *z;
    double products; /* s'z + kappa */
} residuals;

/* A right-hand side. The psd cones remember their own part of e. */
typedef struct {
    double eta;
    double *e, e_kappa;
} demand;

/* The error that a direction may leave in its equations for rx and rz, as Euclidean norms. */
typedef struct {
    double x, z;
} allowance;

typedef struct newton newton;

/* NULL when stopped or past the memory budget. */
newton *newton_new(context *ctx, arena *a, const form *f);

kkt *newton_matrix(const newton *w);

/* The cones must be scaled at the point, and both arguments must stay as they are while solving. */
bool newton_factor(newton *w, const point *at, const residuals *r, double boost);

void newton_solve(newton *w, const demand *rhs, point *d);

/* Errors as multiples of the allowance. */
typedef struct {
    double before, after;
} refinement;

/* Improves d against the equations above, until its error is at most `goal`. */
refinement newton_refine(newton *w, double eta, allowance allowed, double goal, point *d);

/* At the cones' present scaling, and without psd cones: the x that makes b - Ax least, and the least z with
 * A'z = -c. With Q, x also leans towards the objective's minimum. */
bool newton_least_squares(newton *w, point *out);

#endif

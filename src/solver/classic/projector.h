/* The linear system of every method on the standard form. With W a positive diagonal,
 *
 *     u + W A' v = p,      A W u = q.
 *
 * For q = 0, u is the projection of p on the null space of A W. */
#ifndef OPTIMD_CLASSIC_PROJECTOR_H
#define OPTIMD_CLASSIC_PROJECTOR_H

#include "linalg/ldl.h"

typedef struct {
    const csc *A;
    csc K; /* the lower triangle of [I, B'; B, -delta], where B is A W with rows of unit length */
    ldl *factor;
    signed char *sign;
    double *row_scale;
    double *rhs, *solution, *trial, *residual, *preconditioned, *search;
} projector;

/* The last `dense` columns of A are kept out of the normal equations. False when stopped or refused. */
bool projector_new(context *ctx, arena *a, const csc *A, int dense, projector *out);

bool projector_factor(projector *P, const double *W);

/* A NULL p or q is zero. u may be p, and v may be q. */
void projector_solve(projector *P, const double *p, const double *q, double *u, double *v);

#endif

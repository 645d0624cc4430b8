/* The Newton system of every method here,
 *
 *     [ H + D + shift I    J' ] [u]   [a]
 *     [       J           -E  ] [v] = [b],       D and E diagonal and not negative,
 *
 * where `shift` is raised from 0 until there are n positive and m negative eigenvalues, which makes u a
 * direction of descent. An infinite D[j] holds u[j] at 0, and an infinite E[i] holds v[i] at 0. */
#ifndef OPTIMD_NLP_INERTIA_H
#define OPTIMD_NLP_INERTIA_H

#include "linalg/ldl.h"

enum { INERTIA_REFINEMENTS = 8 };

typedef struct {
    /* The caller fills these in. */
    double *hessian;  /* on its pattern */
    double *diagonal; /* D, then E */
    double unit;      /* a typical curvature; 1 at first */
    bool convex;      /* H + D is known to be positive semidefinite */

    double shift; /* that the last factorisation needed */

    context *ctx;
    int n, m;
    csc H, K;
    ldl *factors;
    double last_shift; /* the last that was not 0 */
    double row_share;  /* of a row's size, that regularises it */
    bool refinement_was_slow;
    double *size; /* of each pivot, estimated */
    double *regularised;
    signed char *any_sign;
    double *residual, *corrections, *images;
} inertia_system;

/* From the patterns of the lower triangle of H, and of J. False when stopped or out of memory. */
bool inertia_new(context *ctx, arena *a, const csc *H, const csc *J, inertia_system *out);

/* False when interrupted, or if no shift will do. */
bool inertia_factor(inertia_system *k, const csc *J);

/* In place, on (a, b). */
void inertia_solve(inertia_system *k, double *rhs);

/* After a factorisation that needed a shift: a direction (u, v) with Ju = Ev and |u| = 1 along which the
 * unshifted system curves downwards. Returns that curvature, or 0 if it finds none. It leaves the factors
 * with a shift near the least that will do. */
double inertia_negative_curvature(inertia_system *k, const csc *J, double *direction);

#endif

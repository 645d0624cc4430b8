/* What the Newton solve and its refinement share. A `reduced` vector has x, then the kept rows. */
#ifndef OPTIMD_CONIC_NEWTON_STATE_H
#define OPTIMD_CONIC_NEWTON_STATE_H

#include "conic/newton.h"

enum { MOST_CORRECTIONS = 8 };

/* A direction without the matrices of the psd cones, and the error that it makes. */
typedef struct {
    point d;
    double *image;
} correction;

struct newton {
    context *ctx;
    arena *arena;
    const form *f;
    kkt *kkt;
    int reduced;

    const point *at;
    const residuals *r;
    double *folded;     /* the residuals as a reduced right-hand side */
    double *functional; /* rx'dx - rz'dz in terms of the reduced solution, but for a constant */
    double curvature;   /* rz'H^-1 rz over the condensed rows */
    double *along;      /* the reduced solution for theta = 1, once solved for */
    bool along_solved;
    double pivot; /* of theta */

    double *u, *error; /* reduced */
    double *rows;
    correction corrections[MOST_CORRECTIONS]; /* each allocated when first needed */
    int most_corrections;
};

/* Solves for u in place, adds the multiple of `along` that meets the last equation of newton.h, whose other
 * terms are `constant`, and returns that theta. */
double newton_solve_reduced(newton *w, double constant);

/* The direction for u, d->theta and eta, with e = 0. Its dz is found for the psd cones only if asked. */
void newton_expand(const newton *w, double eta, bool with_psd, point *d);

#endif

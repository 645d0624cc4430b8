/* The trust-region subproblem: minimise psi(d) = g'd + 1/2 d'Hd subject to |d| <= radius.
 *
 * Each solver leaves in `d` a step inside the region that is at least as good as the Cauchy point. */
#ifndef OPTIMD_NLP_TRUST_STEP_H
#define OPTIMD_NLP_TRUST_STEP_H

#include "base/context.h"
#include "linalg/sparse.h"

typedef struct {
    context *ctx;
    csc H; /* the lower triangle */
    const double *g;
    double radius;
    double *d;
    double *r, *p, *Hp; /* the gradient of psi at d, the search direction, and H times it */
} trust_model;

/* With room for H's values. False when memory is refused. */
bool trust_model_new(context *ctx, arena *a, const csc *pattern, trust_model *out);

/* psi(d). */
double trust_model_value(trust_model *m);

/* The minimiser along -g. */
void trust_step_cauchy(trust_model *m);

/* Linear conjugate gradients, cut short at the boundary. */
void trust_step_steihaug(trust_model *m);

/* Dai and Yuan's conjugate gradients on psi(d) + mu max(0, |d| - radius)^2, with mu growing. */
void trust_step_penalty_cg(trust_model *m);

#endif

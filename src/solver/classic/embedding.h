/* The strictly feasible start that the texts assume. A standard-form LP and its dual are embedded in
 *
 *     A x - b tau = theta rp,      A'y + s - c tau = theta rd,      c'x - b'y + kappa = theta rg,
 *
 * with x, s, tau, kappa, theta >= 0, and the right-hand sides chosen so that y = 0 and all else 1 is a
 * solution. That point is on the central path, and the least theta is known to be 0. There (x, y, s) / tau
 * is optimal if tau > 0, and otherwise x or y is a certificate (Ye, Todd and Mizuno). */
#ifndef OPTIMD_CLASSIC_EMBEDDING_H
#define OPTIMD_CLASSIC_EMBEDDING_H

#include "classic/projector.h"
#include "classic/standard.h"

/* Points and directions are one array: x, tau, s, kappa, theta, and then y. */
typedef struct {
    standard_form *form;
    const standard_lp *lp;
    int n, m;
    int positive, size; /* the entries before y, and all of them */
    int pairs;          /* products x s: n + 1, or n where tau stays 1 and kappa 0 */
    double *v;
    double *x, *s, *y;   /* within v; x[n] is tau and s[n] is kappa */
    double *rp, *rd, rg; /* the left-hand sides at v */
    projector system;
} embedding;

/* Takes one step of a method, and returns its length; 0 if it cannot. */
typedef double classic_step(void *self);

/* At the start above. `lp` is the form's own, or that with `extra` columns added. False when stopped or
 * out of memory. */
bool embedding_new(arena *a, standard_form *form, const standard_lp *lp, int extra, embedding *out);

/* Brings rp, rd and rg up to date with v. */
void embedding_measure(embedding *e);

/* The mean of the products. */
double embedding_mu(const embedding *e);

/* Steps, reports and offers until an offer is accepted, which is true, or progress ends. */
bool embedding_iterate(embedding *e, const char *phase, classic_step *step, void *self);

#endif

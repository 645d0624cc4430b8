/* A step in closed form for  theta(t) = (q(t) - q(0)) / r - sum log(1 + t rate[k]),  with q convex.
 *
 * Up to a horizon, q lies under its secant, and the logarithms under one or two of them. The step minimises
 * that majorant, so theta falls by at least as much. */
#ifndef OPTIMD_NLP_SECANT_MAJORANT_H
#define OPTIMD_NLP_SECANT_MAJORANT_H

#include "nlp/line_search.h"

/* All that a majorant needs to know of the rates. */
typedef struct {
    int count;
    double sum, squares;
} rate_moments;

static inline void moments_add(rate_moments *m, double rate)
{
    m->count++;
    m->sum += rate;
    m->squares += rate * rate;
}

typedef enum { TWO_LOGARITHMS, ONE_LOGARITHM } majorant_kind;

typedef struct {
    double t, bound; /* theta(t) <= bound < 0, unless t is 0 */
} majorant_step;

/* `horizon` is a first guess. It is doubled, up to l->longest, or else halved, while the bound improves. */
majorant_step secant_majorant_step(const line *l, double r, rate_moments rates, majorant_kind kind,
                                   double horizon);

#endif

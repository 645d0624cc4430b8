/* The reduced Newton matrix, regularised and factored. With subscripts c and k for the condensed and the
 * kept rows, it is
 *
 *     [ Q + Ac' Hc^-1 Ac    Ak' ]
 *     [ Ak                 -Hk  ]
 *
 * bordered by two more rows for each spiked cone. */
#ifndef OPTIMD_CONIC_KKT_H
#define OPTIMD_CONIC_KKT_H

#include "conic/form.h"

typedef struct kkt kkt;

/* NULL when stopped or past the memory budget. */
kkt *kkt_new(context *ctx, arena *a, const form *f);

/* The room that a right-hand side needs: x, the kept rows, and the border, which the solve fills. */
int kkt_order(const kkt *w);

/* The cost of assembling and factoring, in solves. */
double kkt_factor_cost(const kkt *w);

/* At the cones' present scaling, with the regularisation times `boost`. */
bool kkt_factor(kkt *w, double boost);

void kkt_solve(kkt *w, int count, double *const *b);

#endif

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

/* Regularises every variable as a free one, which costs accuracy unless the columns are dependent. */
void kkt_allow_for_dependence(kkt *w);

/* Goes over to row exchanges, which a dense matrix needs when its first block is singular. False if they
 * do not apply or are already in use. */
bool kkt_start_pivoting(kkt *w);

/* In the precise factorisation the psd cones, whose direction must be nt, enter by QR, which keeps twice
 * the digits. Its cost is infinite if it does not apply or is already in use. */
typedef struct {
    double flops, bytes;
} precise_cost;

precise_cost kkt_precise_cost(const kkt *w);
bool kkt_make_precise(kkt *w, arena *a); /* false when memory is refused */
void kkt_end_precise(kkt *w);
bool kkt_is_precise(const kkt *w);

/* At the cones' present scaling, with the regularisation times `boost`. `balance` is the size of z over that
 * of x, which gives the regularisation of each block its unit. */
bool kkt_factor(kkt *w, double boost, double balance);

void kkt_solve(kkt *w, int count, double *const *b);

/* With the precise factorisation: b := L^-1 b, where L L' is the block of the variables. */
void kkt_solve_half(const kkt *w, double *b);

#endif

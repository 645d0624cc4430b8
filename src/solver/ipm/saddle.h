/* The Newton system of an interior-point method for LP and QP, with diagonal Theta > 0 and R >= 0:
 *
 *     (Q + Theta) dx - A'dy = g
 *            A dx + R dy    = r
 *
 * Columns on which Q is diagonal may be eliminated first. Eliminating all gives the normal equations,
 * and none the augmented system; the choice is made by predicted cost, and leaves dense columns in. */
#ifndef OPTIMD_IPM_SADDLE_H
#define OPTIMD_IPM_SADDLE_H

#include "linalg/ldl.h"

typedef struct saddle saddle;

/* Q, A and the arena must outlive it. NULL when stopped or over the budget. */
saddle *saddle_new(context *ctx, arena *a, const csc *Q, const csc *A);

/* The time of a factorisation over that of a solve, as predicted from their sizes. */
double saddle_factor_to_solve(const saddle *k);

/* What saddle_sharpen would multiply the time of an iteration by; infinite if that is done already, or
 * would not fit in memory. */
double saddle_price_of_precision(const saddle *k);

/* Makes later factorisations, and their solves, work in twice the precision. False when memory is refused. */
bool saddle_sharpen(saddle *k);

/* `diagonal` holds Theta and then R, and must stay as it is while the factors are in use. What is
 * factored is regularised. `balance` is about the size of x over that of y: a larger one moves the
 * regularisation's error from the first block of equations to the second. False when interrupted or broken
 * down. */
bool saddle_factor(saddle *k, const double *diagonal, double balance);

/* Each vector holds its n entries for x and then its m for y. Solves the regularised system. */
void saddle_solve(saddle *k, const double *rhs, double *d);

/* Improves d towards the solution without regularisation, until no residual times its weight is above
 * 1, or progress ends. Returns the largest such product, before and after. */
typedef struct {
    double before, after;
    bool in_rows; /* the largest that is left is in the second block of equations */
} saddle_error;

saddle_error saddle_refine(saddle *k, const double *rhs, const double *weight, double *d);

#endif

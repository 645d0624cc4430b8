/* Whether a quadratic form is convex, allowing for data rounded to a few digits. */
#ifndef OPTIMD_PROBLEM_CONVEXITY_H
#define OPTIMD_PROBLEM_CONVEXITY_H

#include "base/context.h"
#include "linalg/sparse.h"

typedef enum {
    CONVEX,
    NEARLY_CONVEX, /* scaled to a unit diagonal, no eigenvalue is below -1e-5 times the largest */
    NOT_CONVEX,
} convexity;

#define NEARLY_CONVEX_WARNING "Q is convex only to within the rounding of its entries"

/* Q is symmetric and whole. False when stopped or out of memory. */
bool convexity_of(context *ctx, const csc *Q, convexity *out);

/* For a Q that is at least nearly convex: a sparse F with F'F = Q, up to the negative part of Q. */
bool convexity_square_root(context *ctx, arena *a, const csc *Q, csc *F);

#endif

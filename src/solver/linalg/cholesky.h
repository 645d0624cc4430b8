/* The dense factorisation A = L L' in the lower triangle, and its uses. Threads, interruption and a NULL
 * context are as in matrix.h. */
#ifndef OPTIMD_LINALG_CHOLESKY_H
#define OPTIMD_LINALG_CHOLESKY_H

#include "linalg/matrix.h"

/* The first `columns` columns of the lower triangle of a matrix of order `rows`. */
typedef struct {
    int rows, columns;
    double *A;
    int stride;
} trapezoid;

/* The doubles of scratch space that factoring needs, up to this order. */
size_t cholesky_scratch(int n);

/* In place. False unless A is positive definite. */
bool cholesky_factor(context *ctx, int n, double *A, double *scratch);

/* Finds those columns of L. If `diagonal` gives the size of each pivot's terms, a pivot that is lost in their
 * rounding is replaced. False at a pivot that is not positive and finite. */
bool cholesky_factor_columns(context *ctx, trapezoid t, const double *diagonal, double *scratch);

/* Given those columns of L, takes their product from the rest of the matrix. False when interrupted. */
bool cholesky_update_rest(context *ctx, trapezoid t, double *scratch);

/* x := L^-1 x, or L^-T x, for an L whose columns are `stride` apart. It is never interrupted. */
void cholesky_solve(context *ctx, int n, const double *L, int stride, bool transposed, double *x);

/* The whole of (L L')^-1. `work` is another matrix. */
void cholesky_inverse(context *ctx, int n, const double *L, double *inverse, double *work);

#endif

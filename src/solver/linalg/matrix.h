/* Square dense matrices by columns, on BLAS. Long operations work in panels and return early, with a
 * meaningless result, once the context is interrupted. */
#ifndef OPTIMD_LINALG_MATRIX_H
#define OPTIMD_LINALG_MATRIX_H

#include "base/context.h"

enum { MATRIX_PANEL = 192, LANES = 8 };

/* As many numbers as the widest vector unit holds. */
typedef double lanes __attribute__((vector_size(LANES * sizeof(double))));

typedef enum { PLAIN, FIRST_TRANSPOSED, SECOND_TRANSPOSED } product_form;

static inline size_t matrix_entries(int n)
{
    return (size_t)n * (size_t)n;
}

/* C = A B + beta C, with A or B transposed as `form` says. */
void matrix_product(context *ctx, int n, product_form form, const double *A, const double *B, double beta,
                    double *C);

/* A = L L' in the lower triangle, in place. False unless A is positive definite. */
bool matrix_cholesky(context *ctx, int n, double *A);

/* One step of that: given the factor of the first `width` rows and columns, finds the rest of those columns
 * and updates what remains of the `rows`. False when interrupted. */
bool matrix_eliminate(context *ctx, int rows, int width, double *A, int stride);

/* The whole of (L L')^-1. */
void matrix_inverse(context *ctx, int n, const double *L, double *inverse);

/* x := L^-1 x, or L^-T x, for a lower triangular L whose columns are `stride` apart. */
void matrix_solve_lower(int n, const double *L, int stride, bool transposed, double *x);

void matrix_transpose(int n, double *A);
void matrix_mirror(int n, double *A);     /* copies the lower triangle to the upper */
void matrix_symmetrise(int n, double *A); /* A := (A + A') / 2 */

#endif

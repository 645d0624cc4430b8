/* Square dense matrices by columns.
 *
 * Large operations are shared among threads, and return early, with a meaningless result, once the context is
 * interrupted. Inside a task of another batch the context is NULL. */
#ifndef OPTIMD_LINALG_MATRIX_H
#define OPTIMD_LINALG_MATRIX_H

#include "base/context.h"
#include "linalg/product.h"

/* The worth in flops of an entry that passes through memory. */
static const double FLOPS_PER_PASSING_ENTRY = 20.0;

static inline size_t matrix_entries(int n)
{
    return (size_t)n * (size_t)n;
}

/* C = A B + beta C, with A or B transposed as `form` says. */
void matrix_product(context *ctx, int n, product_form form, const double *A, const double *B, double beta,
                    double *C);

/* out = x + alpha y, for vectors as long as whole matrices. `out` may be x. A NULL x or y is zero. */
void matrix_sum(context *ctx, size_t count, const double *x, double alpha, const double *y, double *out);

void matrix_transpose(int n, double *A);
void matrix_mirror(int n, double *A);     /* copies the lower triangle to the upper */
void matrix_symmetrise(int n, double *A); /* A := (A + A') / 2 */

#endif

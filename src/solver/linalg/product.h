/* Products of dense blocks stored by columns. With the widest vectors our own kernel is quicker than
 * OpenBLAS 0.3.21's from order 100 on; with others, products go to BLAS. */
#ifndef OPTIMD_LINALG_PRODUCT_H
#define OPTIMD_LINALG_PRODUCT_H

#include <stdbool.h>

#include "linalg/simd.h"

typedef enum { PLAIN, FIRST_TRANSPOSED, SECOND_TRANSPOSED } product_form;

/* C = alpha A B + beta C, with one factor transposed if `form` says so. C is not read when beta is 0. The
 * depth is positive, and the three blocks have the same stride. */
typedef struct {
    product_form form;
    int rows, columns, depth, stride;
    double alpha;
    const double *A, *B;
    double beta, *C;
} block_product;

typedef struct {
    void (*multiply)(const block_product *p);
} product_kernels;

DECLARE_KERNELS(product_kernels, PRODUCT);

static inline bool product_is_own(void)
{
    return vector_width() == WIDEST_VECTOR;
}

void product_multiply(const block_product *p);

#endif

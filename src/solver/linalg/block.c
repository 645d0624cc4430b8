#include "linalg/block.h"

#include <cblas.h>

#include "linalg/product.h"

/* A plain product at least this large each way goes to BLAS, which is tuned for each processor. The widest
 * kernels are quicker still. */
enum { LEAST_FOR_BLAS = 128 };

void block_subtract(const block_kernels *kernels, const block_update *u, double *scratch)
{
    const int below = u->rows - u->columns;
    const bool large =
        u->depth >= LEAST_FOR_BLAS && u->columns >= LEAST_FOR_BLAS && below >= 2 * LEAST_FOR_BLAS;
    if (u->place || !large || product_is_own()) {
        kernels->update(u, scratch);
        return;
    }
    block_update triangle = *u;
    triangle.rows = u->columns;
    kernels->update(&triangle, scratch);
    for (int k = 0; u->weight && k < u->depth; k++)
        for (int j = 0; j < u->columns; j++)
            scratch[k * u->columns + j] = u->L[k * u->L_stride + j] * u->weight[k];
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, below, u->columns, u->depth, -1.0, u->L + u->columns,
                (int)u->L_stride, u->weight ? scratch : u->L, u->weight ? u->columns : (int)u->L_stride, 1.0,
                u->C + u->columns, (int)u->C_stride);
}

#include "linalg/product.h"

#include <cblas.h>

void product_multiply(const block_product *p)
{
    if (product_is_own())
        BEST_KERNELS(PRODUCT)->multiply(p);
    else
        cblas_dgemm(CblasColMajor, p->form == FIRST_TRANSPOSED ? CblasTrans : CblasNoTrans,
                    p->form == SECOND_TRANSPOSED ? CblasTrans : CblasNoTrans, p->rows, p->columns, p->depth,
                    p->alpha, p->A, p->stride, p->B, p->stride, p->beta, p->C, p->stride);
}

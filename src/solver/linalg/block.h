/* The two dense steps of a symmetric factorisation L W L', where W is diagonal, on blocks stored by columns.
 *
 * They do what BLAS cannot: scatter a product straight from the registers, stop at the diagonal, and let the
 * caller choose each pivot. Nothing above the diagonal is written. */
#ifndef OPTIMD_LINALG_BLOCK_H
#define OPTIMD_LINALG_BLOCK_H

#include <stddef.h>

#include "linalg/simd.h"

/* The most columns of a block, and how many of its rows are held in cache at a time. */
enum { BLOCK_WIDTH = 256, BLOCK_ROWS = 96 };

/* C(place[i], place[j]) -= sum over k < depth of L(i, k) weight[k] L(j, k), for j < columns, j <= i < rows.
 */
typedef struct {
    int rows, columns, depth;
    const double *L;
    size_t L_stride;
    const double *weight; /* NULL: all 1 */
    const int *place;     /* increasing; NULL: place[i] = i */
    double *C;
    size_t C_stride;
} block_update;

/* What becomes of a column: its diagonal entry, the factor on the rest, and its entry of W. */
typedef struct {
    double diagonal, scale, weight;
} block_pivot;

/* Factors the first `columns` rows of A in place, and finds the rows of L below them. `choose` is given each
 * pivot in turn, when the rest of that row of L is final. */
typedef struct {
    int rows, columns;
    double *A;
    size_t stride;
    block_pivot (*choose)(void *self, int column, double pivot);
    void *self;
} block_factoring;

typedef struct {
    void (*update)(const block_update *u, double *scratch);
    void (*factor)(const block_factoring *f, double *scratch);
} block_kernels;

DECLARE_KERNELS(block_kernels, BLOCK);

/* The doubles of scratch space, aligned to 64 bytes, for blocks of this many columns and as much depth. */
static inline size_t block_scratch(int widest)
{
    const size_t padded = (size_t)(widest + 7) / 8 * 8;
    return (BLOCK_ROWS + padded) * padded;
}

/* An update, by the kernels or by BLAS. */
void block_subtract(const block_kernels *kernels, const block_update *u, double *scratch);

#endif

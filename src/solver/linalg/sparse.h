/* Sparse matrices in compressed columns. Functions that build one return false when memory is refused. */
#ifndef OPTIMD_LINALG_SPARSE_H
#define OPTIMD_LINALG_SPARSE_H

#include "base/arena.h"

/* Unless a function says otherwise, rows are sorted within a column and do not repeat. */
typedef struct {
    int rows, cols;
    int *colptr, *row;
    double *val;
} csc;

typedef struct {
    int row, col;
    double val;
} triplet;

typedef LIST(triplet) triplet_list;

static inline int csc_nonzeros(const csc *A)
{
    return A->colptr[A->cols];
}

static inline int csc_column_length(const csc *A, int j)
{
    return A->colptr[j + 1] - A->colptr[j];
}

/* The dot product of column j with x. */
static inline double csc_column_dot(const csc *A, int j, const double *x)
{
    double sum = 0.0;
    for (int k = A->colptr[j]; k < A->colptr[j + 1]; k++)
        sum += A->val[k] * x[A->row[k]];
    return sum;
}

/* y += alpha times column j. */
static inline void csc_add_column(const csc *A, int j, double alpha, double *y)
{
    for (int k = A->colptr[j]; k < A->colptr[j + 1]; k++)
        y[A->row[k]] += alpha * A->val[k];
}

/* A matrix of zeros with room for `capacity` entries. */
bool csc_new(arena *a, int rows, int cols, int64_t capacity, csc *out);
bool csc_copy(arena *a, const csc *A, csc *out);

/* A may be unsorted; its transpose is sorted. */
bool csc_transpose(arena *a, const csc *A, csc *out);

/* Sums repeats. Zeros stay, so that the result can serve as a pattern. */
bool csc_from_triplets(arena *a, int rows, int cols, const triplet *entries, size_t count, csc *out);

/* In place, on sorted columns. */
void csc_sum_repeats(csc *A);
void csc_drop_zeros(csc *A);

/* Where entry (i, j) is in `row` and `val`, or -1. */
int csc_find(const csc *A, int i, int j);
double csc_entry(const csc *A, int i, int j);

void csc_add_product(const csc *A, double alpha, const double *x, double *y);            /* y += alpha A x */
void csc_add_transposed_product(const csc *A, double alpha, const double *x, double *y); /* y += alpha A'x */

/* y += alpha S x, where S is symmetric and `half` is either triangle of it, with the diagonal. */
void csc_add_symmetric_product(const csc *half, double alpha, const double *x, double *y);

/* A := diag(row_scale) A diag(col_scale). */
void csc_scale(csc *A, const double *row_scale, const double *col_scale);

#endif

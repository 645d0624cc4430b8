/* A sparse symmetric matrix as a short sum of outer products x y' of sparse vectors. */
#ifndef OPTIMD_CONIC_OUTER_H
#define OPTIMD_CONIC_OUTER_H

#include "linalg/sparse.h"

typedef struct {
    int index;
    double val;
} sparse_entry;

typedef struct {
    const sparse_entry *entries;
    int length;
} sparse_vector;

typedef struct {
    sparse_vector x, y;
} outer_product;

typedef struct {
    outer_product *terms;
    int count;
} outer_sum;

/* `lower` holds the entries on and below the diagonal, sorted by column and then by row, and has room for
 * twice as many; it is overwritten. `marks` has a zero for each row, and is left so. */
bool outer_sum_of(arena *a, triplet *lower, int count, int *marks, outer_sum *out);

int triplet_compare(const void *first, const void *second); /* by column, then by row */

#endif

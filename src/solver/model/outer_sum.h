/* The lower triangle of a weighted sum of outer products of sparse vectors, which is what a Hessian is. A
 * pair (u, u) stands for u u', and a pair (u, v) for u v' + v u'. Memory follows the vectors and the result,
 * however many products fall on one entry. */
#ifndef OPTIMD_MODEL_OUTER_SUM_H
#define OPTIMD_MODEL_OUTER_SUM_H

#include "base/context.h"
#include "linalg/sparse.h"

typedef struct {
    int u, v; /* columns of V */
} vector_pair;

typedef struct outer_visit outer_visit;

typedef struct {
    const csc *V;
    csc H;                /* the pattern, and room for values */
    int64_t *first_visit; /* by column of H */
    outer_visit *visits;
    double *column;
} outer_sum;

/* Reads only the pattern of V, which must stay where it is. */
bool outer_sum_analyse(context *ctx, arena *a, const csc *V, const vector_pair *pairs, int count,
                       outer_sum *out);

/* False when interrupted. */
bool outer_sum_evaluate(context *ctx, const outer_sum *s, const double *weights, double *val);

#endif

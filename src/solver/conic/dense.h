/* The Newton system as one dense matrix [P B'; B -N], with P and N positive definite. */
#ifndef OPTIMD_CONIC_DENSE_H
#define OPTIMD_CONIC_DENSE_H

#include "base/context.h"

typedef struct {
    context *ctx;
    int order, positive; /* of the whole, and of P */
    double *K;           /* by columns */
    double *diagonal, *scratch;
    bool pivoted; /* K is given whole and factored by LU: it need be neither symmetric nor definite */
    int *exchanges;

    /* Where P has a further term B'B. Factoring B by QR keeps twice the digits that forming B'B would. */
    double *B; /* NULL if there is none */
    int B_rows;
    double *R, *reflectors;
} dense_system;

/* Unless it is pivoted, only the lower triangle is read. False when it is past the memory budget. */
bool dense_new(context *ctx, arena *a, int order, int positive, dense_system *out);

/* Makes room for a B of this many rows. */
bool dense_add_root(arena *a, int rows, dense_system *d);

/* In place. A pivot lost to rounding is replaced. False when interrupted or not finite. */
bool dense_factor(dense_system *d);

void dense_solve(const dense_system *d, double *b);

#endif

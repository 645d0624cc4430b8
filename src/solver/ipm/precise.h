/* The Newton system of saddle.h, factored in twice the precision and with next to no regularisation.
 *
 * Forming A D A' squares the condition of A, which nearly dependent rows cannot afford. Here the whole
 * augmented matrix is factored, an entry at a time, so it is for systems whose factors are sparse. */
#ifndef OPTIMD_IPM_PRECISE_H
#define OPTIMD_IPM_PRECISE_H

#include "base/context.h"
#include "linalg/sparse.h"

typedef struct precise precise;

/* About the bytes that it takes, with this many entries in its factor and in Q and A together. */
double precise_bytes(int size, double factor_entries, double matrix_entries);

/* order[k] is the k-th pivot, where the n columns are numbered before the m rows. It must outlive the
 * result. NULL when memory is refused. */
precise *precise_new(context *ctx, arena *a, const csc *Q, const csc *A, const int *order);

/* As saddle_factor and saddle_solve. */
bool precise_factor(precise *f, const double *diagonal, double balance);
void precise_solve(precise *f, const double *rhs, double *d);

#endif

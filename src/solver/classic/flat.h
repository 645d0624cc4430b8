/* The flat E x = f on which an LMI's equations keep the point, by a singular value decomposition. */
#ifndef OPTIMD_CLASSIC_FLAT_H
#define OPTIMD_CLASSIC_FLAT_H

#include "classic/lmi.h"

typedef struct {
    int n, count, rank;
    double *V;     /* n by n: `rank` columns span the rows of E, and the others the flat's directions */
    double *Ut;    /* the left singular vectors, as rows */
    double *sigma; /* of E with rows of unit length */
    double *row_scale, *f;
    double *work;
} flat;

/* False when memory is refused or the decomposition fails. */
bool flat_new(arena *a, const lmi *L, flat *out);

/* Sets x to the shortest point that fits best, and the equations' multipliers to what it misses them by:
 * if that is not zero, it is a Farkas certificate. */
void flat_nearest(const flat *E, const lmi *L, double *x, double *multipliers);

/* Sets the equations' multipliers y so that E'y is nearest `gradient`. */
void flat_multipliers(const flat *E, const lmi *L, const double *gradient, double *multipliers);

#endif

/* The scaling of the standard form. */
#ifndef OPTIMD_CONIC_EQUILIBRATE_H
#define OPTIMD_CONIC_EQUILIBRATE_H

#include "problem/scaling.h"

/* A smaller psd cone is a nonnegative or a second-order one. */
static inline bool is_matrix(const optim_cone *k)
{
    return k->type == OPTIM_CONE_PSD && k->size > 2;
}

/* As scaling_equilibrate, but row (i, j) of such a matrix may have the factor d[i] d[j]. */
bool conic_equilibrate(arena *a, const problem *p, scaling *out);

#endif

/* How far a symmetric matrix lies outside the psd cone: minus its least eigenvalue, or 0. */
#ifndef OPTIMD_GATE_PSD_DISTANCE_H
#define OPTIMD_GATE_PSD_DISTANCE_H

#include "base/context.h"

typedef struct {
    context *ctx; /* lends threads; or NULL. An interruption changes no result. */
    double *matrix, *eigenvalues, *work;
    int *coupled, *integers;
} psd_workspace;

bool psd_workspace_new(arena *a, int largest_order, psd_workspace *out);

/* `s` is packed as in problem.h. From order 256 on, the result may be too large by a thousandth. */
double psd_distance(int order, const double *s, const psd_workspace *work);

#endif

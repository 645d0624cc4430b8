/* Zero and nonnegative cones as rows of A, for the methods that know no cones. */
#ifndef OPTIMD_DRIVER_LINEAR_CONES_H
#define OPTIMD_DRIVER_LINEAR_CONES_H

#include "problem/task.h"

/* A task whose problem has the rows G x <= h, or G x = h, after those of A. Their y is -w. */
typedef struct {
    task task;
    const task *parent;
    problem p;
    solution start;
    double *w;
} linear_cones;

/* Every cone of parent->p is linear. `out` must not move afterwards. */
bool linear_cones_new(arena *a, const task *parent, linear_cones *out);

#endif

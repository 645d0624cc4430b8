/* The primal-dual interior-point method for LPs and convex QPs, from an infeasible start. */
#ifndef OPTIMD_IPM_IPM_H
#define OPTIMD_IPM_IPM_H

#include "problem/task.h"

/* The problem has no cones. */
bool ipm_solve(const task *t);

#endif

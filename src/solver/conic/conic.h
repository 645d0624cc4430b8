/* The interior-point method on the homogeneous embedding, for every convex class. */
#ifndef OPTIMD_CONIC_CONIC_H
#define OPTIMD_CONIC_CONIC_H

#include "problem/task.h"

bool conic_solve(const task *t);

#endif

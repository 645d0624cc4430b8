/* The ways in to what only one family of methods can do. */
#ifndef OPTIMD_DRIVER_SPECIALISTS_H
#define OPTIMD_DRIVER_SPECIALISTS_H

#include "problem/task.h"

/* Whether the chosen method minimises a generalised eigenvalue by itself. */
bool specialists_take_eigenvalue(const context *ctx);

/* Runs that method. The last two cones of t->p hold A(x), which is no constraint, and B(x). */
bool specialists_least_eigenvalue(const task *t);

/* An irreducible infeasible set, if the options ask for one and the problem has no cones. */
bool specialists_conflict(context *ctx, const problem *p, const solution *farkas, optim_conflict *out);

#endif

/* Presolve: a smaller problem with the same optimum, and the way back. */
#ifndef OPTIMD_PRESOLVE_PRESOLVE_H
#define OPTIMD_PRESOLVE_PRESOLVE_H

#include "problem/task.h"

/* Reduces t->p, whose Q is convex and whose bounds do not cross, and runs `next` on what is left. Points,
 * bases and certificates are restored as they are offered. Where presolve settles the problem by itself,
 * it makes the offer and `next` does not run. A warm start is not carried through. */
bool presolve_then(const task *t, stage *next);

#endif

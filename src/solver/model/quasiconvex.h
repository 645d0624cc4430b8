/* Minimising a generalised eigenvalue of (A(x), B(x)), by Dinkelbach's method. From a point with eigenvalue u
 * and with W = B there, it takes a level just below u and solves
 *
 *     minimise s  subject to  level B(x) - A(x) + s W >> 0  and the constraints.
 *
 * A negative s comes with a better point. Otherwise no point is below the level, and the bracket is closed.
 */
#ifndef OPTIMD_MODEL_QUASICONVEX_H
#define OPTIMD_MODEL_QUASICONVEX_H

#include "model/lower.h"
#include "problem/answer.h"

/* The answer is over the rows and columns of l->p. False only on an error. */
bool quasiconvex_solve(context *ctx, const lowered *l, answer *out);

#endif

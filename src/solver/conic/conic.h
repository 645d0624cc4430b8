/* The interior-point method on the homogeneous embedding, for every convex class.
 *
 *     conic.c    the main loop             form.c     the standard form and its cones
 *     start.c    the first point           newton.c   the Newton equations; refine.c improves a solution
 *     measure.c  the residuals             kkt.c      their reduced matrix, sparse or in dense.c
 *     step.c     predictor and correctors  schur.c    the psd cones' share of it
 *
 * When rounding gets in the way, magnify.c and certify.c solve a related problem instead. */
#ifndef OPTIMD_CONIC_CONIC_H
#define OPTIMD_CONIC_CONIC_H

#include "problem/task.h"

bool conic_solve(const task *t);

#endif

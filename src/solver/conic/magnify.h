/* Higher precision for the last steps of a small semidefinite program.
 *
 * Where the problem or its dual has no interior, x grows until the small eigenvalues of S are lost in the
 * rounding of its large ones. The problem is then rewritten round the present point,
 *
 *     x = x0 + T x',     S' = R'S R,     Z = R Z' R',
 *
 * with R from the nt scaling and T from the factor of the Schur complement, so that S' and Z' are near
 * multiples of I and the new G has orthonormal columns. Its data are worked out in twice the precision.
 * Rounding them does no harm, and the method solves it like any other. */
#ifndef OPTIMD_CONIC_MAGNIFY_H
#define OPTIMD_CONIC_MAGNIFY_H

#include "conic/method.h"

/* Whether it applies and is affordable. */
bool magnify_applies(const hsd *w);

/* Needs the precise factorisation at the present point. Returns whether an offer was accepted, and the least
 * error of its points. */
verdict magnify_and_solve(hsd *w);

#endif

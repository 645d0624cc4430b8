/* Quadratics that are convex, or concave, only when their terms are taken together: x^2 + x y + y^2. */
#ifndef OPTIMD_MODEL_QUADRATIC_H
#define OPTIMD_MODEL_QUADRATIC_H

#include "linalg/sparse.h"
#include "model/array.h"

/* Multiplies out the products of affine forms in `f`. If they come to a convex or a concave quadratic, it is
 * put back as a sum of squares; or, if it is convex and `Q` is given, it goes there, as 1/2 x'Qx. False if
 * they come to neither, or the context has ended. */
bool quadratic_gather(graph *g, form *f, triplet_list *Q);

/* x'Px as a sum of squares, for a constant P. False if P is indefinite, or the context has ended. */
bool quadratic_factored(graph *g, const array *P, const form *x, form *out);

#endif

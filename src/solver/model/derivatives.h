/* Exact sparse derivatives of forms. Gradients are carried forwards as sparse vectors, one for each argument
 * of each atom. The Hessian is the sum over the atoms of their own second derivatives between those vectors,
 * weighted by adjoints from one pass backwards. */
#ifndef OPTIMD_MODEL_DERIVATIVES_H
#define OPTIMD_MODEL_DERIVATIVES_H

#include "model/program.h"
#include "problem/smooth.h"

/* The first atom of the program that has no derivatives; or NULL, as on an error. */
const atom *derivatives_obstacle(const program *p);

/* Whether the Hessian costs little more than the program's own terms do. A dense one from a long sum inside a
 * nonlinear function does not. */
bool derivatives_are_cheap(const program *p);

/* The objective, rows and bounds of a program whose atoms are all smooth; its LMIs are left out. With
 * `residuals`, that field is filled in if the objective is a sum of squares. */
bool derivatives_of(const program *p, arena *a, const double *start, bool residuals, smooth_problem *out);

#endif

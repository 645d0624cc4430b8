/* The user's own expressions at a point, evaluated with no part of the lowering. */
#ifndef OPTIMD_MODEL_CHECK_H
#define OPTIMD_MODEL_CHECK_H

#include "model/program.h"

typedef struct {
    double objective;    /* not finite outside its domain */
    double violation;    /* of the worst constraint or bound, relative to 1 + its own magnitude */
    const syntax *worst; /* that constraint; NULL for a bound */
} point_check;

/* An argument may miss its function's domain by `slack`, relatively.
 * False on an error. */
bool check_point(const program *p, const double *x, double slack, point_check *out);

/* The value of each node that the program depends on; or NULL. */
double *check_node_values(const program *p, arena *a, const double *x, double slack);

/* How far the symmetric matrix with this lower triangle is from positive semidefinite, relative to 1 + its
 * largest entry. The triangle is overwritten. */
double check_semidefinite(context *ctx, int order, double *triangle);

#endif

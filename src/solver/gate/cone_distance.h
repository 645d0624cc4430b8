/* How far a vector lies outside a cone: the least t >= 0 that puts s + t e inside, e being the cone's
 * centre. The gate's own code, so that a fault in a method's cones cannot hide itself. */
#ifndef OPTIMD_GATE_CONE_DISTANCE_H
#define OPTIMD_GATE_CONE_DISTANCE_H

#include "gate/psd_distance.h"
#include "problem/problem.h"

/* No other cone needs any. */
typedef psd_workspace cone_workspace;

bool cone_workspace_new(arena *a, const problem *p, cone_workspace *out);

/* With `dual`, from the dual cone. A zero or nonnegative cone is given one row at a time. */
double cone_distance(const optim_cone *cone, const double *s, bool dual, const cone_workspace *work);

/* The same for a psd cone, with each index scaled to make the diagonal of `size` 1. `room` may be s. */
double psd_relative_distance(const optim_cone *cone, const double *s, const double *size, double *room,
                             const cone_workspace *work);

/* |e'v|: what one unit of distance costs at the prices v. */
double cone_weight(const optim_cone *cone, const double *v);

/* Where a zero in v leaves the cone, or its dual, room for only zeros in other entries, zeroes those too.
 * Distance alone would miss this: (0, 1e7, 1) is within 1e-7 of a rotated cone. */
void cone_spread_zeros(const optim_cone *cone, double *v, bool dual);

/* Walks the cones of a problem, taking each row of a zero or nonnegative cone as a cone of its own.
 *     for (cone_walk k = {.p = p}; cone_walk_next(&k);) ... k.cone, rows k.first up to k.first + k.rows */
typedef struct {
    const problem *p;
    const optim_cone *cone;
    int first, rows;
    int end_of_cone;
} cone_walk;

static inline bool cone_walk_next(cone_walk *k)
{
    k->first += k->rows;
    if (k->first == k->p->p)
        return false;
    while (k->first == k->end_of_cone) {
        k->cone = k->cone ? k->cone + 1 : k->p->cones;
        k->end_of_cone += cone_rows(k->cone);
        k->rows = cone_is_linear(k->cone) ? 1 : cone_rows(k->cone);
    }
    return true;
}

#endif

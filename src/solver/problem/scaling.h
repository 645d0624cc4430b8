/* Equilibration. With x = col .* x~, the scaled problem has
 *
 *     Q~ = cost col Q col,  c~ = cost col c,  A~ = row A col,  G~ = cone G col,  h~ = cone h,
 *
 * so y = row y~ / cost, z = z~ / (col cost) and w = cone w~ / cost. Every factor is a power of two, which
 * makes scaling exact. `cone` is constant within a cone, unless that is a zero or nonnegative one. */
#ifndef OPTIMD_PROBLEM_SCALING_H
#define OPTIMD_PROBLEM_SCALING_H

#include "problem/problem.h"

typedef struct {
    double *col, *row, *cone;
    double cost;
} scaling;

/* Brings the largest entry of each row and column near 1. False when memory is refused. */
bool scaling_equilibrate(arena *a, const problem *p, scaling *out);

/* In place. */
void scaling_apply(const scaling *s, problem *p);
void scaling_to_scaled(const scaling *s, const problem *p, solution *v);
void scaling_to_original(const scaling *s, const problem *p, solution *v);

#endif

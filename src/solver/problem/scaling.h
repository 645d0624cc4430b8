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

/* The nearest power of two, within a range that overflows nothing. */
double scaling_power_of_two(double value);

/* Gives every row of a cone that must be scaled as one the largest `size` among them. */
void scaling_share_within_cones(const problem *p, double *size);

/* All ones. `col`, `row` and `cone` follow one another in one array. */
bool scaling_new(arena *a, const problem *p, scaling *out);

/* Ruiz's iteration on Q, A and G, from the factors in `s`. Leaves `cost` alone. */
bool scaling_balance(arena *a, const problem *p, scaling *s);

/* Centres the extreme magnitudes of each row and column of A on 1, from the factors in `col`. Unlike Ruiz's
 * iteration, it all but forgets the units that A came in. `scratch` holds a number for each row. */
void scaling_centre(const csc *A, double *row, double *col, double *scratch);

/* Sets `cost` to bring the objective's largest entry near 1. */
void scaling_choose_cost(const problem *p, scaling *out);

/* Brings the largest entry of each row and column, and of the objective, near 1. False when memory is
 * refused. */
bool scaling_equilibrate(arena *a, const problem *p, scaling *out);

/* In place. */
void scaling_apply(const scaling *s, problem *p);
void scaling_to_scaled(const scaling *s, const problem *p, solution *v);
void scaling_to_original(const scaling *s, const problem *p, solution *v);

#endif

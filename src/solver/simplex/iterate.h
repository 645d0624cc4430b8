/* The methods that move a tableau from basis to basis. */
#ifndef OPTIMD_SIMPLEX_ITERATE_H
#define OPTIMD_SIMPLEX_ITERATE_H

#include "simplex/tableau.h"

typedef enum {
    PLAN_DUAL,   /* far from the optimum, by the dual method */
    PLAN_PRIMAL, /* far from the optimum, by the primal method */
    PLAN_NEAR,   /* near the optimum, by whichever the basis suits */
} plan;

/* Of one iteration. A retry has changed no basis; an unbounded step of the dual proves infeasibility. */
typedef enum { STEP_TAKEN, STEP_DEGENERATE, STEP_RETRY, STEP_UNBOUNDED } step_result;

/* Solves the given problem from the basis at hand, with as many turns of either method as it takes to undo
 * their perturbations. When unbounded, the basis is feasible. */
outcome tableau_optimise(tableau *s, plan first);

/* Each needs values and duals that are up to date, and solves a problem near the working one. The dual
 * changes costs, and is never unbounded; the primal widens bounds. From `far` they perturb at once. */
outcome dual_run(tableau *s, bool far);
outcome primal_run(tableau *s, bool far);

/* The ratio tests, for a step against `row` times `sign`, and along `column` in `direction`. */
void dual_breakpoints(const tableau *s, double sign, bool may_flip, ratio_test *test);
void primal_breakpoints(const tableau *s, double direction, ratio_test *test);

/* Sets a basis by pushing the point to a vertex. False when interrupted or refused memory. */
bool crossover_run(tableau *s, const solution *point);

/* The basis as a solution of the problem: its point, or the certificate of an outcome. */
void extract_point(tableau *s, solution *out);
void extract_farkas(tableau *s, solution *out);
void extract_ray(const tableau *s, solution *out);

#endif

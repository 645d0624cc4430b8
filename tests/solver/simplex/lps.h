/* Small LPs for the simplex tests, and short ways to solve them. */
#ifndef OPTIMD_TESTS_SIMPLEX_LPS_H
#define OPTIMD_TESTS_SIMPLEX_LPS_H

#include "support/problems.h"

/* Optimal, infeasible or unbounded by turns of `seed`, of up to `size` rows and columns. Returns which. */
optim_status seeded_lp(int seed, int size, problem *out);

/* Rescales rows and columns by up to 10^decades either way, which keeps the status and the optimum. */
void rescale(problem *p, double decades);

answer solve_by(const problem *p, const char *name, bool presolve);

/* With test_options as they stand. */
answer solve_from(const problem *p, const solution *start);

/* One basic entry for each row, and every other entry at the bound that it names. */
void assert_vertex(const problem *p, const solution *v);

#endif

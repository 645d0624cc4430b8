/* Problems with a known answer, and checks of an answer that share no code with the solver. */
#ifndef OPTIMD_TESTS_PROBLEMS_H
#define OPTIMD_TESTS_PROBLEMS_H

#include "problem/answer.h"
#include "support/testing.h"

/* All of these allocate in test_arena. */

/* From entries given by rows. */
csc dense_matrix(int rows, int cols, const double *entries);

/* Small whole numbers, each entry present with the given chance. */
csc random_matrix(int rows, int cols, double density);

/* An LP, or a convex QP, with every kind of bound and row and many degenerate ones. Returns its optimum. */
double planted_optimum(int n, int m, double density, bool quadratic, problem *out);

/* Problems built round a Farkas certificate, and round a feasible point and a ray. */
void planted_infeasible(int n, int m, double density, problem *out);
void planted_unbounded(int n, int m, double density, problem *out);

/* Solves with test_options. */
answer solve_problem(const problem *p);

/* For a problem with no cones: the point or certificate proves the status, to `tolerance`. */
void assert_proved(const problem *p, const answer *a, double tolerance);

#endif

/* The gate is offered points directly, whose residuals are all within the tolerance. */
#include "linalg/vector.h"
#include "nlp/gate.h"
#include "nlp/nlp.h"
#include "support/problems.h"

/* Minimise c'x + q x[0]^2 / 2 over x >= 0, subject to a'x >= b. */
typedef struct {
    double c[2], q, a[2], b;
    double x[2], y, z[2];
    bool optimal;
} offer_case;

static const offer_case CASES[] = {
    {.c = {1, 2}, .a = {1, 1}, .b = 1, .x = {1, 0}, .y = 1, .z = {0, 1}, .optimal = true},
    /* Any x[1] will do, however large. */
    {.c = {1, 0}, .a = {1, 0}, .b = 1, .x = {1, 1e5}, .y = 1, .optimal = true},
    /* A huge cost hides an unbounded one. */
    {.c = {1e9, -1}, .a = {1, 1}, .z = {1e9, 0}},
    /* A tiny cost is unbounded too, free of the row or along it. */
    {.c = {0, -1e-10}, .a = {1, 0}, .x = {1, 1}},
    {.c = {0, -1e-10}, .a = {1, -1}, .x = {1, 1}, .y = 1e-10},
    /* A tiny objective is least far from here. */
    {.c = {-1e-9, 0}, .q = 1e-12, .a = {1, 1}, .x = {1, 1}},
    {.c = {-1e-9, 0}, .q = 1e-12, .a = {1, 1}, .x = {1000, 1}, .optimal = true},
    /* A tiny row is broken, and so is one whose huge terms cancel. */
    {.c = {1, 1}, .a = {1e-9, 0}, .b = 1e-9, .z = {1, 1}},
    {.a = {1, -1}, .b = 1, .x = {1e9, 1e9}},
};

START_TEST(small_residuals_are_not_enough)
{
    offer_case c = CASES[_i];
    problem p;
    ck_assert(problem_new(test_arena, 2, 1, 0, 0, &p));
    p.c = c.c;
    p.Q = dense_matrix(2, 2, (const double[]){c.q, 0, 0, 0});
    p.A = dense_matrix(1, 2, c.a);
    p.row_lower[0] = c.b;
    vec_zero(2, p.lower);

    smooth_problem s;
    smooth_gate g;
    ck_assert(nlp_from_problem(test_arena, &p, true, &s) &&
              smooth_gate_new(test_context, test_arena, &s, s.start, &g));
    const verdict v = smooth_gate_offer(&g, &(solution){.x = c.x, .y = &c.y, .z = c.z});
    const answer a = smooth_gate_answer(&g);
    ck_assert_double_le(residuals_worst(&a.kkt), test_options.tolerance);
    ck_assert_int_eq(v.accepted, c.optimal);
    ck_assert_int_eq(a.status, c.optimal ? OPTIM_OPTIMAL : OPTIM_NUMERICAL_ERROR);
}
END_TEST

/* x0 + x1 >= 3 with both at most 1, or at most 2. */
START_TEST(infeasibility_needs_multipliers_that_prove_it)
{
    problem p;
    ck_assert(problem_new(test_arena, 2, 1, 0, 0, &p));
    p.A = dense_matrix(1, 2, (const double[]){1, 1});
    p.row_lower[0] = 3.0;
    vec_fill(2, _i == 0 ? 1.0 : 2.0, p.upper);

    smooth_problem s;
    smooth_gate g;
    double x[] = {1, 1}, y = 1, z[] = {-1, -1};
    ck_assert(nlp_from_problem(test_arena, &p, false, &s) &&
              smooth_gate_new(test_context, test_arena, &s, s.start, &g));
    smooth_gate_offer(&g, &(solution){.kind = SOLUTION_FARKAS, .x = x, .y = &y, .z = z});
    ck_assert_int_eq(smooth_gate_answer(&g).status,
                     _i == 0 ? OPTIM_LOCALLY_INFEASIBLE : OPTIM_NUMERICAL_ERROR);
}
END_TEST

int main(void)
{
    return RUN_TESTS({small_residuals_are_not_enough, sizeof CASES / sizeof *CASES},
                     {infeasibility_needs_multipliers_that_prove_it, 2});
}

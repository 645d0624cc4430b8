#include <math.h>

#include "driver/driver.h"
#include "gate/gate.h"
#include "ipm/ipm.h"
#include "ipm/saddle.h"
#include "linalg/vector.h"
#include "support/problems.h"

static void use_interior_point(int seed)
{
    random_seed(seed);
    test_options.method = "ipm";
    test_options.presolve = seed % 3 == 0;
}

static void assert_optimum(const problem *p, double optimum)
{
    const answer a = solve_problem(p);
    assert_proved(p, &a, 1e-6);
    ck_assert_double_eq_tol(a.objective, optimum, 1e-6 * (1 + fabs(optimum)));
}

START_TEST(a_planted_optimum_is_found)
{
    use_interior_point(_i);
    problem p;
    const double optimum = planted_optimum(random_int(1, 40), random_int(0, 30), 0.25, _i % 2, &p);
    assert_optimum(&p, optimum);
}
END_TEST

START_TEST(a_planted_certificate_is_found)
{
    use_interior_point(_i);
    problem p;
    (_i % 2 ? planted_infeasible : planted_unbounded)(random_int(1, 25), random_int(1, 20), 0.3, &p);
    const answer a = solve_problem(&p);
    ck_assert_str_eq(optim_status_name(a.status), _i % 2 ? "infeasible" : "unbounded");
    assert_proved(&p, &a, 1e-6);
}
END_TEST

static void change_units(problem *p, double cost)
{
    double *col = ARENA_NEW(test_arena, double, p->n), *row = ARENA_NEW(test_arena, double, p->m);
    for (int j = 0; j < p->n; j++) {
        col[j] = exp2(random_int(-10, 10));
        p->c[j] *= cost * col[j];
        p->lower[j] /= col[j];
        p->upper[j] /= col[j];
    }
    for (int i = 0; i < p->m; i++) {
        row[i] = exp2(random_int(-10, 10));
        p->row_lower[i] *= row[i];
        p->row_upper[i] *= row[i];
    }
    csc_scale(&p->A, row, col);
    csc_scale(&p->Q, col, col);
    vec_scale(csc_nonzeros(&p->Q), cost, p->Q.val);
}

/* Changing the units of rows, columns and costs moves the optimum's value only by the costs' factor. */
START_TEST(units_do_not_change_the_optimum)
{
    use_interior_point(_i);
    test_options.method = "auto";
    problem p;
    const double optimum = planted_optimum(random_int(2, 25), random_int(1, 20), 0.3, _i % 2, &p);
    const double cost = pow(10, random_uniform(0, 3));
    change_units(&p, cost);
    const answer a = solve_problem(&p);
    ck_assert_str_eq(optim_status_name(a.status), "optimal");
    ck_assert_double_eq_tol(a.objective, cost * optimum, 1e-5 * cost * (1 + fabs(optimum)));
}
END_TEST

static int64_t iterations_for(const problem *p)
{
    ck_assert_int_eq(solve_problem(p).status, OPTIM_OPTIMAL);
    return test_context->iterations;
}

START_TEST(erratic_units_cost_few_iterations)
{
    int64_t plain = 0, changed = 0;
    for (int seed = 1; seed < 60; seed += 3) {
        use_interior_point(seed);
        problem p;
        planted_optimum(60, 40, 0.1, false, &p);
        plain += iterations_for(&p);
        change_units(&p, 1.0);
        changed += iterations_for(&p);
    }
    ck_assert_int_lt(20 * changed, 23 * plain);
}
END_TEST

/* max a + b subject to a - b <= 1, with b held either by a row or only by a bound of 1e12. */
START_TEST(a_far_bound_counts_only_if_it_is_reached)
{
    use_interior_point(1);
    problem p;
    ck_assert(problem_new(test_arena, 2, 2, 0, 0, &p));
    p.A = dense_matrix(2, 2, (const double[]){1, -1, 0, 1});
    p.c[0] = p.c[1] = -1;
    p.row_upper[0] = 1;
    p.row_upper[1] = _i ? INFINITY : 5;
    vec_fill(2, -1e12, p.lower);
    p.upper[1] = 1e12;
    assert_optimum(&p, _i ? -2e12 - 1 : -11);
}
END_TEST

/* Each row x[i] + x[i + 1] <= its least value leaves no interior, and a large variable makes the start large.
 * The method runs by itself, so that the driver's second attempts hide nothing. */
START_TEST(a_large_start_does_not_move_the_bounds)
{
    enum { N = 10 };
    use_interior_point(_i);
    problem p;
    ck_assert(problem_new(test_arena, N + 1, N, 0, 0, &p));
    triplet_list A = {0};
    double optimum = 0.0;
    for (int j = 0; j < N; j++) {
        p.lower[j] = ldexp(random_int(1, 1 << 30), -28); /* so that sums are exact */
        p.c[j] = random_normal();
        optimum += p.c[j] * p.lower[j];
    }
    for (int i = 0; i + 1 < N; i++) {
        ck_assert(LIST_PUSH(test_arena, A, (triplet){i, i, 1}));
        ck_assert(LIST_PUSH(test_arena, A, (triplet){i, i + 1, 1}));
        p.row_upper[i] = p.lower[i] + p.lower[i + 1];
    }
    ck_assert(LIST_PUSH(test_arena, A, (triplet){N - 1, N, 1}));
    p.lower[N] = 0;
    p.row_lower[N - 1] = 1e10;
    ck_assert(csc_from_triplets(test_arena, N, N + 1, A.items, A.count, &p.A));
    gate g;
    ck_assert(gate_new(test_context, test_arena, &p, &g));
    const task t = gate_task(&g);
    ck_assert(ipm_solve(&t));
    ck_assert_double_eq_tol(g.quality.objective, optimum, 1e-6 * (1 + fabs(optimum)));
}
END_TEST

/* Convex regression: second differences make the rows nearly dependent and the multipliers huge, so that
 * the usual start is far too small. A concave parabola's best convex fit is a line, whose squared error
 * is the parabola's less its projection on the constants and lines. */
START_TEST(multipliers_far_larger_than_the_data_are_reached)
{
    enum { N = 2001 };
    use_interior_point(1);
    problem p;
    ck_assert(problem_new(test_arena, N, N - 2, 0, 0, &p));
    triplet_list A = {0}, Q = {0};
    double mean = 0.0, square = 0.0;
    for (int j = 0; j < N; j++) {
        const double t = 2.0 * j / (N - 1) - 1, target = -t * t;
        ck_assert(LIST_PUSH(test_arena, Q, (triplet){j, j, 1}));
        for (int k = 0; k < 3 && j < N - 2; k++)
            ck_assert(LIST_PUSH(test_arena, A, (triplet){j, j + k, k == 1 ? -2 : 1}));
        p.c[j] = -target;
        mean += target / N;
        square += target * target;
    }
    p.offset = square / 2;
    vec_zero(p.m, p.row_lower);
    ck_assert(csc_from_triplets(test_arena, p.m, N, A.items, A.count, &p.A));
    ck_assert(csc_from_triplets(test_arena, N, N, Q.items, Q.count, &p.Q));
    assert_optimum(&p, (square - N * mean * mean) / 2);
}
END_TEST

/* The best uniform fit to T3 + (T[n-1] + T[n]) / 100 by powers below n, on a grid of [0, 1] that holds the
 * extrema of Chebyshev's T[n], leaves exactly T[n] / 100. The powers are so nearly dependent that points
 * twice as bad have residuals within the tolerance. */
START_TEST(nearly_dependent_columns_do_not_hide_the_optimum)
{
    const int N = _i == 0 ? 12 : 14, POINTS = 20 * N + 1;
    test_options.method = (const char *[]){"ipm", "simplex", "auto"}[_i];
    problem p;
    ck_assert(problem_new(test_arena, N + 1, 2 * POINTS, 0, 0, &p));
    triplet_list A = {0};
    for (int i = 0; i < p.m; i++) {
        const double angle = M_PI * (i % POINTS) / (POINTS - 1), sign = i < POINTS ? 1 : -1;
        for (int j = 0; j <= N; j++)
            ck_assert(
                LIST_PUSH(test_arena, A, (triplet){i, j, j < N ? sign * pow((1 + cos(angle)) / 2, j) : 1}));
        p.row_lower[i] = sign * (cos(3 * angle) + (cos((N - 1) * angle) + cos(N * angle)) / 100);
    }
    p.c[N] = 1;
    ck_assert(csc_from_triplets(test_arena, p.m, p.n, A.items, A.count, &p.A));
    assert_optimum(&p, 0.01);
}
END_TEST

/* min t subject to x[i] <= t and x[i] >= i: the column of t meets every row. */
START_TEST(a_dense_column_leaves_the_factor_sparse)
{
    enum { N = 3000 };
    use_interior_point(1);
    test_context->budget.limit = 12 << 20; /* a dense factor would take 36 MB */
    problem p;
    ck_assert(problem_new(test_arena, N + 1, N, 0, 0, &p));
    triplet_list A = {0};
    for (int i = 0; i < N; i++) {
        ck_assert(LIST_PUSH(test_arena, A, (triplet){i, i, 1}));
        ck_assert(LIST_PUSH(test_arena, A, (triplet){i, N, -1}));
        p.lower[i] = i;
        p.row_upper[i] = 0;
    }
    p.c[N] = 1;
    ck_assert(csc_from_triplets(test_arena, N, N + 1, A.items, A.count, &p.A));
    assert_optimum(&p, N - 1);
}
END_TEST

START_TEST(the_newton_system_is_solved_in_every_form)
{
    random_seed(_i);
    problem p;
    const int n = random_int(1, 90), m = random_int(1, 70);
    planted_optimum(n, m, _i % 3 ? 0.08 : 0.9, _i % 2, &p);
    double *diagonal = ARENA_NEW(test_arena, double, n + m), *exact = ARENA_NEW(test_arena, double, n + m);
    double *rhs = ARENA_NEW(test_arena, double, n + m), *d = ARENA_NEW(test_arena, double, n + m);
    double *weight = ARENA_NEW(test_arena, double, n + m);
    for (int k = 0; k < n + m; k++) {
        diagonal[k] = pow(10, random_uniform(-3, 3));
        exact[k] = random_normal();
        rhs[k] = diagonal[k] * exact[k];
        weight[k] = 1e10;
    }
    csc_add_product(&p.Q, 1, exact, rhs);
    csc_add_transposed_product(&p.A, -1, exact + n, rhs);
    csc_add_product(&p.A, 1, exact, rhs + n);

    saddle *system = saddle_new(test_context, test_arena, &p.Q, &p.A);
    ck_assert(_i % 4 < 2 || saddle_sharpen(system));
    ck_assert(saddle_factor(system, diagonal, 1.0));
    saddle_solve(system, rhs, d);
    ck_assert_double_le(saddle_refine(system, rhs, weight, d).after, 1);
    vec_axpy(n + m, -1, exact, d);
    ck_assert_double_le(vec_norm(n + m, d), 1e-6);
}
END_TEST

START_TEST(a_warm_start_after_a_small_change_saves_iterations)
{
    int64_t cold = 0, warm = 0;
    for (int seed = 1; seed < 60; seed += 3) {
        use_interior_point(seed);
        problem p;
        planted_optimum(60, 40, 0.1, true, &p);
        for (int j = 0; j < p.n; j++) {
            p.lower[j] = larger(p.lower[j], -10);
            p.upper[j] = smaller(p.upper[j], 10);
        }
        const answer before = solve_problem(&p);
        p.c[0] += 0.01;
        const answer expected = solve_problem(&p);
        cold += test_context->iterations;

        answer again;
        test_context->iterations = 0;
        ck_assert(driver_solve(test_context, &p, &before.point, &again));
        warm += test_context->iterations;
        assert_proved(&p, &again, 1e-6);
        ck_assert_double_eq_tol(again.objective, expected.objective, 1e-6 * (1 + fabs(expected.objective)));
    }
    ck_assert_int_lt(4 * warm, 3 * cold);
}
END_TEST

int main(void)
{
    return RUN_TESTS(
        {a_planted_optimum_is_found, 900}, {a_planted_certificate_is_found, 600},
        {units_do_not_change_the_optimum, 400}, {erratic_units_cost_few_iterations, 1},
        {a_large_start_does_not_move_the_bounds, 10}, {multipliers_far_larger_than_the_data_are_reached, 1},
        {a_far_bound_counts_only_if_it_is_reached, 2}, {a_dense_column_leaves_the_factor_sparse, 1},
        {the_newton_system_is_solved_in_every_form, 120},
        {nearly_dependent_columns_do_not_hide_the_optimum, 3},
        {a_warm_start_after_a_small_change_saves_iterations, 1});
}

/* The simplex methods against known answers, each other and the interior point; their starts and limits. */
#include <math.h>

#include "driver/driver.h"
#include "gate/gate.h"
#include "linalg/vector.h"
#include "lps.h"
#include "simplex/simplex.h"

static const char *const METHODS[] = {"simplex", "primal-simplex", "ipm"};
enum { SIMPLEX_METHODS = 2, ALL_METHODS = 3 };

static void assert_same_answer(const answer *a, optim_status status, double objective, int seed)
{
    const bool same = a->status == status && (status != OPTIM_OPTIMAL ||
                                              fabs(a->objective - objective) <= 1e-6 * (1 + fabs(objective)));
    ck_assert_msg(same, "seed %d, %s, presolve %d: %s %g, not %s %g", seed, test_options.method,
                  test_options.presolve, optim_status_name(a->status), a->objective,
                  optim_status_name(status), objective);
}

/* Random costs on planted constraints give problems whose status nobody chose. */
START_TEST(all_methods_agree_with_and_without_presolve)
{
    for (int seed = 250 * _i; seed < 250 * (_i + 1); seed++) {
        problem p;
        optim_status status = seeded_lp(seed, 10, &p);
        for (int j = 0; seed % 4 == 1 && j < p.n; j++)
            p.c[j] = random_int(-2, 2);
        const answer first = solve_by(&p, "simplex", false);
        status = seed % 4 == 1 ? first.status : status;
        assert_proved(&p, &first, 1e-9);
        for (int k = 1; k < 2 * ALL_METHODS; k++) {
            const answer a = solve_by(&p, METHODS[k / 2], k % 2);
            assert_same_answer(&a, status, first.objective, seed);
        }
    }
}
END_TEST

START_TEST(rescaling_changes_no_answer)
{
    for (int seed = 40 * _i; seed < 40 * (_i + 1); seed++) {
        problem p;
        const optim_status status = seeded_lp(seed, 40, &p);
        const answer plain = solve_by(&p, "simplex", false);
        rescale(&p, 4);
        const answer a = solve_by(&p, METHODS[_i % SIMPLEX_METHODS], false);
        assert_same_answer(&a, status, plain.objective, seed);
    }
}
END_TEST

/* Beale's example, on which the textbook rule cycles. */
START_TEST(a_cycling_example_ends)
{
    problem p;
    ck_assert(problem_new(test_arena, 4, 3, 0, 0, &p));
    p.A = dense_matrix(3, 4, (const double[]){0.25, -8, -1, 9, 0.5, -12, -0.5, 3, 0, 0, 1, 0});
    p.c = (double[]){-0.75, 20, -0.5, 6};
    p.lower = (double[]){0, 0, 0, 0};
    p.row_upper = (double[]){0, 0, 1};
    ck_assert_double_eq_tol(solve_by(&p, METHODS[_i], false).objective, -1.25, 1e-12);
}
END_TEST

/* Klee and Minty's cube has 2^n vertices on one rising path, and its optimum is 5^n. */
START_TEST(a_squashed_cube_takes_few_iterations)
{
    enum { N = 20 };
    problem p;
    double entries[N * N] = {0};
    ck_assert(problem_new(test_arena, N, N, 0, 0, &p));
    for (int i = 0; i < N; i++) {
        for (int j = 0; j <= i; j++)
            entries[i * N + j] = j < i ? ldexp(1.0, i - j + 1) : 1.0;
        p.row_upper[i] = pow(5, i + 1);
        p.lower[i] = 0.0;
        p.c[i] = -ldexp(1.0, N - 1 - i);
    }
    p.A = dense_matrix(N, N, entries);
    ck_assert_double_eq_tol(solve_by(&p, METHODS[_i], false).objective / pow(5, N), -1.0, 1e-12);
    ck_assert_int_le(test_context->iterations, N * N);
}
END_TEST

/* One row and boxed variables: the ratio test flips all that it must in a single iteration. */
START_TEST(a_knapsack_takes_one_dual_iteration)
{
    enum { N = 500 };
    problem p;
    double ones[N];
    ck_assert(problem_new(test_arena, N, 1, 0, 0, &p));
    for (int j = 0; j < N; j++) {
        ones[j] = p.upper[j] = 1.0;
        p.lower[j] = 0.0;
        p.c[j] = 1 + j * 7 % N;
    }
    p.A = dense_matrix(1, N, ones);
    p.row_lower[0] = 100.5;
    ck_assert_double_eq_tol(solve_by(&p, "simplex", false).objective, 100 * 101 / 2.0 + 101 / 2.0, 1e-9);
    ck_assert_int_eq(test_context->iterations, 1);
}
END_TEST

START_TEST(problems_without_rows_or_variables_are_solved)
{
    problem p;
    ck_assert(problem_new(test_arena, 2, 0, 0, 0, &p));
    p.c = (double[]){1, -1};
    p.lower = (double[]){2, 0};
    ck_assert_int_eq(solve_by(&p, METHODS[_i], false).status, OPTIM_UNBOUNDED);
    p.upper[1] = 5;
    ck_assert_double_eq(solve_problem(&p).objective, -3);

    ck_assert(problem_new(test_arena, 0, 1, 0, 0, &p));
    ck_assert_int_eq(solve_problem(&p).status, OPTIM_OPTIMAL);
    p.row_lower[0] = 1;
    ck_assert_int_eq(solve_problem(&p).status, OPTIM_INFEASIBLE);
}
END_TEST

START_TEST(an_optimal_basis_needs_no_iteration)
{
    problem p;
    seeded_lp(4 * _i, 30, &p);
    const answer cold = solve_by(&p, METHODS[_i % SIMPLEX_METHODS], _i % 3);
    assert_vertex(&p, &cold.point);
    const answer warm = solve_from(&p, &cold.point);
    assert_same_answer(&warm, OPTIM_OPTIMAL, cold.objective, _i);
    ck_assert_int_eq(test_context->iterations, 0);
}
END_TEST

/* Runs the stage by itself, so that the driver's second attempts hide nothing. */
static void assert_reaches_optimal_vertex(stage *run, const problem *p, const solution *start)
{
    gate g;
    answer a;
    ck_assert(gate_new(test_context, test_arena, p, &g));
    task t = gate_task(&g);
    t.start = start;
    ck_assert(run(&t));
    gate_conclude(&g, &a);
    assert_proved(p, &a, 1e-9);
    assert_vertex(p, &a.point);
}

START_TEST(any_basis_or_point_will_do_as_a_start)
{
    problem p;
    solution start;
    seeded_lp(4 * _i, 25, &p);
    ck_assert(solution_new(test_arena, p.n, p.m, 0, &start));
    for (int k = 0; k < p.n + p.m; k++)
        start.basis[k] = _i % 3 ? (optim_place)random_int(0, 3) : k < p.m ? OPTIM_BASIC : OPTIM_AT_UPPER;
    for (int j = 0; j < p.n; j++) {
        start.x[j] = 10 * random_normal();
        start.z[j] = random_normal();
    }
    assert_reaches_optimal_vertex(simplex_dual, &p, &start);
    start.has_basis = true;
    assert_reaches_optimal_vertex(simplex_dual, &p, &start);
    assert_reaches_optimal_vertex(simplex_primal, &p, &start);
}
END_TEST

START_TEST(crossover_turns_an_interior_optimum_into_a_vertex)
{
    problem p;
    seeded_lp(4 * _i, 40, &p);
    const answer interior = solve_by(&p, "ipm", false);
    ck_assert_int_eq(interior.status, OPTIM_OPTIMAL);
    test_context->iterations = 0;
    assert_reaches_optimal_vertex(simplex_crossover, &p, &interior.point);
    ck_assert_int_le(test_context->iterations, p.n + p.m);
}
END_TEST

/* Cover each row at least cost, with `length` random entries in each column. */
static problem covering_problem(int m, int n, int length)
{
    problem p;
    triplet *entries = ARENA_NEW(test_arena, triplet, (n * length));
    ck_assert(problem_new(test_arena, n, m, 0, 0, &p));
    for (int k = 0; k < n * length; k++)
        entries[k] = (triplet){k < m ? k : random_int(0, m - 1), k / length, random_uniform(0.5, 2)};
    ck_assert(csc_from_triplets(test_arena, m, n, entries, (size_t)n * length, &p.A));
    vec_zero(n, p.lower);
    vec_fill(n, 1.0, p.c);
    vec_fill(m, 1.0, p.row_lower);
    return p;
}

START_TEST(the_simplex_is_promising_with_few_rows_or_short_columns)
{
    const problem few = covering_problem(50, 500, 40), network = covering_problem(3000, 6000, 2);
    const problem tangled = covering_problem(1000, 3000, 6);
    ck_assert(simplex_is_promising(&few) && simplex_is_promising(&network));
    ck_assert(!simplex_is_promising(&tangled));
}
END_TEST

START_TEST(a_trial_ends_an_easy_problem_and_gives_up_a_hard_one)
{
    const problem p = _i ? covering_problem(500, 2000, 4) : covering_problem(50, 200, 4);
    gate g;
    ck_assert(gate_new(test_context, test_arena, &p, &g));
    const task t = gate_task(&g);
    ck_assert(simplex_trial(&t) == !_i);
    ck_assert(!context_ended(test_context));
}
END_TEST

/* The first row is violated least, so the dual simplex comes to it last, and nothing can meet it. */
START_TEST(presolve_cuts_short_a_warm_start_that_is_far_off)
{
    const problem p = covering_problem(200, 800, 4);
    solution start;
    ck_assert(solution_new(test_arena, p.n, p.m, 0, &start));
    start.has_basis = true;
    for (int k = 0; k < p.n + p.m; k++)
        start.basis[k] = k < p.n ? OPTIM_AT_LOWER : OPTIM_BASIC;
    for (int j = 0; j < p.n; j++)
        if (csc_entry(&p.A, 0, j) != 0.0)
            p.upper[j] = 0.0;
    p.row_lower[0] = 1e-3;
    int64_t iterations[2];
    for (int presolve = 0; presolve < 2; presolve++) {
        test_options.presolve = presolve;
        ck_assert_int_eq(solve_from(&p, &start).status, OPTIM_INFEASIBLE);
        iterations[presolve] = test_context->iterations;
    }
    ck_assert_int_lt(iterations[1], iterations[0]);
}
END_TEST

static void record_iteration(void *user, const optim_progress *progress)
{
    int64_t *seen = user;
    seen[++seen[0]] = progress->iteration;
}

START_TEST(progress_thins_out_and_the_iteration_limit_is_exact)
{
    problem p;
    random_seed(1);
    planted_optimum(150, 100, 0.1, false, &p);
    int64_t seen[16] = {0};
    test_options.on_progress = record_iteration;
    test_options.user = seen;
    test_options.max_iterations = 25;
    ck_assert_int_eq(solve_by(&p, METHODS[_i], false).status, OPTIM_ITERATION_LIMIT);
    ck_assert_int_eq(test_context->iterations, 25);
    ck_assert_mem_eq(seen, ((const int64_t[]){5, 1, 2, 5, 10, 20}), 6 * sizeof *seen);
}
END_TEST

START_TEST(every_memory_limit_gives_the_answer_or_an_error)
{
    problem p;
    random_seed(2);
    const double optimum = planted_optimum(90, 60, 0.3, false, &p);
    optim_options options = test_options;
    options.method = METHODS[_i];
    options.presolve = false;
    for (bool solved = false; !solved;) {
        context ctx;
        optim_error error;
        answer a;
        options.memory_limit += 8192;
        context_init(&ctx, &options, &error);
        solved = driver_solve(&ctx, &p, NULL, &a);
        if (solved)
            assert_same_answer(&a, OPTIM_OPTIMAL, optimum, _i);
        else
            ck_assert_int_eq(error.code, OPTIM_OVER_LIMIT);
        context_free(&ctx);
        ck_assert_uint_eq(ctx.budget.used, 0);
    }
}
END_TEST

int main(void)
{
    return RUN_TESTS(
        {all_methods_agree_with_and_without_presolve, 12}, {rescaling_changes_no_answer, 8},
        {a_cycling_example_ends, SIMPLEX_METHODS}, {a_squashed_cube_takes_few_iterations, SIMPLEX_METHODS},
        {a_knapsack_takes_one_dual_iteration, 1}, {presolve_cuts_short_a_warm_start_that_is_far_off, 1},
        {problems_without_rows_or_variables_are_solved, SIMPLEX_METHODS},
        {an_optimal_basis_needs_no_iteration, 30}, {any_basis_or_point_will_do_as_a_start, 60},
        {crossover_turns_an_interior_optimum_into_a_vertex, 40},
        {the_simplex_is_promising_with_few_rows_or_short_columns, 1},
        {a_trial_ends_an_easy_problem_and_gives_up_a_hard_one, 2},
        {progress_thins_out_and_the_iteration_limit_is_exact, SIMPLEX_METHODS},
        {every_memory_limit_gives_the_answer_or_an_error, SIMPLEX_METHODS});
}

/* The method on its own, with the gate as the judge: no presolve, reformulation or second attempt. */
#include "planted.h"

#include "conic/conic.h"
#include "gate/gate.h"
#include "linalg/vector.h"

static bool run(const problem *p, const solution *start, gate *g)
{
    ck_assert(gate_new(test_context, test_arena, p, g));
    task t = gate_task(g);
    t.start = start;
    return conic_solve(&t);
}

static solution assert_optimum(const problem *p, const solution *start, double optimum)
{
    gate g;
    ck_assert(run(p, start, &g) && gate_has_optimum(&g));
    ck_assert_double_eq_tol(problem_objective(p, g.point.x), optimum, 2e-6 * (1.0 + fabs(optimum)));
    return g.point;
}

static void assert_planted_optimum(recipe r)
{
    problem p;
    const double optimum = planted_cone_optimum(r, &p);
    assert_optimum(&p, NULL, optimum);
}

static void assert_certificate(const problem *p, solution_kind kind)
{
    gate g;
    run(p, NULL, &g);
    ck_assert(gate_has_certificate(&g, kind));
    ck_assert_int_le(test_context->iterations, 80);
}

/* Sparse ones condense their cones and dense ones keep them. */
static recipe mixture(int seed)
{
    random_seed(seed);
    return (recipe){EVERY_CONE, 1 + seed % 9, 8, seed % 2 ? 0.1 : 0.4, seed % 3 == 0};
}

static void set_option(const char *name, const char *value)
{
    test_options.method_options = ARENA_COPY(test_arena, optim_setting, (&(optim_setting){name, value}), 1);
    test_options.method_option_count = 1;
}

START_TEST(a_planted_optimum_comes_back)
{
    test_options.tolerance = 1e-7; /* most of them are degenerate, with dependent rows and columns */
    assert_planted_optimum(mixture(_i));
}
END_TEST

/* Far past what a Cholesky factor of the Schur complement can give. */
START_TEST(higher_precision_reaches_twelve_digits)
{
    random_seed(_i);
    test_options.tolerance = 1e-12;
    assert_planted_optimum((recipe){MATRIX_CONES, 6, 8, 0.4, false});
}
END_TEST

START_TEST(the_indices_of_a_matrix_may_be_in_units_far_apart)
{
    problem p;
    random_seed(_i);
    const double optimum = planted_cone_optimum((recipe){MATRIX_CONES, 3, 8, 0.6, false}, &p);
    double *factor = ARENA_NEW(test_arena, double, p.p), *ones = ARENA_NEW(test_arena, double, p.n), unit[8];
    for (int k = 0, row = 0; k < p.cone_count; k++) {
        const int order = p.cones[k].size;
        for (int i = 0; i < order; i++)
            unit[i] = order > 2 ? pow(10, random_uniform(-1.5, 1.5)) : 1.0;
        for (int j = 0; j < order; j++)
            for (int i = j; i < order; i++, row++)
                p.h[row] *= factor[row] = unit[i] * unit[j];
    }
    vec_fill(p.n, 1.0, ones);
    csc_scale(&p.G, factor, ones);
    test_options.tolerance = 1e-7;
    assert_optimum(&p, NULL, optimum);
    ck_assert_int_le(test_context->iterations, 16);
}
END_TEST

/* So sparse that many columns are multiples of one another. */
START_TEST(dependent_columns_do_not_let_the_point_drift_away)
{
    test_options.tolerance = 1e-7;
    for (int seed = 100 * _i; seed < 100 * (_i + 1); seed++) {
        random_seed(seed);
        assert_planted_optimum((recipe){MATRIX_CONES | 1U << OPTIM_CONE_SOC, 2, 6, 0.08, false});
    }
}
END_TEST

START_TEST(a_planted_certificate_comes_back)
{
    problem p;
    planted_cone_certificate(mixture(_i), &p);
    assert_certificate(&p, SOLUTION_FARKAS);
}
END_TEST

START_TEST(a_planted_ray_comes_back)
{
    problem p;
    planted_cone_ray(mixture(_i), &p);
    assert_certificate(&p, SOLUTION_RAY);
}
END_TEST

START_TEST(linear_and_quadratic_programs_are_solved_too)
{
    problem p;
    random_seed(_i);
    const double optimum = planted_optimum(20, 12, 0.3, _i % 2, &p);
    assert_optimum(&p, NULL, optimum);
}
END_TEST

START_TEST(every_direction_reaches_the_optimum)
{
    static const char *const DIRECTIONS[] = {"nt", "hkm", "aho"};
    random_seed(_i / 3);
    set_option("direction", DIRECTIONS[_i % 3]);
    test_options.tolerance = 1e-7;
    assert_planted_optimum((recipe){MATRIX_CONES | 1U << OPTIM_CONE_SOC, 4, 7, 0.3, _i % 2});
}
END_TEST

START_TEST(correctors_save_iterations)
{
    int64_t iterations[2];
    for (int with = 0; with < 2; with++) {
        set_option("correctors", with ? "4" : "0");
        test_context->iterations = 0;
        for (int seed = 1; seed <= 8; seed++)
            assert_planted_optimum(mixture(seed));
        iterations[with] = test_context->iterations;
    }
    ck_assert_int_lt(iterations[1], iterations[0]);
}
END_TEST

START_TEST(a_warm_start_at_the_optimum_saves_iterations)
{
    problem p;
    random_seed(_i);
    const double optimum = planted_cone_optimum((recipe){EVERY_CONE, 12, 5, 0.3, false}, &p);
    const solution first = assert_optimum(&p, NULL, optimum);
    const int64_t cold = test_context->iterations;
    assert_optimum(&p, &first, optimum);
    ck_assert_int_lt(test_context->iterations - cold, cold);
}
END_TEST

/* Minimise sum x with diag(x) - L / 4 psd, for the Laplacian L of each of `copies` cycles. */
static problem cut_of_cycles(int n, int copies)
{
    const int rows = n * (n + 1) / 2;
    problem p;
    triplet_list G = {0};
    ck_assert(problem_new(test_arena, n * copies, 0, rows * copies, copies, &p));
    for (int k = 0; k < copies; k++) {
        p.cones[k] = (optim_cone){OPTIM_CONE_PSD, n, 0.0};
        for (int i = 0; i < n; i++) {
            const int next = (i + 1) % n;
            p.c[k * n + i] = 1.0;
            p.h[k * rows + psd_index(n, i, i)] = -0.5;
            p.h[k * rows + psd_index(n, int_max(i, next), int_min(i, next))] = 0.25 * M_SQRT2;
            ck_assert(LIST_PUSH(test_arena, G, (triplet){k * rows + psd_index(n, i, i), k * n + i, -1.0}));
        }
    }
    ck_assert(csc_from_triplets(test_arena, p.p, p.n, G.items, G.count, &p.G));
    return p;
}

/* One large cycle has a sparse pattern and a dense Schur complement, and many small ones the reverse. */
START_TEST(the_relaxed_cut_of_an_odd_cycle_is_known)
{
    const int n = _i ? 7 : 101, copies = _i ? 30 : 1;
    const problem p = cut_of_cycles(n, copies);
    assert_optimum(&p, NULL, copies * 0.5 * n * (1.0 + cos(M_PI / n)));
}
END_TEST

/* A cost-free multiple of ee' forces Ze = 0, so the dual has no interior. An even cycle is still cut whole.
 */
START_TEST(a_bisection_without_interior_reaches_the_tolerance)
{
    const int n = 12 + 8 * _i;
    problem p = cut_of_cycles(n, 1);
    double *entries = ARENA_NEW(test_arena, double, p.p *(n + 1));
    for (int j = 0; j < n; j++) {
        entries[psd_index(n, j, j) * (n + 1) + j] = -1.0;
        for (int i = j; i < n; i++)
            entries[psd_index(n, i, j) * (n + 1) + n] = i == j ? -1.0 : -M_SQRT2;
    }
    problem wider;
    ck_assert(problem_new(test_arena, n + 1, 0, p.p, 1, &wider));
    wider.cones = p.cones;
    wider.h = p.h;
    wider.G = dense_matrix(p.p, n + 1, entries);
    vec_fill(n, 1.0, wider.c);
    assert_optimum(&wider, NULL, n);
}
END_TEST

/* [x0 1; 1 x1] psd lets x0 approach 0 only as x1 grows without end. A rotation hides that from scaling. */
START_TEST(an_optimum_that_is_not_attained_is_approached)
{
    const double Q[3][3] = {{1 / 3., 2 / 3., 2 / 3.}, {2 / 3., 1 / 3., -2 / 3.}, {2 / 3., -2 / 3., 1 / 3.}};
    double entries[6][2];
    problem p;
    ck_assert(problem_new(test_arena, 2, 0, 6, 1, &p));
    p.cones[0] = (optim_cone){OPTIM_CONE_PSD, 3, 0.0};
    p.c[0] = 1.0;
    for (int j = 0; j < 3; j++)
        for (int i = j; i < 3; i++) {
            const double weight = i == j ? 1.0 : M_SQRT2;
            const int row = psd_index(3, i, j);
            entries[row][0] = -weight * Q[0][i] * Q[0][j];
            entries[row][1] = -weight * Q[1][i] * Q[1][j];
            p.h[row] = weight * (Q[0][i] * Q[1][j] + Q[1][i] * Q[0][j] + Q[2][i] * Q[2][j]);
        }
    p.G = dense_matrix(6, 2, &entries[0][0]);
    test_options.tolerance = 3e-7;
    assert_optimum(&p, NULL, 0.0);
}
END_TEST

static verdict accept_anything(void *judge, const solution *candidate)
{
    (void)judge, (void)candidate;
    return (verdict){true, 0.0};
}

START_TEST(every_budget_gives_an_answer_or_says_that_it_is_too_small)
{
    problem p;
    random_seed(_i);
    planted_cone_optimum((recipe){_i ? EVERY_CONE : EVERY_CONE & ~MATRIX_CONES, 10, 9, 0.1, true}, &p);
    budget *b = &test_context->budget;
    const size_t held = b->used;
    int refusals = 0;
    for (b->limit = held + 1;; b->limit += 2048, refusals++) {
        test_error.code = OPTIM_OK;
        const bool solved = conic_solve(&(task){.ctx = test_context, .p = &p, .offer = accept_anything});
        ck_assert_uint_eq(b->used, held);
        ck_assert_int_eq(test_error.code, solved ? OPTIM_OK : OPTIM_OVER_LIMIT);
        if (solved)
            break;
    }
    ck_assert_int_gt(refusals, 5);
}
END_TEST

START_TEST(a_cone_past_the_budget_is_refused_by_name)
{
    const problem p = cut_of_cycles(600, 1);
    test_context->budget.limit = test_context->budget.used + 20000000;
    ck_assert(!conic_solve(&(task){.ctx = test_context, .p = &p, .offer = accept_anything}));
    ck_assert_int_eq(test_error.code, OPTIM_OVER_LIMIT);
    ck_assert_ptr_nonnull(strstr(test_error.message, "psd"));
    ck_assert_int_eq(test_context->iterations, 0);
}
END_TEST

static bool after_countdown(void *polls_left)
{
    return --*(int *)polls_left < 0;
}

START_TEST(a_cancel_at_any_moment_ends_the_solve)
{
    const problem p = cut_of_cycles(51, 1);
    int polls_left = 3 * _i;
    test_options.cancelled = after_countdown;
    test_options.user = &polls_left;
    gate g;
    ck_assert(!run(&p, NULL, &g));
    ck_assert_int_eq(test_context->stop, STOP_CANCELLED);
    ck_assert_int_eq(test_error.code, OPTIM_OK);
}
END_TEST

int main(void)
{
    return RUN_TESTS(
        {a_planted_optimum_comes_back, 200}, {a_planted_certificate_comes_back, 100},
        {a_planted_ray_comes_back, 100}, {the_indices_of_a_matrix_may_be_in_units_far_apart, 20},
        {dependent_columns_do_not_let_the_point_drift_away, 3},
        {linear_and_quadratic_programs_are_solved_too, 40}, {every_direction_reaches_the_optimum, 24},
        {correctors_save_iterations, 1}, {higher_precision_reaches_twelve_digits, 12},
        {a_warm_start_at_the_optimum_saves_iterations, 8}, {the_relaxed_cut_of_an_odd_cycle_is_known, 2},
        {a_bisection_without_interior_reaches_the_tolerance, 3},
        {an_optimum_that_is_not_attained_is_approached, 1},
        {every_budget_gives_an_answer_or_says_that_it_is_too_small, 2},
        {a_cone_past_the_budget_is_refused_by_name, 1}, {a_cancel_at_any_moment_ends_the_solve, 12});
}

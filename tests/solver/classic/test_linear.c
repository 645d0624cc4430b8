/* The classic methods for LP: each solves ordinary problems, and keeps the invariant of its own proof. */
#include <math.h>

#include "classic/log_sum.h"
#include "classic/path.h"
#include "classic/projective.h"
#include "driver/driver.h"
#include "linalg/vector.h"
#include "support/problems.h"

static const struct {
    const char *name;
    optim_setting option;
} METHODS[] = {
    {"big-m"},
    {"affine-scaling"},
    {"affine-scaling", {"form", "primal-dual"}},
    {"short-step"},
    {"predictor-corrector"},
    {"long-step"},
    {"potential-reduction"},
    {"karmarkar"},
    {"karmarkar", {"step", "fixed"}},
    {"multiplicative-barrier"},
};
enum { METHOD_COUNT = sizeof METHODS / sizeof *METHODS };

static void choose(int k)
{
    test_options.method = METHODS[k].name;
    test_options.method_options = &METHODS[k].option;
    test_options.method_option_count = METHODS[k].option.name != NULL;
    test_options.presolve = false;
}

START_TEST(each_method_proves_every_status)
{
    choose(_i);
    test_options.tolerance = 1e-7;
    for (int k = 0; k < 12; k++) {
        random_seed((uint64_t)k);
        const int n = random_int(1, 8), m = random_int(1, 6);
        const optim_status expected = k % 4 == 2   ? OPTIM_INFEASIBLE
                                      : k % 4 == 3 ? OPTIM_UNBOUNDED
                                                   : OPTIM_OPTIMAL;
        problem p;
        if (expected == OPTIM_OPTIMAL)
            planted_optimum(n, m, 0.5, false, &p);
        else
            (expected == OPTIM_INFEASIBLE ? planted_infeasible : planted_unbounded)(n, m, 0.5, &p);
        const answer a = solve_problem(&p);
        ck_assert_msg(a.status == expected, "problem %d is %s", k, optim_status_name(a.status));
        assert_proved(&p, &a, 1e-5);
    }
}
END_TEST

START_TEST(each_method_refutes_equations_that_contradict)
{
    choose(_i);
    problem p;
    ck_assert(problem_new(test_arena, 3, 3, 0, 0, &p));
    p.A = dense_matrix(3, 3, (const double[]){1, 2, 0, 0, 1, 3, 1, 3, 3});
    p.row_lower = p.row_upper = (double[]){1, 1, 3};
    const answer a = solve_problem(&p);
    ck_assert_int_eq(a.status, OPTIM_INFEASIBLE);
    assert_proved(&p, &a, 1e-6);
}
END_TEST

START_TEST(each_method_keeps_to_its_limits)
{
    choose(_i);
    random_seed(1);
    problem p;
    planted_optimum(120, 80, 0.1, false, &p);
    test_options.max_iterations = 3;
    ck_assert_int_eq(solve_problem(&p).status, OPTIM_ITERATION_LIMIT);
    ck_assert_int_eq(test_context->iterations, 3);

    optim_options options = test_options;
    for (bool solved = false; !solved;) {
        context ctx;
        optim_error error;
        answer a;
        options.memory_limit += 8192;
        context_init(&ctx, &options, &error);
        solved = driver_solve(&ctx, &p, NULL, &a);
        ck_assert(solved ? a.status == OPTIM_ITERATION_LIMIT : error.code == OPTIM_OVER_LIMIT);
        context_free(&ctx);
        ck_assert_uint_eq(ctx.budget.used, 0);
    }
}
END_TEST

/* ---- Invariants, step by step ---- */

static standard_form *random_form(int seed)
{
    random_seed((uint64_t)seed);
    problem *p = ARENA_NEW(test_arena, problem, 1);
    task *t = ARENA_NEW(test_arena, task, 1);
    standard_form *form = ARENA_NEW(test_arena, standard_form, 1);
    planted_optimum(random_int(4, 12), random_int(3, 8), 0.5, false, p);
    *t = (task){.ctx = test_context, .p = p};
    ck_assert(standard_new(t, test_arena, form));
    return form;
}

static path random_path(int seed)
{
    standard_form *form = random_form(seed);
    path w;
    ck_assert(path_new(test_arena, form, &form->lp, 0, &w));
    return w;
}

static projective random_projective(int seed, int choice)
{
    projective w;
    ck_assert(projective_new(test_arena, random_form(seed), choice, &w));
    return w;
}

/* Below this, rounding shows in the invariants. */
static const double LAST_MU = 1e-6;

static double distance_from_path(const embedding *e)
{
    double sum = 0.0;
    for (int j = 0; j < e->pairs; j++)
        sum += pow(e->x[j] * e->s[j] / embedding_mu(e) - 1.0, 2);
    return sqrt(sum);
}

START_TEST(the_short_step_stays_in_its_neighbourhood_and_lowers_mu_by_its_factor)
{
    path w = random_path(_i);
    for (double mu = 1.0; mu > LAST_MU;) {
        ck_assert_double_eq(short_step(&w), 1.0);
        mu *= 1.0 - 0.4 / sqrt(w.e.pairs);
        ck_assert_double_eq_tol(embedding_mu(&w.e), mu, 1e-6 * mu);
        ck_assert_double_le(distance_from_path(&w.e), 0.4);
    }
}
END_TEST

START_TEST(the_corrector_returns_to_the_inner_neighbourhood_and_keeps_mu)
{
    path w = random_path(_i);
    while (embedding_mu(&w.e) > 1e-4) {
        ck_assert_double_ge(predictor_corrector_step(&w), 0.4 / sqrt(w.e.pairs));
        ck_assert_double_le(distance_from_path(&w.e), 0.5 + 1e-9);
        const double mu = embedding_mu(&w.e);
        ck_assert_double_eq(predictor_corrector_step(&w), 1.0);
        ck_assert_double_le(distance_from_path(&w.e), 0.25);
        ck_assert_double_eq_tol(embedding_mu(&w.e), mu, 1e-4 * mu);
    }
}
END_TEST

START_TEST(the_long_step_keeps_every_product_above_its_floor)
{
    path w = random_path(_i);
    while (embedding_mu(&w.e) > LAST_MU) {
        ck_assert_double_gt(long_step(&w), 0.0);
        for (int j = 0; j < w.e.pairs; j++)
            ck_assert_double_ge(w.e.x[j] * w.e.s[j], 0.999e-3 * embedding_mu(&w.e));
    }
}
END_TEST

static double sum_of_logarithms(int n, const double *v)
{
    double sum = 0.0;
    for (int k = 0; k < n; k++)
        sum += log(v[k]);
    return sum;
}

static double primal_dual_potential(const embedding *e)
{
    return POTENTIAL_WEIGHT * e->pairs * log(embedding_mu(e)) - sum_of_logarithms(2 * e->pairs, e->v);
}

START_TEST(the_potential_falls_by_its_guaranteed_amount)
{
    path w = random_path(_i);
    while (embedding_mu(&w.e) > LAST_MU) {
        const double before = primal_dual_potential(&w.e);
        ck_assert_double_gt(potential_step(&w), 0.0);
        ck_assert_double_le(primal_dual_potential(&w.e), before - 0.15);
    }
}
END_TEST

static double theta_of(const embedding *e)
{
    return e->v[e->positive - 1];
}

static double primal_potential(const embedding *e, double p)
{
    return p * log(theta_of(e)) - sum_of_logarithms(e->positive, e->v);
}

/* The residuals are theta times what they were at the start. */
static void assert_feasible(const embedding *e, const double *rp, const double *rd, double rg)
{
    for (int i = 0; i < e->m; i++)
        ck_assert_double_eq_tol(e->rp[i], theta_of(e) * rp[i], 1e-9);
    for (int j = 0; j < e->n; j++)
        ck_assert_double_eq_tol(e->rd[j], theta_of(e) * rd[j], 1e-9);
    ck_assert_double_eq_tol(e->rg, theta_of(e) * rg, 1e-9);
}

START_TEST(karmarkar_stays_feasible_and_its_potential_falls)
{
    const karmarkar_rule rule = _i % 2 ? KARMARKAR_FIXED : KARMARKAR_MAJORANT;
    projective w = random_projective(_i, rule);
    const double *rp = ARENA_COPY(test_arena, double, w.e.rp, w.e.m), rg = w.e.rg;
    const double *rd = ARENA_COPY(test_arena, double, w.e.rd, w.e.n);
    while (theta_of(&w.e) > LAST_MU) {
        const double before = primal_potential(&w.e, w.e.positive);
        ck_assert_double_gt(karmarkar_step(&w), 0.0);
        ck_assert_double_le(primal_potential(&w.e, w.e.positive),
                            before - (rule == KARMARKAR_FIXED ? 0.25 : 1.0 - log(2.0)));
        assert_feasible(&w.e, rp, rd, rg);
    }
}
END_TEST

START_TEST(karmarkars_step_minimises_its_majorant)
{
    random_seed((uint64_t)_i);
    const int n = random_int(3, 60);
    const double root = sqrt(n - 1.0), sigma = random_uniform(1.0, 0.9 * (n - 1)) / (n * root);
    const log_sum majorant = {3, (const double[]){-n * sigma * sigma, sigma / root, -sigma * root},
                              (const double[]){-n, n - 1, 1}};
    const double t = karmarkar_majorant_length(n, sigma);
    ck_assert_double_eq_tol(t, log_sum_minimiser(&majorant), 1e-6 * t);
}
END_TEST

START_TEST(affine_scaling_lowers_the_objective_and_goes_two_thirds_of_the_way)
{
    projective w = random_projective(_i, 0);
    while (theta_of(&w.e) > LAST_MU) {
        const double *before = ARENA_COPY(test_arena, double, w.e.v, w.e.positive);
        ck_assert_double_gt(primal_affine_step(&w), 0.0);
        ck_assert_double_lt(theta_of(&w.e), before[w.e.positive - 1]);
        double least = INFINITY;
        for (int k = 0; k < w.e.positive; k++)
            least = fmin(least, w.e.v[k] / before[k]);
        ck_assert_double_eq_tol(least, 1.0 / 3.0, 1e-6);
    }
}
END_TEST

/* Newton's direction d for g = p log theta - sum log v makes g''d parallel to g', on the feasible directions.
 * With w.ones and w.cost as two of those, a determinant vanishes. */
START_TEST(the_multiplicative_barrier_falls_along_newtons_direction)
{
    projective w = random_projective(_i, EXPONENT_PROJECTIVE);
    const int n = w.e.positive;
    multiplicative_step(&w); /* at the start w.ones is zero */
    for (int step = 0; step < 4; step++) {
        const double before = primal_potential(&w.e, n);
        ck_assert_double_gt(multiplicative_step(&w), 0.0);
        ck_assert_double_lt(primal_potential(&w.e, n), before);
        double slope[2], curve[2];
        for (int k = 0; k < 2; k++) {
            const double *u = k ? w.cost : w.ones;
            slope[k] = n * u[n - 1];
            for (int j = 0; j < n; j++)
                slope[k] -= u[j];
            curve[k] = vec_dot(n, u, w.d) - n * u[n - 1] * w.d[n - 1];
        }
        ck_assert_double_eq_tol(slope[0] * curve[1], slope[1] * curve[0], 1e-7 * fabs(slope[0] * curve[1]));
    }
}
END_TEST

int main(void)
{
    return RUN_TESTS({each_method_proves_every_status, METHOD_COUNT},
                     {each_method_refutes_equations_that_contradict, METHOD_COUNT},
                     {each_method_keeps_to_its_limits, METHOD_COUNT},
                     {the_short_step_stays_in_its_neighbourhood_and_lowers_mu_by_its_factor, 4},
                     {the_corrector_returns_to_the_inner_neighbourhood_and_keeps_mu, 4},
                     {the_long_step_keeps_every_product_above_its_floor, 4},
                     {the_potential_falls_by_its_guaranteed_amount, 4},
                     {karmarkar_stays_feasible_and_its_potential_falls, 4},
                     {karmarkars_step_minimises_its_majorant, 8},
                     {affine_scaling_lowers_the_objective_and_goes_two_thirds_of_the_way, 4},
                     {the_multiplicative_barrier_falls_along_newtons_direction, 4});
}

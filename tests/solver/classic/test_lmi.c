/* The barrier method with each of its steps, and the method of centres. */
#include <math.h>

#include "classic/classic.h"
#include "classic/phases.h"
#include "driver/driver.h"
#include "linalg/vector.h"
#include "support/problems.h"

/* ---- Step lengths ---- */

enum { MOST_RATES = 12 };

/* The barrier along a Newton direction with random eigenvalues. */
static log_sum random_line(double *rate, double *trace, double *norm)
{
    const int n = random_int(2, MOST_RATES);
    const double spread = exp(random_uniform(-2, 2));
    *trace = 0.0;
    for (int k = 0; k < n; k++)
        *trace += rate[k] = spread * (k ? random_normal() : -random_uniform(0.1, 1));
    *norm = vec_norm(n, rate);
    return (log_sum){n, rate, NULL, *trace - *norm * *norm};
}

/* The function that a rule minimises, as the text defines it. */
static log_sum bound_of(barrier_rule rule, int n, double trace, double norm, double *rate, double *weight)
{
    const double side = rule <= STEP_MAJORANT3 ? -1.0 : 1.0, squares = norm * norm;
    const double deviation = sqrt(squares / n - pow(trace / n, 2));
    rate[0] = rule % 3 == 2 ? side * norm : trace / n + side * deviation * sqrt(n - 1.0);
    rate[1] = trace / n - side * deviation / sqrt(n - 1.0);
    weight[0] = rule % 3 == 0 ? 1.0 : squares / (rate[0] * rate[0]);
    weight[1] = n - 1;
    return rule % 3 == 0 ? (log_sum){2, rate, weight, trace - squares}
                         : (log_sum){1, rate, weight, weight[0] * rate[0] - squares};
}

START_TEST(each_closed_step_minimises_a_true_majorant_or_minorant)
{
    const barrier_rule rule = (barrier_rule)_i;
    random_seed(1);
    for (int trial = 0; trial < 200; trial++) {
        double eigenvalues[MOST_RATES], rate[2], weight[2], trace = 0.0, norm = 0.0;
        const log_sum G = random_line(eigenvalues, &trace, &norm);
        const log_sum bound = bound_of(rule, G.count, trace, norm, rate, weight);
        const double reach = fmin(log_sum_reach(&G), log_sum_reach(&bound));
        for (int k = 1; k < 10; k++) {
            const double above = log_sum_value(&bound, reach * k / 10) - log_sum_value(&G, reach * k / 10);
            ck_assert_double_ge(rule <= STEP_MAJORANT3 ? above : -above, -1e-9);
        }
        const double t = barrier_closed_step(rule, G.count, trace, norm);
        if (isinf(t))
            ck_assert(rule > STEP_MAJORANT3 && log_sum_derivative(&bound, 1e9) < 0.0);
        else
            ck_assert_double_eq_tol(t, log_sum_minimiser(&bound), 1e-6 * t);
        if (rule <= STEP_MAJORANT3)
            ck_assert_double_lt(log_sum_value(&G, t), 0.0);
    }
}
END_TEST

START_TEST(the_wolfe_step_meets_both_conditions)
{
    random_seed(2);
    for (int trial = 0; trial < 200; trial++) {
        double eigenvalues[MOST_RATES], trace = 0.0, norm = 0.0;
        const log_sum G = random_line(eigenvalues, &trace, &norm);
        const double t = barrier_wolfe_step(&G), slope = -norm * norm;
        ck_assert_double_le(log_sum_value(&G, t), WOLFE_DECREASE * t * slope);
        ck_assert_double_ge(log_sum_derivative(&G, t), WOLFE_CURVATURE * slope);
    }
}
END_TEST

/* ---- Whole problems ---- */

static const char *const RULES[] = {"majorant1", "majorant2", "majorant3", "minorant1",
                                    "minorant2", "minorant3", "wolfe"};
enum { CENTERS = sizeof RULES / sizeof *RULES, VARIANTS };

static void choose(int k)
{
    static optim_setting step = {"step"};
    step.value = RULES[k % CENTERS];
    test_options.method = k == CENTERS ? "centers" : "barrier";
    test_options.method_options = &step;
    test_options.method_option_count = k != CENTERS;
}

/* Each row of `rows` holds h and then the coefficients of -G. */
static problem cone_problem(int n, int m, int cone_count, const optim_cone *cones, const double *rows)
{
    int count = 0;
    for (int k = 0; k < cone_count; k++)
        count += cone_rows(&cones[k]);
    problem p;
    ck_assert(problem_new(test_arena, n, m, count, cone_count, &p));
    memcpy(p.cones, cones, (size_t)cone_count * sizeof *cones);
    double *G = ARENA_NEW(test_arena, double, count *n);
    for (int i = 0; i < count; i++) {
        p.h[i] = rows[i * (n + 1)];
        vec_axpy(n, -1.0, rows + i * (n + 1) + 1, G + i * n);
    }
    p.G = dense_matrix(count, n, G);
    return p;
}

/* [x0, 1; 1, x1] is psd: x0 x1 >= 1. */
static problem hyperbola(int m)
{
    return cone_problem(2, m, 1, &(optim_cone){OPTIM_CONE_PSD, 2},
                        (const double[]){0, 1, 0, M_SQRT2, 0, 0, 0, 0, 1});
}

static void assert_optimum(const problem *p, double optimum)
{
    const answer a = solve_problem(p);
    ck_assert_str_eq(optim_status_name(a.status), "optimal");
    ck_assert_double_eq_tol(a.objective, optimum, 1e-6 * (1 + fabs(optimum)));
}

START_TEST(an_lmi_is_solved_with_bounds_rows_and_equations)
{
    choose(_i);
    problem p = hyperbola(1);
    p.c = (double[]){1, 4};
    assert_optimum(&p, 4.0);
    p.upper[0] = 1.0;
    assert_optimum(&p, 5.0);
    p.upper[0] = INFINITY;
    p.A = dense_matrix(1, 2, (const double[]){1, -9});
    p.row_lower[0] = 0.0;
    assert_optimum(&p, 3.0 + 4.0 / 3.0);
    p.row_upper[0] = 0.0;
    assert_optimum(&p, 3.0 + 4.0 / 3.0);
}
END_TEST

START_TEST(an_optimum_beyond_the_first_fence_is_reached)
{
    choose(_i);
    problem p = hyperbola(0);
    p.c = (double[]){1, 1e8};
    assert_optimum(&p, 2e4);
}
END_TEST

/* The largest x0 + x1 with |(x0, x1)| <= x2, 2 * 1 * 2 >= x2^2, x0 - x1 = 0 and x0 >= 0. */
START_TEST(other_cones_may_stand_beside_a_psd_one)
{
    choose(_i);
    const optim_cone cones[] = {
        {OPTIM_CONE_SOC, 3}, {OPTIM_CONE_RSOC, 3}, {OPTIM_CONE_ZERO, 1}, {OPTIM_CONE_PSD, 1}};
    problem p =
        cone_problem(3, 0, 4, cones, (const double[]){0, 0, 0, 1, 0, 1, 0, 0, 0, 0, 1,  0, 1, 0, 0, 0,
                                                      2, 0, 0, 0, 0, 0, 0, 1, 0, 1, -1, 0, 0, 1, 0, 0});
    p.c = (double[]){-1, -1, 0};
    assert_optimum(&p, -2.0 * M_SQRT2);
}
END_TEST

START_TEST(infeasible_and_unbounded_lmis_are_proved_so)
{
    choose(_i);
    problem p = hyperbola(2);
    p.c = (double[]){1, -1};
    ck_assert_int_eq(solve_problem(&p).status, OPTIM_UNBOUNDED);
    p.A = dense_matrix(2, 2, (const double[]){1, 1, 2, 2});
    p.row_upper[0] = 1.0;
    ck_assert_int_eq(solve_problem(&p).status, OPTIM_INFEASIBLE);
    p.row_lower = p.row_upper = (double[]){5, 11};
    ck_assert_int_eq(solve_problem(&p).status, OPTIM_INFEASIBLE);
}
END_TEST

/* The blocks see only x0 - x1 and x2, so no fence stands in the way of (1, 1, 0). */
START_TEST(a_ray_that_changes_no_block_is_found_at_once)
{
    choose(_i);
    problem p = cone_problem(3, 0, 1, &(optim_cone){OPTIM_CONE_PSD, 2},
                             (const double[]){0, 3, -3, 0, M_SQRT2, 0, 0, 0, 0, 0, 0, 1});
    p.c = (double[]){1, -2, 1};
    ck_assert_int_eq(solve_problem(&p).status, OPTIM_UNBOUNDED);
    ck_assert_int_lt(test_context->iterations, 30);
}
END_TEST

START_TEST(constraints_without_an_interior_are_solved)
{
    choose(_i);
    test_options.tolerance = 1e-6;
    problem p = hyperbola(1);
    p.c = (double[]){1, 1};
    p.A = dense_matrix(1, 2, (const double[]){1, 0});
    p.row_lower[0] = p.upper[0] = 2.0;
    assert_optimum(&p, 2.5);
}
END_TEST

START_TEST(a_quadratic_objective_is_refused)
{
    choose(0);
    problem p = hyperbola(0);
    p.Q = dense_matrix(2, 2, (const double[]){1, 0, 0, 1});
    answer a;
    ck_assert(!driver_solve(test_context, &p, NULL, &a));
    ck_assert_int_eq(test_error.code, OPTIM_UNSUPPORTED);
}
END_TEST

static verdict keep_first_entry(void *judge, const solution *candidate)
{
    *(double *)judge = candidate->x[0];
    return (verdict){true, 0.0};
}

/* The eigenvalues of (diag(x, 4), diag(1, x)) are x and 4 / x, and the larger is least at x = 2. */
START_TEST(centres_converge_to_the_least_generalised_eigenvalue)
{
    const optim_cone cones[] = {{OPTIM_CONE_PSD, 2}, {OPTIM_CONE_PSD, 2}};
    const problem p = cone_problem(1, 0, 2, cones, (const double[]){0, 1, 0, 0, 4, 0, 1, 0, 0, 0, 0, 1});
    double x = NAN;
    ck_assert(
        centers_fractional(&(task){.ctx = test_context, .p = &p, .offer = keep_first_entry, .judge = &x}));
    ck_assert_double_eq_tol(x, 2.0, 1e-8);
}
END_TEST

int main(void)
{
    return RUN_TESTS({each_closed_step_minimises_a_true_majorant_or_minorant, STEP_WOLFE},
                     {the_wolfe_step_meets_both_conditions, 1},
                     {an_lmi_is_solved_with_bounds_rows_and_equations, VARIANTS},
                     {an_optimum_beyond_the_first_fence_is_reached, VARIANTS},
                     {other_cones_may_stand_beside_a_psd_one, VARIANTS},
                     {infeasible_and_unbounded_lmis_are_proved_so, VARIANTS},
                     {a_ray_that_changes_no_block_is_found_at_once, VARIANTS},
                     {constraints_without_an_interior_are_solved, VARIANTS},
                     {a_quadratic_objective_is_refused, 1},
                     {centres_converge_to_the_least_generalised_eigenvalue, 1});
}

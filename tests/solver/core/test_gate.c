/* The gate is handed wrong answers whose plain residuals are small, and must refuse each. */
#include <math.h>

#include "gate/gate.h"
#include "support/problems.h"

static problem P;
static gate the_gate;
static solution candidate;

static void build(int n, int m, const double *c, const double *A)
{
    ck_assert(problem_new(test_arena, n, m, 0, 0, &P));
    memcpy(P.c, c, (size_t)n * sizeof *c);
    P.A = dense_matrix(m, n, A);
    ck_assert(solution_new(test_arena, n, m, 0, &candidate));
}

static bool accepted(solution_kind kind)
{
    ck_assert(gate_new(test_context, test_arena, &P, &the_gate));
    const task t = gate_task(&the_gate);
    candidate.kind = kind;
    return task_offer(&t, &candidate).accepted;
}

static const char *conclusion(void)
{
    answer a;
    gate_conclude(&the_gate, &a);
    return optim_status_name(a.status);
}

/* min a + 2b subject to a + b = 1, a, b >= 0 has x = (1, 0), y = 1, z = (0, 1). */
START_TEST(an_optimum_passes_and_each_part_of_it_matters)
{
    build(2, 1, (const double[]){1, 2}, (const double[]){1, 1});
    P.lower[0] = P.lower[1] = 0;
    P.row_lower[0] = P.row_upper[0] = 1;
    candidate.x[0] = candidate.y[0] = candidate.z[1] = 1;
    ck_assert(accepted(SOLUTION_POINT));
    ck_assert_str_eq(conclusion(), "optimal");

    double *const parts[] = {&candidate.x[0], &candidate.x[1], &candidate.y[0], &candidate.z[0],
                             &candidate.z[1]};
    *parts[_i] += 1e-6;
    ck_assert(!accepted(SOLUTION_POINT));
    ck_assert_str_eq(conclusion(), "near_optimal");
    *parts[_i] = NAN;
    ck_assert(!accepted(SOLUTION_POINT));
    ck_assert_str_eq(conclusion(), "numerical_error");
}
END_TEST

/* min 1e9 a - b subject to a + b >= 0, a, b >= 0 is unbounded, yet 0 has a dual residual of 1e-9. */
START_TEST(a_huge_cost_does_not_hide_a_small_one)
{
    const double scale = _i ? 1e-9 : 1;
    build(2, 1, (const double[]){1e9 * scale, -scale}, (const double[]){1, 1});
    P.lower[0] = P.lower[1] = P.row_lower[0] = 0;
    candidate.z[0] = P.c[0];
    ck_assert(!accepted(SOLUTION_POINT));
    ck_assert_double_le(the_gate.quality.kkt.dual, 1e-8);
}
END_TEST

/* 1e-12 x >= 1e-12 says x >= 1. */
START_TEST(a_tiny_row_still_counts)
{
    build(1, 1, (const double[]){1}, (const double[]){1e-12});
    P.lower[0] = 0;
    P.row_lower[0] = 1e-12;
    candidate.z[0] = 1;
    ck_assert(!accepted(SOLUTION_POINT));
    ck_assert_double_le(the_gate.quality.kkt.primal, 1e-8);
}
END_TEST

/* a - b >= 1 and a - b <= 0 conflict, however large a and b are. */
START_TEST(a_diverged_point_does_not_pass_as_feasible)
{
    build(2, 2, (const double[]){0, 0}, (const double[]){1, -1, 1, -1});
    P.row_lower[0] = 1;
    P.row_upper[1] = 0;
    candidate.x[0] = candidate.x[1] = pow(10, 9 + 4 * _i);
    ck_assert(!accepted(SOLUTION_POINT));
    ck_assert(!the_gate.seen_feasible);

    candidate.y[0] = 1;
    candidate.y[1] = -1;
    ck_assert(accepted(SOLUTION_FARKAS));
    ck_assert_str_eq(conclusion(), "infeasible");
}
END_TEST

/* x[0] >= 1 and x[k] >= 10 x[k - 1] is feasible, though y[k] = 10^-k misses a certificate by only 1e-14. */
START_TEST(a_feasible_set_far_away_is_not_called_empty)
{
    enum { N = 15 };
    double A[N * N] = {1};
    for (int k = 1; k < N; k++) {
        A[k * N + k] = 1;
        A[k * N + k - 1] = -10;
    }
    build(N, N, (const double[N]){0}, A);
    for (int k = 0; k < N; k++) {
        P.row_lower[k] = k == 0;
        candidate.y[k] = pow(10, -k);
    }
    ck_assert(!accepted(SOLUTION_FARKAS));
    ck_assert_str_ne(conclusion(), "infeasible");
}
END_TEST

/* t >= x^2 in three forms, and t >= exp(x), with x held above a bound that makes t huge. All are feasible. */
START_TEST(a_cone_whose_points_are_all_huge_is_not_called_empty)
{
    const struct {
        optim_cone cone;
        double G[6], h[3], bound;
    } forms[] = {
        {{OPTIM_CONE_RSOC, 3}, {-1, 0, 0, 0, 0, -1}, {0, 0.5, 0}, 1e4},
        {{OPTIM_CONE_SOC, 3}, {-1, 0, -1, 0, 0, -2}, {1, -1, 0}, 1e4},
        {{OPTIM_CONE_PSD, 2}, {-1, 0, 0, -M_SQRT2, 0, 0}, {0, 0, 1}, 1e4},
        {{OPTIM_CONE_EXP, 3}, {0, -1, 0, 0, -1, 0}, {0, 1, 0}, 15},
    };
    const int form = _i % 4, growth = _i / 4;
    ck_assert(problem_new(test_arena, 2, 0, 3, 1, &P));
    P.c[0] = 1;
    P.G = dense_matrix(3, 2, forms[form].G);
    memcpy(P.h, forms[form].h, sizeof forms[form].h);
    P.cones[0] = forms[form].cone;
    P.lower[1] = forms[form].bound * (form == 3 ? 1 + growth : pow(10, growth));
    ck_assert_str_ne(optim_status_name(solve_problem(&P).status), "infeasible");

    P.upper[0] = 10;
    ck_assert_str_eq(optim_status_name(solve_problem(&P).status), "infeasible");
}
END_TEST

/* |(a, b)| <= a forces b = 0, yet the direction (1, -e) lowers b by e and leaves the cone by only e^2 / 2. */
START_TEST(a_tangent_to_a_cone_is_not_a_ray)
{
    ck_assert(problem_new(test_arena, 2, 0, 3, 1, &P));
    ck_assert(solution_new(test_arena, 2, 0, 3, &candidate));
    P.c[1] = 1;
    P.G = dense_matrix(3, 2, (const double[]){-1, 0, -1, 0, 0, -1});
    P.cones[0] = (optim_cone){OPTIM_CONE_SOC, 3};
    candidate.x[0] = 1;
    candidate.x[1] = -pow(10, -5 - 2 * _i);
    ck_assert(!accepted(SOLUTION_RAY));
    ck_assert(!gate_has_certificate(&the_gate, SOLUTION_RAY));
    ck_assert_str_ne(optim_status_name(solve_problem(&P).status), "unbounded");
}
END_TEST

/* t >= x log x, t >= x^1.1 and t >= exp(x) outgrow every multiple of x, though they take long to. */
START_TEST(a_slow_curve_is_not_a_ray)
{
    const struct {
        optim_cone cone;
        double G[6], h[3], slope;
    } forms[] = {
        {{OPTIM_CONE_EXP, 3}, {1, 0, 0, -1, 0, 0}, {0, 0, 1}, 25},
        {{OPTIM_CONE_POW, 3, 1 / 1.1}, {-1, 0, 0, 0, 0, -1}, {0, 1, 0}, 100},
        {{OPTIM_CONE_EXP, 3}, {0, -1, 0, 0, -1, 0}, {0, 1, 0}, 1e9},
    };
    ck_assert(problem_new(test_arena, 2, 0, 3, 1, &P));
    ck_assert(solution_new(test_arena, 2, 0, 3, &candidate));
    P.c[0] = 1, P.c[1] = -forms[_i].slope;
    P.G = dense_matrix(3, 2, forms[_i].G);
    memcpy(P.h, forms[_i].h, sizeof forms[0].h);
    P.cones[0] = forms[_i].cone;
    candidate.x[0] = 0.96 * forms[_i].slope;
    candidate.x[1] = 1;
    ck_assert(!accepted(SOLUTION_RAY));
    ck_assert(!gate_has_certificate(&the_gate, SOLUTION_RAY));
    ck_assert_str_ne(optim_status_name(solve_problem(&P).status), "unbounded");
}
END_TEST

/* With a constant zero in one row, no t puts these in their cones, though a huge one comes close. */
START_TEST(a_cone_that_is_only_approached_is_not_called_feasible)
{
    const struct {
        optim_cone cone;
        double G[3], h[3];
    } forms[] = {
        {{OPTIM_CONE_POW, 3, 0.3}, {0, -1, 0}, {0, 1, 2}},
        {{OPTIM_CONE_RSOC, 3}, {0, -1, 0}, {0, 0, 1}},
        {{OPTIM_CONE_PSD, 2}, {0, 0, -1}, {0, 1, 1}},
        {{OPTIM_CONE_EXP, 3}, {1, 0, 0}, {0, 2, 0}},
    };
    ck_assert(problem_new(test_arena, 1, 0, 3, 1, &P));
    P.c[0] = _i < 4 ? -1 : 0;
    P.G = dense_matrix(3, 1, forms[_i % 4].G);
    memcpy(P.h, forms[_i % 4].h, sizeof forms[0].h);
    P.cones[0] = forms[_i % 4].cone;
    const optim_status status = solve_problem(&P).status;
    ck_assert(status != OPTIM_UNBOUNDED && status != OPTIM_OPTIMAL);
}
END_TEST

/* The same, where no entry is a constant zero. With `room`, each has points, though only thinly. */
static void build_approach(int form, double room)
{
    const struct {
        optim_cone cone;
        double G[6], h[3], row[2];
    } forms[] = {
        {{OPTIM_CONE_EXP, 3}, {-1, 0, 0, 0, 0, -1}, {0, 1, 0}, {0, 1}},      /* exp(x) <= y <= 0 */
        {{OPTIM_CONE_SOC, 3}, {0, -1, -1, 0, 0, 0}, {0, 0, 1}, {-1, 1}},     /* |(x, 1)| <= y <= x */
        {{OPTIM_CONE_SOC, 3}, {-1, -1, -1, 0, 0, 0}, {0, 0, 1}, {0, 1}},     /* |(x, 1)| <= x + y <= x */
        {{OPTIM_CONE_RSOC, 3}, {-1, 0, 0, -1, 0, 0}, {0, 0, 1}, {0, 1}},     /* 2xy >= 1, y <= 0 */
        {{OPTIM_CONE_POW, 3, 0.7}, {-1, 0, 0, -1, 0, 0}, {0, 0, 1}, {0, 1}}, /* and with other powers */
        {{OPTIM_CONE_PSD, 2},
         {-1, -1, -M_SQRT2, 0, -1, 0},
         {1, 0, -1},
         {0, 1}}, /* (x + y + 1)(x - 1) >= x^2 */
    };
    ck_assert(problem_new(test_arena, 3, 1, 3, 1, &P));
    const double *G = forms[form].G;
    P.G = dense_matrix(3, 3, (const double[]){G[0], G[1], 0, G[2], G[3], 0, G[4], G[5], 0});
    P.A = dense_matrix(1, 3, (const double[]){forms[form].row[0], forms[form].row[1], 0});
    memcpy(P.h, forms[form].h, sizeof forms[0].h);
    P.cones[0] = forms[form].cone;
    P.row_upper[0] = room;
    P.lower[2] = 1;
}

START_TEST(a_weakly_infeasible_problem_is_not_called_feasible)
{
    const double COSTS[][3] = {{0, 0, 0}, {1, 0, 0}, {-1, 0, 0}, {0, 0, 1}, {0, 0, -1}};
    const double *c = COSTS[_i / 6];
    build_approach(_i % 6, 0);
    memcpy(P.c, c, sizeof COSTS[0]);
    const optim_status status = solve_problem(&P).status;
    ck_assert(status != OPTIM_UNBOUNDED && status != OPTIM_OPTIMAL);

    if (c[0] != 0)
        return;
    build_approach(_i % 6, 1e-3);
    memcpy(P.c, c, sizeof COSTS[0]);
    ck_assert_int_eq(solve_problem(&P).status, c[2] < 0 ? OPTIM_UNBOUNDED : OPTIM_OPTIMAL);
}
END_TEST

/* The least t - bx with |(t - 1, 2x)| <= t + 1 is -b^2 / 4. For a large b, the 1 is nearly lost beside t. */
START_TEST(an_optimum_that_rounding_blurs_is_not_claimed)
{
    const double b = pow(10, 3 + _i / 10.0);
    ck_assert(problem_new(test_arena, 2, 0, 3, 1, &P));
    ck_assert(solution_new(test_arena, 2, 0, 3, &candidate));
    P.c[0] = 1, P.c[1] = -b;
    P.h[0] = 1, P.h[1] = -1;
    P.G = dense_matrix(3, 2, (const double[]){-1, 0, -1, 0, 0, -2});
    P.cones[0] = (optim_cone){OPTIM_CONE_SOC, 3};
    const answer a = solve_problem(&P);
    ck_assert(a.status == OPTIM_OPTIMAL || b > 5e3);
    ck_assert(a.status != OPTIM_OPTIMAL || fabs(a.objective / (b * b / 4) + 1) < 2e-6);
    ck_assert(a.status != OPTIM_UNBOUNDED && a.status != OPTIM_INFEASIBLE);
}
END_TEST

/* [1 e; e 1e-14] is psd for e = 1e-8 and not for 1e-6, though it then misses the cone by a mere 1e-12. */
START_TEST(a_psd_cone_is_judged_in_the_units_of_each_index)
{
    ck_assert(problem_new(test_arena, 1, 0, 3, 1, &P));
    ck_assert(solution_new(test_arena, 1, 0, 3, &candidate));
    P.c[0] = -1;
    P.G = dense_matrix(3, 1, (const double[]){-1, (_i ? -1e-8 : -1e-6) * M_SQRT2, -1e-14});
    P.h[0] = P.h[2] = 1;
    P.cones[0] = (optim_cone){OPTIM_CONE_PSD, 2};
    candidate.x[0] = 1;
    ck_assert_int_eq(accepted(SOLUTION_RAY), _i);
}
END_TEST

START_TEST(a_ray_needs_a_feasible_point_and_no_curvature)
{
    build(1, 1, (const double[]){-1}, (const double[]){1});
    P.row_lower[0] = 1;
    candidate.x[0] = 1;
    ck_assert(accepted(SOLUTION_RAY));
    ck_assert_str_eq(conclusion(), "numerical_error");
    const task t = gate_task(&the_gate);
    candidate.kind = SOLUTION_POINT;
    task_offer(&t, &candidate);
    ck_assert_str_eq(conclusion(), "unbounded");

    P.Q = dense_matrix(1, 1, (const double[]){1e-14});
    ck_assert(!accepted(SOLUTION_RAY));
}
END_TEST

START_TEST(each_cone_measures_the_shift_that_reaches_it)
{
    const struct {
        optim_cone cone;
        double s[3], distance;
    } cases[] = {
        {{OPTIM_CONE_SOC, 3}, {4, 3, 4}, 1},           {{OPTIM_CONE_RSOC, 3}, {0, 0, 2}, 2},
        {{OPTIM_CONE_PSD, 2}, {1, 3 * M_SQRT2, 1}, 2}, {{OPTIM_CONE_EXP, 3}, {1.5, 0.5, M_E - 0.5}, 0.5},
        {{OPTIM_CONE_POW, 3, 0.5}, {0, 3, 2}, 1},      {{OPTIM_CONE_PSD, 2}, {2, M_SQRT2, 2}, 0},
    };
    const problem p = {.cones = (optim_cone *)&cases[_i].cone, .cone_count = 1};
    cone_workspace work;
    ck_assert(cone_workspace_new(test_arena, &p, &work));
    ck_assert_double_eq_tol(cone_distance(p.cones, cases[_i].s, false, &work), cases[_i].distance, 1e-12);
}
END_TEST

/* [1 0 b; 0 d 0; b 0 1] has the eigenvalues d and 1 +- b. */
START_TEST(an_index_on_its_own_is_an_eigenvalue)
{
    const double d = _i % 3 - 2.0, b = floor(_i / 3.0) * 1.25;
    optim_cone cone = {OPTIM_CONE_PSD, 3};
    cone_workspace work;
    ck_assert(cone_workspace_new(test_arena, &(problem){.cones = &cone, .cone_count = 1}, &work));
    ck_assert_double_eq_tol(cone_distance(&cone, (const double[]){1, 0, b * M_SQRT2, d, 0, 1}, false, &work),
                            fmax(-d, b - 1), 1e-12);
}
END_TEST

int main(void)
{
    return RUN_TESTS(
        {an_optimum_passes_and_each_part_of_it_matters, 5}, {a_huge_cost_does_not_hide_a_small_one, 2},
        {a_tiny_row_still_counts, 1}, {a_diverged_point_does_not_pass_as_feasible, 3},
        {a_feasible_set_far_away_is_not_called_empty, 1},
        {a_cone_whose_points_are_all_huge_is_not_called_empty, 16}, {a_tangent_to_a_cone_is_not_a_ray, 4},
        {a_cone_that_is_only_approached_is_not_called_feasible, 8},
        {a_weakly_infeasible_problem_is_not_called_feasible, 30},
        {an_optimum_that_rounding_blurs_is_not_claimed, 40}, {a_slow_curve_is_not_a_ray, 3},
        {a_psd_cone_is_judged_in_the_units_of_each_index, 2},
        {a_ray_needs_a_feasible_point_and_no_curvature, 1}, {an_index_on_its_own_is_an_eigenvalue, 9},
        {each_cone_measures_the_shift_that_reaches_it, 6});
}

/* The library as a program sees it through its public header. */
#include <math.h>
#include <string.h>

#include "support/testing.h"

/* max 150 a + 450 b subject to a + b <= 140, a + 2b <= 180, 0 <= a <= 120, 0 <= b <= 70. The second
 * column is unsorted and has a repeat. */
static const int COLPTR[] = {0, 2, 5}, ROW[] = {0, 1, 1, 0, 1};
static const double VAL[] = {1, 1, 0.5, 1, 1.5}, COST[] = {150, 450}, ROW_UPPER[] = {140, 180};
static const double LOWER[] = {0, 0}, UPPER[] = {120, 70};
static const optim_data WORKSHOP = {.sense = OPTIM_MAXIMIZE,
                                    .variables = 2,
                                    .c = COST,
                                    .A = {2, 2, COLPTR, ROW, VAL},
                                    .row_upper = ROW_UPPER,
                                    .lower = LOWER,
                                    .upper = UPPER};

static optim_result *solve(const optim_data *data)
{
    optim_problem *p = optim_problem_new(data, NULL, &test_error);
    optim_result *result = p ? optim_solve(p, &test_options, &test_error) : NULL;
    optim_problem_free(p);
    return result;
}

START_TEST(multipliers_are_shadow_prices_in_the_users_sense)
{
    optim_result *r = solve(&WORKSHOP);
    ck_assert_int_eq(r->status, OPTIM_OPTIMAL);
    ck_assert_double_eq_tol(r->objective, 37500, 1e-3);
    ck_assert_double_eq_tol(r->point.y[1], 150, 1e-4);
    ck_assert_double_eq_tol(r->point.z[1], 150, 1e-4);

    optim_problem *p = optim_problem_new(&WORKSHOP, NULL, &test_error);
    double objective = 0;
    optim_kkt kkt;
    ck_assert(optim_verify(p, &r->point, &objective, &kkt, &test_error));
    ck_assert(objective == r->objective && kkt.gap == r->kkt.gap);
    ck_assert(optim_verify(p, &(optim_point){.x = UPPER}, &objective, &kkt, &test_error));
    ck_assert_double_eq_tol(kkt.primal, 80.0 / 261, 1e-15);
    optim_problem_free(p);
    optim_result_free(r);
}
END_TEST

static void count_report(void *user, const optim_progress *progress)
{
    *(int64_t *)user = progress->iteration;
}

static bool cancel_after_two(void *user)
{
    return *(int64_t *)user >= 2;
}

START_TEST(a_limit_or_a_cancel_gives_the_best_point_and_no_claim)
{
    const optim_status expected[] = {OPTIM_ITERATION_LIMIT, OPTIM_TIME_LIMIT, OPTIM_CANCELLED};
    int64_t reported = -1;
    test_options.method = "ipm";
    test_options.presolve = false;
    test_options.on_progress = count_report;
    test_options.user = &reported;
    test_options.max_iterations = _i == 0 ? 2 : -1;
    test_options.time_limit = _i == 1 ? 0 : INFINITY;
    test_options.cancelled = _i == 2 ? cancel_after_two : NULL;
    optim_result *r = solve(&WORKSHOP);
    ck_assert_int_eq(r->status, expected[_i]);
    ck_assert_int_eq(r->iterations, _i == 1 ? 0 : 2);
    ck_assert_double_eq_tol(r->objective, COST[0] * r->point.x[0] + COST[1] * r->point.x[1], 1e-9);
    optim_result_free(r);
}
END_TEST

START_TEST(bad_data_is_refused_with_its_place)
{
    optim_data data[5] = {WORKSHOP, WORKSHOP, WORKSHOP, WORKSHOP, WORKSHOP};
    data[0].c = (const double[]){1, NAN};
    data[1].lower = (const double[]){1e20, 0};
    data[2].A.row = (const int[]){0, 1, 1, 2, 1};
    data[3].Q = WORKSHOP.A;
    data[3].Q.val = (const double[]){1, 5, 1, 1, 1};
    data[4].variable_names = (const char *const[]){"a", "a"};
    const char *const paths[] = {"problem.c[1]", "problem.lower[0]", "problem.A.row[3]", "problem.Q",
                                 "problem.variable_names[1]"};
    ck_assert_ptr_null(solve(&data[_i]));
    ck_assert_int_eq(test_error.code, OPTIM_INVALID);
    ck_assert_str_eq(test_error.path, paths[_i]);
}
END_TEST

START_TEST(a_misspelt_method_gets_the_nearest_name)
{
    test_options.method = "simpelx";
    ck_assert_ptr_null(solve(&WORKSHOP));
    ck_assert_ptr_nonnull(strstr(test_error.message, "did you mean \"simplex\""));
}
END_TEST

/* max x + y subject to x <= 1, y <= 2 and x - y = 0, written as cones, has w = (2, 0, -1). */
START_TEST(linear_cones_reach_the_simplex_method_as_rows)
{
    const optim_data data = {
        .sense = OPTIM_MAXIMIZE,
        .variables = 2,
        .c = (const double[]){1, 1},
        .G = {3, 2, (const int[]){0, 2, 4}, (const int[]){0, 2, 1, 2}, (const double[]){1, 1, 1, -1}},
        .h = (const double[]){1, 2, 0},
        .cones = (const optim_cone[]){{OPTIM_CONE_NONNEG, 2}, {OPTIM_CONE_ZERO, 1}},
        .cone_count = 2};
    test_options.method = "simplex";
    optim_result *r = solve(&data);
    ck_assert_double_eq_tol(r->objective, 2, 1e-12);
    ck_assert_double_eq_tol(r->point.w[0], 2, 1e-12);
    ck_assert_double_eq_tol(r->point.w[2], -1, 1e-12);
    optim_result_free(r);
}
END_TEST

int main(void)
{
    return RUN_TESTS({multipliers_are_shadow_prices_in_the_users_sense, 1},
                     {a_limit_or_a_cancel_gives_the_best_point_and_no_claim, 3},
                     {bad_data_is_refused_with_its_place, 5}, {a_misspelt_method_gets_the_nearest_name, 1},
                     {linear_cones_reach_the_simplex_method_as_rows, 1});
}

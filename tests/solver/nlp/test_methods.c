/* Each method's own invariant, and what they all owe their caller, on quadratic programs. */
#include "linalg/vector.h"
#include "nlp/nlp.h"
#include "support/problems.h"

typedef struct {
    const char *method;
    optim_setting option;
} choice;

enum { MOST_STEPS = 4000 };
static optim_progress trace[MOST_STEPS];
static int traced;

static void record(void *phase, const optim_progress *progress)
{
    if (traced < MOST_STEPS && strcmp(progress->phase, phase) == 0)
        trace[traced++] = *progress;
}

static void choose(const choice *c)
{
    test_options.method = c->method;
    test_options.method_options = &c->option;
    test_options.method_option_count = c->option.name ? 1 : 0;
    test_options.on_progress = record;
    test_options.user = (void *)c->method;
    test_context->iterations = traced = 0;
}

/* Strictly convex, with no constraints: Q is tridiagonal and diagonally dominant. */
static problem bowl(int n)
{
    problem p;
    double *Q = ARENA_NEW(test_arena, double, n *n);
    ck_assert(problem_new(test_arena, n, 0, 0, 0, &p));
    for (int j = 0; j < n; j++) {
        p.c[j] = random_normal();
        Q[j * n + j] = 2.5 + 3 * j;
        if (j > 0)
            Q[j * n + j - 1] = Q[(j - 1) * n + j] = random_uniform(-1, 1);
    }
    p.Q = dense_matrix(n, n, Q);
    return p;
}

/* The bowl with bounds, an equality and inequalities, all of which x = 1 meets with room to spare. */
static problem fenced_bowl(int n, int m)
{
    const problem free = bowl(n);
    problem p;
    ck_assert(problem_new(test_arena, n, m, 0, 0, &p));
    p.Q = free.Q;
    p.c = free.c;
    p.A = random_matrix(m, n, 0.8);
    vec_fill(n, 1.0, p.lower);
    vec_zero(m, p.row_lower);
    csc_add_product(&p.A, 1.0, p.lower, p.row_lower);
    vec_fill(n, 0.25, p.lower);
    p.row_upper[0] = p.row_lower[0];
    for (int i = 1; i < m; i++)
        p.row_lower[i] -= 0.5;
    return p;
}

static answer solve_by(const choice *c, const problem *p)
{
    choose(c);
    const answer a = solve_problem(p);
    ck_assert_msg(a.status == OPTIM_OPTIMAL, "%s ended %s", c->method, optim_status_name(a.status));
    ck_assert_str_eq(a.method, c->method);
    assert_proved(p, &a, 1e-6);
    return a;
}

static const choice UNCONSTRAINED[] = {
    {"cg", {"beta", "dai-yuan"}},
    {"cg", {"beta", "fletcher-reeves"}},
    {"cg", {"beta", "polak-ribiere"}},
    {"dfp"},
    {"bfgs"},
    {"newton"},
    {"newton", {"step", "exact"}},
    {"newton", {"step", "unit"}},
    {"gradient", {"step", "wolfe"}},
    {"gradient", {"step", "fixed"}},
    {"gradient", {"step", "exact"}},
    {"gradient", {"step", "armijo"}},
    {"gradient", {"step", "goldstein"}},
    {"relaxation"},
    {"trust-region", {"subproblem", "steihaug"}},
    {"trust-region", {"subproblem", "cauchy"}},
    {"trust-region", {"subproblem", "penalty-cg"}},
};
enum { CONJUGATE_METHODS = 4, UNCONSTRAINED_COUNT = sizeof UNCONSTRAINED / sizeof *UNCONSTRAINED };

static const choice CONSTRAINED[] = {
    {"log-penalty", {"step", "majorant"}},
    {"log-penalty", {"step", "armijo"}},
    {"projected-gradient", {"step", "majorant1"}},
    {"projected-gradient", {"step", "majorant2"}},
    {"projected-gradient", {"step", "wolfe"}},
    {"filter-ipm"},
    {"sqp"},
    {"uzawa"},
    {"penalty"},
    {"augmented-lagrangian"},
    {"interior-penalty"},
};
enum { FEASIBLE_METHODS = 5, CONSTRAINED_COUNT = sizeof CONSTRAINED / sizeof *CONSTRAINED };

START_TEST(conjugate_directions_end_a_quadratic_in_n_steps)
{
    random_seed(_i);
    const int n = random_int(2, 8);
    const problem p = bowl(n);
    solve_by(&UNCONSTRAINED[_i % CONJUGATE_METHODS], &p);
    ck_assert_int_le(test_context->iterations, n);
}
END_TEST

START_TEST(newton_and_sqp_end_a_quadratic_in_one_step)
{
    random_seed(_i);
    const problem free = bowl(6), fenced = fenced_bowl(6, 3);
    solve_by(&(choice){"newton"}, &free);
    ck_assert_int_eq(test_context->iterations, 1);
    solve_by(&(choice){"sqp"}, &fenced);
    ck_assert_int_eq(test_context->iterations, 1);
}
END_TEST

START_TEST(a_descent_method_never_climbs)
{
    random_seed(_i);
    const problem p = bowl(7);
    solve_by(&UNCONSTRAINED[_i], &p);
    ck_assert_int_eq(traced, test_context->iterations + 1);
    for (int k = 1; k < traced; k++)
        ck_assert_double_le(trace[k].objective, trace[k - 1].objective + 1e-15);
}
END_TEST

START_TEST(the_fixed_step_is_fixed)
{
    random_seed(1);
    const problem p = bowl(5);
    solve_by(&(choice){"gradient", {"step", "fixed"}}, &p);
    for (int k = 2; k < traced; k++)
        ck_assert_double_eq(trace[k].step, trace[1].step);
}
END_TEST

START_TEST(a_constrained_method_proves_its_optimum)
{
    random_seed(_i);
    const problem p = fenced_bowl(8, 3);
    solve_by(&CONSTRAINED[_i % CONSTRAINED_COUNT], &p);
    if (_i % CONSTRAINED_COUNT < FEASIBLE_METHODS)
        for (int k = 0; k < traced; k++)
            ck_assert_double_le(trace[k].primal, 1e-10);
}
END_TEST

/* The penalised minimum lies below the true one, and is feasible only in the limit. */
START_TEST(the_exterior_penalty_comes_from_outside_and_the_interior_from_inside)
{
    random_seed(_i);
    problem p = fenced_bowl(6, 3);
    p.row_lower[0] -= 1.0;
    p.row_upper[0] += 1.0;
    const answer outside = solve_by(&(choice){"penalty"}, &p),
                 inside = solve_by(&(choice){"interior-penalty"}, &p);
    ck_assert_double_gt(outside.kkt.primal, 0.0);
    ck_assert_double_lt(outside.objective, inside.objective);
    for (int k = 0; k < traced; k++)
        ck_assert_double_eq(trace[k].primal, 0.0);
}
END_TEST

/* Weak duality: Uzawa's iterates minimise the Lagrangian, so their dual objective is a lower bound. */
START_TEST(uzawa_bounds_the_optimum_from_below)
{
    random_seed(_i);
    const problem p = fenced_bowl(6, 3);
    const answer a = solve_by(&(choice){"uzawa"}, &p);
    for (int k = 1; k < traced; k++)
        ck_assert_double_le(trace[k].dual_objective, a.objective + 1e-6 * fabs(a.objective));
}
END_TEST

START_TEST(the_filter_method_solves_degenerate_programs)
{
    random_seed(_i);
    problem p;
    const double optimum = planted_optimum(random_int(2, 25), random_int(1, 15), 0.3, _i % 2, &p);
    ck_assert_double_eq_tol(solve_by(&(choice){"filter-ipm"}, &p).objective, optimum,
                            1e-6 * (1 + fabs(optimum)));
}
END_TEST

START_TEST(restoration_proves_a_linear_program_infeasible)
{
    random_seed(_i);
    problem p;
    planted_infeasible(random_int(2, 15), random_int(2, 10), 0.4, &p);
    choose(&(choice){"filter-ipm"});
    const answer a = solve_problem(&p);
    ck_assert_int_eq(a.status, OPTIM_INFEASIBLE);
    assert_proved(&p, &a, 1e-6);
}
END_TEST

static problem problem_for(int k, const choice **c)
{
    random_seed(k);
    *c = k < UNCONSTRAINED_COUNT ? &UNCONSTRAINED[k] : &CONSTRAINED[k - UNCONSTRAINED_COUNT];
    return k < UNCONSTRAINED_COUNT ? bowl(5) : fenced_bowl(5, 2);
}

static bool once_started(void *user)
{
    (void)user;
    return test_context->iterations > 0;
}

START_TEST(a_limit_or_a_cancel_leaves_a_point_and_no_claim)
{
    const choice *c = NULL;
    const problem p = problem_for(_i, &c);
    choose(c);
    test_options.max_iterations = 0;
    answer a = solve_problem(&p);
    ck_assert_int_eq(a.status, OPTIM_ITERATION_LIMIT);
    ck_assert_double_eq_tol(a.objective, problem_objective(&p, a.point.x), 1e-9);

    test_context->stop = STOP_NONE;
    test_options.max_iterations = -1;
    test_options.cancelled = once_started;
    a = solve_problem(&p);
    ck_assert_int_eq(a.status, OPTIM_CANCELLED);
    ck_assert_int_eq(test_context->iterations, 1);
}
END_TEST

static const method *row_named(const char *name)
{
    const method *const *row = NLP_METHODS;
    while (strcmp((*row)->about.name, name) != 0)
        row++;
    return *row;
}

START_TEST(too_little_memory_is_an_error_and_nothing_worse)
{
    const choice *c = NULL;
    const problem p = problem_for(_i, &c);
    smooth_problem s;
    ck_assert(nlp_from_problem(test_arena, &p, true, &s));
    choose(c);
    bool solved = false;
    for (size_t limit = 1; !solved; limit += 512) {
        context ctx;
        answer a;
        test_options.memory_limit = limit;
        context_init(&ctx, &test_options, &test_error);
        solved = nlp_solve(&ctx, &s, row_named(c->method), NULL, &a);
        ck_assert(solved ? a.status == OPTIM_OPTIMAL : test_error.code == OPTIM_OVER_LIMIT);
        context_free(&ctx);
    }
}
END_TEST

int main(void)
{
    return RUN_TESTS(
        {conjugate_directions_end_a_quadratic_in_n_steps, 10 * CONJUGATE_METHODS},
        {newton_and_sqp_end_a_quadratic_in_one_step, 5}, {a_descent_method_never_climbs, UNCONSTRAINED_COUNT},
        {the_fixed_step_is_fixed, 1}, {a_constrained_method_proves_its_optimum, 5 * CONSTRAINED_COUNT},
        {the_exterior_penalty_comes_from_outside_and_the_interior_from_inside, 5},
        {uzawa_bounds_the_optimum_from_below, 5}, {the_filter_method_solves_degenerate_programs, 60},
        {restoration_proves_a_linear_program_infeasible, 30},
        {a_limit_or_a_cancel_leaves_a_point_and_no_claim, UNCONSTRAINED_COUNT + CONSTRAINED_COUNT},
        {too_little_memory_is_an_error_and_nothing_worse, UNCONSTRAINED_COUNT + CONSTRAINED_COUNT});
}

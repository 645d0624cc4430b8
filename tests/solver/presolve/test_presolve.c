/* Most tests put presolve between a method and a judge of their own, which takes the first offer as final.
 * The driver would hide a fault by solving again without presolve. */
#include <math.h>

#include "gate/gate.h"
#include "linalg/vector.h"
#include "presolve/presolve.h"
#include "support/problems.h"

#define INF INFINITY
#define VECTOR(...)                                                                                          \
    ARENA_COPY(test_arena, double, ((double[]){__VA_ARGS__}),                                                \
               sizeof((double[]){__VA_ARGS__}) / sizeof(double))

/* ---- A task that keeps what it is offered ---- */

static struct {
    int n, m; /* of the reduced problem; 0 if the method never ran */
    int runs, offers;
    bool refuses;
    const problem *p;
    solution offered;
} seen;

static verdict keep(void *judge, const solution *candidate)
{
    (void)judge;
    seen.offers++;
    solution_copy(seen.p->n, seen.p->m, seen.p->p, candidate, &seen.offered);
    return (verdict){!seen.refuses, 0.0};
}

static bool note_size(const task *t)
{
    seen.runs++;
    seen.n = t->p->n;
    seen.m = t->p->m;
    return false;
}

/* Solves the reduced problem to the end, and offers only that. */
static bool solve_and_offer(const task *t)
{
    note_size(t);
    test_options.presolve = false;
    const answer a = solve_problem(t->p);
    solution v;
    ck_assert(solution_new(test_arena, t->p->n, t->p->m, t->p->p, &v));
    if (a.status == OPTIM_INFEASIBLE) {
        v = (solution){SOLUTION_FARKAS, v.x, a.certificate.y, a.certificate.z, a.certificate.w};
    } else if (a.status == OPTIM_UNBOUNDED) {
        v = (solution){SOLUTION_RAY, a.certificate.x, v.y, v.z, v.w};
    } else {
        ck_assert_int_eq(a.status, OPTIM_OPTIMAL);
        v = a.point;
    }
    return task_offer(t, &v).accepted;
}

static bool run_presolved(const problem *p, stage *next)
{
    seen.n = seen.m = seen.runs = seen.offers = 0;
    seen.p = p;
    ck_assert(solution_new(test_arena, p->n, p->m, p->p, &seen.offered));
    return presolve_then(&(task){.ctx = test_context, .p = p, .offer = keep}, next);
}

/* ---- Checks ---- */

static bool columns_are_independent(int m, double *B)
{
    for (int j = 0; j < m; j++) {
        double *column = B + j * m;
        for (int k = 0; k < j; k++)
            vec_axpy(m, -vec_dot(m, B + k * m, column), B + k * m, column);
        if (vec_norm(m, column) < 1e-9)
            return false;
        vec_scale(m, 1.0 / vec_norm(m, column), column);
    }
    return true;
}

static void assert_basis(const problem *p, const solution *v)
{
    ck_assert(v->has_basis);
    double *B = ARENA_NEW(test_arena, double, p->m * p->m), *Ax = ARENA_NEW(test_arena, double, p->m);
    csc_add_product(&p->A, 1.0, v->x, Ax);
    int basic = 0;
    for (int k = 0; k < p->n + p->m; k++) {
        const int i = k - p->n;
        const double value = i < 0 ? v->x[k] : Ax[i], price = i < 0 ? v->z[k] : v->y[i];
        const double lower = i < 0 ? p->lower[k] : p->row_lower[i],
                     upper = i < 0 ? p->upper[k] : p->row_upper[i];
        if (v->basis[k] == OPTIM_FREE)
            ck_assert(isinf(lower) && isinf(upper) && fabs(value) < 1e-8);
        else if (v->basis[k] != OPTIM_BASIC)
            ck_assert_double_eq_tol(value, v->basis[k] == OPTIM_AT_LOWER ? lower : upper, 1e-8);
        if (v->basis[k] != OPTIM_BASIC)
            continue;
        ck_assert_double_eq_tol(price, 0.0, 1e-8);
        ck_assert_int_lt(basic, p->m);
        if (i < 0)
            csc_add_column(&p->A, k, 1.0, B + basic * p->m);
        else
            B[basic * p->m + i] = 1.0;
        basic++;
    }
    ck_assert_int_eq(basic, p->m);
    ck_assert(columns_are_independent(p->m, B));
}

/* What presolve restored proves what a solve without it found. */
static void assert_restored(const problem *p, answer direct, double tolerance)
{
    if (seen.offered.kind == SOLUTION_POINT)
        direct.point = seen.offered;
    else
        direct.certificate = seen.offered;
    const solution_kind expected[] = {[OPTIM_OPTIMAL] = SOLUTION_POINT,
                                      [OPTIM_INFEASIBLE] = SOLUTION_FARKAS,
                                      [OPTIM_UNBOUNDED] = SOLUTION_RAY};
    ck_assert_int_le(direct.status, OPTIM_UNBOUNDED);
    ck_assert_int_eq(seen.offered.kind, expected[direct.status]);
    assert_proved(p, &direct, tolerance);
}

/* ---- Random problems with something for every rule ---- */

static double random_factor(void)
{
    return (const double[]){-2.0, -1.0, -0.3, 0.5, 1.0, 3.0}[random_int(0, 5)];
}

/* Adds a multiple of a column, and a combination of one or two rows. The status stays as it was. */
static problem with_repeats(const problem *p)
{
    const int n = p->n + 1, m = p->m + 1, j = random_int(0, p->n - 1);
    const int rows[2] = {random_int(0, p->m - 1), random_int(0, p->m - 1)};
    const double factor = random_factor(), weights[2] = {random_factor(), random_int(0, 1)};
    problem q;
    ck_assert(problem_new(test_arena, n, m, 0, 0, &q));
    double *A = ARENA_NEW(test_arena, double, m *n);
    for (int col = 0; col < p->n; col++)
        for (int k = p->A.colptr[col]; k < p->A.colptr[col + 1]; k++)
            A[p->A.row[k] * n + col] = p->A.val[k];
    for (int i = 0; i < p->m; i++)
        A[i * n + n - 1] = factor * A[i * n + j];
    vec_copy(p->n, p->c, q.c);
    vec_copy(p->n, p->lower, q.lower);
    vec_copy(p->n, p->upper, q.upper);
    vec_copy(p->m, p->row_lower, q.row_lower);
    vec_copy(p->m, p->row_upper, q.row_upper);

    /* The copy moves x[j] only in directions that are open to it already, and never more cheaply. */
    q.c[n - 1] = factor * p->c[j] + random_int(0, 1);
    q.lower[n - 1] = 0.0;
    q.upper[n - 1] = isfinite(factor > 0 ? p->upper[j] : p->lower[j]) ? 0.0 : random_int(0, 1) ? INF : 2.0;
    q.row_lower[m - 1] = q.row_upper[m - 1] = 0.0;
    for (int k = 0; k < 2 && weights[k] != 0.0; k++) {
        const double a = weights[k] * p->row_lower[rows[k]], b = weights[k] * p->row_upper[rows[k]];
        vec_axpy(n, weights[k], A + rows[k] * n, A + (m - 1) * n);
        q.row_lower[m - 1] += fmin(a, b);
        q.row_upper[m - 1] += fmax(a, b);
    }
    q.A = dense_matrix(m, n, A);
    return q;
}

static problem random_lp(optim_status status)
{
    const int n = random_int(1, 12), m = random_int(1, 10);
    const double density = random_uniform(0.1, 0.6);
    problem p;
    if (status == OPTIM_OPTIMAL) {
        planted_optimum(n, m, density, false, &p);
    } else if (status == OPTIM_UNBOUNDED) {
        planted_unbounded(n, m, density, &p);
    } else {
        planted_infeasible(n, m, density, &p);
        vec_zero(n, p.c); /* so that it has no ray as well */
    }
    return random_int(0, 1) ? with_repeats(&p) : p;
}

enum { PROBLEMS_A_LOOP = 300 };

static void check_random_lps(int seed, const char *method_name, double tolerance)
{
    const optim_status statuses[] = {OPTIM_OPTIMAL, OPTIM_OPTIMAL, OPTIM_INFEASIBLE, OPTIM_UNBOUNDED};
    random_seed((uint64_t)seed);
    test_options.presolve = false;
    test_options.tolerance = 1e-10;
    test_options.method = method_name;
    for (int k = 0; k < PROBLEMS_A_LOOP; k++) {
        const problem p = random_lp(statuses[k % 4]);
        const answer direct = solve_problem(&p);
        ck_assert_int_eq(direct.status, statuses[k % 4]);
        ck_assert(run_presolved(&p, solve_and_offer));
        ck_assert_int_eq(seen.offers, 1);
        assert_restored(&p, direct, tolerance);
        if (direct.point.has_basis)
            assert_basis(&p, &seen.offered);
    }
}

START_TEST(vertices_and_certificates_are_restored)
{
    check_random_lps(_i, _i % 2 ? "simplex" : "primal-simplex", 1e-9);
}
END_TEST

START_TEST(interior_points_and_certificates_are_restored)
{
    check_random_lps(100 + _i, "ipm", 1e-6);
}
END_TEST

START_TEST(quadratic_programs_are_restored)
{
    random_seed(200);
    test_options.tolerance = 1e-10;
    for (int k = 0; k < PROBLEMS_A_LOOP; k++) {
        problem p;
        const double optimum =
            planted_optimum(random_int(1, 12), random_int(1, 10), random_uniform(0.05, 0.3), true, &p);
        ck_assert(run_presolved(&p, solve_and_offer));
        assert_restored(&p, (answer){.status = OPTIM_OPTIMAL}, 1e-6);
        ck_assert_double_eq_tol(problem_objective(&p, seen.offered.x), optimum, 1e-6 * (1 + fabs(optimum)));
    }
}
END_TEST

/* The first three variables are put in a ball, which may make the problem infeasible. */
START_TEST(cone_programs_are_restored)
{
    random_seed(300);
    test_options.tolerance = 1e-9;
    int reduced = 0;
    for (int k = 0; k < 60; k++) {
        problem p;
        planted_optimum(random_int(4, 10), random_int(1, 8), 0.3, false, &p);
        double *G = ARENA_NEW(test_arena, double, 4 * p.n);
        for (int j = 0; j < 3; j++)
            G[(j + 1) * p.n + j] = 1.0;
        p.G = dense_matrix(p.p = 4, p.n, G);
        p.h = VECTOR(random_uniform(2, 6), 0.1, 0.2, 0.3);
        p.cones = &(optim_cone){OPTIM_CONE_SOC, 4};
        p.cone_count = 1;
        ck_assert(run_presolved(&p, solve_and_offer));
        reduced += seen.n < p.n;

        gate g;
        test_options.tolerance = 1e-6;
        ck_assert(gate_new(test_context, test_arena, &p, &g));
        const task judge = gate_task(&g);
        ck_assert_double_le(task_offer(&judge, &seen.offered).error, 1.0);
        test_options.tolerance = 1e-9;
    }
    ck_assert_int_gt(reduced, 30);
}
END_TEST

/* ---- Each rule finds what it is for ---- */

/* Rows of two-sided bounds over x in [0, 10], which no rule reduces until a test changes something. */
static problem boxed(int m, int n, const double *A)
{
    problem p;
    ck_assert(problem_new(test_arena, n, m, 0, 0, &p));
    p.A = dense_matrix(m, n, A);
    vec_fill(n, -1.0, p.c);
    vec_zero(n, p.lower);
    vec_fill(n, 10.0, p.upper);
    vec_fill(m, -35.0, p.row_lower);
    vec_fill(m, 35.0, p.row_upper);
    return p;
}

static void assert_reduces_to(const problem *p, int m, int n)
{
    test_options.method = "simplex";
    test_options.presolve = false;
    const answer direct = solve_problem(p);
    ck_assert(run_presolved(p, solve_and_offer));
    ck_assert_msg(seen.m == m && seen.n == n, "%d by %d is left, not %d by %d", seen.m, seen.n, m, n);
    assert_restored(p, direct, 1e-10);
}

static const double IRREDUCIBLE[] = {3, 1, -2, 1, 1, -2, 3, 2, -2, 3, 1, 3};

START_TEST(an_irreducible_problem_is_passed_on_as_it_is)
{
    const problem p = boxed(3, 4, IRREDUCIBLE);
    assert_reduces_to(&p, 3, 4);
}
END_TEST

START_TEST(parallel_rows_become_one)
{
    problem p = boxed(3, 3, (const double[]){3, 1, -2, 1, -2, 4, 6, 2, -4});
    p.row_lower[0] = -5;
    assert_reduces_to(&p, 2, 3);
}
END_TEST

START_TEST(parallel_columns_merge_or_one_is_fixed)
{
    problem p = boxed(2, 3, (const double[]){4, -1, 8, -1, 5, -2});
    p.c[2] = -2;
    assert_reduces_to(&p, 2, 2);
    p.c[2] = -1;
    assert_reduces_to(&p, 2, 3);
    p.upper[0] = INF;
    assert_reduces_to(&p, 2, 2);
}
END_TEST

START_TEST(a_dependent_equation_is_dropped_or_refuted)
{
    problem p = boxed(3, 4, (const double[]){3, 1, -2, -1, 1, -2, 3, -4, 4, -1, 1, -5});
    p.row_lower = p.row_upper = VECTOR(1, 2, 3);
    assert_reduces_to(&p, 2, 4);
    p.row_lower = p.row_upper = VECTOR(1, 2, 4);
    assert_reduces_to(&p, 0, 0);
    ck_assert_int_eq(seen.offered.kind, SOLUTION_FARKAS);
}
END_TEST

START_TEST(a_free_column_goes_with_its_equation)
{
    problem p = boxed(3, 4, IRREDUCIBLE);
    p.lower[3] = -INF;
    p.upper[3] = INF;
    p.row_lower[0] = p.row_upper[0] = 1;
    p.c = VECTOR(-4, 3, -1, -1);
    assert_reduces_to(&p, 2, 3);
}
END_TEST

/* The first row holds each variable under 4, so the last cannot reach its bound. */
START_TEST(a_row_that_another_implies_is_dropped)
{
    problem p = boxed(3, 3, (const double[]){1, 1, 1, 3, -3, 1, 1, 2, 4});
    p.row_upper = VECTOR(4, 2, 29);
    p.row_lower[1] = -2;
    assert_reduces_to(&p, 2, 3);
}
END_TEST

/* A unit of the last column costs more than making up for it with the two before. */
START_TEST(a_dominated_column_is_fixed)
{
    problem p = boxed(2, 4, (const double[]){3, 2, 1, 1, 3, 1, 2, 2.5});
    p.c = VECTOR(2.5, 1, 1, 9);
    p.row_lower = VECTOR(7, 8);
    p.row_upper = VECTOR(INF, INF);
    p.upper = VECTOR(1, INF, INF, INF);
    assert_reduces_to(&p, 2, 3);
}
END_TEST

/* x[k] = x[k - 1] + 1 from x[0] = 0, under one row that holds them all. */
START_TEST(a_long_chain_unravels)
{
    enum { N = 20000 };
    problem p;
    triplet_list entries = {0};
    ck_assert(problem_new(test_arena, N, N, 0, 0, &p));
    for (int k = 0; k < N; k++)
        ck_assert(LIST_PUSH(test_arena, entries, (triplet){0, k, 1.0}));
    for (int k = 1; k < N; k++) {
        ck_assert(LIST_PUSH(test_arena, entries, (triplet){k, k, 1.0}) &&
                  LIST_PUSH(test_arena, entries, (triplet){k, k - 1, -1.0}));
        p.row_lower[k] = p.row_upper[k] = 1.0;
    }
    ck_assert(csc_from_triplets(test_arena, N, N, entries.items, entries.count, &p.A));
    p.row_lower[0] = p.lower[0] = p.upper[0] = 0.0;
    ck_assert(run_presolved(&p, note_size));
    ck_assert_int_eq(seen.runs, 0);
    ck_assert_double_eq(seen.offered.x[N - 1], N - 1);
}
END_TEST

/* ---- When things go wrong ---- */

START_TEST(a_refused_certificate_leaves_the_original_to_the_method)
{
    problem p = boxed(3, 4, IRREDUCIBLE);
    p.lower[0] = p.upper[0] = 0;
    p.row_lower[0] = 30;
    seen.refuses = true;
    ck_assert(!run_presolved(&p, note_size));
    seen.refuses = false;
    ck_assert_int_eq(seen.offered.kind, SOLUTION_FARKAS);
    ck_assert(seen.runs == 1 && seen.n == p.n && seen.m == p.m);
}
END_TEST

/* 0.1 + 0.2 is above 0.3 in floating point, and 1e-9 x >= 1 only looks hopeless. */
START_TEST(rounding_and_small_units_are_not_infeasibility)
{
    problem p = boxed(2, 3, (const double[]){1, 1, 0, 0, 0, 1e-9});
    p.c = VECTOR(1, 1, 1);
    p.lower = VECTOR(0.1, 0.2, 0);
    p.upper[2] = INF;
    p.row_upper[0] = 0.3;
    p.row_lower[1] = 1;
    ck_assert(run_presolved(&p, note_size));
    ck_assert_int_eq(seen.offered.kind, SOLUTION_POINT);
    ck_assert_double_eq_tol(seen.offered.x[2], 1e9, 1e-3);
}
END_TEST

START_TEST(every_refusal_of_memory_is_survived)
{
    random_seed(400);
    problem p;
    planted_optimum(500, 400, 0.008, false, &p);
    ck_assert(solution_new(test_arena, p.n, p.m, 0, &seen.offered));
    seen.p = &p;
    const size_t used = test_context->budget.used;
    int refusals = 0;
    for (size_t room = 1;; room += 2048, refusals++) {
        test_error.code = OPTIM_OK;
        test_context->budget.limit = used + room;
        presolve_then(&(task){.ctx = test_context, .p = &p, .offer = keep}, note_size);
        ck_assert_uint_eq(test_context->budget.used, used);
        if (test_error.code == OPTIM_OK)
            break;
        ck_assert_int_eq(test_error.code, OPTIM_OVER_LIMIT);
    }
    ck_assert_int_gt(refusals, 50);
}
END_TEST

static bool always(void *user)
{
    (void)user;
    return true;
}

START_TEST(a_cancel_stops_it)
{
    random_seed(500);
    problem p;
    planted_optimum(500, 400, 0.008, false, &p);
    test_options.cancelled = always;
    ck_assert(!run_presolved(&p, note_size));
    ck_assert(test_context->stop == STOP_CANCELLED && seen.runs == 0 && seen.offers == 0);
}
END_TEST

int main(void)
{
    return RUN_TESTS({vertices_and_certificates_are_restored, 10},
                     {interior_points_and_certificates_are_restored, 3}, {quadratic_programs_are_restored, 1},
                     {cone_programs_are_restored, 1}, {an_irreducible_problem_is_passed_on_as_it_is, 1},
                     {parallel_rows_become_one, 1}, {parallel_columns_merge_or_one_is_fixed, 1},
                     {a_dependent_equation_is_dropped_or_refuted, 1},
                     {a_free_column_goes_with_its_equation, 1}, {a_row_that_another_implies_is_dropped, 1},
                     {a_dominated_column_is_fixed, 1}, {a_long_chain_unravels, 1},
                     {a_refused_certificate_leaves_the_original_to_the_method, 1},
                     {rounding_and_small_units_are_not_infeasibility, 1},
                     {every_refusal_of_memory_is_survived, 1}, {a_cancel_stops_it, 1});
}

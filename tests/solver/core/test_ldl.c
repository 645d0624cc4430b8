#include <math.h>

#include "linalg/ldl.h"
#include "linalg/vector.h"
#include "problem/convexity.h"
#include "support/problems.h"

/* The lower triangle of a random quasi-definite matrix, whose first `positive` pivots are positive. */
static csc quasi_definite(int n, int positive, double density, signed char *sign)
{
    triplet_list entries = {0};
    double *dominance = ARENA_NEW(test_arena, double, n);
    for (int j = 0; j < n; j++) {
        for (int i = j + 1; i < n; i++) {
            if (random_uniform(0, 1) < density) {
                const double value = random_normal();
                ck_assert(LIST_PUSH(test_arena, entries, (triplet){i, j, value}));
                dominance[i] += (i < positive) == (j < positive) ? fabs(value) : 0;
                dominance[j] += (i < positive) == (j < positive) ? fabs(value) : 0;
            }
        }
        sign[j] = j < positive ? 1 : -1;
        ck_assert(LIST_PUSH(test_arena, entries, (triplet){j, j, sign[j] * (1 + dominance[j])}));
    }
    csc K;
    ck_assert(csc_from_triplets(test_arena, n, n, entries.items, entries.count, &K));
    return K;
}

static void assert_solves(ldl *f, const csc *K)
{
    const int n = K->cols;
    double *x[LDL_MOST_COLUMNS], *b[LDL_MOST_COLUMNS];
    for (int r = 0; r < LDL_MOST_COLUMNS; r++) {
        x[r] = ARENA_NEW(test_arena, double, n);
        b[r] = ARENA_NEW(test_arena, double, n);
        for (int j = 0; j < n; j++)
            x[r][j] = random_normal();
        csc_add_symmetric_product(K, 1.0, x[r], b[r]);
    }
    ldl_solve(f, b[0]);
    ldl_solve_many(f, LDL_MOST_COLUMNS - 1, b + 1);
    for (int r = 0; r < LDL_MOST_COLUMNS; r++) {
        vec_axpy(n, -1.0, x[r], b[r]);
        ck_assert_double_le(vec_norm(n, b[r]), 1e-9);
    }
}

/* By Sylvester's law, the pivots have the signs of the two definite blocks in any order. */
START_TEST(a_quasi_definite_matrix_factors_with_its_inertia)
{
    random_seed(_i);
    const int n = _i < 2 ? 900 : random_int(1, 120), positive = random_int(0, n);
    signed char *sign = ARENA_NEW(test_arena, signed char, n);
    const csc K = quasi_definite(n, positive, _i < 2 ? 0.015 : pow(10, random_uniform(-2, 0)), sign);
    if (_i % 2)
        memset(sign, 0, (size_t)n);
    ldl *f = ldl_analyse(test_context, test_arena, &K, NULL);
    ldl_report report;
    ck_assert(ldl_factor(f, K.val, &(ldl_pivoting){.sign = sign, .replacement = 1}, &report));
    ck_assert_int_eq(report.replaced, 0);
    ck_assert_int_eq(report.negative, n - positive);
    assert_solves(f, &K);
}
END_TEST

START_TEST(column_counts_match_elimination_by_hand)
{
    random_seed(_i);
    const int n = random_int(1, 40);
    const csc K = quasi_definite(n, n, random_uniform(0, 0.2), ARENA_NEW(test_arena, signed char, n));
    ldl_order order;
    ck_assert(ldl_order_quickly(test_context, test_arena, &K, &order));
    bool *filled = ARENA_NEW(test_arena, bool, (size_t)(n * n));
    for (int j = 0; j < n; j++) {
        int count = 0;
        for (int i = j; i < n; i++) {
            const int a = order.tree.perm[i], b = order.tree.perm[j];
            filled[i * n + j] = csc_find(&K, int_max(a, b), int_min(a, b)) >= 0;
            for (int k = 0; k < j; k++)
                filled[i * n + j] |= filled[i * n + k] && filled[j * n + k];
            count += filled[i * n + j];
        }
        ck_assert_int_eq(order.tree.count[j], count);
    }
}
END_TEST

static csc cubic_grid(int side)
{
    triplet_list entries = {0};
    const int n = side * side * side;
    for (int v = 0; v < n; v++) {
        ck_assert(LIST_PUSH(test_arena, entries, (triplet){v, v, 6.5}));
        for (int stride = 1; stride < n; stride *= side)
            if (v / stride % side + 1 < side)
                ck_assert(LIST_PUSH(test_arena, entries, (triplet){v + stride, v, -1}));
    }
    csc K;
    ck_assert(csc_from_triplets(test_arena, n, n, entries.items, entries.count, &K));
    return K;
}

START_TEST(dissection_beats_minimum_degree_on_a_cubic_grid)
{
    const csc K = cubic_grid(22);
    ldl_order order;
    ck_assert(ldl_order_quickly(test_context, test_arena, &K, &order));
    const double by_degree = order.cost.flops;
    ck_assert(ldl_improve_order(test_context, &K, &order));
    ck_assert_double_lt(order.cost.flops, by_degree);
    ldl *f = ldl_analyse(test_context, test_arena, &K, &order);
    ck_assert(ldl_factor(f, K.val, &(ldl_pivoting){.replacement = 1}, NULL));
    test_context->stop = STOP_CANCELLED; /* which must not cut a solve short */
    assert_solves(f, &K);
}
END_TEST

START_TEST(a_factor_past_the_budget_is_refused_with_its_size)
{
    const csc K = cubic_grid(16);
    ldl_order order;
    ck_assert(ldl_order_quickly(test_context, test_arena, &K, &order));
    test_context->budget.limit = test_context->budget.used + 1000000;
    ck_assert_ptr_null(ldl_analyse(test_context, test_arena, &K, &order));
    ck_assert_int_eq(test_error.code, OPTIM_OVER_LIMIT);
    ck_assert_ptr_nonnull(strstr(test_error.message, "the factorisation would need"));
}
END_TEST

START_TEST(a_gram_matrix_is_convex_and_has_a_square_root)
{
    random_seed(_i);
    problem p;
    planted_optimum(random_int(1, 30), 1, 0.3, true, &p);
    convexity found = NOT_CONVEX;
    ck_assert(convexity_of(test_context, &p.Q, &found));
    ck_assert_int_eq(found, CONVEX);

    csc F;
    ck_assert(convexity_square_root(test_context, test_arena, &p.Q, &F));
    double *x = ARENA_NEW(test_arena, double, p.n), *Fx = ARENA_NEW(test_arena, double, F.rows);
    for (int j = 0; j < p.n; j++)
        x[j] = random_normal();
    csc_add_product(&F, 1.0, x, Fx);
    const double form = 2 * (problem_objective(&p, x) - vec_dot(p.n, p.c, x));
    ck_assert_double_eq_tol(vec_dot(F.rows, Fx, Fx), form, 1e-8 * (1 + form));
}
END_TEST

/* [[1, r], [r, 1]] has the eigenvalues 1 + r and 1 - r, whatever units its two variables have. */
START_TEST(convexity_is_judged_on_a_unit_diagonal)
{
    const double r[] = {1.0, 1.0 + 1e-6, 1.0 + 1e-3};
    const convexity expected[] = {CONVEX, NEARLY_CONVEX, NOT_CONVEX};
    const csc Q = dense_matrix(2, 2, (const double[]){1e12, r[_i] * 1e3, r[_i] * 1e3, 1e-6});
    convexity found = CONVEX;
    ck_assert(convexity_of(test_context, &Q, &found));
    ck_assert_int_eq(found, expected[_i]);
}
END_TEST

int main(void)
{
    return RUN_TESTS(
        {a_quasi_definite_matrix_factors_with_its_inertia, 60}, {column_counts_match_elimination_by_hand, 40},
        {dissection_beats_minimum_degree_on_a_cubic_grid, 1},
        {a_factor_past_the_budget_is_refused_with_its_size, 1},
        {a_gram_matrix_is_convex_and_has_a_square_root, 200}, {convexity_is_judged_on_a_unit_diagonal, 3});
}

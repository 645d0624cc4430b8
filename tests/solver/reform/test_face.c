#include "linalg/vector.h"
#include "programs.h"
#include "reform/reform.h"

enum { ORDER = 20 };

/* The relaxation of a partition into parts of equal weight, as a matrix inequality: minimise sum(x) with
 * diag(x) + t aa' - C psd. Its multiplier has a unit diagonal and a'Wa = 0. Variable 0 is t. */
static problem partition(int support, double sign, double cost_of_t, double blemish)
{
    shape s = {.n = 2 + ORDER};
    double a[ORDER] = {0};
    for (int k = 0; k < support; k++)
        a[7 * k % ORDER] = random_uniform(1, 1.5) * (k % 3 ? 1 : -1);
    shape_add_cone(&s, (optim_cone){.type = OPTIM_CONE_NONNEG, .size = 1});
    const int first = shape_add_cone(&s, (optim_cone){.type = OPTIM_CONE_PSD, .size = ORDER});
    shape_add_cone(&s, (optim_cone){.type = OPTIM_CONE_SOC, .size = 2});
    shape_put(&s.G, s.p - 1, 1 + ORDER, 1.0);
    shape_put(&s.G, first + psd_index(ORDER, 7, 7), 0, -sign * blemish);
    for (int j = 0; j < ORDER; j++) {
        shape_put(&s.G, first + psd_index(ORDER, j, j), 1 + j, -1.0);
        for (int i = j; i < ORDER; i++)
            shape_put(&s.G, first + psd_index(ORDER, i, j), 0,
                      -sign * a[i] * a[j] * (i == j ? 1.0 : M_SQRT2));
    }
    problem p = shape_plant(&s, OPTIM_OPTIMAL);
    vec_fill(p.n, 1.0, p.c);
    p.c[0] = cost_of_t;
    for (int r = first; r < p.p - 2; r++)
        p.h[r] = random_int(0, 3) ? 0.0 : random_normal();
    p.h[p.p - 2] = 2.0;
    return p;
}

START_TEST(a_free_matrix_of_rank_one_takes_an_order_off_the_cone)
{
    random_seed(_i);
    const problem p = partition(_i % 3 ? ORDER : ORDER / 2, _i % 2 ? 1.0 : -1.0, 0.0, 0.0);
    const outcome o = solve_through(reform_reduce_face_then, &p);
    ck_assert_int_eq(o.largest_order, ORDER - 1);
    ck_assert(o.proved);
    ck_assert_int_eq(o.kind, SOLUTION_POINT);
}
END_TEST

START_TEST(a_cost_a_bound_or_a_second_rank_keeps_the_cone_whole)
{
    const problem p = partition(ORDER, 1.0, _i == 0 ? 1.0 : 0.0, _i == 1 ? 1e-6 : 0.0);
    if (_i == 2)
        p.upper[0] = 5.0;
    test_options.max_iterations = 0;
    ck_assert_int_eq(solve_through(reform_reduce_face_then, &p).largest_order, ORDER);
}
END_TEST

/* The least x with [0 x 0; x t 0; 0 0 x + 1] psd is 0, but without the middle row and column it is -1. */
START_TEST(a_cone_with_no_interior_is_kept_whole)
{
    problem p;
    ck_assert(problem_new(test_arena, 2, 0, 6, 1, &p));
    p.cones[0] = (optim_cone){.type = OPTIM_CONE_PSD, .size = 3};
    p.G = dense_matrix(6, 2, (const double[]){0, 0, -M_SQRT2, 0, 0, 0, 0, -1, 0, 0, -1, 0});
    p.c[0] = p.h[5] = 1.0;
    test_options.max_iterations = 0;
    ck_assert_int_eq(solve_through(reform_reduce_face_then, &p).largest_order, 3);
}
END_TEST

START_TEST(certificates_come_back_from_the_face)
{
    const problem p = partition(ORDER, 1.0, 0.0, 0.0);
    if (_i)
        p.c[2] = -1.0;
    else
        p.lower[1 + ORDER] = 100.0;
    const outcome o = solve_through(reform_reduce_face_then, &p);
    ck_assert_int_eq(o.largest_order, ORDER - 1);
    ck_assert(o.proved);
    ck_assert_int_eq(o.kind, _i ? SOLUTION_RAY : SOLUTION_FARKAS);
}
END_TEST

START_TEST(too_little_memory_is_an_error)
{
    const problem p = partition(ORDER, 1.0, 0.0, 0.0);
    assert_memory_is_respected(reform_reduce_face_then, &p);
}
END_TEST

int main(void)
{
    return RUN_TESTS({a_free_matrix_of_rank_one_takes_an_order_off_the_cone, 12},
                     {a_cost_a_bound_or_a_second_rank_keeps_the_cone_whole, 3},
                     {a_cone_with_no_interior_is_kept_whole, 1}, {certificates_come_back_from_the_face, 2},
                     {too_little_memory_is_an_error, 1});
}

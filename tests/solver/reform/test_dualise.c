#include "gate/gate.h"
#include "linalg/vector.h"
#include "programs.h"
#include "reform/dual.h"
#include "reform/reform.h"

enum { ORDER = 14, ENTRIES = ORDER * (ORDER + 1) / 2, EQUATIONS = 6 };

/* The ways in which a matrix variable arrives. */
typedef enum {
    TRIANGLE,
    SCALED_PERMUTATION,
    MIRRORED_BY_ROWS,
    MIRRORED_BY_ZERO_CONES,
    MEAN_OF_MIRRORS,
    SPELLINGS
} spelling;

static const optim_status STATUSES[] = {OPTIM_OPTIMAL, OPTIM_INFEASIBLE, OPTIM_UNBOUNDED};

/* Entry (i, j), i > j, is the variable numbered as its row of the cone; (j, i) comes later. */
static void add_mirror(shape *s, spelling how, int r)
{
    const int mirror = s->n++;
    if (how == MEAN_OF_MIRRORS) {
        shape_put(&s->G, r, mirror, -1.0);
        for (size_t k = 0, count = s->A.count; k < count; k++)
            if (s->A.items[k].col == r)
                shape_put(&s->A, s->A.items[k].row, mirror, s->A.items[k].val);
        return;
    }
    if (how == MIRRORED_BY_ZERO_CONES) {
        const int row = shape_add_cone(s, (optim_cone){.type = OPTIM_CONE_ZERO, .size = 1});
        shape_put(&s->G, row, r, 3.0);
        shape_put(&s->G, row, mirror, -3.0);
        return;
    }
    for (int sign = -1; sign <= 1; sign += 2) {
        const int row = shape_add_equality(s);
        shape_put(&s->A, row, r, sign);
        shape_put(&s->A, row, mirror, -sign);
    }
    if (random_int(0, 20) == 0)
        ck_assert(LIST_PUSH(test_arena, s->bounded, mirror));
}

static shape matrix_variable(spelling how, bool in_company)
{
    shape s = {.n = ENTRIES};
    shape_add_cone(&s, (optim_cone){.type = OPTIM_CONE_PSD, .size = ORDER});
    for (int r = 0; r < ENTRIES; r++) {
        if (how == SCALED_PERMUTATION)
            shape_put(&s.G, r, 11 * r % ENTRIES, random_uniform(0.2, 5) * (r % 3 ? -1 : 1));
        else
            shape_put(&s.G, r, r, -1.0);
    }
    for (int k = 0; k < EQUATIONS; k++)
        for (int row = shape_add_equality(&s), count = k < 2 ? 1 : 8; count > 0; count--)
            shape_put(&s.A, row, k < 2 ? k : random_int(0, ENTRIES - 1), random_uniform(0.5, 2));
    if (in_company)
        shape_add_company(&s, ENTRIES);
    for (int j = 0; how >= MIRRORED_BY_ROWS && j < ORDER; j++)
        for (int i = j + 1; i < ORDER; i++)
            add_mirror(&s, how, psd_index(ORDER, i, j));
    return s;
}

START_TEST(a_matrix_variable_is_solved_through_its_dual_whatever_the_status)
{
    random_seed(_i);
    const optim_status status = STATUSES[_i % 3];
    const shape s = matrix_variable(_i / 3 % SPELLINGS, _i / (3 * SPELLINGS) % 4);
    const problem p = shape_plant(&s, status);
    const outcome o = solve_through(reform_dualise_then, &p);
    ck_assert(o.mirrored);
    ck_assert_int_lt(o.variables, ENTRIES * 2 / 3);
    ck_assert(o.proved);
    ck_assert_int_eq(o.kind, kind_for(status));
}
END_TEST

START_TEST(the_dual_of_a_standard_form_has_one_variable_for_each_equation)
{
    const shape s = matrix_variable(_i ? MEAN_OF_MIRRORS : TRIANGLE, false);
    const problem p = shape_plant(&s, OPTIM_OPTIMAL);
    ck_assert_int_eq(solve_through(reform_dualise_then, &p).variables, EQUATIONS);
}
END_TEST

START_TEST(an_optimum_maps_to_an_optimum_of_the_dual_with_the_opposite_value)
{
    random_seed(_i);
    const shape s = matrix_variable(SCALED_PERMUTATION, true);
    const problem p = shape_plant(&s, OPTIM_OPTIMAL);
    const outcome primal = solve_through(NULL, &p);
    dual d;
    solution v;
    gate g;
    ck_assert(primal.proved && dual_new(test_arena, &p, &d) &&
              solution_new(test_arena, d.p.n, d.p.m, d.p.p, &v) &&
              gate_new(test_context, test_arena, &d.p, &g));
    dual_from_primal(&d, &primal.point, &v);
    test_options.tolerance = 1e-5;
    const task t = gate_task(&g);
    ck_assert(task_offer(&t, &v).accepted);
    ck_assert_double_eq_tol(problem_objective(&d.p, v.x), -primal.objective,
                            1e-5 * (1 + fabs(primal.objective)));
}
END_TEST

static bool offer_the_start(const task *t)
{
    return t->mirrored && task_offer(t, t->start).accepted;
}

START_TEST(a_warm_start_reaches_the_dual_and_comes_back_optimal)
{
    random_seed(_i);
    const shape s = matrix_variable(_i % SPELLINGS, true);
    const problem p = shape_plant(&s, OPTIM_OPTIMAL);
    const outcome cold = solve_through(reform_dualise_then, &p);
    gate g;
    ck_assert(cold.proved && gate_new(test_context, test_arena, &p, &g));
    task t = gate_task(&g);
    t.start = &cold.point;
    test_options.tolerance = 1e-5;
    ck_assert(reform_dualise_then(&t, offer_the_start));
}
END_TEST

START_TEST(a_matrix_inequality_in_few_variables_is_left_alone)
{
    shape s = {.n = 5};
    shape_add_cone(&s, (optim_cone){.type = OPTIM_CONE_PSD, .size = ORDER});
    for (int r = 0; r < ENTRIES; r++)
        shape_put(&s.G, r, r % s.n, random_normal());
    const problem p = shape_plant(&s, OPTIM_OPTIMAL);
    const outcome o = solve_through(reform_dualise_then, &p);
    ck_assert(o.proved && !o.mirrored);
}
END_TEST

START_TEST(too_little_memory_is_an_error)
{
    const shape s = matrix_variable(MIRRORED_BY_ROWS, true);
    const problem p = shape_plant(&s, OPTIM_OPTIMAL);
    assert_memory_is_respected(reform_dualise_then, &p);
}
END_TEST

int main(void)
{
    return RUN_TESTS({a_matrix_variable_is_solved_through_its_dual_whatever_the_status, 18 * SPELLINGS},
                     {the_dual_of_a_standard_form_has_one_variable_for_each_equation, 2},
                     {an_optimum_maps_to_an_optimum_of_the_dual_with_the_opposite_value, 6},
                     {a_warm_start_reaches_the_dual_and_comes_back_optimal, 2 * SPELLINGS},
                     {a_matrix_inequality_in_few_variables_is_left_alone, 1},
                     {too_little_memory_is_an_error, 1});
}

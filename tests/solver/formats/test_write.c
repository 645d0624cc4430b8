#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "files.h"
#include "support/problems.h"

static optim_matrix view_of(const csc *M)
{
    return (optim_matrix){M->rows, M->cols, M->colptr, M->row, M->val};
}

static optim_problem *build(const optim_data *data)
{
    optim_problem *p = optim_problem_new(data, NULL, &test_error);
    ck_assert_msg(p, "%s", test_error.message);
    return p;
}

static optim_problem *convert(const optim_problem *p, optim_format format)
{
    optim_text text;
    ck_assert_msg(optim_problem_write(p, format, &text, &test_error), "%s", test_error.message);
    optim_problem *copy = read_text(text.text);
    free(text.text);
    return copy;
}

static optim_data data_of(const problem *p)
{
    return (optim_data){.variables = p->n,
                        .c = p->c,
                        .Q = view_of(&p->Q),
                        .A = view_of(&p->A),
                        .row_lower = p->row_lower,
                        .row_upper = p->row_upper,
                        .lower = p->lower,
                        .upper = p->upper};
}

START_TEST(mps_and_lp_files_read_back_the_same)
{
    random_seed(_i);
    problem q;
    planted_optimum(random_int(1, 30), random_int(0, 20), 0.2, _i % 3 == 0, &q);
    for (int k = 0; k < csc_nonzeros(&q.A); k++)
        q.A.val[k] *= exp(30 * random_normal());
    optim_data data = data_of(&q);
    data.name = "two\nlines";
    data.sense = _i % 2 ? OPTIM_MAXIMIZE : OPTIM_MINIMIZE;
    data.offset = random_normal();
    optim_problem *p = build(&data);
    for (optim_format format = OPTIM_FORMAT_MPS; format <= OPTIM_FORMAT_LP; format++) {
        optim_problem *copy = convert(p, format);
        assert_same_problem(p, copy, 0.0);
        optim_problem_free(copy);
    }
    optim_problem_free(p);
}
END_TEST

START_TEST(cbf_and_sdpa_files_keep_the_optimum_of_rows_and_bounds)
{
    random_seed(_i);
    problem q;
    const double optimum = planted_optimum(8, 6, 0.4, false, &q) - q.offset;
    const optim_data data = data_of(&q);
    optim_problem *p = build(&data), *copy = convert(p, _i % 2 ? OPTIM_FORMAT_CBF : OPTIM_FORMAT_SDPA);
    ck_assert_double_eq_tol(optimum_of(copy), optimum, 1e-6 * (1 + fabs(optimum)));
    optim_problem_free(p);
    optim_problem_free(copy);
}
END_TEST

START_TEST(cbf_and_sdpa_files_read_back_the_same_cones)
{
    static const optim_cone CONES[] = {{OPTIM_CONE_SOC, 4},      {OPTIM_CONE_RSOC, 3}, {OPTIM_CONE_EXP, 3},
                                       {OPTIM_CONE_POW, 3, 0.3}, {OPTIM_CONE_PSD, 4},  {OPTIM_CONE_PSD, 2}};
    random_seed(_i);
    const bool cbf = _i % 2;
    const csc G = random_matrix(cbf ? 26 : 13, 5, 0.5);
    double h[26];
    for (int r = 0; r < G.rows; r++)
        h[r] = random_normal();
    optim_problem *p = build(&(optim_data){.variables = 5,
                                           .c = VALUES(1, 0, 0.1, -3, 1e-300),
                                           .G = view_of(&G),
                                           .h = h,
                                           .cones = CONES + (cbf ? 0 : 4),
                                           .cone_count = cbf ? 6 : 2});
    optim_problem *copy = convert(p, cbf ? OPTIM_FORMAT_CBF : OPTIM_FORMAT_SDPA);
    assert_same_problem(p, copy, 2 * DBL_EPSILON);
    optim_problem_free(p);
    optim_problem_free(copy);
}
END_TEST

START_TEST(quadratic_rows_and_integers_pass_between_mps_and_lp)
{
    optim_problem *p =
        read_text("max\n x + y + t + k + b\nst\n a: x + [ 2 x^2 + 2 x*y + 3 y^2 ] <= 70\n"
                  " d: t - y^2 >= -1\n e: [ 4 x^2 - t^2 ] <= 0\ngeneral\n k\nbinary\n b\nend\n");
    optim_problem *as_mps = convert(p, OPTIM_FORMAT_MPS);
    optim_text text;
    ck_assert(optim_problem_write(as_mps, OPTIM_FORMAT_LP, &text, &test_error));
    ck_assert_msg(strstr(text.text,
                         " a: x + [ 2 x^2 + 2 x * y + 3 y^2 ] <= 70\n d: t + [ - y^2 ] >= -1\n"
                         " e: [ - t^2 + 4 x^2 ] <= 0\nBounds\n 0 <= b <= 1\nGeneral\n k\n b\nEnd\n"),
                  "%s", text.text);
    free(text.text);
    optim_problem_free(p);
    optim_problem_free(as_mps);
}
END_TEST

/* The distance from (3, 4) to the line x + y = 0 is 7 / sqrt 2. */
START_TEST(a_general_second_order_cone_gets_variables_of_its_own)
{
    const bool rotated = _i % 2;
    const csc G = dense_matrix(5, 3, VALUES(1, 1, 0, 0, 0, -1, 0, 0, 0, 1, 0, 0, 0, 1, 0));
    const optim_cone cones[] = {{OPTIM_CONE_ZERO, 1}, {rotated ? OPTIM_CONE_RSOC : OPTIM_CONE_SOC, 4}};
    optim_problem *p = build(&(optim_data){.variables = 3,
                                           .c = VALUES(0, 0, 1),
                                           .G = view_of(&G),
                                           .h = VALUES(0, 0, rotated ? 0.5 : 0, 3, 4),
                                           .cones = cones,
                                           .cone_count = 2});
    optim_problem *copy = convert(p, _i < 2 ? OPTIM_FORMAT_MPS : OPTIM_FORMAT_LP);
    ck_assert_double_eq_tol(optimum_of(copy), rotated ? 24.5 : 7 / M_SQRT2, 1e-6);
    optim_problem_free(p);
    optim_problem_free(copy);
}
END_TEST

START_TEST(a_name_is_respelled_only_where_the_format_needs_it)
{
    static const char *const NAMES[] = {"a b", "a_b", "2x", "end", "caf\u00E9[1]", ""};
    static const char *const WRITTEN[2][6] = {{"a_b_0", "a_b", "2x", "end", "caf\u00E9[1]", "_"},
                                              {"a_b_0", "a_b", "_2x", "_end", "caf\u00E9[1]", "_"}};
    optim_problem *p = build(&(optim_data){.variables = 6,
                                           .variable_names = NAMES,
                                           .A = {.rows = 1},
                                           .row_names = (const char *const[]){"obj"}});
    optim_problem *copy = convert(p, _i ? OPTIM_FORMAT_LP : OPTIM_FORMAT_MPS);
    assert_same_problem(p, copy, 0.0);
    for (int j = 0; j < COUNT_OF(NAMES); j++)
        ck_assert_str_eq(copy->data.variable_names[j], WRITTEN[_i][j]);
    ck_assert_str_eq(copy->data.row_names[0], "obj");
    optim_problem_free(p);
    optim_problem_free(copy);
}
END_TEST

static const struct {
    const char *text;
    optim_format format;
    const char *words;
} TOO_MUCH[] = {
    {"1\n1\n2\n1\n1 1 1 1 1\n", OPTIM_FORMAT_MPS, "semidefinite"},
    {"1\n1\n2\n1\n1 1 1 1 1\n", OPTIM_FORMAT_LP, "semidefinite"},
    {"min\n x\nst\n 2 <= x <= 1\nend", OPTIM_FORMAT_MPS, "cross"},
    {"1\n1\n-1\n1\n0 1 1 1 1e25\n", OPTIM_FORMAT_CBF, "1e20"},
    {"1\n1\n-1\n1\n0 1 1 1 -1e25\n", OPTIM_FORMAT_LP, "1e20"},
    {"min\n x^2\nend", OPTIM_FORMAT_CBF, "quadratic"},
    {"min\n x^2\nend", OPTIM_FORMAT_SDPA, "quadratic"},
    {"max\n x\nend", OPTIM_FORMAT_SDPA, "maximise"},
    {"min\n x + 1\nend", OPTIM_FORMAT_SDPA, "constant"},
    {"min\n x\nst\n x^2 <= 1\nend", OPTIM_FORMAT_SDPA, "second-order"},
};

START_TEST(a_format_says_what_it_cannot_hold)
{
    optim_problem *p = read_text(TOO_MUCH[_i].text);
    optim_text text;
    ck_assert(!optim_problem_write(p, TOO_MUCH[_i].format, &text, &test_error) && !text.text);
    ck_assert_int_eq(test_error.code, OPTIM_UNSUPPORTED);
    ck_assert_ptr_nonnull(strstr(test_error.message, TOO_MUCH[_i].words));
    optim_problem_free(p);
}
END_TEST

START_TEST(reading_stops_at_each_limit)
{
    random_seed(1);
    problem q;
    planted_optimum(120, 100, 0.5, false, &q);
    const optim_data data = data_of(&q);
    const optim_limits limits[] = {{.variables = 119}, {.rows = 20}, {.nonzeros = 1000}, {.memory = 150000}};
    optim_problem *p = build(&data);
    optim_text text;
    ck_assert(optim_problem_write(p, OPTIM_FORMAT_MPS + _i, &text, &test_error));
    for (int k = 0; k < COUNT_OF(limits); k++) {
        ck_assert(!optim_problem_read(text.text, text.size, OPTIM_FORMAT_AUTO, &limits[k], &test_error));
        ck_assert_int_eq(test_error.code, OPTIM_OVER_LIMIT);
    }
    free(text.text);
    optim_problem_free(p);
}
END_TEST

int main(void)
{
    return RUN_TESTS({mps_and_lp_files_read_back_the_same, 60},
                     {cbf_and_sdpa_files_keep_the_optimum_of_rows_and_bounds, 20},
                     {cbf_and_sdpa_files_read_back_the_same_cones, 20},
                     {quadratic_rows_and_integers_pass_between_mps_and_lp, 1},
                     {a_general_second_order_cone_gets_variables_of_its_own, 4},
                     {a_name_is_respelled_only_where_the_format_needs_it, 2},
                     {a_format_says_what_it_cannot_hold, COUNT_OF(TOO_MUCH)},
                     {reading_stops_at_each_limit, 4});
}

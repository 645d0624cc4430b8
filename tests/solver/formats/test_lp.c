#include <math.h>

#include "files.h"

#define HEAD "min\n x\nst\n"

static const char *const SPELLINGS[] = {
    "\\ note\r\nMAXIMISE\r\n obj: x+2y \\ note\r\nS.T.\r\n r:x-3y=<4\r\nBOUND\r\n y<5\r\nEND",
    "max: 1 x\n + 2\n y\nsuch that\n x\n - 3 * y\n <=\n 4\nbounds\n 5 >= y >= 0\n x <= +inf\nend\n",
    "Maximize x + y + y\nSubject To:\n 4 >= x + - 3e0y\nBounds:\n y \u2264 0.5D+01\nEnd\n",
    "Maximize\n x + 2 y\nst 1 + x \u2013 3 y <= 5\nBounds\n -0 <= y <= 5\nGeneral\nSemi-continuous\nEnd\n",
    "Maximize\n max + 2 end\nst\n bounds: max\n - 3 end <= 4\nBounds\n end <= 5\nEnd\n",
    "Max\n x[1,-2] + 2 y(a+b)\nLazy Constraints\n r[1]: x[1,-2] - 3 y(a+b) <= 4\nBounds\n y(a+b)<5\nEnd",
    "Maximize\n 1e + 2d1\nst\n 1: e - 3d1 <= 4\nBounds\n d1 <= 5\nEnd\n",
};

static const refusal REFUSALS[] = {
    {HEAD " x >= 1\n", OPTIM_INVALID, 4, "cut short"},
    {HEAD " x + y\nend\n", OPTIM_INVALID, 5, "<="},
    {HEAD " x >= 2 y\n + z <= 3\nend\n", OPTIM_INVALID, 4, "variable on the left"},
    {HEAD " x >= y\nend\n", OPTIM_INVALID, 4, "variable on the left"},
    {HEAD " x >= 1 + 2\nend\n", OPTIM_INVALID, 4, "one number"},
    {HEAD " 1,5 x >= 1\nend\n", OPTIM_INVALID, 4, "decimal point"},
    {HEAD " 2 (x + y) >= 1\nend\n", OPTIM_INVALID, 4, "multiply"},
    {HEAD " x y >= 1\nend\n", OPTIM_INVALID, 4, "\"y\""},
    {HEAD " 1 <= x >= 0\nend\n", OPTIM_INVALID, 4, "range"},
    {HEAD " a: x >= 1\n a: x <= 2\nend\n", OPTIM_INVALID, 5, "two constraints"},
    {HEAD " x >= inf\nend\n", OPTIM_INVALID, 4, "wrong side"},
    {HEAD " 1e999 x >= 1\nend\n", OPTIM_INVALID, 4, "too large"},
    {HEAD " [ x ^ 3 ] <= 1\nend\n", OPTIM_INVALID, 4, "power 2"},
    {HEAD " [ x ^ 2 ] >= 1\nend\n", OPTIM_INVALID, 4, "not convex"},
    {HEAD " [ x ^ 2 ] = 1\nend\n", OPTIM_INVALID, 4, "not convex"},
    {HEAD " [ x ^ 2 - t ^ 2 ] <= 0\nbounds\n t free\nend\n", OPTIM_INVALID, 4, "not convex"},
    {HEAD " b = 1 -> x >= 1\nend\n", OPTIM_UNSUPPORTED, 4, "indicator"},
    {HEAD "semi\n x\nend\n", OPTIM_UNSUPPORTED, 5, "semi-continuous"},
    {HEAD "bounds\n x\nend\n", OPTIM_INVALID, 6, "free"},
    {HEAD "end\nbounds\n x <= 1\n", OPTIM_INVALID, 5, "after End"},
    {"min\n bounds\nst\n bounds >= 1\nend\n", OPTIM_INVALID, 3, "before Bounds"},
    {"max: 3x + 2y;\n", OPTIM_INVALID, 1, "semicolons"},
    {"max\n x\n c1: x <= 1\nend\n", OPTIM_INVALID, 3, "Subject To"},
};

/* The greatest 3x + 4y in a disc of radius r is 5r. */
static const struct {
    const char *rows;
    double optimum, price;
} QUADRATIC_ROWS[] = {
    {"[ x^2 + y^2 ] <= 100", 50, 0.25},
    {"- x * x - y ^ 2 >= -100", 50, -0.25},
    {"[ 2 x^2 + 2 y^2 ] / 2 - 2 x <= 3", 13, 1.25},
    {"[ 9 x^2 + 24 x * y + 16 y^2 ] <= 4", 2, 0.25},
    {"[ x^2 + y^2 - 4 t^2 ] <= 0\n t <= 1", 10, 0},
    {"[ 2 u * v - x^2 - y^2 ] >= 0\n u <= 1\n v <= 2", 10, 0},
};

START_TEST(every_spelling_gives_the_same_problem)
{
    assert_another_spelling(SPELLINGS[_i],
                            "Maximize\n x + 2 y\nSubject To\n x - 3 y <= 4\nBounds\n y <= 5\nEnd\n", -3);
}
END_TEST

START_TEST(a_fault_is_named_with_its_line)
{
    assert_refused(&REFUSALS[_i]);
}
END_TEST

START_TEST(ranges_bounds_and_default_names)
{
    optim_problem *p =
        read_text("min\n obj: 7\nst\n 1 <= x + 2 <= 5\n c1: y + z + b = 2\nbounds\n x free\n y = 3\n"
                  " z <= -1\n w >= -Infinity\nbinary\n b\nend\n");
    assert_vector(2, p->data.row_lower, VALUES(-1, 2));
    assert_vector(2, p->data.row_upper, VALUES(3, 2));
    assert_vector(5, p->data.lower, VALUES(-INFINITY, 3, 0, 0, -INFINITY));
    assert_vector(5, p->data.upper, VALUES(INFINITY, 3, -1, 1, INFINITY));
    ck_assert(p->data.offset == 7 && p->integer_count == 1 && p->integer[3]);
    ck_assert_str_eq(p->data.row_names[0], "c1_1");
    ck_assert(has_warning(p, "line 9: \"z\" has a negative upper") &&
              has_warning(p, "line 10: \"w\" is in neither"));
    optim_problem_free(p);
}
END_TEST

START_TEST(a_bracket_counts_as_it_is_written)
{
    optim_problem *p =
        read_text(_i ? "min\n [ x^2 + x*y ] + 2 y^2\nend\n" : "min\n - [ -2x^2 - 2x*y - 4y^2]/2\nend\n");
    assert_matrix(&p->data.Q, 2, 2, VALUES(2, 1, 1, 4));
    ck_assert_int_eq(has_warning(p, "counts in full"), _i);
    optim_problem_free(p);
}
END_TEST

START_TEST(a_convex_quadratic_row_binds_and_has_its_price)
{
    optim_problem *p =
        read_text(arena_format(test_arena, "max\n 3 x + 4 y\nst\n %s\nend\n", QUADRATIC_ROWS[_i].rows));
    optim_result *r = optim_solve(p, NULL, &test_error);
    ck_assert_int_eq(r->status, OPTIM_OPTIMAL);
    ck_assert_double_eq_tol(r->objective, QUADRATIC_ROWS[_i].optimum, 1e-6);
    ck_assert_double_eq_tol(r->point.y[0], QUADRATIC_ROWS[_i].price, 1e-3);
    ck_assert_int_eq(has_warning(p, "second-order cone"), QUADRATIC_ROWS[_i].price == 0);
    optim_result_free(r);
    optim_problem_free(p);
}
END_TEST

int main(void)
{
    return RUN_TESTS({every_spelling_gives_the_same_problem, COUNT_OF(SPELLINGS)},
                     {a_fault_is_named_with_its_line, COUNT_OF(REFUSALS)},
                     {ranges_bounds_and_default_names, 1}, {a_bracket_counts_as_it_is_written, 2},
                     {a_convex_quadratic_row_binds_and_has_its_price, COUNT_OF(QUADRATIC_ROWS)});
}

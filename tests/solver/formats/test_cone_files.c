/* SDPA and CBF. */
#include <math.h>

#include "files.h"

#define SDPA "1\n2\n2 -2\n1\n"
#define CBF "VER\n3\nOBJSENSE\nMIN\nVAR\n1 1\nF 1\n"

static const char *const SDPA_SPELLINGS[] = {
    "2\n2\n2 -1\n1 3\n0 1 1 2 5\n1 1 2 2 4\n2 2 1 1 6\n",
    "\"note\r\n* note\r\n 2 = mDIM\r\n2=nBLOCK\r\n(2, -1) = sizes\r\n{+1.0,\r\n3}\r\n0,1,2,1,.5D1 * "
    "note\r\n\r\n2\t2\t1\t1\t6\r\n1 1 2 2 4",
};

static const refusal REFUSALS[] = {
    {"2\n1\n2\n1\n", OPTIM_INVALID, 4, "1 of its 2 costs"},
    {"1\n1\n2\n1 2\n", OPTIM_INVALID, 4, "more costs"},
    {"1\n1\n0\n", OPTIM_INVALID, 3, "size 0"},
    {"1\n1\n2000000000\n", OPTIM_OVER_LIMIT, 3, "rows"},
    {SDPA, OPTIM_INVALID, 4, "cut short"},
    {SDPA "1 1 1 1\n", OPTIM_INVALID, 5, "missing"},
    {SDPA "1 1 1 1 1,5\n", OPTIM_INVALID, 5, "five numbers"},
    {SDPA "2 1 1 1 1\n", OPTIM_INVALID, 5, "from 0 to 1"},
    {SDPA "1 1 0 1 1\n", OPTIM_INVALID, 5, "from 1 to 2"},
    {SDPA "1 2 1 2 1\n", OPTIM_INVALID, 5, "diagonal"},
    {SDPA "1 1 1 2 1\n1 1 2 1 1\n", OPTIM_INVALID, 6, "line 5"},
    {"VER\n3\n", OPTIM_INVALID, 2, "OBJSENSE"},
    {"VER\n3\nVAR\n3 1\nF 2\n", OPTIM_INVALID, 4, "its cones hold 2"},
    {"VER\n3\nVAR\n2000000000 1\n", OPTIM_OVER_LIMIT, 4, "variables"},
    {CBF "OBJACOORD\n2\n0 1\n", OPTIM_INVALID, 10, "cut short"},
    {CBF "OBJACOORD\n1\n0 1\n0 2\n", OPTIM_INVALID, 11, "more lines"},
    {CBF "OBJACOORD\n2\n0 1\n0 2\n", OPTIM_INVALID, 11, "line 10"},
    {CBF "OBJACOORD\n1\n1 1\n", OPTIM_INVALID, 10, "from 0 to 0"},
    {CBF "OBJACOORD\n1\n0 1 5\n", OPTIM_INVALID, 10, "too many"},
    {CBF "OBJACOORD\n0\nCON\n", OPTIM_INVALID, 10, "before the coefficients"},
    {CBF "CON\n2 1\nEXP 2\nBCOORD\n0\n", OPTIM_INVALID, 10, "size 2"},
    {CBF "CON\n3 1\n@0:POW 3\n", OPTIM_INVALID, 10, "declares none"},
    {CBF "CON\n3 1\nONENORM 3\n", OPTIM_UNSUPPORTED, 10, "ONENORM"},
};

/* The least first entry of a cone whose other entries are given. */
static const struct {
    const char *cone;
    int size;
    double others[4], least;
} CONES[] = {
    {"Q", 3, {3, 4}, 5},
    {"QR", 3, {2, 6}, 9},
    {"EXP", 3, {2, 2}, 2 * M_E},
    {"EXP*", 3, {-4, -2}, 2 * M_E},
    {"SVECPSD", 3, {3 * M_SQRT2, 2}, 4.5},
    {"@0:POW", 3, {1, -2}, 16},       /* t^1/4 >= 2 */
    {"@0:POW", 4, {1, 3, 4}, 625},    /* t^1/4 >= 5 */
    {"@1:POW", 4, {16, 1, 6}, 9},     /* t^1/2 16^1/4 >= 6 */
    {"@1:POW", 5, {1, 16, 6, 8}, 25}, /* t^1/2 16^1/4 >= 10 */
    {"@2:POW", 3, {3, 4}, 5},
    {"@0:POW*", 3, {0.75, 2}, 4}, /* (4t)^1/4 >= 2 */
};

START_TEST(sdpa_subtracts_its_constant_matrix)
{
    optim_problem *p = read_text(SDPA_SPELLINGS[_i]);
    assert_vector(2, p->data.c, VALUES(1, 3));
    assert_vector(4, p->data.h, VALUES(0, -5 * M_SQRT2, 0, 0));
    assert_matrix(&p->data.G, 4, 2, VALUES(0, 0, 0, 0, -4, 0, 0, -6));
    ck_assert(p->data.cones[0].type == OPTIM_CONE_PSD && p->data.cones[1].type == OPTIM_CONE_NONNEG);
    optim_problem_free(p);
}
END_TEST

START_TEST(a_fault_is_named_with_its_line)
{
    assert_refused(&REFUSALS[_i]);
}
END_TEST

START_TEST(each_cbf_cone_means_the_same_on_variables_and_on_constraints)
{
    const int k = _i / 2, size = CONES[k].size;
    const char *text =
        "VER\n4\nPOWCONES\n3 6\n2\n1\n3\n3\n2\n1\n1\n1\n5\nPOW*CONES\n1 2\n2\n1\n3\nOBJSENSE\nMIN\n";
    if (_i % 2)
        text = arena_format(test_arena, "%sVAR\n1 1\nF 1\nCON\n%d 1\n%s %d\nACOORD\n1\n0 0 1\n", text, size,
                            CONES[k].cone, size);
    else
        text = arena_format(test_arena, "%sVAR\n%d 1\n%s %d\nCON\n%d 2\nF 1\nL= %d\nACOORD\n%d\n", text, size,
                            CONES[k].cone, size, size, size - 1, size - 1);
    for (int i = 1; _i % 2 == 0 && i < size; i++)
        text = arena_format(test_arena, "%s%d %d -1\n", text, i, i);
    text = arena_format(test_arena, "%sOBJACOORD\n1\n0 1\nBCOORD\n%d\n", text, size - 1);
    for (int i = 1; i < size; i++)
        text = arena_format(test_arena, "%s%d %.17g\n", text, i, CONES[k].others[i - 1]);
    optim_problem *p = read_text(text);
    ck_assert_double_eq_tol(optimum_of(p), CONES[k].least, 1e-5 * CONES[k].least);
    optim_problem_free(p);
}
END_TEST

START_TEST(cbf_matrices_follow_the_scalars)
{
    optim_problem *p =
        read_text("# note\nVER\n1\nOBJSENSE\nMAX\nPSDVAR\n1\n2\nVAR\n1 1\nL- 1\nINT\n1\n0\nPSDCON\n1\n2\n"
                  "CON\n1 1\nL+ 1\nOBJFCOORD\n1\n0 1 0 3\nOBJBCOORD\n7\nFCOORD\n1\n0 0 1 1 5\n"
                  "BCOORD\n1\n0 2\nHCOORD\n1\n0 0 0 1 4\nDCOORD\n1\n0 1 1 6\nCHANGE\nBCOORD\n");
    assert_vector(4, p->data.c, VALUES(0, 0, 6, 0));
    assert_matrix(&p->data.A, 1, 4, VALUES(0, 0, 0, 5));
    assert_vector(6, p->data.h, VALUES(0, 0, 0, 0, 0, 6));
    assert_matrix(
        &p->data.G, 6, 4,
        VALUES(0, -1, 0, 0, 0, 0, -M_SQRT2, 0, 0, 0, 0, -1, 0, 0, 0, 0, -4 * M_SQRT2, 0, 0, 0, 0, 0, 0, 0));
    ck_assert(p->data.row_lower[0] == -2 && p->data.upper[0] == 0 && p->data.offset == 7);
    ck_assert(p->data.sense == OPTIM_MAXIMIZE && p->integer[0] && has_warning(p, "CHANGE"));
    optim_problem_free(p);
}
END_TEST

int main(void)
{
    return RUN_TESTS({sdpa_subtracts_its_constant_matrix, COUNT_OF(SDPA_SPELLINGS)},
                     {a_fault_is_named_with_its_line, COUNT_OF(REFUSALS)},
                     {each_cbf_cone_means_the_same_on_variables_and_on_constraints, 2 * COUNT_OF(CONES)},
                     {cbf_matrices_follow_the_scalars, 1});
}

#include <math.h>

#include "files.h"

#define HEAD "ROWS\n N c\n L r\nCOLUMNS\n x c 1 r 1\n y c 2 r 3\n"

static const char *const SPELLINGS[] = {
    "NAME\r\nROWS\r\n N c\r\n L r\r\nCOLUMNS\r\n x c 1 r 1\r\n y c 2 r 3\r\nRHS\r\n b r 4\r\nBOUNDS\r\n UP u "
    "y 5\r\nENDATA\r\n\x1A",
    "rows\r n c\r l r\rcolumns\r\tx\tc\t1.\tr\t+1\r y c .2D1\r y r 30e-1\rrhs\r r 4\rbounds\r up y 5\rendata",
    "ROWS\nN c\nL r\nCOLUMNS\nx c 1 r 1\ny c 2 r 3\nRHS\nRHS r 4\nBOUNDS\nUP BOUNDS y 5\nENDATA\n",
    "  *note\n  NAME pasted\n  ROWS\n   N c\n   L r\n  COLUMNS\n   x c 1 r 1\n   y c 2 r 3\n  RHS\n   RHS r "
    "4\n  "
    "BOUNDS\n   UP u y 5\n  ENDATA\n",
    "* note\n\nROWS\n N c $ cost\n N d\n L r\nCOLUMNS\n x c 1 d 9\n y\u00A0c 2 r 3\n  * note\n x r 1 $ "
    "late\nRHS\n b r 4 d 1\nBOUNDS\n PL u x\n UP u y 5\nENDATA\nthanks\n",
    "OBJSENSE MIN\nOBJNAME\n c\nROWS\n N d\n N c\n L r\nCOLUMNS\n x c 1 r 1\n y c 2 r 3\nRHS\n b r "
    "4\nBOUNDS\n UP u x 1e30\n UP u y 5\nENDATA\n",
    "ROWS\n N  THE COST\n L  R 1\nCOLUMNS\n    CAF\u00C9 X    THE COST  1              R 1       1\n"
    "    Y         THE COST  2                                               00000070\n              R 1     "
    "  3\n"
    "RHS\n              R 1       4\nBOUNDS\n UP           Y         5\nENDATA\n",
};

static const refusal REFUSALS[] = {
    {"", OPTIM_INVALID, 0, "empty"},
    {"Dear team,\n", OPTIM_INVALID, 1, "not an MPS"},
    {"ROWS\n N \x01\n", OPTIM_INVALID, 2, "control character"},
    {HEAD, OPTIM_INVALID, 6, "ENDATA"},
    {"ROWS\n N c\n L c\n", OPTIM_INVALID, 3, "twice"},
    {"OBJSENSE\n UP\n" HEAD, OPTIM_INVALID, 2, "MIN or MAX"},
    {"OBJNAME r\n" HEAD "ENDATA\n", OPTIM_INVALID, 8, "not an N row"},
    {HEAD " z s 1\n", OPTIM_INVALID, 7, "\"s\" is not declared"},
    {HEAD " z r 1,5\n", OPTIM_INVALID, 7, "decimal point"},
    {HEAD " z r nan\n", OPTIM_INVALID, 7, "not a number"},
    {HEAD " z r 1e999\n", OPTIM_INVALID, 7, "finite"},
    {HEAD " z r 1 c\n", OPTIM_INVALID, 7, "pairs"},
    {HEAD "RSH\n", OPTIM_INVALID, 7, "not a section"},
    {HEAD "RHS\n b r 1\n b r 2\n", OPTIM_INVALID, 9, "line 8"},
    {HEAD "RHS\n b r -1e30\nENDATA\n", OPTIM_INVALID, 8, "infinite"},
    {HEAD "BOUNDS\n UP u z 1\n", OPTIM_INVALID, 8, "\"z\" is not declared"},
    {HEAD "BOUNDS\n UP u x\n", OPTIM_INVALID, 8, "missing"},
    {HEAD "BOUNDS\n LO u x inf\n", OPTIM_INVALID, 8, "wrong side"},
    {HEAD "BOUNDS\n SC u x 1\n", OPTIM_UNSUPPORTED, 8, "semi-continuous"},
    {HEAD "SOS\n", OPTIM_UNSUPPORTED, 7, "integer"},
    {HEAD "QUADOBJ\n x y 1\n y x 1\nENDATA\n", OPTIM_INVALID, 9, "mirror"},
    {HEAD "QMATRIX\n x x 2\n x y 1\nENDATA\n", OPTIM_INVALID, 9, "mirror"},
    {HEAD "QCMATRIX r\n x x -1\nRHS\n b r 1\nENDATA\n", OPTIM_INVALID, 8, "not convex"},
    {HEAD "ENDATA\nNAME again\nQMATRIX\n x x 1\nENDATA\n", OPTIM_INVALID, 8, "after ENDATA"},
    {HEAD "CSECTION k 0 PEXP\n x\n y\nENDATA\n", OPTIM_INVALID, 10, "2 members"},
    {"ROWS\n N  MY COST\nCOLUMNS\n    MY X      MY COST   one\n", OPTIM_INVALID, 4, "\"one\""},
};

START_TEST(every_spelling_gives_the_same_problem)
{
    assert_another_spelling(SPELLINGS[_i], HEAD "RHS\n b r 4\nBOUNDS\n UP u y 5\nENDATA\n", 3);
}
END_TEST

START_TEST(a_fault_is_named_with_its_line)
{
    assert_refused(&REFUSALS[_i]);
}
END_TEST

START_TEST(a_guess_at_the_code_page_is_owned_up_to)
{
    optim_problem *p = read_text(HEAD " caf\xE9 c 1\nENDATA\n");
    ck_assert_str_eq(p->data.variable_names[2], "caf\u00E9");
    ck_assert(has_warning(p, "Latin-1"));
    optim_problem_free(p);
}
END_TEST

START_TEST(a_range_extends_a_row_by_its_type_and_sign)
{
    optim_problem *p =
        read_text("ROWS\n L a\n G b\n E c\n E d\n E e\nCOLUMNS\nRANGES\n a -2 b -2\n c 2 d -2\n"
                  "RHS\n a 5 b 5\n c 5 d 5\nENDATA\n");
    assert_vector(5, p->data.row_lower, VALUES(3, 5, 5, 3, 0));
    assert_vector(5, p->data.row_upper, VALUES(5, 7, 7, 5, 0));
    optim_problem_free(p);
}
END_TEST

START_TEST(dialects_are_settled_as_by_cplex_with_a_warning)
{
    optim_problem *p =
        read_text("*SENSE:Maximize\n" HEAD " y r 4\n z r 1\n m 'MARKER' 'INTORG'\n i r 1\n k r 1\n"
                  " m 'MARKER' 'INTEND'\n w r 1\nRHS\n b r 4 c 7\n other r 9\n"
                  "BOUNDS\n UP u x -1\n UP u y -1\n LO u y -3\n MI u z\n LO u k 2\n BV u w\nENDATA\n");
    assert_vector(6, p->data.lower, VALUES(-INFINITY, -3, -INFINITY, 0, 2, 0));
    assert_vector(6, p->data.upper, VALUES(-1, -1, INFINITY, 1, INFINITY, 1));
    assert_matrix(&p->data.A, 1, 6, VALUES(1, 7, 1, 1, 1, 1));
    ck_assert(p->data.offset == -7 && p->data.row_upper[0] == 4 && p->data.sense == OPTIM_MINIMIZE);
    ck_assert_int_eq(p->integer_count, 3);
    ck_assert(has_warning(p, "minus the objective's constant") && has_warning(p, "free below") &&
              has_warning(p, "between 0 and 1") && has_warning(p, "\"other\" is left out") &&
              has_warning(p, "line 8: this entry was also given on line 7") && has_warning(p, "OBJSENSE"));
    optim_problem_free(p);
}
END_TEST

START_TEST(each_quadratic_section_has_its_own_convention)
{
    static const char *const SECTIONS[] = {
        "QUADOBJ\n x x 2\n x y 1\n y y 4\n", "QSECTION c\n y x 1 y 4\n x x 2\n",
        "QMATRIX\n x x 2\n x y 1\n y x 1\n y y 4\n", "QCMATRIX c\n x x 1\n x y .5\n y x .5\n y y 2\n"};
    optim_problem *p = read_text(arena_format(test_arena, HEAD "%sENDATA\n", SECTIONS[_i]));
    assert_matrix(&p->data.Q, 2, 2, VALUES(2, 1, 1, 4));
    optim_problem_free(p);
}
END_TEST

START_TEST(a_cone_section_lists_an_exponential_cone_backwards)
{
    optim_problem *p = read_text("ROWS\n N c\nCOLUMNS\n t c 1\n s c 0\n r c 0\nBOUNDS\n FX s 1\n FX r 2\n"
                                 "CSECTION k 0.0 PEXP\n t\n s\n r\nENDATA\n");
    ck_assert_double_eq_tol(optimum_of(p), exp(2), 1e-6);
    optim_problem_free(p);
}
END_TEST

int main(void)
{
    return RUN_TESTS(
        {every_spelling_gives_the_same_problem, COUNT_OF(SPELLINGS)},
        {a_fault_is_named_with_its_line, COUNT_OF(REFUSALS)}, {a_guess_at_the_code_page_is_owned_up_to, 1},
        {a_range_extends_a_row_by_its_type_and_sign, 1}, {dialects_are_settled_as_by_cplex_with_a_warning, 1},
        {each_quadratic_section_has_its_own_convention, 4},
        {a_cone_section_lists_an_exponential_cone_backwards, 1});
}

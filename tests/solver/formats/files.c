#include "files.h"

#include <float.h>

#include "linalg/vector.h"

optim_problem *read_text(const char *text)
{
    optim_error error;
    optim_problem *p = optim_problem_read(text, strlen(text), OPTIM_FORMAT_AUTO, NULL, &error);
    ck_assert_msg(p, "line %d: %s", (int)error.line, error.message);
    return p;
}

void assert_refused(const refusal *r)
{
    optim_error error;
    ck_assert_msg(!optim_problem_read(r->text, strlen(r->text), OPTIM_FORMAT_AUTO, NULL, &error),
                  "it was read");
    ck_assert_msg(error.code == r->code && error.line == r->line && strstr(error.message, r->words),
                  "code %d, line %d: %s", error.code, (int)error.line, error.message);
}

static void assert_close(int n, const double *x, const double *expected, double tolerance)
{
    for (int k = 0; k < n; k++)
        if (x[k] != expected[k] &&
            !(fabs(x[k] - expected[k]) <= tolerance * smaller(fabs(x[k]), fabs(expected[k]))))
            ck_abort_msg("entry %d is %.17g, not %.17g", k, x[k], expected[k]);
}

void assert_vector(int n, const double *x, const double *expected)
{
    assert_close(n, x, expected, 4 * DBL_EPSILON);
}

static const double *dense_of(const optim_matrix *M)
{
    double *entries = ARENA_NEW(test_arena, double, (M->rows * M->cols));
    for (int j = 0; j < M->cols; j++)
        for (int k = M->colptr[j]; k < M->colptr[j + 1]; k++)
            entries[M->row[k] * M->cols + j] = M->val[k];
    return entries;
}

void assert_matrix(const optim_matrix *M, int rows, int cols, const double *entries)
{
    ck_assert_int_eq(M->rows, rows);
    ck_assert_int_eq(M->cols, cols);
    assert_vector(rows * cols, dense_of(M), entries);
}

bool has_warning(const optim_problem *p, const char *words)
{
    for (size_t k = 0; k < p->warnings.count; k++)
        if (strstr(p->warnings.items[k], words))
            return true;
    return false;
}

void assert_same_problem(const optim_problem *a, const optim_problem *b, double tolerance)
{
    const optim_data *s = &a->data, *t = &b->data;
    const int n = s->variables, m = s->A.rows, p = s->G.rows;
    ck_assert(n == t->variables && m == t->A.rows && p == t->G.rows && s->cone_count == t->cone_count);
    ck_assert(s->sense == t->sense && s->offset == t->offset && a->integer_count == b->integer_count);
    ck_assert(!a->integer || memcmp(a->integer, b->integer, (size_t)n) == 0);
    for (int k = 0; k < s->cone_count; k++) {
        ck_assert(s->cones[k].type == t->cones[k].type && s->cones[k].size == t->cones[k].size);
        assert_close(1, &s->cones[k].alpha, &t->cones[k].alpha, tolerance);
    }
    assert_close(n, s->c, t->c, 0.0);
    assert_close(n, s->lower, t->lower, 0.0);
    assert_close(n, s->upper, t->upper, 0.0);
    assert_close(n * n, dense_of(&s->Q), dense_of(&t->Q), 0.0);
    assert_close(m * n, dense_of(&s->A), dense_of(&t->A), 0.0);
    assert_close(m, s->row_lower, t->row_lower, tolerance);
    assert_close(m, s->row_upper, t->row_upper, tolerance);
    assert_close(p, s->h, t->h, tolerance);
    assert_close(p * n, dense_of(&s->G), dense_of(&t->G), tolerance);
}

void assert_another_spelling(const char *text, const char *plain, double entry)
{
    optim_problem *p = read_text(text), *expected = read_text(plain);
    assert_matrix(&p->data.A, 1, 2, VALUES(1, entry));
    assert_same_problem(p, expected, 0.0);
    ck_assert_uint_eq(p->warnings.count, 0);
    optim_problem_free(expected);
    optim_problem_free(p);
}

double optimum_of(const optim_problem *p)
{
    optim_error error;
    optim_result *result = optim_solve(p, NULL, &error);
    ck_assert_msg(result, "%s", error.message);
    ck_assert_str_eq(optim_status_name(result->status), "optimal");
    const double objective = result->objective;
    optim_result_free(result);
    return objective;
}

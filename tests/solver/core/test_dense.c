#include "gate/psd_distance.h"
#include "linalg/cholesky.h"
#include "linalg/vector.h"
#include "support/problems.h"

/* On both sides of each order at which a routine changes its way. */
static const int ORDERS[] = {1, 7, 24, 25, 33, 65, 127, 131, 390, 645};
enum { ORDER_COUNT = sizeof ORDERS / sizeof *ORDERS };

static double *definite_matrix(int n)
{
    double *A = random_vector(matrix_entries(n));
    matrix_mirror(n, A);
    for (size_t j = 0; j < (size_t)n; j++)
        A[j + j * n] = 2.0 + 2.0 * sqrt(n);
    return A;
}

static double *factor_of(int n, const double *A)
{
    double *L = ARENA_COPY(test_arena, double, A, matrix_entries(n));
    ck_assert(cholesky_factor(test_context, n, L, ARENA_NEW(test_arena, double, cholesky_scratch(n))));
    return L;
}

static double *times(int n, const double *A, bool transposed, const double *x)
{
    double *y = ARENA_NEW(test_arena, double, n);
    for (size_t j = 0; j < (size_t)n; j++)
        for (size_t i = 0; i < (size_t)n; i++)
            y[transposed ? j : i] += A[i + j * n] * x[transposed ? i : j];
    return y;
}

static void assert_close(int n, double *x, const double *y)
{
    vec_axpy(n, -1.0, y, x);
    ck_assert_double_le(vec_norm(n, x), 1e-12 * vec_norm(n, y));
}

START_TEST(a_product_of_matrices_acts_as_one_after_the_other)
{
    const int n = ORDERS[_i / 3];
    const product_form form = _i % 3;
    const double *A = random_vector(matrix_entries(n)), *B = random_vector(matrix_entries(n));
    double *C = random_vector(matrix_entries(n)), *x = random_vector(n);
    double *expected = times(n, A, form == FIRST_TRANSPOSED, times(n, B, form == SECOND_TRANSPOSED, x));
    vec_axpy(n, 0.5, times(n, C, false, x), expected);
    matrix_product(test_context, n, form, A, B, 0.5, C);
    assert_close(n, times(n, C, false, x), expected);
}
END_TEST

START_TEST(a_factor_solves_and_inverts_its_matrix)
{
    const int n = _i < ORDER_COUNT ? ORDERS[_i] : 1300;
    const double *A = definite_matrix(n), *L = factor_of(n, A), *x = random_vector(n);
    double *b = times(n, A, false, x);
    if (_i < ORDER_COUNT) {
        double *inverse = random_vector(matrix_entries(n));
        cholesky_inverse(test_context, n, L, inverse, random_vector(matrix_entries(n)));
        assert_close(n, times(n, inverse, false, b), x);
    }
    cholesky_solve(test_context, n, L, n, false, b);
    cholesky_solve(test_context, n, L, n, true, b);
    assert_close(n, b, x);
}
END_TEST

START_TEST(a_matrix_with_a_negative_minor_has_no_factor)
{
    const int n = ORDERS[_i], j = random_int(0, n - 1);
    double *A = definite_matrix(n);
    A[j + j * n] = _i % 2 ? -1e-9 : NAN;
    ck_assert(!cholesky_factor(test_context, n, A, ARENA_NEW(test_arena, double, cholesky_scratch(n))));
}
END_TEST

/* Q diag(spectrum) Q' for a reflection Q, packed. Every third index is left out of the reflection if asked.
 */
static const double *with_spectrum(int n, const double *spectrum, bool gaps)
{
    double *u = random_vector(n), *s = ARENA_NEW(test_arena, double, psd_index(n, n - 1, n - 1) + 1),
           form = 0.0;
    for (int i = 2; gaps && i < n; i += 3)
        u[i] = 0.0;
    vec_scale(n, M_SQRT2 / vec_norm(n, u), u);
    for (int i = 0; i < n; i++)
        form += u[i] * u[i] * spectrum[i];
    for (int j = 0; j < n; j++)
        for (int i = j; i < n; i++)
            s[psd_index(n, i, j)] =
                (i == j ? 1.0 : M_SQRT2) * u[i] * u[j] * (form - spectrum[i] - spectrum[j]) +
                (i == j ? spectrum[i] : 0.0);
    return s;
}

START_TEST(the_distance_from_the_psd_cone_is_the_least_eigenvalue)
{
    random_seed(_i);
    const int n = _i % 2 ? 400 : random_int(2, 40);
    const double distance = _i % 5 ? pow(10, random_uniform(-11, 1)) : 0.0;
    double *spectrum = ARENA_NEW(test_arena, double, n);
    for (int i = 0; i < n; i++)
        spectrum[i] = i % 8 ? random_uniform(0.01, 1) : distance * random_uniform(-1, 3);
    spectrum[random_int(0, n - 1)] = -distance;
    psd_workspace work;
    ck_assert(psd_workspace_new(test_arena, n, &work));
    work.ctx = test_context;
    test_context->stop = _i % 3 ? STOP_NONE : STOP_CANCELLED;
    ck_assert_double_eq_tol(psd_distance(n, with_spectrum(n, spectrum, _i % 4 == 1), &work), distance,
                            1.01e-3 * distance + 2e-14);
}
END_TEST

int main(void)
{
    return RUN_TESTS({a_product_of_matrices_acts_as_one_after_the_other, 3 * ORDER_COUNT},
                     {a_factor_solves_and_inverts_its_matrix, ORDER_COUNT + 1},
                     {a_matrix_with_a_negative_minor_has_no_factor, ORDER_COUNT},
                     {the_distance_from_the_psd_cone_is_the_least_eigenvalue, 30});
}

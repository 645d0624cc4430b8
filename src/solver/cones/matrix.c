#include "cones/matrix.h"

#include <cblas.h>
#include <lapacke.h>

#include "linalg/vector.h"

enum {
    SMALL_ORDER = 32, /* up to here plain loops beat the cost of calling LAPACK */
    PANEL = 192,
    WIDE_PANEL = 384,
    MOST_COLUMNS = 1024, /* of one call to dgemm */
    TILE = 16,
};

void matrix_product(context *ctx, int n, product_form form, const double *A, const double *B, double beta,
                    double *C)
{
    const bool first = form == FIRST_TRANSPOSED, second = form == SECOND_TRANSPOSED;
    for (int j = 0; j < n; j += MOST_COLUMNS)
        for (int k = 0; k < n; k += WIDE_PANEL) {
            if (n > PANEL && context_interrupted(ctx))
                return;
            cblas_dgemm(CblasColMajor, first ? CblasTrans : CblasNoTrans, second ? CblasTrans : CblasNoTrans, n,
                        int_min(MOST_COLUMNS, n - j), int_min(WIDE_PANEL, n - k), 1.0,
                        A + (size_t)k * (first ? 1 : n), n, B + (second ? j + (size_t)k * n : k + (size_t)j * n),
                        n, k == 0 ? beta : 1.0, C + (size_t)j * n, n);
        }
}

VECTORISED static bool small_cholesky(int n, double *A, int stride)
{
    for (int j = 0; j < n; j++) {
        double *column = A + (size_t)j * stride;
        int k = 0;
        for (; k + 4 <= j; k += 4) {
            const double *a = A + (size_t)k * stride, *b = a + stride, *c = b + stride, *d = c + stride;
            const double aj = a[j], bj = b[j], cj = c[j], dj = d[j];
#pragma GCC ivdep
            for (int i = j; i < n; i++)
                column[i] -= (aj * a[i] + bj * b[i]) + (cj * c[i] + dj * d[i]);
        }
        for (; k < j; k++) {
            const double *a = A + (size_t)k * stride, aj = a[j];
#pragma GCC ivdep
            for (int i = j; i < n; i++)
                column[i] -= aj * a[i];
        }
        if (!(column[j] > 0.0))
            return false;
        const double reciprocal = 1.0 / sqrt(column[j]);
        for (int i = j; i < n; i++)
            column[i] *= reciprocal;
    }
    return true;
}

bool matrix_cholesky(context *ctx, int n, double *A)
{
    if (n <= SMALL_ORDER)
        return small_cholesky(n, A, n);
    (void)ctx; return LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', n, A, n) == 0;
}

VECTORISED static void small_solve(int n, const double *L, int stride, bool transposed, double *x)
{
    for (int step = 0; step < n; step++) {
        const int j = transposed ? n - 1 - step : step;
        const double *column = L + (size_t)j * stride;
        double value = x[j];
        if (transposed)
            for (int i = j + 1; i < n; i++)
                value -= column[i] * x[i];
        x[j] = value /= column[j];
        if (!transposed)
            for (int i = j + 1; i < n; i++)
                x[i] -= value * column[i];
    }
}

void matrix_solve_lower(int n, const double *L, int stride, bool transposed, double *x)
{
    if (n <= SMALL_ORDER)
        small_solve(n, L, stride, transposed, x);
    else
        cblas_dtrsv(CblasColMajor, CblasLower, transposed ? CblasTrans : CblasNoTrans, CblasNonUnit, n, L, stride, x,
                    1);
}

/* Calls for each pair (i, j), (j, i) below and above the diagonal, tile by tile. */
#define FOR_EACH_MIRRORED(n, A, low, high, statement)                                                        \
    for (int j0 = 0; j0 < (n); j0 += TILE)                                                                   \
        for (int i0 = j0; i0 < (n); i0 += TILE)                                                              \
            for (int j = j0; j < int_min(n, j0 + TILE); j++)                                                 \
                for (int i = int_max(i0, j + 1); i < int_min(n, i0 + TILE); i++) {                           \
                    double *low = (A) + i + (size_t)j * (n), *high = (A) + j + (size_t)i * (n);              \
                    statement;                                                                               \
                }

void matrix_transpose(int n, double *A)
{
    FOR_EACH_MIRRORED(n, A, low, high, const double kept = *low; *low = *high; *high = kept)
}

void matrix_symmetrise(int n, double *A)
{
    FOR_EACH_MIRRORED(n, A, low, high, *low = *high = 0.5 * (*low + *high))
}

void matrix_inverse(context *ctx, int n, const double *L, double *inverse)
{
    (void)ctx;
    if (n <= SMALL_ORDER) {
        double X[SMALL_ORDER * SMALL_ORDER];
        vec_zero(n * n, X);
        for (int j = 0; j < n; j++) {
            X[j + j * n] = 1.0;
            small_solve(n - j, L + j + j * n, n, false, X + j + j * n);
        }
        cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, n, n, n, 1.0, X, n, X, n, 0.0, inverse, n);
        return;
    }
    memcpy(inverse, L, sizeof *L * matrix_entries(n));
    LAPACKE_dpotri_work(LAPACK_COL_MAJOR, 'L', n, inverse, n);
    FOR_EACH_MIRRORED(n, inverse, low, high, *high = *low)
}

void matrix_mirror(int n, double *A)
{
    FOR_EACH_MIRRORED(n, A, low, high, *high = *low)
}

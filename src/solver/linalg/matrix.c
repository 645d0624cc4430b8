#include "linalg/matrix.h"

#include <cblas.h>
#include <lapacke.h>

#include "linalg/vector.h"

enum {
    SMALL_ORDER = 32, /* up to here plain loops beat the cost of calling LAPACK */
    INVERSE_PANEL = 96,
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
            if (n > MATRIX_PANEL && context_interrupted(ctx))
                return;
            cblas_dgemm(CblasColMajor, first ? CblasTrans : CblasNoTrans, second ? CblasTrans : CblasNoTrans,
                        n, int_min(MOST_COLUMNS, n - j), int_min(WIDE_PANEL, n - k), 1.0,
                        A + (size_t)k * (first ? 1 : n), n,
                        B + (second ? j + (size_t)k * n : k + (size_t)j * n), n, k == 0 ? beta : 1.0,
                        C + (size_t)j * n, n);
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

bool matrix_eliminate(context *ctx, int rows, int width, double *A, int stride)
{
    if (rows > width && width > 0)
        cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, rows - width, width, 1.0,
                    A, stride, A + width, stride);
    for (int k = width; k < rows && !context_interrupted(ctx); k += MOST_COLUMNS) {
        const int columns = int_min(MOST_COLUMNS, rows - k), below = k + columns;
        double *C = A + (size_t)k * stride;
        cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, columns, width, -1.0, A + k, stride, 1.0, C + k,
                    stride);
        if (below < rows)
            cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, rows - below, columns, width, -1.0,
                        A + below, stride, A + k, stride, 1.0, C + below, stride);
    }
    return !context_ended(ctx);
}

bool matrix_cholesky(context *ctx, int n, double *A)
{
    if (n <= SMALL_ORDER)
        return small_cholesky(n, A, n);
    for (int j = 0, width; j < n; j += width) {
        double *corner = A + (size_t)j * (n + 1);
        width = n - j <= MOST_COLUMNS ? n - j : MATRIX_PANEL;
        if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', width, corner, n) != 0 ||
            !matrix_eliminate(ctx, n - j, width, corner, n))
            return false;
    }
    return true;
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
        cblas_dtrsv(CblasColMajor, CblasLower, transposed ? CblasTrans : CblasNoTrans, CblasNonUnit, n, L,
                    stride, x, 1);
}

typedef enum { TRANSPOSE, AVERAGE, COPY_UP } reflection;

static inline void reflect(int n, double *A, reflection how)
{
    for (int j0 = 0; j0 < n; j0 += TILE)
        for (int i0 = j0; i0 < n; i0 += TILE)
            for (int j = j0; j < int_min(n, j0 + TILE); j++)
                for (int i = int_max(i0, j + 1); i < int_min(n, i0 + TILE); i++) {
                    double *low = A + i + (size_t)j * n, *high = A + j + (size_t)i * n;
                    const double was_low = *low;
                    if (how == TRANSPOSE)
                        *low = *high;
                    else if (how == AVERAGE)
                        *low = 0.5 * (was_low + *high);
                    *high = how == TRANSPOSE ? was_low : *low;
                }
}

void matrix_transpose(int n, double *A)
{
    reflect(n, A, TRANSPOSE);
}

void matrix_symmetrise(int n, double *A)
{
    reflect(n, A, AVERAGE);
}

void matrix_mirror(int n, double *A)
{
    reflect(n, A, COPY_UP);
}

/* L := L^-1, from the last panel to the first. */
static void invert_lower(context *ctx, int n, double *L)
{
    for (int j = (n - 1) / INVERSE_PANEL * INVERSE_PANEL; j >= 0 && !context_interrupted(ctx);
         j -= INVERSE_PANEL) {
        const int width = int_min(INVERSE_PANEL, n - j), below = n - j - width;
        double *corner = L + (size_t)j * (n + 1);
        LAPACKE_dtrtri_work(LAPACK_COL_MAJOR, 'L', 'N', width, corner, n);
        if (below == 0)
            continue;
        cblas_dtrmm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, below, width, 1.0,
                    corner + (size_t)width * (n + 1), n, corner + width, n);
        cblas_dtrmm(CblasColMajor, CblasRight, CblasLower, CblasNoTrans, CblasNonUnit, below, width, -1.0,
                    corner, n, corner + width, n);
    }
}

/* L := the lower triangle of L'L. */
static void square_lower(context *ctx, int n, double *L)
{
    for (int i = 0; i < n && !context_interrupted(ctx); i += INVERSE_PANEL) {
        const int height = int_min(INVERSE_PANEL, n - i), below = n - i - height;
        double *corner = L + (size_t)i * (n + 1);
        cblas_dtrmm(CblasColMajor, CblasLeft, CblasLower, CblasTrans, CblasNonUnit, height, i, 1.0, corner, n,
                    L + i, n);
        LAPACKE_dlauum_work(LAPACK_COL_MAJOR, 'L', height, corner, n);
        if (below == 0)
            continue;
        cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, height, i, below, 1.0, corner + height, n,
                    L + i + height, n, 1.0, L + i, n);
        cblas_dsyrk(CblasColMajor, CblasLower, CblasTrans, height, below, 1.0, corner + height, n, 1.0,
                    corner, n);
    }
}

void matrix_inverse(context *ctx, int n, const double *L, double *inverse)
{
    if (n <= SMALL_ORDER) {
        double X[SMALL_ORDER * SMALL_ORDER];
        vec_zero(n * n, X);
        for (int j = 0; j < n; j++) {
            X[j + j * n] = 1.0;
            small_solve(n - j, L + j + j * n, n, false, X + j + j * n);
        }
        matrix_product(ctx, n, FIRST_TRANSPOSED, X, X, 0.0, inverse);
        return;
    }
    memcpy(inverse, L, sizeof *L * matrix_entries(n));
    invert_lower(ctx, n, inverse);
    square_lower(ctx, n, inverse);
    matrix_mirror(n, inverse);
}

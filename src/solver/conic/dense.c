#include "conic/dense.h"

#include <cblas.h>
#include <lapacke.h>

#include "cones/matrix.h"
#include "linalg/vector.h"
#include "conic/knob.h"

enum { PANEL = 192, MOST_COLUMNS = 1024 };

/* A pivot below this share of its diagonal entry is rounding, and gets the second share instead. */
#define LOST_PIVOT K(lost, 1e-15)
#define NEW_PIVOT K(newp, 1e-8)

bool dense_new(context *ctx, arena *a, int order, int positive, bool unsymmetric, dense_system *out)
{
    if (!budget_allows(&ctx->budget, (double)sizeof(double) * order * order, "the Schur complement"))
        return false;
    *out = (dense_system){
        .ctx = ctx,
        .order = order,
        .positive = positive,
        .K = ARENA_NEW(a, double, matrix_entries(order)),
        .diagonal = ARENA_NEW(a, double, order),
        .panel = ARENA_NEW(a, double, matrix_entries(int_min(order, PANEL))),
        .exchanges = unsymmetric ? ARENA_NEW(a, int, order) : NULL,
    };
    return !a->failed;
}

static void guarded_cholesky(int n, double *A, size_t stride, const double *diagonal)
{
    for (int j = 0; j < n; j++) {
        double *column = A + j + j * stride;
        cblas_dgemv(CblasColMajor, CblasNoTrans, n - j, j, -1.0, A + j, (int)stride, A + j, (int)stride, 1.0, column, 1);
        if (column[0] <= LOST_PIVOT * diagonal[j]) {
            TRACE("p");
            column[0] = larger(NEW_PIVOT * diagonal[j], -column[0]);
        }
        vec_scale(n - j, 1.0 / sqrt(column[0]), column);
    }
}

/* LAPACK's result stands unless a pivot is lost. */
static bool factor_diagonal_block(const dense_system *d, int first, int width)
{
    const size_t n = d->order;
    double *A = d->K + first + first * n;
    LAPACKE_dlacpy_work(LAPACK_COL_MAJOR, 'L', width, width, A, d->order, d->panel, width);
    bool sound = matrix_cholesky(d->ctx, width, d->panel);
    for (int j = 0; sound && j < width; j++)
        sound = d->panel[j + j * width] * d->panel[j + j * width] > LOST_PIVOT * d->diagonal[first + j];
    if (sound)
        LAPACKE_dlacpy_work(LAPACK_COL_MAJOR, 'L', width, width, d->panel, width, A, d->order);
    else
        guarded_cholesky(width, A, n, d->diagonal + first);
    return isfinite(A[(width - 1) * (n + 1)]);
}

/* Eliminates the columns from `first` up to `end`, whose pivots are positive. */
static bool eliminate(const dense_system *d, int first, int end)
{
    const int n = d->order;
    for (int j = first; j < end; j++)
        d->diagonal[j] = fabs(d->K[j + (size_t)j * n]);
    for (int j = first; j < end; j += PANEL) {
        const int width = int_min(PANEL, end - j), next = j + width;
        double *L = d->K + (size_t)j * n;
        if (!factor_diagonal_block(d, j, width))
            return false;
        if (next < n)
            cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, n - next, width, 1.0,
                        L + j, n, L + next, n);
        for (int k = next; k < n; k += MOST_COLUMNS) {
            const int columns = int_min(MOST_COLUMNS, n - k), below = k + columns;
            double *C = d->K + (size_t)k * n;
            cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, columns, width, -1.0, L + k, n, 1.0, C + k, n);
            if (below < n)
                cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, n - below, columns, width, -1.0, L + below, n,
                            L + k, n, 1.0, C + below, n);
            if (context_interrupted(d->ctx))
                return false;
        }
    }
    return true;
}

/* K = L diag(I, -I) L'. */
bool dense_factor(dense_system *d)
{
    const int n = d->order;
    if (d->exchanges)
        return LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, d->K, n, d->exchanges) == 0;
    if (!eliminate(d, 0, d->positive))
        return false;
    for (int j = d->positive; j < n; j++)
        vec_scale(n - j, -1.0, d->K + j + (size_t)j * n);
    return eliminate(d, d->positive, n);
}

void dense_solve(const dense_system *d, double *b)
{
    const int n = d->order;
    if (d->exchanges) {
        LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'N', n, 1, d->K, n, d->exchanges, b, n);
        return;
    }
    matrix_solve_lower(n, d->K, n, false, b);
    vec_scale(n - d->positive, -1.0, b + d->positive);
    matrix_solve_lower(n, d->K, n, true, b);
}

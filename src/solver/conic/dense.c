#include "conic/dense.h"

#include <cblas.h>
#include <lapacke.h>

#include "linalg/cholesky.h"
#include "linalg/vector.h"

enum { QR_PANEL = 16, QR_ROWS = 512 };

bool dense_new(context *ctx, arena *a, int order, int positive, dense_system *out)
{
    if (!budget_allows(&ctx->budget, (double)sizeof(double) * order * order, "the Schur complement"))
        return false;
    *out = (dense_system){
        .ctx = ctx,
        .order = order,
        .positive = positive,
        .K = ARENA_SPARSE(a, double, matrix_entries(order)),
        .diagonal = ARENA_NEW(a, double, order),
        .scratch = ARENA_NEW(a, double, cholesky_scratch(order)),
        .exchanges = ARENA_NEW(a, int, order),
    };
    return !a->failed;
}

bool dense_add_root(arena *a, int rows, dense_system *d)
{
    d->B_rows = rows;
    d->B = ARENA_NEW(a, double, (size_t)rows * d->positive);
    d->R = ARENA_NEW(a, double, matrix_entries(d->positive));
    d->reflectors = ARENA_NEW(a, double, 2 * QR_PANEL * d->positive);
    return !a->failed;
}

/* The columns from `first` up to `last`, whose pivots are positive, on the rows up to `end`. */
static bool factor_columns(const dense_system *d, int first, int last, int end)
{
    const size_t next = (size_t)d->order + 1;
    for (int j = first; j < last; j++)
        d->diagonal[j] = fabs(d->K[j * next]);
    return first == last || cholesky_factor_columns(
                                d->ctx, (trapezoid){end - first, last - first, d->K + first * next, d->order},
                                d->diagonal + first, d->scratch);
}

/* The R of [L'; B] takes the place of the factor L of P. */
static bool eliminate_with_root(const dense_system *d)
{
    const int m = d->positive, panel = int_min(m, QR_PANEL);
    if (!factor_columns(d, 0, m, m))
        return false;
    LAPACKE_dlacpy_work(LAPACK_COL_MAJOR, 'L', m, m, d->K, d->order, d->R, m);
    matrix_transpose(m, d->R);
    for (int i = 0; i < d->B_rows && !context_interrupted(d->ctx); i += QR_ROWS)
        LAPACKE_dtpqrt_work(LAPACK_COL_MAJOR, int_min(QR_ROWS, d->B_rows - i), m, 0, panel, d->R, m, d->B + i,
                            d->B_rows, d->reflectors, panel, d->reflectors + (size_t)panel * m);
    matrix_transpose(m, d->R);
    LAPACKE_dlacpy_work(LAPACK_COL_MAJOR, 'L', m, m, d->R, m, d->K, d->order);
    if (d->order > m && m > 0)
        cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, d->order - m, m, 1.0,
                    d->K, d->order, d->K + m, d->order);
    return true;
}

/* K = L diag(I, -I) L'. */
bool dense_factor(dense_system *d)
{
    const int n = d->order;
    if (d->pivoted)
        return LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, d->K, n, d->exchanges) == 0;
    if (d->B ? !eliminate_with_root(d) : !factor_columns(d, 0, d->positive, n))
        return false;
    if (!cholesky_update_rest(d->ctx, (trapezoid){n, d->positive, d->K, n}, d->scratch))
        return false;
    for (int j = d->positive; j < n; j++)
        vec_scale(n - j, -1.0, d->K + j + (size_t)j * n);
    return factor_columns(d, d->positive, n, n);
}

void dense_solve(const dense_system *d, double *b)
{
    const int n = d->order;
    if (d->pivoted) {
        LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'N', n, 1, d->K, n, d->exchanges, b, n);
        return;
    }
    cholesky_solve(d->ctx, n, d->K, n, false, b);
    vec_scale(n - d->positive, -1.0, b + d->positive);
    cholesky_solve(d->ctx, n, d->K, n, true, b);
}

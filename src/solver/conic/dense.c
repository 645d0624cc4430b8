#include "conic/dense.h"

#include <cblas.h>
#include <lapacke.h>

#include "linalg/matrix.h"
#include "linalg/vector.h"

enum { PANEL = MATRIX_PANEL, QR_PANEL = 16, QR_ROWS = 512 };

/* A pivot below this share of its diagonal entry is rounding, and gets the second share instead. */
static const double LOST_PIVOT = 1e-15;
static const double NEW_PIVOT = 1e-8;

bool dense_new(context *ctx, arena *a, int order, int positive, dense_system *out)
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

static void guarded_cholesky(int n, double *A, size_t stride, const double *diagonal)
{
    for (int j = 0; j < n; j++) {
        double *column = A + j + j * stride;
        cblas_dgemv(CblasColMajor, CblasNoTrans, n - j, j, -1.0, A + j, (int)stride, A + j, (int)stride, 1.0,
                    column, 1);
        if (column[0] <= LOST_PIVOT * diagonal[j]) {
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

/* Given the factor of the `width` columns from j on, eliminates them from the rows up to `end`. */
static bool update(const dense_system *d, int j, int width, int end)
{
    return matrix_eliminate(d->ctx, end - j, width, d->K + (size_t)j * (d->order + 1), d->order);
}

/* Eliminates the columns from `first` up to `last`, whose pivots are positive, from the rows up to `end`. */
static bool eliminate(const dense_system *d, int first, int last, int end)
{
    for (int j = first; j < last; j++)
        d->diagonal[j] = fabs(d->K[j + (size_t)j * d->order]);
    for (int j = first; j < last; j += PANEL) {
        const int width = int_min(PANEL, last - j);
        if (!factor_diagonal_block(d, j, width) || !update(d, j, width, end))
            return false;
    }
    return true;
}

/* The R of [L'; B] takes the place of the factor L of P. */
static bool eliminate_with_root(const dense_system *d)
{
    const int m = d->positive, panel = int_min(m, QR_PANEL);
    if (!eliminate(d, 0, m, m))
        return false;
    LAPACKE_dlacpy_work(LAPACK_COL_MAJOR, 'L', m, m, d->K, d->order, d->R, m);
    matrix_transpose(m, d->R);
    for (int i = 0; i < d->B_rows && !context_interrupted(d->ctx); i += QR_ROWS)
        LAPACKE_dtpqrt_work(LAPACK_COL_MAJOR, int_min(QR_ROWS, d->B_rows - i), m, 0, panel, d->R, m, d->B + i,
                            d->B_rows, d->reflectors, panel, d->reflectors + (size_t)panel * m);
    matrix_transpose(m, d->R);
    LAPACKE_dlacpy_work(LAPACK_COL_MAJOR, 'L', m, m, d->R, m, d->K, d->order);
    return update(d, 0, m, d->order);
}

/* K = L diag(I, -I) L'. */
bool dense_factor(dense_system *d)
{
    const int n = d->order;
    if (d->pivoted)
        return LAPACKE_dgetrf_work(LAPACK_COL_MAJOR, n, n, d->K, n, d->exchanges) == 0;
    if (d->B ? !eliminate_with_root(d) : !eliminate(d, 0, d->positive, n))
        return false;
    for (int j = d->positive; j < n; j++)
        vec_scale(n - j, -1.0, d->K + j + (size_t)j * n);
    return eliminate(d, d->positive, n, n);
}

void dense_solve(const dense_system *d, double *b)
{
    const int n = d->order;
    if (d->pivoted) {
        LAPACKE_dgetrs_work(LAPACK_COL_MAJOR, 'N', n, 1, d->K, n, d->exchanges, b, n);
        return;
    }
    matrix_solve_lower(n, d->K, n, false, b);
    vec_scale(n - d->positive, -1.0, b + d->positive);
    matrix_solve_lower(n, d->K, n, true, b);
}

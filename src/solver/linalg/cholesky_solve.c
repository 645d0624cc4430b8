/* Solving and inverting with a dense Cholesky factor, a block of rows or columns to a task. */
#include <cblas.h>

#include "base/batch.h"
#include "linalg/cholesky.h"
#include "linalg/vector.h"

/* Up to this order plain loops beat the cost of calling BLAS. */
enum { SMALL_ORDER = 32 };

/* A solve is cut into blocks from this order on. Each takes its nearest sources one by one, as they end. */
enum { LEAST_SHARED_ORDER = 1024, SOLVE_BLOCK = 256, NEAREST_SOURCES = 3 };

typedef struct {
    int n;
    const double *L;
    int stride;
    bool transposed;
    double *x;
} solving;

typedef struct {
    int n, block;
    const double *L;
    double *U, *inverse; /* U = L^-T */
} inverting;

VECTORISED static void solve_small(int n, const double *L, int stride, bool transposed, double *x)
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

static void solve_whole(int n, const double *L, int stride, bool transposed, double *x)
{
    if (n <= SMALL_ORDER)
        solve_small(n, L, stride, transposed, x);
    else
        cblas_dtrsv(CblasColMajor, CblasLower, transposed ? CblasTrans : CblasNoTrans, CblasNonUnit, n, L,
                    stride, x, 1);
}

/* The entries of x that the tasks from `first` up to `end` solve for. Returns the first of them. */
static int entries_of(const solving *s, int first, int end, int *count)
{
    const int stop = int_min(end * SOLVE_BLOCK, s->n);
    *count = stop - first * SOLVE_BLOCK;
    return s->transposed ? s->n - stop : first * SOLVE_BLOCK;
}

static bool solve_block(const void *self, int index, runner *r)
{
    const solving *s = self;
    const size_t stride = s->stride;
    int size, count;
    const int at = entries_of(s, index, index + 1, &size);
    for (int first = 0, end; first < index; first = end) {
        end = int_max(first + 1, index - NEAREST_SOURCES);
        if (!runner_await(r, first, end - 1))
            return false;
        const int from = entries_of(s, first, end, &count);
        if (s->transposed)
            cblas_dgemv(CblasColMajor, CblasTrans, count, size, -1.0, s->L + from + at * stride, s->stride,
                        s->x + from, 1, 1.0, s->x + at, 1);
        else
            cblas_dgemv(CblasColMajor, CblasNoTrans, size, count, -1.0, s->L + at + from * stride, s->stride,
                        s->x + from, 1, 1.0, s->x + at, 1);
    }
    solve_whole(size, s->L + at + at * stride, s->stride, s->transposed, s->x + at);
    return true;
}

void cholesky_solve(context *ctx, int n, const double *L, int stride, bool transposed, double *x)
{
    if (n < LEAST_SHARED_ORDER || !ctx) {
        solve_whole(n, L, stride, transposed, x);
        return;
    }
    batch_run(ctx, &(batch){(n + SOLVE_BLOCK - 1) / SOLVE_BLOCK, solve_block,
                            &(solving){n, L, stride, transposed, x},
                            0.5 * FLOPS_PER_PASSING_ENTRY * (double)matrix_entries(n), .brief = true});
}

/* Some rows of U L' = I, from their diagonal on. */
static bool invert_rows(const void *self, int index, runner *r)
{
    const inverting *v = self;
    const size_t n = v->n;
    const int first = index * v->block, height = int_min(v->block, v->n - first);
    double *U = v->U + first;
    for (int i = 0; i < height; i++) {
        vec_zero(height, U + (first + i) * n);
        U[i + (first + i) * n] = 1.0;
    }
    for (int j = first; j < v->n && runner_may_continue(r); j += v->block) {
        const int width = int_min(v->block, v->n - j);
        if (j > first)
            product_multiply(&(block_product){SECOND_TRANSPOSED, height, width, j - first, v->n, -1.0,
                                              U + first * n, v->L + j + first * n, 0.0, U + j * n});
        cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, height, width, 1.0,
                    v->L + j + j * n, v->n, U + j * n, v->n);
    }
    return true;
}

/* Some columns of U U' down to their diagonal, and their mirror image. */
static bool square_columns(const void *self, int index, runner *r)
{
    (void)r;
    const inverting *v = self;
    const size_t n = v->n;
    const int first = index * v->block, end = int_min(first + v->block, v->n);
    product_multiply(&(block_product){SECOND_TRANSPOSED, end, end - first, v->n - first, v->n, 1.0,
                                      v->U + first * n, v->U + first + first * n, 0.0,
                                      v->inverse + first * n});
    for (int i = 0; i < end; i++)
        for (int j = int_max(first, i + 1); j < end; j++)
            v->inverse[j + i * n] = v->inverse[i + j * n];
    return true;
}

void cholesky_inverse(context *ctx, int n, const double *L, double *inverse, double *work)
{
    if (n <= SMALL_ORDER) {
        vec_zero(n * n, work);
        for (int j = 0; j < n; j++) {
            work[j + j * n] = 1.0;
            solve_small(n - j, L + j + j * n, n, false, work + j + j * n);
        }
        matrix_product(ctx, n, FIRST_TRANSPOSED, work, work, 0.0, inverse);
        return;
    }
    const inverting v = {n, n <= 384 ? 32 : n <= 1536 ? 64 : 128, L, work, inverse};
    batch blocks = {(n + v.block - 1) / v.block, invert_rows, &v, (double)matrix_entries(n) * n / 3.0};
    if (batch_run(ctx, &blocks)) {
        blocks.task = square_columns;
        batch_run(ctx, &blocks);
    }
}

/* Left-looking, with a task for each panel of columns. */
#include "linalg/cholesky.h"

#include "base/batch.h"
#include "linalg/block.h"
#include "linalg/vector.h"

/* Up to this order plain loops beat packing, and they stop at the first bad pivot. */
enum { SMALL_ORDER = 24 };

/* A pivot below this share of its terms is rounding, and gets the second share instead. */
static const double LOST_PIVOT = 1e-15, NEW_PIVOT = 1e-8;

typedef struct {
    trapezoid t;
    int width; /* of a panel */
    const double *diagonal;
} elimination_job;

typedef struct {
    const double *diagonal;
    bool failed;
} pivoting;

/* Wide panels are quicker, and many can be shared among more threads. */
static int panel_width(int n)
{
    return n <= 640 ? 64 : n <= 2560 ? 128 : BLOCK_WIDTH;
}

size_t cholesky_scratch(int n)
{
    return n <= 0 ? 0 : block_scratch(int_min(n, panel_width(n)));
}

VECTORISED static bool factor_small(int n, double *A)
{
    for (int j = 0; j < n; j++) {
        double *column = A + j * n;
        int k = 0;
        for (; k + 4 <= j; k += 4) {
            const double *a = A + k * n, *b = a + n, *c = b + n, *d = c + n;
            const double aj = a[j], bj = b[j], cj = c[j], dj = d[j];
#pragma GCC ivdep
            for (int i = j; i < n; i++)
                column[i] -= (aj * a[i] + bj * b[i]) + (cj * c[i] + dj * d[i]);
        }
        for (; k < j; k++) {
            const double *a = A + k * n, aj = a[j];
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

static block_pivot choose_pivot(void *self, int j, double pivot)
{
    pivoting *p = self;
    if (p->diagonal && pivot <= LOST_PIVOT * p->diagonal[j])
        pivot = larger(NEW_PIVOT * p->diagonal[j], -pivot);
    p->failed |= !(pivot > 0.0 && pivot < INFINITY);
    const double root = p->failed ? 1.0 : sqrt(pivot);
    return (block_pivot){root, p->failed ? 0.0 : 1.0 / root, 1.0};
}

/* Updates the panel that begins at column `first` from the columns of L before `end`. */
static bool take_updates(const elimination_job *job, int first, int columns, int end, bool awaited, runner *r)
{
    const trapezoid t = job->t;
    const size_t stride = t.stride;
    for (int k = 0, source = 0; k < end; k += job->width, source++) {
        if ((awaited && !runner_await(r, source, source)) || !runner_may_continue(r))
            return false;
        const block_update update = {
            .rows = t.rows - first,
            .columns = columns,
            .depth = int_min(job->width, end - k),
            .L = t.A + first + k * stride,
            .L_stride = stride,
            .C = t.A + first + first * stride,
            .C_stride = stride,
        };
        block_subtract(BEST_KERNELS(BLOCK), &update, runner_scratch(r));
    }
    return true;
}

static bool factor_panel(const void *self, int index, runner *r)
{
    const elimination_job *job = self;
    const trapezoid t = job->t;
    const int first = index * job->width, columns = int_min(job->width, t.columns - first);
    if (!take_updates(job, first, columns, first, true, r))
        return false;
    pivoting p = {job->diagonal ? job->diagonal + first : NULL};
    double *corner = t.A + (size_t)first * (t.stride + 1);
    BEST_KERNELS(BLOCK)->factor(
        &(block_factoring){t.rows - first, columns, corner, t.stride, choose_pivot, &p}, runner_scratch(r));
    return !p.failed;
}

static bool update_panel(const void *self, int index, runner *r)
{
    const elimination_job *job = self;
    const int first = job->t.columns + index * job->width;
    return take_updates(job, first, int_min(job->width, job->t.rows - first), job->t.columns, false, r);
}

static bool run_panels(context *ctx, trapezoid t, const double *diagonal, bool rest, double *scratch)
{
    const elimination_job job = {t, panel_width(t.rows), diagonal};
    const double done = t.columns, left = t.rows - t.columns;
    const batch panels = {
        .count = ((rest ? t.rows - t.columns : t.columns) + job.width - 1) / job.width,
        .task = rest ? update_panel : factor_panel,
        .self = &job,
        .flops = rest ? done * left * left : done * done * (done / 3.0 + left),
        .scratch = scratch,
        .scratch_bytes = sizeof(double) * cholesky_scratch(t.rows),
    };
    return batch_run(ctx, &panels);
}

bool cholesky_factor(context *ctx, int n, double *A, double *scratch)
{
    return n <= SMALL_ORDER ? factor_small(n, A)
                            : run_panels(ctx, (trapezoid){n, n, A, n}, NULL, false, scratch);
}

bool cholesky_factor_columns(context *ctx, trapezoid t, const double *diagonal, double *scratch)
{
    return run_panels(ctx, t, diagonal, false, scratch);
}

bool cholesky_update_rest(context *ctx, trapezoid t, double *scratch)
{
    return run_panels(ctx, t, NULL, true, scratch);
}

/* The left-looking factorisation: each panel takes the updates of those before it, then is factored. */
#include "linalg/ldl_layout.h"

#include <cblas.h>

#include "linalg/vector.h"

/* Below this many multiplications, a call to BLAS costs more than it saves. */
enum { LEAST_FOR_BLAS = 400 };
/* Columns factored one by one, and columns of a triangle taken in one rectangular product. */
enum { UNBLOCKED_WIDTH = 8, TRIANGLE_STRIP = 64 };
static const double FLOPS_BETWEEN_POLLS = 2e7;

typedef struct {
    ldl *f;
    const ldl_pivoting *rule;
    ldl_report report;
    double threshold[PANEL_WIDTH]; /* of each pivot of the current panel */
    double flops_since_poll;
    bool broken;
} factoring;

/* y -= X t, where X has `count` columns of `rows` entries, `stride` apart. */
static inline void subtract_columns(int rows, int count, const double *X, size_t stride, const double *t,
                                    double *restrict y)
{
    int k = 0;
    for (; k + 4 <= count; k += 4) {
        const double *a = X + k * stride, *b = a + stride, *c = b + stride, *d = c + stride;
        for (int i = 0; i < rows; i++)
            y[i] -= (a[i] * t[k] + b[i] * t[k + 1]) + (c[i] * t[k + 2] + d[i] * t[k + 3]);
    }
    for (; k < count; k++)
        for (int i = 0; i < rows; i++)
            y[i] -= X[k * stride + i] * t[k];
}

/* out := L(from.., first..) D, `count` by `width`. */
static inline void scale_rows(const panel *p, int from, int count, int first, int width, double *restrict out)
{
    for (int k = 0; k < width; k++) {
        const double *column = p->L + (size_t)(first + k) * p->height, pivot = column[first + k];
        for (int i = 0; i < count; i++)
            out[k * count + i] = column[from + i] * pivot;
    }
}

/* C -= A B' on and below the diagonal; what lies above it in C is left undefined. */
static void subtract_lower_product(int rows, int cols, int depth, const double *A, int lda, const double *B,
                                   double *C, int ldc)
{
    const int top = cols > 2 * TRIANGLE_STRIP ? cols : 0;
    for (int j = 0; j < top; j += TRIANGLE_STRIP)
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, top - j, int_min(TRIANGLE_STRIP, top - j), depth,
                    -1.0, A + j, lda, B + j, cols, 1.0, C + (size_t)j * ldc + j, ldc);
    if (rows > top)
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, rows - top, cols, depth, -1.0, A + top, lda, B,
                    cols, 1.0, C + top, ldc);
}

static inline void update_from_column(const ldl *f, const panel *source, panel_update u, const panel *target)
{
    const double *L = source->L;
    const int *rows = source->rows;
    for (int c = u.from; c < u.from + u.count; c++) {
        double *column = target->L + (size_t)(rows[c] - target->first) * target->height;
        const double t = L[c] * L[0];
        for (int i = c; i < source->height; i++)
            column[f->local_row[rows[i]]] -= L[i] * t;
    }
}

VECTORISED static void update_without_blas(const ldl *f, const panel *source, panel_update u,
                                           const panel *target)
{
    const int *rows = source->rows;
    const size_t height = (size_t)source->height;
    double *t = f->scaled, *sum = f->below;
    for (int c = u.from; c < u.from + u.count; c++) {
        double *column = target->L + (size_t)(rows[c] - target->first) * target->height;
        const int length = source->height - c;
        for (int k = 0; k < source->width; k++)
            t[k] = source->L[k * height + c] * source->L[k * height + k];
        for (int i = 0; i < length; i++)
            sum[i] = -source->L[c + i] * t[0];
        subtract_columns(length, source->width - 1, source->L + height + c, height, t + 1, sum);
        for (int i = 0; i < length; i++)
            column[f->local_row[rows[c + i]]] += sum[i];
    }
}

VECTORISED static void update_with_blas(const ldl *f, const panel *source, panel_update u,
                                        const panel *target)
{
    const int *rows = source->rows + u.from, length = source->height - u.from;
    const double *L = source->L + u.from;
    scale_rows(source, u.from, u.count, 0, source->width, f->scaled);

    const int top = f->local_row[rows[0]];
    if (f->local_row[rows[length - 1]] - top == length - 1) {
        subtract_lower_product(length, u.count, source->width, L, source->height, f->scaled,
                               target->L + (size_t)top * target->height + top, target->height);
        return;
    }
    int *relative = f->relative;
    for (int i = 0; i < length; i++)
        relative[i] = f->local_row[rows[i]];
    for (int from = 0; from < length; from += UPDATE_ROWS) {
        const int count = int_min(UPDATE_ROWS, length - from);
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, count, u.count, source->width, 1.0, L + from,
                    source->height, f->scaled, u.count, 0.0, f->product, count);
        for (int c = 0; c < u.count; c++) {
            double *restrict column = target->L + (size_t)relative[c] * target->height;
            const double *product = f->product + c * count;
            for (int i = int_max(c - from, 0); i < count; i++)
                column[relative[from + i]] -= product[i];
        }
    }
}

static inline double choose_pivot(factoring *w, int k, double pivot, double threshold)
{
    const ldl_pivoting *rule = w->rule;
    const int wanted = rule->sign ? rule->sign[w->f->perm[k]] : 1;
    const double sign = wanted ? wanted : copysign(1.0, pivot);
    if (wanted && rule->cancellation > 0)
        pivot = sign * (fabs(pivot) + rule->cancellation * w->f->summed[k]);
    const bool replaced = !(sign * pivot > threshold);
    w->broken |= !isfinite(pivot);
    if (replaced)
        pivot = sign * rule->replacement;
    w->f->was_replaced[k] = replaced;
    w->report.replaced += replaced;
    w->report.negative += pivot < 0;
    w->f->inverse_pivot[k] = 1.0 / pivot;
    return pivot;
}

static inline void finish_column(factoring *w, const panel *p, int j)
{
    double *column = p->L + (size_t)j * p->height;
    column[j] = choose_pivot(w, p->first + j, column[j], w->threshold[j]);
    const double inverse = w->f->inverse_pivot[p->first + j];
    for (int i = j + 1; i < p->height; i++)
        column[i] *= inverse;
    if (w->rule->cancellation > 0)
        for (int i = j + 1; i < p->height; i++)
            w->f->summed[p->rows[i]] += column[i] * column[i] * fabs(column[j]);
}

VECTORISED static void factor_unblocked(factoring *w, const panel *p, int first, int width)
{
    const size_t height = (size_t)p->height;
    double t[UNBLOCKED_WIDTH];
    for (int j = first; j < first + width; j++) {
        scale_rows(p, j, 1, first, j - first, t);
        subtract_columns(p->height - j, j - first, p->L + first * height + j, height, t,
                         p->L + j * height + j);
        finish_column(w, p, j);
    }
}

/* Halving puts nearly all of a panel's flops into matrix products. */
static void factor_columns(factoring *w, const panel *p, int first, int width)
{
    if (width <= UNBLOCKED_WIDTH) {
        factor_unblocked(w, p, first, width);
        return;
    }
    const int left = (width / 2 + UNBLOCKED_WIDTH - 1) / UNBLOCKED_WIDTH * UNBLOCKED_WIDTH;
    const int middle = first + left;
    const size_t height = (size_t)p->height;
    factor_columns(w, p, first, left);
    scale_rows(p, middle, width - left, first, left, w->f->scaled);
    subtract_lower_product(p->height - middle, width - left, left, p->L + first * height + middle, p->height,
                           w->f->scaled, p->L + middle * height + middle, p->height);
    factor_columns(w, p, middle, width - left);
}

static bool keep_going(factoring *w, double flops)
{
    w->flops_since_poll += flops;
    if (w->flops_since_poll < FLOPS_BETWEEN_POLLS)
        return true;
    w->flops_since_poll = 0;
    return !context_interrupted(w->f->ctx);
}

static inline bool take_updates(factoring *w, int s)
{
    const ldl *f = w->f;
    const panel *target = &f->panels[s];
    for (int i = 0; i < target->height; i++)
        f->local_row[target->rows[i]] = i;
    for (size_t k = f->update_start[s]; k < f->update_start[s + 1]; k++) {
        const panel_update u = f->updates[k];
        const panel *source = &f->panels[u.source];
        const int64_t work = (int64_t)(source->height - u.from) * u.count * source->width;
        if (source->width == 1)
            update_from_column(f, source, u, target);
        else if (work < LEAST_FOR_BLAS || u.count == 1)
            update_without_blas(f, source, u, target);
        else
            update_with_blas(f, source, u, target);
        if (work >= LEAST_FOR_BLAS && !keep_going(w, 2.0 * (double)work))
            return false;
    }
    return true;
}

bool ldl_factor(ldl *f, const double *val, const ldl_pivoting *pivoting, ldl_report *report)
{
    factoring w = {.f = f, .rule = pivoting};
    memset(f->values, 0, f->value_count * sizeof *f->values);
    if (pivoting->cancellation > 0)
        vec_zero(f->n, f->summed);
    for (int k = 0; k < f->entry_count; k++)
        f->values[f->destination[k]] += val[k];

    for (int s = 0; s < f->panel_count && !w.broken; s++) {
        const panel *p = &f->panels[s];
        for (int j = 0; j < p->width; j++)
            w.threshold[j] = pivoting->tiny + pivoting->relative * fabs(p->L[(size_t)j * p->height + j]);
        if (f->update_start[s] < f->update_start[s + 1] && !take_updates(&w, s))
            return false;
        if (p->width == 1)
            finish_column(&w, p, 0);
        else
            factor_columns(&w, p, 0, p->width);
    }
    if (report)
        *report = w.report;
    return !w.broken;
}

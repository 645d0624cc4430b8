/* LDL' of [-(Q + Theta), A'; A, R], a row of L at a time. */
#include "ipm/precise.h"

#include "linalg/vector.h"

/* Each pivot grows by this share of its terms, which is past their rounding, and by that in any case. */
static const double RELATIVE_SHIFT = 1e-28, REGULARISATION = 1e-20;
enum { ROWS_BETWEEN_POLLS = 64 };

/* The unevaluated sum of two doubles. */
typedef struct {
    double high, low;
} twofold;

struct precise {
    context *ctx;
    int n, size;
    const int *order;
    csc upper;          /* in the order of the pivots, unsorted, and without the diagonal */
    double *Q_diagonal; /* likewise; 0 for a row */
    int *parent;        /* in the elimination tree; `size` for a root */
    size_t *start, *end;
    int *row; /* column k of L is from start[k] up to end[k] */
    twofold *L, *inverse_pivot;
    twofold *x; /* zero between calls */
    int *seen, *pattern;
};

#define EXACTLY static inline __attribute__((always_inline))

EXACTLY twofold normalised(double a, double b)
{
    const double sum = a + b, added = sum - a;
    return (twofold){sum, (a - (sum - added)) + (b - added)};
}

/* Not normalised, but its low part is within a few roundings of the high one. */
EXACTLY twofold times(twofold a, twofold b)
{
    const double product = a.high * b.high;
    return (twofold){product, fma(a.high, b.high, -product) + (a.high * b.low + a.low * b.high)};
}

/* Not normalised, so the result must be before it is multiplied. */
EXACTLY twofold minus(twofold a, twofold b)
{
    const twofold difference = normalised(a.high, -b.high);
    return (twofold){difference.high, a.low + (difference.low - b.low)};
}

EXACTLY twofold take(twofold *from)
{
    const twofold value = normalised(from->high, from->low);
    *from = (twofold){0.0, 0.0};
    return value;
}

EXACTLY twofold inverse(twofold a)
{
    const double guess = 1.0 / a.high;
    return (twofold){guess, guess * (fma(-a.high, guess, 1.0) - a.low * guess)};
}

double precise_bytes(int size, double factor_entries, double matrix_entries)
{
    return 20.0 * factor_entries + 12.0 * matrix_entries + 80.0 * size;
}

/* Counts the entry between two pivots, or stores it once there is room. */
static void put(csc *upper, int *next, int a, int b, double value)
{
    const int at = next[int_max(a, b)]++;
    if (upper) {
        upper->row[at] = int_min(a, b);
        upper->val[at] = value;
    }
}

static void put_all(csc *upper, int *next, const csc *Q, const csc *A, const int *place)
{
    for (int j = 0; j < A->cols; j++) {
        for (int k = Q->colptr[j]; k < Q->colptr[j + 1] && Q->row[k] < j; k++)
            put(upper, next, place[j], place[Q->row[k]], -Q->val[k]);
        for (int k = A->colptr[j]; k < A->colptr[j + 1]; k++)
            put(upper, next, place[j], place[A->cols + A->row[k]], A->val[k]);
    }
}

static void gather_matrix(precise *f, const csc *Q, const csc *A)
{
    int *place = f->seen, *next = f->pattern;
    for (int k = 0; k < f->size; k++) {
        place[f->order[k]] = k;
        f->Q_diagonal[k] = f->order[k] < f->n ? csc_entry(Q, f->order[k], f->order[k]) : 0.0;
    }
    put_all(NULL, next, Q, A, place);
    for (int k = 0; k < f->size; k++) {
        f->upper.colptr[k + 1] = f->upper.colptr[k] + next[k];
        next[k] = f->upper.colptr[k];
    }
    put_all(&f->upper, next, Q, A, place);
}

/* Lists the columns of row k of L, each after those that update it, from the place returned to the end of
 * `pattern`. A root that it meets becomes a child of k. */
static inline int row_pattern(precise *f, int k)
{
    int first = f->size;
    f->seen[k] = k;
    for (int e = f->upper.colptr[k]; e < f->upper.colptr[k + 1]; e++) {
        int length = 0;
        for (int j = f->upper.row[e]; f->seen[j] != k; j = f->parent[j]) {
            f->parent[j] = int_min(f->parent[j], k);
            f->seen[j] = k;
            f->pattern[length++] = j;
        }
        while (length > 0)
            f->pattern[--first] = f->pattern[--length];
    }
    return first;
}

precise *precise_new(context *ctx, arena *a, const csc *Q, const csc *A, const int *order)
{
    const int size = A->cols + A->rows;
    precise *f = ARENA_NEW(a, precise, 1);
    if (!f)
        return NULL;
    *f = (precise){.ctx = ctx, .n = A->cols, .size = size, .order = order};
    f->Q_diagonal = ARENA_NEW(a, double, size);
    f->parent = ARENA_NEW(a, int, size);
    f->seen = ARENA_NEW(a, int, size);
    f->pattern = ARENA_NEW(a, int, size);
    f->start = ARENA_NEW(a, size_t, size + 1);
    f->end = ARENA_NEW(a, size_t, size);
    f->inverse_pivot = ARENA_NEW(a, twofold, size);
    f->x = ARENA_NEW(a, twofold, size);
    if (!csc_new(a, size, size, (int64_t)csc_nonzeros(A) + csc_nonzeros(Q) / 2, &f->upper))
        return NULL;
    gather_matrix(f, Q, A);
    for (int k = 0; k < size; k++) {
        f->parent[k] = size;
        for (int at = row_pattern(f, k); at < size; at++)
            f->end[f->pattern[at]]++;
    }
    for (int k = 0; k < size; k++)
        f->start[k + 1] = f->start[k] + f->end[k];
    f->row = ARENA_NEW(a, int, f->start[size]);
    f->L = ARENA_NEW(a, twofold, f->start[size]);
    return a->failed ? NULL : f;
}

EXACTLY void subtract_column(precise *f, int j, twofold multiple)
{
    for (size_t e = f->start[j]; e < f->end[j]; e++)
        f->x[f->row[e]] = minus(f->x[f->row[e]], times(f->L[e], multiple));
}

VECTORISED bool precise_factor(precise *f, const double *diagonal, double balance)
{
    for (int k = 0; k < f->size; k++) {
        const double sign = f->order[k] < f->n ? -1.0 : 1.0;
        twofold pivot = normalised(sign * diagonal[f->order[k]], -f->Q_diagonal[k]);
        double terms = fabs(pivot.high);
        for (int e = f->upper.colptr[k]; e < f->upper.colptr[k + 1]; e++)
            f->x[f->upper.row[e]].high = f->upper.val[e];
        for (int at = row_pattern(f, k); at < f->size; at++) {
            const int j = f->pattern[at];
            const twofold value = take(&f->x[j]), entry = times(value, f->inverse_pivot[j]);
            const twofold term = times(value, entry);
            subtract_column(f, j, value);
            f->row[f->end[j]] = k;
            f->L[f->end[j]++] = entry;
            pivot = minus(pivot, term);
            terms += fabs(term.high);
        }
        pivot = take(&pivot);
        if (sign * pivot.high < 0)
            pivot = (twofold){-pivot.high, -pivot.low};
        const double shift = RELATIVE_SHIFT * terms + REGULARISATION * (sign > 0 ? balance : 1.0 / balance);
        pivot = minus(pivot, (twofold){-sign * shift, 0.0});
        f->inverse_pivot[k] = inverse(take(&pivot));
        f->end[k] = f->start[k];
        if (!isfinite(terms) || (k % ROWS_BETWEEN_POLLS == 0 && context_interrupted(f->ctx)))
            return false;
    }
    return true;
}

VECTORISED void precise_solve(precise *f, const double *rhs, double *d)
{
    twofold *x = f->x;
    for (int k = 0; k < f->size; k++)
        x[k].high = f->order[k] < f->n ? -rhs[f->order[k]] : rhs[f->order[k]];
    for (int k = 0; k < f->size; k++) {
        const twofold value = take(&x[k]);
        subtract_column(f, k, value);
        x[k] = times(value, f->inverse_pivot[k]);
    }
    for (int k = f->size - 1; k >= 0; k--) {
        twofold sum = x[k];
        for (size_t e = f->start[k]; e < f->end[k]; e++)
            sum = minus(sum, times(f->L[e], x[f->row[e]]));
        x[k] = take(&sum);
        d[f->order[k]] = x[k].high;
    }
    memset(x, 0, (size_t)f->size * sizeof *x);
}

#include "linalg/sparse.h"

#include <limits.h>
#include <string.h>

/* A transposition writes all over memory, so it asks for each place this many entries early. */
enum { LOOK_AHEAD = 16 };

bool csc_new(arena *a, int rows, int cols, int64_t capacity, csc *out)
{
    if (capacity > INT_MAX) {
        a->failed = true;
        return error_set(a->budget->error, OPTIM_OVER_LIMIT,
                         "a matrix would have %lld entries, and the limit is %d", (long long)capacity,
                         INT_MAX);
    }
    *out = (csc){.rows = rows, .cols = cols};
    out->colptr = ARENA_NEW(a, int, (size_t)cols + 1);
    out->row = ARENA_NEW(a, int, capacity);
    out->val = ARENA_NEW(a, double, capacity);
    return !a->failed;
}

bool csc_copy(arena *a, const csc *A, csc *out)
{
    *out = (csc){.rows = A->rows,
                 .cols = A->cols,
                 .colptr = ARENA_COPY(a, int, A->colptr, (size_t)A->cols + 1),
                 .row = ARENA_COPY(a, int, A->row, csc_nonzeros(A)),
                 .val = ARENA_COPY(a, double, A->val, csc_nonzeros(A))};
    return !a->failed;
}

/* Turns the length of column j, held in colptr[j + 1], into its start. Filling a column then advances
 * that entry to the column's end, which is where it belongs. */
static void lengths_to_cursors(csc *A)
{
    for (int j = 0, start = 0; j < A->cols; j++) {
        const int length = A->colptr[j + 1];
        A->colptr[j + 1] = start;
        start += length;
    }
}

static void append(csc *A, int i, int j, double value)
{
    const int at = A->colptr[j + 1]++;
    A->row[at] = i;
    A->val[at] = value;
}

bool csc_transpose(arena *a, const csc *A, csc *out)
{
    csc T;
    if (!csc_new(a, A->cols, A->rows, csc_nonzeros(A), &T))
        return false;
    for (int k = 0; k < csc_nonzeros(A); k++)
        T.colptr[A->row[k] + 1]++;
    lengths_to_cursors(&T);
    for (int j = 0; j < A->cols; j++) {
        for (int k = A->colptr[j]; k < A->colptr[j + 1]; k++) {
            if (k < csc_nonzeros(A) - LOOK_AHEAD) {
                const int soon = T.colptr[A->row[k + LOOK_AHEAD] + 1];
                __builtin_prefetch(T.row + soon, 1);
                __builtin_prefetch(T.val + soon, 1);
            }
            append(&T, j, A->row[k], A->val[k]);
        }
    }
    *out = T;
    return true;
}

bool csc_from_triplets(arena *a, int rows, int cols, const triplet *entries, size_t count, csc *out)
{
    arena scratch = arena_on(a->budget);
    csc by_rows = {0};
    bool built = csc_new(&scratch, cols, rows, (int64_t)count, &by_rows);
    if (built) {
        for (size_t k = 0; k < count; k++)
            by_rows.colptr[entries[k].row + 1]++;
        lengths_to_cursors(&by_rows);
        for (size_t k = 0; k < count; k++)
            append(&by_rows, entries[k].col, entries[k].row, entries[k].val);
        built = csc_transpose(a, &by_rows, out);
    }
    if (built)
        csc_sum_repeats(out);
    else
        a->failed = true;
    arena_free(&scratch);
    return built;
}

void csc_sum_repeats(csc *A)
{
    for (int j = 0, k = 0, kept = 0; j < A->cols; j++) {
        for (const int first = kept; k < A->colptr[j + 1]; k++) {
            if (kept > first && A->row[kept - 1] == A->row[k]) {
                A->val[kept - 1] += A->val[k];
            } else {
                A->row[kept] = A->row[k];
                A->val[kept++] = A->val[k];
            }
        }
        A->colptr[j + 1] = kept;
    }
}

void csc_drop_zeros(csc *A)
{
    for (int j = 0, k = 0, kept = 0; j < A->cols; j++) {
        for (; k < A->colptr[j + 1]; k++) {
            if (A->val[k] != 0.0) {
                A->row[kept] = A->row[k];
                A->val[kept++] = A->val[k];
            }
        }
        A->colptr[j + 1] = kept;
    }
}

int csc_find(const csc *A, int i, int j)
{
    int low = A->colptr[j], high = A->colptr[j + 1];
    while (low < high) {
        const int middle = low + (high - low) / 2;
        if (A->row[middle] < i)
            low = middle + 1;
        else
            high = middle;
    }
    return low < A->colptr[j + 1] && A->row[low] == i ? low : -1;
}

double csc_entry(const csc *A, int i, int j)
{
    const int at = csc_find(A, i, j);
    return at < 0 ? 0.0 : A->val[at];
}

void csc_add_product(const csc *A, double alpha, const double *x, double *y)
{
    if (!csc_nonzeros(A))
        return;
    for (int j = 0; j < A->cols; j++)
        csc_add_column(A, j, alpha * x[j], y);
}

void csc_add_transposed_product(const csc *A, double alpha, const double *x, double *y)
{
    if (!csc_nonzeros(A))
        return;
    for (int j = 0; j < A->cols; j++)
        y[j] += alpha * csc_column_dot(A, j, x);
}

void csc_add_symmetric_product(const csc *half, double alpha, const double *x, double *y)
{
    for (int j = 0; j < half->cols; j++) {
        const double xj = alpha * x[j];
        double sum = 0.0;
        for (int k = half->colptr[j]; k < half->colptr[j + 1]; k++) {
            const int i = half->row[k];
            sum += half->val[k] * x[i];
            if (i != j)
                y[i] += half->val[k] * xj;
        }
        y[j] += alpha * sum;
    }
}

void csc_scale(csc *A, const double *row_scale, const double *col_scale)
{
    for (int j = 0; j < A->cols; j++)
        for (int k = A->colptr[j]; k < A->colptr[j + 1]; k++)
            A->val[k] *= row_scale[A->row[k]] * col_scale[j];
}

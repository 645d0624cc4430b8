/* Making arrays, dense and sparse. */
#include "model/array.h"

#include <stdio.h>
#include <string.h>

form array_at(const array *a, int i, int j)
{
    i = a->rows == 1 ? 0 : i;
    j = a->cols == 1 ? 0 : j;
    if (!a->rowptr)
        return array_entry(a, i * a->cols + j);
    int low = a->rowptr[i], high = a->rowptr[i + 1];
    while (low < high) {
        const int middle = low + (high - low) / 2;
        if (a->col[middle] < j)
            low = middle + 1;
        else
            high = middle;
    }
    return low < a->rowptr[i + 1] && a->col[low] == j ? array_entry(a, low) : form_constant(0);
}

bool array_is_constant(const array *a)
{
    for (int k = 0; a->forms && k < a->count; k++)
        if (a->forms[k].count)
            return false;
    return true;
}

shape_words array_describe(const array *a)
{
    shape_words words = {"a scalar"};
    if (a->rank == 1)
        snprintf(words.text, sizeof words.text, "a vector of %d", a->cols);
    else if (a->rank == 2)
        snprintf(words.text, sizeof words.text, "a %d by %d matrix", a->rows, a->cols);
    return words;
}

static bool allocate(graph *g, int64_t rows, int64_t cols, double count, bool constant, array *a)
{
    if (!graph_ok(g))
        return false;
    if (count > MOST_ENTRIES || rows > MOST_ENTRIES || cols > MOST_ENTRIES)
        return syntax_fail(g->ctx->error, g->at, OPTIM_OVER_LIMIT,
                           "an array would be %lld by %lld, and the limit is %d stored entries",
                           (long long)rows, (long long)cols, MOST_ENTRIES);
    a->rows = (int)rows;
    a->cols = (int)cols;
    a->count = (int)count;
    if (constant)
        a->numbers = ARENA_NEW(g->scratch, double, a->count);
    else
        a->forms = ARENA_NEW(g->scratch, form, a->count);
    return graph_tick(g, 1 + a->count);
}

bool array_new(graph *g, int rank, int64_t rows, int64_t cols, bool constant, array *out)
{
    *out = (array){.rank = rank};
    return allocate(g, rows, cols, (double)rows * (double)cols, constant, out);
}

bool array_scalar(graph *g, form f, array *out)
{
    if (!array_new(g, 0, 1, 1, !f.count, out))
        return false;
    array_set(out, 0, f);
    return true;
}

static bool spread(graph *g, array a, bool constant, array *out)
{
    if (!array_new(g, a.rank, a.rows, a.cols, constant, out))
        return false;
    for (int i = 0; i < a.rows; i++)
        for (int k = array_row_start(&a, i); k < array_row_start(&a, i + 1); k++)
            array_set(out, i * a.cols + array_column(&a, i, k), array_entry(&a, k));
    return true;
}

bool array_dense(graph *g, const array *a, array *out)
{
    *out = *a;
    return !a->rowptr || spread(g, *a, a->numbers, out);
}

bool array_of_forms(graph *g, const array *a, array *out)
{
    *out = *a;
    return (!a->rowptr && a->forms) || spread(g, *a, false, out);
}

bool array_copy(graph *g, const array *a, array *out)
{
    *out = *a;
    if (out->rowptr) {
        out->rowptr = ARENA_COPY(g->scratch, int, out->rowptr, out->rows + 1);
        out->col = ARENA_COPY(g->scratch, int, out->col, out->count);
    }
    if (out->numbers)
        out->numbers = ARENA_COPY(g->scratch, double, out->numbers, out->count);
    else
        out->forms = ARENA_COPY(g->scratch, form, out->forms, out->count);
    for (int k = 0; out->forms && k < out->count; k++)
        out->forms[k] = form_copy(g->scratch, out->forms[k]);
    return graph_ok(g);
}

bool array_push_cells(graph *g, const array *a, int down, int right, double factor, cell_list *cells)
{
    if (!graph_tick(g, a->count + a->rows) || !LIST_RESERVE(g->scratch, *cells, a->count))
        return false;
    for (int i = 0; i < a->rows; i++)
        for (int k = array_row_start(a, i); k < array_row_start(a, i + 1); k++)
            if (!form_is_zero(array_entry(a, k)))
                cells->items[cells->count++] =
                    (cell){down + i, right + array_column(a, i, k), form_scale(g, array_entry(a, k), factor)};
    return graph_ok(g);
}

/* One stable pass of a counting sort over the positions in `order`, which is NULL for the cells' own order.
 */
static int *sorted_by(arena *a, const cell_list *cells, const int *order, bool by_row, int keys)
{
    int *starts = ARENA_NEW(a, int, keys + 1), *sorted = ARENA_NEW(a, int, cells->count);
    if (a->failed)
        return NULL;
    for (size_t k = 0; k < cells->count; k++)
        starts[(by_row ? cells->items[k].row : cells->items[k].col) + 1]++;
    for (int key = 0; key < keys; key++)
        starts[key + 1] += starts[key];
    for (int k = 0; k < (int)cells->count; k++) {
        const int at = order ? order[k] : k;
        sorted[starts[by_row ? cells->items[at].row : cells->items[at].col]++] = at;
    }
    return sorted;
}

static bool precedes(const cell *a, const cell *b)
{
    return a->row != b->row ? a->row < b->row : a->col < b->col;
}

static bool fill_from_cells(graph *g, const cell *cells, const int *order, array *a)
{
    int *rowptr = ARENA_NEW(g->scratch, int, a->rows + 1), *col = ARENA_NEW(g->scratch, int, a->count),
        kept = 0;
    for (int k = 0, end = 0; k < a->count && graph_ok(g); k = end) {
        const cell *c = &cells[order ? order[k] : k];
        for (end = k + 1; order && end < a->count && !precedes(c, &cells[order[end]]);)
            end++;
        form value = c->value;
        if (end > k + 1) {
            summation s = sum_begin(g);
            for (int repeat = k; repeat < end; repeat++)
                sum_add(g, &s, cells[order[repeat]].value, 1);
            value = sum_end(g, &s);
        }
        rowptr[c->row + 1]++;
        col[kept] = c->col;
        array_set(a, kept++, value);
    }
    if (!graph_ok(g))
        return false;
    for (int i = 0; i < a->rows; i++)
        rowptr[i + 1] += rowptr[i];
    a->rowptr = rowptr;
    a->col = col;
    a->count = kept;
    return true;
}

bool array_from_cells(graph *g, int rank, int64_t rows, int64_t cols, const cell_list *cells, array *out)
{
    bool constant = true, ordered = true;
    for (size_t k = 0; k < cells->count; k++) {
        constant &= !cells->items[k].value.count;
        ordered &= k == 0 || precedes(&cells->items[k - 1], &cells->items[k]);
    }
    *out = (array){.rank = rank};
    if (!allocate(g, rows, cols, (double)cells->count, constant, out))
        return false;
    arena sorting = context_arena(g->ctx);
    const int *order =
        ordered
            ? NULL
            : sorted_by(&sorting, cells, sorted_by(&sorting, cells, NULL, false, out->cols), true, out->rows);
    const bool filled = graph_ok(g) && fill_from_cells(g, cells->items, order, out);
    arena_free(&sorting);
    return filled;
}

/* Taking entries out of an array, and moving them about. */
#include "linalg/vector.h"
#include "model/array.h"

enum { TILE = 32 };

/* A window on `count` stored entries. */
static array window(const array *a, int rank, int rows, int cols, int first, int count)
{
    return (array){.rank = rank,
                   .rows = rows,
                   .cols = cols,
                   .count = count,
                   .numbers = a->numbers ? a->numbers + first : NULL,
                   .forms = a->forms ? a->forms + first : NULL};
}

bool array_row(graph *g, const array *a, int i, array *out)
{
    const int first = array_row_start(a, i), count = array_row_start(a, i + 1) - first;
    array row = window(a, 1, 1, a->cols, first, count);
    if (a->rowptr) {
        row.rowptr = ARENA_COPY(g->scratch, int, ((int[]){0, count}), 2);
        row.col = a->col + first;
    }
    *out = row;
    return graph_ok(g);
}

static bool flip_sparse(graph *g, array a, array *out)
{
    int *rowptr = ARENA_NEW(g->scratch, int, a.cols + 2), *col = ARENA_NEW(g->scratch, int, a.count);
    if (!array_new(g, 2, 1, a.count, a.numbers, out))
        return false;
    for (int k = 0; k < a.count; k++)
        rowptr[a.col[k] + 2]++;
    for (int j = 0; j < a.cols; j++)
        rowptr[j + 2] += rowptr[j + 1];
    for (int i = 0; i < a.rows; i++) {
        for (int k = a.rowptr[i]; k < a.rowptr[i + 1]; k++) {
            const int at = rowptr[a.col[k] + 1]++;
            col[at] = i;
            array_set(out, at, array_entry(&a, k));
        }
    }
    out->rows = a.cols;
    out->cols = a.rows;
    out->rowptr = rowptr;
    out->col = col;
    return true;
}

bool array_flip(graph *g, const array *a, array *out)
{
    const array from = *a;
    if (from.rowptr)
        return flip_sparse(g, from, out);
    if (from.rows == 1 || from.cols == 1)
        return array_reshape(g, &from, 2, from.cols, from.rows, out);
    if (!array_new(g, 2, from.cols, from.rows, from.numbers, out))
        return false;
    for (int top = 0; top < from.rows && !context_interrupted(g->ctx); top += TILE)
        for (int j = 0; j < from.cols; j++)
            for (int i = top; i < int_min(top + TILE, from.rows); i++)
                array_set(out, j * from.rows + i, array_entry(&from, i * from.cols + j));
    return graph_ok(g);
}

bool array_reshape(graph *g, const array *a, int rank, int rows, int cols, array *out)
{
    if (!a->rowptr || (rows == a->rows && rank)) {
        *out = *a;
        out->rank = rank;
        out->rows = rows;
        out->cols = cols;
        return true;
    }
    if (!rank)
        return array_scalar(g, array_at(a, 0, 0), out);
    cell_list cells = {0};
    if (!array_push_cells(g, a, 0, 0, 1, &cells))
        return false;
    for (cell *c = cells.items; c != LIST_END(cells); c++) {
        const int64_t position = (int64_t)c->row * a->cols + c->col;
        *c = (cell){(int)(position / cols), (int)(position % cols), c->value};
    }
    return array_from_cells(g, rank, rows, cols, &cells, out);
}

/* Walks each row's stored entries where that is the shorter way, and otherwise looks up each column. */
static bool select_sparse(graph *g, const array *a, const selection *rows, const selection *cols, array *out)
{
    cell_list cells = {0};
    for (int r = 0; r < rows->count; r++) {
        const int i = selected(rows, r), length = a->rowptr[i + 1] - a->rowptr[i];
        const bool walk = !cols->listed && length < cols->count;
        for (int k = a->rowptr[i]; walk && k < a->rowptr[i + 1]; k++) {
            const int offset = a->col[k] - cols->first, c = offset / cols->step;
            if (offset % cols->step == 0 && c >= 0 && c < cols->count)
                (void)LIST_PUSH(g->scratch, cells, (cell){r, c, array_entry(a, k)});
        }
        for (int c = 0; !walk && c < cols->count; c++) {
            const form f = array_at(a, i, selected(cols, c));
            if (!form_is_zero(f))
                (void)LIST_PUSH(g->scratch, cells, (cell){r, c, f});
        }
        if (!graph_tick(g, 1 + (walk ? length : cols->count)))
            return false;
    }
    return array_from_cells(g, 2, rows->count, cols->count, &cells, out);
}

bool array_select(graph *g, const array *a, const selection *rows, const selection *cols, array *out)
{
    const array from = *a;
    if (from.rowptr)
        return select_sparse(g, &from, rows, cols, out);
    if (rows->count == 1 && cols->count && !cols->listed && cols->step == 1) {
        *out = window(&from, 2, 1, cols->count, selected(rows, 0) * from.cols + cols->first, cols->count);
        return true;
    }
    if (!array_new(g, 2, rows->count, cols->count, from.numbers, out))
        return false;
    for (int r = 0; r < rows->count; r++)
        for (int c = 0; c < cols->count; c++)
            array_set(out, r * cols->count + c,
                      array_entry(&from, selected(rows, r) * from.cols + selected(cols, c)));
    return true;
}

#include "presolve/linked.h"

#include "linalg/vector.h"

enum { LEAST_ROOM = 4, SPARE_BLOCK = 1024 };

static void append(linked *M, int i, int j, double val)
{
    line *row = &M->row[i], *col = &M->col[j];
    row->at[row->length] = (entry){j, col->length, val};
    col->at[col->length++] = (entry){i, row->length++, val};
}

bool linked_from(arena *a, const csc *A, linked *out)
{
    const int nonzeros = csc_nonzeros(A);
    *out = (linked){.arena = a, .row = ARENA_NEW(a, line, A->rows), .col = ARENA_NEW(a, line, A->cols)};
    entry *by_row = ARENA_NEW(a, entry, nonzeros), *by_col = ARENA_NEW(a, entry, nonzeros);
    if (a->failed)
        return false;
    for (int k = 0; k < nonzeros; k++)
        out->row[A->row[k]].room++;
    for (int i = 0; i < A->rows; by_row += out->row[i++].room)
        out->row[i].at = by_row;
    for (int j = 0; j < A->cols; j++) {
        out->col[j] = (line){.at = by_col + A->colptr[j], .room = csc_column_length(A, j)};
        for (int k = A->colptr[j]; k < A->colptr[j + 1]; k++)
            append(out, A->row[k], j, A->val[k]);
    }
    return true;
}

entry *linked_find(linked *M, int i, int j)
{
    const line row = M->row[i], col = M->col[j];
    M->work += 1 + int_min(row.length, col.length);
    if (row.length <= col.length) {
        for (int k = 0; k < row.length; k++)
            if (row.at[k].index == j)
                return &row.at[k];
        return NULL;
    }
    FOR_ENTRIES (e, col)
        if (e->index == i)
            return &row.at[e->twin];
    return NULL;
}

/* Fills the hole with the line's last entry. */
static void take_out(line *from, int position, line *crossing)
{
    const entry last = from->at[--from->length];
    if (position < from->length) {
        from->at[position] = last;
        crossing[last.index].at[last.twin].twin = position;
    }
}

static bool make_room(linked *M, line *l)
{
    if (l->length < l->room)
        return true;
    const int room = LEAST_ROOM + l->length + l->length / 2;
    if (M->spare_count < (size_t)room) {
        const int count = int_max(room, SPARE_BLOCK);
        entry *block = ARENA_NEW(M->arena, entry, count);
        if (!block)
            return false;
        M->spare = block;
        M->spare_count = (size_t)count;
    }
    l->at = memcpy(M->spare, l->at, (size_t)l->length * sizeof *l->at);
    l->room = room;
    M->spare += room;
    M->spare_count -= (size_t)room;
    return true;
}

void linked_add(linked *M, int i, int j, double change)
{
    entry *e = linked_find(M, i, j);
    if (!e) {
        if (change != 0.0 && make_room(M, &M->row[i]) && make_room(M, &M->col[j]))
            append(M, i, j, change);
        return;
    }
    e->val = M->col[j].at[e->twin].val = sum_or_zero(e->val, change);
    if (e->val == 0.0) {
        take_out(&M->col[j], e->twin, M->row);
        take_out(&M->row[i], (int)(e - M->row[i].at), M->col);
    }
}

static void clear(line *own, int k, line *crossing)
{
    FOR_ENTRIES (e, own[k])
        take_out(&crossing[e->index], e->twin, own);
    own[k].length = 0;
}

void linked_clear_row(linked *M, int i)
{
    clear(M->row, i, M->col);
}

void linked_clear_column(linked *M, int j)
{
    clear(M->col, j, M->row);
}

double line_largest(line l)
{
    double most = 0.0;
    FOR_ENTRIES (e, l)
        most = larger(most, fabs(e->val));
    return most;
}

/* Studying the matrices of a psd cone, to choose how each one's column of M is found. */
#include <stdlib.h>

#include "conic/schur_state.h"
#include "linalg/vector.h"

/* A longer x x' is contracted as two dot products. */
enum { LONGEST_EXPANDED = 4 };

/* Flops of dgemm that take as long as one term on one entry, and as one term's vectors on one row. */
static const double ENTRY_COST = 10.0, ROW_COST = 80.0;

static int by_treatment(const void *first, const void *second)
{
    const constraint *a = first, *b = second;
    if (a->treatment != b->treatment)
        return (int)a->treatment - (int)b->treatment;
    return a->sum.count != b->sum.count ? b->sum.count - a->sum.count : a->variable - b->variable;
}

/* `entries` are the rows of the cone in which one variable appears. */
static bool study(arena *a, const cone_block *k, const triplet *entries, int length, triplet *lower,
                  int *marks, constraint *out)
{
    const psd *c = k->state;
    *out = (constraint){entries[0].col, TERMWISE, {0}, ARENA_NEW(a, sparse_entry, length), length, 0};
    if (!out->entries)
        return false;
    for (int r = 0; r < length; r++) {
        const psd_entry e = c->entries[entries[r].row];
        lower[r] = (triplet){e.i, e.j, entries[r].val / psd_weight(e)};
        out->entries[r] = (sparse_entry){entries[r].row, 0.5 * psd_weight(e) * entries[r].val};
    }
    if (!outer_sum_of(a, lower, length, marks, &out->sum))
        return false;
    if (out->sum.count == 1 && out->sum.terms[0].x.length > LONGEST_EXPANDED)
        out->treatment = FACTORED;
    return true;
}

/* Numbers the entries from the last matrix backwards, so that each column needs only a prefix. */
static bool number_entries(arena *a, arena *scratch, schur_block *b)
{
    const psd *c = b->k->state;
    int *place = ARENA_NEW(scratch, int, b->k->size), reach = 0;
    b->needed = ARENA_NEW(a, psd_entry, b->k->size);
    if (!place || !b->needed)
        return false;
    for (int j = b->count - 1; j >= 0; j--) {
        constraint *A = &b->constraints[j];
        for (int r = 0; r < A->length && A->treatment != FACTORED; r++) {
            const int row = A->entries[r].index;
            if (place[row] == 0) {
                b->needed[reach] = c->entries[row];
                place[row] = ++reach;
            }
            A->entries[r].index = place[row] - 1;
        }
        A->reach = reach;
        const double n = c->order, whole = 4.0 * n * n * n;
        const double termwise = A->sum.count * (ENTRY_COST * reach + ROW_COST * n);
        if (A->treatment == TERMWISE && termwise > whole && A->sum.count > TERMS_AT_ONCE)
            A->treatment = WHOLE;
        b->any_whole |= A->treatment == WHOLE;
        b->flops += (A->treatment == WHOLE ? whole : termwise) + ENTRY_COST * (j + 1.0) * A->length;
        b->variables[j] = A->variable;
    }
    return true;
}

/* The cone's part of A by columns: its entries sorted by variable. `starts` has a zero for each variable. */
static triplet *sort_entries(arena *scratch, const csc *rows, int *starts, schur_block *b, arena *a)
{
    const int first = rows->colptr[0], end = rows->colptr[rows->cols];
    for (int p = first; p < end; p++)
        b->count += starts[rows->row[p]]++ == 0;
    triplet *sorted = ARENA_NEW(scratch, triplet, end - first);
    b->variables = ARENA_NEW(a, int, b->count);
    b->constraints = ARENA_NEW(a, constraint, b->count);
    if (scratch->failed || a->failed)
        return NULL;
    for (int i = 0, found = 0, used = 0; i < rows->cols; i++)
        for (int p = rows->colptr[i]; p < rows->colptr[i + 1]; p++) {
            int *start = &starts[rows->row[p]];
            if (*start > 0) { /* still a count: from now on it is minus the next place */
                b->variables[found++] = rows->row[p];
                used += *start;
                *start -= used;
            }
            sorted[-(*start)--] = (triplet){i, rows->row[p], rows->val[p]};
        }
    for (int j = 0; j < b->count; j++)
        starts[b->variables[j]] = 0;
    return sorted;
}

static bool study_block(arena *a, arena *scratch, const form *f, int *starts, schur_block *b)
{
    const cone_block *k = b->k;
    const csc rows = form_rows(f, k->at, k->at + k->size);
    const int total = rows.colptr[k->size] - rows.colptr[0];
    const triplet *sorted = sort_entries(scratch, &rows, starts, b, a);
    triplet *lower = ARENA_NEW(scratch, triplet, 2 * (size_t)k->size);
    int *marks = ARENA_NEW(scratch, int, k->degree);
    if (!sorted || scratch->failed)
        return false;
    for (int j = 0, at = 0; j < b->count; j++) {
        const int first = at;
        while (at < total && sorted[at].col == sorted[first].col)
            at++;
        if (!study(a, k, sorted + first, at - first, lower, marks, &b->constraints[j]))
            return false;
    }
    qsort(b->constraints, b->count, sizeof *b->constraints, by_treatment);
    return number_entries(a, scratch, b);
}

static bool make_bundles(arena *a, schur_block *b)
{
    b->bundle_start = ARENA_NEW(a, int, b->count + 1);
    if (!b->bundle_start)
        return false;
    for (int j = 0; j < b->count; j++) {
        const int first = b->bundle_start[b->bundles];
        if (j + 1 == b->count || j + 1 - first == LANES ||
            b->constraints[j + 1].treatment != b->constraints[first].treatment)
            b->bundle_start[++b->bundles] = j + 1;
    }
    return true;
}

bool schur_study(context *ctx, arena *a, const form *f, int *starts, schur_block *b)
{
    arena scratch = context_arena(ctx);
    const bool studied = study_block(a, &scratch, f, starts, b) && make_bundles(a, b);
    arena_free(&scratch);
    return studied;
}

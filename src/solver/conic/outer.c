#include "conic/outer.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* How far an entry may be from that of a matrix of rank one, relative to itself. */
static const double RANK_ONE_TOLERANCE = 16 * DBL_EPSILON;

int triplet_compare(const void *first, const void *second)
{
    const triplet *a = first, *b = second;
    return a->col != b->col ? a->col - b->col : a->row - b->row;
}

/* The length of the first column if every other is a multiple of it, and otherwise 0. */
static int rank_one_length(const triplet *lower, int count)
{
    int length = 0;
    while (length < count && lower[length].col == lower[0].col)
        length++;
    if (lower[0].row != lower[0].col || (int64_t)length * (length + 1) / 2 != count)
        return 0;
    const triplet *e = lower;
    for (int j = 0; j < length; j++)
        for (int i = j; i < length; i++, e++)
            if (e->row != lower[i].row || e->col != lower[j].row ||
                fabs(e->val - lower[i].val * (lower[j].val / lower[0].val)) >
                    RANK_ONE_TOLERANCE * fabs(e->val))
                return 0;
    return length;
}

static bool rank_one_sum(arena *a, const triplet *column, int length, outer_sum *out)
{
    sparse_entry *x = ARENA_NEW(a, sparse_entry, 2 * length);
    *out = (outer_sum){ARENA_NEW(a, outer_product, 1), 1};
    if (a->failed)
        return false;
    for (int i = 0; i < length; i++) {
        x[i] = (sparse_entry){column[i].row, column[i].val};
        x[length + i] = (sparse_entry){column[i].row, column[i].val / column[0].val};
    }
    out->terms[0] = (outer_product){{x, length}, {x + length, length}};
    return true;
}

/* A term for each column of `entries`, and with `mirrored` another for its transpose. */
static bool column_sum(arena *a, triplet *entries, int count, bool mirrored, int most_terms, outer_sum *out)
{
    sparse_entry *pool = ARENA_NEW(a, sparse_entry, count + most_terms);
    *out = (outer_sum){ARENA_NEW(a, outer_product, most_terms), 0};
    if (a->failed)
        return false;
    qsort(entries, count, sizeof *entries, triplet_compare);
    for (int at = 0; at < count;) {
        const int j = entries[at].col;
        const sparse_vector unit = {pool, 1};
        *pool++ = (sparse_entry){j, 1.0};
        sparse_vector column = {pool, 0};
        for (; at < count && entries[at].col == j; at++, column.length++)
            *pool++ = (sparse_entry){entries[at].row,
                                     entries[at].val * (mirrored && entries[at].row == j ? 0.5 : 1.0)};
        out->terms[out->count++] = (outer_product){column, unit};
        if (mirrored)
            out->terms[out->count++] = (outer_product){unit, column};
    }
    return true;
}

/* Moves each entry to the column of its busier end, so that few columns cover them all. Returns how many,
 * and in `touched` how many rows have an entry. */
static int cover(triplet *entries, int count, int *marks, int *touched)
{
    int columns = *touched = 0;
    for (int k = 0; k < count; k++) {
        *touched += marks[entries[k].row]++ == 0;
        *touched += entries[k].row != entries[k].col && marks[entries[k].col]++ == 0;
    }
    for (int k = 0; k < count; k++)
        if (marks[entries[k].row] > marks[entries[k].col])
            entries[k] = (triplet){entries[k].col, entries[k].row, entries[k].val};
    for (int k = 0; k < count; k++) {
        columns += marks[entries[k].col] != 0;
        marks[entries[k].col] = 0;
    }
    for (int k = 0; k < count; k++)
        marks[entries[k].row] = 0;
    return columns;
}

bool outer_sum_of(arena *a, triplet *lower, int count, int *marks, outer_sum *out)
{
    const int length = rank_one_length(lower, count);
    if (length > 0)
        return rank_one_sum(a, lower, length, out);
    int touched, whole = count;
    const int columns = cover(lower, count, marks, &touched);
    if (2 * columns <= touched)
        return column_sum(a, lower, count, true, 2 * columns, out);
    for (int k = 0; k < count; k++)
        if (lower[k].row != lower[k].col)
            lower[whole++] = (triplet){lower[k].col, lower[k].row, lower[k].val};
    return column_sum(a, lower, whole, false, touched, out);
}

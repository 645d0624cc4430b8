/* The nucleus of an elimination: pivots by Markowitz's rule while it is sparse, partial pivoting after. */
#include "linalg/vector.h"
#include "simplex/elimination.h"

/* The search for a pivot stops after this many rows and columns that had one to offer. */
enum { SEARCH_LENGTH = 4 };
/* From this density and order on, dense loops are quicker and add little fill. */
static const double DENSE_FROM = 0.6;
enum { LEAST_DENSE_ORDER = 12 };
static const double WORK_BETWEEN_POLLS = 3e5;
/* The work of a dense multiplication, and the fixed work of a sparse line, beside that of a sparse entry. */
static const double DENSE_WORK = 0.03, LINE_WORK = 4.0;

typedef struct {
    int row, position;
    double fill; /* Markowitz's count */
} candidate;

static bool interrupted(elimination *e)
{
    if (e->work < e->next_poll)
        return false;
    e->next_poll = e->work + WORK_BETWEEN_POLLS;
    return context_interrupted(e->ctx);
}

/* The first item of a list has -1 - count as its `previous`. */
static void list_insert(count_lists *lists, int item, int count)
{
    const int first = lists->first[count];
    lists->next[item] = first;
    lists->previous[item] = -1 - count;
    lists->first[count] = item;
    if (first >= 0)
        lists->previous[first] = item;
}

static void list_remove(count_lists *lists, int item)
{
    const int previous = lists->previous[item], next = lists->next[item];
    if (previous >= 0)
        lists->next[previous] = next;
    else
        lists->first[-1 - previous] = next;
    if (next >= 0)
        lists->previous[next] = previous;
}

static void start_lists(elimination *e, int count)
{
    for (int k = int_max(e->active_rows, e->active_columns); k >= 0; k--)
        e->column_lists.first[k] = e->row_lists.first[k] = -1;
    e->active_entries = 0;
    for (int c = 0; c < count; c++) {
        if (e->step_of_position[c] >= 0)
            continue;
        const packed column = lines_get(&e->columns, c);
        list_insert(&e->column_lists, c, column.count);
        e->column_largest[c] = vec_largest(column.count, column.val);
        e->active_entries += column.count;
    }
    for (int i = 0; i < e->M->rows; i++)
        if (e->step_of_row[i] < 0)
            list_insert(&e->row_lists, i, e->rows.at[i].count);
}

static double least_acceptable(const elimination *e, int c)
{
    return larger(e->threshold * e->column_largest[c], e->least_pivot);
}

static void search_column(const elimination *e, int c, candidate *best)
{
    const packed column = lines_get(&e->columns, c);
    const double least = least_acceptable(e, c);
    for (int k = 0; k < column.count; k++) {
        const double fill = (double)(column.count - 1) * (e->rows.at[column.index[k]].count - 1);
        if (fill < best->fill && fabs(column.val[k]) >= least)
            *best = (candidate){column.index[k], c, fill};
    }
}

static void search_row(const elimination *e, int i, candidate *best)
{
    const packed row = lines_get(&e->rows, i);
    for (int k = 0; k < row.count; k++) {
        const int c = row.index[k];
        const double fill = (double)(row.count - 1) * (e->columns.at[c].count - 1);
        if (fill < best->fill &&
            fabs(e->columns.val[lines_find(&e->columns, c, i)]) >= least_acceptable(e, c))
            *best = (candidate){i, c, fill};
    }
}

/* A row of -1 with a position names a column that has no pivot to offer. Both are -1 at the end. */
static candidate find_pivot(const elimination *e)
{
    candidate best = {-1, -1, INFINITY};
    int searched = 0;
    for (int count = 1; count <= int_max(e->active_rows, e->active_columns); count++) {
        const double unbeatable = (double)(count - 1) * (count - 1);
        for (int c = e->column_lists.first[count]; c >= 0; c = e->column_lists.next[c]) {
            if (!(e->column_largest[c] >= e->least_pivot))
                return (candidate){-1, c, 0.0};
            search_column(e, c, &best);
            if (best.row >= 0 && (++searched >= SEARCH_LENGTH || best.fill <= unbeatable))
                return best;
        }
        for (int i = e->row_lists.first[count]; i >= 0; i = e->row_lists.next[i]) {
            search_row(e, i, &best);
            if (best.row >= 0 && (++searched >= SEARCH_LENGTH || best.fill <= unbeatable + count - 1))
                return best;
        }
    }
    return best;
}

static void discard_column(elimination *e, int c)
{
    const packed column = lines_get(&e->columns, c);
    for (int k = 0; k < column.count; k++) {
        const int i = column.index[k];
        lines_take(&e->rows, i, c);
        list_remove(&e->row_lists, i);
        list_insert(&e->row_lists, i, e->rows.at[i].count);
    }
    list_remove(&e->column_lists, c);
    e->columns.at[c].count = 0;
    e->active_entries -= column.count;
    e->active_columns--;
}

/* Adds the entries of -u times the multipliers that column c lacks. */
static bool add_fill(elimination *e, int c, double u, packed multipliers, int missing)
{
    if (!lines_make_room(e->arena, &e->columns, c, missing))
        return false;
    for (int k = 0; k < multipliers.count; k++) {
        const int i = multipliers.index[k];
        if (e->seen[i] == c)
            continue;
        if (!lines_make_room(e->arena, &e->rows, i, 1))
            return false;
        const double value = -u * multipliers.val[k];
        lines_push(&e->columns, c, i, value);
        lines_push(&e->rows, i, c, 0.0);
        e->column_largest[c] = larger(e->column_largest[c], fabs(value));
    }
    return true;
}

/* Column c loses u times the multipliers, which are also spread out in e->multiplier. */
static bool update_column(elimination *e, int c, double u, packed multipliers)
{
    const packed column = lines_get(&e->columns, c);
    int kept = 0, missing = multipliers.count;
    double largest = 0.0;
    for (int k = 0; k < column.count; k++) {
        const int i = column.index[k];
        const double value = column.val[k] - u * e->multiplier[i];
        const bool touched = e->multiplier[i] != 0.0;
        missing -= touched;
        e->seen[i] = c;
        if (fabs(value) < NEGLIGIBLE && touched) {
            lines_take(&e->rows, i, c);
            continue;
        }
        column.index[kept] = i;
        column.val[kept++] = value;
        largest = larger(largest, fabs(value));
    }
    e->columns.at[c].count = kept;
    e->column_largest[c] = largest;
    e->active_entries += kept + missing - column.count;
    e->work += LINE_WORK + column.count + missing;
    return missing == 0 || add_fill(e, c, u, multipliers, missing);
}

/* Moves the pivot's row and column out of the active submatrix, into `upper` and `lower`. */
static int detach_pivot(elimination *e, int i, int c)
{
    const double pivot = lines_take(&e->columns, c, i);
    lines_take(&e->rows, i, c);
    const packed column = lines_get(&e->columns, c), row = lines_get(&e->rows, i);
    const int step = elimination_step(e, i, c, pivot, column.count, row.count);
    list_remove(&e->column_lists, c);
    list_remove(&e->row_lists, i);
    for (int k = 0; k < column.count; k++) {
        const double multiplier = column.val[k] / pivot;
        lines_take(&e->rows, column.index[k], c);
        list_remove(&e->row_lists, column.index[k]);
        if (multiplier != 0.0)
            lines_push(&e->lower, step, column.index[k], multiplier);
    }
    for (int k = 0; k < row.count; k++)
        lines_push(&e->upper, step, row.index[k], lines_take(&e->columns, row.index[k], i));
    e->active_entries -= column.count + row.count + 1;
    e->active_rows--;
    e->active_columns--;
    e->work += LINE_WORK * (SEARCH_LENGTH + column.count);
    return step;
}

static bool eliminate(elimination *e, int i, int c)
{
    if (!lines_reserve(e->arena, &e->lower, e->columns.at[c].count) ||
        !lines_reserve(e->arena, &e->upper, e->rows.at[i].count))
        return false;
    const int step = detach_pivot(e, i, c);
    const packed multipliers = lines_get(&e->lower, step), row = lines_get(&e->upper, step);
    for (int k = 0; k < multipliers.count; k++) {
        e->multiplier[multipliers.index[k]] = multipliers.val[k];
        e->seen[multipliers.index[k]] = -1;
    }
    for (int k = 0; k < row.count; k++) {
        const int other = row.index[k];
        if (!update_column(e, other, row.val[k], multipliers))
            return false;
        list_remove(&e->column_lists, other);
        list_insert(&e->column_lists, other, e->columns.at[other].count);
    }
    const packed column = lines_get(&e->columns, c);
    for (int k = 0; k < column.count; k++) {
        e->multiplier[column.index[k]] = 0.0;
        list_insert(&e->row_lists, column.index[k], e->rows.at[column.index[k]].count);
    }
    return true;
}

/* The active submatrix by columns, sparsest first. Rows that get a pivot are swapped to the end. */
typedef struct {
    int height, width, rows_left;
    int *row, *position;
    double *entry;
} dense_block;

static double *block_column(const dense_block *b, int k)
{
    return b->entry + (size_t)k * (size_t)b->height;
}

static void block_load(elimination *e, dense_block *b)
{
    for (int i = 0; i < e->M->rows; i++)
        if (e->step_of_row[i] < 0) {
            e->seen[i] = b->rows_left;
            b->row[b->rows_left++] = i;
        }
    for (int count = 1; count <= b->height; count++)
        for (int c = e->column_lists.first[count]; c >= 0; c = e->column_lists.next[c]) {
            const packed column = lines_get(&e->columns, c);
            for (int k = 0; k < column.count; k++)
                block_column(b, b->width)[e->seen[column.index[k]]] = column.val[k];
            b->position[b->width++] = c;
        }
}

static void block_eliminate(elimination *e, dense_block *b, int k, int at)
{
    double *column = block_column(b, k);
    const double pivot = column[at];
    const int last = --b->rows_left;
    const int step = elimination_step(e, b->row[at], b->position[k], pivot, last, b->width - k - 1);
    b->row[at] = b->row[last];
    column[at] = column[last];
    for (int r = 0; r < last; r++) {
        column[r] /= pivot;
        if (fabs(column[r]) >= NEGLIGIBLE)
            lines_push(&e->lower, step, b->row[r], column[r]);
    }
    for (int later = k + 1; later < b->width; later++) {
        double *other = block_column(b, later);
        const double u = other[at];
        other[at] = other[last];
        if (fabs(u) < NEGLIGIBLE)
            continue;
        lines_push(&e->upper, step, b->position[later], u);
        vec_axpy(last, -u, column, other);
        e->work += 1.0 + DENSE_WORK * last;
    }
}

static bool finish_dense(elimination *e)
{
    /* The rows' pattern is no longer needed, so its pool can hold the block. */
    const int64_t size = (int64_t)e->active_rows * e->active_columns;
    e->rows.used = 0;
    if (!lines_reserve(e->arena, &e->rows, size) || !lines_reserve(e->arena, &e->lower, size) ||
        !lines_reserve(e->arena, &e->upper, size))
        return false;
    dense_block b = {
        .height = e->active_rows, .row = e->row_count, .position = e->queue, .entry = e->rows.val};
    vec_zero((int)size, b.entry);
    block_load(e, &b);
    for (int k = 0; k < b.width && b.rows_left > 0; k++) {
        const double *column = block_column(&b, k);
        int at = 0;
        for (int r = 1; r < b.rows_left; r++)
            if (fabs(column[r]) > fabs(column[at]))
                at = r;
        if (fabs(column[at]) >= e->least_pivot)
            block_eliminate(e, &b, k, at);
        if (interrupted(e))
            return false;
    }
    return true;
}

bool elimination_of_nucleus(elimination *e, int count)
{
    start_lists(e, count);
    e->next_poll = e->work + WORK_BETWEEN_POLLS;
    for (;;) {
        if (int_min(e->active_rows, e->active_columns) >= LEAST_DENSE_ORDER &&
            (double)e->active_entries >= DENSE_FROM * e->active_rows * e->active_columns)
            return finish_dense(e);
        const candidate pivot = find_pivot(e);
        if (pivot.position < 0)
            return true;
        if (pivot.row < 0)
            discard_column(e, pivot.position);
        else if (!eliminate(e, pivot.row, pivot.position))
            return false;
        if (interrupted(e))
            return false;
    }
}

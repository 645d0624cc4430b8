/* The singletons of an elimination, which need no arithmetic and are most of a simplex basis. */
#include "simplex/elimination.h"

#include "linalg/vector.h"

static const double FIRST_THRESHOLD = 0.1;
static const double LEAST_PIVOT = 1e-11;
enum { ROOM_FOR_FILL = 4 };

static count_lists count_lists_new(arena *a, int items, int largest_count)
{
    return (count_lists){ARENA_NEW(a, int, largest_count + 1), ARENA_NEW(a, int, items),
                         ARENA_NEW(a, int, items)};
}

elimination elimination_new(context *ctx, arena *a, const csc *M, int most_columns)
{
    const int m = M->rows, longest = int_max(m, most_columns);
    return (elimination){
        .ctx = ctx,
        .arena = a,
        .M = M,
        .threshold = FIRST_THRESHOLD,
        .least_pivot = LEAST_PIVOT,
        .row_of_step = ARENA_NEW(a, int, m),
        .position_of_step = ARENA_NEW(a, int, m),
        .step_of_row = ARENA_NEW(a, int, m),
        .step_of_position = ARENA_NEW(a, int, most_columns),
        .pivot = ARENA_NEW(a, double, m),
        .lower = lines_new(a, m),
        .upper = lines_new(a, m),
        .columns = lines_new(a, most_columns),
        .rows = lines_new(a, m),
        .column_lists = count_lists_new(a, most_columns, longest),
        .row_lists = count_lists_new(a, m, longest),
        .column_count = ARENA_NEW(a, int, most_columns),
        .row_count = ARENA_NEW(a, int, m),
        .queue = ARENA_NEW(a, int, longest + 1),
        .seen = ARENA_NEW(a, int, m),
        .column_largest = ARENA_NEW(a, double, most_columns),
        .multiplier = ARENA_NEW(a, double, m),
    };
}

/* Pivots on the columns that have one entry in all, and returns how many entries the others have. */
static int64_t take_unit_columns(elimination *e, const int *chosen, int count)
{
    int64_t entries = 0;
    for (int c = 0; c < count; c++) {
        const packed column = packed_column(e->M, chosen[c]);
        e->step_of_position[c] = -1;
        if (column.count == 1 && e->step_of_row[column.index[0]] < 0 && fabs(column.val[0]) >= e->least_pivot)
            elimination_step(e, column.index[0], c, column.val[0], 0, 0);
        else
            entries += column.count;
    }
    return entries;
}

/* Copies what is left of the columns, and lays it out by rows too. */
static void load_active(elimination *e, const int *chosen, int count)
{
    lines *columns = &e->columns;
    for (int c = 0; c < count; c++) {
        if (e->step_of_position[c] >= 0)
            continue;
        const packed column = packed_column(e->M, chosen[c]);
        int end = columns->used;
        for (int k = 0; k < column.count; k++) {
            const int i = column.index[k];
            columns->index[end] = i;
            columns->val[end] = column.val[k];
            end += e->step_of_row[i] < 0;
            e->row_count[i]++;
        }
        e->column_count[c] = end - columns->used;
        lines_open(columns, c, e->column_count[c] + ROOM_FOR_FILL);
        columns->at[c].count = e->column_count[c];
    }
    for (int i = 0; i < e->M->rows; i++)
        if (e->step_of_row[i] < 0)
            lines_open(&e->rows, i, e->row_count[i] + ROOM_FOR_FILL);
    for (int c = 0; c < count; c++) {
        if (e->step_of_position[c] >= 0)
            continue;
        const packed column = lines_get(columns, c);
        for (int k = 0; k < column.count; k++)
            lines_push(&e->rows, column.index[k], c, column.val[k]);
    }
}

/* The first entry of v whose index has no pivot yet. */
static int first_active(packed v, const int *step_of)
{
    int k = 0;
    while (step_of[v.index[k]] >= 0)
        k++;
    return k;
}

static void take_column_singletons(elimination *e, int count)
{
    int waiting = 0;
    for (int c = 0; c < count; c++)
        if (e->step_of_position[c] < 0 && e->column_count[c] == 1)
            e->queue[waiting++] = c;
    for (int next = 0; next < waiting; next++) {
        const int c = e->queue[next];
        if (e->column_count[c] != 1)
            continue;
        const packed column = lines_get(&e->columns, c);
        const int at = first_active(column, e->step_of_row);
        if (fabs(column.val[at]) < e->least_pivot)
            continue;
        elimination_step(e, column.index[at], c, column.val[at], 0, 0);
        const packed row = lines_get(&e->rows, column.index[at]);
        for (int k = 0; k < row.count; k++) {
            e->queue[waiting] = row.index[k];
            waiting += --e->column_count[row.index[k]] == 1;
        }
    }
}

/* A row singleton changes no other entry, so its pivot need not be large. */
static void take_row_singletons(elimination *e)
{
    int waiting = 0;
    for (int i = 0; i < e->M->rows; i++)
        if (e->step_of_row[i] < 0 && e->row_count[i] == 1)
            e->queue[waiting++] = i;
    for (int next = 0; next < waiting; next++) {
        const int i = e->queue[next];
        if (e->row_count[i] != 1)
            continue;
        const packed row = lines_get(&e->rows, i);
        const int at = first_active(row, e->step_of_position), c = row.index[at];
        if (fabs(row.val[at]) < e->least_pivot)
            continue;
        const int step = elimination_step(e, i, c, row.val[at], e->column_count[c] - 1, 0);
        const packed column = lines_get(&e->columns, c);
        for (int k = 0; k < column.count; k++) {
            const int other = column.index[k];
            if (e->step_of_row[other] >= 0)
                continue;
            lines_push(&e->lower, step, other, column.val[k] / row.val[at]);
            if (--e->row_count[other] == 1)
                e->queue[waiting++] = other;
        }
    }
}

/* Removes from the lines that have no pivot their entries that have one. Returns how many such lines. */
static int drop_pivoted(lines *s, int count, const int *step_of_line, const int *step_of_entry)
{
    int active = 0;
    for (int k = 0; k < count; k++) {
        if (step_of_line[k] >= 0)
            continue;
        const packed v = lines_get(s, k);
        int kept = 0;
        for (int at = 0; at < v.count; at++) {
            v.index[kept] = v.index[at];
            v.val[kept] = v.val[at];
            kept += step_of_entry[v.index[at]] < 0;
        }
        s->at[k].count = kept;
        active++;
    }
    return active;
}

bool elimination_run(elimination *e, const int *chosen, int count)
{
    const int m = e->M->rows;
    e->rank = e->lower.used = e->upper.used = e->columns.used = e->rows.used = 0;
    for (int i = 0; i < m; i++) {
        e->step_of_row[i] = -1;
        e->row_count[i] = 0;
    }
    const int64_t entries = take_unit_columns(e, chosen, count);
    e->work = (double)entries + m;
    if (!lines_reserve(e->arena, &e->columns, entries + (int64_t)ROOM_FOR_FILL * (count - e->rank)) ||
        !lines_reserve(e->arena, &e->rows, entries + (int64_t)ROOM_FOR_FILL * (m - e->rank)) ||
        !lines_reserve(e->arena, &e->lower, entries))
        return false;
    load_active(e, chosen, count);
    take_column_singletons(e, count);
    e->leading = e->rank;
    take_row_singletons(e);
    e->active_columns = drop_pivoted(&e->columns, count, e->step_of_position, e->step_of_row);
    e->active_rows = drop_pivoted(&e->rows, m, e->step_of_row, e->step_of_position);
    return e->active_columns == 0 || e->active_rows == 0 || elimination_of_nucleus(e, count);
}

/* Building and updating the factors. */
#include "simplex/lu.h"

#include "linalg/vector.h"

enum { FEWEST_UPDATES = 100, MOST_UPDATES = 8000, ROWS_PER_UPDATE = 8 };
enum { SPARE_IN_ROW = 2 };
/* In multiplications of a solve: visiting an entry while factoring, and passing an eta. */
static const double FACTOR_WORK = 12.0, ETA_WORK = 6.0;

lu lu_new(context *ctx, arena *a, const csc *M)
{
    const int m = M->rows, most_updates = int_min(FEWEST_UPDATES + m / ROWS_PER_UPDATE, MOST_UPDATES);
    const int slots = m + most_updates;
    return (lu){
        .steps = elimination_new(ctx, a, M, m),
        .m = m,
        .most_updates = most_updates,
        .slot_of_position = ARENA_NEW(a, int, m),
        .position_of_slot = ARENA_NEW(a, int, slots),
        .inverse_pivot = ARENA_NEW(a, double, slots),
        .l_rows = lines_new(a, m),
        .u_columns = lines_new(a, slots),
        .u_rows = lines_new(a, slots),
        .etas = lines_new(a, most_updates),
        .eta_source = ARENA_NEW(a, int, most_updates),
        .spike = packed_new(a, m),
        .inverse_row = packed_new(a, m),
        .pairs = ARENA_NEW(a, lu_pair, slots),
        .singles = ARENA_NEW(a, double, slots),
        .marks = ARENA_NEW(a, uint64_t, slots / 64 + 1),
        .density = {[LU_FTRAN] = 1.0, [LU_BTRAN] = 1.0},
    };
}

static bool build_l(lu *f)
{
    elimination *e = &f->steps;
    for (int slot = e->leading; slot < f->m; slot++) {
        const packed column = lines_get(&e->lower, slot);
        for (int k = 0; k < column.count; k++)
            column.index[k] = e->step_of_row[column.index[k]];
    }
    return lines_transpose(e->arena, &e->lower, f->m, 0, &f->l_rows);
}

/* A column of U is what M has in the leading rows, and what elimination left in the others. */
static bool build_u_columns(lu *f, const int *head)
{
    const elimination *e = &f->steps;
    lines *u = &f->u_columns;
    int64_t entries = e->upper.used;
    for (int slot = 0; slot < f->m; slot++) {
        u->at[slot].room = 0;
        entries += csc_column_length(e->M, head[slot]);
    }
    u->used = 0;
    if (!lines_reserve(e->arena, u, entries))
        return false;
    for (int slot = e->leading; slot < f->m; slot++) {
        const packed row = lines_get(&e->upper, slot);
        for (int k = 0; k < row.count; k++)
            u->at[f->slot_of_position[row.index[k]]].room++;
    }
    for (int slot = 0; slot < f->m; slot++) {
        const packed column = packed_column(e->M, head[f->position_of_slot[slot]]);
        const int start = u->used, above = int_min(slot, e->leading);
        int end = start;
        for (int k = 0; k < column.count; k++) {
            u->index[end] = e->step_of_row[column.index[k]];
            u->val[end] = column.val[k];
            end += u->index[end] < above;
        }
        lines_open(u, slot, u->at[slot].room + end - start);
        u->at[slot].count = end - start;
    }
    for (int slot = e->leading; slot < f->m; slot++) {
        const packed row = lines_get(&e->upper, slot);
        for (int k = 0; k < row.count; k++)
            lines_push(u, f->slot_of_position[row.index[k]], slot, row.val[k]);
    }
    return true;
}

bool lu_factor(lu *f, const int *head)
{
    elimination *e = &f->steps;
    f->usable = false;
    if (!elimination_run(e, head, f->m))
        return false;
    if (e->rank < f->m)
        return true;
    for (int slot = 0; slot < f->m; slot++) {
        f->position_of_slot[slot] = e->position_of_step[slot];
        f->slot_of_position[slot] = e->step_of_position[slot];
        f->inverse_pivot[slot] = 1.0 / e->pivot[slot];
    }
    if (!build_l(f) || !build_u_columns(f, head) ||
        !lines_transpose(e->arena, &f->u_columns, f->m, SPARE_IN_ROW, &f->u_rows))
        return false;
    for (f->diagonal = 0; f->diagonal < f->m && f->u_columns.at[f->diagonal].count == 0;)
        f->diagonal++;
    f->fresh_entries = f->u_columns.used;
    f->updates = f->etas.used = 0;
    f->wasted_work = 0.0;
    e->work += f->u_columns.used + e->lower.used;
    f->usable = true;
    return true;
}

double lu_pivot_by_row(lu *f)
{
    double pivot = 0.0;
    for (int k = 0; k < f->spike.count; k++)
        f->singles[f->spike.index[k]] = f->spike.val[k];
    for (int k = 0; k < f->inverse_row.count; k++)
        pivot += f->inverse_row.val[k] * f->singles[f->inverse_row.index[k]];
    for (int k = 0; k < f->spike.count; k++)
        f->singles[f->spike.index[k]] = 0.0;
    return pivot;
}

static void empty_slot(lu *f, int slot)
{
    const packed row = lines_get(&f->u_rows, slot), column = lines_get(&f->u_columns, slot);
    for (int k = 0; k < row.count; k++)
        lines_take(&f->u_columns, row.index[k], slot);
    for (int k = 0; k < column.count; k++)
        lines_take(&f->u_rows, column.index[k], slot);
    f->u_rows.at[slot].count = f->u_columns.at[slot].count = 0;
}

static bool append_spike(lu *f, int old_slot, int slot)
{
    lines *rows = &f->u_rows;
    lines_open(&f->u_columns, slot, f->spike.count);
    lines_open(rows, slot, 0);
    for (int k = 0; k < f->spike.count; k++) {
        const int i = f->spike.index[k];
        if (i == old_slot)
            continue;
        if (!lines_make_room(f->steps.arena, rows, i, 1))
            return false;
        lines_push(&f->u_columns, slot, i, f->spike.val[k]);
        lines_push(rows, i, slot, f->spike.val[k]);
    }
    return true;
}

bool lu_update(lu *f, int position, double pivot)
{
    const int old_slot = f->slot_of_position[position], slot = f->m + f->updates;
    arena *a = f->steps.arena;
    if (!lines_reserve(a, &f->u_columns, f->spike.count) || !lines_reserve(a, &f->etas, f->inverse_row.count))
        return false;
    empty_slot(f, old_slot);
    if (!append_spike(f, old_slot, slot))
        return false;

    const double old_pivot = 1.0 / f->inverse_pivot[old_slot];
    lines_open(&f->etas, f->updates, f->inverse_row.count);
    for (int k = 0; k < f->inverse_row.count; k++)
        if (f->inverse_row.index[k] != old_slot)
            lines_push(&f->etas, f->updates, f->inverse_row.index[k], old_pivot * f->inverse_row.val[k]);
    f->eta_source[f->updates++] = old_slot;
    f->inverse_pivot[slot] = 1.0 / (old_pivot * pivot);
    f->slot_of_position[position] = slot;
    f->position_of_slot[slot] = position;

    const double reach = f->density[LU_FTRAN_ENTERING] + f->density[LU_BTRAN_LEAVING];
    f->wasted_work += ETA_WORK * f->updates + (1.0 + reach) * f->etas.used +
                      sqrt(reach) * (f->u_columns.used - f->fresh_entries);
    return true;
}

/* While the waste of an iteration grows steadily, the mean cost is least where the two are equal. */
bool lu_is_worn(const lu *f, double other_work)
{
    return f->updates == f->most_updates || f->wasted_work > FACTOR_WORK * f->steps.work + other_work;
}

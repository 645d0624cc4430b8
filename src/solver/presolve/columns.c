/* Rules that fix a column from its bounds, its cost and the directions in which its rows block it. */
#include "linalg/vector.h"
#include "presolve/rules.h"

/* ---- Fixing ---- */

typedef struct {
    int col;
    bool curved;
    double value, cost;
    interval price; /* what its reduced cost is known to lie in */
    saved_line entries;
} fixed_column;

static void undo_fixed_column(undo_stack *u, const void *record)
{
    const fixed_column *s = record;
    solution *v = &u->v;
    double z = undo_cost(u, s->cost) - undo_dot(u, s->entries, v->y);
    if (s->curved)
        z += undo_cost(u, csc_column_dot(&u->original->Q, s->col, v->x)) +
             csc_column_dot(&u->original->G, s->col, v->w);
    v->x[s->col] = undo_bound(u, s->value);
    v->z[s->col] = clamp(z, s->price.lower, s->price.upper);
    if (s->price.lower == s->price.upper)
        v->basis[s->col] = OPTIM_FREE;
    else
        v->basis[s->col] = s->price.upper == 0.0 ? OPTIM_AT_UPPER : place_priced(v->z[s->col]);
}

static void fix(reducer *w, int j, double value, interval price)
{
    const fixed_column step = {j, w->curved[j], value, w->c[j], price, undo_save(w->undo, w->A.col[j])};
    UNDO_PUSH(w->undo, undo_fixed_column, step);
    if (value != 0.0)
        FOR_ENTRIES (e, w->A.col[j])
            reducer_shift_row(w, e->index, -e->val * value);
    w->offset += w->c[j] * value;
    w->held[j] = value;
    reducer_remove_column(w, j);
}

void reduce_force(reducer *w, int j, double value)
{
    fix(w, j, value, (interval){-INFINITY, INFINITY});
}

void reduce_fix(reducer *w, int j, optim_place place)
{
    const interval price = {place == OPTIM_AT_UPPER ? -INFINITY : 0.0,
                            place == OPTIM_AT_LOWER ? INFINITY : 0.0};
    fix(w, j, interval_end(w->cols.bounds[j], place), price);
}

/* ---- A column that can satisfy all its rows at no cost ---- */

typedef struct {
    int row, col;
    double val, bound, direction;
    saved_line entries;
} escaped_row;

/* The column starts at rest, and each of its rows in turn pushes it as far as it needs. */
static void undo_escaped_row(undo_stack *u, const void *record)
{
    const escaped_row *s = record;
    solution *v = &u->v;
    const double move = (undo_bound(u, s->bound) - undo_dot(u, s->entries, v->x)) / s->val;
    if (move * s->direction <= 0.0)
        return;
    v->x[s->col] += move;
    if (v->basis[s->col] == OPTIM_BASIC)
        u->row_place[u->blocking_row] = OPTIM_BASIC;
    v->basis[s->col] = OPTIM_BASIC;
    u->row_place[s->row] = place_times(OPTIM_AT_LOWER, s->val * s->direction);
    u->blocking_row = s->row;
}

static void remove_with_rows(reducer *w, int j, double direction)
{
    while (w->A.col[j].length > 0) {
        const entry e = w->A.col[j].at[0];
        const double bound =
            interval_end(w->rows.bounds[e.index], place_times(OPTIM_AT_LOWER, e.val * direction));
        if (isfinite(bound)) {
            const escaped_row step = {e.index, j,         e.val,
                                      bound,   direction, undo_save(w->undo, w->A.row[e.index])};
            UNDO_PUSH(w->undo, undo_escaped_row, step);
        }
        reducer_remove_row(w, e.index);
    }
    reduce_fix(w, j, interval_rest(w->cols.bounds[j]));
}

/* ---- The visit ---- */

/* Moves column j as far as it goes in `direction`, if neither its cost nor a row objects. */
static bool slide(reducer *w, int j, double direction)
{
    if (w->c[j] * direction > 0.0)
        return false;
    FOR_ENTRIES (e, w->A.col[j])
        if (reducer_blocks(w, e, direction))
            return false;

    const optim_place end = place_times(OPTIM_AT_UPPER, direction);
    if (isfinite(interval_end(w->cols.bounds[j], end)))
        reduce_fix(w, j, end);
    else if (w->c[j] == 0.0)
        remove_with_rows(w, j, direction);
    else
        reducer_escape(w, j, direction);
    return true;
}

/* A column that meets no other anywhere minimises a parabola of its own. */
static void settle_parabola(reducer *w, int j)
{
    const csc *Q = &w->p->Q;
    const int k = Q->colptr[j];
    if (w->A.col[j].length > 0 || csc_column_length(&w->p->G, j) > 0 || csc_column_length(Q, j) != 1 ||
        Q->row[k] != j || Q->val[k] <= 0.0)
        return;
    const double vertex = -w->c[j] / Q->val[k];
    if (vertex <= w->cols.bounds[j].lower)
        reduce_fix(w, j, OPTIM_AT_LOWER);
    else if (vertex >= w->cols.bounds[j].upper)
        reduce_fix(w, j, OPTIM_AT_UPPER);
    else if (isfinite(vertex))
        fix(w, j, vertex, (interval){0.0, 0.0});
}

void rule_column(reducer *w, int j)
{
    const interval bounds = w->cols.bounds[j];
    if (sum_or_zero(bounds.upper, -bounds.lower) == 0.0)
        reduce_force(w, j, bounds.lower);
    else if (w->curved[j])
        settle_parabola(w, j);
    else if (w->A.col[j].length == 0 && w->c[j] == 0.0)
        reduce_fix(w, j, interval_rest(bounds));
    else if (!slide(w, j, -1.0))
        slide(w, j, 1.0);
}

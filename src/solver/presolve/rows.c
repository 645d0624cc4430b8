/* Rules that compare a row's bounds with the range of its activity. */
#include "linalg/vector.h"
#include "presolve/rules.h"

/* ---- A row that bounds one column ---- */

typedef struct {
    int row;
    entry own, other; /* other.val is 0 in a singleton row */
    bool gave_lower, gave_upper;
} derived_bound;

static void undo_derived_bound(undo_stack *u, const void *record)
{
    const derived_bound *s = record;
    solution *v = &u->v;
    const int j = s->own.index;
    const optim_place side = undo_side(u, v->basis[j], v->z[j]);
    if (!(side == OPTIM_AT_LOWER && s->gave_lower) && !(side == OPTIM_AT_UPPER && s->gave_upper))
        return;

    const double y = v->z[j] / s->own.val;
    v->y[s->row] += y;
    v->z[j] = 0.0;
    v->basis[j] = OPTIM_BASIC;
    if (s->other.val == 0.0) {
        u->row_place[s->row] = place_times(side, s->own.val);
    } else {
        v->z[s->other.index] -= s->other.val * y;
        v->basis[s->other.index] = place_times(side, -s->own.val / s->other.val);
    }
}

static bool absurd(double bound)
{
    return isfinite(bound) && fabs(bound) >= OPTIM_INFINITE_BOUND;
}

bool reduce_bound_by_row(reducer *w, int i, entry own, const entry *other)
{
    interval term = w->rows.bounds[i];
    if (other) {
        const interval rest = interval_times(w->cols.bounds[other->index], -other->val);
        term = (interval){sum_or_zero(term.lower, rest.lower), sum_or_zero(term.upper, rest.upper)};
    }
    const interval old = w->cols.bounds[own.index];
    const interval implied = own.val > 0.0 ? (interval){term.lower / own.val, term.upper / own.val}
                                           : (interval){term.upper / own.val, term.lower / own.val};
    const derived_bound step = {.row = i,
                                .own = own,
                                .other = other ? *other : (entry){0},
                                .gave_lower = implied.lower > old.lower,
                                .gave_upper = implied.upper < old.upper};
    if (!step.gave_lower && !step.gave_upper)
        return true;

    const interval bounds = {larger(old.lower, implied.lower), smaller(old.upper, implied.upper)};
    if (bounds.lower > bounds.upper || bounds.lower == INFINITY || bounds.upper == -INFINITY ||
        absurd(bounds.lower) || absurd(bounds.upper) || !reducer_may_rebound(w, own.index))
        return false;
    UNDO_PUSH(w->undo, undo_derived_bound, step);
    reducer_set_bounds(w, own.index, bounds);
    return true;
}

/* ---- A row that can be met only with every column at a bound ---- */

typedef struct {
    int row;
    optim_place place;
    saved_line entries;
} forcing_row;

/* The row takes the least multiplier that gives each column's reduced cost the sign of its bound. */
static void undo_forcing_row(undo_stack *u, const void *record)
{
    const forcing_row *s = record;
    solution *v = &u->v;
    const line row = undo_line(u, s->entries);
    const double sign = s->place == OPTIM_AT_LOWER ? 1.0 : -1.0;
    double y = 0.0;
    int basic = -1;
    FOR_ENTRIES (e, row) {
        v->basis[e->index] = place_times(s->place, -e->val);
        if (sign * (v->z[e->index] / e->val - y) > 0.0) {
            y = v->z[e->index] / e->val;
            basic = e->index;
        }
    }
    if (basic < 0)
        return;
    FOR_ENTRIES (e, row)
        v->z[e->index] = sum_or_zero(v->z[e->index], -y * e->val);
    v->y[s->row] = y;
    v->z[basic] = 0.0;
    v->basis[basic] = OPTIM_BASIC;
    u->row_place[s->row] = s->place;
}

static void force_row(reducer *w, int i, optim_place place)
{
    const forcing_row step = {i, place, undo_save(w->undo, w->A.row[i])};
    UNDO_PUSH(w->undo, undo_forcing_row, step);
    reducer_remove_row(w, i);
    for (int k = 0; k < step.entries.length; k++) {
        const entry e = undo_line(w->undo, step.entries).at[k];
        reduce_force(w, e.index, interval_end(w->cols.bounds[e.index], place_times(place, -e.val)));
    }
}

/* Whether there is no more to do for row i, because its activity at best reaches the bound at `place`. */
static bool out_of_reach(reducer *w, int i, const extreme *best, optim_place place)
{
    const double bound = interval_end(w->rows.bounds[i], place), sign = place == OPTIM_AT_LOWER ? 1.0 : -1.0;
    if (best->infinite || isinf(bound))
        return false;
    const double violation = sign * (bound - best->sum), size = best->size + w->moved[i];
    if (violation < -TIE * size)
        return false;
    if (violation_is_clear(violation, size + fabs(bound)))
        reducer_refute(w, i, sign);
    else if (violation <= FORGIVEN_VIOLATION * size || w->A.row[i].length == 0)
        force_row(w, i, place);
    return true;
}

/* ---- A row that must be tight ---- */

typedef struct {
    int row;
    optim_place place;
} tight_row;

static void undo_tight_row(undo_stack *u, const void *record)
{
    const tight_row *s = record;
    if (place_priced(u->v.y[s->row]) != s->place)
        u->v.y[s->row] = 0.0;
    if (u->row_place[s->row] != OPTIM_BASIC)
        u->row_place[s->row] = s->place;
}

void reduce_to_equation(reducer *w, int i, optim_place place)
{
    const tight_row step = {i, place};
    const double bound = interval_end(w->rows.bounds[i], place);
    UNDO_PUSH(w->undo, undo_tight_row, step);
    reducer_set_row_bounds(w, i, (interval){bound, bound});
}

/* ---- The visit ---- */

void rule_row(reducer *w, int i)
{
    const activity *range = reducer_activity(w, i);
    if (!range || out_of_reach(w, i, &range->most, OPTIM_AT_LOWER) ||
        out_of_reach(w, i, &range->least, OPTIM_AT_UPPER))
        return;

    const interval old = w->rows.bounds[i];
    interval needed = old;
    if (!range->least.infinite && range->least.sum >= old.lower - TIE * range->least.size)
        needed.lower = -INFINITY;
    if (!range->most.infinite && range->most.sum <= old.upper + TIE * range->most.size)
        needed.upper = INFINITY;

    const line row = w->A.row[i];
    if ((isinf(needed.lower) && isinf(needed.upper)) ||
        (row.length == 1 && reduce_bound_by_row(w, i, row.at[0], NULL)))
        reducer_remove_row(w, i);
    else if (old.lower == old.upper)
        rule_doubleton(w, i);
    else if (needed.lower != old.lower || needed.upper != old.upper)
        reducer_set_row_bounds(w, i, needed);
}

/* Rules that solve an equation for one of its columns, and remove both.
 *
 * The column's bounds must follow from the other constraints. They go with it, so no variable that stays is
 * ever made free. */
#include <float.h>

#include "linalg/vector.h"
#include "presolve/implied.h"
#include "presolve/rules.h"

/* A pivot must be this large beside the largest entry of its row, or of its column. */
static const double STABLE_PIVOT = 0.01;
/* And never smaller than this beside its row, whose errors are divided by it on the way back. */
static const double LEAST_PIVOT = 1e-4;

enum {
    /* Each pair of one of the column's other rows and a row that meets the equation may become an entry
     * of the normal equations. With at most one other row, two nodes of their graph merge, at no cost. */
    MOST_NEW_PAIRS = 500,
    /* The entries that the matrix may gain, which a row and a column are worth. */
    MOST_FILL = 3,
    /* These bound the work of one substitution, and that of all of them in passes over the matrix. */
    MOST_UPDATES = 400,
    MOST_ROWS = 24,
    MOST_PASSES = 100,
};

typedef struct {
    int row, col;
    double pivot, rhs, cost;
    interval bounds;
    saved_line row_entries, col_entries; /* the column's are without the pivot */
} substitution;

static void undo_substitution(undo_stack *u, const void *record)
{
    const substitution *s = record;
    solution *v = &u->v;
    const interval bounds = undo_interval(u, s->bounds);
    v->x[s->col] = 0.0;
    const double x = (undo_bound(u, s->rhs) - undo_dot(u, s->row_entries, v->x)) / s->pivot;
    v->x[s->col] = clamp(x, bounds.lower, bounds.upper);
    v->y[s->row] = (undo_cost(u, s->cost) - undo_dot(u, s->col_entries, v->y)) / s->pivot;
    v->basis[s->col] = OPTIM_BASIC;
    u->row_place[s->row] = place_priced(v->y[s->row]);
}

static void substitute(reducer *w, int i, int j, double pivot)
{
    substitution step = {i, j, pivot, w->rows.bounds[i].lower, w->c[j], w->cols.bounds[j]};
    step.row_entries = undo_save(w->undo, w->A.row[i]);
    reducer_price_out(w, i, step.cost / pivot);
    reducer_remove_row(w, i);
    step.col_entries = undo_save(w->undo, w->A.col[j]);
    reducer_remove_column(w, j);
    UNDO_PUSH(w->undo, undo_substitution, step);

    const line row = undo_line(w->undo, step.row_entries), col = undo_line(w->undo, step.col_entries);
    for (int k = 0; k < col.length; k++) {
        const int target = col.at[k].index;
        const double multiple = -col.at[k].val / pivot;
        reducer_shift_row(w, target, multiple * step.rhs);
        w->moved[target] += fabs(multiple) * w->moved[i];
        FOR_ENTRIES (e, row) {
            if (e->index != j) {
                linked_add(&w->A, target, e->index, multiple * e->val);
                reducer_touch_row(w, target);
            }
        }
    }
}

static bool stable(reducer *w, int i, int j, double pivot)
{
    const activity *row = reducer_activity(w, i);
    const double beside_row = row ? fabs(pivot) / row->largest : 0.0;
    return beside_row >= STABLE_PIVOT ||
           (beside_row >= LEAST_PIVOT && fabs(pivot) >= STABLE_PIVOT * line_largest(w->A.col[j]));
}

/* Whether the matrix and the normal equations gain few entries. */
static bool stays_sparse(reducer *w, int i, int j)
{
    const line row = w->A.row[i], col = w->A.col[j];
    const int64_t updates = (int64_t)(row.length - 1) * (col.length - 1);
    if (updates > MOST_UPDATES || (updates > 0 && w->A.work > (int64_t)MOST_PASSES * csc_nonzeros(&w->p->A)))
        return false;
    if (col.length <= 2)
        return true;

    int64_t neighbours = 0;
    FOR_ENTRIES (e, row)
        neighbours += e->index == j ? 0 : w->A.col[e->index].length - 1;
    if (neighbours * (col.length - 2) > MOST_NEW_PAIRS)
        return false;

    int64_t excess = updates - (row.length + col.length - 1) - MOST_FILL;
    FOR_ENTRIES (target, col)
        FOR_ENTRIES (e, row)
            if (excess > 0 && target->index != i && e->index != j)
                excess -= linked_find(&w->A, target->index, e->index) != NULL;
    return excess <= 0;
}

/* ---- Doubleton equations: one column hands its bounds to the other ---- */

static bool substitute_for_other(reducer *w, int i, entry leaving, entry staying)
{
    if (w->curved[leaving.index] || !stays_sparse(w, i, leaving.index) ||
        !stable(w, i, leaving.index, leaving.val) || !reduce_bound_by_row(w, i, staying, &leaving))
        return false;
    substitute(w, i, leaving.index, leaving.val);
    return true;
}

void rule_doubleton(reducer *w, int i)
{
    if (w->A.row[i].length != 2)
        return;
    const entry a = w->A.row[i].at[0], b = w->A.row[i].at[1];
    const int shorter_by = w->A.col[b.index].length - w->A.col[a.index].length;
    const bool a_first = shorter_by ? shorter_by > 0 : fabs(a.val) >= fabs(b.val);
    if (!substitute_for_other(w, i, a_first ? a : b, a_first ? b : a))
        substitute_for_other(w, i, a_first ? b : a, a_first ? a : b);
}

/* ---- Free and implied-free columns ---- */

/* Whether the row of this entry keeps the column from passing `bound` as it moves in `direction`. */
static bool row_implies(reducer *w, const entry *e, double direction, double bound, double opposite)
{
    const activity *range = reducer_blocks(w, e, direction) ? reducer_activity(w, e->index) : NULL;
    if (!range)
        return false;
    const bool rising = e->val * direction > 0.0;
    const extreme *end = rising ? &range->least : &range->most;
    if (end->infinite > (isinf(opposite) ? 1 : 0))
        return false;

    const double limit = rising ? w->rows.bounds[e->index].upper : w->rows.bounds[e->index].lower;
    const double at_bound = end->sum - (isinf(opposite) ? 0.0 : e->val * opposite) + e->val * bound;
    const double margin = rising ? at_bound - limit : limit - at_bound, size = end->size + fabs(limit);
    const double allowed = smaller(TIE * size, FORGIVEN_VIOLATION * fabs(e->val) * (1.0 + fabs(bound)));
    return margin + allowed >= DBL_EPSILON * size;
}

static bool bound_is_implied(reducer *w, int j, double direction)
{
    const interval way = interval_times(w->cols.bounds[j], direction);
    if (isinf(way.upper))
        return true;
    FOR_ENTRIES (e, w->A.col[j])
        if (row_implies(w, e, direction, direction * way.upper, direction * way.lower))
            return true;
    return false;
}

/* The one row that stops column j from improving in `direction`, which is tight at some optimum; or NULL. */
static const entry *only_blocker(const reducer *w, int j, double direction)
{
    const entry *found = NULL;
    if (w->c[j] * direction > 0.0)
        return NULL;
    FOR_ENTRIES (e, w->A.col[j]) {
        if (reducer_blocks(w, e, direction)) {
            if (found)
                return NULL;
            found = e;
        }
    }
    return found;
}

static bool can_pivot(reducer *w, int j, const entry *e)
{
    return stays_sparse(w, e->index, j) && stable(w, e->index, j, e->val);
}

static void substitute_free_column(reducer *w, int j)
{
    const entry *best = NULL;
    FOR_ENTRIES (e, w->A.col[j])
        if (reducer_is_equation(w, e->index) &&
            (!best || w->A.row[e->index].length < w->A.row[best->index].length) && can_pivot(w, j, e))
            best = e;

    for (int direction = -1; direction <= 1 && !best; direction += 2) {
        const entry *e = only_blocker(w, j, direction);
        if (e && !reducer_is_equation(w, e->index) && can_pivot(w, j, e)) {
            reduce_to_equation(w, e->index, place_times(OPTIM_AT_UPPER, e->val * direction));
            best = e;
        }
    }
    if (best)
        substitute(w, best->index, j, best->val);
}

/* A cheap first test, which the substitutions before this column's may have outdated. */
static bool seems_free(interval own, interval implied)
{
    const double lower = own.lower - CLEAR_VIOLATION * (1.0 + fabs(own.lower));
    const double upper = own.upper + CLEAR_VIOLATION * (1.0 + fabs(own.upper));
    return implied.lower >= lower && implied.upper <= upper;
}

/* Short columns go first: they cause no fill, and would lose their equations to the longer ones. */
static void substitute_in_turn(reducer *w, int *waiting, int count)
{
    static const int LENGTHS[] = {1, 2, 4, MOST_ROWS};
    for (size_t pass = 0; pass < sizeof LENGTHS / sizeof *LENGTHS; pass++) {
        int kept = 0;
        for (int k = 0; k < count && !reducer_halted(w); k++) {
            const int j = waiting[k];
            if (w->A.col[j].length > LENGTHS[pass])
                waiting[kept++] = j;
            else if (bound_is_implied(w, j, -1.0) && bound_is_implied(w, j, 1.0))
                substitute_free_column(w, j);
        }
        count = kept;
    }
}

void rule_free_columns(reducer *w)
{
    arena a = context_arena(w->ctx);
    int *waiting = ARENA_NEW(&a, int, w->cols.left), count = 0;
    const implied_bounds *implied = implied_find(w, &a);
    for (int j = 0; implied && j < w->cols.count; j++)
        if (w->A.col[j].length > 0 && !w->curved[j] && seems_free(w->cols.bounds[j], implied[j].bounds))
            waiting[count++] = j;
    substitute_in_turn(w, waiting, count);
    arena_free(&a);
}

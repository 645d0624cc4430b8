/* Rules that replace two bounded quantities by their sum: two parallel columns, or a singleton column and
 * its row's own slack. */
#include "linalg/vector.h"
#include "presolve/rules.h"

/* A slack with a cost must be this large beside its row, whose costs change by their ratio. */
static const double LEAST_PRICED_SLACK = 1e-3;

typedef struct {
    interval bounds;
    double value;
    optim_place place;
} part;

static interval interval_sum(interval a, interval b)
{
    return (interval){sum_or_zero(a.lower, b.lower), sum_or_zero(a.upper, b.upper)};
}

static void put_at(part *p, optim_place place)
{
    p->place = place;
    p->value = interval_end(p->bounds, place);
}

static void put_basic(part *p, double value)
{
    p->place = OPTIM_BASIC;
    p->value = clamp(value, p->bounds.lower, p->bounds.upper);
}

/* Shares `sum`, which is at `place`, between two parts. At most one is basic, and `first` if it can be. */
static void split(const undo_stack *u, double sum, optim_place place, part *first, part *second)
{
    if (u->v.has_basis && place != OPTIM_BASIC) {
        put_at(first, place == OPTIM_FREE ? interval_rest(first->bounds) : place);
        put_at(second, place == OPTIM_FREE ? interval_rest(second->bounds) : place);
        return;
    }
    put_at(second, interval_rest(second->bounds));
    if (!u->v.has_basis) /* a far bound would cost digits */
        second->value = clamp(0.0, second->bounds.lower, second->bounds.upper);
    const double wanted = sum - second->value;
    put_basic(first, wanted);
    if (first->value != wanted && second->bounds.lower < second->bounds.upper) {
        first->place = wanted < first->value ? OPTIM_AT_LOWER : OPTIM_AT_UPPER;
        put_basic(second, sum - first->value);
    }
}

/* Sets column j from a part that stands for `factor` times it. */
static void set_column(undo_stack *u, int j, interval bounds, const part *p, double factor)
{
    const optim_place place = u->v.basis[j] = place_times(p->place, factor);
    u->v.x[j] = u->v.has_basis && place != OPTIM_BASIC ? interval_end(bounds, place)
                                                       : clamp(p->value / factor, bounds.lower, bounds.upper);
}

/* ---- Parallel columns ---- */

typedef struct {
    int kept, merged;
    double factor;
    interval kept_bounds, merged_bounds;
} merged_columns;

static void undo_merged_columns(undo_stack *u, const void *record)
{
    const merged_columns *s = record;
    const interval bounds = undo_interval(u, s->merged_bounds);
    part kept = {undo_interval(u, s->kept_bounds)}, merged = {interval_times(bounds, s->factor)};
    split(u, u->v.x[s->kept], u->v.basis[s->kept], &kept, &merged);
    set_column(u, s->kept, kept.bounds, &kept, 1.0);
    set_column(u, s->merged, bounds, &merged, s->factor);
    u->v.z[s->merged] = s->factor * u->v.z[s->kept];
}

void reduce_merge_columns(reducer *w, int j, int k, double factor)
{
    const merged_columns step = {j, k, factor, w->cols.bounds[j], w->cols.bounds[k]};
    const interval a = step.kept_bounds, b = interval_times(step.merged_bounds, factor),
                   sum = interval_sum(a, b);
    /* A free sum that a basis leaves at zero must split into two parts at rest. */
    if (interval_rest(sum) == OPTIM_FREE &&
        interval_end(a, interval_rest(a)) + interval_end(b, interval_rest(b)) != 0.0)
        return;
    UNDO_PUSH(w->undo, undo_merged_columns, step);
    reducer_remove_column(w, k);
    reducer_set_bounds(w, j, sum);
}

/* ---- Slack columns ---- */

typedef struct {
    int row, col;
    double val, cost;
    interval row_bounds, bounds;
    saved_line rest; /* of the row */
} slack_column;

/* The rest of the row is the whole row plus -val times the column. */
static void undo_slack_column(undo_stack *u, const void *record)
{
    const slack_column *s = record;
    solution *v = &u->v;
    const interval bounds = undo_interval(u, s->bounds);
    part column = {interval_times(bounds, -s->val)}, row = {undo_interval(u, s->row_bounds)};
    split(u, undo_dot(u, s->rest, v->x), u->row_place[s->row], &column, &row);
    set_column(u, s->col, bounds, &column, -s->val);
    u->row_place[s->row] = row.place;
    v->z[s->col] = -s->val * v->y[s->row];
    v->y[s->row] += undo_cost(u, s->cost) / s->val;
}

static void absorb_slack(reducer *w, int j)
{
    const entry e = w->A.col[j].at[0];
    const int i = e.index;
    slack_column step = {i, j, e.val, w->c[j], w->rows.bounds[i], w->cols.bounds[j]};
    const interval widened = interval_sum(step.row_bounds, interval_times(step.bounds, -e.val));
    if (widened.lower == widened.upper)
        return;
    reducer_price_out(w, i, step.cost / e.val);
    reducer_remove_column(w, j);
    step.rest = undo_save(w->undo, w->A.row[i]);
    UNDO_PUSH(w->undo, undo_slack_column, step);
    reducer_set_row_bounds(w, i, widened);
}

/* One slack a row in each sweep, since each saves a copy of the row. One without a cost is preferred. */
void rule_slack_columns(reducer *w)
{
    for (int i = 0; i < w->rows.count && !reducer_halted(w); i++) {
        const entry *best = NULL;
        FOR_ENTRIES (e, w->A.row[i]) {
            const int j = e->index;
            if (w->A.col[j].length != 1 || w->curved[j] || (w->c[j] != 0.0 && !reducer_is_equation(w, i)))
                continue;
            if (!best || fabs(w->c[j] / e->val) < fabs(w->c[best->index] / best->val))
                best = e;
        }
        if (best &&
            (w->c[best->index] == 0.0 || fabs(best->val) >= LEAST_PRICED_SLACK * line_largest(w->A.row[i])))
            absorb_slack(w, best->index);
    }
}

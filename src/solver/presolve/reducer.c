#include "presolve/reducer.h"

#include "linalg/vector.h"

/* Each change to a line pays for looking at this many of its entries. */
enum { ENTRIES_PER_CHANGE = 32 };

enum { MOST_REBOUNDS = 16 };

static bool paid_for(int changes, line l)
{
    return (int64_t)changes * ENTRIES_PER_CHANGE >= l.length;
}

static void enqueue(line_set *set, int k)
{
    if (set->queued[k] || set->gone[k])
        return;
    set->queued[k] = true;
    const int room = set->count - set->head;
    set->queue[set->waiting < room ? set->head + set->waiting : set->waiting - room] = k;
    set->waiting++;
}

int line_set_next(line_set *set)
{
    while (set->waiting > 0) {
        const int k = set->queue[set->head];
        set->head = set->head + 1 == set->count ? 0 : set->head + 1;
        set->waiting--;
        set->queued[k] = false;
        set->changes[k] = 0;
        if (!set->gone[k])
            return k;
    }
    return -1;
}

static bool line_set_init(line_set *set, arena *a, int count, const double *lower, const double *upper)
{
    *set = (line_set){.count = count,
                      .left = count,
                      .bounds = ARENA_NEW(a, interval, count),
                      .gone = ARENA_NEW(a, bool, count),
                      .changes = ARENA_NEW(a, int, count),
                      .queued = ARENA_NEW(a, bool, count),
                      .queue = ARENA_NEW(a, int, count)};
    for (int k = 0; k < count && !a->failed; k++) {
        set->bounds[k] = (interval){lower[k], upper[k]};
        enqueue(set, k);
    }
    return !a->failed;
}

bool reducer_init(reducer *w, context *ctx, arena *scratch, undo_stack *undo)
{
    const problem *p = undo->original;
    *w = (reducer){.ctx = ctx,
                   .scratch = scratch,
                   .p = p,
                   .undo = undo,
                   .c = ARENA_COPY(scratch, double, p->c, p->n),
                   .offset = p->offset,
                   .curved = ARENA_NEW(scratch, bool, p->n),
                   .held = ARENA_NEW(undo->arena, double, p->n),
                   .rebounded = ARENA_NEW(scratch, uint8_t, p->n),
                   .moved = ARENA_NEW(scratch, double, p->m),
                   .activity = ARENA_NEW(scratch, activity, p->m),
                   .outdated = ARENA_NEW(scratch, int, p->m)};
    if (!w->held || !linked_from(scratch, &p->A, &w->A) ||
        !line_set_init(&w->rows, scratch, p->m, p->row_lower, p->row_upper) ||
        !line_set_init(&w->cols, scratch, p->n, p->lower, p->upper))
        return false;
    for (int j = 0; j < p->n; j++)
        w->curved[j] = csc_column_length(&p->Q, j) > 0 || csc_column_length(&p->G, j) > 0;
    for (int i = 0; i < p->m; i++)
        w->outdated[i] = w->A.row[i].length;
    return true;
}

/* Both ends at once, and with no branch: which bounds are infinite cannot be predicted. */
static activity activity_over(line l, const interval *bounds)
{
    typedef double two_reals __attribute__((vector_size(2 * sizeof(double))));
    typedef int64_t two_masks __attribute__((vector_size(2 * sizeof(double))));
    two_reals sum = {0}, size = {0};
    two_masks finite_count = {0};
    double largest = 0.0;
    FOR_ENTRIES (e, l) {
        const double a = e->val * bounds[e->index].lower, b = e->val * bounds[e->index].upper;
        const two_masks term = (two_masks)(two_reals){smaller(a, b), larger(a, b)};
        const two_masks magnitude = term & INT64_MAX, finite = (two_reals)magnitude < (double)INFINITY;
        sum += (two_reals)(term & finite);
        size += (two_reals)(magnitude & finite);
        finite_count -= finite;
        largest = larger(fabs(e->val), largest);
    }
    return (activity){{sum[0], size[0], l.length - (int)finite_count[0]},
                      {sum[1], size[1], l.length - (int)finite_count[1]},
                      largest};
}

const activity *reducer_activity(reducer *w, int i)
{
    if (w->outdated[i]) {
        if (!paid_for(w->outdated[i], w->A.row[i]))
            return NULL;
        w->activity[i] = activity_over(w->A.row[i], w->cols.bounds);
        w->outdated[i] = 0;
    }
    return &w->activity[i];
}

void reducer_touch_row(reducer *w, int i)
{
    w->outdated[i]++;
    if (paid_for(++w->rows.changes[i], w->A.row[i]))
        enqueue(&w->rows, i);
}

void reducer_touch_column(reducer *w, int j)
{
    if (paid_for(++w->cols.changes[j], w->A.col[j]))
        enqueue(&w->cols, j);
}

bool reducer_may_rebound(reducer *w, int j)
{
    if (paid_for(1, w->A.col[j]))
        return true;
    w->rebounded[j] += w->rebounded[j] <= MOST_REBOUNDS;
    return w->rebounded[j] <= MOST_REBOUNDS;
}

void reducer_wake_all(reducer *w)
{
    memset(w->rebounded, 0, (size_t)w->cols.count);
    for (int i = 0; i < w->rows.count; i++) {
        if (w->rows.changes[i] || w->outdated[i]) {
            w->outdated[i] = int_max(1, w->A.row[i].length);
            enqueue(&w->rows, i);
        }
    }
    for (int j = 0; j < w->cols.count; j++)
        if (w->cols.changes[j])
            enqueue(&w->cols, j);
}

void reducer_remove_row(reducer *w, int i)
{
    w->rows.gone[i] = true;
    w->rows.left--;
    w->edits++;
    FOR_ENTRIES (e, w->A.row[i])
        reducer_touch_column(w, e->index);
    linked_clear_row(&w->A, i);
}

void reducer_remove_column(reducer *w, int j)
{
    w->cols.gone[j] = true;
    w->cols.left--;
    w->edits++;
    FOR_ENTRIES (e, w->A.col[j])
        reducer_touch_row(w, e->index);
    linked_clear_column(&w->A, j);
}

void reducer_set_bounds(reducer *w, int j, interval bounds)
{
    w->cols.bounds[j] = bounds;
    reducer_touch_column(w, j);
    if (bounds.lower == bounds.upper)
        enqueue(&w->cols, j);
    FOR_ENTRIES (e, w->A.col[j])
        reducer_touch_row(w, e->index);
}

void reducer_set_row_bounds(reducer *w, int i, interval bounds)
{
    const interval old = w->rows.bounds[i];
    w->rows.bounds[i] = bounds;
    w->edits++;
    reducer_touch_row(w, i);
    if ((isinf(bounds.lower) && isfinite(old.lower)) || (isinf(bounds.upper) && isfinite(old.upper)))
        FOR_ENTRIES (e, w->A.row[i])
            reducer_touch_column(w, e->index);
}

void reducer_shift_row(reducer *w, int i, double change)
{
    interval *bounds = &w->rows.bounds[i];
    *bounds = (interval){sum_or_zero(bounds->lower, change), sum_or_zero(bounds->upper, change)};
    w->moved[i] += fabs(change);
}

void reducer_price_out(reducer *w, int i, double multiple)
{
    if (multiple == 0.0)
        return;
    w->offset += multiple * w->rows.bounds[i].lower;
    FOR_ENTRIES (e, w->A.row[i]) {
        w->c[e->index] = sum_or_zero(w->c[e->index], -multiple * e->val);
        reducer_touch_column(w, e->index);
    }
}

void reducer_refute(reducer *w, int i, double y)
{
    solution *v = &w->undo->v;
    w->settled = true;
    v->kind = SOLUTION_FARKAS;
    v->y[i] = y;
    FOR_ENTRIES (e, w->A.row[i])
        v->z[e->index] = sum_or_zero(v->z[e->index], -y * e->val);
}

void reducer_escape(reducer *w, int j, double x)
{
    w->settled = true;
    w->undo->v.kind = SOLUTION_RAY;
    w->undo->v.x[j] = x;
}

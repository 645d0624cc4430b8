/* Rules that bound the multipliers y, and from them the reduced costs.
 *
 * A one-sided row gives its multiplier a sign. A column with no upper bound says a'y <= c, and one with no
 * lower bound a'y >= c; with the signs of its other rows, that may bound one multiplier further. Each bound
 * remembers its column, and counts only while that column's part of the argument stands. */
#include "linalg/vector.h"
#include "presolve/rules.h"

typedef struct {
    interval bounds;
    int lower_column, upper_column; /* -1 for a row's own sign */
} multiplier;

typedef struct {
    reducer *w;
    multiplier *y;
    bool *withdrawn; /* columns whose bounds no longer count */
} dual_bounds;

static interval sign_of(const reducer *w, int i)
{
    return (interval){isinf(w->rows.bounds[i].upper) ? 0.0 : -INFINITY,
                      isinf(w->rows.bounds[i].lower) ? 0.0 : INFINITY};
}

/* Column j has no bound in `direction`, so direction * a'y <= direction * c. The term of a row that does not
 * block it is at least 0 there. If at most one row does, that leaves a bound on a single term. */
static void learn_from(dual_bounds *d, int j, double direction)
{
    const reducer *w = d->w;
    const entry *blocker = NULL;
    FOR_ENTRIES (e, w->A.col[j]) {
        if (reducer_blocks(w, e, direction)) {
            if (blocker)
                return;
            blocker = e;
        }
    }
    FOR_ENTRIES (e, w->A.col[j]) {
        if (blocker && e != blocker)
            continue;
        multiplier *y = &d->y[e->index];
        const double bound = w->c[j] / e->val;
        if (e->val * direction > 0.0 && bound < y->bounds.upper) {
            y->bounds.upper = bound;
            y->upper_column = j;
        } else if (e->val * direction < 0.0 && bound > y->bounds.lower) {
            y->bounds.lower = bound;
            y->lower_column = j;
        }
    }
}

/* An end of the range of y[i], by what is known without column `without`. */
static double end_of(const dual_bounds *d, int i, bool upper, int without)
{
    const multiplier *y = &d->y[i];
    const int source = upper ? y->upper_column : y->lower_column;
    const interval known =
        source >= 0 && (source == without || d->withdrawn[source]) ? sign_of(d->w, i) : y->bounds;
    return upper ? known.upper : known.lower;
}

/* Whether sign * (c - a'y) >= 0 for every y in range. */
static bool has_sign(const dual_bounds *d, int j, double sign)
{
    double reduced_cost = d->w->c[j], size = fabs(reduced_cost);
    FOR_ENTRIES (e, d->w->A.col[j]) {
        const double term = e->val * end_of(d, e->index, sign * e->val > 0.0, j);
        if (isinf(term))
            return false;
        reduced_cost -= term;
        size += fabs(term);
    }
    return sign * reduced_cost >= -CANCELLATION * size;
}

static void fix_if_dominated(dual_bounds *d, int j)
{
    const interval bounds = d->w->cols.bounds[j];
    const bool down = isfinite(bounds.lower) && has_sign(d, j, 1.0);
    if (down || (isfinite(bounds.upper) && has_sign(d, j, -1.0))) {
        d->withdrawn[j] = true;
        reduce_fix(d->w, j, down ? OPTIM_AT_LOWER : OPTIM_AT_UPPER);
    }
}

/* A row whose multiplier cannot be zero is tight. As an equation it lends its columns no sign. */
static void tighten_if_priced(dual_bounds *d, int i)
{
    const bool positive = end_of(d, i, false, -1) > 0.0, negative = end_of(d, i, true, -1) < 0.0;
    const optim_place place = positive ? OPTIM_AT_LOWER : OPTIM_AT_UPPER;
    if (positive == negative || isinf(interval_end(d->w->rows.bounds[i], place)))
        return;
    FOR_ENTRIES (e, d->w->A.row[i])
        d->withdrawn[e->index] = true;
    reduce_to_equation(d->w, i, place);
}

static void sweep(dual_bounds *d)
{
    reducer *w = d->w;
    for (int i = 0; i < w->rows.count; i++)
        d->y[i] = (multiplier){sign_of(w, i), -1, -1};
    for (int j = 0; j < w->cols.count; j++) {
        if (isinf(w->cols.bounds[j].upper) && !w->curved[j])
            learn_from(d, j, 1.0);
        if (isinf(w->cols.bounds[j].lower) && !w->curved[j])
            learn_from(d, j, -1.0);
    }
    for (int j = 0; j < w->cols.count; j++)
        if (w->A.col[j].length > 0 && !w->curved[j] && !reducer_halted(w))
            fix_if_dominated(d, j);
    for (int i = 0; i < w->rows.count; i++)
        if (w->A.row[i].length > 0 && !reducer_is_equation(w, i))
            tighten_if_priced(d, i);
}

void rule_dual_bounds(reducer *w)
{
    arena a = context_arena(w->ctx);
    dual_bounds d = {w, ARENA_NEW(&a, multiplier, w->rows.count), ARENA_NEW(&a, bool, w->cols.count)};
    if (!a.failed)
        sweep(&d);
    arena_free(&a);
}

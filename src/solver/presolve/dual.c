/* Rules that bound the multipliers y, and from them the reduced costs.
 *
 * A column with no upper bound says a'y <= c, and one with no lower bound a'y >= c. A dual constraint that
 * holds strictly wherever these do can be dropped without changing the dual's feasible set: its column is
 * fixed, or its row becomes an equation. */
#include "linalg/vector.h"
#include "presolve/rules.h"

/* How far from zero, beside its terms, a bound must be to count as strict. */
static const double STRICT = 1e-9;

enum { PASSES = 2 };

/* Tightens y by sign * a'y <= sign * c, given the end of a'y that is farthest from violating it. False if
 * that shows the dual to be infeasible. */
static bool tighten(const reducer *w, int j, double sign, const extreme *end, interval *y)
{
    if (end->infinite > 1)
        return true;
    FOR_ENTRIES (e, w->A.col[j]) {
        interval *bounds = &y[e->index];
        const bool caps = sign * e->val > 0.0;
        const double own = e->val * (caps ? bounds->lower : bounds->upper);
        if (end->infinite && isfinite(own))
            continue;
        const double room = w->c[j] - (isfinite(own) ? end->sum - own : end->sum);
        const double bound = (room + sign * TIE * (end->size + fabs(w->c[j]))) / e->val;
        if (caps)
            bounds->upper = smaller(bounds->upper, bound);
        else
            bounds->lower = larger(bounds->lower, bound);
        if (bounds->lower > bounds->upper)
            return false;
    }
    return true;
}

static bool exceeds(const extreme *end, double sign, double cost)
{
    return !end->infinite && sign * (cost - end->sum) > STRICT * (end->size + fabs(cost));
}

/* False if the dual is infeasible, which is left for the method to prove. */
static bool visit_column(reducer *w, int j, interval *y)
{
    const interval bounds = w->cols.bounds[j];
    const activity range = activity_over(w->A.col[j], y);
    const bool positive = exceeds(&range.most, 1.0, w->c[j]), negative = exceeds(&range.least, -1.0, w->c[j]);
    if (positive || negative) {
        const optim_place place = positive ? OPTIM_AT_LOWER : OPTIM_AT_UPPER;
        if (isinf(interval_end(bounds, place)))
            return false;
        reduce_fix(w, j, place);
        return true;
    }
    if (isinf(bounds.upper) && !tighten(w, j, 1.0, &range.least, y))
        return false;
    if (isfinite(bounds.lower))
        return true;
    const activity tightened = activity_over(w->A.col[j], y);
    return tighten(w, j, -1.0, &tightened.most, y);
}

static void sweep(reducer *w, interval *y)
{
    for (int i = 0; i < w->rows.count; i++)
        y[i] = (interval){isinf(w->rows.bounds[i].upper) ? 0.0 : -INFINITY,
                          isinf(w->rows.bounds[i].lower) ? 0.0 : INFINITY};
    for (int pass = 0; pass < PASSES; pass++)
        for (int j = 0; j < w->cols.count; j++)
            if (w->A.col[j].length > 0 && !w->curved[j] && (reducer_halted(w) || !visit_column(w, j, y)))
                return;
    for (int i = 0; i < w->rows.count; i++)
        if ((y[i].lower > 0.0 || y[i].upper < 0.0) && !reducer_is_equation(w, i))
            reduce_to_equation(w, i, place_priced(y[i].upper));
}

void rule_dual_bounds(reducer *w)
{
    arena a = context_arena(w->ctx);
    interval *y = ARENA_NEW(&a, interval, w->rows.count);
    if (y)
        sweep(w, y);
    arena_free(&a);
}

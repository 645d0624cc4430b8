#include "presolve/implied.h"

#include <float.h>

#include "linalg/vector.h"
#include "presolve/rules.h"

/* From sign * (row i) <= sign * limit, where `end` is the end of the row's activity that is farthest from it.
 */
static void imply(const reducer *w, int i, double sign, double limit, const extreme *end, implied_bounds *out)
{
    if (end->infinite > 1 || isinf(limit))
        return;
    const double room = limit - end->sum + sign * DBL_EPSILON * (end->size + fabs(limit));
    FOR_ENTRIES (e, w->A.row[i]) {
        const bool caps = sign * e->val > 0.0;
        const double opposite = caps ? w->cols.bounds[e->index].lower : w->cols.bounds[e->index].upper;
        if (end->infinite && isfinite(opposite))
            continue;
        const double bound = room / e->val + (end->infinite ? 0.0 : opposite);
        implied_bounds *found = &out[e->index];
        if (caps && bound < found->bounds.upper) {
            found->bounds.upper = bound;
            found->upper_row = i;
        } else if (!caps && bound > found->bounds.lower) {
            found->bounds.lower = bound;
            found->lower_row = i;
        }
    }
}

implied_bounds *implied_find(reducer *w, arena *a)
{
    implied_bounds *found = ARENA_NEW(a, implied_bounds, w->cols.count);
    if (!found)
        return NULL;
    for (int j = 0; j < w->cols.count; j++)
        found[j] = (implied_bounds){{-INFINITY, INFINITY}, -1, -1};
    for (int i = 0; i < w->rows.count; i++) {
        const activity *range = w->A.row[i].length ? reducer_activity(w, i) : NULL;
        if (range) {
            imply(w, i, 1.0, w->rows.bounds[i].upper, &range->least, found);
            imply(w, i, -1.0, w->rows.bounds[i].lower, &range->most, found);
        }
    }
    return found;
}

/* ---- Rows that the bounds implied by other rows make redundant ---- */

/* Whether sign * (row i) <= sign * limit follows from the others. */
static bool follows(const reducer *w, int i, double sign, double limit, const implied_bounds *implied)
{
    double sum = 0.0, size = 0.0;
    FOR_ENTRIES (e, w->A.row[i]) {
        const implied_bounds *found = &implied[e->index];
        const bool up = sign * e->val > 0.0;
        const int source = up ? found->upper_row : found->lower_row;
        double bound = up ? w->cols.bounds[e->index].upper : w->cols.bounds[e->index].lower;
        if (source != i)
            bound = up ? smaller(bound, found->bounds.upper) : larger(bound, found->bounds.lower);
        if (isinf(bound))
            return false;
        sum += e->val * bound;
        size += fabs(e->val * bound);
    }
    return sign * (sum - limit) <= TIE * size;
}

static void forget_row(const reducer *w, int i, implied_bounds *implied)
{
    FOR_ENTRIES (e, w->A.row[i]) {
        if (implied[e->index].lower_row == i)
            implied[e->index].bounds.lower = -INFINITY;
        if (implied[e->index].upper_row == i)
            implied[e->index].bounds.upper = INFINITY;
    }
}

void rule_implied_rows(reducer *w)
{
    arena a = context_arena(w->ctx);
    implied_bounds *implied = implied_find(w, &a);
    for (int i = 0; implied && i < w->rows.count; i++) {
        const interval old = w->rows.bounds[i];
        if (w->A.row[i].length == 0 || old.lower == old.upper)
            continue;
        const bool drop_lower = isfinite(old.lower) && follows(w, i, -1.0, old.lower, implied);
        const bool drop_upper = isfinite(old.upper) && follows(w, i, 1.0, old.upper, implied);
        if (drop_lower || drop_upper) {
            forget_row(w, i, implied);
            reducer_set_row_bounds(
                w, i, (interval){drop_lower ? -INFINITY : old.lower, drop_upper ? INFINITY : old.upper});
        }
    }
    arena_free(&a);
}

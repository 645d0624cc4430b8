/* Where the constraints leave no interior, some distances tend to 0 and their multipliers to infinity. Those
 * bounds give way a little. The room shrinks with mu, so the multipliers end near 1 / ROOM_SHARE. */
#include <float.h>

#include "linalg/vector.h"
#include "nlp/interior.h"

static const double MOST_ROOM = 1e-8, ROOM_SHARE = 0.1;
static const double SQUEEZED = 1e3; /* mu / distance, over the unit */
static const double ROUNDING = 8 * DBL_EPSILON;

static double scale_of(const interior *w, int k)
{
    return k < w->n ? 1.0 : 1.0 / larger(1.0, w->weight[k - w->n]);
}

static double room_at(const interior *w, int k, double bound)
{
    return smaller(MOST_ROOM, ROOM_SHARE * w->mu / w->unit) * scale_of(w, k) + 8 * ROUNDING * fabs(bound);
}

/* How far the nearer bound of k should give: negative for a lower one. */
static double give(const interior *w, int k)
{
    const bool is_lower = interior_below(w, k) < interior_above(w, k);
    const double bound = is_lower ? w->lower[k] : w->upper[k], distance = fabs(w->here.at.x[k] - bound);
    const bool squeezed =
        w->mu * scale_of(w, k) > SQUEEZED * w->unit * distance && distance < room_at(w, k, bound);
    if (!squeezed || (k < w->n && w->rigid) ||
        bound != (is_lower ? item_lower(w->s, k) : item_upper(w->s, k)))
        return 0.0;
    return is_lower ? -room_at(w, k, bound) : room_at(w, k, bound);
}

void interior_make_room(interior *w)
{
    const double *x = w->here.at.x;
    bool moves = false;
    for (int j = 0; j < w->n; j++) {
        w->trial.at.x[j] = x[j] + give(w, j);
        moves |= w->trial.at.x[j] != x[j];
    }
    w->rigid |= moves && !sample_values(w->s, &w->trial.at);
    /* Any bound also gives when rounding reaches it, or steps would shrink to nothing. */
    for (int k = 0; k < w->size; k++) {
        const double room = give(w, k), least = ROUNDING * fabs(x[k]);
        w->lower[k] -= larger(-room, interior_below(w, k) < least ? least : 0.0);
        w->upper[k] += larger(room, interior_above(w, k) < least ? least : 0.0);
    }
}

/* The share of its room that a bound is to keep; 1 for one that has not given. */
static double share_kept(const interior *w, int k, double bound, double original)
{
    return isfinite(bound) && bound != original
               ? smaller(1.0, room_at(w, k, original) / fabs(bound - original))
               : 1.0;
}

/* An item near such a bound moves with it. */
static double drawn_in(double value, double bound, double original, double share)
{
    const bool near = share < 1.0 && fabs(value - original) < 2 * fabs(bound - original);
    return near ? original + share * (value - original) : value;
}

static void shrink_room(interior *w)
{
    double *x = w->trial.at.x;
    bool moves = false;
    for (int k = 0; k < w->size; k++) {
        const double lower = item_lower(w->s, k), upper = item_upper(w->s, k);
        x[k] = drawn_in(w->here.at.x[k], w->lower[k], lower, share_kept(w, k, w->lower[k], lower));
        x[k] = drawn_in(x[k], w->upper[k], upper, share_kept(w, k, w->upper[k], upper));
        moves |= x[k] != w->here.at.x[k];
    }
    if (!moves || !sample_values(w->s, &w->trial.at) || !sample_derivatives(w->s, &w->trial.at))
        return;
    sample_swap(&w->here.at, &w->trial.at);
    for (int k = 0; k < w->size; k++) {
        const double lower = item_lower(w->s, k), upper = item_upper(w->s, k), least = ROUNDING * fabs(x[k]);
        const double lower_share = share_kept(w, k, w->lower[k], lower),
                     upper_share = share_kept(w, k, w->upper[k], upper);
        if (lower_share < 1.0)
            w->lower[k] = smaller(x[k] - least, lower + lower_share * (w->lower[k] - lower));
        if (upper_share < 1.0)
            w->upper[k] = larger(x[k] + least, upper + upper_share * (w->upper[k] - upper));
    }
}

void interior_lower_mu(interior *w, double mu)
{
    w->mu = mu;
    shrink_room(w);
    interior_aim(w, w->goal, mu);
}

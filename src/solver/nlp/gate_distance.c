/* How far a point with small residuals still is from an optimum. */
#include <fenv.h>

#include "linalg/vector.h"
#include "nlp/gate.h"

/* On an endless slope, a variable keeps covering a good part of a Newton step that does not shrink. */
enum { ENDLESS_STRIDES = 6 };
static const double STRIDE = 0.25, UNSHRUNK = 0.97;

/* The curvature given to a variable that has none, relative to the unit. */
static const double NO_CURVATURE = 1e-30;

/* Near its bound, or else a row that bears a fair part of the gradient. */
static bool is_active(const smooth_gate *g, int k)
{
    const double price = g->now.price[k], bound = item_priced_bound(g->s, k, price);
    const double borne = k < g->s->n ? 0.0 : fabs(price) * g->row_slope[k - g->s->n];
    return item_lower(g->s, k) == item_upper(g->s, k) || borne > GATE_SHORT * (1.0 + g->now.largest_term) ||
           (price != 0.0 && fabs(item_value(&g->at, k) - bound) <= GATE_SHORT * (1.0 + fabs(bound)));
}

/* The curvature of a barrier that would give item k its multiplier where it is. */
static double stiffness(const smooth_gate *g, int k)
{
    if (!is_active(g, k))
        return 0.0;
    if (item_lower(g->s, k) == item_upper(g->s, k) || item_excess(g->s, &g->at, k) != 0.0)
        return INFINITY;
    return fabs(g->now.price[k] / (item_value(&g->at, k) - item_priced_bound(g->s, k, g->now.price[k])));
}

/* Newton's step, held back by the active constraints, with the others' multipliers dropped. Returns the fall
 * of the objective along it, to first order, less what rounding could explain; NaN if there is no step. */
static double newton_step(smooth_gate *g)
{
    const smooth_problem *s = g->s;
    inertia_system *k = &g->system;
    if (!k->factors)
        return NAN;
    const int entries = csc_nonzeros(&s->hessian);
    sample_hessian(s, &g->at, 1.0, g->now.price + s->n, k->hessian);
    const double cost = larger(vec_largest(s->n, g->at.gradient), vec_largest(entries, k->hessian));
    k->unit = (cost > 0.0 ? cost : 1.0) / (1.0 + vec_largest(s->n, g->at.x));
    k->convex = true;
    k->last_shift = 0.0;

    double *active_y = g->row_work, *reduced = g->now.stationarity;
    for (int i = 0; i < s->m; i++) {
        k->diagonal[s->n + i] = 1.0 / stiffness(g, s->n + i);
        active_y[i] = is_active(g, s->n + i) ? g->now.price[s->n + i] : 0.0;
        g->step[s->n + i] = 0.0;
    }
    sample_lagrangian_gradient(&g->at, active_y, reduced);
    for (int j = 0; j < s->n; j++) {
        k->diagonal[j] = stiffness(g, j) + NO_CURVATURE * k->unit;
        reduced[j] -= is_active(g, j) ? g->now.price[j] : 0.0;
        g->step[j] = -reduced[j];
    }
    if (!inertia_factor(k, &g->at.J))
        return NAN;
    /* This also brings the shift down, so that the step off a plateau is seen to be long. */
    g->at_saddle = !s->convex && k->shift > 0.0 &&
                   inertia_negative_curvature(k, &g->at.J, g->beyond.x) < -GATE_SHORT * k->unit;
    inertia_solve(k, g->step);
    if (context_ended(g->ctx))
        return NAN;

    /* A step can lead uphill only where rounding has spoilt the curvature, and the slope is then no less
     * real. */
    double fall = fabs(vec_dot(s->n, reduced, g->step));
    for (int j = 0; j < s->n; j++)
        fall -= g->rounding[j] * fabs(g->step[j]);
    return fall;
}

/* The share of Newton's step that the inactive constraints allow. */
static double unblocked_share(smooth_gate *g)
{
    const smooth_problem *s = g->s;
    double share = 1.0;
    vec_zero(s->m, g->step + s->n);
    csc_add_product(&g->at.J, 1.0, g->step, g->step + s->n);
    for (int k = 0; k < s->n + s->m; k++) {
        const double bound = item_priced_bound(s, k, -g->step[k]);
        if (g->step[k] != 0.0 && !is_active(g, k))
            share = smaller(share, larger(0.0, (bound - item_value(&g->at, k)) / g->step[k]));
    }
    return share;
}

static void watch_slope(smooth_gate *g, int variable, double step)
{
    slope_watch *w = &g->slope;
    int strides = 0;
    if (w->variable >= 0 && g->step[w->variable] / w->step > 0.0) {
        if ((g->at.x[w->variable] - w->value) / w->step < STRIDE)
            return;
        /* Where f curves downwards, the point is leaving a plateau. */
        const bool endless = g->system.shift == 0.0 && fabs(step) >= UNSHRUNK * fabs(w->step);
        strides = endless ? w->strides + 1 : 0;
    }
    *w = (slope_watch){.variable = variable, .value = g->at.x[variable], .step = step, .strides = strides};
    if (strides >= ENDLESS_STRIDES)
        g->finding = FOUND_ENDLESS_SLOPE;
}

/* Far down an endless slope every derivative underflows. */
static bool slope_has_vanished(const smooth_gate *g)
{
    const int j = g->slope.variable;
    return j >= 0 && g->rounding[j] == 0.0 && (g->at.x[j] - g->slope.value) / g->slope.step > 1.0;
}

/* A long step can leap so far down a slope that rounding hides it from Newton. But a convex f that has fallen
 * on the way from the start must rise again beyond a minimum, unless it is truly flat there. */
bool smooth_gate_never_rises_again(smooth_gate *g)
{
    const smooth_problem *s = g->s;
    for (int j = 0; j < s->n; j++) {
        g->beyond.x[j] = clamp(g->start[j], s->lower[j], s->upper[j]);
        g->step[j] = g->at.x[j] - g->beyond.x[j];
    }
    const double fall = s->convex && sample_values(s, &g->beyond) ? g->beyond.f - g->at.f : 0.0;
    if (!(fall > GATE_STRICT * (1.0 + fabs(g->at.f))))
        return false;
    feclearexcept(FE_UNDERFLOW);
    const double t = larger(1.0, 1.0 / vec_largest(s->n, g->step));
    if (!sample_along(s, g->at.x, t, g->step, &g->beyond) ||
        g->beyond.f > g->at.f + GATE_ROUNDING * (fall + fabs(g->at.f)))
        return false;
    const bool flat = !fetestexcept(FE_UNDERFLOW) && vec_largest(s->n, g->beyond.gradient) == 0.0;
    for (int k = 0; k < s->n + s->m; k++)
        if (fabs(item_excess(s, &g->beyond, k)) > fabs(item_excess(s, &g->at, k)))
            return false;
    return !flat;
}

/* A blocked step says nothing of sliding along the constraint that blocks it. Each variable's stationarity
 * error, as newton_step() leaves it, times the variable's size estimates what that could gain. */
static double objective_error(const smooth_gate *g)
{
    double sum = 0.0;
    for (int j = 0; j < g->s->n; j++)
        sum += larger(fabs(g->now.stationarity[j]) - g->rounding[j], 0.0) * fabs(g->at.x[j]);
    return sum;
}

bool smooth_gate_is_far(smooth_gate *g)
{
    if (slope_has_vanished(g)) {
        g->finding = FOUND_ENDLESS_SLOPE;
        return true;
    }
    const double fall = newton_step(g);
    if (!(fall > 0.0))
        return isnan(fall);
    const double share = unblocked_share(g);
    int variable = 0;
    double longest = 0.0;
    for (int j = 0; j < g->s->n; j++) {
        const double length = share * fabs(g->step[j]) / (1.0 + fabs(g->at.x[j]));
        if (length > longest) {
            longest = length;
            variable = j;
        }
    }
    if (longest > larger(GATE_SHORT, smooth_gate_strictness(g))) {
        watch_slope(g, variable, share * g->step[variable]);
        return true;
    }
    const double gain = share < 1.0 ? larger(share * fall / 2, objective_error(g)) : fall / 2;
    return gain > smooth_gate_strictness(g) * (1.0 + fabs(g->at.f));
}

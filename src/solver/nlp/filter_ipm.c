/* The line-search filter interior-point method: Newton steps on the barrier problem, with mu lowered each
 * time that problem is solved to within a multiple of mu. */
#include "linalg/vector.h"
#include "nlp/interior.h"
#include "nlp/methods.h"

static const double SOLVED = 10.0;     /* the error in the barrier problem, over mu */
static const double STATIONARY = 1e-3; /* likewise: near enough to tell a saddle point from a minimum */
static const double MU_DECAY = 0.2, MU_POWER = 1.5;
static const double GAP_SHARE = 0.1; /* of the tolerance, that the last mu aims at */
static const double LEAST_MU = 1e-40;
static const double LARGE_MULTIPLIER = 100.0, MULTIPLIER_GROWTH = 10.0;
static const double FEASIBLE = 1e-12;

/* So many short steps in a row, at an infeasible point, call for restoration. */
enum { MOST_SHORT_STEPS = 10 };
static const double SHORT_STEP = 1e-3;
static const double LONG_STEP = 0.5;

bool interior_is_feasible(const interior *w)
{
    return interior_violation(w) <= FEASIBLE;
}

/* In the units of the objective. Large multipliers make stationarity hard to meet, so they scale it. */
static double barrier_error(const interior *w)
{
    double primal = 0.0, multipliers = 0.0;
    for (int i = 0; i < w->m; i++) {
        primal = larger(primal, w->weight[i] * fabs(w->here.c[i]));
        multipliers += fabs(w->y[i]) / w->weight[i];
    }
    for (int j = 0; j < w->n; j++)
        multipliers += w->zl[j] + w->zu[j];
    const double mean = multipliers / (w->unit * int_max(1, w->m + w->barrier_count));
    const double dual = interior_dual_error(w) / larger(1.0, mean / LARGE_MULTIPLIER);
    return larger(dual, interior_is_feasible(w) ? 0.0 : primal * w->unit);
}

/* Rounding may keep the error above a tiny mu, so residuals within the tolerance do as well. */
static bool is_solved(const interior *w, bool first)
{
    const bool within_tolerance = first && w->step > LONG_STEP &&
                                  larger(interior_violation(w), w->watch.now.kkt.dual) <= w->watch.tolerance;
    return interior_centring_error(w) <= SOLVED * w->mu &&
           (within_tolerance || barrier_error(w) <= SOLVED * w->mu);
}

/* The gap is near mu for each bound. mu pauses where that meets the tolerance, and goes lower only if the
 * gate asks for more. */
static void lower_mu(interior *w)
{
    if (w->barrier_count == 0)
        return;
    const double enough = GAP_SHARE * w->watch.tolerance * (1.0 + fabs(w->here.at.f)) / w->barrier_count;
    for (bool first = true; w->mu > LEAST_MU && (first || w->mu > enough) && is_solved(w, first);
         first = false) {
        const double fast = w->unit * pow(w->mu / w->unit, MU_POWER);
        interior_lower_mu(w, smaller(MU_DECAY * w->mu, larger(fast, enough)));
        w->filter.count = 0;
    }
}

static bool is_stationary(const interior *w)
{
    const double error = barrier_error(w);
    return error <= w->watch.tolerance * w->unit || (w->barrier_count > 0 && error <= STATIONARY * w->mu);
}

/* Where rounding hides every gain, the multipliers can still move, and mu fall. */
static bool step_in_place(interior *w)
{
    vec_zero(w->size, w->dw);
    w->filter.count = 0;
    return interior_try(w, 1.0) && interior_accept(w, 1.0);
}

static bool take_step(interior *w, int *short_steps)
{
    const bool found = interior_search(w);
    *short_steps = found && w->step < SHORT_STEP ? *short_steps + 1 : 0;
    if (context_ended(w->t->ctx))
        return false;
    if (interior_violation(w) <= larger(FEASIBLE, GAP_SHARE * w->watch.tolerance))
        return found || step_in_place(w);
    if (found && *short_steps < MOST_SHORT_STEPS)
        return true;
    *short_steps = 0;
    return interior_restore(w);
}

/* Where the rows' gradients are dependent, Newton's y grows without end, or lags behind one that must. Each
 * time it has grown a good deal, a least-squares estimate takes its place if that fits better. */
static void review_multipliers(interior *w, double *reviewed)
{
    if (vec_largest(w->m, w->y) <= MULTIPLIER_GROWTH * *reviewed)
        return;
    const double error = interior_dual_error(w);
    if (error <= w->mu)
        return;
    vec_copy(w->m, w->y, w->dy);
    interior_estimate_multipliers(w, INFINITY);
    if (interior_dual_error(w) > error)
        vec_copy(w->m, w->dy, w->y);
    *reviewed = larger(vec_largest(w->m, w->y), LARGEST_ESTIMATE * w->unit);
}

static bool minimise(interior *w)
{
    double reviewed = LARGEST_ESTIMATE * w->unit;
    for (int short_steps = 0;;) {
        if (!w->s->linear_rows)
            review_multipliers(w, &reviewed);
        bool factored = false;
        if (!w->s->convex && is_stationary(w)) {
            factored = interior_factor(w);
            if (factored && interior_escape(w)) {
                w->filter.count = 0;
                continue;
            }
        }
        if (!interior_continue(w))
            break;
        lower_mu(w);
        if (!(factored || interior_factor(w)) || !take_step(w, &short_steps))
            break;
    }
    return monitor_finish(&w->watch);
}

bool interior_solve(interior *w)
{
    return interior_start(w) && minimise(w);
}

/* Steps with mu fixed. Without f, it gives up at the edge of the domain. */
static bool approach(interior *w, bool (*enough)(const interior *w))
{
    w->met_edge = false;
    for (int short_steps = 0; !enough(w);)
        if ((w->met_edge && w->goal == GOAL_FEASIBILITY) || !interior_continue(w) || !interior_factor(w) ||
            !take_step(w, &short_steps))
            return false;
    return true;
}

bool interior_find_feasible(interior *w, bool (*enough)(const interior *w))
{
    if (!interior_start(w))
        return false;
    const char *phase = w->watch.phase;
    const double mu = w->mu, unit = w->unit;
    w->watch.phase = "feasibility";
    w->unit = 1.0;
    interior_aim(w, GOAL_FEASIBILITY, mu / unit);
    interior_centre_multipliers(w);
    vec_zero(w->m, w->y);
    bool found = approach(w, enough);
    /* An objective such as -log(x) is all that keeps the point inside its own domain. */
    if (!found && w->met_edge && !w->watch.accepted && !context_ended(w->t->ctx))
        found = interior_start(w) && approach(w, enough);
    if (!found) {
        if (!w->watch.accepted && !context_ended(w->t->ctx))
            context_warn(w->t->ctx, "%s found no strictly feasible point to start from", phase);
        return false;
    }
    w->watch.phase = phase;
    w->unit = unit;
    vec_zero(w->m, w->y);
    interior_aim(w, GOAL_OPTIMUM, mu);
    monitor_restart(&w->watch);
    return true;
}

static bool iterate(const task *t, arena *a)
{
    interior w;
    if (!interior_new(t, a, "filter-ipm", SECOND_ORDER_ITERATIONS, &w))
        return false;
    if (interior_solve(&w) || w.m == 0 || context_ended(t->ctx) || w.watch.best_error <= NEARLY_OPTIMAL)
        return w.watch.accepted;
    /* The objective may have led the iterates astray while they were infeasible. */
    if (!interior_find_feasible(&w, interior_is_feasible))
        return monitor_finish(&w.watch);
    interior_centre_multipliers(&w);
    interior_estimate_multipliers(&w, LARGEST_ESTIMATE);
    filter_start(&w.filter, w.here.theta, w.m);
    return minimise(&w);
}

const smooth_method FILTER_IPM = {
    SMOOTH_ROW("filter-ipm", "Line-search filter interior-point method; the default for smooth problems",
               SMOOTH_CLASSES, NULL),
    .iterate = iterate,
};

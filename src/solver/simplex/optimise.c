/* Turns of the dual and the primal, each of which clears up after the other's perturbations. */
#include "simplex/iterate.h"

/* Past this, what keeps coming back is rounding, and the gate is the better judge. */
enum { MOST_TURNS = 12 };

static bool restore(tableau *s)
{
    if (s->must_factor && !tableau_factor(s))
        return false;
    tableau_restore_bounds(s);
    tableau_restore_costs(s);
    tableau_compute_values(s);
    tableau_compute_duals(s);
    return true;
}

static outcome take_turns(tableau *s, plan first)
{
    bool has_ray = false;
    for (int turn = 0;; turn++) {
        if (!restore(s))
            return OUTCOME_STOPPED;
        const bool feasible = tableau_primal_infeasibilities(s) == 0;
        if (feasible && s->unlimited_once_feasible)
            s->most_effort = INFINITY;
        if (has_ray && (feasible || turn >= MOST_TURNS))
            return OUTCOME_UNBOUNDED;
        if (turn >= MOST_TURNS || (feasible && tableau_dual_infeasibilities(s) == 0))
            return OUTCOME_OPTIMAL;

        if (!tableau_prepare_pivots(s))
            return OUTCOME_STOPPED;
        const bool far = turn == 0 && first != PLAN_NEAR;
        const bool by_primal = far ? first == PLAN_PRIMAL : feasible && !tableau_flips_suffice(s);
        const outcome result = by_primal ? primal_run(s, far) : dual_run(s, far);
        if (result == OUTCOME_INFEASIBLE || result == OUTCOME_STOPPED)
            return result;
        has_ray = has_ray || result == OUTCOME_UNBOUNDED;
    }
}

static bool is_distant(double outward_bound)
{
    return outward_bound >= DISTANT_BOUND && isfinite(outward_bound);
}

static bool has_distant_bounds(const tableau *s)
{
    for (int j = 0; j < s->total; j++)
        if (is_distant(-s->given.lower[j]) || is_distant(s->given.upper[j]))
            return true;
    return false;
}

/* Such bounds seldom bind, but would be flipped to on the way. */
static bool optimise_without_distant_bounds(tableau *s, plan first)
{
    const lp_vectors whole = s->given;
    arena a = context_arena(s->ctx);
    double *lower = ARENA_COPY(&a, double, whole.lower, s->total);
    double *upper = ARENA_COPY(&a, double, whole.upper, s->total);
    bool done = !a.failed;
    if (done) {
        for (int j = 0; j < s->total; j++) {
            lower[j] = is_distant(-lower[j]) && !is_fixed(&whole, j) ? -INFINITY : lower[j];
            upper[j] = is_distant(upper[j]) && !is_fixed(&whole, j) ? INFINITY : upper[j];
        }
        s->given = (lp_vectors){whole.cost, lower, upper};
        done = take_turns(s, first) != OUTCOME_STOPPED;
        s->given = whole;
    }
    arena_free(&a);
    return done;
}

outcome tableau_optimise(tableau *s, plan first)
{
    if (first == PLAN_NEAR || !has_distant_bounds(s))
        return take_turns(s, first);
    return optimise_without_distant_bounds(s, first) ? take_turns(s, PLAN_NEAR) : OUTCOME_STOPPED;
}

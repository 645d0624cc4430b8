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

outcome tableau_optimise(tableau *s, plan first)
{
    bool has_ray = false;
    for (int turn = 0;; turn++) {
        if (!restore(s))
            return OUTCOME_STOPPED;
        const bool feasible = tableau_primal_infeasibilities(s) == 0;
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

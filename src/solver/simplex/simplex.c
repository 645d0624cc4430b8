/* The entry points: choose a start, optimise, offer, and try harder while the offer is refused. */
#include "simplex/simplex.h"

#include "simplex/iterate.h"

enum { MOST_OFFERS = 8 };
static const double TIGHTENING = 1e-2;
static const tolerances TIGHTEST = {.primal = 1e-13, .dual = 1e-13, .pivot = 1e-13};
/* A scaled reduced cost, and a relative fall of the objective, that rounding does not explain. */
static const double FAINT_SLOPE = 1e-11, REAL_DESCENT = 1e-6;
/* A violation up to this part of the largest value may be rounding. */
static const double FORGIVABLE = 1e-9;
/* About what two or three solves by the interior point cost where its factors are sparse. */
static const double TRIAL_EFFORT = 200.0;
/* About what presolve costs. */
static const double BRIEF_EFFORT = 30.0;

static void tighten(double *tolerance, double least)
{
    *tolerance = larger(*tolerance * TIGHTENING, least);
}

/* For a stop in mid-flight. After an interrupted factorisation there is no point to offer. */
static void offer_last_point(tableau *s, solution *v)
{
    if (s->ctx->error->code != OPTIM_OK || !s->factors.usable)
        return;
    tableau_restore_bounds(s);
    tableau_compute_values(s);
    extract_point(s, v);
    task_offer(s->task, v);
}

/* The feasible point goes without multipliers, lest a slow descent pass for an optimum. */
static bool offer_ray(tableau *s, solution *v)
{
    extract_point(s, v);
    vec_zero(s->m, v->y);
    vec_zero(s->n, v->z);
    task_offer(s->task, v);
    extract_ray(s, v);
    return task_offer(s->task, v).accepted;
}

static bool offer(tableau *s, outcome result, solution *v)
{
    if (result == OUTCOME_UNBOUNDED && offer_ray(s, v))
        return true;
    if (result == OUTCOME_INFEASIBLE)
        extract_farkas(s, v);
    else
        extract_point(s, v);
    return task_offer(s->task, v).accepted;
}

/* A reduced cost within the tolerance can still hide a long descent when columns are nearly dependent. So
 * the method goes on while any is above rounding. If that leads nowhere, the vertex that it had is offered,
 * unless the descent has shown it up. A ray this faint may be the data's rounding, and shows nothing. */
static bool offer_optimum(tableau *s, solution *v, solution *further)
{
    const tolerances usual = s->tolerance;
    const double objective = tableau_objective(s);
    extract_point(s, v);
    s->tolerance.dual = smaller(usual.dual, FAINT_SLOPE);
    s->tolerance.pivot = TIGHTEST.pivot;
    const bool sloping = tableau_dual_infeasibilities(s) > 0;
    const outcome result = sloping ? tableau_optimise(s, PLAN_NEAR) : OUTCOME_OPTIMAL;
    s->tolerance = usual;
    if (sloping && result == OUTCOME_OPTIMAL &&
        (further->x || solution_new(&s->arena, s->n, s->m, 0, further))) {
        tableau_report(s, 0.0);
        if (offer(s, result, further))
            return true;
    }
    const bool shown_up = result != OUTCOME_UNBOUNDED &&
                          tableau_objective(s) < objective - REAL_DESCENT * (1 + fabs(objective));
    return !shown_up && task_offer(s->task, v).accepted;
}

/* Moves the bounds behind a refused certificate out of the way, if rounding can explain their violations. */
static bool forgive_violations(tableau *s)
{
    double largest = 0.0;
    for (int j = 0; j < s->total; j++)
        largest = larger(largest, fabs(tableau_value(s, j)));
    for (int k = 0; k < s->proof.count; k++) {
        const basic_variable *b = &s->basic[s->proof.index[k]];
        const int j = s->head[s->proof.index[k]];
        const bool fixed = is_fixed(&s->given, j);
        if (basic_violation(b) > FORGIVABLE * (1.0 + largest))
            return false;
        s->given.lower[j] = fixed ? b->value : smaller(s->given.lower[j], b->value);
        s->given.upper[j] = fixed ? b->value : larger(s->given.upper[j], b->value);
    }
    return true;
}

/* After a refused certificate, the dual goes on with smaller pivots. Then the primal minimises the sum of the
 * violations, which gives the widest margin. After that, the problem may be feasible but for rounding. */
static bool solve_from_basis(tableau *s, plan next, solution *v)
{
    int refused_proofs = 0;
    solution further = {0};
    for (int offers = 0; offers < MOST_OFFERS; offers++) {
        const outcome result = tableau_optimise(s, next);
        if (result == OUTCOME_STOPPED) {
            offer_last_point(s, v);
            return false;
        }
        tableau_report(s, 0.0);
        if (result == OUTCOME_OPTIMAL ? offer_optimum(s, v, &further) : offer(s, result, v))
            return true;
        const bool infeasible = result == OUTCOME_INFEASIBLE;
        refused_proofs += infeasible;
        if (context_ended(s->ctx) || (infeasible && refused_proofs > 2 && !forgive_violations(s)))
            return false;
        next = infeasible && refused_proofs == 2 ? PLAN_PRIMAL : PLAN_NEAR;
        s->must_factor = true;
        tighten(&s->tolerance.pivot, TIGHTEST.pivot);
        tighten(&s->tolerance.dual, TIGHTEST.dual);
        if (!infeasible)
            tighten(&s->tolerance.primal, TIGHTEST.primal);
    }
    return false;
}

typedef struct {
    const char *phase;
    plan cold;
    bool ignores_basis, unlimited_once_feasible;
    double most_effort;
} recipe;

static bool start(tableau *s, const solution *given, bool ignores_basis)
{
    if (!given)
        return start_from_crash(s);
    return given->has_basis && !ignores_basis ? start_from_places(s, given->basis) : crossover_run(s, given);
}

static bool solve(const task *t, recipe r)
{
    tableau s;
    solution v;
    bool accepted = false;
    if (tableau_init(&s, t) && solution_new(&s.arena, s.n, s.m, 0, &v)) {
        s.phase = r.phase;
        s.most_effort = r.most_effort;
        s.unlimited_once_feasible = r.unlimited_once_feasible;
        const plan first = t->start && r.cold == PLAN_DUAL ? PLAN_NEAR : r.cold;
        accepted = start(&s, t->start, r.ignores_basis) && solve_from_basis(&s, first, &v);
    }
    tableau_free(&s);
    return accepted;
}

bool simplex_dual(const task *t)
{
    return solve(t, (recipe){"simplex", PLAN_DUAL, .most_effort = INFINITY});
}

bool simplex_trial(const task *t)
{
    return solve(t, (recipe){"simplex", PLAN_DUAL, .most_effort = TRIAL_EFFORT});
}

bool simplex_briefly(const task *t)
{
    return solve(
        t, (recipe){"simplex", PLAN_DUAL, .unlimited_once_feasible = true, .most_effort = BRIEF_EFFORT});
}

bool simplex_primal(const task *t)
{
    return solve(t, (recipe){"primal-simplex", PLAN_PRIMAL, .most_effort = INFINITY});
}

bool simplex_crossover(const task *t)
{
    return solve(t, (recipe){"crossover", PLAN_NEAR, .ignores_basis = true, .most_effort = INFINITY});
}

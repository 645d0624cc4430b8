/* The entry points: choose a start, optimise, offer, and try harder while the offer is refused. */
#include "simplex/simplex.h"

#include "simplex/iterate.h"

enum { MOST_OFFERS = 8 };
enum { SMALL_ROWS = 150 };
static const double TIGHTENING = 1e-2;
static const tolerances TIGHTEST = {.primal = 1e-13, .dual = 1e-13, .pivot = 1e-13};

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

static bool offer(tableau *s, outcome result, solution *v)
{
    if (result == OUTCOME_INFEASIBLE) {
        extract_farkas(s, v);
        return task_offer(s->task, v).accepted;
    }
    extract_point(s, v);
    if (task_offer(s->task, v).accepted)
        return true;
    if (result != OUTCOME_UNBOUNDED)
        return false;
    extract_ray(s, v);
    return task_offer(s->task, v).accepted;
}

/* Takes the violations behind a refused certificate for rounding, and moves their bounds out of the way. */
static void forgive_violations(tableau *s)
{
    for (int k = 0; k < s->proof.count; k++) {
        const int j = s->head[s->proof.index[k]];
        const double value = s->basic[s->proof.index[k]].value;
        const bool fixed = is_fixed(&s->given, j);
        s->given.lower[j] = fixed ? value : smaller(s->given.lower[j], value);
        s->given.upper[j] = fixed ? value : larger(s->given.upper[j], value);
    }
}

static bool solve_from_basis(tableau *s, plan next, solution *v)
{
    int refused_proofs = 0;
    for (int offers = 0; offers < MOST_OFFERS; offers++) {
        const outcome result = tableau_optimise(s, next);
        if (result == OUTCOME_STOPPED)
            break;
        tableau_report(s, 0.0);
        if (offer(s, result, v))
            return true;
        if (context_ended(s->ctx))
            return false;
        next = PLAN_NEAR;
        s->must_factor = true;
        tighten(&s->tolerance.pivot, TIGHTEST.pivot);
        if (result != OUTCOME_INFEASIBLE) {
            tighten(&s->tolerance.primal, TIGHTEST.primal);
            tighten(&s->tolerance.dual, TIGHTEST.dual);
        } else if (refused_proofs++ == 0) {
            /* The least sum of violations gives the certificate with the widest margin. */
            tighten(&s->tolerance.dual, TIGHTEST.dual);
            next = PLAN_PRIMAL;
        } else {
            forgive_violations(s);
        }
    }
    offer_last_point(s, v);
    return false;
}

static bool solve(const task *t, const char *phase, plan cold, bool from_point)
{
    tableau s;
    solution v;
    bool accepted = false;
    if (tableau_init(&s, t) && solution_new(&s.arena, s.n, s.m, 0, &v)) {
        s.phase = phase;
        const bool started = !t->start                          ? start_from_crash(&s)
                             : t->start->has_basis && !from_point ? start_from_places(&s, t->start->basis)
                                                                  : crossover_run(&s, t->start);
        const plan first = !t->start || cold == PLAN_PRIMAL ? cold : PLAN_NEAR;
        accepted = started && solve_from_basis(&s, first, &v);
    }
    tableau_free(&s);
    return accepted;
}

bool simplex_dual(const task *t)
{
    return solve(t, "simplex", PLAN_DUAL, false);
}

bool simplex_primal(const task *t)
{
    return solve(t, "primal-simplex", PLAN_PRIMAL, false);
}

bool simplex_crossover(const task *t)
{
    return solve(t, "crossover", PLAN_NEAR, true);
}

bool simplex_is_promising(const problem *p)
{
    return p->m <= SMALL_ROWS;
}

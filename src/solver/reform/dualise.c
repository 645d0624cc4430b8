/* The choice between a problem and its dual. */
#include "reform/cost.h"
#include "reform/dual.h"
#include "reform/reform.h"
#include "reform/twins.h"

/* The estimates are rough, and the user's own form wins a close call. */
static const double LEAST_GAIN = 1.5;

typedef struct {
    const task *outer;
    dual dual;
    solution start, mapped;
} mirror;

/* A row of a psd cone is a variable of the dual unless it is the pivot of one of the cone's variables. So
 * the dual is no smaller unless some cone has more than half as many variables as rows. */
static bool dual_may_be_smaller(context *ctx, const problem *p)
{
    if (problem_class(p) < OPTIM_CLASS_SDP)
        return false;
    arena scratch = context_arena(ctx);
    const int *cone_of_row = psd_cone_of_rows(&scratch, p);
    const int *counts = cone_of_row ? psd_variable_counts(&scratch, p, cone_of_row) : NULL;
    bool may = false;
    for (int k = 0; counts && k < p->cone_count; k++)
        may |= 2 * counts[k] > cone_rows(&p->cones[k]);
    arena_free(&scratch);
    return may;
}

static verdict offer_mirrored(void *self, const solution *candidate)
{
    mirror *m = self;
    dual_to_primal(&m->dual, candidate, &m->mapped);
    return task_offer(m->outer, &m->mapped);
}

static bool solve_dual(arena *a, mirror *m, stage *next)
{
    const task *t = m->outer;
    const problem *q = &m->dual.p;
    task mirrored = {.ctx = t->ctx, .p = q, .mirrored = !t->mirrored, .offer = offer_mirrored, .judge = m};
    if (!solution_new(a, t->p->n, t->p->m, t->p->p, &m->mapped))
        return false;
    if (t->start) {
        if (!solution_new(a, q->n, q->m, q->p, &m->start))
            return false;
        dual_from_primal(&m->dual, t->start, &m->start);
        mirrored.start = &m->start;
    }
    return next(&mirrored);
}

static bool solve_cheaper_side(const task *t, stage *next)
{
    arena a = context_arena(t->ctx);
    mirror m = {.outer = t};
    double primal_cost = 0.0, dual_cost = 0.0;
    const bool known = dual_new(&a, t->p, &m.dual) && !context_interrupted(t->ctx) &&
                       cost_of_problem(t->ctx, t->p, &primal_cost) &&
                       cost_of_problem(t->ctx, &m.dual.p, &dual_cost);
    const bool use_dual = known && LEAST_GAIN * dual_cost < primal_cost;
    const bool accepted = use_dual && solve_dual(&a, &m, next);
    arena_free(&a);
    return known && !use_dual ? next(t) : accepted;
}

bool reform_dualise_then(const task *t, stage *next)
{
    if (!dual_may_be_smaller(t->ctx, t->p))
        return !context_ended(t->ctx) && next(t);
    arena a = context_arena(t->ctx);
    twins folded;
    const bool accepted = twins_fold(&a, t, &folded) && solve_cheaper_side(&folded.task, next);
    arena_free(&a);
    return accepted;
}

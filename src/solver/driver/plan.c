#include "driver/plan.h"

#include "conic/conic.h"
#include "driver/linear_cones.h"
#include "driver/methods.h"
#include "ipm/ipm.h"
#include "nlp/nlp.h"
#include "presolve/presolve.h"
#include "reform/reform.h"
#include "simplex/simplex.h"

enum { MOST_ATTEMPTS = 8 };
/* A cone program that stalls this near the tolerance has met the limits of precision, not a fault of
 * presolve or of a reformulation, and a second attempt would only double its time. */
static const double NOT_WORTH_RETRYING = 1e2;

typedef enum {
    COLD,
    COLD_IF_NEW, /* unless no earlier attempt changed the problem, so that this would repeat one */
    PRESOLVED,
    FROM_USER_START,
    FROM_BEST_POINT, /* and its basis, if it has one */
} beginning;

typedef struct {
    const char *name;
    stage *run;
    beginning from;
} attempt;

typedef struct {
    attempt attempts[MOST_ATTEMPTS];
    int count;
    bool presolve;
} plan;

static void add(plan *p, const char *name, stage *run, beginning from)
{
    if (from != PRESOLVED || p->presolve)
        p->attempts[p->count++] = (attempt){name, run, from};
}

/* Presolved where that is allowed. */
static beginning first_choice(const plan *p)
{
    return p->presolve ? PRESOLVED : COLD;
}

static bool solve_and_rescale(const task *t)
{
    return reform_rescale_after(t, conic_solve);
}

static bool decompose_and_solve(const task *t)
{
    return reform_decompose_then(t, solve_and_rescale);
}

static bool reduce_and_solve(const task *t)
{
    return reform_reduce_face_then(t, decompose_and_solve);
}

static bool reformulate_and_solve(const task *t)
{
    return reform_dualise_then(t, reduce_and_solve);
}

static bool dualise_and_solve(const task *t)
{
    return reform_dualise_then(t, conic_solve);
}

/* The choice is made after presolve, on the shape that the method will meet. */
static bool simplex_or_interior(const task *t)
{
    if (simplex_is_promising(t->p)) {
        t->ctx->engine = SIMPLEX_METHOD.about.name;
        if (simplex_trial(t))
            return true;
        if (context_ended(t->ctx))
            return false;
    }
    t->ctx->engine = IPM_METHOD.about.name;
    return ipm_solve(t);
}

static void plan_cones(plan *p, const char *name, const solution *start)
{
    if (start)
        add(p, name, dualise_and_solve, FROM_USER_START);
    add(p, name, reformulate_and_solve, first_choice(p));
    add(p, name, dualise_and_solve, COLD_IF_NEW);
}

static void plan_interior(plan *p, const solution *start)
{
    const char *name = IPM_METHOD.about.name;
    if (start)
        add(p, name, ipm_solve, FROM_USER_START);
    add(p, name, ipm_solve, first_choice(p));
    add(p, name, conic_solve, first_choice(p));
    add(p, name, ipm_solve, COLD_IF_NEW);
    add(p, name, conic_solve, COLD_IF_NEW);
}

static bool give_up(const task *t)
{
    (void)t;
    return false;
}

/* A warm start skips presolve, which may refute at once what the simplex would labour over. So presolve
 * gets a look as soon as the basis proves to be more than a few pivots from feasible. */
static void plan_warm_simplex(plan *p, const solution *start)
{
    const char *name = SIMPLEX_METHOD.about.name;
    if (p->presolve && start->has_basis) {
        add(p, name, simplex_briefly, FROM_USER_START);
        add(p, name, give_up, PRESOLVED);
    }
    add(p, name, simplex_dual, FROM_USER_START);
}

static void plan_linear(plan *p, const solution *start)
{
    const char *simplex = SIMPLEX_METHOD.about.name, *hsd = HSD_METHOD.about.name;
    if (start)
        plan_warm_simplex(p, start);
    add(p, IPM_METHOD.about.name, simplex_or_interior, first_choice(p));
    add(p, simplex, simplex_dual, FROM_BEST_POINT);
    add(p, hsd, conic_solve, first_choice(p));
    add(p, simplex, simplex_dual, COLD);
    add(p, IPM_METHOD.about.name, ipm_solve, COLD_IF_NEW);
}

static void plan_named(plan *p, const method *chosen, const solution *start)
{
    const char *name = chosen->about.name;
    p->presolve &= !(chosen->needs & (METHOD_NEEDS_ORIGINAL | METHOD_NEEDS_SMOOTH));
    if (start)
        add(p, name, chosen->run, FROM_USER_START);
    add(p, name, chosen->run, PRESOLVED);
    if (chosen == &SIMPLEX_METHOD || chosen == &PRIMAL_SIMPLEX_METHOD)
        add(p, name, chosen->run, FROM_BEST_POINT);
    add(p, name, chosen->run, COLD);
}

static plan plan_for(const gate *g, const method *chosen, const solution *start)
{
    const optim_class kind = problem_class(g->meter.p);
    const bool interior = chosen == &AUTO_METHOD || chosen == &IPM_METHOD;
    plan p = {.presolve = g->ctx->options->presolve};
    if (kind > OPTIM_CLASS_QP && (interior || chosen == &HSD_METHOD))
        plan_cones(&p, interior ? IPM_METHOD.about.name : chosen->about.name, start);
    else if (chosen == &AUTO_METHOD && kind == OPTIM_CLASS_LP && !g->ctx->options->method_option_count)
        plan_linear(&p, start);
    else if (interior)
        plan_interior(&p, start);
    else
        plan_named(&p, chosen, start);
    return p;
}

/* A copy of the gate's best point, if it is worth starting from: it has a basis, or is nearly optimal. */
static bool copy_best(gate *g, arena *a, solution *out)
{
    const problem *p = g->meter.p;
    if (p->p > 0 || !(g->point.has_basis || gate_is_near(g)) || !solution_new(a, p->n, p->m, 0, out))
        return false;
    solution_copy(p->n, p->m, 0, &g->point, out);
    return true;
}

static bool make_attempt(gate *g, const method *chosen, attempt next, const solution *start)
{
    arena scratch = context_arena(g->ctx);
    task outer = gate_task(g), *t = &outer;
    solution best;
    linear_cones rows;
    smooth_problem smooth;
    bool ready = true;
    if (next.from == FROM_USER_START)
        outer.start = start;
    if (next.from == FROM_BEST_POINT && (ready = copy_best(g, &scratch, &best)))
        outer.start = &best;
    if (ready && t->p->p > 0 && problem_class(t->p) <= OPTIM_CLASS_QP &&
        (ready = linear_cones_new(&scratch, &outer, &rows)))
        t = &rows.task;
    if (ready && (chosen->needs & METHOD_NEEDS_SMOOTH) &&
        (ready = nlp_from_problem(&scratch, t->p, true, &smooth)))
        t->smooth = &smooth;
    const bool accepted = ready && (next.from == PRESOLVED ? presolve_then(t, next.run) : next.run(t));
    arena_free(&scratch);
    return accepted;
}

static bool worth_retrying(const gate *g)
{
    if (problem_class(g->meter.p) <= OPTIM_CLASS_QP)
        return true;
    return g->point_error > NOT_WORTH_RETRYING && !gate_has_certificate(g, SOLUTION_FARKAS) &&
           !gate_has_certificate(g, SOLUTION_RAY);
}

const char *plan_run(gate *g, const method *chosen, const solution *start)
{
    const plan p = plan_for(g, chosen, start);
    const char *name = NULL;
    g->ctx->reformulated = false;
    for (int k = 0; k < p.count && !context_ended(g->ctx) && worth_retrying(g); k++) {
        if (p.attempts[k].from == COLD_IF_NEW && !g->ctx->reformulated)
            continue;
        const double point_error = g->point_error, certificate_error = g->certificate_error;
        g->ctx->engine = p.attempts[k].name;
        const bool accepted = make_attempt(g, chosen, p.attempts[k], start);
        if (!name || accepted || g->point_error < point_error || g->certificate_error < certificate_error)
            name = g->ctx->engine;
        if (accepted)
            break;
    }
    return name ? name : chosen->about.name;
}

void plan_find_vertex(gate *g)
{
    const attempt attempts[] = {{.run = simplex_crossover, .from = FROM_BEST_POINT},
                                {.run = simplex_dual, .from = g->ctx->options->presolve ? PRESOLVED : COLD},
                                {.run = simplex_primal, .from = COLD}};
    g->needs_basis = true;
    for (size_t k = 0; k < sizeof attempts / sizeof *attempts && !context_ended(g->ctx); k++)
        if (make_attempt(g, &SIMPLEX_METHOD, attempts[k], NULL))
            break;
}

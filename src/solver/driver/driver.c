#include "driver/driver.h"

#include <math.h>

#include "driver/methods.h"
#include "driver/plan.h"
#include "nlp/nlp.h"
#include "problem/convexity.h"

int driver_crossed_bound(const problem *p)
{
    for (int j = 0; j < p->n; j++)
        if (p->lower[j] > p->upper[j])
            return j;
    for (int i = 0; i < p->m; i++)
        if (p->row_lower[i] > p->row_upper[i])
            return p->n + i;
    return -1;
}

/* A ray or an optimum proves nothing until the constraints are known to have a point. They are solved with no
 * objective, and what that finds, a point or a certificate, is offered to the problem's own gate. */
static void settle_feasibility(gate *g, const method *chosen)
{
    arena scratch = context_arena(g->ctx);
    problem constraints = *g->meter.p;
    constraints.offset = 0.0;
    constraints.c = ARENA_NEW(&scratch, double, constraints.n);
    gate inner;
    if (csc_new(&scratch, constraints.n, constraints.n, 0, &constraints.Q) &&
        gate_new(g->ctx, &scratch, &constraints, &inner)) {
        plan_run(&inner, chosen, NULL);
        const task outer = gate_task(g);
        if (gate_has_certificate(&inner, SOLUTION_FARKAS))
            task_offer(&outer, &inner.certificate);
        else if (inner.seen_feasible)
            task_offer(&outer, gate_feasible_point(&inner));
    }
    arena_free(&scratch);
}

/* Those of a QP are an LP, which has more methods. Those of a cone program give a sharper certificate. */
static bool constraints_may_be_easier(const gate *g)
{
    const optim_class kind = problem_class(g->meter.p);
    return kind == OPTIM_CLASS_QP ||
           (kind > OPTIM_CLASS_QP && problem_has_objective(g->meter.p) && !gate_is_near(g));
}

static bool solve_convex(context *ctx, const problem *p, const method *chosen, const solution *start,
                         answer *out)
{
    arena scratch = context_arena(ctx);
    gate g;
    if (gate_new(ctx, &scratch, p, &g)) {
        out->method = plan_run(&g, chosen, start);
        if (!g.seen_feasible && !gate_has_certificate(&g, SOLUTION_FARKAS) && !context_ended(ctx) &&
            (gate_has_certificate(&g, SOLUTION_RAY) || gate_has_optimum(&g) ||
             (chosen == &AUTO_METHOD && constraints_may_be_easier(&g))))
            settle_feasibility(&g, chosen);

        const bool wants_vertex = ctx->options->vertex || ctx->options->ranging;
        if (wants_vertex && out->problem_class == OPTIM_CLASS_LP && p->p == 0 && gate_has_optimum(&g) &&
            !g.point.has_basis)
            plan_find_vertex(&g);
        gate_conclude(&g, out);
    }
    arena_free(&scratch);
    return ctx->error->code == OPTIM_OK;
}

static bool solve_locally(context *ctx, const problem *p, const method *chosen, const solution *start,
                          answer *out)
{
    if (!ctx->options->local) {
        error_set(ctx->error, OPTIM_INVALID,
                  "Q is not %s, so no optimum could be certified; the option local finds a local one",
                  ctx->sense > 0 ? "convex (positive semidefinite)"
                                 : "concave (negative semidefinite), which makes maximising not convex");
        return error_place(ctx->error, "problem.Q");
    }
    if (p->p > 0) {
        error_set(ctx->error, OPTIM_UNSUPPORTED, "a Q that is not convex cannot be solved with cones");
        return error_place(ctx->error, "problem.Q");
    }
    arena scratch = context_arena(ctx);
    smooth_problem smooth;
    const bool solved =
        methods_check_class(chosen, OPTIM_CLASS_NLP, ctx->error) &&
        nlp_from_problem(&scratch, p, false, &smooth) &&
        nlp_solve(ctx, &smooth, chosen->needs & METHOD_NEEDS_SMOOTH ? chosen : NULL, start, out);
    arena_free(&scratch);
    return solved;
}

bool driver_solve(context *ctx, const problem *p, const solution *start, answer *out)
{
    const method *chosen = methods_find(ctx->options->method);
    *out = (answer){.problem_class = problem_class(p), .method = chosen->about.name};
    convexity curvature = CONVEX;
    if (!convexity_of(ctx, &p->Q, &curvature))
        curvature = CONVEX; /* stopped: nothing more will run, and the answer makes no claim */
    if (curvature == NOT_CONVEX && (!ctx->options->local || driver_crossed_bound(p) < 0))
        return solve_locally(ctx, p, chosen, start, out);
    if (curvature == NEARLY_CONVEX)
        context_warn(ctx, NEARLY_CONVEX_WARNING);
    if (ctx->error->code || !methods_check_class(chosen, out->problem_class, ctx->error))
        return false;
    if (driver_crossed_bound(p) < 0)
        return solve_convex(ctx, p, chosen, start, out);

    out->status = OPTIM_INFEASIBLE;
    out->message = "A lower bound is above its upper bound.";
    out->objective = out->dual_objective = NAN;
    out->kkt = (optim_kkt){NAN, NAN, NAN, NAN};
    return true;
}

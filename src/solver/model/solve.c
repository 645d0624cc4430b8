#include "model/solve.h"

#include "driver/methods.h"
#include "model/contradiction.h"
#include "model/derivatives.h"
#include "model/report.h"
#include "nlp/nlp.h"

/* Where no start is given it is near 0 but not at it, and differs from one variable to the next: the origin
 * and the diagonal are where saddles and the edges of domains lie. */
static const double DEFAULT_START = 1e-2, GOLDEN_RATIO = 1.618033988749895;

enum { TRIAL_ITERATIONS = 60, POLISH_ITERATIONS = 12, RESCUE_ITERATIONS = 100 };

bool solve_is_possible(const convex_reading *r)
{
    const program *p = r->p;
    if (!r->culprit)
        return true;
    const atom *rough = derivatives_obstacle(p);
    const syntax *obstacle = rough ? rough->origin : p->lmis.count ? p->lmis.items[0].origin : NULL;
    if (!obstacle || !graph_ok(p->g))
        return graph_ok(p->g);
    if (obstacle == r->culprit)
        return syntax_fail(p->g->ctx->error, r->culprit, OPTIM_INVALID,
                           "it %s; nor is it smooth, as a local solve would need", r->fault);
    return syntax_fail(p->g->ctx->error, r->culprit, OPTIM_INVALID,
                       "it %s; and a local solve needs a smooth model, which %s rules out", r->fault,
                       syntax_quote(obstacle).text);
}

static double *start_of(const program *p)
{
    context *ctx = p->g->ctx;
    double *x = ARENA_COPY(p->g->arena, double, p->m->start, p->m->n);
    if (!x || (ctx->options->warm_start &&
               !report_read_values(ctx, p->m, ctx->options->warm_start, "options.warm_start", x)))
        return NULL;
    for (int j = 0; j < p->m->n; j++)
        if (isnan(x[j]))
            x[j] = clamp(DEFAULT_START * (0.5 + fmod(GOLDEN_RATIO * (j + 1), 1)), p->lower[j], p->upper[j]);
    return x;
}

static bool solve_smooth(const program *p, const method *chosen, bool convex, const solution *warm,
                         program_answer *out)
{
    context *ctx = p->g->ctx;
    arena scratch = context_arena(ctx);
    smooth_problem s;
    const double *start = warm ? warm->x : start_of(p);
    bool solved =
        start && derivatives_of(p, &scratch, start, chosen && chosen->needs & METHOD_NEEDS_RESIDUALS, &s);
    s.convex = convex;
    *out = (program_answer){0};
    solved = solved && nlp_solve(ctx, &s, chosen, warm, &out->answer);
    arena_free(&scratch);
    const solution *v = &out->answer.point;
    if (!solved || !v->x)
        return solved;
    out->x = v->x;
    if (!(out->duals = ARENA_NEW(p->g->arena, double, p->dual_count)))
        return false;
    for (size_t i = 0; i < p->rows.count; i++)
        if (p->rows.items[i].dual != NO_DUAL)
            out->duals[p->rows.items[i].dual] += ctx->sense * v->y[i];
    program_bound_duals(p, v->z, out->duals);
    return true;
}

static bool is_smooth(const program *p)
{
    return !p->lmis.count && !derivatives_obstacle(p) && graph_ok(p->g);
}

static bool refuse_method(const program *p, const method *chosen)
{
    const atom *rough = derivatives_obstacle(p);
    optim_error *error = p->g->ctx->error;
    if (!graph_ok(p->g))
        return false;
    error_set(error, OPTIM_UNSUPPORTED,
              "the method %s needs a smooth model, which %s rules out; auto takes this one",
              chosen->about.name, syntax_quote(rough ? rough->origin : p->lmis.items[0].origin).text);
    return error_place(error, "options.method");
}

/* A try by derivatives with few iterations, whose answer is taken only if it is optimal. Otherwise it leaves
 * no trace, even where it finds no point with derivatives. */
static bool try_smooth(const program *p, const solution *warm, int iterations, program_answer *out)
{
    context *ctx = p->g->ctx;
    const optim_options *given = ctx->options;
    optim_options brief = *given;
    const bool own_limit = given->max_iterations < 0 || given->max_iterations > ctx->iterations + iterations;
    if (own_limit)
        brief.max_iterations = ctx->iterations + iterations;
    program_answer found;
    const size_t warnings = ctx->warnings.count;
    const bool ended = context_ended(ctx);
    ctx->options = &brief;
    const bool optimal =
        !ended && solve_smooth(p, NULL, true, warm, &found) && found.answer.status == OPTIM_OPTIMAL;
    ctx->options = given;
    if (own_limit && ctx->stop == STOP_ITERATIONS)
        ctx->stop = STOP_NONE;
    if (!ended && ctx->error->code == OPTIM_INVALID)
        *ctx->error = (optim_error){0};
    ctx->warnings.count = warnings;
    if (optimal)
        *out = found;
    return optimal;
}

/* What `auto` does with a smooth model that needs cones. Derivatives are quicker than exponential and power
 * cones, and give x to the tolerance where any cone gives it to the root of that; but only cones find
 * certificates. */
static bool solve_both_ways(const lowered *l, optim_class found, program_answer *out)
{
    const program *p = l->reading->p;
    if (!start_of(p))
        return false; /* a fault in the warm start is no failure of a try */
    if (found == OPTIM_CLASS_CONIC && try_smooth(p, NULL, TRIAL_ITERATIONS, out))
        return true;
    if (p->g->ctx->error->code || !solve_lowered(l, out))
        return false;
    const answer first = out->answer;
    if (first.status == OPTIM_OPTIMAL && try_smooth(p, &first.point, POLISH_ITERATIONS, out))
        out->answer.method = first.method;
    else if (first.status != OPTIM_OPTIMAL &&
             (found != OPTIM_CLASS_CONIC || first.status == OPTIM_NEAR_OPTIMAL))
        try_smooth(p, first.status == OPTIM_NEAR_OPTIMAL ? &first.point : NULL, RESCUE_ITERATIONS, out);
    return p->g->ctx->error->code == OPTIM_OK;
}

static bool solve_by(const lowered *l, const method *chosen, optim_class found, program_answer *out)
{
    const program *p = l->reading->p;
    if (chosen->needs & METHOD_NEEDS_SMOOTH)
        return is_smooth(p) ? solve_smooth(p, chosen, true, NULL, out) : refuse_method(p, chosen);
    if (chosen == &AUTO_METHOD && (found == OPTIM_CLASS_SOCP || found == OPTIM_CLASS_CONIC) && is_smooth(p) &&
        derivatives_are_cheap(p))
        return solve_both_ways(l, found, out);
    return !p->g->ctx->error->code && solve_lowered(l, out);
}

static bool answer_contradiction(convex_reading *reading, const method *chosen, program_answer *out)
{
    const char *message = contradiction_find(reading);
    if (message)
        out->answer = bare_answer(OPTIM_INFEASIBLE, chosen->about.name, message);
    return message;
}

static bool solve_convex(convex_reading *reading, const optim_limits *limits, const method *chosen,
                         program_answer *out)
{
    context *ctx = reading->p->g->ctx;
    arena scratch = context_arena(ctx);
    lowered l;
    bool solved = lower_program(reading, &scratch, &l);
    if (solved) {
        const optim_class found = lowered_class(&l);
        const int64_t nonzeros = (int64_t)csc_nonzeros(&l.p.A) + csc_nonzeros(&l.p.G) + csc_nonzeros(&l.p.Q);
        solved = handle_sizes_allowed(limits, l.p.n, (int64_t)l.p.m + l.p.p, nonzeros, ctx->error) &&
                 methods_check_class(chosen, found, ctx->error) &&
                 (answer_contradiction(reading, chosen, out) || solve_by(&l, chosen, found, out));
        out->answer.problem_class = found;
    }
    arena_free(&scratch);
    return solved;
}

bool solve_program(convex_reading *reading, const optim_limits *limits, program_answer *out)
{
    const program *p = reading->p;
    context *ctx = p->g->ctx;
    const method *chosen = methods_find(ctx->options->method);
    *out = (program_answer){.answer.problem_class = OPTIM_CLASS_NLP};
    if (!reading->culprit)
        return solve_convex(reading, limits, chosen, out);
    if (!solve_is_possible(reading) ||
        !handle_sizes_allowed(limits, 0, (int64_t)p->rows.count, 0, ctx->error))
        return false;
    if (!methods_check_class(chosen, OPTIM_CLASS_NLP, ctx->error)) {
        error_set(ctx->error, ctx->error->code, "%s %s, so %s", syntax_quote(reading->culprit).text,
                  reading->fault, ctx->error->message);
        return error_place(ctx->error, "options.method");
    }
    return answer_contradiction(reading, chosen, out) ||
           solve_smooth(p, chosen->needs & METHOD_NEEDS_SMOOTH ? chosen : NULL, false, NULL, out);
}

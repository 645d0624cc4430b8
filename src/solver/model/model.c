#include "model/model.h"

#include "driver/methods.h"
#include "model/lowering.h"
#include "model/report.h"
#include "model/solve.h"
#include "problem/summary.h"

bool model_solve(context *ctx, const optim_problem *handle, answer *out, optim_point *named)
{
    arena a = context_arena(ctx);
    graph g = {.ctx = ctx, .arena = &a, .scratch = &a};
    program p;
    convex_reading reading;
    program_answer found;
    if (ctx->options->ranging)
        context_warn(ctx,
                     "ranging is not given for a model; write the problem as matrices, or as an LP file");
    if (program_expand(&g, handle, &p) && convex_read(&p, &reading) &&
        solve_program(&reading, &handle->limits, &found)) {
        *out = found.answer;
        out->point = out->certificate = (solution){0};
        report_point(&p, found.x, found.duals, named);
    } else {
        *out = bare_answer(context_stop_status(ctx), methods_find(ctx->options->method)->about.name,
                           "The solve was stopped while the model was being expanded.");
    }
    arena_free(&a);
    return ctx->error->code == OPTIM_OK;
}

/* The affine rows and the linear costs are all that has coefficients. */
static void summarise_smooth(const program *p, const convex_reading *reading, optim_summary *out)
{
    graph *g = p->g;
    lowering l = {.g = g};
    problem linear;
    for (int j = 0; j < p->m->n; j++)
        lowering_column(&l, (interval){p->lower[j], p->upper[j]});
    for (size_t i = 0; i < p->rows.count; i++)
        lowering_row(&l, form_linear_part(g, p->rows.items[i].f), form_constant(0), p->rows.items[i].limits);
    if (lowering_finish(&l, form_linear_part(g, p->objective), g->arena, &linear))
        summary_describe(g->ctx, &linear, out);
    out->problem_class = OPTIM_CLASS_NLP;
    out->reason = arena_format(&g->ctx->kept, "%s %s", syntax_quote(reading->culprit).text, reading->fault);
}

bool model_summarise(context *ctx, const optim_problem *handle, optim_summary *out)
{
    arena a = context_arena(ctx);
    graph g = {.ctx = ctx, .arena = &a, .scratch = &a};
    program p;
    convex_reading reading;
    lowered l;
    if (program_expand(&g, handle, &p) && convex_read(&p, &reading) && solve_is_possible(&reading)) {
        if (reading.culprit) {
            summarise_smooth(&p, &reading, out);
        } else if (lower_program(&reading, &a, &l)) {
            summary_describe(ctx, &l.p, out);
            out->convex = !l.quasiconvex;
            out->problem_class = lowered_class(&l);
            out->reason = l.quasiconvex
                              ? "gen_lambda_max is quasi-convex, and its optimum is global all the same"
                              : NULL;
        }
    }
    if (ctx->stop)
        *out = (optim_summary){OPTIM_CLASS_NLP,
                               .reason = "the expansion of the model was stopped before its end"};
    arena_free(&a);
    return ctx->error->code == OPTIM_OK;
}

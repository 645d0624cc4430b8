#include "nlp/methods.h"

#include <stdio.h>

#include "linalg/vector.h"
#include "nlp/gate.h"
#include "nlp/nlp.h"

const method *const NLP_METHODS[] = {
    &FILTER_IPM.row,
    &LOG_PENALTY.row,
    &PROJECTED_GRADIENT.row,
    &GRADIENT_DESCENT.row,
    &RELAXATION.row,
    &CONJUGATE_GRADIENT.row,
    &NEWTON.row,
    &DFP.row,
    &BFGS.row,
    &GAUSS_NEWTON.row,
    &TRUST_REGION.row,
    &SQP.row,
    &UZAWA.row,
    &EXTERIOR_PENALTY.row,
    &AUGMENTED_LAGRANGIAN.row,
    &INTERIOR_PENALTY.row,
    NULL,
};

static bool is_constrained(const smooth_problem *s)
{
    for (int k = 0; k < s->n + s->m; k++)
        if (isfinite(item_lower(s, k)) || isfinite(item_upper(s, k)))
            return true;
    return false;
}

/* What the method needs and the problem is not; or NULL. */
static const char *unmet_need(const smooth_method *m, const smooth_problem *s)
{
    if ((m->only & ONLY_UNCONSTRAINED) && is_constrained(s))
        return "a problem with no constraints and no bounds";
    if ((m->only & ONLY_LINEAR_ROWS) && !s->linear_rows)
        return "linear constraints";
    if ((m->only & ONLY_CONVEX) && !s->convex)
        return "a problem that is known to be convex";
    if ((m->row.needs & METHOD_NEEDS_RESIDUALS) && !s->residuals)
        return "a model that minimises a sum of squares";
    return NULL;
}

bool smooth_method_refuse(const task *t, const smooth_method *refusing, const char *need)
{
    char others[sizeof t->ctx->error->message] = "auto";
    size_t length = strlen(others);
    for (const method *const *row = NLP_METHODS; *row; row++)
        if (*row != &refusing->row && !unmet_need((const smooth_method *)*row, t->smooth))
            length += (size_t)snprintf(others + length, sizeof others - length, ", %s", (*row)->about.name);
    error_set(t->ctx->error, OPTIM_UNSUPPORTED, "the method %s needs %s; these take this problem: %s",
              refusing->row.about.name, need, others);
    return error_place(t->ctx->error, "options.method");
}

static bool run_method(const task *t, const smooth_method *m)
{
    const char *need = unmet_need(m, t->smooth);
    if (need)
        return smooth_method_refuse(t, m, need);
    arena memory = context_arena(t->ctx);
    const bool accepted = m->iterate(t, &memory);
    arena_free(&memory);
    return accepted;
}

bool smooth_method_run(const task *t)
{
    const char *name = t->ctx->options->method;
    for (const method *const *row = NLP_METHODS; name && *row; row++)
        if (strcmp((*row)->about.name, name) == 0)
            return run_method(t, (const smooth_method *)*row);
    return run_method(t, &FILTER_IPM);
}

bool nlp_solve(context *ctx, const smooth_problem *s, const method *chosen, const solution *start,
               answer *out)
{
    const smooth_method *m = chosen ? (const smooth_method *)chosen : &FILTER_IPM;
    arena memory = context_arena(ctx);
    smooth_gate gate;
    const task t = {.ctx = ctx, .smooth = s, .start = start, .offer = smooth_gate_offer, .judge = &gate};
    if (smooth_gate_new(ctx, &memory, s, start && start->x ? start->x : s->start, &gate))
        run_method(&t, m);
    if (ctx->error->code == OPTIM_OK) {
        /* Stopped before its first point, a method leaves the start as the best there is. */
        if (isnan(gate.best.objective))
            task_offer(&t, &gate.best.point);
        *out = smooth_gate_answer(&gate);
        out->method = m->row.about.name;
    }
    arena_free(&memory);
    return ctx->error->code == OPTIM_OK;
}

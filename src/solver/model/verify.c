/* Anyone's answer to a model. Its multipliers give a Lagrangian L, which at an optimum is least at the
 * answer.
 *
 * For a convex model, which need not be smooth, `dual` is how far L falls within 1 + |x| of the answer,
 * relative to the objective. For any other it is the gradient of L. `gap` adds what the multipliers pay for
 * slack. */
#include "model/check.h"
#include "model/derivatives.h"
#include "model/model.h"
#include "model/report.h"
#include "model/solve.h"

static const double DOMAIN_SLACK = 1e-7;

typedef struct {
    const program *p;
    const double *x, *values;
    double *duals;
    program relaxed; /* L, and the constraints that have no multipliers of their own */
    summation L;
    double slack_cost, cone_error;
} verifier;

static void price_row(verifier *v, const program_row *row)
{
    graph *g = v->p->g;
    const double y = g->ctx->sense * v->duals[row->dual], limit = y > 0 ? row->limits.low : row->limits.high;
    if (y == 0 || isinf(limit))
        return;
    sum_add(g, &v->L, row->f, -y);
    v->L.constant += y * limit;
    v->slack_cost += fabs(y * (form_value(row->f, v->values) - limit));
}

static void price_lmi(verifier *v, const program_lmi *lmi)
{
    graph *g = v->p->g;
    const int n = lmi->order;
    const double *Z = v->duals + lmi->dual;
    double *triangle = ARENA_NEW(g->arena, double, triangle_size(n)), cost = 0;
    if (!triangle)
        return;
    for (int j = 0, k = 0; j < n; j++) {
        for (int i = j; i < n; i++, k++) {
            triangle[k] = (Z[i * n + j] + Z[j * n + i]) / 2;
            const double weight = i == j ? triangle[k] : 2 * triangle[k];
            sum_add(g, &v->L, lmi->triangle[k], -weight);
            cost += weight * form_value(lmi->triangle[k], v->values);
        }
    }
    v->slack_cost += fabs(cost);
    v->cone_error = larger(v->cone_error, check_semidefinite(g->ctx, n, triangle));
}

/* The links of a long chain, or of a chain of matrices, do not each have a multiplier, and so stay
 * constraints. */
static bool relax(verifier *v)
{
    const program *p = v->p;
    graph *g = p->g;
    v->L = sum_begin(g);
    sum_add(g, &v->L, p->objective, 1);
    for (const program_row *row = p->rows.items; row != LIST_END(p->rows); row++) {
        if (row->dual == NO_DUAL || row->origin->count > 3 || convex_eigenvalue(g, row->f))
            (void)LIST_PUSH(g->arena, v->relaxed.rows, *row);
        else
            price_row(v, row);
    }
    for (const program_row *row = p->bounds.items; row != LIST_END(p->bounds); row++)
        if (row->dual != NO_DUAL && row->origin->count <= 3)
            price_row(v, row);
    for (const program_lmi *lmi = p->lmis.items; lmi != LIST_END(p->lmis); lmi++) {
        if (lmi->origin->count > 2)
            (void)LIST_PUSH(g->arena, v->relaxed.lmis, *lmi);
        else
            price_lmi(v, lmi);
    }
    v->relaxed.objective = sum_end(g, &v->L);
    return graph_ok(g);
}

/* How far the objective of `q` falls near the answer; NaN if that was not found. */
static double fall_of(const verifier *v, program *q)
{
    const int n = q->m->n;
    double *lower = ARENA_NEW(q->g->arena, double, n), *upper = ARENA_NEW(q->g->arena, double, n);
    for (int j = 0; lower && upper && j < n; j++) {
        const double centre = clamp(v->x[j], q->lower[j], q->upper[j]), reach = 1 + fabs(centre);
        lower[j] = larger(q->lower[j], centre - reach);
        upper[j] = smaller(q->upper[j], centre + reach);
    }
    q->lower = lower;
    q->upper = upper;
    convex_reading reading;
    program_answer least;
    if (!graph_ok(q->g) || !convex_read(q, &reading) || reading.culprit ||
        !solve_program(&reading, NULL, &least) ||
        (least.answer.status != OPTIM_OPTIMAL && least.answer.status != OPTIM_NEAR_OPTIMAL))
        return NAN;
    return fabs(form_value(q->objective, v->values) - least.answer.objective);
}

/* The largest entry of the gradient of L that no bound accounts for. */
static double stationarity(verifier *v)
{
    const program *p = v->p;
    arena *a = p->g->arena;
    program bare = {p->g, p->m, v->relaxed.objective}, objective = {p->g, p->m, p->objective};
    smooth_problem whole, part;
    double *r = ARENA_NEW(a, double, p->m->n), *gradient = ARENA_NEW(a, double, p->m->n), worst = 0;
    if (!derivatives_of(&bare, a, v->x, false, &whole) ||
        !derivatives_of(&objective, a, v->x, false, &part) || !whole.derivatives(whole.self, v->x, r, NULL) ||
        !part.derivatives(part.self, v->x, gradient, NULL))
        return INFINITY;
    for (int j = 0; j < p->m->n; j++) {
        const double limit = r[j] > 0 ? p->m->lower[j] : p->m->upper[j];
        if (isfinite(limit))
            v->slack_cost += fabs(r[j] * (v->x[j] - limit));
        else
            worst = larger(worst, fabs(r[j]));
    }
    return worst / (1 + vec_largest(p->m->n, gradient));
}

static void measure(verifier *v, const convex_reading *reading, const point_check *check, optim_kkt *kkt)
{
    const double scale = 1 + fabs(check->objective);
    double fall = 0, dual = 0;
    if (convex_eigenvalue(v->p->g, reading->objective)) {
        /* A quasi-convex objective has no Lagrangian: the answer is held against the best point near it. */
        program whole = *v->p;
        dual = fall = fall_of(v, &whole) / scale;
    } else if (relax(v)) {
        dual = reading->culprit ? stationarity(v) : (fall = fall_of(v, &v->relaxed) / scale);
    }
    /* A point outside the objective's domain is not feasible. */
    *kkt = (optim_kkt){isfinite(check->objective) ? check->violation : INFINITY, larger(v->cone_error, dual),
                       fall + v->slack_cost / scale, v->slack_cost / scale};
}

static bool read_answer(const program *p, const optim_point *point, verifier *v)
{
    context *ctx = p->g->ctx;
    double *x = ARENA_NEW(p->g->arena, double, p->m->n);
    *v = (verifier){p, x, .duals = ARENA_NEW(p->g->arena, double, p->dual_count), .relaxed = *p};
    memset(&v->relaxed.rows, 0, sizeof v->relaxed.rows);
    memset(&v->relaxed.lmis, 0, sizeof v->relaxed.lmis);
    v->relaxed.bounds.count = 0;
    if (!graph_ok(p->g))
        return false;
    vec_fill(p->m->n, NAN, x);
    if (!report_read_values(ctx, p->m, point, "solution", x) ||
        !report_read_duals(p, point, "solution", v->duals))
        return false;
    for (int j = 0; j < p->m->n; j++) {
        const char *name = isnan(x[j]) ? model_variable_name(p->g->arena, p->m, j) : NULL;
        if (name) {
            error_set(ctx->error, OPTIM_INVALID, "there is no value for %s", name);
            return error_place(ctx->error, "solution.values");
        }
    }
    return (v->values = check_node_values(p, p->g->arena, x, DOMAIN_SLACK));
}

bool model_verify(context *ctx, const optim_problem *handle, const optim_point *point, double *objective,
                  optim_kkt *kkt)
{
    arena a = context_arena(ctx);
    graph g = {.ctx = ctx, .arena = &a, .scratch = &a};
    program p;
    convex_reading reading;
    verifier v;
    point_check check;
    if (program_expand(&g, handle, &p) && convex_read(&p, &reading) && solve_is_possible(&reading) &&
        read_answer(&p, point, &v) && check_point(&p, v.x, DOMAIN_SLACK, &check)) {
        *objective = ctx->sense * check.objective;
        measure(&v, &reading, &check, kkt);
    }
    arena_free(&a);
    return ctx->error->code == OPTIM_OK;
}

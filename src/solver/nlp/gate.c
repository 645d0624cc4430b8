#include "nlp/gate.h"

#include <float.h>

#include "linalg/vector.h"

/* A gradient is near Hx + c, so rounding leaves an error in proportion to |H| |x|. This share of that
 * counts among the terms of the stationarity condition. */
static const double CURVATURE_SHARE = 1e-5;

/* Along Newton's step, rounding excuses a slope of at most this share of its terms. Otherwise the steep walls
 * of a valley would hide any slope of its floor. */
static const double MOST_EXCUSED = 1e-6;

bool smooth_gate_new(context *ctx, arena *a, const smooth_problem *s, const double *start, smooth_gate *out)
{
    *out = (smooth_gate){
        .ctx = ctx,
        .s = s,
        .start = start,
        .hessian = ARENA_NEW(a, double, csc_nonzeros(&s->hessian)),
        .curvature_terms = ARENA_NEW(a, double, s->n),
        .rounding = ARENA_NEW(a, double, s->n),
        .step = ARENA_NEW(a, double, s->n + s->m),
        .row_work = ARENA_NEW(a, double, s->m),
        .row_slope = ARENA_NEW(a, double, s->m),
        .slope = {.variable = -1},
        .best = {.objective = NAN, .dual_objective = NAN, .kkt = {NAN, NAN, NAN, NAN}},
        .best_error = INFINITY,
        .best_is_far = true,
    };
    if (!sample_new(a, s, &out->at) || !sample_new(a, s, &out->beyond) || !residuals_new(a, s, &out->now) ||
        !solution_new(&ctx->kept, s->n, s->m, 0, &out->best.point))
        return false;
    vec_copy(s->n, start, out->best.point.x);
    return inertia_new(ctx, a, &s->hessian, &s->jacobian, &out->system);
}

/* Of the objective alone: huge multipliers must not excuse an error. */
static void measure_curvature_terms(smooth_gate *g)
{
    const csc *H = &g->s->hessian;
    vec_zero(g->s->m, g->row_work);
    sample_hessian(g->s, &g->at, 1.0, g->row_work, g->hessian);
    vec_zero(g->s->n, g->curvature_terms);
    for (int j = 0; j < H->cols; j++) {
        for (int k = H->colptr[j]; k < H->colptr[j + 1]; k++) {
            g->curvature_terms[H->row[k]] += fabs(g->hessian[k] * g->at.x[j]);
            if (H->row[k] != j)
                g->curvature_terms[j] += fabs(g->hessian[k] * g->at.x[H->row[k]]);
        }
    }
}

/* Entry j of |J|'|y| + |z|. */
static double column_terms(const smooth_gate *g, int j)
{
    const csc *J = &g->at.J;
    double terms = fabs(g->now.price[j]);
    for (int k = J->colptr[j]; k < J->colptr[j + 1]; k++)
        terms += fabs(J->val[k] * g->now.price[J->cols + J->row[k]]);
    return terms;
}

/* The worst stationarity error beside its own variable's terms, which one huge term elsewhere cannot
 * hide. Terms so large that they may have cancelled by luck count as an error too. Fills in `rounding`. */
static double worst_variable(smooth_gate *g)
{
    double worst = 0.0;
    for (int j = 0; j < g->s->n; j++) {
        const double terms = fabs(g->at.gradient[j]) + column_terms(g, j);
        g->rounding[j] =
            smaller(GATE_ROUNDING * (terms + g->curvature_terms[j]), MOST_EXCUSED * (1.0 + terms));
        const double error = fabs(g->now.stationarity[j]) - GATE_ROUNDING * g->curvature_terms[j];
        worst =
            larger(worst, larger(error / (1.0 + terms), DBL_EPSILON * terms / (1.0 + g->now.largest_term)));
    }
    return worst;
}

/* The worst violation, which neither huge variables that cancel nor tiny coefficients can hide. */
static double worst_row(smooth_gate *g)
{
    const smooth_problem *s = g->s;
    double *slope = g->row_slope, worst = 0.0;
    vec_zero(s->m, slope);
    for (int k = 0; k < csc_nonzeros(&g->at.J); k++)
        slope[g->at.J.row[k]] += fabs(g->at.J.val[k]);
    for (int i = 0; i < s->m; i++) {
        const double excess = fabs(item_excess(s, &g->at, s->n + i)) - GATE_ROUNDING * g->now.magnitude[i];
        /* A curved row may lose its slope at the answer, so a short step that mends it will do. */
        const double length = s->linear_rows ? 1.0 : GATE_SHORT / GATE_STRICT;
        const double unit = slope[i] > 0.0 ? length * slope[i] + g->now.magnitude[i] : GATE_STRICT;
        worst =
            larger(worst, excess / smaller(unit, 1.0 + fabs(g->at.g[i]) + GATE_STRICT * g->now.magnitude[i]));
    }
    return worst;
}

static void keep(smooth_gate *g, double error, bool far)
{
    const smooth_problem *s = g->s;
    g->best_error = error;
    g->best_is_far = far;
    g->best.objective = g->at.f;
    g->best.dual_objective = g->now.dual_objective;
    g->best.kkt = g->now.kkt;
    vec_copy(s->n, g->at.x, g->best.point.x);
    vec_copy(s->n, g->now.price, g->best.point.z);
    vec_copy(s->m, g->now.price + s->n, g->best.point.y);
}

static bool is_nearly_optimal(const optim_kkt *kkt)
{
    return residuals_worst(kkt) <= NEARLY_OPTIMAL;
}

static double judge_point(smooth_gate *g)
{
    optim_kkt *kkt = &g->now.kkt;
    measure_curvature_terms(g);
    const double term =
        larger(g->now.largest_term, CURVATURE_SHARE * vec_largest(g->s->n, g->curvature_terms));
    kkt->dual *= (1.0 + g->now.largest_term) / (1.0 + term);

    const double usual = larger(larger(kkt->primal, kkt->dual), kkt->gap) / g->ctx->options->tolerance;
    const double strict = larger(larger(worst_variable(g), worst_row(g)), kkt->complementarity);
    const double error =
        isfinite(residuals_worst(kkt)) ? larger(usual, strict / smooth_gate_strictness(g)) : INFINITY;
    const bool near = error <= 1.0 || (is_nearly_optimal(kkt) && strict <= NEARLY_OPTIMAL);
    const bool far = !near || smooth_gate_is_far(g);
    if (error <= 1.0 && !far) {
        g->finding = smooth_gate_never_rises_again(g) ? FOUND_ENDLESS_SLOPE : FOUND_OPTIMUM;
        if (g->at_saddle)
            context_warn(g->ctx, "the first-order conditions hold, but the curvature shows a saddle point: "
                                 "another start may do better");
    }
    if (g->finding != FOUND_NOTHING || error <= g->best_error || g->best_is_far)
        keep(g, error, far);
    return error;
}

/* Farkas's lemma for the linearised constraints: J'y + z vanishes, both beside its own terms and so nearly
 * that no step within 1 / GATE_STRICT times the size of x meets them. */
static double judge_infeasibility(smooth_gate *g)
{
    const smooth_problem *s = g->s;
    double margin = 0.0, slope = 0.0;
    for (int k = 0; k < s->n + s->m; k++)
        if (g->now.price[k] != 0.0)
            margin += g->now.price[k] * (item_priced_bound(s, k, g->now.price[k]) - item_value(&g->at, k));
    for (int j = 0; j < s->n; j++) {
        const double pull = csc_column_dot(&g->at.J, j, g->now.price + s->n) + g->now.price[j];
        const double reach = larger(1.0 + fabs(g->at.x[j]), margin / (1.0 + column_terms(g, j)));
        slope = larger(slope, fabs(pull) * reach);
    }
    const bool violated = g->now.kkt.primal > g->ctx->options->tolerance;
    const double error = violated && margin > 0.0 ? slope / (GATE_STRICT * margin) : INFINITY;
    if (error <= 1.0) {
        g->finding = FOUND_INFEASIBILITY;
        keep(g, error, false);
    }
    return error;
}

verdict smooth_gate_offer(void *gate, const solution *candidate)
{
    smooth_gate *g = gate;
    const smooth_problem *s = g->s;
    double error = INFINITY;
    vec_copy(s->n, candidate->x, g->at.x);
    if (candidate->kind == SOLUTION_RAY) {
        g->diverged = true;
    } else if (g->finding == FOUND_NOTHING && vec_finite(s->n, g->at.x) && sample_values(s, &g->at) &&
               sample_derivatives(s, &g->at)) {
        residuals_measure(&g->now, s, &g->at, candidate->y, candidate->z);
        error = candidate->kind == SOLUTION_POINT ? judge_point(g) : judge_infeasibility(g);
    }
    return (verdict){.accepted = g->finding != FOUND_NOTHING, .error = error};
}

answer smooth_gate_answer(const smooth_gate *g)
{
    answer a = g->best;
    a.problem_class = OPTIM_CLASS_NLP;
    a.status = context_stop_status(g->ctx);
    if (g->finding == FOUND_OPTIMUM) {
        a.status = g->s->convex ? OPTIM_OPTIMAL : OPTIM_LOCALLY_OPTIMAL;
    } else if (g->finding == FOUND_INFEASIBILITY) {
        a.status = OPTIM_LOCALLY_INFEASIBLE;
        a.message = "The constraints are violated least here, to first order; another start may be feasible.";
    } else if (g->finding == FOUND_ENDLESS_SLOPE || g->diverged ||
               (g->best_is_far && g->slope.variable >= 0 && a.status == OPTIM_NUMERICAL_ERROR)) {
        a.message = "The objective keeps improving as the variables move on: it may be unbounded, or never "
                    "reach its best value.";
    } else if (a.status == OPTIM_NUMERICAL_ERROR && !g->best_is_far) {
        a.status = OPTIM_NEAR_OPTIMAL;
        if (!g->s->convex)
            a.message = "Progress stalled near a local optimum; the problem is not known to be convex.";
    }
    return a;
}

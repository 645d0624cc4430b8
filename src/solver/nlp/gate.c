#include "nlp/gate.h"

#include <fenv.h>
#include <float.h>

#include "linalg/vector.h"

/* What each row and each variable must meet on its own scale, unless the tolerance is looser still. */
static const double STRICT = 1e-6;

/* The relative error of a computed sum. */
static const double ROUNDING = 1e-14;

/* A gradient is near Hx + c, so rounding leaves an error in proportion to |H| |x|. This share of that
 * counts among the terms of the stationarity condition. */
static const double CURVATURE_SHARE = 1e-5;

/* A distance, relative to 1 + the magnitude, that counts as short. */
static const double SHORT = 1e-3;

/* On an endless slope, a variable keeps covering a good part of a Newton step that does not shrink. */
enum { ENDLESS_STRIDES = 6 };
static const double STRIDE = 0.25, UNSHRUNK = 0.97;

/* The curvature given to a variable that has none, relative to the unit. */
static const double NO_CURVATURE = 1e-30;

bool smooth_gate_new(context *ctx, arena *a, const smooth_problem *s, const double *start, smooth_gate *out)
{
    *out = (smooth_gate){
        .ctx = ctx,
        .s = s,
        .memory = a,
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
    return true;
}

static double strict_tolerance(const smooth_gate *g)
{
    return larger(STRICT, g->ctx->options->tolerance);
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
        g->rounding[j] = ROUNDING * (terms + g->curvature_terms[j]);
        const double error = fabs(g->now.stationarity[j]) - ROUNDING * g->curvature_terms[j];
        worst =
            larger(worst, larger(error / (1.0 + terms), DBL_EPSILON * terms / (1.0 + g->now.largest_term)));
    }
    return worst;
}

/* The worst violation, which neither huge variables that cancel nor tiny coefficients can hide.  */
static double worst_row(smooth_gate *g)
{
    const smooth_problem *s = g->s;
    double *slope = g->row_slope, worst = 0.0;
    vec_zero(s->m, slope);
    for (int k = 0; k < csc_nonzeros(&g->at.J); k++)
        slope[g->at.J.row[k]] += fabs(g->at.J.val[k]);
    for (int i = 0; i < s->m; i++) {
        const double excess = fabs(item_excess(s, &g->at, s->n + i)) - ROUNDING * g->now.magnitude[i];
        const double length = s->linear_rows ? 1.0 : SHORT / STRICT;
        const double unit = slope[i] > 0.0 ? length * slope[i] + g->now.magnitude[i] : STRICT;
        worst = larger(worst, excess / smaller(unit, 1.0 + fabs(g->at.g[i]) + STRICT * g->now.magnitude[i]));
    }
    return worst;
}

/* Near its bound, or else a row that bears a fair part of the gradient. */
static bool is_active(const smooth_gate *g, int k)
{
    const double price = g->now.price[k], bound = item_priced_bound(g->s, k, price);
    const double borne = k < g->s->n ? 0.0 : fabs(price) * g->row_slope[k - g->s->n];
    return item_lower(g->s, k) == item_upper(g->s, k) || borne > SHORT * (1.0 + g->now.largest_term) ||
           (price != 0.0 && fabs(item_value(&g->at, k) - bound) <= SHORT * (1.0 + fabs(bound)));
}

/* The curvature of a barrier that would give item k its multiplier where it is. */
static double stiffness(const smooth_gate *g, int k)
{
    if (!is_active(g, k))
        return 0.0;
    if (item_lower(g->s, k) == item_upper(g->s, k) || item_excess(g->s, &g->at, k) != 0.0)
        return INFINITY;
    return fabs(g->now.price[k] / (item_value(&g->at, k) - item_priced_bound(g->s, k, g->now.price[k])));
}

/* Newton's step, held back by the active constraints, with the others' multipliers dropped. Returns the fall
 * of the objective along it, to first order, less what rounding could explain; NaN if there is no step. */
static double newton_step(smooth_gate *g)
{
    const smooth_problem *s = g->s;
    inertia_system *k = &g->system;
    if (!k->factors && !inertia_new(g->ctx, g->memory, &s->hessian, &s->jacobian, k))
        return NAN;
    const int entries = csc_nonzeros(&s->hessian);
    sample_hessian(s, &g->at, 1.0, g->now.price + s->n, k->hessian);
    const double cost = larger(vec_largest(s->n, g->at.gradient), vec_largest(entries, k->hessian));
    k->unit = (cost > 0.0 ? cost : 1.0) / (1.0 + vec_largest(s->n, g->at.x));
    k->convex = true;
    k->last_shift = 0.0;

    double *active_y = g->row_work, *reduced = g->now.stationarity;
    for (int i = 0; i < s->m; i++) {
        k->diagonal[s->n + i] = 1.0 / stiffness(g, s->n + i);
        active_y[i] = is_active(g, s->n + i) ? g->now.price[s->n + i] : 0.0;
        g->step[s->n + i] = 0.0;
    }
    sample_lagrangian_gradient(&g->at, active_y, reduced);
    for (int j = 0; j < s->n; j++) {
        k->diagonal[j] = stiffness(g, j) + NO_CURVATURE * k->unit;
        reduced[j] -= is_active(g, j) ? g->now.price[j] : 0.0;
        g->step[j] = -reduced[j];
    }
    if (!inertia_factor(k, &g->at.J))
        return NAN;
    inertia_solve(k, g->step);

    double fall = 0.0;
    for (int j = 0; j < s->n; j++)
        fall -= reduced[j] * g->step[j] + g->rounding[j] * fabs(g->step[j]);
    return fall;
}

/* The share of Newton's step that the inactive constraints allow. */
static double unblocked_share(smooth_gate *g)
{
    const smooth_problem *s = g->s;
    double share = 1.0;
    vec_zero(s->m, g->step + s->n);
    csc_add_product(&g->at.J, 1.0, g->step, g->step + s->n);
    for (int k = 0; k < s->n + s->m; k++) {
        const double bound = item_priced_bound(s, k, -g->step[k]);
        if (g->step[k] != 0.0 && !is_active(g, k))
            share = smaller(share, larger(0.0, (bound - item_value(&g->at, k)) / g->step[k]));
    }
    return share;
}

static void watch_slope(smooth_gate *g, int variable, double step)
{
    slope_watch *w = &g->slope;
    int strides = 0;
    if (w->variable >= 0 && g->step[w->variable] / w->step > 0.0) {
        if ((g->at.x[w->variable] - w->value) / w->step < STRIDE)
            return;
        strides = fabs(step) >= UNSHRUNK * fabs(w->step) ? w->strides + 1 : 0;
    }
    *w = (slope_watch){.variable = variable, .value = g->at.x[variable], .step = step, .strides = strides};
    if (strides >= ENDLESS_STRIDES)
        g->finding = FOUND_ENDLESS_SLOPE;
}

/* Far down an endless slope every derivative underflows. */
static bool slope_has_vanished(const smooth_gate *g)
{
    const int j = g->slope.variable;
    return j >= 0 && g->rounding[j] == 0.0 && (g->at.x[j] - g->slope.value) / g->slope.step > 1.0;
}

/* A long step can leap so far down a slope that rounding hides it from Newton. But a convex f that has fallen
 * on the way from the start must rise again beyond a minimum, unless it is truly flat there. */
static bool never_rises_again(smooth_gate *g)
{
    const smooth_problem *s = g->s;
    for (int j = 0; j < s->n; j++) {
        g->beyond.x[j] = clamp(g->start[j], s->lower[j], s->upper[j]);
        g->step[j] = g->at.x[j] - g->beyond.x[j];
    }
    const double fall = s->convex && sample_values(s, &g->beyond) ? g->beyond.f - g->at.f : 0.0;
    if (!(fall > STRICT * (1.0 + fabs(g->at.f))))
        return false;
    feclearexcept(FE_UNDERFLOW);
    const double t = larger(1.0, 1.0 / vec_largest(s->n, g->step));
    if (!sample_along(s, g->at.x, t, g->step, &g->beyond) ||
        g->beyond.f > g->at.f + ROUNDING * (fall + fabs(g->at.f)))
        return false;
    const bool flat = !fetestexcept(FE_UNDERFLOW) && vec_largest(s->n, g->beyond.gradient) == 0.0;
    for (int k = 0; k < s->n + s->m; k++)
        if (fabs(item_excess(s, &g->beyond, k)) > fabs(item_excess(s, &g->at, k)))
            return false;
    return !flat;
}

/* Whether the optimum, if there is one, may still be far off or much lower. */
static bool is_far(smooth_gate *g)
{
    if (slope_has_vanished(g)) {
        g->finding = FOUND_ENDLESS_SLOPE;
        return true;
    }
    const double fall = newton_step(g);
    if (!(fall > 0.0))
        return isnan(fall);
    const double share = unblocked_share(g);
    int variable = 0;
    double longest = 0.0;
    for (int j = 0; j < g->s->n; j++) {
        const double length = share * fabs(g->step[j]) / (1.0 + fabs(g->at.x[j]));
        if (length > longest) {
            longest = length;
            variable = j;
        }
    }
    if (longest > larger(SHORT, strict_tolerance(g))) {
        watch_slope(g, variable, share * g->step[variable]);
        return true;
    }
    return share * fall / 2 > strict_tolerance(g) * (1.0 + fabs(g->at.f));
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

/* After newton_step. */
static void warn_of_saddle(smooth_gate *g)
{
    if (!g->s->convex && g->system.shift > 0.0 &&
        inertia_negative_curvature(&g->system, &g->at.J, g->step) < -SHORT * g->system.unit)
        context_warn(g->ctx,
                     "the first-order conditions hold, but the curvature shows a saddle point: another "
                     "start may do better");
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
        isfinite(residuals_worst(kkt)) ? larger(usual, strict / strict_tolerance(g)) : INFINITY;
    const bool near = error <= 1.0 || (is_nearly_optimal(kkt) && strict <= NEARLY_OPTIMAL);
    const bool far = !near || is_far(g);
    if (error <= 1.0 && !far) {
        g->finding = never_rises_again(g) ? FOUND_ENDLESS_SLOPE : FOUND_OPTIMUM;
        warn_of_saddle(g);
    }
    if (g->finding != FOUND_NOTHING || error <= g->best_error || g->best_is_far)
        keep(g, error, far);
    return error;
}

/* Farkas's lemma for the linearised constraints: J'y + z vanishes, both beside its own terms and so nearly
 * that no step within 1 / STRICT times the size of x meets them. */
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
    const double error = violated && margin > 0.0 ? slope / (STRICT * margin) : INFINITY;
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
        a.message =
            "no point near this one violates the constraints less; another start may find a feasible one";
    } else if (g->finding == FOUND_ENDLESS_SLOPE || g->diverged ||
               (g->best_is_far && g->slope.variable >= 0 && a.status == OPTIM_NUMERICAL_ERROR)) {
        a.message = "the objective keeps improving as the variables move on: it may be unbounded, or never "
                    "reach its best value";
    } else if (a.status == OPTIM_NUMERICAL_ERROR && !g->best_is_far) {
        a.status = OPTIM_NEAR_OPTIMAL;
        if (!g->s->convex)
            a.message = "progress stalled near a local optimum; the problem is not known to be convex";
    }
    return a;
}

#include "nlp/penalised.h"

#include "linalg/vector.h"
#include "nlp/line_search.h"

static const double FIRST_WEIGHT = 10.0, MOST_WEIGHT = 1e24; /* times the cost */
static const double VIOLATION_RANGE = 20.0;

/* Multipliers this many times the cost suggest that no point is feasible. */
static const double SUSPECT_PRICE = 1e5;

bool penalised_start(const task *t, arena *a, const char *phase, int limit, penalised *out)
{
    const smooth_problem *s = t->smooth;
    const int size = s->n + s->m;
    *out = (penalised){
        .s = s,
        .size = size,
        .lambda = ARENA_NEW(a, double, size),
        .estimate = ARENA_NEW(a, double, size),
        .price = ARENA_NEW(a, double, size),
        .d = ARENA_NEW(a, double, size),
        .work = ARENA_NEW(a, double, size),
    };
    if (!sample_new(a, s, &out->here) || !sample_new(a, s, &out->trial) ||
        !monitor_new(t, a, phase, limit, &out->watch) ||
        !inertia_new(t->ctx, a, &s->hessian, &s->jacobian, &out->system) || !sample_start(t, 0.0, &out->here))
        return false;
    out->cost = larger(1.0, vec_largest(s->n, out->here.gradient));
    out->weight = FIRST_WEIGHT * out->cost;
    out->accuracy = out->cost / FIRST_WEIGHT / FIRST_WEIGHT;
    out->most_violation = VIOLATION_RANGE * (1.0 + penalised_violation(out, &out->here));
    return true;
}

penalty_term penalised_square(const penalised *w, int k, double value)
{
    const double lower = item_lower(w->s, k), upper = item_upper(w->s, k), shift = w->lambda[k] / w->weight;
    if (lower < value - shift && value - shift < upper)
        return (penalty_term){0};
    const double excess = value - clamp(value - shift, lower, upper) - shift;
    return (penalty_term){w->weight * excess * excess / 2, w->weight * excess, w->weight};
}

double penalised_violation(const penalised *w, const sample *p)
{
    double worst = 0.0;
    for (int k = 0; k < w->size; k++)
        worst = larger(worst, fabs(item_excess(w->s, p, k)));
    return worst;
}

/* Returns the function's value at p, and leaves the multipliers in `price` and its gradient in `work`. */
static double measure(penalised *w, const sample *p)
{
    double value = p->f;
    for (int k = 0; k < w->size; k++) {
        const penalty_term term = w->psi(w, k, item_value(p, k));
        value += term.value;
        w->price[k] = -term.slope;
    }
    sample_lagrangian_gradient(p, w->price + w->s->n, w->work);
    vec_axpy(w->s->n, -1.0, w->price, w->work);
    return value;
}

double penalised_direction(penalised *w)
{
    const int n = w->s->n;
    inertia_system *system = &w->system;
    measure(w, &w->here);
    sample_hessian(w->s, &w->here, 1.0, w->price + n, system->hessian);
    for (int k = 0; k < w->size; k++) {
        const double curvature = w->psi(w, k, item_value(&w->here, k)).curvature;
        system->diagonal[k] = k < n ? curvature : 1.0 / curvature;
        w->d[k] = k < n ? -w->work[k] : 0.0;
    }
    if (!inertia_factor(system, &w->here.J))
        return NAN;
    inertia_solve(system, w->d);
    for (int k = 0; k < w->size; k++)
        w->estimate[k] = w->price[k] - (k < n ? system->diagonal[k] : 1.0) * w->d[k];
    return -vec_dot(n, w->work, w->d);
}

static bool evaluate(void *self, line_point *p)
{
    penalised *w = self;
    if (!sample_along(w->s, w->here.x, p->t, w->d, &w->trial))
        return false;
    p->value = measure(w, &w->trial);
    p->slope = vec_dot(w->s->n, w->work, w->d);
    return isfinite(p->value) && penalised_violation(w, &w->trial) <= w->most_violation;
}

/* Returns the step's length; 0 if there is none to take. */
static double take_step(penalised *w, double decrement)
{
    const line l = {w->watch.t->ctx, evaluate, w, {.value = measure(w, &w->here), .slope = -decrement}, 1.0};
    const double step = decrement > 0.0 ? line_search(&l, &ACCURATE_RULE, 1.0) : 0.0;
    if (step > 0.0)
        sample_swap(&w->here, &w->trial);
    if (penalised_violation(w, &w->here) > w->most_violation / 2)
        w->weight *= PENALTY_GROWTH;
    return step;
}

static bool proves_infeasible(penalised *w)
{
    return w->watch.now.kkt.primal > w->watch.tolerance &&
           vec_largest(w->size, w->estimate) > SUSPECT_PRICE * w->cost &&
           monitor_offer_infeasible(&w->watch, &w->here, w->estimate + w->s->n, w->estimate);
}

/* A change of psi cannot help while stationarity is the worst residual, and a larger weight would only slow
 * Newton's method down. */
static bool is_minimised(const penalised *w, double decrement)
{
    const optim_kkt *kkt = &w->watch.now.kkt;
    return decrement <= w->accuracy &&
           kkt->dual <= larger(larger(kkt->primal, kkt->complementarity), w->watch.tolerance);
}

bool penalised_iterate(penalised *w)
{
    bool stuck = false;
    for (double step = 0.0; w->weight < MOST_WEIGHT * w->cost;) {
        double decrement = penalised_direction(w);
        if (!monitor_continue(&w->watch, &w->here, w->estimate + w->s->n, w->estimate, step) ||
            isnan(decrement))
            break;
        if (stuck || is_minimised(w, decrement)) {
            if (proves_infeasible(w))
                break;
            w->update(w);
            w->patience = 0;
            decrement = penalised_direction(w);
        } else if (w->patience > 0 && w->watch.steps % w->patience == 0) {
            w->patience *= 2;
            w->weight /= PENALTY_GROWTH;
            w->accuracy *= PENALTY_GROWTH;
            decrement = penalised_direction(w);
        }
        step = take_step(w, decrement);
        stuck = step == 0.0;
    }
    return monitor_finish(&w->watch);
}

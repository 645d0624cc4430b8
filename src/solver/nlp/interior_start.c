/* The scales, the first point and the first multipliers. */
#include <float.h>

#include "linalg/vector.h"
#include "nlp/interior.h"

static const double COLD_MARGIN = 1e-2, COLD_MU = 0.1;
static const double WARM_MARGIN = 1e-6, WARM_MU = 1e-6;
static const double LEAST_ROW = 1e-2; /* a row whose slope and violation are both smaller is scaled up */

bool interior_new(const task *t, arena *a, const char *phase, int limit, interior *out)
{
    const smooth_problem *s = t->smooth;
    const int size = s->n + s->m;
    *out = (interior){
        .t = t,
        .s = s,
        .n = s->n,
        .m = s->m,
        .size = size,
        .lower = ARENA_NEW(a, double, size),
        .upper = ARENA_NEW(a, double, size),
        .fixed = ARENA_NEW(a, bool, size),
        .weight = ARENA_NEW(a, double, s->m),
        .here.c = ARENA_NEW(a, double, s->m),
        .trial.c = ARENA_NEW(a, double, s->m),
        .y = ARENA_NEW(a, double, s->m),
        .zl = ARENA_NEW(a, double, size),
        .zu = ARENA_NEW(a, double, size),
        .z = ARENA_NEW(a, double, s->n),
        .slope = ARENA_NEW(a, double, size),
        .sigma = ARENA_NEW(a, double, size),
        .dw = ARENA_NEW(a, double, size),
        .dy = ARENA_NEW(a, double, s->m),
        .work = ARENA_NEW(a, double, size),
    };
    return sample_new(a, s, &out->here.at) && sample_new(a, s, &out->trial.at) &&
           monitor_new(t, a, phase, limit, &out->watch) &&
           inertia_new(t->ctx, a, &s->hessian, &s->jacobian, &out->system);
}

static void choose_scales(interior *w)
{
    const sample *p = &w->here.at;
    w->unit = larger(1.0, vec_largest(w->n, p->gradient) / LARGEST_GRADIENT);
    double *steepest = w->work;
    vec_zero(w->m, steepest);
    for (int k = 0; k < csc_nonzeros(&p->J); k++)
        steepest[p->J.row[k]] = larger(steepest[p->J.row[k]], fabs(p->J.val[k]));
    for (int i = 0; i < w->m; i++) {
        const double size = larger(steepest[i], fabs(item_excess(w->s, p, w->n + i)));
        const bool tiny = size < LEAST_ROW && size > DBL_EPSILON;
        w->weight[i] = tiny ? LEAST_ROW / size : smaller(1.0, LARGEST_GRADIENT / steepest[i]);
    }
}

static void place_items(interior *w, double margin)
{
    double *x = w->here.at.x;
    w->barrier_count = 0;
    for (int k = 0; k < w->size; k++) {
        const double lower = item_lower(w->s, k), upper = item_upper(w->s, k);
        if (k >= w->n) {
            const double weight = w->weight[k - w->n], g = w->here.at.g[k - w->n];
            x[k] = lower == upper
                       ? lower
                       : sample_inside(weight * g, weight * lower, weight * upper, margin) / weight;
        }
        w->fixed[k] = !(lower < x[k] && x[k] < upper);
        w->lower[k] = w->fixed[k] ? -INFINITY : lower;
        w->upper[k] = w->fixed[k] ? INFINITY : upper;
        w->barrier_count += (isfinite(w->lower[k]) ? 1 : 0) + (isfinite(w->upper[k]) ? 1 : 0);
    }
}

static bool is_warm(const interior *w)
{
    const solution *start = w->t->start;
    return start && start->x && start->y && start->z &&
           vec_largest(w->m, start->y) + vec_largest(w->n, start->z) > 0.0;
}

static void start_multipliers(interior *w, bool warm)
{
    const solution *start = w->t->start;
    for (int k = 0; k < w->size; k++) {
        const double given = !warm ? 0.0 : k < w->n ? start->z[k] : start->y[k - w->n];
        const double cold = w->unit * (k < w->n ? 1.0 : w->weight[k - w->n]);
        w->zl[k] = isinf(w->lower[k]) ? 0.0 : warm ? larger(given, w->mu / interior_below(w, k)) : cold;
        w->zu[k] = isinf(w->upper[k]) ? 0.0 : warm ? larger(-given, w->mu / interior_above(w, k)) : cold;
    }
    if (warm)
        vec_copy(w->m, start->y, w->y);
    else
        interior_estimate_multipliers(w, LARGEST_ESTIMATE);
}

bool interior_start(interior *w)
{
    const bool warm = is_warm(w);
    const double margin = warm ? WARM_MARGIN : COLD_MARGIN;
    if (!sample_start(w->t, margin, &w->here.at))
        return false;
    choose_scales(w);
    place_items(w, margin);
    w->step = w->proximity = w->system.last_shift = 0.0;
    w->escapes = w->watch.steps = 0;
    vec_zero(w->m, w->watch.now.magnitude);
    monitor_restart(&w->watch);
    interior_aim(w, GOAL_OPTIMUM, w->unit * (warm ? WARM_MU : COLD_MU));
    start_multipliers(w, warm);
    filter_start(&w->filter, w->here.theta, w->m);
    return true;
}

void interior_centre_multipliers(interior *w)
{
    for (int k = 0; k < w->size; k++) {
        w->zl[k] = w->mu / interior_below(w, k);
        w->zu[k] = w->mu / interior_above(w, k);
    }
}

void interior_estimate_multipliers(interior *w, double most)
{
    inertia_system *k = &w->system;
    vec_zero(w->m, w->y);
    if (w->m == 0)
        return;
    vec_zero(csc_nonzeros(&w->s->hessian), k->hessian);
    k->unit = 1.0;
    for (int j = 0; j < w->n; j++) {
        k->diagonal[j] = w->fixed[j] ? INFINITY : 1.0;
        w->work[j] = interior_objective_weight(w) * w->here.at.gradient[j] - w->zl[j] + w->zu[j];
    }
    for (int j = w->n; j < w->size; j++) {
        const double weight = w->weight[j - w->n];
        k->diagonal[j] = w->fixed[j] ? 0.0 : 1.0 / (weight * weight);
        w->work[j] = k->diagonal[j] * (w->zu[j] - w->zl[j]);
    }
    if (!inertia_factor(k, &w->here.at.J))
        return;
    inertia_solve(k, w->work);
    for (int i = 0; i < w->m; i++)
        if (!(fabs(w->work[w->n + i]) <= most * w->unit * w->weight[i]))
            return;
    vec_copy(w->m, w->work + w->n, w->y);
}

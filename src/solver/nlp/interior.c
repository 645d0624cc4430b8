#include "nlp/interior.h"

#include <float.h>

#include "linalg/vector.h"

static const double COLD_MARGIN = 1e-2, COLD_MU = 0.1;
static const double WARM_MARGIN = 1e-6, WARM_MU = 1e-6;
static const double LARGEST_GRADIENT = 100.0; /* a function with a larger one at the start is scaled down */
static const double LARGEST_ESTIMATE = 1e3;   /* of a multiplier, after that scaling */
static const double LONG_X = 1e6;             /* past this size, typical curvature falls as x grows */

/* With only one bound, the barrier would push an item off to infinity; a linear term holds it back. */
static const double DAMPING = 1e-5;

/* A multiplier stays within this factor of mu / distance. */
static const double MULTIPLIER_SPREAD = 1e10;
static const double SQUEEZED = 1e3; /* mu / distance, over the unit */
static const double GIVE = 1e-3, USUAL_TOLERANCE = 1e-8;
static const double LEAST_FRACTION = 0.99, MOST_FRACTION = 1.0 - 1e-12;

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

/* An infinite distance makes every formula below right for an absent bound. */
static double below(const interior *w, int k)
{
    return w->here.at.x[k] - w->lower[k];
}

static double above(const interior *w, int k)
{
    return w->upper[k] - w->here.at.x[k];
}

double interior_damping(double lower, double upper)
{
    return DAMPING * ((isfinite(lower) ? 1 : 0) - (isfinite(upper) ? 1 : 0));
}

double interior_barrier(double value, double lower, double upper)
{
    const double pull = fabs(interior_damping(lower, upper));
    return (isfinite(lower) ? pull * (value - lower) - log(value - lower) : 0.0) +
           (isfinite(upper) ? pull * (upper - value) - log(upper - value) : 0.0);
}

static double objective_weight(const interior *w)
{
    return w->goal == GOAL_OPTIMUM ? 1.0 : 0.0;
}

/* ---- The start ---- */

static void choose_scales(interior *w)
{
    const sample *p = &w->here.at;
    w->unit = larger(1.0, vec_largest(w->n, p->gradient) / LARGEST_GRADIENT);
    vec_fill(w->m, 1.0, w->weight);
    for (int k = 0; k < csc_nonzeros(&p->J); k++)
        w->weight[p->J.row[k]] = smaller(w->weight[p->J.row[k]], LARGEST_GRADIENT / fabs(p->J.val[k]));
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
        w->zl[k] = isinf(w->lower[k]) ? 0.0 : warm ? larger(given, w->mu / below(w, k)) : cold;
        w->zu[k] = isinf(w->upper[k]) ? 0.0 : warm ? larger(-given, w->mu / above(w, k)) : cold;
    }
    if (warm)
        vec_copy(w->m, start->y, w->y);
    else
        interior_estimate_multipliers(w);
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
    monitor_restart(&w->watch);
    interior_aim(w, GOAL_OPTIMUM, w->unit * (warm ? WARM_MU : COLD_MU));
    start_multipliers(w, warm);
    filter_start(&w->filter, w->here.theta);
    return true;
}

void interior_centre_multipliers(interior *w)
{
    for (int k = 0; k < w->size; k++) {
        w->zl[k] = w->mu / below(w, k);
        w->zu[k] = w->mu / above(w, k);
    }
}

void interior_estimate_multipliers(interior *w)
{
    inertia_system *k = &w->system;
    vec_zero(w->m, w->y);
    if (w->m == 0)
        return;
    vec_zero(csc_nonzeros(&w->s->hessian), k->hessian);
    k->unit = 1.0;
    for (int j = 0; j < w->n; j++) {
        k->diagonal[j] = w->fixed[j] ? INFINITY : 1.0;
        w->work[j] = objective_weight(w) * w->here.at.gradient[j] - w->zl[j] + w->zu[j];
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
        if (!(fabs(w->work[w->n + i]) <= LARGEST_ESTIMATE * w->unit * w->weight[i]))
            return;
    vec_copy(w->m, w->work + w->n, w->y);
}

/* ---- The barrier function ---- */

void interior_measure(const interior *w, interior_point *p)
{
    const double *x = p->at.x;
    double barrier = 0.0, squares = 0.0;
    p->theta = 0.0;
    for (int i = 0; i < w->m; i++) {
        p->c[i] = p->at.g[i] - x[w->n + i];
        const double violation = w->weight[i] * fabs(p->c[i]);
        p->theta += violation;
        squares += violation * violation;
    }
    for (int k = 0; k < w->size; k++)
        barrier += interior_barrier(x[k], w->lower[k], w->upper[k]);
    p->phi =
        w->mu * barrier + (w->goal == GOAL_LEAST_VIOLATION ? squares / 2 : objective_weight(w) * p->at.f);
}

static void update_slope(interior *w)
{
    for (int k = 0; k < w->size; k++)
        w->slope[k] =
            w->mu * (interior_damping(w->lower[k], w->upper[k]) - 1.0 / below(w, k) + 1.0 / above(w, k));
    vec_axpy(w->n, objective_weight(w), w->here.at.gradient, w->slope);
    if (w->goal == GOAL_LEAST_VIOLATION)
        for (int i = 0; i < w->m; i++)
            w->y[i] = -w->weight[i] * w->weight[i] * w->here.c[i];
}

void interior_aim(interior *w, interior_goal goal, double mu)
{
    w->goal = goal;
    w->mu = mu;
    interior_measure(w, &w->here);
    update_slope(w);
}

/* ---- Newton's step ---- */

/* When the violation is what is minimised, y = -c / softness takes the place of c = 0. */
static double softness(const interior *w, int i)
{
    return w->goal == GOAL_LEAST_VIOLATION ? 1.0 / (w->weight[i] * w->weight[i]) : 0.0;
}

bool interior_factor(interior *w)
{
    inertia_system *k = &w->system;
    const sample *p = &w->here.at;
    sample_hessian(w->s, p, objective_weight(w), w->y, k->hessian);
    for (int j = 0; j < w->size; j++) {
        w->sigma[j] = w->fixed[j] ? INFINITY : w->zl[j] / below(w, j) + w->zu[j] / above(w, j);
        k->diagonal[j] = j < w->n ? w->sigma[j] + w->proximity / larger(1.0, p->x[j] * p->x[j])
                                  : 1.0 / w->sigma[j] + softness(w, j - w->n);
    }
    k->convex = w->s->linear_rows && (w->s->convex || w->goal != GOAL_OPTIMUM);
    k->unit = larger(1.0, objective_weight(w) * vec_largest(w->n, p->gradient) / LARGEST_GRADIENT) /
              larger(1.0, vec_largest(w->n, p->x) / LONG_X);
    return inertia_factor(k, &p->J);
}

/* The slacks' equations, sigma ds + dy = -(slope + y), are eliminated. */
void interior_direction(interior *w, const double *c)
{
    const int n = w->n;
    const csc *J = &w->here.at.J;
    double *ds = w->dw + n;
    for (int j = 0; j < n; j++)
        w->dw[j] = csc_column_dot(J, j, w->y) - w->slope[j];
    for (int i = 0; i < w->m; i++)
        ds[i] = -c[i] - softness(w, i) * w->y[i] - (w->slope[n + i] + w->y[i]) / w->sigma[n + i];
    inertia_solve(&w->system, w->dw);

    for (int i = 0; i < w->m; i++) {
        w->dy[i] = w->sigma[n + i] > 0.0 ? -ds[i] : -w->y[i];
        ds[i] = c[i] + softness(w, i) * (w->y[i] + w->dy[i]);
    }
    csc_add_product(J, 1.0, w->dw, ds);
    /* Near its bound, a slack's own equation gives its step with more relative accuracy than its row. */
    for (int i = 0; i < w->m; i++)
        if (w->sigma[n + i] > w->weight[i] * w->weight[i])
            ds[i] = -(w->slope[n + i] + w->y[i] + w->dy[i]) / w->sigma[n + i];
}

double interior_longest_step(const interior *w, double fraction, double most)
{
    for (int k = 0; k < w->size; k++) {
        const double room = fraction * (w->dw[k] < 0.0 ? below(w, k) : above(w, k));
        if (most * fabs(w->dw[k]) > room)
            most = room / fabs(w->dw[k]);
    }
    return most;
}

double interior_fraction(const interior *w)
{
    return clamp(1.0 - w->mu / w->unit, LEAST_FRACTION, MOST_FRACTION);
}

bool interior_try(interior *w, double alpha)
{
    double *x = w->trial.at.x;
    for (int k = 0; k < w->size; k++) {
        x[k] = w->here.at.x[k] + alpha * w->dw[k];
        /* Rounding may put an item on its bound; it then stays where it was. */
        if (x[k] <= w->lower[k] || x[k] >= w->upper[k])
            x[k] = w->here.at.x[k];
    }
    if (!sample_values(w->s, &w->trial.at))
        return false;
    interior_measure(w, &w->trial);
    return isfinite(w->trial.phi + w->trial.theta);
}

/* From z distance = mu, linearised. */
static double multiplier_step(double mu, double z, double distance, double change)
{
    return (mu - z * change) / distance - z;
}

static void advance_bound_multipliers(interior *w)
{
    const double fraction = interior_fraction(w);
    double alpha = 1.0;
    for (int k = 0; k < w->size; k++) {
        const double dzl = multiplier_step(w->mu, w->zl[k], below(w, k), w->dw[k]);
        const double dzu = multiplier_step(w->mu, w->zu[k], above(w, k), -w->dw[k]);
        if (alpha * dzl < -fraction * w->zl[k])
            alpha = -fraction * w->zl[k] / dzl;
        if (alpha * dzu < -fraction * w->zu[k])
            alpha = -fraction * w->zu[k] / dzu;
    }
    for (int k = 0; k < w->size; k++) {
        w->zl[k] += alpha * multiplier_step(w->mu, w->zl[k], below(w, k), w->dw[k]);
        w->zu[k] += alpha * multiplier_step(w->mu, w->zu[k], above(w, k), -w->dw[k]);
    }
}

static double near_centre(double z, double central)
{
    return clamp(z, central / MULTIPLIER_SPREAD, central * MULTIPLIER_SPREAD);
}

/* How far a bound gives way. Where the constraints leave no interior, a distance tends to 0 and its
 * multiplier to infinity, so the bound gives once, by far less than the tolerance. Any bound gives when
 * rounding reaches it, or steps would shrink to nothing. */
static double give(const interior *w, double bound, double original, double distance)
{
    const double rounding = 8 * DBL_EPSILON * fabs(bound);
    const double room = GIVE * smaller(w->watch.tolerance, USUAL_TOLERANCE) + 8 * rounding;
    if (bound == original && distance < room && w->mu > SQUEEZED * w->unit * distance)
        return room;
    return distance < rounding ? rounding : 0.0;
}

bool interior_accept(interior *w, double alpha)
{
    if (!sample_derivatives(w->s, &w->trial.at))
        return false;
    advance_bound_multipliers(w);
    vec_axpy(w->m, alpha, w->dy, w->y);
    const interior_point left = w->here;
    w->here = w->trial;
    w->trial = left;
    for (int k = 0; k < w->size; k++) {
        w->lower[k] -= give(w, w->lower[k], item_lower(w->s, k), below(w, k));
        w->upper[k] += give(w, w->upper[k], item_upper(w->s, k), above(w, k));
        w->zl[k] = near_centre(w->zl[k], w->mu / below(w, k));
        w->zu[k] = near_centre(w->zu[k], w->mu / above(w, k));
    }
    interior_aim(w, w->goal, w->mu);
    w->step = alpha;
    return true;
}

/* ---- Errors ---- */

double interior_dual_error(const interior *w)
{
    const sample *p = &w->here.at;
    double worst = 0.0;
    for (int k = 0; k < w->size; k++) {
        const double own =
            k < w->n ? objective_weight(w) * p->gradient[k] - csc_column_dot(&p->J, k, w->y) : w->y[k - w->n];
        const double error =
            fabs(own + w->mu * interior_damping(w->lower[k], w->upper[k]) - w->zl[k] + w->zu[k]);
        if (!w->fixed[k])
            worst = larger(worst, k < w->n ? error : error / w->weight[k - w->n]);
    }
    return worst;
}

double interior_centring_error(const interior *w)
{
    double worst = 0.0;
    for (int k = 0; k < w->size; k++) {
        if (isfinite(w->lower[k]))
            worst = larger(worst, fabs(w->zl[k] * below(w, k) - w->mu));
        if (isfinite(w->upper[k]))
            worst = larger(worst, fabs(w->zu[k] * above(w, k) - w->mu));
    }
    return worst;
}

void interior_price_bounds(interior *w)
{
    const sample *p = &w->here.at;
    for (int j = 0; j < w->n; j++)
        w->z[j] = w->fixed[j] ? objective_weight(w) * p->gradient[j] - csc_column_dot(&p->J, j, w->y)
                              : w->zl[j] - w->zu[j];
}

bool interior_continue(interior *w)
{
    const bool priced = w->goal == GOAL_OPTIMUM;
    interior_price_bounds(w);
    return monitor_continue(&w->watch, &w->here.at, priced ? w->y : NULL, priced ? w->z : NULL, w->step);
}

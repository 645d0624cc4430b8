#include "nlp/interior.h"

#include "linalg/vector.h"

static const double LONG_X = 1e6; /* past this size, typical curvature falls as x grows */

/* With only one bound, the barrier would push an item off to infinity; a linear term holds it back. */
static const double DAMPING = 1e-5;

/* A multiplier stays within this factor of mu / distance. */
static const double MULTIPLIER_SPREAD = 1e10;
static const double LEAST_FRACTION = 0.99, MOST_FRACTION = 1.0 - 1e-12;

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

/* ---- The barrier function ---- */

/* Sets c, theta and phi from the values at p. */
static void measure(const interior *w, interior_point *p)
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
    p->phi = w->mu * barrier +
             (w->goal == GOAL_LEAST_VIOLATION ? squares / 2 : interior_objective_weight(w) * p->at.f);
}

static void update_slope(interior *w)
{
    for (int k = 0; k < w->size; k++)
        w->slope[k] = w->mu * (interior_damping(w->lower[k], w->upper[k]) - 1.0 / interior_below(w, k) +
                               1.0 / interior_above(w, k));
    vec_axpy(w->n, interior_objective_weight(w), w->here.at.gradient, w->slope);
    if (w->goal == GOAL_LEAST_VIOLATION)
        for (int i = 0; i < w->m; i++)
            w->y[i] = -w->weight[i] * w->weight[i] * w->here.c[i];
}

void interior_aim(interior *w, interior_goal goal, double mu)
{
    w->goal = goal;
    w->mu = mu;
    measure(w, &w->here);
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
    sample_hessian(w->s, p, interior_objective_weight(w), w->y, k->hessian);
    for (int j = 0; j < w->size; j++) {
        w->sigma[j] =
            w->fixed[j] ? INFINITY : w->zl[j] / interior_below(w, j) + w->zu[j] / interior_above(w, j);
        k->diagonal[j] = j < w->n ? w->sigma[j] + w->proximity / larger(1.0, p->x[j] * p->x[j])
                                  : 1.0 / w->sigma[j] + softness(w, j - w->n);
    }
    k->convex = w->s->linear_rows && (w->s->convex || w->goal != GOAL_OPTIMUM);
    k->unit = larger(1.0, interior_objective_weight(w) * vec_largest(w->n, p->gradient) / LARGEST_GRADIENT) /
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
        const double room = fraction * (w->dw[k] < 0.0 ? interior_below(w, k) : interior_above(w, k));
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
    if (!sample_values(w->s, &w->trial.at)) {
        w->met_edge = true;
        return false;
    }
    measure(w, &w->trial);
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
        const double dzl = multiplier_step(w->mu, w->zl[k], interior_below(w, k), w->dw[k]);
        const double dzu = multiplier_step(w->mu, w->zu[k], interior_above(w, k), -w->dw[k]);
        if (alpha * dzl < -fraction * w->zl[k])
            alpha = -fraction * w->zl[k] / dzl;
        if (alpha * dzu < -fraction * w->zu[k])
            alpha = -fraction * w->zu[k] / dzu;
    }
    for (int k = 0; k < w->size; k++) {
        w->zl[k] += alpha * multiplier_step(w->mu, w->zl[k], interior_below(w, k), w->dw[k]);
        w->zu[k] += alpha * multiplier_step(w->mu, w->zu[k], interior_above(w, k), -w->dw[k]);
    }
}

static double near_centre(double z, double central)
{
    return clamp(z, central / MULTIPLIER_SPREAD, central * MULTIPLIER_SPREAD);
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
    interior_make_room(w);
    for (int k = 0; k < w->size; k++) {
        w->zl[k] = near_centre(w->zl[k], w->mu / interior_below(w, k));
        w->zu[k] = near_centre(w->zu[k], w->mu / interior_above(w, k));
    }
    interior_aim(w, w->goal, w->mu);
    w->step = alpha;
    return true;
}

/* ---- Errors ---- */

double interior_violation(const interior *w)
{
    double worst = 0.0;
    for (int i = 0; i < w->m; i++) {
        const double size = 1.0 / larger(1.0, w->weight[i]) + w->watch.now.magnitude[i];
        worst = larger(worst, fabs(w->here.c[i]) / (size + fabs(w->here.at.g[i])));
    }
    return worst;
}

double interior_dual_error(const interior *w)
{
    const sample *p = &w->here.at;
    double worst = 0.0;
    for (int k = 0; k < w->size; k++) {
        const double own =
            k < w->n ? interior_objective_weight(w) * p->gradient[k] - csc_column_dot(&p->J, k, w->y)
                     : w->y[k - w->n];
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
            worst = larger(worst, fabs(w->zl[k] * interior_below(w, k) - w->mu));
        if (isfinite(w->upper[k]))
            worst = larger(worst, fabs(w->zu[k] * interior_above(w, k) - w->mu));
    }
    return worst;
}

void interior_price_bounds(interior *w)
{
    const sample *p = &w->here.at;
    for (int j = 0; j < w->n; j++)
        w->z[j] = w->fixed[j] ? interior_objective_weight(w) * p->gradient[j] - csc_column_dot(&p->J, j, w->y)
                              : w->zl[j] - w->zu[j];
}

bool interior_continue(interior *w)
{
    const bool priced = w->goal == GOAL_OPTIMUM;
    interior_price_bounds(w);
    return monitor_continue(&w->watch, &w->here.at, priced ? w->y : NULL, priced ? w->z : NULL, w->step);
}

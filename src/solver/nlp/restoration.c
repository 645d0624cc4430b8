/* Feasibility restoration: where the line search finds no step, minimise the violation alone,
 *
 *     1/2 |weight c|^2 - mu sum log(distances),
 *
 * by Newton's method with Levenberg and Marquardt's damping. If it ends at a minimum that is not 0, its y and
 * z are the proof of local infeasibility. */
#include "linalg/vector.h"
#include "nlp/interior.h"

/* It hands back once the violation has fallen to this share. */
static const double RESTORED = 0.5;

/* These are relative to the square of the largest violation. */
static const double FIRST_MU = 1e-2, LEAST_MU = 1e-18, FIRST_PROXIMITY = 1e-2;

static const double MU_DECAY = 0.1, PROXIMITY_CHANGE = 5.0;
static const double ARMIJO = 1e-4, ROUNDING = 1e-14;
enum { MOST_HALVINGS = 60 };

static double squared_violation(const interior *w)
{
    double worst = 0.0;
    for (int i = 0; i < w->m; i++)
        worst = larger(worst, w->weight[i] * fabs(w->here.c[i]));
    return worst * worst;
}

/* The derivative of phi along dw. */
static double slope_along(const interior *w)
{
    double slope = vec_dot(w->size, w->slope, w->dw) + vec_dot(w->m, w->y, w->dw + w->n);
    for (int j = 0; j < w->n; j++)
        slope -= csc_column_dot(&w->here.at.J, j, w->y) * w->dw[j];
    return slope;
}

static bool descend(interior *w, double slope)
{
    double alpha = interior_longest_step(w, interior_fraction(w), 1.0);
    for (int k = 0; k < MOST_HALVINGS && !context_interrupted(w->t->ctx); k++) {
        const double enough = w->here.phi + ARMIJO * alpha * slope + ROUNDING * fabs(w->here.phi);
        if (interior_try(w, alpha) && w->trial.phi <= enough && interior_accept(w, alpha)) {
            w->proximity *= k == 0 ? 1.0 / PROXIMITY_CHANGE : PROXIMITY_CHANGE;
            return true;
        }
        alpha /= 2;
    }
    return false;
}

/* One iteration. False if the solve is over. */
static bool reduce_violation(interior *w)
{
    if (!interior_factor(w))
        return false;
    interior_direction(w, w->here.c);
    const double scale = squared_violation(w);
    if (-slope_along(w) <= larger(w->mu, ROUNDING * scale)) {
        if (interior_escape(w) || interior_probe(w))
            return true;
        interior_price_bounds(w);
        if (monitor_offer_infeasible(&w->watch, &w->here.at, w->y, w->z) || w->mu < LEAST_MU * scale)
            return false;
        interior_aim(w, GOAL_LEAST_VIOLATION, MU_DECAY * w->mu);
        interior_direction(w, w->here.c);
    }
    return descend(w, slope_along(w));
}

/* Whether the filter takes the point, when it is measured as the main iteration would. */
static bool is_restored(interior *w, interior_goal goal, double mu, double first_theta)
{
    if (w->here.theta > RESTORED * first_theta)
        return false;
    const double own_mu = w->mu;
    interior_aim(w, goal, mu);
    if (interior_is_feasible(w))
        w->filter.count = 0;
    if (filter_allows(&w->filter, w->here.theta, w->here.phi))
        return true;
    interior_aim(w, GOAL_LEAST_VIOLATION, own_mu);
    return false;
}

bool interior_restore(interior *w)
{
    const interior_goal goal = w->goal;
    const double mu = w->mu, first_theta = w->here.theta;
    const char *phase = w->watch.phase;
    interior_bar_point(w);
    w->watch.phase = "restoration";
    w->proximity = FIRST_PROXIMITY * squared_violation(w);
    interior_aim(w, GOAL_LEAST_VIOLATION, FIRST_MU * squared_violation(w));
    interior_centre_multipliers(w);

    for (;;) {
        if (!reduce_violation(w))
            return false;
        if (is_restored(w, goal, mu, first_theta))
            break;
        if (!interior_continue(w))
            return false;
    }
    w->watch.phase = phase;
    w->proximity = 0.0;
    interior_centre_multipliers(w);
    interior_estimate_multipliers(w, LARGEST_ESTIMATE);
    return true;
}

/* How far to go: the filter line search with second-order corrections, and the way out of a saddle point. */
#include <float.h>

#include "linalg/vector.h"
#include "nlp/interior.h"

/* The margins by which a point must improve on theta or phi. */
static const double GAMMA_THETA = 1e-5, GAMMA_PHI = 1e-8, ETA_PHI = 1e-8;

/* A step is judged by phi alone when alpha (-slope)^S_PHI > theta^S_THETA. */
static const double S_THETA = 1.1, S_PHI = 2.3;
static const double GAMMA_ALPHA = 0.05, LEAST_STEP = 1e-14;

/* After a shift the step's length means little. It is cut to this multiple of 1 + |x|, so that the minimum
 * found is one near the start. */
static const double SHIFTED_REACH = 3.0;

enum { MOST_CORRECTIONS = 4 };
static const double CORRECTION_GAIN = 0.99;

/* Old entries may bar the only way forward, so a filter that keeps obstructing is emptied. */
enum { MOST_OBSTRUCTIONS = 5, MOST_RESETS = 5 };

/* A step that promises less than this, relative to phi, cannot be judged through rounding. */
static const double IMPERCEPTIBLE = 1e-11;

enum { MOST_ESCAPES = 20, ESCAPE_HALVINGS = 30, PROBES = 8 };
static const double ESCAPE_SHARE = 0.25, PROBE_GAIN = 1e-6;

typedef enum { REJECTED, OBSTRUCTED, LOWERS_PHI, LOWERS_EITHER } judgement;

static filter_entry with_margins(const interior *w)
{
    return (filter_entry){.theta = (1.0 - GAMMA_THETA) * w->here.theta,
                          .phi = w->here.phi - GAMMA_PHI * w->unit * w->here.theta};
}

static bool switches_to_phi(const interior *w, double slope, double alpha)
{
    return slope < 0.0 && alpha * pow(-slope / w->unit, S_PHI) >= pow(w->here.theta, S_THETA);
}

static judgement judge(const interior *w, double slope, double alpha)
{
    const double phi = w->trial.phi - 10 * DBL_EPSILON * fabs(w->here.phi);
    const bool by_phi = switches_to_phi(w, slope, alpha);
    const bool armijo = phi <= w->here.phi + ETA_PHI * alpha * slope;
    const filter_entry bar = with_margins(w);
    const bool better = by_phi && w->here.theta <= w->filter.small_theta
                            ? armijo
                            : w->trial.theta < bar.theta || phi <= bar.phi;
    if (!better)
        return REJECTED;
    if (!filter_allows(&w->filter, w->trial.theta, phi))
        return w->trial.theta <= w->filter.most_theta ? OBSTRUCTED : REJECTED;
    return by_phi && armijo ? LOWERS_PHI : LOWERS_EITHER;
}

static bool take(interior *w, judgement verdict_on_trial, double alpha)
{
    const filter_entry left = with_margins(w);
    if (verdict_on_trial < LOWERS_PHI || !interior_accept(w, alpha))
        return false;
    if (verdict_on_trial == LOWERS_EITHER)
        filter_add(&w->filter, left);
    return true;
}

/* The constraints' curvature can make a good step look bad. A correction aims at the violation that the
 * step left as well. If none is taken, the direction is put back. */
static bool correct(interior *w, double slope, double first_alpha)
{
    double *c = w->work, alpha = first_alpha, theta = INFINITY;
    vec_copy(w->m, w->here.c, c);
    for (int k = 0; k < MOST_CORRECTIONS && w->trial.theta <= CORRECTION_GAIN * theta; k++) {
        theta = w->trial.theta;
        for (int i = 0; i < w->m; i++)
            c[i] = alpha * c[i] + w->trial.c[i];
        interior_direction(w, c);
        alpha = interior_longest_step(w, interior_fraction(w), 1.0);
        if (!interior_try(w, alpha))
            break;
        if (take(w, judge(w, slope, first_alpha), alpha))
            return true;
    }
    interior_direction(w, w->here.c);
    return false;
}

/* Below this, no step can pass by the linear model. */
static double least_step(const interior *w, double slope)
{
    const double theta = w->here.theta, fall = -slope / w->unit;
    double least = GAMMA_THETA;
    if (fall > 0.0) {
        least = smaller(least, GAMMA_PHI * theta / fall);
        if (theta <= w->filter.small_theta)
            least = smaller(least, pow(theta, S_THETA) / pow(fall, S_PHI));
    }
    return GAMMA_ALPHA * least;
}

static void note_obstruction(filter *f, bool obstructed)
{
    f->obstructions = obstructed ? f->obstructions + 1 : 0;
    if (f->obstructions >= MOST_OBSTRUCTIONS && f->resets < MOST_RESETS) {
        f->count = f->obstructions = 0;
        f->resets++;
    }
}

static bool is_imperceptible(const interior *w, double slope)
{
    const double noise = IMPERCEPTIBLE * (1.0 + fabs(w->here.phi));
    return fabs(slope) <= noise && w->trial.phi <= w->here.phi + noise && interior_is_feasible(w) &&
           w->trial.theta <= w->here.theta + IMPERCEPTIBLE;
}

bool interior_search(interior *w)
{
    interior_direction(w, w->here.c);
    const double slope = vec_dot(w->size, w->slope, w->dw);
    const double length = vec_largest(w->n, w->dw) / (1.0 + vec_largest(w->n, w->here.at.x));
    const double most =
        w->system.shift > 0.0 && !w->system.convex ? smaller(SHIFTED_REACH / length, 1.0) : 1.0;
    const double longest = interior_longest_step(w, interior_fraction(w), most);
    const double least = larger(least_step(w, slope), LEAST_STEP / larger(1.0, length));
    if (!isfinite(slope))
        return false;

    bool obstructed = false;
    double alpha = longest;
    do {
        if (interior_try(w, alpha)) {
            const bool first = alpha == longest;
            const judgement found = first && is_imperceptible(w, slope) ? LOWERS_PHI : judge(w, slope, alpha);
            const bool curved =
                first && !w->s->linear_rows && w->trial.theta >= w->here.theta && w->trial.theta > 0.0;
            if (take(w, found, alpha) || (curved && correct(w, slope, alpha))) {
                note_obstruction(&w->filter, obstructed);
                return true;
            }
            obstructed = found == OBSTRUCTED;
        }
        alpha /= 2;
    } while (alpha > least && !context_interrupted(w->t->ctx));
    return false;
}

void interior_bar_point(interior *w)
{
    filter_add(&w->filter, with_margins(w));
}

/* The Lagrangian, which unlike phi feels the constraints' curvature. */
static double merit(const interior *w, const interior_point *p)
{
    return w->goal == GOAL_LEAST_VIOLATION ? p->phi : p->phi - vec_dot(w->m, w->y, p->c);
}

static double bend(interior *w)
{
    const double curvature = inertia_negative_curvature(&w->system, &w->here.at.J, w->dw);
    for (int k = w->n; k < w->size; k++)
        w->dw[k] = w->sigma[k] > 0.0 ? w->dw[k] / w->sigma[k] : 0.0;
    vec_zero(w->m, w->dy);
    if (vec_dot(w->size, w->slope, w->dw) > 0.0)
        vec_scale(w->size, -1.0, w->dw);
    return curvature;
}

bool interior_escape(interior *w)
{
    if (w->system.shift == 0.0 || w->system.convex || w->escapes >= MOST_ESCAPES)
        return false;
    w->escapes++;
    const double curvature = bend(w), before = merit(w, &w->here);
    double alpha =
        interior_longest_step(w, 1.0 - ESCAPE_SHARE, larger(1.0, vec_norm(w->n, w->here.at.x)) / 2);
    for (int k = 0; k < ESCAPE_HALVINGS && !context_interrupted(w->t->ctx); k++) {
        const double fall = -ESCAPE_SHARE * curvature * alpha * alpha / 2;
        if (!(fall > IMPERCEPTIBLE * (1.0 + fabs(before))))
            break;
        if (interior_try(w, alpha) && merit(w, &w->trial) <= before - fall && interior_accept(w, alpha)) {
            monitor_restart(&w->watch);
            return true;
        }
        alpha /= 2;
    }
    return false;
}

bool interior_probe(interior *w)
{
    if (w->s->linear_rows || w->escapes >= MOST_ESCAPES)
        return false;
    const double enough = w->here.phi - PROBE_GAIN * fabs(w->here.phi);
    vec_zero(w->m, w->dw + w->n);
    vec_zero(w->m, w->dy);
    for (int k = 0; k < PROBES && !context_interrupted(w->t->ctx); k++) {
        for (int j = 0; j < w->n; j++)
            w->dw[j] = w->fixed[j] ? 0.0 : sample_displacement(k, j, w->n);
        const double alpha = interior_longest_step(w, 1.0 - ESCAPE_SHARE, 1.0);
        if (interior_try(w, alpha) && w->trial.phi < enough && interior_accept(w, alpha)) {
            w->escapes++;
            return true;
        }
    }
    return false;
}

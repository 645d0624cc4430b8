/* One iteration: Mehrotra's predictor and corrector, then Gondzio's centrality correctors, each weighted
 * as Colombo and Gondzio propose. */
#include "ipm/state.h"

#include "linalg/vector.h"

/* The limits of Mehrotra's centring ratio. No gap below that share of the tolerance is aimed at. */
static const double LEAST_CENTRING = 1e-6, MOST_CENTRING = 0.5, LEAST_GAP = 1e-3;
/* When the residuals are worth more than the products, mu may rise by up to this factor in a step. Past
 * it, with steps this short, this many times in a row, the start was too small and is made again. */
static const double MOST_RISE = 10.0, CRAMPED_STEP = 0.1;
enum { CRAMPED_ITERATIONS = 3, MOST_RESTARTS = 3 };

/* A corrector aims at steps of GROWTH * alpha + REACH, with products within SPREAD of the centre. It is
 * kept if it lengthens the product of the steps by LEAST_GAIN, and not tried past LONG_ENOUGH. */
static const double GROWTH = 1.2, REACH = 0.3, SPREAD = 4.0, LEAST_GAIN = 1.02, LONG_ENOUGH = 0.9;
enum { WEIGHTS_TRIED = 3 };
/* Steps shorter than this earn the spare correctors. */
static const double SHORT_STEP = 0.5;
/* Mehrotra's second-order term is for a full step. Where it is more than this many times the product that
 * it corrects, or mu, no such step will be taken, and it would only swamp the direction. */
static const double MOST_SECOND_ORDER = 5.0;

/* Once scaled variables are this large, the residual that is dual to them is held at that share of the
 * tolerance. */
static const double ADRIFT = 1e9, HELD_RESIDUAL = 1e-2;

/* On an unbounded optimal face, variables grow as mu over the residual that is dual to them, until their
 * rounding swamps the rest. If that residual stays while mu falls, they come back. */
static double share_to_remove(const ipm *w, int n, const double *residual, double worst,
                              const double *variable)
{
    if (worst >= w->tolerance || worst == 0.0 || vec_largest(n, variable) < ADRIFT)
        return 1.0;
    const double products = w->mu * w->bounds.count, in_gap = sum_of_magnitudes(n, residual, variable);
    return 1.0 - smaller(HELD_RESIDUAL * w->tolerance / worst, in_gap > products ? products / in_gap : 1.0);
}

/* What the residuals that the predictor leaves would take off the gap, for each bound. */
static double worth_of_residuals(const ipm *w, lengths alpha)
{
    const int count = w->bounds.count, size = w->n + w->m;
    const iterate *at = &w->at, *d = &w->step;
    const double primal =
        vec_dot(w->m, w->primal_residual, at->y) - vec_dot(count, w->bound_residual, at->z) +
        alpha.dual * (vec_dot(w->m, w->primal_residual, d->y) - vec_dot(count, w->bound_residual, d->z));
    const double dual =
        -vec_dot(size, w->dual_residual, at->v) - alpha.primal * vec_dot(size, w->dual_residual, d->v);
    const double primal_left = 1 - alpha.primal, dual_left = 1 - alpha.dual;
    return (primal_left * primal_left * larger(primal, 0.0) + dual_left * dual_left * larger(dual, 0.0)) /
           count;
}

/* The product t z to aim at. If mu fell below the worth of the residuals, the iterates would be pressed
 * against the boundary while still infeasible. */
static double choose_centre(ipm *w, lengths alpha)
{
    const double ratio = ipm_mu_after(w, alpha) / w->mu, worth = worth_of_residuals(w, alpha);
    const double least = LEAST_GAP * w->tolerance * w->objective_size / w->bounds.count;
    const bool cramped = worth > MOST_RISE * w->mu && smaller(alpha.primal, alpha.dual) < CRAMPED_STEP;
    w->cramped = cramped ? w->cramped + 1 : 0;
    return larger(w->mu * clamp(ratio * ratio * ratio, LEAST_CENTRING, MOST_CENTRING),
                  larger(smaller(least, w->mu), smaller(worth, MOST_RISE * w->mu)));
}

/* How much of the trial direction to take, and the steps that this allows. */
typedef struct {
    lengths share, reach;
} weighting;

/* Tries shares from 1 down towards `least`. In an LP, the primal and the dual part each take their own. */
static weighting weigh_trial(const ipm *w, weighting best, double least)
{
    for (int k = 0; k < WEIGHTS_TRIED; k++) {
        const double share = 1.0 - k * (1.0 - least) / WEIGHTS_TRIED;
        const lengths reach = ipm_longest_steps(w, share);
        const bool together = reach.primal * reach.dual > best.reach.primal * best.reach.dual;
        const bool primal = w->quadratic ? together : reach.primal > best.reach.primal;
        const bool dual = w->quadratic ? together : reach.dual > best.reach.dual;
        if (primal) {
            best.reach.primal = reach.primal;
            best.share.primal = share;
        }
        if (dual) {
            best.reach.dual = reach.dual;
            best.share.dual = share;
        }
        if (smaller(best.reach.primal, best.reach.dual) >= LONG_ENOUGH)
            break;
    }
    return best;
}

VECTORISED static void blend(int n, double share, const double *e, double *d)
{
    for (int k = 0; k < n; k++)
        d[k] += share * (e[k] - d[k]);
}

static lengths adopt_trial(ipm *w, weighting chosen)
{
    blend(w->n + w->m, chosen.share.primal, w->trial.v, w->step.v);
    blend(w->bounds.count, chosen.share.primal, w->trial.t, w->step.t);
    blend(w->m, chosen.share.dual, w->trial.y, w->step.y);
    blend(w->bounds.count, chosen.share.dual, w->trial.z, w->step.z);
    return chosen.reach;
}

/* Keeps what the step does to the products, and sends those that a longer step would leave far from the
 * centre back towards it. */
VECTORISED static void aim_at_centre(ipm *w, lengths alpha, double centre)
{
    const double *t = w->at.t, *z = w->at.z, *dt = w->step.t, *dz = w->step.z;
    const double primal = smaller(GROWTH * alpha.primal + REACH, 1.0),
                 dual = smaller(GROWTH * alpha.dual + REACH, 1.0);
    const double low = centre / SPREAD, high = centre * SPREAD;
    double *restrict target = w->target;
    for (int k = 0; k < w->bounds.count; k++) {
        const double product = (t[k] + primal * dt[k]) * (z[k] + dual * dz[k]);
        target[k] = z[k] * dt[k] + t[k] * dz[k] + larger(clamp(product, low, high) - product, -high);
    }
}

VECTORISED static void aim_past_predictor(ipm *w, double centre)
{
    const double *t = w->at.t, *z = w->at.z, *dt = w->step.t, *dz = w->step.z, mu = w->mu;
    double *restrict target = w->target;
    for (int k = 0; k < w->bounds.count; k++) {
        const double most = MOST_SECOND_ORDER * larger(t[k] * z[k], mu);
        target[k] += centre - clamp(dt[k] * dz[k], -most, most);
    }
}

static int correctors_for(const ipm *w, lengths alpha)
{
    const double step = smaller(alpha.primal, alpha.dual);
    return step >= LONG_ENOUGH ? 0 : w->correctors + (step < SHORT_STEP ? w->spare_correctors : 0);
}

static lengths correct(ipm *w, lengths alpha, double centre)
{
    aim_past_predictor(w, centre);
    ipm_direction(w, true, &w->trial);
    alpha = adopt_trial(w, weigh_trial(w, (weighting){0}, alpha.primal * alpha.dual));

    for (int k = 0; k < correctors_for(w, alpha); k++) {
        aim_at_centre(w, alpha, centre);
        ipm_direction(w, false, &w->trial);
        const weighting best = weigh_trial(w, (weighting){.reach = alpha}, 0.0);
        if (best.reach.primal * best.reach.dual < LEAST_GAIN * alpha.primal * alpha.dual)
            break;
        alpha = adopt_trial(w, best);
    }
    return alpha;
}

bool ipm_step(ipm *w)
{
    const int count = w->bounds.count;
    if (!ipm_factor(w))
        return false;
    w->removed = (lengths){share_to_remove(w, w->m, w->primal_residual, w->now.primal, w->at.y),
                           share_to_remove(w, w->n + w->m, w->dual_residual, w->now.dual, w->at.v)};
    for (int k = 0; k < count; k++)
        w->target[k] = -w->at.t[k] * w->at.z[k];
    ipm_direction(w, count == 0, &w->step);
    lengths alpha = ipm_longest_steps(w, 0.0);
    if (count > 0) {
        const double centre = choose_centre(w, alpha);
        if (w->cramped >= CRAMPED_ITERATIONS) {
            if (w->restarts == MOST_RESTARTS)
                return false;
            ipm_restart(w);
            return true;
        }
        alpha = correct(w, alpha, centre);
    }
    ipm_advance(w, alpha);
    ipm_note_step(w);
    return true;
}

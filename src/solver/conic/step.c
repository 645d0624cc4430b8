/* One iteration: Mehrotra's predictor and corrector, then further correctors while they lengthen the step. */
#include "conic/method.h"
#include "linalg/vector.h"
#include "conic/knob.h"

enum { MOST_RETREATS = 12, MOST_BOOSTS = 4 };

/* tau keeps at least this share of itself in one step. */
static const double LEAST_TAU = 1e-3;

bool hsd_scale(hsd *w)
{
    for (cone_block *k = w->f.cones; k < w->f.cones + w->f.cone_count; k++)
        if (!k->ops->scale(k, &w->at.v))
            return false;
    return true;
}

steps hsd_limit_steps(const hsd *w, const pair *d, steps most)
{
    for (const cone_block *k = w->f.cones; k < w->f.cones + w->f.cone_count; k++) {
        k->ops->limit_steps(k, &w->at.v, d, &most);
        if (w->even_steps)
            most.primal = most.dual = smaller(most.primal, most.dual);
    }
    return most;
}

/* A step of alpha in the embedding, scaled back to tau = 1, is a step of this length along d. */
static double stored_length(const point *d, double alpha)
{
    return alpha / (1.0 + alpha * d->theta);
}

static steps stored_lengths(const point *d, steps alpha)
{
    return (steps){stored_length(d, alpha.primal), stored_length(d, alpha.dual)};
}

static double shorter(steps alpha)
{
    return smaller(alpha.primal, alpha.dual);
}

static double room_for_tau(const point *d, double alpha)
{
    return 1.0 + alpha * d->theta < LEAST_TAU ? (LEAST_TAU - 1.0) / d->theta : alpha;
}

/* The steps in the embedding that reach the boundary, up to `most`. */
static steps boundary(const hsd *w, const point *d, double most)
{
    double length = stored_length(d, room_for_tau(d, most));
    if (w->at.kappa + length * d->kappa < 0.0)
        length = -w->at.kappa / d->kappa;
    const steps t = hsd_limit_steps(w, &d->v, (steps){length, length});
    return (steps){t.primal / (1.0 - t.primal * d->theta), t.dual / (1.0 - t.dual * d->theta)};
}

/* Aims at sigma mu, allowing for `weight` times the second-order term of w->d. */
static void set_target(hsd *w, double sigma, double weight)
{
    const form *f = &w->f;
    const point *d = &w->d, *at = &w->at;
    const aim a = {sigma * w->mu, weight > 0.0 ? &w->trial.v : NULL, weight};
    w->rhs.eta = 1.0 - sigma * K(etas, 1);
    w->rhs.e_kappa = at->kappa - a.sigma_mu;
    if (a.predicted) {
        for (int i = 0; i < f->rows; i++)
            w->trial.v.s[i] = d->v.s[i] + d->theta * at->v.s[i];
        for (size_t i = 0; i < f->dual_length; i++)
            w->trial.v.z[i] = d->v.z[i] + d->theta * at->v.z[i];
        w->rhs.e_kappa += weight * d->theta * (d->kappa + d->theta * at->kappa);
    }
    for (cone_block *k = f->cones; k < f->cones + f->cone_count; k++)
        k->ops->target(k, &at->v, &a, w->rhs.e);
}

/* Gondzio's corrector: looks further than the step can go, and evens out the products there. */
static void recentre(hsd *w, double sigma, steps alpha)
{
    const form *f = &w->f;
    const point *d = &w->d;
    const steps further = {room_for_tau(d, smaller(1.0, K(gmul, 1.3) * alpha.primal + K(gadd, 0.2))),
                           room_for_tau(d, smaller(1.0, K(gmul, 1.3) * alpha.dual + K(gadd, 0.2)))};
    const double tau_primal = 1.0 + further.primal * d->theta, tau_dual = 1.0 + further.dual * d->theta;
    const double mu = w->mu * larger(sigma, K(gmu, 0) * (1 - shorter(further) * (1 - sigma)));
    const band b = {{further.primal / tau_primal, further.dual / tau_dual}, K(glow, 0.1) * mu, K(ghigh, 10) * mu, tau_primal * tau_dual};
    for (const cone_block *k = f->cones; k < f->cones + f->cone_count; k++)
        if (k->ops->recentre)
            k->ops->recentre(k, &w->at.v, &d->v, &b, w->rhs.e);
    w->rhs.e_kappa -= band_correction(&b, w->at.kappa + shorter(b.trial) * d->kappa);
}

static double merit(steps alpha)
{
    return smaller(alpha.primal, 1.0) + smaller(alpha.dual, 1.0) + 2 * smaller(shorter(alpha), 1.0);
}

/* Solves for the present demand, and takes that direction if it goes further. */
static bool try_direction(hsd *w, double most, steps *alpha)
{
    newton_solve(w->newton, &w->rhs, &w->trial);
    if (w->inexact)
        newton_refine(w->newton, w->rhs.eta, w->allowed, &w->trial);
    const steps reached = boundary(w, &w->trial, most);
    TRACE(" [%.2f %.2f]", reached.primal, reached.dual);
    if (!(merit(reached) > merit(*alpha)))
        return false;
    const bool worthwhile = merit(reached) > K(worth, 1.02) * merit(*alpha);
    const point kept = w->d;
    w->d = w->trial;
    w->trial = kept;
    *alpha = reached;
    return worthwhile;
}

static void advance(hsd *w, steps t)
{
    const form *f = &w->f;
    vec_axpy(f->n, t.primal, w->d.x, w->at.x);
    vec_axpy(f->rows, t.primal, w->d.v.s, w->at.v.s);
    vec_axpy((int)f->dual_length, t.dual, w->d.v.z, w->at.v.z);
}

/* An estimated boundary may be wrong, and rounding blurs a true one: the scaling is the test. */
static bool move(hsd *w, steps alpha)
{
    steps taken = {0.0, 0.0};
    for (int retreat = 0; retreat < MOST_RETREATS && !context_interrupted(w->ctx); retreat++) {
        const steps t = stored_lengths(&w->d, alpha);
        advance(w, (steps){t.primal - taken.primal, t.dual - taken.dual});
        taken = t;
        if (hsd_scale(w)) {
            w->at.kappa += shorter(t) * w->d.kappa;
            w->step = shorter(alpha);
            return true;
        }
        TRACE(" RETREAT");
        const double factor = retreat < 2 ? 0.9 : 0.5;
        alpha = (steps){factor * alpha.primal, factor * alpha.dual};
    }
    return false;
}

/* Leaves the direction in w->d and its steps to the boundary in `alpha`. Returns its error. */
static double find_direction(hsd *w, double most, steps *alpha)
{
    set_target(w, 0.0, 0.0);
    newton_solve(w->newton, &w->rhs, &w->d);
    if (w->inexact)
        newton_refine(w->newton, 1.0, (allowance){K(affall, 10) * w->allowed.x, K(affall, 10) * w->allowed.z}, &w->d);
    const steps affine = boundary(w, &w->d, 1.0);
    const double reach = K(avg, 0.5) * larger(affine.primal, affine.dual) + (1 - K(avg, 0.5)) * shorter(affine);
    const double sigma = clamp(pow(1.0 - reach, K(expo, 3)), K(sigmin, 1e-4), K(sigmax, 1));
    TRACE(" aff %.2f %.2f", affine.primal, affine.dual);

    set_target(w, sigma, shorter(affine) < K(wlow, 0.1) ? larger(shorter(affine), 1e-6) : 1.0);
    newton_solve(w->newton, &w->rhs, &w->d);
    const double first = newton_error(w->newton, w->rhs.eta, w->allowed, &w->d);
    w->inexact = first > K(inex, 30);
    if (w->inexact)
        newton_refine(w->newton, w->rhs.eta, w->allowed, &w->d);
    *alpha = boundary(w, &w->d, most);
    TRACE(" [%.2f %.2f]", alpha->primal, alpha->dual);

    for (int k = 0; k < K(mehr, 0) && shorter(*alpha) < K(enough, 0.9); k++) {
        vec_copy(w->f.rows, w->rhs.e, w->saved_e);
        const double e_kappa = w->rhs.e_kappa;
        set_target(w, sigma, K(mw, 1) ? smaller(1.0, shorter(*alpha) * K(mw, 1) + K(mwa, 0.3)) : 1.0);
        const double before = merit(*alpha);
        if (!try_direction(w, most, alpha)) {
            if (merit(*alpha) == before) {
                vec_copy(w->f.rows, w->saved_e, w->rhs.e);
                w->rhs.e_kappa = e_kappa;
            }
            break;
        }
    }
    for (int k = 0; k < w->correctors && shorter(*alpha) < K(enough, 0.9); k++) {
        recentre(w, sigma, *alpha);
        if (!try_direction(w, most, alpha))
            break;
    }
    if (first <= K(skip, 0.1))
        return first;
    const double before = newton_error(w->newton, w->rhs.eta, w->allowed, &w->d);
    if (before <= 1.0 || w->inexact)
        return before;
    const double error = newton_refine(w->newton, w->rhs.eta, w->allowed, &w->d);
    *alpha = boundary(w, &w->d, most);
    return error;
}

bool hsd_step(hsd *w)
{
    const double most = 1.0 / K(fmin, 0.9);
    steps alpha = {0.0, 0.0};
    double error = INFINITY;
    for (int attempt = 0; attempt < MOST_BOOSTS && !context_interrupted(w->ctx); attempt++) {
        if (newton_factor(w->newton, &w->at, &w->r, w->boost))
            error = find_direction(w, most, &alpha);
        if (error < K(bad, 100) || attempt == MOST_BOOSTS - 1)
            break;
        TRACE(" BOOST");
        w->boost *= K(boost, 100);
    }
    w->boost = larger(1.0, w->boost / K(unboost, 10));
    if (!isfinite(error))
        return false;
    const double fraction = K(fmin, 0.9) + (K(fmax, 0.99) - K(fmin, 0.9)) * smaller(shorter(alpha), 1.0);
    TRACE(" th %.2f", w->d.theta);
    return move(w, (steps){smaller(1.0, fraction * alpha.primal), smaller(1.0, fraction * alpha.dual)});
}

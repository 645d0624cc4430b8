/* One iteration: Mehrotra's predictor and corrector, then further correctors while they lengthen the step.
 *
 * Steps `alpha` are those of the embedding. Without Q, the primal and the dual each take their own. */
#include "conic/all_cones.h"
#include "conic/method.h"
#include "linalg/vector.h"

enum {
    MOST_RETREATS = 12,
    MOST_BOOSTS = 3, /* in one iteration */
    BOOST_PAUSE = 2, /* iterations without one, after one that did harm */
};

/* tau keeps at least this share of itself in one step. */
static const double LEAST_TAU = 1e-3;

/* While tau falls faster than this, a semidefinite program takes even steps: with no interior, only they
 * close the gap as fast as the residuals. */
static const double FALLING_TAU = 0.05;

static const double LEAST_SIGMA = 1e-4;

/* After an affine step shorter than this, its second-order term is scaled down by the step. */
static const double SHORT_AFFINE_STEP = 0.1;

/* The share of the way to the boundary: the first for a step near 0, the last for a full one. A matrix
 * recovers more slowly than a number from coming near the boundary. */
static const double TIMID_FRACTION = 0.8;
static const double TIMID_MATRIX_FRACTION = 0.75;
static const double BOLD_FRACTION = 0.99;

/* Correctors end at a step this long, or when one gains less than this factor. */
static const double LONG_ENOUGH = 0.95;
static const double LEAST_GAIN = 1.02;

/* Gondzio's corrector looks this much further than the step, and at this band round the target. */
static const double LOOK_FACTOR = 1.3, LOOK_EXTRA = 0.2;
static const double BAND_LOW = 0.2;
static const double BAND_HIGH = 10;

/* Errors, as multiples of the allowance, past which every direction of an iteration is refined, the
 * precise factorisation is taken up, and the regularisation is raised. */
static const double INEXACT = 1e3;
static const double IMPRECISE = 3;
static const double UNSTABLE = 20;

/* The error allowed in a direction that only guides the next. */
static const double ROUGH = 10.0;

/* The factors by which the regularisation rises when unstable, and falls back in each iteration. */
static const double BOOST = 100.0, BOOST_DECAY = 0.3;

/* Flops an iteration that the precise factorisation may cost: the second only while the error is not fair. */
static const double CHEAP_PRECISION = 1.5e9, DEAR_PRECISION = 3e10, FAIR_ERROR = 5e-7;

bool hsd_scale(hsd *w)
{
    return cones_scale(&w->f, &w->at.v);
}

static double shorter(steps alpha)
{
    return smaller(alpha.primal, alpha.dual);
}

steps hsd_limit_steps(const hsd *w, const pair *d, steps most)
{
    return cones_limit_steps(&w->f, &w->at.v, d, most);
}

/* A step of alpha in the embedding, scaled back to tau = 1, is a step of this length along d. */
static double stored_length(const point *d, double alpha)
{
    return alpha / (1.0 + alpha * d->theta);
}

static double room_for_tau(const point *d, double alpha)
{
    return 1.0 + alpha * d->theta < LEAST_TAU ? (LEAST_TAU - 1.0) / d->theta : alpha;
}

/* The steps that reach the boundary, up to `most`. */
static steps boundary(const hsd *w, const point *d, double most)
{
    double length = stored_length(d, room_for_tau(d, most));
    if (w->at.kappa + length * d->kappa < 0.0)
        length = -w->at.kappa / d->kappa;
    steps t = hsd_limit_steps(w, &d->v, (steps){length, length});
    if (w->even_steps || (w->f.shared && d->theta < -FALLING_TAU))
        t.primal = t.dual = shorter(t);
    return (steps){t.primal / (1.0 - t.primal * d->theta), t.dual / (1.0 - t.dual * d->theta)};
}

/* ---- Right-hand sides ---- */

/* Aims at sigma mu, allowing for `weight` times the second-order term of w->d. */
static void set_target(hsd *w, double sigma, double weight)
{
    const form *f = &w->f;
    const point *d = &w->d, *at = &w->at;
    const aim a = {sigma * w->mu, weight > 0.0 ? &w->trial.v : NULL, weight};
    w->rhs.eta = 1.0 - sigma;
    w->rhs.e_kappa = at->kappa - a.sigma_mu;
    if (a.predicted) {
        vec_sum(f->rows, d->v.s, d->theta, at->v.s, w->trial.v.s);
        matrix_sum(w->ctx, f->dual_length, d->v.z, d->theta, at->v.z, w->trial.v.z);
        w->rhs.e_kappa += weight * d->theta * (d->kappa + d->theta * at->kappa);
    }
    cones_target(f, &at->v, &a, w->rhs.e);
}

static double look_ahead(const point *d, double alpha)
{
    return room_for_tau(d, smaller(1.0, LOOK_FACTOR * alpha + LOOK_EXTRA));
}

/* Gondzio's corrector: looks further than the step can go, and evens out the products there. */
static void recentre(hsd *w, double sigma, steps alpha)
{
    const point *d = &w->d;
    const steps further = {look_ahead(d, alpha.primal), look_ahead(d, alpha.dual)};
    const band b = {
        .trial = {stored_length(d, further.primal), stored_length(d, further.dual)},
        .low = BAND_LOW * sigma * w->mu,
        .high = BAND_HIGH * sigma * w->mu,
        .unit = (1.0 + further.primal * d->theta) * (1.0 + further.dual * d->theta),
    };
    for (const cone_block *k = w->f.cones; k < w->f.cones + w->f.cone_count; k++)
        if (k->ops->recentre)
            k->ops->recentre(k, &w->at.v, &d->v, &b, w->rhs.e);
    w->rhs.e_kappa -= band_correction(&b, w->at.kappa + shorter(b.trial) * d->kappa);
}

/* ---- The direction ---- */

/* Solves for the present right-hand side, and returns the steps to the boundary. */
static steps solve(hsd *w, double most, point *d)
{
    newton_solve(w->newton, &w->rhs, d);
    if (w->inexact)
        newton_refine(w->newton, w->rhs.eta, w->allowed, ROUGH, d);
    return boundary(w, d, most);
}

static double merit(steps alpha)
{
    return smaller(alpha.primal, 1.0) + smaller(alpha.dual, 1.0) + 2.0 * smaller(shorter(alpha), 1.0);
}

/* Takes the direction for the present right-hand side if it goes further. Returns the gain, as a factor. */
static double try_direction(hsd *w, steps *alpha)
{
    const steps reached = solve(w, 1.0 / BOLD_FRACTION, &w->trial);
    const double gain = merit(reached) / merit(*alpha);
    if (gain > 1.0) {
        const point kept = w->d;
        w->d = w->trial;
        w->trial = kept;
        *alpha = reached;
    }
    return gain;
}

/* Each takes its second-order term from the last direction instead of the affine one. */
static void correct_again(hsd *w, double sigma, steps *alpha)
{
    double gain = INFINITY;
    for (int k = 0; k < w->correctors.second_order && gain > LEAST_GAIN && shorter(*alpha) < LONG_ENOUGH;
         k++) {
        const demand last = w->rhs;
        w->rhs.e = w->spare_e;
        set_target(w, sigma, 1.0);
        gain = try_direction(w, alpha);
        if (gain > 1.0)
            w->spare_e = last.e;
        else
            w->rhs = last;
    }
}

static void correct_centrality(hsd *w, double sigma, steps *alpha)
{
    double gain = INFINITY;
    for (int k = 0; k < w->correctors.centring && gain > LEAST_GAIN && shorter(*alpha) < LONG_ENOUGH; k++) {
        recentre(w, sigma, *alpha);
        gain = try_direction(w, alpha);
    }
}

/* Leaves the direction in w->d and its steps to the boundary in `alpha`. Returns its error. */
static double find_direction(hsd *w, steps *alpha)
{
    set_target(w, 0.0, 0.0);
    const steps affine = solve(w, 1.0, &w->d);
    const double reach = 0.5 * (affine.primal + affine.dual);
    const double exponent = w->f.shared ? 2.0 + 2.0 * reach * reach : 3.0;
    const double sigma = clamp(pow(larger(1.0 - reach, 0.0), exponent), LEAST_SIGMA, 1.0);

    set_target(w, sigma, shorter(affine) < SHORT_AFFINE_STEP ? shorter(affine) : 1.0);
    *alpha = solve(w, 1.0 / BOLD_FRACTION, &w->d);
    correct_again(w, sigma, alpha);
    correct_centrality(w, sigma, alpha);

    const refinement done = newton_refine(w->newton, w->rhs.eta, w->allowed, 1.0, &w->d);
    if (done.before > 1.0)
        *alpha = boundary(w, &w->d, 1.0 / BOLD_FRACTION);
    w->inexact = w->inexact ? done.before > 1.0 : done.before > INEXACT;
    return done.after;
}

bool hsd_is_imprecise(const hsd *w)
{
    return w->blurred || !(w->direction_error <= IMPRECISE);
}

static bool affords_precision(const hsd *w)
{
    const precise_cost cost = kkt_precise_cost(newton_matrix(w->newton));
    return w->may_change_direction && hsd_has_room(w, cost.bytes) &&
           cost.flops < (w->best_error > FAIR_ERROR ? DEAR_PRECISION : CHEAP_PRECISION);
}

static void factor_and_direct(hsd *w)
{
    const double error =
        newton_factor(w->newton, &w->at, &w->r, w->boost) ? find_direction(w, &w->reach) : INFINITY;
    w->direction_error = isnan(error) ? INFINITY : error;
}

/* It needs independent columns, and is given up for good if it does not help. */
static bool try_precision(hsd *w)
{
    kkt *matrix = newton_matrix(w->newton);
    const double before = w->direction_error;
    w->may_change_direction = false;
    if (!form_change_to_nt(w->arena, &w->f) || !kkt_make_precise(matrix, w->arena) || !hsd_scale(w))
        return false;
    factor_and_direct(w);
    if (w->direction_error > larger(before, IMPRECISE)) {
        kkt_end_precise(matrix);
        kkt_start_pivoting(matrix);
        factor_and_direct(w);
    }
    return true;
}

/* More regularisation cures unstable pivots, but not a matrix that is simply ill-conditioned. */
static void try_boosts(hsd *w)
{
    for (int k = 0; k < MOST_BOOSTS && w->direction_error > UNSTABLE && !context_ended(w->ctx); k++) {
        const double before = w->direction_error;
        w->boost *= BOOST;
        factor_and_direct(w);
        if (w->direction_error > before) {
            w->boost /= BOOST;
            w->boost_pause = BOOST_PAUSE;
            factor_and_direct(w);
            return;
        }
    }
}

bool hsd_direct(hsd *w)
{
    w->boost = larger(1.0, w->boost * BOOST_DECAY);
    factor_and_direct(w);
    if (hsd_is_imprecise(w) && kkt_start_pivoting(newton_matrix(w->newton)))
        factor_and_direct(w);
    if (hsd_is_imprecise(w) && affords_precision(w) && !try_precision(w))
        return false;
    if (--w->boost_pause < 0 && !kkt_is_precise(newton_matrix(w->newton)))
        try_boosts(w);
    return isfinite(w->direction_error) && !context_ended(w->ctx);
}

/* ---- The step ---- */

/* An estimated boundary may be wrong, and rounding blurs a true one: the scaling is the test. */
bool hsd_move(hsd *w)
{
    const double timid = w->f.shared ? TIMID_MATRIX_FRACTION : TIMID_FRACTION;
    const double fraction = timid + (BOLD_FRACTION - timid) * smaller(shorter(w->reach), 1.0);
    steps alpha = {smaller(1.0, fraction * w->reach.primal), smaller(1.0, fraction * w->reach.dual)};
    const form *f = &w->f;
    steps taken = {0.0, 0.0};
    for (int retreat = 0; retreat < MOST_RETREATS && !context_interrupted(w->ctx); retreat++) {
        const steps t = {stored_length(&w->d, alpha.primal), stored_length(&w->d, alpha.dual)};
        vec_axpy(f->n, t.primal - taken.primal, w->d.x, w->at.x);
        vec_axpy(f->rows, t.primal - taken.primal, w->d.v.s, w->at.v.s);
        matrix_sum(w->ctx, f->dual_length, w->at.v.z, t.dual - taken.dual, w->d.v.z, w->at.v.z);
        taken = t;
        if (hsd_scale(w)) {
            w->at.kappa += shorter(t) * w->d.kappa;
            w->step = shorter(alpha);
            return true;
        }
        const double factor = 1.0 - (retreat + 1.0) / (MOST_RETREATS + 1.0);
        alpha = (steps){factor * alpha.primal, factor * alpha.dual};
    }
    return false;
}

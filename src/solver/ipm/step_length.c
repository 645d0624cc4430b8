/* How far to go along a direction. */
#include "ipm/state.h"

#include "linalg/vector.h"

/* Mehrotra's rule: the entry that blocks a step is left with this share of the mean product, while the
 * step goes between these fractions of the way to the boundary. */
static const double BLOCKING_SHARE = 0.01, LEAST_FRACTION = 0.9, MOST_FRACTION = 1 - 1e-6;

/* A relative difference up to this may come from the last step alone. */
static const double ROUNDING = 1e-15;

/* The largest relative fall along (1 - share) d + share e. The bits of a positive double are ordered as
 * an integer's are, and a maximum of integers is one that compilers vectorise. */
VECTORISED static double steepest_fall(int n, const double *inverse, const double *d, const double *e,
                                       double share)
{
    int64_t most = 0;
    for (int k = 0; k < n; k++) {
        const double fall = (share * (d[k] - e[k]) - d[k]) * inverse[k];
        int64_t bits = 0;
        memcpy(&bits, &fall, sizeof bits);
        most = bits > most ? bits : most;
    }
    double fall = 0.0;
    memcpy(&fall, &most, sizeof fall);
    return fall;
}

lengths ipm_longest_steps(const ipm *w, double share)
{
    const iterate *d = &w->step, *e = share > 0 ? &w->trial : d;
    return (lengths){1.0 / larger(steepest_fall(w->bounds.count, w->inverse_t, d->t, e->t, share), 1.0),
                     1.0 / larger(steepest_fall(w->bounds.count, w->inverse_z, d->z, e->z, share), 1.0)};
}

double ipm_mu_after(const ipm *w, lengths alpha)
{
    const int count = w->bounds.count;
    const iterate *at = &w->at, *d = &w->step;
    const double change = alpha.primal * vec_dot(count, d->t, at->z) +
                          alpha.dual * vec_dot(count, at->t, d->z) +
                          alpha.primal * alpha.dual * vec_dot(count, d->t, d->z);
    return larger(w->mu + change / int_max(count, 1), 0.0);
}

/* One side of the products t z. */
typedef struct {
    const double *value, *inverse, *change;
    double longest;
} side;

static double stop_short(int n, side own, side partner, double mu)
{
    int blocking = -1;
    double fall = 0.0;
    for (int k = 0; k < n; k++) {
        if (-own.change[k] * own.inverse[k] > fall) {
            fall = -own.change[k] * own.inverse[k];
            blocking = k;
        }
    }
    if (blocking < 0)
        return 1.0;
    const double other = partner.value[blocking] + partner.longest * partner.change[blocking];
    const double fraction = other > 0 ? 1.0 - BLOCKING_SHARE * mu / (other * own.value[blocking]) : 0.0;
    return smaller(clamp(fraction, LEAST_FRACTION, MOST_FRACTION) / fall, 1.0);
}

/* Always recomputing these would bury a tiny slack under the rounding of its variable. Never doing so would
 * leave each bound moved by the rounding of the largest iterate, which makes a problem with no interior
 * infeasible. */
VECTORISED static void update_bound_residuals(ipm *w, double share_left)
{
    const bound_list *b = &w->bounds;
    const double *v = w->at.v, *t = w->at.t;
    double *restrict residual = w->bound_residual;
    for (int k = 0; k < b->count; k++) {
        const double value = v[b->index[k]], expected = share_left * residual[k];
        const double found = bound_sign(b, k) * (value - b->value[k]) - t[k];
        residual[k] =
            fabs(found - expected) > ROUNDING * (fabs(value) + t[k] + fabs(found)) ? found : expected;
    }
}

void ipm_advance(ipm *w, lengths longest)
{
    const int count = w->bounds.count;
    iterate *at = &w->at;
    const iterate *d = &w->step;
    const double mu = ipm_mu_after(w, longest);
    const side t = {at->t, w->inverse_t, d->t, longest.primal}, z = {at->z, w->inverse_z, d->z, longest.dual};
    lengths alpha = {stop_short(count, t, z, mu), stop_short(count, z, t, mu)};
    /* With a Q, unequal steps would add their difference times Q dx to the dual residual. */
    if (w->quadratic)
        alpha.primal = alpha.dual = smaller(alpha.primal, alpha.dual);
    vec_axpy(w->n + w->m, alpha.primal, d->v, at->v);
    vec_axpy(count, alpha.primal, d->t, at->t);
    vec_axpy(w->m, alpha.dual, d->y, at->y);
    vec_axpy(count, alpha.dual, d->z, at->z);
    update_bound_residuals(w, 1.0 - alpha.primal);
    w->taken = alpha;
}

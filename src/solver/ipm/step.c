/* One iteration: Mehrotra's predictor and corrector, then Gondzio's centrality correctors. */
#include "ipm/state.h"
#include "ipm/tune.h"

#include "linalg/vector.h"

/* The curvature that holds a fixed variable in place. */
static const double RIGID = 1e30;
enum { LANES = 8 };

typedef struct {
    double primal, dual;
} lengths;

static double mean_magnitude(int n, const double *x)
{
    double sum = 0.0;
    for (int i = 0; i < n; i++)
        sum += fabs(x[i]);
    return sum / int_max(n, 1);
}

VECTORISED static bool factor(ipm *w)
{
    const bound_list *b = &w->bounds;
    const int size = w->n + w->m;
    const double reach = mean_magnitude(size, w->at.v) + mean_magnitude(b->count, w->bound_residual) + T(X0, 1.0);
    /* A variable with no bound nearby is held as if it had one about as far off as its own size. */
    const double mu = b->count ? w->mu : 1e-10;
    for (int k = 0; k < size; k++)
        w->diagonal[k] = w->fixed[k] ? RIGID : T(KF, 1e-3) * mu / (w->at.v[k] * w->at.v[k] + reach * reach);
    for (int k = 0; k < b->count; k++) {
        w->inverse_t[k] = 1.0 / w->at.t[k];
        w->inverse_z[k] = 1.0 / w->at.z[k];
    }
    for (int k = 0; k < b->count; k++)
        w->diagonal[b->index[k]] += w->at.z[k] * w->inverse_t[k];
    const double yreach = mean_magnitude(w->m, w->at.y) + 1.0;
    for (int k = w->n; k < size; k++)
        w->diagonal[k] = w->fixed[k] ? T(KY, 1e-6) * mu / (w->at.y[k - w->n] * w->at.y[k - w->n] + yreach * yreach) : 1.0 / w->diagonal[k];
    return saddle_factor(w->system, w->diagonal, w->regularisation, pow(reach / yreach, T(BAL, 1)));
}

/* A solve may leave errors that are small beside the residuals it removes, or beside the gap. */
static void set_allowance(ipm *w)
{
    const double size = w->scale.cost * (1 + fabs(w->now.objective));
    const double slackness = w->mu * w->bounds.count / size, tolerance = w->task->ctx->options->tolerance;
    const double floor = larger(T(AG, 1e-2) * smaller(slackness, T(AM, 1e-2)), T(AT, 0.05) * tolerance);
    const double dual = 1.0 / larger(T(AR, 0.05) * smaller(w->now.dual, T(AX, 1)), floor), primal = 1.0 / larger(T(AR, 0.05) * smaller(w->now.primal, T(AX, 1)), floor);
    /* An error also moves the objective, by its product with the variable that is dual to it. */
    double shift_d = 0, shift_p = 0;
    for (int j = 0; j < w->n; j++) shift_d += fabs(w->dual_residual[j] * w->at.v[j]);
    for (int i = 0; i < w->m; i++) shift_p += fabs(w->primal_residual[i] * w->at.y[i]);
    const double room = larger(slackness, tolerance) * size;
    const bool endgame = slackness < T(EG, 100) * tolerance && w->now.gap > T(EH, 1.3) * slackness;
    const double per_x = (endgame ? 10.0 * w->n : T(AO, 1) * sqrt(w->n)) / larger(room, shift_d), per_y = (endgame ? 10.0 * w->m : T(AO, 1) * sqrt(w->m)) / larger(room, shift_p);
    for (int j = 0; j < w->n; j++)
        w->allowance[j] = larger(w->weight[j] * dual, fabs(w->at.v[j]) * per_x);
    for (int i = 0; i < w->m; i++)
        w->allowance[w->n + i] = larger(w->weight[w->n + i] * primal, fabs(w->at.y[i]) * per_y);
}

VECTORISED static void build_rhs(ipm *w, const double *target, double *pull)
{
    const int n = w->n;
    for (int k = 0; k < w->bounds.count; k++)
        pull[k] = (target[k] - w->at.z[k] * w->bound_residual[k]) * w->inverse_t[k];
    for (int k = 0; k < n + w->m; k++)
        w->rhs[k] = -w->dual_residual[k];
    bounds_scatter(&w->bounds, pull, 1.0, w->rhs);
    for (int i = 0; i < w->m; i++) {
        w->g[n + i] = w->rhs[n + i];
        w->rhs[n + i] = w->primal_residual[i] + w->diagonal[n + i] * w->g[n + i];
    }
}

VECTORISED static void expand(const ipm *w, const double *target, iterate *out)
{
    const bound_list *b = &w->bounds;
    const int n = w->n;
    vec_copy(w->m, w->d + n, out->y);
    for (int j = 0; j < n; j++)
        out->v[j] = w->fixed[j] ? 0.0 : w->d[j];
    for (int k = n; k < n + w->m; k++)
        out->v[k] = w->fixed[k] ? 0.0 : w->diagonal[k] * (w->g[k] - w->d[k]);
    for (int k = 0; k < b->lower_count; k++)
        out->t[k] = w->bound_residual[k] + out->v[b->index[k]];
    for (int k = b->lower_count; k < b->count; k++)
        out->t[k] = w->bound_residual[k] - out->v[b->index[k]];
    for (int k = 0; k < b->count; k++)
        out->z[k] = (target[k] - w->at.z[k] * out->t[k]) * w->inverse_t[k];
}

/* The direction that removes the residuals and changes each product t z by its target. */
static saddle_error newton_direction(ipm *w, const double *target, bool refine, iterate *out)
{
    saddle_error error = {0};
    build_rhs(w, target, out->z);
    saddle_solve(w->system, w->rhs, w->d);
    if (refine)
        error = saddle_refine(w->system, w->rhs, w->allowance, w->d);
    expand(w, target, out);
    return error;
}

/* The reciprocal of the longest step along (1 - share) d + share e that keeps a vector positive. */
VECTORISED static double steepest_fall(int n, const double *inverse, const double *d, const double *e, double share)
{
    double lane[LANES] = {0}, most = 0.0;
    int k = 0;
    for (; k + LANES <= n; k += LANES)
        for (int l = 0; l < LANES; l++)
            lane[l] = larger((share * (d[k + l] - e[k + l]) - d[k + l]) * inverse[k + l], lane[l]);
    for (; k < n; k++)
        most = larger((share * (d[k] - e[k]) - d[k]) * inverse[k], most);
    for (int l = 0; l < LANES; l++)
        most = larger(lane[l], most);
    return most;
}

static lengths longest_steps(const ipm *w, const iterate *d, const iterate *e, double share)
{
    return (lengths){1.0 / larger(steepest_fall(w->bounds.count, w->inverse_t, d->t, e->t, share), 1.0),
                     1.0 / larger(steepest_fall(w->bounds.count, w->inverse_z, d->z, e->z, share), 1.0)};
}

static double mu_after(const ipm *w, lengths alpha)
{
    const int count = w->bounds.count;
    const iterate *at = &w->at, *d = &w->step;
    const double change = alpha.primal * vec_dot(count, d->t, at->z) + alpha.dual * vec_dot(count, at->t, d->z) +
                          alpha.primal * alpha.dual * vec_dot(count, d->t, d->z);
    return larger(w->mu + change / count, 0.0);
}

VECTORISED static void blend(int n, double share, const double *e, double *d)
{
    for (int k = 0; k < n; k++)
        d[k] += share * (e[k] - d[k]);
}

/* Moves the step towards the trial direction by the share that allows the longest steps. In an LP the
 * primal and the dual parts each take their own share. Returns the mean share, or 0 if none gains. */
static double adopt_trial(ipm *w, lengths *alpha, double least_share, double least_gain)
{
    lengths best = {0}, share = {0};
    const int shares = T(NS, 3);
    for (int k = 0; k < shares; k++) {
        const double s = 1.0 - k * (1.0 - least_share) / shares;
        const lengths reach = longest_steps(w, &w->step, &w->trial, s);
        if (w->quadratic) {
            if (reach.primal * reach.dual > best.primal * best.dual) {
                best = reach;
                share = (lengths){s, s};
            }
        } else {
            if (reach.primal > best.primal * T(SG, 1.0)) {
                best.primal = reach.primal;
                share.primal = s;
            }
            if (reach.dual > best.dual * T(SG, 1.0)) {
                best.dual = reach.dual;
                share.dual = s;
            }
        }
        if (best.primal >= 0.9 && best.dual >= 0.9)
            break;
    }
    if (!w->quadratic && least_gain > 0 && T(SEP, 1)) {
        if (best.primal < alpha->primal) { best.primal = alpha->primal; share.primal = 0; }
        if (best.dual < alpha->dual) { best.dual = alpha->dual; share.dual = 0; }
    }
    if (best.primal * best.dual < least_gain * alpha->primal * alpha->dual)
        return 0.0;
    *alpha = best;
    blend(w->n + w->m, share.primal, w->trial.v, w->step.v);
    blend(w->bounds.count, share.primal, w->trial.t, w->step.t);
    blend(w->m, share.dual, w->trial.y, w->step.y);
    blend(w->bounds.count, share.dual, w->trial.z, w->step.z);
    return (share.primal + share.dual) / 2;
}

/* Aims the products that a longer step would leave far from `centre` back towards it. */
VECTORISED static void aim_at_centre(ipm *w, lengths alpha, double centre)
{
    const iterate *at = &w->at, *d = &w->step;
    const double primal = smaller(T(GA, 1.5) * alpha.primal + T(GB, 0.2), 1.0), dual = smaller(T(GA, 1.5) * alpha.dual + T(GB, 0.2), 1.0);
    const double low = T(GL, 0.1) * centre, high = T(GH, 10) * centre;
    for (int k = 0; k < w->bounds.count; k++) {
        const double product = (at->t[k] + primal * d->t[k]) * (at->z[k] + dual * d->z[k]);
        w->target[k] = at->z[k] * d->t[k] + at->t[k] * d->z[k] + larger(clamp(product, low, high) - product, -high);
    }
}

/* Mehrotra's rule: the entry that blocks the step is left with a small share of the mean product. */
static double step_short_of_boundary(int n, const double *u, const double *inverse, const double *du,
                                     const double *partner, const double *d_partner, double partner_step,
                                     double mu)
{
    int blocking = -1;
    double fall = 0.0;
    for (int k = 0; k < n; k++) {
        if (-du[k] * inverse[k] > fall) {
            fall = -du[k] * inverse[k];
            blocking = k;
        }
    }
    if (blocking < 0)
        return 1.0;
    const double other = partner[blocking] + partner_step * d_partner[blocking];
    const double fraction = other > 0 ? 1.0 - T(MG, 0.05) * mu / (other * u[blocking]) : 0.0;
    return smaller(clamp(fraction, T(MF, 0.9), 1 - T(MC, 1e-6)) / fall, 1.0);
}

/* With a Q, unequal steps add (primal - dual) Q dx to the dual residual. */
static bool unequal_steps_pay(ipm *w, lengths alpha)
{
    const double common = smaller(alpha.primal, alpha.dual);
    double unequal = 0.0, shift = 0;
    for (int j = 0; j < w->n; j++) {
        const double change = (alpha.primal - alpha.dual) * csc_column_dot(&w->p.Q, j, w->step.v);
        if (!w->fixed[j])
            unequal = larger(fabs((1 - alpha.dual) * w->dual_residual[j] + change) * w->weight[j], unequal);
        shift += fabs(change * w->step.v[j]);
    }
    if (T(UE, 1) == 2) return shift <= T(UEF, 1) * w->mu * w->bounds.count;
    return unequal <= larger((1 - common) * w->now.dual, T(UEG, 0) * smaller(w->now.gap, 1));
}

static void advance(ipm *w, lengths longest)
{
    const int count = w->bounds.count;
    iterate *at = &w->at;
    const iterate *d = &w->step;
    const double mu = count ? mu_after(w, longest) : 0.0;
    lengths alpha = {step_short_of_boundary(count, at->t, w->inverse_t, d->t, at->z, d->z, longest.dual, mu),
                     step_short_of_boundary(count, at->z, w->inverse_z, d->z, at->t, d->t, longest.primal, mu)};
    if (w->quadratic && T(UE, 1) != 3 && (!T(UE, 1) || !unequal_steps_pay(w, alpha)))
        alpha.primal = alpha.dual = smaller(alpha.primal, alpha.dual);
    vec_axpy(w->n + w->m, alpha.primal, d->v, at->v);
    vec_axpy(count, alpha.primal, d->t, at->t);
    vec_axpy(w->m, alpha.dual, d->y, at->y);
    vec_axpy(count, alpha.dual, d->z, at->z);
    /* Recomputing this would bury a tiny slack under the rounding of its variable. */
    vec_scale(count, 1.0 - alpha.primal, w->bound_residual);
    w->primal_step = alpha.primal;
    w->dual_step = alpha.dual;
}

static bool predict(ipm *w)
{
    for (int k = 0; k < w->bounds.count; k++)
        w->target[k] = -w->at.t[k] * w->at.z[k];
    for (int tries = 0;; tries++) {
        if (!factor(w))
            return false;
        const saddle_error error = newton_direction(w, w->target, true, &w->step);
        w->inaccurate = error.before > T(INA, 0.5);
        if (error.after <= T(BAD, 1e30) || tries == 1)
            return true;
        w->regularisation *= 100;
    }
}

bool ipm_step(ipm *w)
{
    const int count = w->bounds.count;
    set_allowance(w);
    if (!predict(w))
        return false;
    lengths alpha = longest_steps(w, &w->step, &w->step, 0.0);
    if (count) {
        const double ratio = mu_after(w, alpha) / w->mu;
        double centre = w->mu * clamp(pow(ratio, T(SP, 3)), T(SMIN, 1e-6), T(SMAX, 0.9));
        centre = larger(centre, smaller(w->mu, T(MFL, 1e-3) * w->task->ctx->options->tolerance * w->scale.cost * (1 + fabs(w->now.objective)) / count));
        const double ap = T(EF, 0) ? 1 : alpha.primal, ad = T(EF, 0) ? 1 : alpha.dual;
        double Ep = vec_dot(w->m, w->primal_residual, w->at.y) + ad * vec_dot(w->m, w->primal_residual, w->step.y) - vec_dot(count, w->bound_residual, w->at.z) - ad * vec_dot(count, w->bound_residual, w->step.z);
        double Ed = -vec_dot(w->n + w->m, w->dual_residual, w->at.v) - ap * vec_dot(w->n + w->m, w->dual_residual, w->step.v);
        const double E = pow(1 - alpha.primal, T(EP, 2)) * larger(Ep, 0) + pow(1 - alpha.dual, T(EP, 2)) * larger(Ed, 0);
        if (T(V, 0)) fprintf(stderr, "    aff %.3f %.3f Ep %.1e Ed %.1e\n", alpha.primal, alpha.dual, Ep / count / w->mu, Ed / count / w->mu);
        w->cramped = E > T(RK, 10) * w->mu * count && smaller(alpha.primal, alpha.dual) < T(RA, 0.1) ? w->cramped + 1 : 0;
        if (w->cramped >= T(RN, 3) && w->restarts < 3) {
            w->restarts++;
            w->cramped = 0;
            if (T(V, 0)) fprintf(stderr, "RESTART\n");
            ipm_restart(w);
            return true;
        }
        centre = larger(centre, smaller(T(EK, 1) * E / count, T(EC, 10) * w->mu));
        const double second = smaller(alpha.primal, alpha.dual) < T(SO, 0.0) ? alpha.primal * alpha.dual : 1.0;
        for (int k = 0; k < count; k++)
            w->target[k] += centre - second * w->step.t[k] * w->step.z[k];
        newton_direction(w, w->target, w->inaccurate, &w->trial);
        adopt_trial(w, &alpha, T(LS, 1) * alpha.primal * alpha.dual, 0.0);
        for (int k = 0; k < w->correctors && smaller(alpha.primal, alpha.dual) < T(GS, 0.9); k++) {
            aim_at_centre(w, alpha, centre);
            newton_direction(w, w->target, w->inaccurate, &w->trial);
            if (adopt_trial(w, &alpha, 0.0, T(GG, 1.02)) == 0.0)
                break;
        }
    }
    if (!vec_finite(w->n + w->m, w->step.v) || !vec_finite(w->m, w->step.y))
        return false;
    advance(w, alpha);
    return true;
}

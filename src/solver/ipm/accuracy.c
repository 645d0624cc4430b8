/* How accurate a solve of the Newton system must be, and what to do when it is not: first refinement, then
 * a shift of the regularisation, and last a factorisation in twice the precision. */
#include "ipm/state.h"

#include "linalg/vector.h"

/* A solve may leave an error of these shares of the residual it removes, of the gap (counted up to a
 * limit), and of the tolerance. */
static const double RESIDUAL_SHARE = 0.05, GAP_SHARE = 1e-2, LARGEST_GAP = 1e-2, TOLERANCE_SHARE = 0.05;
/* Near the end, a gap this much above the products t z shows errors adding up in the objective. */
static const double NEAR_THE_END = 100.0, UNEXPLAINED_GAP = 1.3, COHERENT_MARGIN = 10.0;
/* An error this far above its allowance after refinement tilts the regularisation by that factor. */
static const double UNMENDED = 3.0, TILT_FACTOR = 30.0, MOST_TILT = 1e5;
/* Each such error is taken to cost this many iterations, which is set against the price of precision. */
static const double ITERATIONS_LOST = 2.0;

/* Weights for one block of equations. An error counts by its relative size, and by what it adds to the
 * objective, which is its product with the variable that is dual to it. Those products are taken to add as
 * squares until they are seen to add up coherently. */
VECTORISED static void allow(const ipm *w, int n, const double *weight, const double *residual, double worst,
                             const double *variable, double *allowance)
{
    const double tolerance = w->tolerance, slackness = w->now.slackness;
    const double relative =
        larger(RESIDUAL_SHARE * smaller(worst, 1.0),
               larger(GAP_SHARE * smaller(slackness, LARGEST_GAP), TOLERANCE_SHARE * tolerance));
    const double shift = sum_of_magnitudes(n, residual, variable);
    const bool coherent = w->accuracy.leaked ||
                          (slackness < NEAR_THE_END * tolerance && w->now.gap > UNEXPLAINED_GAP * slackness);
    const double per_unit = (coherent ? COHERENT_MARGIN * n : sqrt(n)) /
                            larger(larger(slackness, tolerance) * w->objective_size, shift);
    const double per_weight = 1.0 / relative;
    for (int k = 0; k < n; k++)
        allowance[k] = larger(weight[k] * per_weight, fabs(variable[k]) * per_unit);
}

/* What the residuals, as last measured, add to the gap at the current point. */
static lengths gap_of_residuals(const ipm *w)
{
    return (lengths){vec_dot(w->m, w->primal_residual, w->at.y),
                     vec_dot(w->n + w->m, w->dual_residual, w->at.v)};
}

void ipm_note_step(ipm *w)
{
    const lengths gap = gap_of_residuals(w);
    w->accuracy.promised = (lengths){(1 - w->taken.primal * w->removed.primal) * gap.primal,
                                     (1 - w->taken.dual * w->removed.dual) * gap.dual};
}

/* Whether the errors of the last step moved the gap by more than is left of it. */
static bool has_leaked(const ipm *w)
{
    const lengths gap = gap_of_residuals(w), promised = w->accuracy.promised;
    return fabs(gap.primal - promised.primal) + fabs(gap.dual - promised.dual) >
           larger(w->now.slackness, w->tolerance) * w->objective_size;
}

bool ipm_plan_accuracy(ipm *w)
{
    accuracy *a = &w->accuracy;
    if (a->unmended > 0 && ITERATIONS_LOST * a->unmended >= saddle_price_of_precision(w->system)) {
        if (!saddle_sharpen(w->system))
            return false;
        a->tilt = 1.0;
    }
    a->leaked = a->leaked || (w->taken.primal > 0 && has_leaked(w));
    allow(w, w->n, w->weight, w->dual_residual, w->now.dual, w->at.v, a->allowance);
    allow(w, w->m, w->weight + w->n, w->primal_residual, w->now.primal, w->at.y, a->allowance + w->n);
    return true;
}

void ipm_solve_system(ipm *w, bool checked)
{
    accuracy *a = &w->accuracy;
    saddle_solve(w->system, w->rhs, w->d);
    if (!checked && !a->refining)
        return;
    const saddle_error error = saddle_refine(w->system, w->rhs, a->allowance, w->d);
    if (!checked)
        return;
    a->refining = error.before > 1;
    if (error.after > UNMENDED) {
        a->unmended++;
        a->tilt =
            clamp(error.in_rows ? a->tilt / TILT_FACTOR : a->tilt * TILT_FACTOR, 1 / MOST_TILT, MOST_TILT);
    }
}

/* The logarithmic barrier method: Newton steps on c'x / eta - log det F(x), with eta falling.
 *
 * Along the Newton direction, with lambda the eigenvalues of E, that function changes by
 *
 *     G(t) = t sum (lambda - lambda^2) - sum log(1 + t lambda).
 *
 * Six of the rules for t minimise a majorant or a minorant of G that needs only E's trace and norm. */
#include "classic/phases.h"
#include "linalg/majorant.h"
#include "linalg/vector.h"

static const double ETA_FALL = 0.125;
/* Under this decrement the point counts as central, and the dual estimate is positive definite. */
static const double CENTRAL = 0.7;
/* The share of the way back that each try of a minorant's safeguard takes. */
static const double RETREAT = 0.25;
static const double LONGEST_STEP = 1e6;

enum { MOST_TRIALS = 60 };

double barrier_closed_step(barrier_rule rule, int n, double trace, double norm)
{
    const double squares = norm * norm, mean = trace / n,
                 deviation = sqrt(larger(squares / n - mean * mean, 0.0));
    const bool above = rule <= STEP_MAJORANT3;
    const extreme_rates rates =
        above ? majorant_rates(n, mean, deviation) : minorant_rates(n, mean, deviation);
    if (rule == STEP_MAJORANT1 || rule == STEP_MINORANT1)
        return two_logarithm_step(n, trace - squares, rates);
    if (rule == STEP_MAJORANT2 || rule == STEP_MINORANT2)
        return one_logarithm_step(squares, squares, rates.one);
    return one_logarithm_step(squares, squares, above ? -norm : norm);
}

static bool falls_enough(const log_sum *G, double t)
{
    return log_sum_value(G, t) <= WOLFE_DECREASE * t * log_sum_derivative(G, 0.0);
}

double barrier_wolfe_step(const log_sum *G)
{
    double low = 0.0, high = INFINITY, t = 1.0;
    for (int trial = 0; trial < MOST_TRIALS; trial++) {
        if (!falls_enough(G, t))
            high = t;
        else if (log_sum_derivative(G, t) < WOLFE_CURVATURE * log_sum_derivative(G, 0.0))
            low = t;
        else
            return t;
        t = isinf(high) ? 2.0 * t : (low + high) / 2;
    }
    return low;
}

/* A majorant's minimiser always lowers G enough. A minorant's may not exist, or lie outside G's domain, and
 * is then drawn back towards that of the majorant of the same form. */
static double step_length(phases *w)
{
    log_det *b = &w->barrier;
    const barrier_rule rule = (barrier_rule)w->choice;
    const barrier_rule majorant = (barrier_rule)(rule % STEP_MINORANT1);
    const double safe = smaller(barrier_closed_step(majorant, b->F.degree, b->trace, b->norm), LONGEST_STEP);
    if (rule == majorant)
        return safe;

    log_sum G = log_det_along(b);
    G.slope = b->trace - b->norm * b->norm;
    if (rule == STEP_WOLFE)
        return barrier_wolfe_step(&G);
    double t = barrier_closed_step(rule, b->F.degree, b->trace, b->norm);
    t = smaller(t, smaller(log_sum_reach(&G), LONGEST_STEP));
    for (int trial = 0; trial < MOST_TRIALS && !(t < log_sum_reach(&G) && falls_enough(&G, t)); trial++)
        t -= RETREAT * (t - safe);
    return t;
}

/* The eta for which x is most nearly central, if there is one. Otherwise cost and barrier pull equally. */
static double first_eta(const phases *w, const double *centring, const double *cost)
{
    const lmi *F = &w->barrier.F;
    const double cost_norm = vec_dot(F->n, F->c, cost), agreement = vec_dot(F->n, F->c, centring);
    if (!(cost_norm > 0.0))
        return 1.0;
    return agreement > sqrt(cost_norm) ? cost_norm / agreement : sqrt(cost_norm);
}

void barrier_method(phases *w)
{
    log_det *b = &w->barrier;
    const int n = b->F.n;
    double *rhs = w->work[0];
    if (!log_det_move_to(b, w->x) || !phases_begin(w))
        return;
    log_det_solve(b, b->g, w->work[0]);
    log_det_solve(b, b->F.c, w->work[1]);
    double eta = first_eta(w, w->work[0], w->work[1]);

    for (;;) {
        for (int k = 0; k < n; k++)
            rhs[k] = b->g[k] - b->F.c[k] / eta;
        log_det_solve(b, rhs, w->d);
        log_det_aim(b, w->d);
        if (!(b->norm < CENTRAL)) {
            if (!phases_step(w, step_length(w), phases_cost))
                return;
            continue;
        }
        const double gap = eta * (b->F.degree - b->trace);
        log_det_estimate_dual(b, 1.0 / eta);
        if (!phases_offer(w, eta, gap, phases_cost(w)))
            return;
        const double growth = phases_check_fence(w);
        if (growth == 0.0 || (growth > 1.0 && !(log_det_move_to(b, w->x) && log_det_differentiate(b))))
            return;
        eta *= growth > 1.0 ? growth : ETA_FALL;
    }
}

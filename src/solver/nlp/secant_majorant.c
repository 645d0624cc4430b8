#include "nlp/secant_majorant.h"

#include "linalg/majorant.h"
#include "linalg/vector.h"

enum { MOST_HORIZONS = 80 };

static majorant_step two_logarithms(double slope, rate_moments m, double horizon)
{
    const double mean = m.sum / m.count, deviation = sqrt(larger(0.0, m.squares / m.count - mean * mean));
    const extreme_rates rates = majorant_rates(m.count, mean, deviation);
    const double t = smaller(two_logarithm_step(m.count, slope, rates), horizon);
    return (majorant_step){t, slope * t - (m.count - 1) * log1p(t * rates.many) - log1p(t * rates.one)};
}

static majorant_step one_logarithm(double slope, rate_moments m, double horizon)
{
    const double norm = sqrt(m.squares);
    const double t = smaller(one_logarithm_step(m.sum - slope, m.squares, -norm), horizon);
    return (majorant_step){t, (slope - m.sum - norm) * t - log1p(-t * norm)};
}

static majorant_step step_within(const line *l, double r, rate_moments rates, majorant_kind kind,
                                 double horizon)
{
    line_point end = {.t = horizon};
    const double slope =
        l->evaluate(l->self, &end) ? line_change(&l->origin, &end) / (r * horizon) : INFINITY;
    if (!(slope < rates.sum))
        return (majorant_step){0};
    if (rates.squares == 0.0)
        return (majorant_step){horizon, slope * horizon};
    return kind == TWO_LOGARITHMS ? two_logarithms(slope, rates, horizon)
                                  : one_logarithm(slope, rates, horizon);
}

majorant_step secant_majorant_step(const line *l, double r, rate_moments rates, majorant_kind kind,
                                   double horizon)
{
    horizon = smaller(horizon, l->longest);
    majorant_step best = step_within(l, r, rates, kind, horizon);
    const double first = horizon;
    for (int k = 0;
         k < MOST_HORIZONS && best.t == horizon && horizon < l->longest && !context_interrupted(l->ctx);
         k++) {
        const majorant_step next = step_within(l, r, rates, kind, smaller(2 * horizon, l->longest));
        if (!(next.bound < best.bound))
            break;
        best = next;
        horizon = smaller(2 * horizon, l->longest);
    }
    if (horizon > first)
        return best;
    for (int k = 0; k < MOST_HORIZONS && !context_interrupted(l->ctx); k++) {
        horizon /= 2;
        const majorant_step next = step_within(l, r, rates, kind, horizon);
        if (best.t > 0.0 && !(next.bound < best.bound))
            break;
        best = next;
    }
    return best;
}

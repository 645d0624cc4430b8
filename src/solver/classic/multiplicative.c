/* The multiplicative barrier of Iri and Imai, theta^p / prod v, minimised by Newton directions and exact
 * line searches. Coulibaly and Crouzeix show that p may be well below the number of variables: it need
 * only exceed the number that vanish at the optimum, and 1 + |P 1|^2, which keeps the barrier convex. */
#include "classic/log_sum.h"
#include "classic/projective.h"
#include "linalg/vector.h"

/* The margins by which the adaptive exponent exceeds those two. */
static const double ABOVE_DIMENSION = 2.0, ABOVE_CONVEXITY = 1.5;

static double exponent(const projective *w)
{
    /* Holding the sum of the variables fixed is worth one of them. */
    const double variables = w->e.positive - 1, dimension = w->e.n + 1;
    if (w->choice == EXPONENT_GONZAGA)
        return variables + sqrt(variables);
    if (w->choice == EXPONENT_PROJECTIVE)
        return variables + 1.0;
    const double convex_from = 1.0 + vec_dot(w->e.positive, w->ones, w->ones);
    return larger(dimension + ABOVE_DIMENSION, convex_from + ABOVE_CONVEXITY);
}

double multiplicative_step(void *self)
{
    projective *w = self;
    const int n = w->e.positive;
    if (!projective_prepare(w))
        return 0.0;
    projective_keep_sum(w);

    /* The Newton direction of the barrier's logarithm, cleared of a denominator that may vanish. */
    const double p = exponent(w);
    const double centring = p * vec_dot(n, w->cost, w->cost) - 1.0;
    const double descent = p * (1.0 - vec_dot(n, w->cost, w->ones));
    for (int k = 0; k < w->e.size; k++)
        w->d[k] = centring * w->ones[k] + descent * w->cost[k];

    double *weight = w->work;
    vec_fill(n, 1.0, weight);
    weight[n - 1] -= p;
    const log_sum along = {n, w->d, weight};
    const double downhill = log_sum_derivative(&along, 0.0) < 0.0 ? 1.0 : -1.0;
    vec_scale(w->e.size, downhill / vec_norm(n, w->d), w->d);
    return projective_advance(w, log_sum_minimiser(&along));
}

/* Karmarkar's projective method. The point is mapped to the centre of the simplex, and moves against the
 * projected cost d. Its potential n log theta - sum log v then changes by
 *
 *     n log(1 - t |d|^2) - sum log(1 + t d[k]).
 *
 * Among all d of mean 0 and standard deviation sigma, this is largest where one entry is -sigma sqrt(n - 1)
 * and the others are equal. That majorant has its minimum in closed form, at least 1 - log 2 below 0. */
#include "classic/projective.h"
#include "linalg/vector.h"

/* Of the radius of the largest ball in the simplex. */
static const double FIXED_FRACTION = 0.5;
/* The majorant is exact for some d, and its minimiser may then be the optimum itself, on the boundary. */
static const double STAY_INSIDE = 1.0 - 1e-9;

double karmarkar_majorant_length(int n, double sigma)
{
    const double root = sqrt(n - 1.0);
    return n * root / (root + n * (n - 2.0) * sigma);
}

double karmarkar_step(void *self)
{
    projective *w = self;
    const int n = w->e.positive;
    if (!projective_prepare(w))
        return 0.0;
    const double mean = vec_dot(n, w->cost, w->ones) / n;
    for (int k = 0; k < w->e.size; k++)
        w->d[k] = mean * w->ones[k] - w->cost[k];

    const double sigma = vec_norm(n, w->d) / sqrt(n), to_ball = 1.0 / (sigma * sqrt(n - 1.0));
    if (w->choice == KARMARKAR_FIXED)
        return projective_advance(w, FIXED_FRACTION * to_ball);
    return projective_advance(w, smaller(karmarkar_majorant_length(n, sigma), STAY_INSIDE * to_ball));
}

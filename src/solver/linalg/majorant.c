#include "linalg/majorant.h"

#include <math.h>

extreme_rates majorant_rates(int n, double mean, double deviation)
{
    const double root = sqrt(n - 1.0);
    return (extreme_rates){n > 1 ? mean + deviation / root : mean, mean - deviation * root};
}

extreme_rates minorant_rates(int n, double mean, double deviation)
{
    return majorant_rates(n, mean, -deviation);
}

/* The derivative vanishes where a t^2 + b t = descent. This form of the least positive root allows a = 0. */
double two_logarithm_step(int n, double slope, extreme_rates rates)
{
    const double descent = (n - 1) * rates.many + rates.one - slope, product = rates.many * rates.one;
    const double a = slope * product, b = slope * (rates.many + rates.one) - n * product;
    const double denominator = b + sqrt(fmax(b * b + 4.0 * a * descent, 0.0));
    return denominator > 0.0 ? 2.0 * descent / denominator : INFINITY;
}

double one_logarithm_step(double descent, double curvature, double rate)
{
    const double denominator = curvature - rate * descent;
    return denominator > 0.0 ? descent / denominator : INFINITY;
}

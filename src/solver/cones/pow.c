/* The power cone. With beta = 1 - alpha and g = s0^alpha s1^beta,
 *
 *     f = -log(g - s2) - log(g + s2) - beta log s0 - alpha log s1. */
#include <math.h>

#include "cones/nonsymmetric.h"

/* Newton's method doubles the digits, so a step this small is the last that matters. */
static const double LAST_STEP = 1e-7;
enum { MOST_STEPS = 50 };

/* This deep inside the dual cone, z2 is as good as zero. */
static const double DEEP_MARGIN = 80.0;

static inline double mean(double alpha, double x, double y)
{
    return y * exp(alpha * log(x / y));
}

static void centre(double alpha, double *s)
{
    s[0] = sqrt(1.0 + alpha);
    s[1] = sqrt(2.0 - alpha);
    s[2] = 0.0;
}

static bool expand(double alpha, const double *s, barrier *f)
{
    if (!(s[0] > 0.0 && s[1] > 0.0))
        return false;
    const double beta = 1.0 - alpha, g = mean(alpha, s[0], s[1]), sign = copysign(1.0, s[2]);
    const double phi = g - fabs(s[2]), near = 1.0 / phi, far = 1.0 / (g + fabs(s[2]));
    const double q = 1.0 / s[0], r = 1.0 / s[1], g0 = alpha * g * q, g1 = beta * g * r;
    *f = (barrier){
        .i = 0,
        .terms = 2,
        .weight = {beta, alpha},
        .share = alpha,
        .q = q,
        .r = r,
        .p = {{g0 * near, g1 * near, -sign * near}, {g0 * far, g1 * far, sign * far}},
        .curvature = {alpha * beta * g * near, alpha * beta * g * far},
        .second = {-phi * far, (alpha - beta) * g * far},
    };
    return phi > 0.0;
}

/* With y = -1 / (s2 z2), the equations come down to h(y) = margin, where
 * h(y) = 2 alpha log(1 + ay) + 2 beta log(1 + by) - log(1 + 2y). Its exponential is nearly linear. */
static double solve_for_reciprocal(double alpha, double margin)
{
    const double beta = 1.0 - alpha, a = 1.0 + 1.0 / alpha, b = 1.0 + 1.0 / beta;
    double y = 0.25 * expm1(margin);
    for (int round = 0; round < MOST_STEPS; round++) {
        const double h = 2.0 * (alpha * log1p(a * y) + beta * log1p(b * y)) - log1p(2.0 * y);
        const double slope =
            2.0 * ((1.0 + alpha) / (1.0 + a * y) + (1.0 + beta) / (1.0 + b * y) - 1.0 / (1.0 + 2.0 * y));
        const double step = expm1(margin - h) / slope;
        y += step;
        if (fabs(step) <= LAST_STEP * y)
            break;
    }
    return y;
}

static bool conjugate(double alpha, const double *z, double *s)
{
    if (!(z[0] > 0.0 && z[1] > 0.0))
        return false;
    const double beta = 1.0 - alpha, margin = 2.0 * log(mean(alpha, z[0] / alpha, z[1] / beta) / fabs(z[2]));
    if (!(margin > 0.0))
        return false;
    const double t = margin < DEEP_MARGIN ? 1.0 / solve_for_reciprocal(alpha, margin) : 0.0;
    s[0] = (alpha * t + 1.0 + alpha) / z[0];
    s[1] = (beta * t + 1.0 + beta) / z[1];
    s[2] = t > 0.0 ? -t / z[2] : 0.0;
    return true;
}

/* The harmonic mean is below the geometric one, and often settles it without a logarithm. */
static bool inside(double alpha, bool dual, const double *v)
{
    const double beta = 1.0 - alpha, x = dual ? v[0] / alpha : v[0], y = dual ? v[1] / beta : v[1];
    if (!(x > 0.0 && y > 0.0))
        return false;
    return fabs(v[2]) * (alpha * y + beta * x) < x * y || fabs(v[2]) < mean(alpha, x, y);
}

const nonsymmetric_kind POW_KIND = {OPTIM_CONE_POW, centre, expand, conjugate, inside};

bool pow_cone(arena *a, int at, double alpha, cone_block *k)
{
    return nonsymmetric_cone(a, at, &POW_KIND, alpha, k);
}

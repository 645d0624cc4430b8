/* The exponential cone: phi = s1 log(s2 / s1) - s0, and f = -log phi - log s1 - log s2. */
#include <math.h>

#include "cones/nonsymmetric.h"

/* Halley's method triples the digits, so a step this small is the last that matters. */
static const double LAST_STEP = 1e-5;
enum { MOST_STEPS = 20 };

static void centre(double alpha, double *s)
{
    (void)alpha;
    s[0] = -0.827838399065679;
    s[1] = 0.805102001584795;
    s[2] = 1.290927709856958;
}

static bool expand(double alpha, const double *s, barrier *f)
{
    (void)alpha;
    if (!(s[1] > 0.0 && s[2] > 0.0))
        return false;
    const double logarithm = log(s[2] / s[1]), phi = s[1] * logarithm - s[0];
    const double reciprocal = 1.0 / phi, r = 1.0 / s[2];
    *f = (barrier){
        .i = 1,
        .terms = 1,
        .weight = {1.0, 1.0},
        .share = 1.0,
        .q = 1.0 / s[1],
        .r = r,
        .p = {{-reciprocal, (logarithm - 1.0) * reciprocal, s[1] * r * reciprocal}},
        .curvature = {s[1] * reciprocal},
    };
    return phi > 0.0;
}

/* With t = phi / s1, the equations come down to t + log(1 + t) = margin. */
static bool conjugate(double alpha, const double *z, double *s)
{
    (void)alpha;
    if (!(z[0] < 0.0 && z[2] > 0.0))
        return false;
    const double phi = -1.0 / z[0], logarithm = log(z[2] * phi), margin = 1.0 + z[1] * phi + logarithm;
    if (!(margin > 0.0))
        return false;
    double t = margin * (4.0 + margin) / (8.0 + margin);
    for (int round = 0; round < MOST_STEPS; round++) {
        const double excess = t + log1p(t) - margin;
        const double step = excess * (1.0 + t) / (2.0 + t + 0.5 * excess / (2.0 + t));
        t -= step;
        if (fabs(step) <= LAST_STEP * t)
            break;
    }
    s[1] = phi / t;
    s[2] = (1.0 + 1.0 / t) / z[2];
    s[0] = s[1] * (log1p(t) - logarithm) - phi;
    return true;
}

/* The bounds 1 - 1/x <= log x <= x - 1 often settle it without a logarithm. */
static bool inside(double alpha, bool dual, const double *v)
{
    (void)alpha;
    const double top = dual ? v[0] - v[1] : v[0], base = dual ? -v[0] : v[1];
    if (!(base > 0.0 && v[2] > 0.0))
        return false;
    return top * v[2] < base * (v[2] - base) || top < base * log(v[2] / base);
}

const nonsymmetric_kind EXP_KIND = {OPTIM_CONE_EXP, centre, expand, conjugate, inside};

bool exp_cone(arena *a, int at, cone_block *k)
{
    return nonsymmetric_cone(a, at, &EXP_KIND, 0.0, k);
}

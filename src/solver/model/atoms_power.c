/* Products, powers and means. */
#include "model/lowering.h"

/* For the ends of intervals, where 0 times infinity is 0. */
static double times(double a, double b)
{
    return a == 0.0 || b == 0.0 ? 0.0 : a * b;
}

static double identity_value(const atom *a, double *u)
{
    (void)a;
    return u[0];
}

static traits identity_describe(const atom *a, const interval *u)
{
    (void)a;
    return traits_of(CURVATURE_AFFINE, TREND_RISING, *u);
}

static bound identity_lower(lowering *l, const atom *a, const form *args, const interval *u)
{
    (void)a, (void)u;
    const form t = lowering_column(l, ANY_NUMBER);
    lowering_equal(l, args[0], t);
    return (bound){t};
}

static void identity_differentiate(const atom *a, const double *u, double f, slopes *out)
{
    (void)a, (void)u, (void)f;
    out->first[0] = 1;
}

const atom_type ATOM_IDENTITY = {identity_value, identity_describe, identity_lower, identity_differentiate};

static double product_value(const atom *a, double *u)
{
    (void)a;
    return u[0] * u[1];
}

static traits product_describe(const atom *a, const interval *u)
{
    (void)a;
    const double ll = times(u[0].low, u[1].low), lh = times(u[0].low, u[1].high);
    const double hl = times(u[0].high, u[1].low), hh = times(u[0].high, u[1].high);
    const interval range = {smaller(smaller(ll, lh), smaller(hl, hh)),
                            larger(larger(ll, lh), larger(hl, hh))};
    return traits_of(CURVATURE_UNKNOWN, TREND_NONE, range);
}

static void product_differentiate(const atom *a, const double *u, double f, slopes *out)
{
    (void)a, (void)f;
    out->first[0] = u[1];
    out->first[1] = u[0];
    out->cross = 1;
}

const atom_type ATOM_PRODUCT = {product_value, product_describe, NULL, product_differentiate, HESSIAN_CROSS};

static double square_value(const atom *a, double *u)
{
    (void)a;
    return u[0] * u[0];
}

static traits square_describe(const atom *a, const interval *u)
{
    (void)a;
    const interval size = interval_abs(u[0]);
    return traits_of(CURVATURE_CONVEX, TREND_WITH_SIGN,
                     (interval){size.low * size.low, size.high * size.high});
}

static bound square_lower(lowering *l, const atom *a, const form *args, const interval *u)
{
    (void)l, (void)a, (void)u;
    return (bound){.root = args[0]};
}

static void square_differentiate(const atom *a, const double *u, double f, slopes *out)
{
    (void)a, (void)f;
    out->first[0] = 2 * u[0];
    out->second[0] = 2;
}

const atom_type ATOM_SQUARE = {square_value, square_describe, square_lower, square_differentiate,
                               HESSIAN_DIAGONAL};

static bool is_whole(double p)
{
    return p == floor(p);
}

static bool is_even(double p)
{
    return is_whole(p / 2);
}

static double power_value(const atom *a, double *u)
{
    return pow(u[0], a->parameter);
}

/* Of u^p for u >= 0. */
static traits positive_power(double p, interval u)
{
    const double low = pow(u.low > 0 ? u.low : 0, p), high = pow(u.high > 0 ? u.high : 0, p);
    if (p < 0)
        return traits_of(CURVATURE_CONVEX, TREND_FALLING, (interval){isfinite(high) ? high : 0, low});
    if (p < 1)
        return traits_of(CURVATURE_CONCAVE, TREND_RISING, (interval){low, high});
    /* The edge of the domain is a constraint u >= 0, which a convex u meets only if it is never negative. */
    return traits_of(CURVATURE_CONVEX, u.low >= 0 ? TREND_RISING : TREND_NONE, (interval){low, high});
}

static traits power_describe(const atom *a, const interval *u)
{
    const double p = a->parameter;
    if (!is_whole(p) || u->low >= 0)
        return positive_power(p, *u);
    const interval size = positive_power(p, interval_abs(*u)).range;
    if (is_even(p) && p > 0)
        return traits_of(CURVATURE_CONVEX, TREND_WITH_SIGN, size);
    if (u->high > 0)
        return traits_of(CURVATURE_UNKNOWN, TREND_NONE, is_even(p) ? size : ANY_NUMBER);
    if (is_even(p))
        return traits_of(CURVATURE_CONVEX, TREND_RISING, size);
    return traits_of(CURVATURE_CONCAVE, p > 0 ? TREND_RISING : TREND_FALLING,
                     (interval){-size.high, -size.low});
}

/* A column that bounds |x|^p for p > 1, and otherwise x^p with x >= 0. */
static form bound_power(lowering *l, form x, double p)
{
    const form t = lowering_column(l, ANY_NUMBER), one = form_constant(1);
    if (p == 2)
        lowering_triple(l, OPTIM_CONE_RSOC, 0, t, form_constant(0.5), x);
    else if (p == 0.5)
        lowering_triple(l, OPTIM_CONE_RSOC, 0, x, form_constant(0.5), t);
    else if (p == -1)
        lowering_triple(l, OPTIM_CONE_RSOC, 0, t, x, form_constant(M_SQRT2));
    else if (p > 1)
        lowering_triple(l, OPTIM_CONE_POW, 1 / p, t, one, x);
    else if (p > 0)
        lowering_triple(l, OPTIM_CONE_POW, p, x, one, t);
    else
        lowering_triple(l, OPTIM_CONE_POW, 1 / (1 - p), t, x, one);
    return t;
}

static bound power_lower(lowering *l, const atom *a, const form *args, const interval *u)
{
    const double p = a->parameter;
    const bool mirrored = is_whole(p) && u->low < 0 && u->high <= 0;
    const form x = form_scale(l->g, args[0], mirrored ? -1 : 1);
    if (p == 4 || p == -2)
        return (bound){.root = bound_power(l, x, p / 2)};
    if (p > 1 && !is_whole(p) && u->low < 0)
        lowering_at_least(l, x, form_constant(0));
    return (bound){form_scale(l->g, bound_power(l, x, p), mirrored && !is_even(p) ? -1 : 1)};
}

static void power_differentiate(const atom *a, const double *u, double f, slopes *out)
{
    const double p = a->parameter;
    const bool divisible = isnormal(f);
    out->first[0] = p * (divisible ? f / u[0] : pow(u[0], p - 1));
    out->second[0] = (p - 1) * (divisible ? out->first[0] / u[0] : p * pow(u[0], p - 2));
}

const atom_type ATOM_POWER = {power_value, power_describe, power_lower, power_differentiate,
                              HESSIAN_DIAGONAL};

static double inverse_value(const atom *a, double *u)
{
    (void)a;
    return u[0] > 0 ? 1 / u[0] : NAN;
}

static traits inverse_describe(const atom *a, const interval *u)
{
    (void)a;
    return positive_power(-1, *u);
}

static bound inverse_lower(lowering *l, const atom *a, const form *args, const interval *u)
{
    (void)a, (void)u;
    return (bound){bound_power(l, args[0], -1)};
}

static void inverse_differentiate(const atom *a, const double *u, double f, slopes *out)
{
    (void)a, (void)u;
    out->first[0] = -f * f;
    out->second[0] = 2 * f * f * f;
}

const atom_type ATOM_INVERSE = {inverse_value, inverse_describe, inverse_lower, inverse_differentiate,
                                HESSIAN_DIAGONAL};

static double weight_in_mean(const atom *a, int i)
{
    if (a->type == &ATOM_GEO_MEAN)
        return 1.0 / a->count;
    return i ? 1 - a->parameter : a->parameter;
}

static double mean_value(const atom *a, double *u)
{
    double logarithm = 0;
    for (int i = 0; i < a->count; i++)
        logarithm += weight_in_mean(a, i) * log(u[i]);
    return exp(logarithm);
}

static traits mean_describe(const atom *a, const interval *u)
{
    (void)a, (void)u;
    return traits_of(CURVATURE_CONCAVE, TREND_RISING, NONNEGATIVE);
}

static bound mean_lower(lowering *l, const atom *a, const form *args, const interval *u)
{
    (void)u;
    if (a->type == &ATOM_GEO_MEAN)
        return (bound){lowering_geo_mean(l, args, a->count)};
    const form t = lowering_column(l, ANY_NUMBER);
    lowering_triple(l, OPTIM_CONE_POW, a->parameter, args[0], args[1], t);
    return (bound){t};
}

static void mean_differentiate(const atom *a, const double *u, double f, slopes *out)
{
    for (int i = 0; i < a->count; i++) {
        out->first[i] = weight_in_mean(a, i) * f / u[i];
        out->second[i] = -out->first[i] / u[i];
    }
    out->outer = 1 / f;
}

const atom_type ATOM_MEAN = {mean_value, mean_describe, mean_lower, mean_differentiate,
                             HESSIAN_DIAGONAL | HESSIAN_OUTER};
const atom_type ATOM_GEO_MEAN = {mean_value, mean_describe, mean_lower, mean_differentiate,
                                 HESSIAN_DIAGONAL | HESSIAN_OUTER};

static double fraction_value(const atom *a, double *u)
{
    const double divisor = u[a->count - 1];
    return divisor > 0 ? vec_dot(a->count - 1, u, u) / divisor : NAN;
}

static traits fraction_describe(const atom *a, const interval *u)
{
    (void)a, (void)u;
    return (traits){CURVATURE_CONVEX, TREND_WITH_SIGN, TREND_FALLING, NONNEGATIVE};
}

static bound fraction_lower(lowering *l, const atom *a, const form *args, const interval *u)
{
    (void)u;
    const form half = lowering_column(l, ANY_NUMBER);
    lowering_cone(l, OPTIM_CONE_RSOC, a->count + 1, 0);
    lowering_cone_row(l, half);
    lowering_cone_row(l, args[a->count - 1]);
    for (int i = 0; i + 1 < a->count; i++)
        lowering_cone_row(l, args[i]);
    return (bound){form_scale(l->g, half, 2)};
}

/* It needs no derivatives: a formula gives a product, and only the convex reading of that is this atom. */
const atom_type ATOM_QUAD_OVER_LIN = {fraction_value, fraction_describe, fraction_lower};

static double harmonic_value(const atom *a, double *u)
{
    double sum = 0;
    for (int i = 0; i < a->count; i++)
        sum += u[i] < 0 ? NAN : 1 / fabs(u[i]);
    return a->count / sum;
}

/* Shares r, whose mean is t, with t^2 <= r u. */
static bound harmonic_lower(lowering *l, const atom *a, const form *args, const interval *u)
{
    (void)u;
    const form t = lowering_column(l, ANY_NUMBER);
    summation mean = sum_begin(l->g);
    for (int i = 0; i < a->count; i++) {
        const form share = lowering_column(l, ANY_NUMBER);
        lowering_triple(l, OPTIM_CONE_RSOC, 0, share, args[i], form_scale(l->g, t, M_SQRT2));
        sum_add(l->g, &mean, share, 1.0 / a->count);
    }
    lowering_equal(l, sum_end(l->g, &mean), t);
    return (bound){t};
}

static void harmonic_differentiate(const atom *a, const double *u, double f, slopes *out)
{
    for (int i = 0; i < a->count; i++) {
        out->first[i] = f * f / (a->count * u[i] * u[i]);
        out->second[i] = -2 * out->first[i] / u[i];
    }
    out->outer = 2 / f;
}

const atom_type ATOM_HARMONIC_MEAN = {harmonic_value, mean_describe, harmonic_lower, harmonic_differentiate,
                                      HESSIAN_DIAGONAL | HESSIAN_OUTER};

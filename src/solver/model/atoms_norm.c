/* Norms, and the piecewise functions of which the 1-norm and the infinity-norm are made. */
#include <stdlib.h>

#include "model/lowering.h"

static double abs_value(const atom *a, double *u)
{
    (void)a;
    return fabs(u[0]);
}

static traits abs_describe(const atom *a, const interval *u)
{
    (void)a;
    return traits_of(CURVATURE_CONVEX, TREND_WITH_SIGN, interval_abs(*u));
}

static bound abs_lower(lowering *l, const atom *a, const form *args, const interval *u)
{
    (void)a, (void)u;
    return (bound){lowering_magnitude(l, args[0])};
}

const atom_type ATOM_ABS = {abs_value, abs_describe, abs_lower};

static double max_value(const atom *a, double *u)
{
    double top = u[0];
    for (int i = 1; i < a->count; i++)
        if (u[i] > top || isnan(u[i]))
            top = u[i];
    return top;
}

static traits max_describe(const atom *a, const interval *u)
{
    interval range = u[0];
    for (int i = 1; i < a->count; i++)
        range = (interval){larger(range.low, u[i].low), larger(range.high, u[i].high)};
    return traits_of(CURVATURE_CONVEX, TREND_RISING, range);
}

static bound max_lower(lowering *l, const atom *a, const form *args, const interval *u)
{
    (void)u;
    interval limits = ANY_NUMBER;
    for (int i = 0; i < a->count; i++)
        if (!args[i].count)
            limits.low = larger(limits.low, args[i].constant);
    const form t = lowering_column(l, limits);
    for (int i = 0; i < a->count; i++)
        if (args[i].count)
            lowering_at_least(l, t, args[i]);
    return (bound){t};
}

const atom_type ATOM_MAX = {max_value, max_describe, max_lower};

static int falling(const void *a, const void *b)
{
    const double x = *(const double *)a, y = *(const double *)b;
    return (x < y) - (x > y);
}

static double largest_value(const atom *a, double *u)
{
    if (!vec_finite(a->count, u))
        return NAN;
    qsort(u, (size_t)a->count, sizeof *u, falling);
    double sum = 0;
    for (int i = 0; i < a->parameter; i++)
        sum += smaller(1, a->parameter - i) * u[i];
    return sum;
}

static traits largest_describe(const atom *a, const interval *u)
{
    double least = INFINITY;
    for (int i = 0; i < a->count; i++)
        least = smaller(least, u[i].low);
    return traits_of(CURVATURE_CONVEX, TREND_RISING, (interval){a->parameter * least, INFINITY});
}

/* The least, over a level t, of p t and all that stands above t. */
static bound largest_lower(lowering *l, const atom *a, const form *args, const interval *u)
{
    (void)u;
    const form level = lowering_column(l, ANY_NUMBER);
    summation total = sum_begin(l->g);
    sum_add(l->g, &total, level, a->parameter);
    for (int i = 0; i < a->count; i++) {
        const form excess = lowering_column(l, NONNEGATIVE);
        lowering_at_least(l, form_combine(l->g, 1, level, 1, excess), args[i]);
        sum_add(l->g, &total, excess, 1);
    }
    return (bound){sum_end(l->g, &total)};
}

const atom_type ATOM_SUM_LARGEST = {largest_value, largest_describe, largest_lower};

static double huber_value(const atom *a, double *u)
{
    const double size = fabs(u[0]), p = a->parameter;
    return size <= p ? size * size : p * (2 * size - p);
}

static traits size_describe(const atom *a, const interval *u)
{
    (void)a, (void)u;
    return traits_of(CURVATURE_CONVEX, TREND_WITH_SIGN, NONNEGATIVE);
}

/* The least of v^2 + 2 p |u - v|. */
static bound huber_lower(lowering *l, const atom *a, const form *args, const interval *u)
{
    (void)u;
    const form v = lowering_column(l, ANY_NUMBER);
    const form beyond = lowering_magnitude(l, form_combine(l->g, 1, args[0], -1, v));
    return (bound){form_scale(l->g, beyond, 2 * a->parameter), v};
}

static void huber_differentiate(const atom *a, const double *u, double f, slopes *out)
{
    (void)f;
    out->first[0] = 2 * clamp(u[0], -a->parameter, a->parameter);
    out->second[0] = fabs(u[0]) <= a->parameter ? 2 : 0;
}

const atom_type ATOM_HUBER = {huber_value, size_describe, huber_lower, huber_differentiate, HESSIAN_DIAGONAL};

static double norm_value(const atom *a, double *u)
{
    if (a->parameter == 2)
        return vec_norm(a->count, u);
    const double top = vec_largest(a->count, u);
    double sum = 0;
    for (int i = 0; i < a->count; i++)
        sum += u[i] == 0 ? 0 : pow(fabs(u[i]) / top, a->parameter);
    return top * pow(sum, 1 / a->parameter);
}

static bound norm_lower(lowering *l, const atom *a, const form *args, const interval *u)
{
    (void)u;
    const form t = lowering_column(l, ANY_NUMBER);
    if (a->parameter == 2) {
        lowering_cone(l, OPTIM_CONE_SOC, a->count + 1, 0);
        lowering_cone_row(l, t);
        for (int i = 0; i < a->count; i++)
            lowering_cone_row(l, args[i]);
        return (bound){t};
    }
    /* Shares r of t, with |u|^p <= r t^(p-1). */
    summation shares = sum_begin(l->g);
    for (int i = 0; i < a->count; i++) {
        const form share = lowering_column(l, ANY_NUMBER);
        lowering_triple(l, OPTIM_CONE_POW, 1 / a->parameter, share, t, args[i]);
        sum_add(l->g, &shares, share, 1);
    }
    lowering_equal(l, sum_end(l->g, &shares), t);
    return (bound){t};
}

/* Not finite at 0, where a norm has no derivative. */
static void norm_differentiate(const atom *a, const double *u, double f, slopes *out)
{
    const double p = a->parameter;
    for (int i = 0; i < a->count; i++) {
        const double share = fabs(u[i]) / f;
        out->first[i] = copysign(pow(share, p - 1), u[i]);
        out->second[i] = (p - 1) * pow(share, p - 2) / f;
    }
    out->outer = (1 - p) / f;
}

const atom_type ATOM_NORM = {norm_value, size_describe, norm_lower, norm_differentiate,
                             HESSIAN_DIAGONAL | HESSIAN_OUTER};

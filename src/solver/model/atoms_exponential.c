/* The functions that lower to exponential cones, where (a, b, c) means b exp(a/b) <= c. */
#include "model/lowering.h"

static void exp_cone(lowering *l, form a, form b, form c)
{
    lowering_triple(l, OPTIM_CONE_EXP, 0, a, b, c);
}

static double exp_value(const atom *a, double *u)
{
    (void)a;
    return exp(u[0]);
}

static traits exp_describe(const atom *a, const interval *u)
{
    (void)a;
    return traits_of(CURVATURE_CONVEX, TREND_RISING, (interval){exp(u->low), exp(u->high)});
}

static bound exp_lower(lowering *l, const atom *a, const form *args, const interval *u)
{
    (void)a, (void)u;
    const form t = lowering_column(l, ANY_NUMBER);
    exp_cone(l, args[0], form_constant(1), t);
    return (bound){t};
}

static void exp_differentiate(const atom *a, const double *u, double f, slopes *out)
{
    (void)a, (void)u;
    out->first[0] = out->second[0] = f;
}

const atom_type ATOM_EXP = {exp_value, exp_describe, exp_lower, exp_differentiate, HESSIAN_DIAGONAL};

static double log_value(const atom *a, double *u)
{
    (void)a;
    return log(u[0]);
}

static traits log_describe(const atom *a, const interval *u)
{
    (void)a;
    return traits_of(CURVATURE_CONCAVE, TREND_RISING,
                     u->high > 0 ? (interval){log(larger(u->low, 0)), log(u->high)} : ANY_NUMBER);
}

static bound log_lower(lowering *l, const atom *a, const form *args, const interval *u)
{
    (void)a, (void)u;
    const form t = lowering_column(l, ANY_NUMBER);
    exp_cone(l, t, form_constant(1), args[0]);
    return (bound){t};
}

static void log_differentiate(const atom *a, const double *u, double f, slopes *out)
{
    (void)a, (void)f;
    out->first[0] = 1 / u[0];
    out->second[0] = -out->first[0] * out->first[0];
}

const atom_type ATOM_LOG = {log_value, log_describe, log_lower, log_differentiate, HESSIAN_DIAGONAL};

/* -u log u */
static double entropy_value(const atom *a, double *u)
{
    (void)a;
    return u[0] == 0 ? 0 : -u[0] * log(u[0]);
}

static traits entropy_describe(const atom *a, const interval *u)
{
    (void)a;
    return traits_of(CURVATURE_CONCAVE, TREND_NONE, (interval){u->high <= 1 ? 0 : -INFINITY, 1 / M_E});
}

static bound entropy_lower(lowering *l, const atom *a, const form *args, const interval *u)
{
    (void)a, (void)u;
    const form t = lowering_column(l, ANY_NUMBER);
    exp_cone(l, t, args[0], form_constant(1));
    return (bound){t};
}

static void entropy_differentiate(const atom *a, const double *u, double f, slopes *out)
{
    (void)a;
    out->first[0] = f / u[0] - 1;
    out->second[0] = -1 / u[0];
}

const atom_type ATOM_ENTROPY = {entropy_value, entropy_describe, entropy_lower, entropy_differentiate,
                                HESSIAN_DIAGONAL};

/* u0 log(u0 / u1) */
static double relative_value(const atom *a, double *u)
{
    (void)a;
    if (u[0] < 0 || u[1] < 0)
        return NAN;
    return u[0] == 0 ? 0 : u[0] * log(u[0] / u[1]);
}

static traits relative_describe(const atom *a, const interval *u)
{
    (void)a, (void)u;
    return (traits){CURVATURE_CONVEX, TREND_NONE, TREND_FALLING, ANY_NUMBER};
}

static bound relative_lower(lowering *l, const atom *a, const form *args, const interval *u)
{
    (void)a, (void)u;
    const form t = lowering_column(l, ANY_NUMBER);
    exp_cone(l, t, args[0], args[1]);
    return (bound){form_scale(l->g, t, -1)};
}

static void relative_differentiate(const atom *a, const double *u, double f, slopes *out)
{
    const bool constant = !a->args[0].count; /* it may then be 0 */
    out->first[0] = constant ? 0 : f / u[0] + 1;
    out->second[0] = constant ? 0 : 1 / u[0];
    out->first[1] = -u[0] / u[1];
    out->second[1] = u[0] / (u[1] * u[1]);
    out->cross = -1 / u[1];
}

const atom_type ATOM_RELATIVE_ENTROPY = {relative_value, relative_describe, relative_lower,
                                         relative_differentiate, HESSIAN_DIAGONAL | HESSIAN_CROSS};

static double ratio_value(const atom *a, double *u)
{
    (void)a;
    return u[0] == 0 ? 0 : u[0] * log(u[0] / u[1]);
}

/* Once the sign is known, its convex reading is a relative entropy. */
const atom_type ATOM_LOG_RATIO = {ratio_value, describe_unknown, NULL, relative_differentiate,
                                  HESSIAN_DIAGONAL | HESSIAN_CROSS};

static double log_sum_value(const atom *a, double *u)
{
    int top = 0;
    for (int i = 1; i < a->count; i++)
        if (u[i] > u[top])
            top = i;
    double rest = 0;
    for (int i = 0; i < a->count; i++)
        rest += i == top ? 0 : exp(u[i] - u[top]);
    return u[top] + log1p(rest);
}

static traits log_sum_describe(const atom *a, const interval *u)
{
    interval range = ANY_NUMBER;
    for (int i = 0; i < a->count; i++)
        range.low = larger(range.low, u[i].low);
    return traits_of(CURVATURE_CONVEX, TREND_RISING, range);
}

/* The sum of exp(u - t) is at most 1. */
static bound log_sum_lower(lowering *l, const atom *a, const form *args, const interval *u)
{
    (void)u;
    const form t = lowering_column(l, ANY_NUMBER);
    summation shares = sum_begin(l->g);
    for (int i = 0; i < a->count; i++) {
        const form share = lowering_column(l, ANY_NUMBER);
        exp_cone(l, form_combine(l->g, 1, args[i], -1, t), form_constant(1), share);
        sum_add(l->g, &shares, share, 1);
    }
    lowering_at_least(l, form_constant(1), sum_end(l->g, &shares));
    return (bound){t};
}

static void log_sum_differentiate(const atom *a, const double *u, double f, slopes *out)
{
    for (int i = 0; i < a->count; i++)
        out->first[i] = out->second[i] = exp(u[i] - f);
    out->outer = -1;
}

const atom_type ATOM_LOG_SUM_EXP = {log_sum_value, log_sum_describe, log_sum_lower, log_sum_differentiate,
                                    HESSIAN_DIAGONAL | HESSIAN_OUTER};

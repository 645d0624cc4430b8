/* Smooth functions of one argument that no cone describes. */
#include "model/atoms.h"

static double sigmoid(double u)
{
    return 1 / (1 + exp(-u));
}

static const struct {
    double (*value)(double);
    interval range;
} WAVES[] = {
    [WAVE_SIN] = {sin, {-1, 1}},
    [WAVE_COS] = {cos, {-1, 1}},
    [WAVE_TAN] = {tan, {-INFINITY, INFINITY}},
    [WAVE_ASIN] = {asin, {-M_PI_2, M_PI_2}},
    [WAVE_ACOS] = {acos, {0, M_PI}},
    [WAVE_ATAN] = {atan, {-M_PI_2, M_PI_2}},
    [WAVE_SINH] = {sinh, {-INFINITY, INFINITY}},
    [WAVE_COSH] = {cosh, {1, INFINITY}},
    [WAVE_TANH] = {tanh, {-1, 1}},
    [WAVE_ERF] = {erf, {-1, 1}},
    [WAVE_SIGMOID] = {sigmoid, {0, 1}},
};

static double wave_value(const atom *a, double *u)
{
    return WAVES[(int)a->parameter].value(u[0]);
}

static traits wave_describe(const atom *a, const interval *u)
{
    (void)u;
    return traits_of(CURVATURE_UNKNOWN, TREND_NONE, WAVES[(int)a->parameter].range);
}

static void wave_differentiate(const atom *a, const double *u, double f, slopes *out)
{
    const wave which = (wave)a->parameter;
    const double x = u[0];
    double first = 0, second = 0;
    switch (which) {
    case WAVE_SIN:
    case WAVE_COS:
        first = which == WAVE_SIN ? cos(x) : -sin(x);
        second = -f;
        break;
    case WAVE_TAN:
        first = 1 + f * f;
        second = 2 * f * first;
        break;
    case WAVE_ASIN:
    case WAVE_ACOS:
        first = (which == WAVE_ASIN ? 1 : -1) / sqrt(1 - x * x);
        second = x * first * first * first;
        break;
    case WAVE_ATAN:
        first = 1 / (1 + x * x);
        second = -2 * x * first * first;
        break;
    case WAVE_SINH:
    case WAVE_COSH:
        first = which == WAVE_SINH ? cosh(x) : sinh(x);
        second = f;
        break;
    case WAVE_TANH:
        first = 1 - f * f;
        second = -2 * f * first;
        break;
    case WAVE_ERF:
        first = M_2_SQRTPI * exp(-x * x);
        second = -2 * x * first;
        break;
    case WAVE_SIGMOID:
        first = f * sigmoid(-x);
        second = first * (1 - 2 * f);
        break;
    }
    out->first[0] = first;
    out->second[0] = second;
}

const atom_type ATOM_WAVE = {wave_value, wave_describe, NULL, wave_differentiate, HESSIAN_DIAGONAL};

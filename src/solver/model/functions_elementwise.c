/* Functions that act on each entry. */
#include "model/functions.h"

typedef form entry_map(graph *g, form x, const atom_type *type, double parameter);

static bool map(const invocation *c, entry_map *f, double parameter, array *out)
{
    array x;
    if (!array_dense(c->g, &c->x, &x) || !array_new(c->g, x.rank, x.rows, x.cols, x.numbers, out))
        return false;
    for (int k = 0; k < x.count && graph_tick(c->g, 1); k++)
        array_set(out, k, f(c->g, array_entry(&x, k), c->function->type, parameter));
    return graph_ok(c->g);
}

static form atom_entry(graph *g, form x, const atom_type *type, double parameter)
{
    return form_apply(g, type, x, parameter);
}

static bool run_atom(const invocation *c, array *out)
{
    return map(c, atom_entry, c->function->parameter, out);
}

static form power_entry(graph *g, form x, const atom_type *type, double exponent)
{
    (void)type;
    return form_power(g, x, exponent);
}

static bool run_fixed_power(const invocation *c, array *out)
{
    return map(c, power_entry, c->function->parameter, out);
}

static form log_entry(graph *g, form x, const atom_type *type, double base)
{
    (void)type;
    return form_divide(g, form_log(g, x), form_constant(log(base)));
}

static bool run_log(const invocation *c, array *out)
{
    return map(c, log_entry, c->function->parameter, out);
}

static form log1p_entry(graph *g, form x, const atom_type *type, double parameter)
{
    (void)type, (void)parameter;
    x.constant += 1;
    return form_log(g, x);
}

static bool run_log1p(const invocation *c, array *out)
{
    return map(c, log1p_entry, 0, out);
}

/* The atom of sign * x and 0. */
static form beside_zero_entry(graph *g, form x, const atom_type *type, double sign)
{
    return graph_apply(g, type, (const form[]){form_scale(g, x, sign), form_constant(0)}, 2, 0);
}

static bool run_beside_zero(const invocation *c, array *out)
{
    return map(c, beside_zero_entry, c->function->parameter, out);
}

static bool run_huber(const invocation *c, array *out)
{
    double threshold = 1;
    if (!optional_number(c, 1, &threshold))
        return false;
    if (!(threshold >= 0 && isfinite(threshold)))
        return graph_fail(c->g, "M must be finite and not negative");
    return map(c, atom_entry, threshold, out);
}

typedef enum { ROUND_DOWN, ROUND_UP, ROUND_TO_ZERO, ROUND_TO_SIGN } rounding;

static form rounded_entry(graph *g, form x, const atom_type *type, double how)
{
    (void)type;
    const double v = x.constant;
    const double results[] = {[ROUND_DOWN] = floor(v),
                              [ROUND_UP] = ceil(v),
                              [ROUND_TO_ZERO] = trunc(v),
                              [ROUND_TO_SIGN] = (v > 0) - (v < 0)};
    if (x.count)
        graph_fail(g, "this function jumps, so it takes only constants");
    return form_constant(results[(int)how]);
}

static bool run_rounding(const invocation *c, array *out)
{
    return map(c, rounded_entry, c->function->parameter, out);
}

static bool run_pair(const invocation *c, array *out)
{
    array y;
    return operand_array(c->g, &c->args[1], &y) &&
           array_elementwise(c->g, c->function->operation, &c->x, &y, out);
}

static form divergence(graph *g, form x, form y)
{
    const form entropy = form_relative_entropy(g, x, y);
    return form_combine(g, 1, entropy, 1, form_combine(g, 1, y, -1, x));
}

static form log_add_exp(graph *g, form x, form y)
{
    return graph_apply(g, &ATOM_LOG_SUM_EXP, (const form[]){x, y}, 2, 0);
}

static form hypotenuse(graph *g, form x, form y)
{
    return graph_apply(g, &ATOM_NORM, (const form[]){x, y}, 2, 2);
}

form form_extreme(graph *g, const form *args, int count, double sign)
{
    if (count == 1)
        return args[0];
    form *signed_args = ARENA_NEW(g->scratch, form, count);
    if (!signed_args)
        return form_constant(0);
    for (int k = 0; k < count; k++)
        signed_args[k] = form_scale(g, args[k], sign);
    return form_scale(g, graph_apply(g, &ATOM_MAX, signed_args, count, 0), sign);
}

bool elementwise_extreme(const invocation *c, double sign, array *out)
{
    graph *g = c->g;
    const int count = int_max(c->positional, 2);
    array *items = ARENA_NEW(g->scratch, array, count), shape = {.rows = 1, .cols = 1};
    form *args = ARENA_NEW(g->scratch, form, count);
    for (int k = 0; k < count; k++)
        if (!graph_ok(g) || !operand_array(g, &c->args[k], &items[k]) ||
            !array_broadcast(g, &items[k], &shape))
            return false;
    if (!array_new(g, shape.rank, shape.rows, shape.cols, false, out))
        return false;
    for (int at = 0; at < out->count && graph_ok(g); at++) {
        for (int k = 0; k < count; k++)
            args[k] = array_at(&items[k], at / out->cols, at % out->cols);
        out->forms[at] = form_extreme(g, args, count, sign);
    }
    return graph_ok(g);
}

static bool run_extreme(const invocation *c, array *out)
{
    return elementwise_extreme(c, c->function->parameter, out);
}

const function ELEMENTWISE_FUNCTIONS[] = {
    {"abs", {"x"}, 1, run_atom, &ATOM_ABS},
    {"fabs", {"x"}, 1, run_atom, &ATOM_ABS},
    {"pos", {"x"}, 1, run_beside_zero, &ATOM_MAX, 1},
    {"neg", {"x"}, 1, run_beside_zero, &ATOM_MAX, -1},
    {"maximum", {"x", "y"}, 2, run_extreme, NULL, 1, .variadic = true},
    {"minimum", {"x", "y"}, 2, run_extreme, NULL, -1, .variadic = true},
    {"huber", {"x", "M"}, 1, run_huber, &ATOM_HUBER},
    {"square", {"x"}, 1, run_fixed_power, NULL, 2},
    {"sqrt", {"x"}, 1, run_fixed_power, NULL, 0.5},
    {"power", {"x", "p"}, 2, run_pair, .operation = form_raise},
    {"pow", {"x", "p"}, 2, run_pair, .operation = form_raise},
    {"inv_pos", {"x"}, 1, run_atom, &ATOM_INVERSE},
    {"multiply", {"x", "y"}, 2, run_pair, .operation = form_multiply},
    {"divide", {"x", "y"}, 2, run_pair, .operation = form_divide},
    {"hypot", {"x", "y"}, 2, run_pair, .operation = hypotenuse},
    {"exp", {"x"}, 1, run_atom, &ATOM_EXP},
    {"log", {"x"}, 1, run_log, NULL, M_E},
    {"log2", {"x"}, 1, run_log, NULL, 2},
    {"log10", {"x"}, 1, run_log, NULL, 10},
    {"log1p", {"x"}, 1, run_log1p},
    {"logistic", {"x"}, 1, run_beside_zero, &ATOM_LOG_SUM_EXP, 1},
    {"logaddexp", {"x", "y"}, 2, run_pair, .operation = log_add_exp},
    {"entr", {"x"}, 1, run_atom, &ATOM_ENTROPY},
    {"rel_entr", {"x", "y"}, 2, run_pair, .operation = form_relative_entropy},
    {"kl_div", {"x", "y"}, 2, run_pair, .operation = divergence},
    {"sin", {"x"}, 1, run_atom, &ATOM_WAVE, WAVE_SIN},
    {"cos", {"x"}, 1, run_atom, &ATOM_WAVE, WAVE_COS},
    {"tan", {"x"}, 1, run_atom, &ATOM_WAVE, WAVE_TAN},
    {"asin", {"x"}, 1, run_atom, &ATOM_WAVE, WAVE_ASIN},
    {"acos", {"x"}, 1, run_atom, &ATOM_WAVE, WAVE_ACOS},
    {"atan", {"x"}, 1, run_atom, &ATOM_WAVE, WAVE_ATAN},
    {"arcsin", {"x"}, 1, run_atom, &ATOM_WAVE, WAVE_ASIN},
    {"arccos", {"x"}, 1, run_atom, &ATOM_WAVE, WAVE_ACOS},
    {"arctan", {"x"}, 1, run_atom, &ATOM_WAVE, WAVE_ATAN},
    {"sinh", {"x"}, 1, run_atom, &ATOM_WAVE, WAVE_SINH},
    {"cosh", {"x"}, 1, run_atom, &ATOM_WAVE, WAVE_COSH},
    {"tanh", {"x"}, 1, run_atom, &ATOM_WAVE, WAVE_TANH},
    {"erf", {"x"}, 1, run_atom, &ATOM_WAVE, WAVE_ERF},
    {"expit", {"x"}, 1, run_atom, &ATOM_WAVE, WAVE_SIGMOID},
    {"floor", {"x"}, 1, run_rounding, NULL, ROUND_DOWN},
    {"ceil", {"x"}, 1, run_rounding, NULL, ROUND_UP},
    {"int", {"x"}, 1, run_rounding, NULL, ROUND_TO_ZERO},
    {"sign", {"x"}, 1, run_rounding, NULL, ROUND_TO_SIGN},
    {0},
};

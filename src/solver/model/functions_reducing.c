/* Functions that make one number of many: of a whole array, or of each row or column. */
#include "model/functions.h"

typedef form reducer(graph *g, const form *x, int count, double parameter);

enum { EVERY_AXIS = 2 };

/* The axis as it is stored, where a vector has only axis 1. `k` is the place of the argument. */
static bool axis_of(const invocation *c, int k, int *out)
{
    int64_t axis = 0;
    *out = EVERY_AXIS;
    if (c->args[k].kind == OPERAND_NONE)
        return true;
    const int rank = int_max(c->x.rank, 1);
    if (!operand_integer(c->g, &c->args[k], "axis", -rank, rank - 1, &axis))
        return false;
    *out = rank == 2 ? (int)(axis + 2) % 2 : EVERY_AXIS;
    return true;
}

/* The arguments from `k` on are axis and keepdims. With `skips_zeros`, f sees only the stored entries. */
static bool reduce(const invocation *c, int k, reducer *f, double parameter, bool skips_zeros, array *out)
{
    graph *g = c->g;
    array x = c->x;
    int axis = 0;
    double keeps = 0;
    if (!axis_of(c, k, &axis) || !optional_number(c, k + 1, &keeps) ||
        (axis == 0 && !array_flip(g, &x, &x)) || (!skips_zeros && !array_dense(g, &x, &x)))
        return false;
    const int lines = axis == EVERY_AXIS ? 1 : x.rows;
    form *line = x.forms ? NULL : ARENA_NEW(g->scratch, form, axis == EVERY_AXIS ? x.count : x.cols);
    if (!array_new(g, keeps ? c->x.rank : axis != EVERY_AXIS, keeps && axis == 1 ? lines : 1,
                   keeps && axis == 1 ? 1 : lines, x.numbers, out))
        return false;
    for (int i = 0; i < lines && graph_tick(g, 1); i++) {
        const int first = array_row_start(&x, i),
                  count = axis == EVERY_AXIS ? x.count : array_row_start(&x, i + 1) - first;
        if (!count && !skips_zeros)
            return graph_fail(g, "the array is empty");
        for (int j = 0; line && j < count; j++)
            line[j] = array_entry(&x, first + j);
        array_set(out, i, f(g, line ? line : x.forms + first, count, parameter));
    }
    return graph_ok(g);
}

static form power_sum(graph *g, const form *x, int count, double exponent)
{
    summation s = sum_begin(g);
    for (int k = 0; k < count; k++)
        sum_add(g, &s, form_power(g, x[k], exponent), 1);
    return sum_end(g, &s);
}

static bool run_sum_squares(const invocation *c, array *out)
{
    return reduce(c, 1, power_sum, 2, true, out);
}

/* As in Python and CVXPY, the sum of a list of arrays is an array. */
static bool run_sum(const invocation *c, array *out)
{
    const operand *list = &c->args[0];
    bool of_arrays = list->kind == OPERAND_LIST && c->args[1].kind == OPERAND_NONE && !c->numpy;
    for (int k = 0; of_arrays && k < list->count; k++)
        of_arrays = list->items[k].kind == OPERAND_ARRAY;
    if (of_arrays) {
        array *items = ARENA_NEW(c->g->scratch, array, list->count);
        for (int k = 0; items && k < list->count; k++)
            items[k] = list->items[k].array;
        return items && array_sum(c->g, items, NULL, list->count, out);
    }
    invocation whole = *c;
    return operand_array(c->g, list, &whole.x) && reduce(&whole, 1, power_sum, 1, true, out);
}

static form mean(graph *g, const form *x, int count, double parameter)
{
    (void)parameter;
    return form_divide(g, power_sum(g, x, count, 1), form_constant(count));
}

static bool run_mean(const invocation *c, array *out)
{
    return reduce(c, 1, mean, 0, false, out);
}

/* The variance, or its root. */
static form deviation(graph *g, const form *x, int count, double exponent)
{
    form *centred = ARENA_NEW(g->scratch, form, count);
    form centre = mean(g, x, count, 0);
    if ((double)count * centre.count > ABBREVIATED_FROM)
        centre = form_abbreviate(g, centre);
    if (!centred)
        return centre;
    for (int k = 0; k < count; k++)
        centred[k] = form_combine(g, 1, x[k], -1, centre);
    const form size = graph_apply(g, &ATOM_NORM, centred, count, 2);
    return form_scale(g, form_power(g, size, exponent), pow(count, -exponent / 2));
}

static bool run_deviation(const invocation *c, array *out)
{
    return reduce(c, 1, deviation, c->function->parameter, false, out);
}

/* By halves, which keeps the gradients of the partial products short. */
static form product(graph *g, const form *x, int count, double parameter)
{
    if (count < 2)
        return count ? x[0] : form_constant(1);
    const form left = product(g, x, count / 2, parameter);
    return form_multiply(g, left, product(g, x + count / 2, count - count / 2, parameter));
}

static bool run_prod(const invocation *c, array *out)
{
    return reduce(c, 1, product, 0, !array_size(&c->x), out);
}

static bool run_extreme(const invocation *c, array *out)
{
    const double sign = c->function->parameter;
    if (c->positional < 2 || (c->positional == 2 && c->x.rank == 2 && c->numpy))
        return reduce(c, 1, form_extreme, sign, false, out);
    const operand *second = &c->args[1];
    if (c->x.rank && c->positional == 2 && second->kind == OPERAND_ARRAY && !second->array.rank &&
        second->array.numbers)
        return graph_fail(
            c->g, "this could mean two things; write %simum(x, y) to compare entries, or axis= for an axis",
            c->function->name);
    return elementwise_extreme(c, sign, out);
}

static form log_sum_exp(graph *g, const form *x, int count, double parameter)
{
    return count == 1 ? x[0] : graph_apply(g, &ATOM_LOG_SUM_EXP, x, count, parameter);
}

static bool run_log_sum_exp(const invocation *c, array *out)
{
    return reduce(c, 1, log_sum_exp, 0, false, out);
}

static form vector_norm(graph *g, const form *x, int count, double p)
{
    if (p > 1 && isfinite(p) && count > 1)
        return graph_apply(g, &ATOM_NORM, x, count, p);
    form *sizes = ARENA_NEW(g->scratch, form, count);
    if (!sizes || !count)
        return form_constant(0);
    for (int k = 0; k < count; k++)
        sizes[k] = form_apply(g, &ATOM_ABS, x[k], 0);
    return p == 1 ? power_sum(g, sizes, count, 1) : form_extreme(g, sizes, count, 1);
}

static bool run_fixed_norm(const invocation *c, array *out)
{
    return reduce(c, 1, vector_norm, c->function->parameter, true, out);
}

static bool exponent_of(const invocation *c, double *p)
{
    const operand *given = &c->args[1];
    *p = operand_is_text(given, "inf") ? INFINITY : 2;
    if (given->kind == OPERAND_TEXT)
        return isinf(*p) || operand_is_text(given, "fro") ||
               graph_fail(c->g, "the norms with names are 'inf', 'fro' and, of a matrix, 'nuc'");
    return optional_number(c, 1, p) && (*p >= 1 || graph_fail(c->g, "a norm needs p >= 1"));
}

static bool run_pnorm(const invocation *c, array *out)
{
    double p = 0;
    return exponent_of(c, &p) && reduce(c, 2, vector_norm, p, true, out);
}

/* The largest sum of magnitudes along an axis. */
static bool induced_norm(const invocation *c, int axis, array *out)
{
    operand args[2] = {operand_of((array){0})};
    invocation along = *c;
    along.args = args;
    array sums;
    return array_scalar(c->g, form_constant(axis), &args[0].array) &&
           reduce(&along, 0, vector_norm, 1, true, &sums) && array_of_forms(c->g, &sums, &sums) &&
           array_scalar(c->g, form_extreme(c->g, sums.forms, sums.count, 1), out);
}

/* Of a matrix it is an induced norm, except that NumPy's default is Frobenius's. */
static bool run_norm(const invocation *c, array *out)
{
    const operand *given = &c->args[1];
    double p = 0;
    if (c->x.rank == 2 && operand_is_text(given, "nuc"))
        return singular_values(c->g, &ATOM_NUCLEAR_NORM, &c->x, out);
    if (c->x.rank < 2 || !array_size(&c->x) || c->args[2].kind != OPERAND_NONE ||
        operand_is_text(given, "fro") || (given->kind == OPERAND_NONE && c->numpy))
        return run_pnorm(c, out);
    if (!exponent_of(c, &p))
        return false;
    if (p == 2)
        return singular_values(c->g, &ATOM_SIGMA_MAX, &c->x, out);
    if (p == 1 || isinf(p))
        return induced_norm(c, p != 1, out);
    return graph_fail(
        c->g,
        "the norm of a matrix needs p = 1, 2, 'inf', 'fro' or 'nuc'; pnorm takes its entries as a vector");
}

static bool run_sum_extreme(const invocation *c, array *out)
{
    graph *g = c->g;
    const double sign = c->function->parameter;
    array x;
    double k = 0;
    if (!optional_number(c, 1, &k) || !array_sum(g, &c->x, &sign, 1, &x) || !array_of_forms(g, &x, &x))
        return false;
    if (!(k > 0))
        return graph_fail(g, "k must be positive");
    const form total = k >= x.count ? power_sum(g, x.forms, x.count, 1)
                                    : graph_apply(g, &ATOM_SUM_LARGEST, x.forms, x.count, k);
    return array_scalar(g, form_scale(g, total, sign), out);
}

/* A chain of means of two. */
static form weighted_mean(graph *g, const array *x, const array *weights)
{
    form result = form_constant(1);
    double total = 0;
    for (int k = 0; k < x->count; k++) {
        const form weight = weights->forms[k];
        if (weight.count || !(weight.constant >= 0 && isfinite(weight.constant)))
            graph_fail(g, "the weights must be constants, and not negative");
        if (weight.constant > 0)
            result = total == 0 ? x->forms[k]
                                : graph_apply(g, &ATOM_MEAN, (const form[]){result, x->forms[k]}, 2,
                                              total / (total + weight.constant));
        total += weight.constant;
    }
    if (total == 0)
        graph_fail(g, "the weights are all 0");
    return result;
}

static bool run_geo_mean(const invocation *c, array *out)
{
    graph *g = c->g;
    array x, weights;
    if (!array_of_forms(g, &c->x, &x))
        return false;
    if (!x.count)
        return graph_fail(g, "the array is empty");
    if (c->args[1].kind == OPERAND_NONE)
        return array_scalar(g, graph_apply(g, &ATOM_GEO_MEAN, x.forms, x.count, 0), out);
    if (!operand_array(g, &c->args[1], &weights) || !array_of_forms(g, &weights, &weights))
        return false;
    if (weights.count != x.count)
        return graph_fail(g, "there are %d weights for %d entries", weights.count, x.count);
    return array_scalar(g, weighted_mean(g, &x, &weights), out);
}

static bool run_harmonic_mean(const invocation *c, array *out)
{
    graph *g = c->g;
    array x;
    return array_of_forms(g, &c->x, &x) && (x.count || graph_fail(g, "the array is empty")) &&
           array_scalar(g, graph_apply(g, &ATOM_HARMONIC_MEAN, x.forms, x.count, 0), out);
}

static bool run_quad_over_lin(const invocation *c, array *out)
{
    graph *g = c->g;
    array x, y;
    if (!array_of_forms(g, &c->x, &x) || !operand_array(g, &c->args[1], &y))
        return false;
    if (array_size(&y) != 1)
        return graph_fail(g, "y must be a scalar, not %s", array_describe(&y).text);
    const form inverse = form_apply(g, &ATOM_INVERSE, array_at(&y, 0, 0), 0);
    return array_scalar(g, form_multiply(g, power_sum(g, x.forms, x.count, 2), inverse), out);
}

/* Total variation: of a matrix, the sum of the lengths of its forward differences. */
static bool run_tv(const invocation *c, array *out)
{
    graph *g = c->g;
    const array *x = &c->x;
    const int down = x->rank == 2;
    summation s = sum_begin(g);
    for (int i = 0; i + down < x->rows; i++) {
        for (int j = 0; j + 1 < x->cols && graph_ok(g); j++) {
            form steps[2];
            for (int k = 0; k <= down; k++)
                steps[k] = form_combine(g, 1, array_at(x, i + k, j + 1 - k), -1, array_at(x, i, j));
            sum_add(g, &s, vector_norm(g, steps, 1 + down, 2), 1);
        }
    }
    return array_scalar(g, sum_end(g, &s), out);
}

const function REDUCING_FUNCTIONS[] = {
    {"sum", {"x", "axis", "keepdims"}, 1, run_sum, .takes_lists = true},
    {"sum_squares", {"x", "axis", "keepdims"}, 1, run_sum_squares},
    {"mean", {"x", "axis", "keepdims"}, 1, run_mean},
    {"var", {"x", "axis", "keepdims"}, 1, run_deviation, NULL, 2},
    {"std", {"x", "axis", "keepdims"}, 1, run_deviation, NULL, 1},
    {"prod", {"x", "axis", "keepdims"}, 1, run_prod},
    {"max", {"x", "axis", "keepdims"}, 1, run_extreme, NULL, 1, .variadic = true},
    {"min", {"x", "axis", "keepdims"}, 1, run_extreme, NULL, -1, .variadic = true},
    {"log_sum_exp", {"x", "axis", "keepdims"}, 1, run_log_sum_exp},
    {"logsumexp", {"x", "axis", "keepdims"}, 1, run_log_sum_exp},
    {"norm", {"x", "p", "axis", "keepdims"}, 1, run_norm},
    {"pnorm", {"x", "p", "axis", "keepdims"}, 1, run_pnorm},
    {"norm1", {"x", "axis", "keepdims"}, 1, run_fixed_norm, NULL, 1},
    {"norm2", {"x", "axis", "keepdims"}, 1, run_fixed_norm, NULL, 2},
    {"norm_inf", {"x", "axis", "keepdims"}, 1, run_fixed_norm, NULL, INFINITY},
    {"sum_largest", {"x", "k"}, 2, run_sum_extreme, NULL, 1},
    {"sum_smallest", {"x", "k"}, 2, run_sum_extreme, NULL, -1},
    {"geo_mean", {"x", "p"}, 1, run_geo_mean},
    {"harmonic_mean", {"x"}, 1, run_harmonic_mean},
    {"quad_over_lin", {"x", "y"}, 2, run_quad_over_lin},
    {"tv", {"x"}, 1, run_tv},
    {0},
};

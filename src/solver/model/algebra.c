#include "model/algebra.h"

/* Divides a multiple of one node by its coefficient, and returns that. */
static double take_factor(graph *g, form *f)
{
    if (!form_is_single(*f) || f->terms[0].coef == 1.0)
        return 1.0;
    const term t = f->terms[0];
    *f = form_of_node(g, t.node, 1.0);
    return t.coef;
}

/* Reads a form with no factor as base^exponent. */
static double as_power(const graph *g, form f, form *base)
{
    const atom *square = form_atom(g, f, &ATOM_SQUARE), *power = form_atom(g, f, &ATOM_POWER);
    *base = square ? square->args[0] : power ? power->args[0] : f;
    return square ? 2 : power ? power->parameter : 1;
}

/* The d with f = x / d; or the zero form. */
static form divisor_of(graph *g, form f, form x)
{
    const atom *product = form_atom(g, f, &ATOM_PRODUCT);
    for (int side = 0; product && side < 2; side++) {
        const double ratio = form_ratio(x, product->args[side]) * f.terms[0].coef;
        const atom *inverse = form_atom(g, product->args[1 - side], &ATOM_POWER);
        if (ratio != 0 && inverse && inverse->parameter == -1)
            return form_scale(g, inverse->args[0], 1 / ratio);
    }
    return form_constant(0);
}

form form_relative_entropy(graph *g, form x, form y)
{
    return graph_apply(g, &ATOM_RELATIVE_ENTROPY, (const form[]){x, y}, 2, 0);
}

/* Finds in x * f a part x log(r x), x log(x / y) or x (log(x) - log(y)). Returns that part, with its
 * logarithms taken out of `f`; or the zero form. */
static form take_entropy(graph *g, form x, form *f)
{
    for (int k = f->count - 1; k >= 0 && f->terms[k].node >= g->variables; k--) {
        const term t = f->terms[k];
        const atom *logarithm = atom_of_type(g, t.node, &ATOM_LOG);
        if (!logarithm)
            continue;
        const form inside = logarithm->args[0];
        const double ratio = form_ratio(x, inside);
        form y = ratio == 0 ? divisor_of(g, inside, x) : form_constant(0);
        if (ratio == 0 && !y.count)
            continue;
        *f = form_combine(g, 1, *f, 1, form_of_node(g, t.node, -t.coef));
        if (ratio == 0)
            return form_scale(g, graph_apply(g, &ATOM_LOG_RATIO, (const form[]){x, y}, 2, 0), t.coef);
        for (int other = 0; other < f->count; other++) {
            const term o = f->terms[other];
            if (o.coef == -t.coef && (logarithm = atom_of_type(g, o.node, &ATOM_LOG))) {
                y = logarithm->args[0];
                *f = form_combine(g, 1, *f, 1, form_of_node(g, o.node, -o.coef));
                return form_scale(g, form_relative_entropy(g, inside, y), t.coef / ratio);
            }
        }
        return form_scale(g, form_apply(g, &ATOM_ENTROPY, inside, 0), -t.coef / ratio);
    }
    return form_constant(0);
}

/* The product of two forms that are not constant and have no factor. */
static form multiply_units(graph *g, form a, form b)
{
    const double ratio = form_ratio(a, b);
    if (ratio != 0)
        return form_scale(g, form_power(g, a, 2), ratio);
    form base_a, base_b;
    const double p = as_power(g, a, &base_a), q = as_power(g, b, &base_b);
    const bool same_domain = p > 0 && q > 0 && ((p == floor(p) && q == floor(q)) || p + q != floor(p + q));
    if (same_domain && form_ratio(base_a, base_b) == 1)
        return form_power(g, base_a, p + q);
    form entropy = take_entropy(g, a, &b);
    if (!entropy.count)
        entropy = take_entropy(g, b, &a);
    if (entropy.count)
        return form_combine(g, 1, entropy, 1, form_multiply(g, a, b));
    if (!a.count || !b.count)
        return form_constant(0); /* memory was refused */
    const bool in_order = a.terms[0].node <= b.terms[0].node;
    return graph_apply(g, &ATOM_PRODUCT, (const form[]){in_order ? a : b, in_order ? b : a}, 2, 0);
}

form form_multiply(graph *g, form a, form b)
{
    if (!a.count || !b.count)
        return a.count ? form_scale(g, a, b.constant) : form_scale(g, b, a.constant);
    const double factor = take_factor(g, &a) * take_factor(g, &b);
    return graph_ok(g) ? form_scale(g, multiply_units(g, a, b), factor) : form_constant(0);
}

form form_divide(graph *g, form a, form b)
{
    if (b.count)
        return form_multiply(g, a, form_power(g, b, -1));
    if (b.constant == 0.0) {
        graph_fail(g, "division by zero");
        return b;
    }
    form quotient = form_scale(g, a, 1 / b.constant);
    quotient.constant = a.constant / b.constant; /* exact where the quotient is whole, as an index must be */
    return quotient;
}

static form sum_of_squares(graph *g, const form *args, int count)
{
    summation s = sum_begin(g);
    for (int i = 0; i < count; i++)
        sum_add(g, &s, form_power(g, args[i], 2), 1);
    return sum_end(g, &s);
}

form form_power(graph *g, form base, double exponent)
{
    if (exponent == 0 || exponent == 1)
        return exponent ? base : form_constant(1);
    if (!base.count && isfinite(pow(base.constant, exponent)))
        return form_constant(pow(base.constant, exponent));
    double factor = 1;
    if (form_is_single(base) && (base.terms[0].coef > 0 || exponent == floor(exponent)))
        factor = pow(take_factor(g, &base), exponent);
    const atom *absolute = form_atom(g, base, &ATOM_ABS), *norm = form_atom(g, base, &ATOM_NORM);
    const atom *exponential = form_atom(g, base, &ATOM_EXP);
    form result;
    if (absolute && exponent / 2 == floor(exponent / 2))
        result = form_power(g, absolute->args[0], exponent);
    else if (norm && norm->parameter == 2 && exponent == 2)
        result = sum_of_squares(g, norm->args, norm->count);
    else if (exponential && base.terms[0].coef == 1)
        result = form_apply(g, &ATOM_EXP, form_scale(g, exponential->args[0], exponent), 0);
    else if (exponent == 2)
        result = form_apply(g, &ATOM_SQUARE, base, 0);
    else
        result = form_apply(g, &ATOM_POWER, base, exponent);
    return form_scale(g, result, factor);
}

form form_raise(graph *g, form base, form exponent)
{
    if (exponent.count)
        return form_apply(g, &ATOM_EXP, form_multiply(g, exponent, form_log(g, base)), 0);
    if (!isfinite(exponent.constant))
        graph_fail(g, "the exponent is not finite");
    return form_power(g, base, exponent.constant);
}

static bool is_sum_of_exponentials(const graph *g, form f)
{
    for (int k = 0; k < f.count; k++)
        if (f.terms[k].coef < 0 || !atom_of_type(g, f.terms[k].node, &ATOM_EXP))
            return false;
    return f.count && f.constant >= 0;
}

static form log_of_exponentials(graph *g, form f)
{
    const int count = f.count + (f.constant > 0);
    form *args = ARENA_NEW(g->scratch, form, count);
    if (!args)
        return form_constant(0);
    for (int k = 0; k < f.count; k++) {
        args[k] = graph_atom(g, f.terms[k].node)->args[0];
        args[k].constant += log(f.terms[k].coef);
    }
    if (count > f.count)
        args[f.count] = form_constant(log(f.constant));
    return count == 1 ? args[0] : graph_apply(g, &ATOM_LOG_SUM_EXP, args, count, 0);
}

/* Reads f as a positive multiple of 1 / (c + sum of exponentials), or as one minus the like: the two sides of
 * a logistic model. Then log f = log(numerator) - log(denominator). */
static bool as_odds(graph *g, form f, form *numerator, form *denominator)
{
    const atom *a = f.count == 1 ? graph_atom(g, f.terms[0].node) : NULL;
    if (a && a->type == &ATOM_WAVE && a->parameter == WAVE_SIGMOID) {
        *denominator = form_apply(g, &ATOM_EXP, form_scale(g, a->args[0], -1), 0);
        denominator->constant = 1;
    } else if (a && a->type == &ATOM_POWER && a->parameter == -1) {
        *denominator = a->args[0];
    } else {
        return false;
    }
    *numerator = form_combine(g, f.constant, *denominator, 1, form_constant(f.terms[0].coef));
    const bool simple = numerator->count ? form_is_single(*numerator) && is_sum_of_exponentials(g, *numerator)
                                         : numerator->constant > 0;
    return simple && is_sum_of_exponentials(g, *denominator);
}

form form_log(graph *g, form f)
{
    form numerator, denominator;
    if (is_sum_of_exponentials(g, f))
        return log_of_exponentials(g, f);
    if (!as_odds(g, f, &numerator, &denominator))
        return form_apply(g, &ATOM_LOG, f, 0);
    const form top = form_log(g, numerator);
    return form_combine(g, 1, top, -1, log_of_exponentials(g, denominator));
}

form form_abbreviate(graph *g, form f)
{
    enum { LONG_FORM = 16 };
    bool affine = f.count > LONG_FORM;
    for (int k = f.count - 1; affine && k >= 0 && f.terms[k].node >= g->variables; k--)
        affine = atom_of_type(g, f.terms[k].node, &ATOM_IDENTITY);
    return affine ? form_apply(g, &ATOM_IDENTITY, f, 0) : f;
}

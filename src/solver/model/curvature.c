#include "model/curvature.h"

static curvature opposite(curvature c)
{
    return c == CURVATURE_CONVEX ? CURVATURE_CONCAVE : c == CURVATURE_CONCAVE ? CURVATURE_CONVEX : c;
}

static bool meets(curvature c, curvature wanted)
{
    return (c & wanted) == wanted;
}

static fact fact_of_term(const analysis *a, term t)
{
    const int k = t.node - a->g->variables;
    const fact f = k < 0 ? (fact){CURVATURE_AFFINE, {a->lower[t.node], a->upper[t.node]}} : a->atoms.items[k];
    if (t.coef > 0)
        return (fact){f.curvature, {t.coef * f.range.low, t.coef * f.range.high}};
    return (fact){opposite(f.curvature), {t.coef * f.range.high, t.coef * f.range.low}};
}

static fact fact_of_form(const analysis *a, form f)
{
    fact sum = {CURVATURE_AFFINE, {f.constant, f.constant}};
    for (int k = f.count - 1; k >= 0; k--) {
        if (f.terms[k].node < a->g->variables && sum.range.low == -INFINITY && sum.range.high == INFINITY)
            break; /* the other variables can change nothing */
        const fact part = fact_of_term(a, f.terms[k]);
        sum.curvature &= part.curvature;
        sum.range.low += part.range.low;
        sum.range.high += part.range.high;
    }
    /* An overflow can leave a NaN, or an infinity at the wrong end. */
    sum.range = (interval){sum.range.low < INFINITY ? sum.range.low : -INFINITY,
                           sum.range.high > -INFINITY ? sum.range.high : INFINITY};
    return sum;
}

const interval *analysis_ranges(analysis *a, const atom *of)
{
    if (!LIST_RESERVE(a->g->arena, a->ranges, of->count))
        return NULL;
    for (int i = 0; i < of->count; i++)
        a->ranges.items[i] = fact_of_form(a, of->args[i]).range;
    return a->ranges.items;
}

/* What argument i must be for the atom to keep its own curvature. */
static curvature needed(const atom *of, traits t, int i, interval range)
{
    trend direction = i + 1 == of->count ? t.last_trend : t.trend;
    if (direction == TREND_WITH_SIGN)
        direction = range.low >= 0 ? TREND_RISING : range.high <= 0 ? TREND_FALLING : TREND_NONE;
    return direction == TREND_NONE     ? CURVATURE_AFFINE
           : direction == TREND_RISING ? t.curvature
                                       : opposite(t.curvature);
}

static bool catch_up(analysis *a)
{
    while (a->atoms.count < a->g->atoms.count) {
        const atom *of = &a->g->atoms.items[a->atoms.count];
        const interval *ranges =
            graph_tick(a->g, of->count + of->args[0].count) ? analysis_ranges(a, of) : NULL;
        if (!ranges)
            return false;
        const traits t = of->type->describe(of, ranges);
        fact f = {t.curvature, t.range};
        for (int i = 0; !of->of_affine && i < of->count; i++)
            if (!form_is_affine(a->g, of->args[i]) &&
                !meets(fact_of_form(a, of->args[i]).curvature, needed(of, t, i, ranges[i])))
                f.curvature = CURVATURE_UNKNOWN;
        if (!LIST_PUSH(a->g->arena, a->atoms, f))
            return false;
    }
    return true;
}

fact analysis_of(analysis *a, form f)
{
    return catch_up(a) ? fact_of_form(a, f) : (fact){CURVATURE_UNKNOWN, ANY_NUMBER};
}

static const char *misplaced(curvature found, curvature wanted)
{
    if (wanted == CURVATURE_AFFINE)
        return "is not affine, and stands where only an affine term keeps the model convex";
    return found == CURVATURE_CONVEX
               ? "is convex, and stands where only a concave term keeps the model convex"
               : "is concave, and stands where only a convex term keeps the model convex";
}

const atom *analysis_blame(analysis *a, form f, curvature wanted, const char **fault)
{
    const atom *culprit = NULL;
    for (int k = 0; k < f.count && catch_up(a);) {
        const term t = f.terms[k++];
        if (meets(fact_of_term(a, t).curvature, wanted))
            continue;
        culprit = graph_atom(a->g, t.node);
        const curvature own = fact_of_term(a, (term){t.node, 1}).curvature;
        const interval *ranges = analysis_ranges(a, culprit);
        if (!ranges)
            return NULL;
        const traits alone = culprit->type->describe(culprit, ranges);
        *fault = own ? misplaced(own, wanted) : "is not known to be convex or concave";
        if (own || !alone.curvature)
            break;
        /* The function is sound, so the fault is in an argument. */
        for (int i = culprit->count - 1; i >= 0; i--) {
            if (!meets(fact_of_form(a, culprit->args[i]).curvature, needed(culprit, alone, i, ranges[i]))) {
                f = culprit->args[i];
                wanted = needed(culprit, alone, i, ranges[i]);
            }
        }
        k = 0;
    }
    return culprit;
}

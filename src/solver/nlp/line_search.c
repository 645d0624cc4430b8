/* Each rule calls a step too short, too long or right. The search grows the step until one is too long, then
 * narrows the interval by fitting cubics. */
#include "nlp/line_search.h"

#include <float.h>

#include "linalg/vector.h"

const line_rule ARMIJO_RULE = {RULE_ARMIJO, 1e-4, 0.0};
const line_rule GOLDSTEIN_RULE = {RULE_GOLDSTEIN, 0.25, 0.75};
const line_rule WOLFE_RULE = {RULE_WOLFE, 1e-4, 0.9};
const line_rule ACCURATE_RULE = {RULE_STRONG_WOLFE, 1e-4, 0.1};
const line_rule EXACT_RULE = {RULE_STRONG_WOLFE, 0.0, 1e-8};

enum { MOST_TRIALS = 100 };
static const double MOST_GROWTH = 10.0;
static const double END_MARGIN = 1e-3; /* the share of the interval at each end where no trial falls */
static const double HIDDEN = 1e-12;    /* a relative change in q that rounding may have made */
static const double LEVEL = 1e-10;     /* a slope, relative to q'(0), that needs no fitting */

typedef enum { TOO_SHORT, RIGHT, TOO_LONG } step_length;

double line_change(const line_point *from, const line_point *to)
{
    const double change = to->value - from->value;
    if (fabs(change) > HIDDEN * (1.0 + fabs(from->value)))
        return change;
    return (to->t - from->t) * (from->slope + to->slope) / 2;
}

static step_length classify(const line *l, const line_rule *rule, const line_point *p, bool fitted)
{
    const double change = line_change(&l->origin, p), slope = l->origin.slope;
    if (!(change <= rule->m1 * p->t * slope))
        return TOO_LONG;
    switch (rule->condition) {
    case RULE_GOLDSTEIN:
        return change < rule->m2 * p->t * slope ? TOO_SHORT : RIGHT;
    case RULE_WOLFE:
        return p->slope < rule->m2 * slope ? TOO_SHORT : RIGHT;
    case RULE_STRONG_WOLFE:
        if (fabs(p->slope) <= -(fitted ? rule->m2 : LEVEL) * slope)
            return RIGHT;
        return p->slope < 0.0 ? TOO_SHORT : TOO_LONG;
    default:
        return RIGHT;
    }
}

/* The minimiser of the cubic through two points and their slopes; NaN if it has none. */
static double fit(const line_point *a, const line_point *b)
{
    const double width = b->t - a->t;
    const double bend = a->slope + b->slope - 3 * line_change(a, b) / width;
    const double root = sqrt(bend * bend - a->slope * b->slope);
    return a->t + width * (root + bend - a->slope) / (b->slope - a->slope + 2 * root);
}

double line_search(const line *l, const line_rule *rule, double first)
{
    line_point low = l->origin, high = {.t = INFINITY}, p = {.t = smaller(first, l->longest)};
    double older_width = INFINITY, old_width = INFINITY;
    bool fitted = false;
    for (int trial = 0; trial < MOST_TRIALS && !context_interrupted(l->ctx); trial++) {
        if (!l->evaluate(l->self, &p))
            p.value = p.slope = NAN;
        const step_length length = classify(l, rule, &p, fitted);
        if (length == RIGHT || (length == TOO_SHORT && p.t >= l->longest))
            return p.t;
        const line_point before = low;
        *(length == TOO_SHORT ? &low : &high) = p;

        const double width = high.t - low.t;
        double guess = NAN;
        if (isinf(high.t)) {
            guess = fit(&before, &low);
            p.t = smaller(l->longest,
                          guess > low.t ? smaller(guess, MOST_GROWTH * low.t) : MOST_GROWTH * low.t);
        } else if (width > DBL_EPSILON * high.t) {
            if (rule->condition != RULE_ARMIJO && width <= older_width / 2)
                guess = fit(&low, &high);
            p.t = isnan(guess) ? low.t + width / 2
                               : clamp(guess, low.t + END_MARGIN * width, high.t - END_MARGIN * width);
        } else {
            break;
        }
        fitted = p.t == guess || trial >= 2;
        older_width = old_width;
        old_width = width;
    }
    return low.t > 0.0 && l->evaluate(l->self, &low) ? low.t : 0.0;
}

/* The choice of a step t > 0 along a line on which q(t) starts downhill. */
#ifndef OPTIMD_NLP_LINE_SEARCH_H
#define OPTIMD_NLP_LINE_SEARCH_H

#include "base/context.h"

typedef struct {
    double t, value, slope;
} line_point;

typedef struct {
    context *ctx;
    bool (*evaluate)(void *self, line_point *p); /* fills in q and q' at p->t; false outside the domain */
    void *self;
    line_point origin;
    double longest; /* the limit on t, which is returned if the rule wants more */
} line;

/* Every rule asks for q(t) <= q(0) + m1 t q'(0), and then: */
typedef enum {
    RULE_ARMIJO,       /* nothing more; t is halved until that holds */
    RULE_GOLDSTEIN,    /* q(t) >= q(0) + m2 t q'(0) */
    RULE_WOLFE,        /* q'(t) >= m2 q'(0) */
    RULE_STRONG_WOLFE, /* |q'(t)| <= m2 |q'(0)|, at a t that is exact for a quadratic */
} line_condition;

typedef struct {
    line_condition condition;
    double m1, m2;
} line_rule;

extern const line_rule ARMIJO_RULE, GOLDSTEIN_RULE, WOLFE_RULE, ACCURATE_RULE, EXACT_RULE;

/* Starts from t = `first`. Returns the step, at which the line was last evaluated, or 0 if q would not
 * fall. */
double line_search(const line *l, const line_rule *rule, double first);

/* q(to) - q(from). Where rounding hides that, the trapezium rule gives it from the slopes. */
double line_change(const line_point *from, const line_point *to);

#endif

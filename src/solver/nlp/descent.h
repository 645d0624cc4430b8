/* What the methods for unconstrained problems share: x := x + t d, with t from a line search. */
#ifndef OPTIMD_NLP_DESCENT_H
#define OPTIMD_NLP_DESCENT_H

#include "nlp/line_search.h"
#include "nlp/monitor.h"

typedef struct {
    const smooth_problem *s;
    context *ctx;
    int n;
    monitor watch;
    sample here;
    sample other; /* the trial point; after a step, the point that was left */
    double *d;
    double step, slope; /* the last t, and q'(0) on its line */
} descent;

/* False when memory is refused, or there is no start. */
bool descent_start(const task *t, arena *a, const char *phase, int limit, descent *out);

static inline bool descent_continue(descent *w)
{
    return monitor_continue(&w->watch, &w->here, NULL, NULL, w->step);
}

/* d := -grad f. */
void descent_go_downhill(descent *w);

/* For a d whose length says nothing of the step: the t that would repeat the last fall of f, to first
 * order. */
double descent_guess(const descent *w);

/* Steps along d. False if d does not lead downhill, or no step is found. */
bool descent_step(descent *w, const line_rule *rule, double first);

#endif

#include "nlp/descent.h"

#include "linalg/vector.h"

bool descent_start(const task *t, arena *a, const char *phase, int limit, descent *out)
{
    const smooth_problem *s = t->smooth;
    *out = (descent){.s = s, .ctx = t->ctx, .n = s->n, .d = ARENA_NEW(a, double, s->n + s->m)};
    return sample_new(a, s, &out->here) && sample_new(a, s, &out->other) &&
           monitor_new(t, a, phase, limit, &out->watch) && sample_start(t, 0.0, &out->here);
}

void descent_go_downhill(descent *w)
{
    for (int j = 0; j < w->n; j++)
        w->d[j] = -w->here.gradient[j];
}

double descent_guess(const descent *w)
{
    const double to_size_of_x = (1.0 + vec_largest(w->n, w->here.x)) / vec_largest(w->n, w->d);
    if (w->step == 0.0)
        return smaller(1.0, 1.0 / vec_norm(w->n, w->d));
    return smaller(w->step * w->slope / vec_dot(w->n, w->here.gradient, w->d), to_size_of_x);
}

static bool evaluate(void *self, line_point *p)
{
    descent *w = self;
    if (!sample_along(w->s, w->here.x, p->t, w->d, &w->other))
        return false;
    p->value = w->other.f;
    p->slope = vec_dot(w->n, w->other.gradient, w->d);
    return true;
}

bool descent_step(descent *w, const line_rule *rule, double first)
{
    const double slope = vec_dot(w->n, w->here.gradient, w->d);
    const line l = {w->ctx, evaluate, w, {.value = w->here.f, .slope = slope}, INFINITY};
    const double step = slope < 0.0 ? line_search(&l, rule, first) : 0.0;
    if (step == 0.0)
        return false;
    sample_swap(&w->here, &w->other);
    w->step = step;
    w->slope = slope;
    return true;
}

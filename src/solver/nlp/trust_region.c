/* Trust regions: minimise a quadratic model within a radius, and set the next radius by how much of the
 * promised fall of f the step delivers. The constants are those of the source text. */
#include <float.h>

#include "linalg/vector.h"
#include "nlp/descent.h"
#include "nlp/methods.h"
#include "nlp/trust_step.h"

static const char *const SUBPROBLEMS[] = {"steihaug", "cauchy", "penalty-cg", NULL};
static void (*const SOLVERS[])(trust_model *) = {trust_step_steihaug, trust_step_cauchy,
                                                 trust_step_penalty_cg};
static const optim_method_option OPTIONS[] = {{"subproblem", SUBPROBLEMS}, {NULL}};

static const double FIRST_RADIUS = 0.5;
static const double ETA_1 = 0.25, ETA_2 = 0.75;
static const double GAMMA_1 = 0.25, GAMMA_2 = 0.75, GAMMA_3 = 2.0;

/* The fall of f over the fall of the model; 0 outside the domain. */
static double agreement(descent *w, trust_model *m)
{
    if (!sample_along(w->s, w->here.x, 1.0, m->d, &w->other))
        return 0.0;
    const line_point from = {0.0, w->here.f, vec_dot(w->n, w->here.gradient, m->d)};
    const line_point to = {1.0, w->other.f, vec_dot(w->n, w->other.gradient, m->d)};
    return line_change(&from, &to) / trust_model_value(m);
}

static bool iterate(const task *t, arena *a)
{
    descent w;
    trust_model m;
    const double *no_prices = ARENA_NEW(a, double, t->smooth->m);
    if (!descent_start(t, a, "trust-region", FIRST_ORDER_ITERATIONS, &w) ||
        !trust_model_new(t->ctx, a, &t->smooth->hessian, &m))
        return false;
    m.radius = FIRST_RADIUS;
    for (bool moved = true; descent_continue(&w);) {
        if (moved)
            sample_hessian(w.s, &w.here, 1.0, no_prices, m.H.val);
        m.g = w.here.gradient;
        SOLVERS[task_choice(t, "subproblem", SUBPROBLEMS)](&m);

        const double rho = agreement(&w, &m), length = vec_norm(w.n, m.d);
        moved = rho >= ETA_1;
        if (moved)
            sample_swap(&w.here, &w.other);
        else
            m.radius = clamp(length / 2, GAMMA_1 * m.radius, GAMMA_2 * m.radius);
        if (rho >= ETA_2)
            m.radius = larger(m.radius, GAMMA_3 * length);
        w.step = moved ? length : 0.0;
        if (!moved && !(length > DBL_EPSILON * vec_norm(w.n, w.here.x)))
            break;
    }
    return monitor_finish(&w.watch);
}

const smooth_method TRUST_REGION = {
    SMOOTH_ROW("trust-region", "Trust regions on the exact Hessian", SMOOTH_CURVED, OPTIONS),
    .only = ONLY_UNCONSTRAINED,
    .iterate = iterate,
};

/* Steepest descent, d = -grad f, and relaxation, which minimises along each coordinate in turn. */
#include "linalg/vector.h"
#include "nlp/descent.h"
#include "nlp/methods.h"

enum { STEP_WOLFE, STEP_FIXED, STEP_EXACT, STEP_ARMIJO, STEP_GOLDSTEIN };
static const char *const STEPS[] = {"wolfe", "fixed", "exact", "armijo", "goldstein", NULL};
static const line_rule *const RULES[] = {&WOLFE_RULE, &ARMIJO_RULE, &EXACT_RULE, &ARMIJO_RULE,
                                         &GOLDSTEIN_RULE};
static const optim_method_option OPTIONS[] = {{"step", STEPS}, {NULL}};

/* A fixed step converges if it is under 2 / M, where M bounds the Hessian. This takes 1 / M, with M from
 * Gershgorin's discs at the start. Returns 0 when memory is refused. */
static double fixed_step(descent *w, arena *a)
{
    csc H = w->s->hessian;
    H.val = ARENA_NEW(a, double, csc_nonzeros(&H));
    double *zeros = ARENA_NEW(a, double, w->n + w->s->m);
    if (a->failed)
        return 0.0;
    sample_hessian(w->s, &w->here, 1.0, zeros, H.val);
    for (int k = 0; k < csc_nonzeros(&H); k++)
        H.val[k] = fabs(H.val[k]);
    vec_fill(w->n, 1.0, w->d);
    csc_add_symmetric_product(&H, 1.0, w->d, zeros);
    const double bound = vec_largest(w->n, zeros);
    return bound > 0.0 ? 1.0 / bound : 1.0;
}

static bool iterate_gradient(const task *t, arena *a)
{
    descent w;
    if (!descent_start(t, a, "gradient", FIRST_ORDER_ITERATIONS, &w))
        return false;
    const int choice = task_choice(t, "step", STEPS);
    double first = choice == STEP_FIXED ? fixed_step(&w, a) : 1.0;
    while (first > 0.0 && descent_continue(&w)) {
        descent_go_downhill(&w);
        const bool repeats = choice == STEP_FIXED || choice == STEP_ARMIJO;
        if (!descent_step(&w, RULES[choice], repeats ? first : descent_guess(&w)))
            break;
        /* The fixed step is halved, for good, only if f failed to fall. Armijo's may grow again. */
        first = choice == STEP_FIXED ? w.step : 2 * w.step;
    }
    return monitor_finish(&w.watch);
}

/* `lengths` holds each coordinate's last step over its slope, which is exact for a quadratic. */
static bool sweep(descent *w, double *lengths)
{
    bool moved = false;
    for (int j = 0; j < w->n && !context_interrupted(w->ctx); j++) {
        w->d[j] = -w->here.gradient[j];
        if (descent_step(w, &EXACT_RULE, lengths[j] > 0.0 ? lengths[j] : smaller(1.0, 1.0 / fabs(w->d[j])))) {
            lengths[j] = w->step;
            moved = true;
        }
        w->d[j] = 0.0;
    }
    return moved;
}

static bool iterate_relaxation(const task *t, arena *a)
{
    descent w;
    double *lengths = ARENA_NEW(a, double, t->smooth->n);
    if (!descent_start(t, a, "relaxation", FIRST_ORDER_ITERATIONS, &w))
        return false;
    while (descent_continue(&w) && sweep(&w, lengths))
        continue;
    return monitor_finish(&w.watch);
}

const smooth_method GRADIENT_DESCENT = {
    SMOOTH_ROW("gradient", "Steepest descent, with a fixed step or a line search", SMOOTH_CURVED, OPTIONS),
    .only = ONLY_UNCONSTRAINED,
    .iterate = iterate_gradient,
};

const smooth_method RELAXATION = {
    SMOOTH_ROW("relaxation", "Exact minimisation along each coordinate in turn", SMOOTH_CURVED, NULL),
    .only = ONLY_UNCONSTRAINED,
    .iterate = iterate_relaxation,
};

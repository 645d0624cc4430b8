/* Newton's method, (H + shift I) d = -grad f, with the shift raised until the matrix is positive definite.
 *
 * Gauss-Newton, for f = |r|^2, takes H = 2 J'J with J the Jacobian of r. It factors [0 J'; J -1/2], which
 * stays sparse where J'J would not. */
#include "linalg/vector.h"
#include "nlp/descent.h"
#include "nlp/inertia.h"
#include "nlp/methods.h"

enum { STEP_WOLFE, STEP_EXACT, STEP_UNIT };
static const char *const STEPS[] = {"wolfe", "exact", "unit", NULL};
static const optim_method_option OPTIONS[] = {{"step", STEPS}, {NULL}};

/* Takes the first step that stays in the domain, uphill or not. */
static const line_rule UNIT_RULE = {RULE_ARMIJO, -INFINITY, 0.0};
static const line_rule *const RULES[] = {&WOLFE_RULE, &EXACT_RULE, &UNIT_RULE};

static bool iterate_newton(const task *t, arena *a)
{
    const smooth_problem *s = t->smooth;
    descent w;
    inertia_system k;
    const double *no_prices = ARENA_NEW(a, double, s->m);
    if (!descent_start(t, a, "newton", SECOND_ORDER_ITERATIONS, &w) ||
        !inertia_new(t->ctx, a, &s->hessian, &s->jacobian, &k))
        return false;
    vec_fill(s->m, INFINITY, k.diagonal + s->n);
    while (descent_continue(&w)) {
        sample_hessian(s, &w.here, 1.0, no_prices, k.hessian);
        if (!inertia_factor(&k, &w.here.J))
            break;
        descent_go_downhill(&w);
        inertia_solve(&k, w.d);
        if (!descent_step(&w, RULES[task_choice(t, "step", STEPS)], 1.0))
            break;
    }
    return monitor_finish(&w.watch);
}

/* Levenberg and Marquardt's damping, in proportion to the largest diagonal of J'J so far. It is too slight to
 * matter until the line search has to cut steps short, as it does where J nearly loses rank. */
static const double LEAST_DAMPING = 1e-12, DAMPING_CHANGE = 10.0, CUT_SHORT = 0.1;

static void damp(inertia_system *k, const csc *J, double damping, double *squares)
{
    for (int j = 0; j < J->cols; j++) {
        const double *column = J->val + J->colptr[j];
        squares[j] = larger(squares[j], vec_dot(csc_column_length(J, j), column, column));
        k->diagonal[j] = squares[j] > 0.0 ? 2 * damping * squares[j] : INFINITY;
    }
}

static bool iterate_gauss_newton(const task *t, arena *a)
{
    const smooth_problem *r = t->smooth->residuals;
    descent w;
    sample fit;
    inertia_system k;
    csc no_hessian;
    double *solved = ARENA_NEW(a, double, r->n + r->m), *squares = ARENA_NEW(a, double, r->n);
    if (!descent_start(t, a, "gauss-newton", SECOND_ORDER_ITERATIONS, &w) || !sample_new(a, r, &fit) ||
        !csc_new(a, r->n, r->n, 0, &no_hessian) || !inertia_new(t->ctx, a, &no_hessian, &r->jacobian, &k))
        return false;
    vec_fill(r->m, 0.5, k.diagonal + r->n);
    k.convex = true;
    for (double damping = LEAST_DAMPING; descent_continue(&w);) {
        if (!sample_along(r, w.here.x, 0.0, w.d, &fit))
            break;
        damp(&k, &fit.J, damping, squares);
        if (!inertia_factor(&k, &fit.J))
            break;
        descent_go_downhill(&w);
        vec_copy(r->n, w.d, solved);
        vec_zero(r->m, solved + r->n);
        inertia_solve(&k, solved);
        vec_copy(r->n, solved, w.d);
        if (!descent_step(&w, &WOLFE_RULE, 1.0))
            break;
        damping =
            w.step < CUT_SHORT ? damping * DAMPING_CHANGE : larger(LEAST_DAMPING, damping / DAMPING_CHANGE);
    }
    return monitor_finish(&w.watch);
}

const smooth_method NEWTON = {
    SMOOTH_ROW("newton", "Newton's method, on a Hessian shifted to be positive definite", SMOOTH_CURVED,
               OPTIONS),
    .only = ONLY_UNCONSTRAINED,
    .iterate = iterate_newton,
};

const smooth_method GAUSS_NEWTON = {
    .row = {.about = {.name = "gauss-newton",
                      .summary = "Gauss-Newton, for a sum of squares",
                      .classes = SMOOTH_CURVED},
            .run = smooth_method_run,
            .needs = METHOD_NEEDS_SMOOTH | METHOD_NEEDS_RESIDUALS},
    .only = ONLY_UNCONSTRAINED,
    .iterate = iterate_gauss_newton,
};

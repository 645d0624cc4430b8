/* Rosen's projected gradient, for linear constraints. d is -grad f projected on the constraints that are
 * active; one leaves that set when its multiplier has the wrong sign, and joins it when a step reaches it.
 *
 * The majorant steps keep a logarithmic penalty on the inactive bounds, so that they slow down before one.
 * A penalty never lets a bound be reached, so it leaves out those that are already near. */
#include "linalg/vector.h"
#include "nlp/interior.h"
#include "nlp/methods.h"
#include "nlp/secant_majorant.h"

enum { STEP_MAJORANT_1, STEP_MAJORANT_2, STEP_WOLFE };
static const char *const STEPS[] = {"majorant1", "majorant2", "wolfe", NULL};
static const optim_method_option OPTIONS[] = {{"step", STEPS}, {NULL}};

static const double NEAR = 1e-2;          /* a distance, relative to 1 + the bound */
static const double PENALTY_SHARE = 0.01; /* the most of the fall of f that the penalty may cancel */
static const double TIE = 1e-12;          /* bounds met at steps this close are met together */
static const double PARALLEL = 1e-11;     /* a change this small beside d's is rounding */

/* A constraint leaves only when its multiplier outweighs d, or the iterates would zigzag. */
static const double RELEASE = 2.0;

enum { AT_UPPER = -1, INACTIVE = 0, AT_LOWER = 1 };

typedef struct {
    const smooth_problem *s;
    int size;
    monitor *watch;
    inertia_system system;
    bool is_factored;
    sample here, trial;
    signed char *side; /* of each variable, then each row, as are the next three */
    double *price, *length;
    double *d;
    double step;
} projection;

static bool projection_new(const task *t, arena *a, interior *finder, projection *w)
{
    const smooth_problem *s = t->smooth;
    const int size = s->n + s->m;
    *w = (projection){
        .s = s,
        .size = size,
        .watch = &finder->watch,
        .here = finder->here.at,
        .trial = finder->trial.at,
        .side = ARENA_NEW(a, signed char, size),
        .price = ARENA_NEW(a, double, size),
        .length = ARENA_NEW(a, double, size),
        .d = ARENA_NEW(a, double, size),
    };
    csc no_hessian;
    if (a->failed || !csc_new(a, s->n, s->n, 0, &no_hessian) ||
        !inertia_new(t->ctx, a, &no_hessian, &s->jacobian, &w->system))
        return false;
    vec_fill(s->n, 1.0, w->length);
    for (int k = 0; k < csc_nonzeros(&w->here.J); k++)
        w->length[s->n + w->here.J.row[k]] = hypot(w->length[s->n + w->here.J.row[k]], w->here.J.val[k]);
    for (int k = 0; k < size; k++)
        w->side[k] = finder->fixed[k] ? AT_LOWER : INACTIVE;
    return true;
}

/* Sets d and the multipliers. It solves for their change, since d is small beside the gradient. */
static bool project(projection *w)
{
    const int n = w->s->n, m = w->s->m;
    for (int k = 0; k < w->size; k++)
        w->system.diagonal[k] = k < n ? (w->side[k] ? INFINITY : 1.0) : (w->side[k] ? 0.0 : INFINITY);
    if (!w->is_factored && !inertia_factor(&w->system, &w->here.J))
        return false;
    w->is_factored = true;
    sample_lagrangian_gradient(&w->here, w->price + n, w->d);
    vec_scale(n, -1.0, w->d);
    vec_zero(m, w->d + n);
    inertia_solve(&w->system, w->d);
    vec_axpy(m, -1.0, w->d + n, w->price + n);
    for (int j = 0; j < n; j++)
        w->price[j] = w->side[j] ? w->here.gradient[j] - csc_column_dot(&w->here.J, j, w->price + n) : 0.0;
    vec_zero(m, w->d + n);
    csc_add_product(&w->here.J, 1.0, w->d, w->d + n);
    return true;
}

/* Whether a constraint left the active set. */
static bool release(projection *w)
{
    int leaving = -1;
    double worst = RELEASE * vec_norm(w->s->n, w->d);
    for (int k = 0; k < w->size; k++) {
        const double wrong = -w->side[k] * w->price[k] * w->length[k];
        if (wrong > worst && item_lower(w->s, k) != item_upper(w->s, k)) {
            worst = wrong;
            leaving = k;
        }
    }
    if (leaving < 0)
        return false;
    w->side[leaving] = INACTIVE;
    w->price[leaving] = 0.0;
    w->is_factored = false;
    return true;
}

/* The step at which item k meets a bound. */
static double reach(const projection *w, int k, double norm)
{
    if (w->side[k] || fabs(w->d[k]) <= PARALLEL * w->length[k] * norm)
        return INFINITY;
    return larger(0.0, (item_priced_bound(w->s, k, -w->d[k]) - item_value(&w->here, k)) / w->d[k]);
}

/* The line follows the Lagrangian, which rounding in the projection does not disturb. */
static void describe(const projection *w, const sample *at, line_point *p)
{
    const double drift = vec_dot(w->s->m, w->price + w->s->n, w->d + w->s->n);
    p->value = at->f - p->t * drift;
    p->slope = vec_dot(w->s->n, at->gradient, w->d) - drift;
}

static bool evaluate(void *self, line_point *p)
{
    projection *w = self;
    if (!sample_along(w->s, w->here.x, p->t, w->d, &w->trial))
        return false;
    describe(w, &w->trial, p);
    return true;
}

static double step_by_majorant(const projection *w, const line *l, majorant_kind kind, double guess)
{
    rate_moments rates = {0};
    for (int k = 0; k < w->size; k++) {
        const double bounds[] = {item_lower(w->s, k), item_upper(w->s, k)};
        for (int side = 0; side < 2; side++) {
            const double distance = item_value(&w->here, k) - bounds[side];
            if (!w->side[k] && fabs(distance) > NEAR * (1.0 + fabs(bounds[side])))
                moments_add(&rates, w->d[k] / distance);
        }
    }
    const double r =
        rates.squares > 0.0 ? -PENALTY_SHARE * l->origin.slope / sqrt(rates.count * rates.squares) : 1.0;
    return secant_majorant_step(l, r, rates, kind, guess).t;
}

/* Only one constraint joins at a step of 0: several might be dependent, and go round in a cycle. */
static void activate(projection *w, double step, double norm)
{
    for (int k = 0; k < w->size; k++) {
        if (reach(w, k, norm) <= step * (1.0 + TIE)) {
            w->side[k] = w->d[k] < 0.0 ? AT_LOWER : AT_UPPER;
            w->is_factored = false;
            if (step == 0.0)
                return;
        }
    }
}

static bool take_step(projection *w, int choice)
{
    const double norm = vec_norm(w->s->n, w->d), guess = w->step > 0.0 ? 2 * w->step : 1.0;
    line l = {w->watch->t->ctx, evaluate, w, {.t = 0.0}, INFINITY};
    describe(w, &w->here, &l.origin);
    for (int k = 0; k < w->size; k++)
        l.longest = smaller(l.longest, reach(w, k, norm));
    if (!(l.origin.slope < 0.0))
        return false;

    w->step =
        l.longest == 0.0 ? 0.0
        : choice == STEP_WOLFE
            ? line_search(&l, &WOLFE_RULE, guess)
            : step_by_majorant(w, &l, choice == STEP_MAJORANT_1 ? TWO_LOGARITHMS : ONE_LOGARITHM, guess);
    if ((w->step == 0.0 && l.longest > 0.0) || !sample_along(w->s, w->here.x, w->step, w->d, &w->trial))
        return false;
    activate(w, w->step, norm);
    sample_swap(&w->here, &w->trial);
    return true;
}

static bool iterate(const task *t, arena *a)
{
    interior finder;
    projection w;
    if (!interior_new(t, a, "projected-gradient", FIRST_ORDER_ITERATIONS, &finder))
        return false;
    bool going = interior_find_feasible(&finder, interior_is_feasible) && projection_new(t, a, &finder, &w);
    while (going && project(&w) && monitor_continue(w.watch, &w.here, w.price + w.s->n, w.price, w.step)) {
        while (going && release(&w))
            going = project(&w);
        going = going && take_step(&w, task_choice(t, "step", STEPS));
    }
    return monitor_finish(&finder.watch);
}

const smooth_method PROJECTED_GRADIENT = {
    SMOOTH_ROW("projected-gradient",
               "Rosen's projected gradient with a majorant step, for linear constraints", SMOOTH_CLASSES,
               OPTIONS),
    .only = ONLY_LINEAR_ROWS,
    .iterate = iterate,
};

/* The logarithmic penalty for a convex f under linear constraints. From a strictly feasible point it takes
 * primal Newton steps on f - r sum log(distances), and lowers r once they are short. Along a step each
 * distance changes at a relative rate, from which a majorant gives the length with no line search. */
#include "linalg/vector.h"
#include "nlp/interior.h"
#include "nlp/methods.h"
#include "nlp/secant_majorant.h"

enum { STEP_MAJORANT, STEP_ARMIJO };
static const char *const STEPS[] = {"majorant", "armijo", NULL};
static const optim_method_option OPTIONS[] = {{"step", STEPS}, {NULL}};

static const double OMEGA = 0.1;     /* the factor that lowers r */
static const double CENTRED = 1.0;   /* Newton's decrement over r; below 1 the multipliers have their signs */
static const double FRACTION = 0.95; /* of the way to the boundary, that a step may go */
static const double LEAST_R = 1e-40;
enum { MOST_ITERATIONS = 20000 };

typedef struct {
    interior w;
    bool with_logarithms; /* whether the line is theta r, or only its part q */
    double drift;         /* the slope of what is linear along the line, apart from f */
} log_penalty;

/* The moments of the rates. Adds the logarithms to a point on the line, unless that is NULL. */
static rate_moments sum_over_bounds(const interior *w, line_point *logarithms)
{
    rate_moments moments = {0};
    for (int k = 0; k < w->size; k++) {
        const double bounds[] = {w->lower[k], w->upper[k]};
        for (int side = 0; side < 2; side++) {
            if (isinf(bounds[side]))
                continue;
            const double rate = w->dw[k] / (w->here.at.x[k] - bounds[side]);
            moments_add(&moments, rate);
            if (logarithms) {
                logarithms->value -= w->mu * log1p(logarithms->t * rate);
                logarithms->slope -= w->mu * rate / (1.0 + logarithms->t * rate);
            }
        }
    }
    return moments;
}

static void describe(const log_penalty *p, const sample *at, line_point *point)
{
    point->value = at->f + point->t * p->drift;
    point->slope = vec_dot(p->w.n, at->gradient, p->w.dw) + p->drift;
    if (p->with_logarithms)
        sum_over_bounds(&p->w, point);
}

static bool evaluate(void *self, line_point *point)
{
    log_penalty *p = self;
    if (!sample_along(p->w.s, p->w.here.at.x, point->t, p->w.dw, &p->w.trial.at))
        return false;
    describe(p, &p->w.trial.at, point);
    return true;
}

/* Newton's direction, and the multipliers that go with it. Returns the decrement; NaN on failure. */
static double find_direction(log_penalty *p)
{
    interior *w = &p->w;
    interior_centre_multipliers(w);
    if (!interior_factor(w))
        return NAN;
    interior_direction(w, w->here.c);
    vec_axpy(w->m, 1.0, w->dy, w->y);
    vec_zero(w->m, w->dy);

    /* The step keeps the rows only to rounding, which near the end outweighs the fall of f. The Lagrangian
     * takes that out. */
    double on_rows = -vec_dot(w->m, w->y, w->dw + w->n), damping = 0.0;
    for (int j = 0; j < w->n; j++)
        on_rows += csc_column_dot(&w->here.at.J, j, w->y) * w->dw[j];
    for (int k = 0; k < w->size; k++) {
        damping += interior_damping(w->lower[k], w->upper[k]) * w->dw[k];
        w->zl[k] *= 1.0 - w->dw[k] * w->zl[k] / w->mu;
        w->zu[k] *= 1.0 + w->dw[k] * w->zu[k] / w->mu;
    }
    p->drift = w->mu * damping - on_rows;
    return on_rows - vec_dot(w->size, w->slope, w->dw);
}

static bool take_step(log_penalty *p)
{
    interior *w = &p->w;
    line l = {w->t->ctx, evaluate, p, {.t = 0.0}, interior_longest_step(w, FRACTION, INFINITY)};
    describe(p, &w->here.at, &l.origin);
    const double t = p->with_logarithms
                         ? line_search(&l, &ARMIJO_RULE, 1.0)
                         : secant_majorant_step(&l, w->mu, sum_over_bounds(w, NULL), TWO_LOGARITHMS, 1.0).t;
    return t > 0.0 && interior_try(w, t) && interior_accept(w, t);
}

static bool iterate(const task *t, arena *a)
{
    log_penalty p = {.with_logarithms = task_choice(t, "step", STEPS) == STEP_ARMIJO};
    interior *w = &p.w;
    if (!interior_new(t, a, "log-penalty", MOST_ITERATIONS, w))
        return false;
    for (bool going = interior_find_feasible(w, interior_is_feasible), stuck = false; going;) {
        double decrement = find_direction(&p);
        if (!interior_continue(w) || isnan(decrement))
            break;
        if (stuck || decrement <= CENTRED * w->mu) {
            interior_lower_mu(w, OMEGA * w->mu);
            decrement = find_direction(&p);
        }
        stuck = !(decrement > 0.0 && take_step(&p));
        going = w->mu > LEAST_R;
    }
    return monitor_finish(&w->watch);
}

const smooth_method LOG_PENALTY = {
    SMOOTH_ROW("log-penalty", "Logarithmic penalty with a majorant step, for linear constraints",
               SMOOTH_CLASSES & ~CLASS_BIT(NLP), OPTIONS),
    .only = ONLY_CONVEX | ONLY_LINEAR_ROWS,
    .iterate = iterate,
};

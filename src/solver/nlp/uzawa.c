/* Uzawa's method: minimise the Lagrangian over all x, then move the multipliers up the dual function's
 * gradient by a step rho, keeping each to its sign.
 *
 * The step must be under 2 / L, where L is the dual function's curvature. Nobody knows L beforehand, so it is
 * measured along each move, and a move that broke that limit is taken again. */
#include <float.h>

#include "linalg/vector.h"
#include "nlp/methods.h"
#include "nlp/penalised.h"

static const double LONGEST = 1.9; /* rho L */
static const double STEP_GROWTH = 2.0;
static const double ACCURACY = 1e-6; /* the decrement that ends a minimisation, over the dual's last rise */

typedef struct {
    double rho;
    double *lambda, *value; /* where the last move began */
    bool has_moved;
} dual_ascent;

static penalty_term linear_term(const penalised *w, int k, double value)
{
    return (penalty_term){.value = -w->lambda[k] * value, .slope = -w->lambda[k]};
}

static double dual_curvature(const penalised *w, const dual_ascent *u)
{
    double product = 0.0, square = 0.0;
    for (int k = 0; k < w->size; k++) {
        const double move = w->lambda[k] - u->lambda[k];
        product += move * (item_value(&w->here, k) - u->value[k]);
        square += move * move;
    }
    return product > 0.0 ? product / square : 0.0;
}

static void ascend(penalised *w)
{
    dual_ascent *u = w->method;
    const double curvature = u->has_moved ? dual_curvature(w, u) : 0.0;
    const bool too_long = u->rho * curvature > LONGEST;
    u->rho = smaller(STEP_GROWTH * u->rho, 1.0 / curvature);
    u->has_moved = true;

    double square = 0.0;
    for (int k = 0; k < w->size; k++) {
        if (!too_long) {
            u->lambda[k] = w->lambda[k];
            u->value[k] = item_value(&w->here, k);
        }
        const double at_lower = u->lambda[k] + u->rho * (item_lower(w->s, k) - u->value[k]);
        const double at_upper = u->lambda[k] + u->rho * (item_upper(w->s, k) - u->value[k]);
        w->lambda[k] = clamp(0.0, at_lower, at_upper);
        square += (w->lambda[k] - u->lambda[k]) * (w->lambda[k] - u->lambda[k]);
    }
    w->accuracy = ACCURACY * square / u->rho + DBL_EPSILON * DBL_EPSILON * w->cost;
}

static bool iterate(const task *t, arena *a)
{
    const int size = t->smooth->n + t->smooth->m;
    dual_ascent u = {
        .rho = 1.0 / STEP_GROWTH, .lambda = ARENA_NEW(a, double, size), .value = ARENA_NEW(a, double, size)};
    penalised w;
    if (!penalised_start(t, a, "uzawa", FIRST_ORDER_ITERATIONS, &w))
        return false;
    w.psi = linear_term;
    w.update = ascend;
    w.method = &u;
    w.accuracy = ACCURACY;
    w.most_violation = INFINITY;
    if (isnan(penalised_direction(&w)))
        return false;
    if (w.system.shift > 0.0)
        return smooth_method_refuse(t, &UZAWA, "a strictly convex objective");
    return penalised_iterate(&w);
}

const smooth_method UZAWA = {
    SMOOTH_ROW("uzawa", "Uzawa's gradient ascent on the dual function", SMOOTH_CURVED & ~CLASS_BIT(NLP),
               NULL),
    .only = ONLY_CONVEX,
    .iterate = iterate,
};

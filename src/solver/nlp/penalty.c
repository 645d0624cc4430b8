/* The three penalty methods, each a choice of psi and of how it changes.
 *
 *     exterior               rho/2 violation^2, with rho growing
 *     augmented Lagrangian   the same about value - lambda / rho; lambda learns the multipliers, and rho
 *                            grows only when the violation is slow to fall
 *     interior               -mu log(distance to each bound), with mu falling as 1 / rho; an equality has no
 *                            inside and keeps its exterior term, as in Fiacco and McCormick's method */
#include "linalg/vector.h"
#include "nlp/interior.h"
#include "nlp/methods.h"
#include "nlp/penalised.h"

/* A minimisation ends when its decrement is this share of the penalty's own size. */
static const double ACCURACY = 1e-2;
static const double ENOUGH_FALL = 0.25; /* of the violation, from one set of multipliers to the next */

/* With too small a mu for a start, Newton's method crawls along a curved boundary. */
enum { CENTRING_STEPS = 10 };

static double mu_of(const penalised *w)
{
    return w->cost * w->cost / w->weight;
}

static void raise_weight(penalised *w)
{
    w->weight *= PENALTY_GROWTH;
    w->accuracy = ACCURACY * mu_of(w);
}

static bool iterate_exterior(const task *t, arena *a)
{
    penalised w;
    if (!penalised_start(t, a, "penalty", SECOND_ORDER_ITERATIONS, &w))
        return false;
    w.psi = penalised_square;
    w.update = raise_weight;
    return penalised_iterate(&w);
}

static void learn_multipliers(penalised *w)
{
    double *last_violation = w->method, violation = 0.0;
    for (int k = 0; k < w->size; k++) {
        const double price = isfinite(item_priced_bound(w->s, k, w->estimate[k])) ? w->estimate[k] : 0.0;
        violation = larger(violation, fabs(price - w->lambda[k]) / w->weight);
        w->lambda[k] = price;
    }
    if (violation > ENOUGH_FALL * *last_violation)
        w->weight *= PENALTY_GROWTH;
    *last_violation = violation;
    w->accuracy = smaller(w->accuracy, ACCURACY * w->weight * violation * violation);
}

static bool iterate_augmented(const task *t, arena *a)
{
    penalised w;
    double last_violation = INFINITY;
    if (!penalised_start(t, a, "augmented-lagrangian", SECOND_ORDER_ITERATIONS, &w))
        return false;
    w.psi = penalised_square;
    w.update = learn_multipliers;
    w.method = &last_violation;
    return penalised_iterate(&w);
}

static penalty_term logarithms(const penalised *w, int k, double value)
{
    const double lower = item_lower(w->s, k), upper = item_upper(w->s, k), mu = mu_of(w);
    if (lower == upper)
        return penalised_square(w, k, value);
    const double below = value - lower, above = upper - value;
    const double damping = interior_damping(lower, upper);
    return (penalty_term){
        .value = mu * interior_barrier(value, lower, upper),
        .slope = mu * (damping - 1.0 / below + 1.0 / above),
        .curvature = mu * (1.0 / (below * below) + 1.0 / (above * above)),
    };
}

static bool is_inside_inequalities(const interior *w)
{
    for (int i = 0; i < w->m; i++) {
        const double lower = w->s->row_lower[i], upper = w->s->row_upper[i], g = w->here.at.g[i];
        if (lower != upper && !(lower < g && g < upper))
            return false;
    }
    return true;
}

static bool iterate_interior(const task *t, arena *a)
{
    interior finder;
    if (!interior_new(t, a, "interior-penalty", SECOND_ORDER_ITERATIONS, &finder))
        return false;
    if (!interior_find_feasible(&finder, is_inside_inequalities))
        return monitor_finish(&finder.watch);

    penalised w;
    task from_inside = *t;
    from_inside.start = &(const solution){.x = finder.here.at.x};
    if (!penalised_start(&from_inside, a, "interior-penalty", SECOND_ORDER_ITERATIONS, &w))
        return false;
    /* Each Newton step is sure to gain only about mu, so the equalities' penalty must not dwarf that. */
    w.weight = smaller(w.weight, w.cost / penalised_violation(&w, &w.here));
    w.accuracy = ACCURACY * mu_of(&w);
    w.psi = logarithms;
    w.patience = w.s->linear_rows ? 0 : CENTRING_STEPS;
    w.update = raise_weight;
    return penalised_iterate(&w);
}

const smooth_method EXTERIOR_PENALTY = {
    SMOOTH_ROW("penalty", "The exterior quadratic penalty", SMOOTH_CLASSES, NULL),
    .iterate = iterate_exterior,
};

const smooth_method AUGMENTED_LAGRANGIAN = {
    SMOOTH_ROW("augmented-lagrangian", "The method of multipliers", SMOOTH_CLASSES, NULL),
    .iterate = iterate_augmented,
};

const smooth_method INTERIOR_PENALTY = {
    SMOOTH_ROW("interior-penalty", "The primal logarithmic barrier", SMOOTH_CLASSES, NULL),
    .iterate = iterate_interior,
};

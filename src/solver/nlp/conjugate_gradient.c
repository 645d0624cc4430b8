/* Nonlinear conjugate gradients: d := -g + beta d. With y = g - g_old,
 *
 *     Dai-Yuan  |g|^2 / d'y        Fletcher-Reeves  |g|^2 / |g_old|^2        Polak-Ribiere  g'y / |g_old|^2
 *
 * All three are the linear method on a quadratic. */
#include "linalg/vector.h"
#include "nlp/descent.h"
#include "nlp/methods.h"

enum { DAI_YUAN, FLETCHER_REEVES, POLAK_RIBIERE };
static const char *const BETAS[] = {"dai-yuan", "fletcher-reeves", "polak-ribiere", NULL};
static const optim_method_option OPTIONS[] = {{"beta", BETAS}, {NULL}};

/* Powell's test: successive gradients should be nearly orthogonal, or the method starts afresh. */
static const double MOST_OVERLAP = 0.2;

static double beta(const descent *w, int choice)
{
    const double *g = w->here.gradient, *old = w->other.gradient;
    const double square = vec_dot(w->n, g, g), overlap = vec_dot(w->n, g, old);
    if (fabs(overlap) > MOST_OVERLAP * square)
        return 0.0;
    if (choice == DAI_YUAN)
        return square / (vec_dot(w->n, g, w->d) - w->slope);
    return (choice == FLETCHER_REEVES ? square : square - overlap) / vec_dot(w->n, old, old);
}

static bool iterate(const task *t, arena *a)
{
    descent w;
    if (!descent_start(t, a, "cg", FIRST_ORDER_ITERATIONS, &w))
        return false;
    const int choice = task_choice(t, "beta", BETAS);
    while (descent_continue(&w)) {
        vec_scale(w.n, w.step > 0.0 ? beta(&w, choice) : 0.0, w.d);
        vec_axpy(w.n, -1.0, w.here.gradient, w.d);
        if (descent_step(&w, &ACCURATE_RULE, descent_guess(&w)))
            continue;
        descent_go_downhill(&w);
        if (!descent_step(&w, &ACCURATE_RULE, descent_guess(&w)))
            break;
    }
    return monitor_finish(&w.watch);
}

const smooth_method CONJUGATE_GRADIENT = {
    SMOOTH_ROW("cg", "Nonlinear conjugate gradients", SMOOTH_CURVED, OPTIONS),
    .only = ONLY_UNCONSTRAINED,
    .iterate = iterate,
};

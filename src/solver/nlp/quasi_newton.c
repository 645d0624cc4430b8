/* d = -S grad f, where the dense matrix S learns the inverse Hessian from each step s and the change y that
 * it made in the gradient. With u = S y,
 *
 *     DFP    S += s s' / s'y - u u' / y'u
 *     BFGS   S += (1 + y'u / s'y) s s' / s'y - (u s' + s u') / s'y */
#include "linalg/vector.h"
#include "nlp/descent.h"
#include "nlp/methods.h"

typedef struct {
    descent w;
    bool is_bfgs;
    double *S, *s, *y, *u;
    bool is_identity;
} quasi_newton;

/* Every pass over S goes by rows, so that it can be interrupted. */
static bool more_rows(quasi_newton *q, int i)
{
    return i < q->w.n && !context_interrupted(q->w.ctx);
}

static double *row_of(const quasi_newton *q, int i)
{
    return q->S + (size_t)i * q->w.n;
}

static void set_multiple_of_identity(quasi_newton *q, double scale)
{
    for (int i = 0; more_rows(q, i); i++) {
        vec_zero(q->w.n, row_of(q, i));
        row_of(q, i)[i] = scale;
    }
}

static void multiply(quasi_newton *q, double sign, const double *v, double *out)
{
    for (int i = 0; more_rows(q, i); i++)
        out[i] = sign * vec_dot(q->w.n, row_of(q, i), v);
}

static void update(quasi_newton *q)
{
    const int n = q->w.n;
    for (int j = 0; j < n; j++) {
        q->s[j] = q->w.here.x[j] - q->w.other.x[j];
        q->y[j] = q->w.here.gradient[j] - q->w.other.gradient[j];
    }
    /* Wolfe's conditions make s'y positive, which keeps S positive definite. */
    const double sy = vec_dot(n, q->s, q->y);
    if (!(sy > 0.0))
        return;
    /* The first step gives S its scale. DFP is slow to correct an S that is too small, and goes without. */
    if (q->is_identity)
        set_multiple_of_identity(q, q->is_bfgs ? sy / vec_dot(n, q->y, q->y) : 1.0);
    q->is_identity = false;

    multiply(q, 1.0, q->y, q->u);
    const double yu = vec_dot(n, q->y, q->u);
    const double ss = q->is_bfgs ? (1.0 + yu / sy) / sy : 1.0 / sy;
    const double su = q->is_bfgs ? -1.0 / sy : 0.0;
    const double uu = q->is_bfgs ? 0.0 : -1.0 / yu;
    for (int i = 0; more_rows(q, i); i++) {
        vec_axpy(n, ss * q->s[i] + su * q->u[i], q->s, row_of(q, i));
        vec_axpy(n, su * q->s[i] + uu * q->u[i], q->u, row_of(q, i));
    }
}

static bool take_step(quasi_newton *q)
{
    const line_rule *rule = q->is_bfgs ? &WOLFE_RULE : &ACCURATE_RULE;
    if (!q->is_identity) {
        multiply(q, -1.0, q->w.here.gradient, q->w.d);
        if (descent_step(&q->w, rule, 1.0))
            return true;
        q->is_identity = true;
    }
    descent_go_downhill(&q->w);
    return descent_step(&q->w, rule, descent_guess(&q->w));
}

static bool iterate(const task *t, arena *a, bool is_bfgs)
{
    const int n = t->smooth->n;
    if (!budget_allows(a->budget, (double)n * n * sizeof(double), "the dense inverse Hessian"))
        return false;
    quasi_newton q = {
        .is_bfgs = is_bfgs,
        .S = ARENA_NEW(a, double, (size_t)n *n),
        .s = ARENA_NEW(a, double, n),
        .y = ARENA_NEW(a, double, n),
        .u = ARENA_NEW(a, double, n),
        .is_identity = true,
    };
    if (!descent_start(t, a, is_bfgs ? "bfgs" : "dfp", FIRST_ORDER_ITERATIONS, &q.w))
        return false;
    while (descent_continue(&q.w) && take_step(&q))
        update(&q);
    return monitor_finish(&q.w.watch);
}

static bool iterate_dfp(const task *t, arena *a)
{
    return iterate(t, a, false);
}

static bool iterate_bfgs(const task *t, arena *a)
{
    return iterate(t, a, true);
}

const smooth_method DFP = {
    SMOOTH_ROW("dfp", "The quasi-Newton method of Davidon, Fletcher and Powell", SMOOTH_CURVED, NULL),
    .only = ONLY_UNCONSTRAINED,
    .iterate = iterate_dfp,
};

const smooth_method BFGS = {
    SMOOTH_ROW("bfgs", "The quasi-Newton method of Broyden, Fletcher, Goldfarb and Shanno", SMOOTH_CURVED,
               NULL),
    .only = ONLY_UNCONSTRAINED,
    .iterate = iterate_bfgs,
};

/* Sequential quadratic programming. With W the Hessian of the Lagrangian, each step d solves
 *
 *     minimise    grad f'd + 1/2 d'Wd + nu sum(u + v)
 *     subject to  row_lower <= g + J d + u - v <= row_upper,   lower <= x + d <= upper,   u, v >= 0,
 *
 * whose multipliers are the next ones. The elastic variables u and v keep it feasible, and vanish when nu is
 * large enough. The step is cut until f plus a multiple of |violation|_1 falls; if it does not lead downhill,
 * W is shifted.
 */
#include "linalg/vector.h"
#include "nlp/interior.h"
#include "nlp/methods.h"
#include "nlp/quadratic.h"

static const double FIRST_NU = 10.0, NU_GROWTH = 10.0, MOST_NU = 1e14; /* times the gradient's size */
static const double FIRST_SHIFT = 1e-2, SHIFT_GROWTH = 10.0, SHIFT_RANGE = 1e20;
static const double REACH = 10.0;          /* of a step, over 1 + |x|: keeps the subproblem bounded */
static const double INNER_ACCURACY = 1e-2; /* over the tolerance, or the error if that is less */
static const double ARMIJO = 1e-4, ROUNDING = 1e-10;
static const double STEERING = 0.9; /* nu is raised while that cuts the linearised violation to this share */
enum { INNER_ITERATIONS = 500, MOST_HALVINGS = 40 };

/* The merit is compared with its worst over the last few points, or curved constraints would keep cutting
 * steps that converge fast. */
enum { MEMORY = 4 };

typedef struct {
    const smooth_problem *s;
    monitor watch;
    sample here, trial;
    double *y, *z, *hessian;
    double nu, shift, step;
    double merit_weight; /* at most nu: one far above the multipliers would cut good steps */
    double past_f[MEMORY], past_violation[MEMORY];

    quadratic_form form;
    smooth_problem sub;
    double *cost, *lower, *upper; /* the bounds are its variables', then its rows' */
    task inner;
    interior solver;
} sqp;

static verdict judge_subproblem(void *self, const solution *candidate)
{
    const monitor *watch = &((const sqp *)self)->solver.watch;
    const double error = watch->best_error / watch->tolerance;
    return (verdict){.accepted = candidate->kind == SOLUTION_POINT && error <= 1.0, .error = error};
}

/* H = [W 0; 0 0] with room on W's diagonal, and A = [J I -I]. */
static bool build_patterns(sqp *w, arena *a)
{
    const csc *W = &w->s->hessian, *J = &w->s->jacobian;
    const int n = w->s->n, m = w->s->m, columns = n + 2 * m;
    csc *H = &w->form.H, *A = &w->form.A;
    if (!csc_new(a, columns, columns, (int64_t)csc_nonzeros(W) + n, H) ||
        !csc_new(a, m, columns, (int64_t)csc_nonzeros(J) + 2 * m, A))
        return false;
    memcpy(A->row, J->row, (size_t)csc_nonzeros(J) * sizeof *A->row);
    for (int j = 0, at = 0; j < columns; j++) {
        if (j < n) {
            H->row[at++] = j;
            for (int k = W->colptr[j]; k < W->colptr[j + 1]; k++)
                if (W->row[k] != j)
                    H->row[at++] = W->row[k];
        } else {
            A->row[A->colptr[j]] = (j - n) % m;
            A->val[A->colptr[j]] = j < n + m ? 1.0 : -1.0;
        }
        H->colptr[j + 1] = at;
        A->colptr[j + 1] = j < n ? J->colptr[j + 1] : A->colptr[j] + 1;
    }
    return true;
}

static bool sqp_new(const task *t, arena *a, sqp *w)
{
    const smooth_problem *s = t->smooth;
    const int columns = s->n + 2 * s->m;
    *w = (sqp){
        .s = s,
        .y = ARENA_NEW(a, double, s->m),
        .z = ARENA_NEW(a, double, s->n),
        .hessian = ARENA_NEW(a, double, csc_nonzeros(&s->hessian)),
        .cost = ARENA_NEW(a, double, columns),
        .lower = ARENA_NEW(a, double, columns + s->m),
        .upper = ARENA_NEW(a, double, columns + s->m),
        .inner = {.ctx = t->ctx, .smooth = &w->sub, .offer = judge_subproblem, .judge = w},
    };
    const double *origin = ARENA_NEW(a, double, columns);
    if (!sample_new(a, s, &w->here) || !sample_new(a, s, &w->trial) ||
        !monitor_new(t, a, "sqp", SECOND_ORDER_ITERATIONS, &w->watch) || !build_patterns(w, a))
        return false;
    vec_fill(2 * s->m, INFINITY, w->upper + s->n);
    w->form.c = w->cost;
    w->sub = quadratic_as_smooth(&w->form);
    w->sub.lower = w->lower;
    w->sub.upper = w->upper;
    w->sub.row_lower = w->lower + columns;
    w->sub.row_upper = w->upper + columns;
    w->sub.start = origin;
    w->sub.convex = s->convex;
    if (!interior_new(&w->inner, a, "sqp", INNER_ITERATIONS, &w->solver))
        return false;
    w->solver.watch.inner = true;
    return true;
}

static double reach(const sqp *w)
{
    return REACH * (1.0 + vec_largest(w->s->n, w->here.x));
}

static void pose_subproblem(sqp *w)
{
    const smooth_problem *s = w->s;
    const csc *W = &s->hessian;
    const double longest = reach(w);
    for (int j = 0, at = 0; j < s->n; j++) {
        double *diagonal = &w->form.H.val[at++];
        *diagonal = w->shift;
        for (int k = W->colptr[j]; k < W->colptr[j + 1]; k++) {
            if (W->row[k] == j)
                *diagonal += w->hessian[k];
            else
                w->form.H.val[at++] = w->hessian[k];
        }
        w->lower[j] = larger(s->lower[j] - w->here.x[j], -longest);
        w->upper[j] = smaller(s->upper[j] - w->here.x[j], longest);
    }
    for (int i = 0; i < s->m; i++) {
        w->lower[w->sub.n + i] = s->row_lower[i] - w->here.g[i];
        w->upper[w->sub.n + i] = s->row_upper[i] - w->here.g[i];
    }
    vec_copy(csc_nonzeros(&w->here.J), w->here.J.val, w->form.A.val);
    vec_copy(s->n, w->here.gradient, w->cost);
    vec_fill(2 * s->m, w->nu, w->cost + s->n);
}

/* Returns the violation that the linearised rows keep. Even a subproblem that stalls leaves a step to try. */
static double solve_subproblem(sqp *w)
{
    pose_subproblem(w);
    interior_solve(&w->solver);
    const double *u = w->solver.watch.best.x + w->s->n, *v = u + w->s->m;
    double left = 0.0;
    for (int i = 0; i < w->s->m; i++)
        left += fabs(u[i] - v[i]);
    return left;
}

static double violation(const sqp *w, const sample *p)
{
    double sum = 0.0;
    for (int i = 0; i < w->s->m; i++)
        sum += fabs(item_excess(w->s, p, w->s->n + i));
    return sum;
}

/* Solves the subproblem with a nu that is large enough. Returns the merit's slope along the step. */
static double find_direction(sqp *w)
{
    const double now = violation(w, &w->here), cost = larger(1.0, vec_largest(w->s->n, w->here.gradient));
    double left = solve_subproblem(w);
    for (double before = INFINITY;
         left > w->watch.tolerance && left < STEERING * before && w->nu < MOST_NU * cost;) {
        before = left;
        w->nu *= NU_GROWTH;
        left = solve_subproblem(w);
    }
    const solution *found = &w->solver.watch.best;
    const double needed = 2 * vec_largest(w->s->m, found->y) + w->watch.tolerance;
    w->merit_weight = smaller(w->nu, larger(needed, (w->merit_weight + needed) / 2));
    /* A step that only the reach has stopped follows negative curvature, and calls for a shift. */
    if (!w->s->convex && vec_largest(w->s->n, found->x) > STEERING * reach(w) && w->shift < cost)
        return INFINITY;
    return vec_dot(w->s->n, w->here.gradient, found->x) + w->merit_weight * (left - now);
}

static void accept(sqp *w, double step)
{
    const solution *found = &w->solver.watch.best;
    sample_swap(&w->here, &w->trial);
    for (int i = 0; i < w->s->m; i++)
        w->y[i] += step * (found->y[i] - w->y[i]);
    for (int j = 0; j < w->s->n; j++)
        w->z[j] += step * (found->z[j] - w->z[j]);
    w->step = step;
}

static bool search(sqp *w, double slope)
{
    double reference = -INFINITY;
    for (int k = 0; k < int_min(w->watch.steps, MEMORY); k++)
        reference = larger(reference, w->past_f[k] + w->merit_weight * w->past_violation[k]);
    const double noise = ROUNDING * (1.0 + fabs(reference));
    for (int k = 0; k < MOST_HALVINGS && slope <= noise && !context_interrupted(w->inner.ctx); k++) {
        const double step = ldexp(1.0, -k);
        if (sample_along(w->s, w->here.x, step, w->solver.watch.best.x, &w->trial) &&
            w->trial.f + w->merit_weight * violation(w, &w->trial) <=
                reference + ARMIJO * step * slope + noise) {
            accept(w, step);
            return true;
        }
    }
    return false;
}

static double least_shift(const sqp *w)
{
    return FIRST_SHIFT * larger(1.0, vec_largest(csc_nonzeros(&w->s->hessian), w->hessian));
}

static void raise_shift(sqp *w)
{
    w->shift = larger(least_shift(w), SHIFT_GROWTH * w->shift);
}

static bool take_step(sqp *w)
{
    const int slot = (w->watch.steps - 1) % MEMORY;
    w->past_f[slot] = w->here.f;
    w->past_violation[slot] = violation(w, &w->here);
    sample_hessian(w->s, &w->here, 1.0, w->y, w->hessian);
    w->solver.watch.tolerance =
        INNER_ACCURACY * smaller(w->watch.tolerance, residuals_worst(&w->watch.now.kkt));
    while (!search(w, find_direction(w))) {
        raise_shift(w);
        if (w->shift > SHIFT_RANGE * least_shift(w) || context_ended(w->inner.ctx))
            return false;
    }
    /* A step that was cut calls for more curvature, and a whole one for less. */
    if (w->step < 1.0 / SHIFT_GROWTH)
        raise_shift(w);
    else if (w->step == 1.0)
        w->shift = w->shift > least_shift(w) ? w->shift / SHIFT_GROWTH : 0.0;
    return true;
}

static bool iterate(const task *t, arena *a)
{
    sqp w;
    if (!sqp_new(t, a, &w) || !sample_start(t, 0.0, &w.here))
        return false;
    w.nu = FIRST_NU * larger(1.0, vec_largest(w.s->n, w.here.gradient));
    while (monitor_continue(&w.watch, &w.here, w.y, w.z, w.step) && take_step(&w)) {
        const bool all_elastic = vec_largest(w.s->m, w.y) > w.nu / 2;
        if (all_elastic && monitor_offer_infeasible(&w.watch, &w.here, w.y, w.z))
            break;
    }
    return monitor_finish(&w.watch);
}

const smooth_method SQP = {
    SMOOTH_ROW("sqp", "Sequential quadratic programming on the exact Hessian", SMOOTH_CLASSES, NULL),
    .iterate = iterate,
};

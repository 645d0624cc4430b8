/* Setting up the state, and measuring a point. */
#include "ipm/state.h"

#include "linalg/vector.h"

static bool list_bounds(ipm *w, arena *a)
{
    const int size = w->n + w->m;
    bound_list *b = &w->bounds;
    if (!(w->fixed = ARENA_NEW(a, bool, size)))
        return false;
    for (int k = 0; k < size; k++) {
        w->fixed[k] = lower_of(w, k) == upper_of(w, k);
        b->lower_count += !w->fixed[k] && isfinite(lower_of(w, k));
        b->count += !w->fixed[k] && isfinite(upper_of(w, k));
    }
    b->count += b->lower_count;
    b->index = ARENA_NEW(a, int, b->count);
    b->value = ARENA_NEW(a, double, b->count);
    if (a->failed)
        return false;
    for (int k = 0, low = 0, high = b->lower_count; k < size; k++) {
        if (!w->fixed[k] && isfinite(lower_of(w, k))) {
            b->index[low] = k;
            b->value[low++] = lower_of(w, k);
        }
        if (!w->fixed[k] && isfinite(upper_of(w, k))) {
            b->index[high] = k;
            b->value[high++] = upper_of(w, k);
        }
    }
    return true;
}

static iterate iterate_new(const ipm *w, arena *a)
{
    return (iterate){ARENA_NEW(a, double, w->n + w->m), ARENA_NEW(a, double, w->m),
                     ARENA_NEW(a, double, w->bounds.count), ARENA_NEW(a, double, w->bounds.count)};
}

static bool allocate_vectors(ipm *w, arena *a)
{
    double **const on_v[] = {&w->dual_residual, &w->weight, &w->diagonal, &w->accuracy.allowance, &w->g,
                             &w->rhs,           &w->d};
    double **const on_bounds[] = {&w->bound_residual, &w->inverse_t, &w->inverse_z, &w->target};
    for (size_t k = 0; k < sizeof on_v / sizeof *on_v; k++)
        *on_v[k] = ARENA_NEW(a, double, w->n + w->m);
    for (size_t k = 0; k < sizeof on_bounds / sizeof *on_bounds; k++)
        *on_bounds[k] = ARENA_NEW(a, double, w->bounds.count);
    w->primal_residual = ARENA_NEW(a, double, w->m);
    w->Qx = ARENA_NEW(a, double, w->n);
    w->Aty = ARENA_NEW(a, double, w->n);
    w->at = iterate_new(w, a);
    w->step = iterate_new(w, a);
    w->trial = iterate_new(w, a);
    w->best = (iterate){.v = ARENA_NEW(a, double, w->n),
                        .y = ARENA_NEW(a, double, w->m),
                        .z = ARENA_NEW(a, double, w->bounds.count)};
    return solution_new(a, w->n, w->m, 0, &w->candidate);
}

/* A modeller's own units tend to need fewer iterations than centred ones, and are given up only when the
 * exponents of the columns' factors are spread by more than this. */
static const double ERRATIC_UNITS = 3.0;

/* The standard deviation of the exponents of n factors. */
static double spread_of_exponents(int n, const double *factor)
{
    double sum = 0.0, squares = 0.0;
    for (int j = 0; j < n; j++) {
        const double exponent = ilogb(factor[j]);
        sum += exponent;
        squares += exponent * exponent;
    }
    return sqrt(larger(n * squares - sum * sum, 0.0)) / int_max(n, 1);
}

/* The rows decide the scale of the columns, since Q only adds to a diagonal that the barrier spreads far
 * more. The objective is scaled to a mean entry near 1. */
static bool choose_scaling(ipm *w, arena *a)
{
    problem linear = w->p;
    if (!scaling_new(a, &w->p, &w->scale) || !csc_new(a, w->n, w->n, 0, &linear.Q) ||
        !scaling_balance(a, &linear, &w->scale))
        return false;
    if (spread_of_exponents(w->n, w->scale.col) > ERRATIC_UNITS) {
        double *scratch = ARENA_NEW(a, double, w->m);
        if (!scratch)
            return false;
        scaling_centre(&w->p.A, w->scale.row, w->scale.col, scratch);
        if (!scaling_balance(a, &linear, &w->scale))
            return false;
    }
    double sum = 0.0, count = 0.0;
    for (int j = 0; j < w->n; j++) {
        const double col = w->scale.col[j];
        const double size = larger(fabs(w->p.c[j]), csc_entry(&w->p.Q, j, j) * col) * col;
        sum += size;
        count += size > 0;
    }
    w->scale.cost = sum > 0 ? scaling_power_of_two(count / sum) : 1.0;
    return true;
}

/* Modellers write bounds of this size to mean none. They would draw the iterates out to the middle of
 * their range, where rounding swamps the rest of the problem. */
static const double FAR_BOUND = 1e9;

static bool leave_out_far_bounds(int n, double *lower, double *upper)
{
    bool any = false;
    for (int k = 0; k < n; k++) {
        if (isfinite(lower[k]) && lower[k] <= -FAR_BOUND && upper[k] > -FAR_BOUND) {
            lower[k] = -INFINITY;
            any = true;
        }
        if (isfinite(upper[k]) && upper[k] >= FAR_BOUND && lower[k] < FAR_BOUND) {
            upper[k] = INFINITY;
            any = true;
        }
    }
    return any;
}

bool ipm_has_strayed(const ipm *w)
{
    const problem *given = w->task->p;
    for (int k = 0; w->relaxed && k < w->n + w->m; k++) {
        const int i = k - w->n;
        const double value = i < 0 ? w->at.v[k] * w->scale.col[k] : w->at.v[k] / w->scale.row[i];
        if ((isinf(lower_of(w, k)) && value < (i < 0 ? given->lower[k] : given->row_lower[i])) ||
            (isinf(upper_of(w, k)) && value > (i < 0 ? given->upper[k] : given->row_upper[i])))
            return true;
    }
    return false;
}

bool ipm_new(const task *t, arena *a, bool relaxed, ipm *w)
{
    *w = (ipm){.task = t, .n = t->p->n, .m = t->p->m, .quadratic = csc_nonzeros(&t->p->Q) > 0};
    w->accuracy.tilt = 1.0;
    w->tolerance = t->ctx->options->tolerance;
    if (!problem_copy(a, t->p, &w->p) || !choose_scaling(w, a))
        return false;
    if (relaxed) {
        w->relaxed = leave_out_far_bounds(w->n, w->p.lower, w->p.upper);
        w->relaxed |= leave_out_far_bounds(w->m, w->p.row_lower, w->p.row_upper);
    }
    scaling_apply(&w->scale, &w->p);
    w->system = saddle_new(t->ctx, a, &w->p.Q, &w->p.A);
    return w->system && list_bounds(w, a) && allocate_vectors(w, a);
}

/* Ax goes to the primal residual, |A||x| to the rows' weights, and |A|'|y| to the columns'. */
static void multiply(ipm *w)
{
    const csc *A = &w->p.A;
    const double *x = w->at.v, *y = w->at.y;
    double *residual = w->primal_residual, *size = w->weight + w->n;
    vec_copy(w->m, w->at.v + w->n, residual);
    vec_zero(w->m, size);
    for (int j = 0; j < w->n; j++) {
        double sum = 0.0, terms = 0.0;
        for (int k = A->colptr[j]; k < A->colptr[j + 1]; k++) {
            const int i = A->row[k];
            sum += A->val[k] * y[i];
            terms += fabs(A->val[k] * y[i]);
            residual[i] -= A->val[k] * x[j];
            size[i] += fabs(A->val[k] * x[j]);
        }
        w->Aty[j] = sum;
        w->weight[j] = terms;
    }
    for (int j = 0; w->quadratic && j < w->n; j++)
        w->Qx[j] = csc_column_dot(&w->p.Q, j, x);
}

static void measure_primal(ipm *w)
{
    const bound_list *b = &w->bounds;
    double worst = 0.0;
    for (int i = 0; i < w->m; i++) {
        w->weight[w->n + i] = 1.0 / (w->scale.row[i] + w->weight[w->n + i]);
        worst = larger(fabs(w->primal_residual[i]) * w->weight[w->n + i], worst);
    }
    for (int k = 0; k < b->count; k++) {
        const int j = b->index[k];
        const double excess = fabs(w->bound_residual[k]) - w->at.t[k];
        if (excess > 0)
            worst = larger(
                excess * (j < w->n ? 1.0 / (1.0 / w->scale.col[j] + fabs(w->at.v[j])) : w->weight[j]), worst);
    }
    w->now.primal = worst;
}

/* The gate holds a column to the largest term of all, and more loosely to its own terms. */
static const double OWN_TERMS_LOOSENESS = 100.0;

static void measure_dual(ipm *w)
{
    double *residual = w->dual_residual, largest = 0.0, worst = 0.0;
    for (int j = 0; j < w->n; j++) {
        residual[j] = w->Qx[j] + w->p.c[j] - w->Aty[j];
        largest = larger(larger(larger(fabs(w->Qx[j]), fabs(w->p.c[j])), fabs(w->Aty[j])) / w->scale.col[j],
                         largest);
    }
    vec_copy(w->m, w->at.y, residual + w->n);
    bounds_scatter(&w->bounds, w->at.z, -1.0, residual);
    for (int k = 0; k < w->n + w->m; k++) {
        if (w->fixed[k]) {
            w->now.dual_objective += residual[k] * w->at.v[k];
            residual[k] = 0.0;
        }
    }
    for (int j = 0; j < w->n; j++) {
        const double unit = w->scale.cost * w->scale.col[j];
        const double own = smaller(unit, 1.0) + w->weight[j] + fabs(w->p.c[j]) + fabs(w->Qx[j]);
        w->weight[j] = 1.0 / smaller(unit + largest * w->scale.col[j], OWN_TERMS_LOOSENESS * own);
        worst = larger(fabs(residual[j]) * w->weight[j], worst);
    }
    w->now.dual = worst;
}

void ipm_measure(ipm *w)
{
    const bound_list *b = &w->bounds;
    const iterate *at = &w->at;
    standing *now = &w->now;
    multiply(w);
    const double curvature = w->quadratic ? vec_dot(w->n, at->v, w->Qx) / 2 : 0.0;
    now->objective = w->p.offset + vec_dot(w->n, w->p.c, at->v) + curvature;
    now->dual_objective =
        w->p.offset - curvature + vec_dot(b->lower_count, at->z, b->value) -
        vec_dot(b->count - b->lower_count, at->z + b->lower_count, b->value + b->lower_count);
    measure_primal(w);
    measure_dual(w);
    now->objective /= w->scale.cost;
    now->dual_objective /= w->scale.cost;
    const double products = vec_dot(b->count, at->t, at->z);
    w->mu = products / int_max(b->count, 1);
    w->objective_size = w->scale.cost * (1 + fabs(now->objective));
    now->slackness = products / w->objective_size;
    now->gap = fabs(now->objective - now->dual_objective) /
               (1 + larger(fabs(now->objective), fabs(now->dual_objective)));
}

/* The starting point: Mehrotra's least-squares estimates moved well inside, or a warm start. */
#include "ipm/state.h"

#include "linalg/vector.h"

/* In the estimates, a free variable moves more readily than a bounded one, and a row may give a little. */
static const double FREE_CURVATURE = 1e-2, ROW_GIVE = 1e-8;
/* The shift is this many times the worst violation, and no less than that. */
static const double SHIFT_MARGIN = 1.5, LEAST_SHIFT = 0.1;
/* A bound further off than both this size and this multiple of the estimate says nothing about the size of
 * the solution. Its slack counts towards the shift as only that share of the limit. */
static const double FAR_SIZE = 1e6, FAR_MULTIPLE = 1e2, FAR_SHARE = 1e-3;
/* No product t z starts more than this many times the usual one. */
static const double MOST_SPREAD = 100.0;
/* A warm start is moved inside by this share of its relative violation, which counts as at least that. */
static const double WARM_SHARE = 0.3, LEAST_VIOLATION = 1e-3;

static bool is_free(const ipm *w, int k)
{
    return isinf(lower_of(w, k)) && isinf(upper_of(w, k));
}

/* The least change to the point nearest zero that meets the rows, and the y that then leaves the least
 * dual residual. */
static bool estimate(ipm *w)
{
    const int n = w->n, m = w->m;
    double *v = w->at.v;
    for (int k = 0; k < n + m; k++) {
        v[k] = clamp(0.0, lower_of(w, k), upper_of(w, k));
        const double theta = w->fixed[k] ? RIGID : is_free(w, k) ? FREE_CURVATURE : 1.0;
        w->diagonal[k] = k < n ? theta : 1.0 / theta + ROW_GIVE;
    }
    if (!saddle_factor(w->system, w->diagonal, 1.0))
        return false;
    vec_zero(n, w->rhs);
    vec_copy(m, v + n, w->rhs + n);
    csc_add_product(&w->p.A, -1.0, v, w->rhs + n);
    saddle_solve(w->system, w->rhs, w->d);
    for (int k = 0; k < n + m; k++)
        if (!w->fixed[k])
            v[k] += k < n ? w->d[k] : -w->d[k] * w->diagonal[k];

    for (int j = 0; j < n; j++)
        w->rhs[j] = -w->p.c[j] - csc_column_dot(&w->p.Q, j, v);
    vec_zero(m, w->rhs + n);
    saddle_solve(w->system, w->rhs, w->d);
    vec_copy(m, w->d + n, w->at.y);
    return true;
}

/* The slacks of v, and the multipliers that would leave no dual residual; either may be negative. */
static void split_into_bounds(ipm *w)
{
    const bound_list *b = &w->bounds;
    iterate *at = &w->at;
    double *reduced = w->g;
    for (int j = 0; j < w->n; j++)
        reduced[j] = w->p.c[j] + csc_column_dot(&w->p.Q, j, at->v) - csc_column_dot(&w->p.A, j, at->y);
    vec_copy(w->m, at->y, reduced + w->n);
    for (int k = 0; k < b->count; k++) {
        const int j = b->index[k];
        at->t[k] = bound_sign(b, k) * (at->v[j] - b->value[k]);
        at->z[k] = larger(bound_sign(b, k) * reduced[j], is_boxed(w, j) ? 0.0 : -INFINITY);
    }
}

/* Mehrotra's two shifts: one makes t and z positive, and one evens out their products. */
static void move_inside(ipm *w)
{
    const int count = w->bounds.count;
    double *t = w->at.t, *z = w->at.z, shift_t = LEAST_SHIFT, shift_z = LEAST_SHIFT;
    for (int k = 0; k < count; k++) {
        shift_t = larger(-SHIFT_MARGIN * t[k], shift_t);
        shift_z = larger(-SHIFT_MARGIN * z[k], shift_z);
    }
    const double far = larger(FAR_MULTIPLE * (shift_t + vec_largest(w->n + w->m, w->at.v)), FAR_SIZE);
    double products = 0.0, sum_t = 0.0, sum_z = 0.0;
    for (int k = 0; k < count; k++) {
        const double slack = (t[k] > far ? FAR_SHARE * far : t[k]) + shift_t;
        products += slack * (z[k] + shift_z);
        sum_t += slack;
        sum_z += z[k] + shift_z;
    }
    for (int k = 0; k < count; k++) {
        const double usual_t = shift_t + products / (2 * sum_z);
        t[k] += usual_t;
        z[k] = (z[k] + shift_z + products / (2 * sum_t)) * smaller(1.0, MOST_SPREAD * usual_t / t[k]);
    }
}

/* Returns the most by which the point misses a fixed entry. */
static double load_warm_start(ipm *w)
{
    solution *given = &w->candidate;
    solution_copy(w->n, w->m, 0, w->task->start, given);
    scaling_to_scaled(&w->scale, &w->p, given);
    vec_copy(w->n, given->x, w->at.v);
    csc_add_product(&w->p.A, 1.0, given->x, w->at.v + w->n);
    vec_copy(w->m, given->y, w->at.y);
    double missed = 0.0;
    for (int k = 0; k < w->n + w->m; k++) {
        if (w->fixed[k]) {
            missed = larger(fabs(w->at.v[k] - lower_of(w, k)), missed);
            w->at.v[k] = lower_of(w, k);
        }
    }
    return missed;
}

/* A warm start lies on the boundary, so each product t z is raised in step with the violations. Of each
 * pair, the one that is large stays as it is. */
static void move_just_inside(ipm *w, double missed)
{
    const int count = w->bounds.count;
    double *t = w->at.t, *z = w->at.z, typical_t = LEAST_VIOLATION, typical_z = LEAST_VIOLATION;
    for (int k = 0; k < count; k++) {
        typical_t += fabs(w->at.v[w->bounds.index[k]]) / count;
        typical_z += fabs(z[k]) / count;
    }
    double violation = larger(missed / typical_t, LEAST_VIOLATION);
    for (int k = 0; k < count; k++)
        violation = larger(fabs(smaller(t[k] / typical_t, z[k] / typical_z)), violation);
    const double share = WARM_SHARE * smaller(violation, 1.0);
    const double least_t = share * typical_t, least_z = share * typical_z;
    for (int k = 0; k < count; k++) {
        if (t[k] * least_z > z[k] * least_t) {
            t[k] = larger(t[k], least_t);
            z[k] = larger(z[k], least_t * least_z / t[k]);
        } else {
            z[k] = larger(z[k], least_z);
            t[k] = larger(t[k], least_t * least_z / z[k]);
        }
    }
}

/* An entry with one bound follows its slack. One with two cannot, and starts with a bound residual. */
static void follow_slacks(ipm *w)
{
    const bound_list *b = &w->bounds;
    for (int k = 0; k < b->count; k++) {
        double *v = &w->at.v[b->index[k]];
        if (!is_boxed(w, b->index[k]))
            *v = b->value[k] + bound_sign(b, k) * w->at.t[k];
        w->bound_residual[k] = bound_sign(b, k) * (*v - b->value[k]) - w->at.t[k];
    }
}

bool ipm_start(ipm *w)
{
    if (w->task->start) {
        const double missed = load_warm_start(w);
        split_into_bounds(w);
        move_just_inside(w, missed);
    } else {
        if (!estimate(w))
            return false;
        split_into_bounds(w);
        move_inside(w);
    }
    follow_slacks(w);
    return true;
}

void ipm_restart(ipm *w)
{
    vec_axpy(w->n + w->m, 1.0, w->step.v, w->at.v);
    vec_axpy(w->m, 1.0, w->step.y, w->at.y);
    split_into_bounds(w);
    move_inside(w);
    follow_slacks(w);
    w->restarts++;
    w->cramped = 0;
    w->taken = (lengths){0};
}

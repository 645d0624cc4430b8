/* The starting point: Mehrotra's least-squares estimates moved well inside, or a warm start. */
#include "ipm/state.h"
#include "ipm/tune.h"

#include "linalg/vector.h"

static const double RIGID = 1e30;

/* Overwrites `at` with the least change to the point nearest zero that meets the rows, and the y that
 * leaves the least dual residual. Q counts in both. */
static bool estimate(ipm *w)
{
    const int n = w->n, m = w->m;
    double *v = w->at.v;
    for (int k = 0; k < n + m; k++) {
        v[k] = clamp(0.0, lower_of(w, k), upper_of(w, k));
        const bool free = isinf(lower_of(w, k)) && isinf(upper_of(w, k));
        const double theta = w->fixed[k] ? RIGID : free ? T(SF, 1e-2) : 1.0;
        w->diagonal[k] = k < n ? theta : 1.0 / theta + T(SD, 1e-8);
    }
    if (!saddle_factor(w->system, w->diagonal, w->regularisation, 1.0))
        return false;
    vec_zero(n, w->rhs);
    vec_copy(m, v + n, w->rhs + n);
    csc_add_product(&w->p.A, -1.0, v, w->rhs + n);
    if (T(SQ, 0)) csc_add_product(&w->p.Q, -1.0, v, w->rhs);
    saddle_solve(w->system, w->rhs, w->d);
    for (int k = 0; k < n + m; k++)
        if (!w->fixed[k])
            v[k] += k < n ? w->d[k] : -w->d[k] * w->diagonal[k];

    for (int j = 0; j < n; j++)
        w->rhs[j] = -w->p.c[j] - csc_column_dot(&w->p.Q, j, v);
    vec_zero(m, w->rhs + n);
    saddle_solve(w->system, w->rhs, w->d);
    vec_copy(m, w->d + n, w->at.y);
    if (w->quadratic && T(SX, 1)) {
        for (int j = 0; j < n; j++)
            if (!w->fixed[j] && isinf(lower_of(w, j)) && isinf(upper_of(w, j))) v[j] += 0 * w->d[j];
    }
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
        const bool boxed = isfinite(lower_of(w, j)) && isfinite(upper_of(w, j));
        at->t[k] = bound_sign(b, k) * (at->v[j] - b->value[k]);
        at->z[k] = bound_sign(b, k) * reduced[j];
        if (boxed)
            at->z[k] = T(BX, 0) ? at->z[k] / 2 : larger(at->z[k], 0.0);
    }
}

static void move_inside(ipm *w)
{
    const int count = w->bounds.count;
    double *t = w->at.t, *z = w->at.z, shift_t = 0.0, shift_z = 0.0;
    for (int k = 0; k < count; k++) {
        shift_t = larger(-T(SM, 1.5) * t[k], shift_t);
        shift_z = larger(-T(SM, 1.5) * z[k], shift_z);
    }
    /* A bound far beyond the estimate says nothing about the size of the solution. */
    const double far = larger(T(FAR, 1e2) * (shift_t + vec_largest(w->n + w->m, w->at.v)), T(FARM, 1e6));
    shift_t = larger(shift_t, T(MINT, 1e-1));
    shift_z = larger(shift_z, T(MINZ, 1e-1));
    double products = 0.0, sum_t = 0.0, sum_z = 0.0;
    for (int k = 0; k < count; k++) {
        products += (smaller(t[k], far) + shift_t) * (z[k] + shift_z);
        sum_t += smaller(t[k], far) + shift_t;
        sum_z += z[k] + shift_z;
    }
    if (products > 0) {
        shift_t += products / (2 * sum_z);
        shift_z += products / (2 * sum_t);
    }
    shift_t *= T(MT, 1); shift_z *= T(MZ, 1);
    for (int k = 0; k < count; k++) {
        z[k] = (z[k] + shift_z) * smaller(1.0, T(FZ, 100) * shift_t / (t[k] + shift_t));
        t[k] += shift_t;
        if (T(CEN, 0)) z[k] = clamp(z[k], shift_t * shift_z / T(CEN,0) / t[k], shift_t * shift_z * T(CEN,0) / t[k]);
    }
}

/* A warm start lies on the boundary, so each product t z is raised to the size of its violations. */
static void start_warm(ipm *w)
{
    solution *given = &w->candidate;
    solution_copy(w->n, w->m, 0, w->task->start, given);
    scaling_to_scaled(&w->scale, &w->p, given);
    vec_copy(w->n, given->x, w->at.v);
    csc_add_product(&w->p.A, 1.0, given->x, w->at.v + w->n);
    vec_copy(w->m, given->y, w->at.y);
    double *t = w->at.t, *z = w->at.z, primal = 0.0, dual = 0.0, sum_t = 0.0, sum_z = 0.0;
    for (int k = 0; k < w->n + w->m; k++) {
        primal = larger(fabs(w->at.v[k] - clamp(w->at.v[k], lower_of(w, k), upper_of(w, k))), primal);
        if (w->fixed[k])
            w->at.v[k] = lower_of(w, k);
    }
    split_into_bounds(w);
    const int count = w->bounds.count;
    for (int k = 0; k < count; k++) {
        dual = larger(smaller(fabs(z[k]), z[k] < 0 ? INFINITY : larger(t[k], 0)), dual);
        sum_t += fabs(w->at.v[w->bounds.index[k]]);
        sum_z += fabs(z[k]);
    }
    const double typical_t = 1e-3 + sum_t / int_max(count, 1), typical_z = 1e-3 + sum_z / int_max(count, 1);
    const double share = clamp(larger(primal / typical_t, dual / typical_z), 1e-3, 1.0) * T(WS, 0.3);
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

static void settle(ipm *w);
void ipm_restart(ipm *w)
{
    vec_axpy(w->n + w->m, 1.0, w->step.v, w->at.v);
    vec_axpy(w->m, 1.0, w->step.y, w->at.y);
    split_into_bounds(w);
    move_inside(w);
    settle(w);
}

bool ipm_start(ipm *w)
{
    if (w->task->start) {
        start_warm(w);
    } else {
        if (!estimate(w))
            return false;
        split_into_bounds(w);
        move_inside(w);
    }
    settle(w);
    return true;
}
static void settle(ipm *w)
{
    const bound_list *b = &w->bounds;
    for (int k = 0; k < b->count; k++)
        if (T(SV, 1) && (isinf(lower_of(w, b->index[k])) || isinf(upper_of(w, b->index[k]))))
            w->at.v[b->index[k]] = b->value[k] + bound_sign(b, k) * w->at.t[k];
    for (int k = 0; k < b->count; k++)
        w->bound_residual[k] = bound_sign(b, k) * (w->at.v[b->index[k]] - b->value[k]) - w->at.t[k];
    /* A row with no bounds has no price. */
    for (int i = 0; i < w->m; i++)
        if (isinf(w->p.row_lower[i]) && isinf(w->p.row_upper[i]))
            w->at.y[i] = 0.0;
}

/* What the method puts before the gate: its point, and the certificates that diverging iterates reveal. */
#include "ipm/state.h"

#include "linalg/vector.h"

/* A certificate is offered once its residual is below this share of its margin. */
static const double PROMISING = 1e-5;
static const double LONG_STEP = 0.5;

static verdict offer(ipm *w, solution_kind kind)
{
    w->candidate.kind = kind;
    w->candidate.has_basis = false;
    scaling_to_original(&w->scale, &w->p, &w->candidate);
    return task_offer(w->task, &w->candidate);
}

verdict ipm_offer_point(ipm *w, const iterate *point)
{
    solution *out = &w->candidate;
    double *price = w->g;
    vec_zero(w->n + w->m, price);
    bounds_scatter(&w->bounds, point->z, 1.0, price);
    vec_copy(w->m, point->y, out->y);
    for (int j = 0; j < w->n; j++)
        out->x[j] = clamp(point->v[j], w->p.lower[j], w->p.upper[j]);
    for (int j = 0; j < w->n; j++)
        out->z[j] = !w->fixed[j]
                        ? price[j]
                        : w->p.c[j] + csc_column_dot(&w->p.Q, j, out->x) - csc_column_dot(&w->p.A, j, out->y);
    return offer(w, SOLUTION_POINT);
}

static bool try_farkas(ipm *w, const double *y)
{
    solution *out = &w->candidate;
    double margin = 0.0, residual = 0.0;
    for (int i = 0; i < w->m; i++) {
        const double bound = y[i] > 0 ? w->p.row_lower[i] : w->p.row_upper[i];
        out->y[i] = isfinite(bound) ? y[i] : 0.0;
        margin += out->y[i] * (isfinite(bound) ? bound : 0.0);
    }
    const double most = PROMISING * vec_largest(w->m, out->y);
    for (int j = 0; j < w->n && residual < most; j++) {
        const double z = -csc_column_dot(&w->p.A, j, out->y), bound = z > 0 ? w->p.lower[j] : w->p.upper[j];
        out->x[j] = 0.0;
        out->z[j] = isfinite(bound) ? z : 0.0;
        if (isfinite(bound))
            margin += z * bound;
        else
            residual = larger(fabs(z), residual);
    }
    return residual < smaller(PROMISING * margin, most) && offer(w, SOLUTION_FARKAS).accepted;
}

/* The part of a move that a finite bound would stop. */
static double blocked(double move, double lower, double upper)
{
    return isfinite(move > 0 ? upper : lower) ? move : 0.0;
}

static bool try_ray(ipm *w, const double *x)
{
    double *ray = w->candidate.x, *image = w->g;
    for (int j = 0; j < w->n; j++)
        ray[j] = x[j] - blocked(x[j], w->p.lower[j], w->p.upper[j]);
    const double allowed = PROMISING * smaller(-vec_dot(w->n, w->p.c, ray), vec_largest(w->n, ray));
    if (!(allowed > 0))
        return false;
    vec_zero(w->m, w->candidate.y);
    vec_zero(w->n, w->candidate.z);
    vec_zero(w->n + w->m, image);
    csc_add_product(&w->p.Q, 1.0, ray, image);
    csc_add_product(&w->p.A, 1.0, ray, image + w->n);
    for (int i = 0; i < w->m; i++)
        image[w->n + i] = blocked(image[w->n + i], w->p.row_lower[i], w->p.row_upper[i]);
    return vec_largest(w->n + w->m, image) < allowed && offer(w, SOLUTION_RAY).accepted;
}

bool ipm_try_certificates(ipm *w)
{
    /* A residual that a step has all but removed is not one that can never be. */
    return (w->taken.primal < LONG_STEP && (try_farkas(w, w->step.y) || try_farkas(w, w->at.y))) ||
           (w->taken.dual < LONG_STEP && (try_ray(w, w->step.v) || try_ray(w, w->at.v)));
}

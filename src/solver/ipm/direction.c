/* Newton directions: the system's diagonal, its right-hand side, and the way back from its solution. */
#include "ipm/state.h"

#include "linalg/vector.h"

/* A variable with no bound nearby is held as if by a faint barrier about as far off as its own size, and
 * an equality likewise in the dual. Both fade with mu, and neither depends on the problem's units. */
static const double FREE_BARRIER = 1e-3, EQUALITY_BARRIER = 1e-6, MU_WITHOUT_BOUNDS = 1e-10;

static double mean_magnitude(int n, const double *x)
{
    double sum = 0.0;
    for (int i = 0; i < n; i++)
        sum += fabs(x[i]);
    return sum / int_max(n, 1);
}

VECTORISED static void fill_diagonal(ipm *w, double size_of_v, double size_of_y)
{
    const bound_list *b = &w->bounds;
    const double *v = w->at.v, *y = w->at.y, mu = b->count ? w->mu : MU_WITHOUT_BOUNDS;
    double *diagonal = w->diagonal;
    for (int k = 0; k < w->n + w->m; k++)
        diagonal[k] = w->fixed[k] ? RIGID : FREE_BARRIER * mu / (v[k] * v[k] + size_of_v * size_of_v);
    for (int k = 0; k < b->count; k++) {
        w->inverse_t[k] = 1.0 / w->at.t[k];
        w->inverse_z[k] = 1.0 / w->at.z[k];
    }
    for (int k = 0; k < b->count; k++)
        diagonal[b->index[k]] += w->at.z[k] * w->inverse_t[k];
    for (int i = 0, k = w->n; i < w->m; i++, k++)
        diagonal[k] =
            w->fixed[k] ? EQUALITY_BARRIER * mu / (y[i] * y[i] + size_of_y * size_of_y) : 1.0 / diagonal[k];
}

bool ipm_factor(ipm *w)
{
    const int n = w->n, m = w->m;
    const double size_of_v =
        1 + mean_magnitude(n + m, w->at.v) + mean_magnitude(w->bounds.count, w->bound_residual);
    const double size_of_y = 1 + mean_magnitude(m, w->at.y);
    if (!ipm_plan_accuracy(w))
        return false;
    fill_diagonal(w, size_of_v, size_of_y);
    return saddle_factor(w->system, w->diagonal, w->accuracy.tilt * size_of_v / size_of_y);
}

/* Eliminates t, z and s. What s needs back is left in w->g. */
VECTORISED static void reduce(ipm *w, double *pull)
{
    const int n = w->n;
    for (int k = 0; k < w->bounds.count; k++)
        pull[k] = (w->target[k] - w->at.z[k] * w->bound_residual[k]) * w->inverse_t[k];
    for (int k = 0; k < n + w->m; k++)
        w->rhs[k] = -w->removed.dual * w->dual_residual[k];
    bounds_scatter(&w->bounds, pull, 1.0, w->rhs);
    for (int k = n; k < n + w->m; k++) {
        w->g[k] = w->rhs[k];
        w->rhs[k] = w->removed.primal * w->primal_residual[k - n] + w->diagonal[k] * w->g[k];
    }
}

VECTORISED static void expand(const ipm *w, iterate *out)
{
    const bound_list *b = &w->bounds;
    const int n = w->n, size = n + w->m;
    const unsigned char *fixed = (const unsigned char *)w->fixed; /* compilers do not vectorise over bool */
    const double *d = w->d, *g = w->g, *diagonal = w->diagonal;
    double *restrict v = out->v, *restrict t = out->t;
    vec_copy(w->m, d + n, out->y);
    for (int j = 0; j < n; j++)
        v[j] = d[j] * !fixed[j];
    for (int k = n; k < size; k++)
        v[k] = diagonal[k] * (g[k] - d[k]) * !fixed[k];
    for (int k = 0; k < b->lower_count; k++)
        t[k] = w->bound_residual[k] + v[b->index[k]];
    for (int k = b->lower_count; k < b->count; k++)
        t[k] = w->bound_residual[k] - v[b->index[k]];
    for (int k = 0; k < b->count; k++)
        out->z[k] = (w->target[k] - w->at.z[k] * t[k]) * w->inverse_t[k];
}

void ipm_direction(ipm *w, bool checked, iterate *out)
{
    reduce(w, out->z);
    ipm_solve_system(w, checked);
    expand(w, out);
}

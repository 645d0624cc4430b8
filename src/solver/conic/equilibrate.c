#include "conic/equilibrate.h"

#include <float.h>

#include "linalg/vector.h"

/* The indices of a psd cone keep their units unless its diagonal entries are this far apart in size. */
static const double LEAST_SPREAD = 10.0;

/* The size of each diagonal entry beside the cone's largest, in G or in h. `most` is the largest entry of
 * each row of G. Returns the least. */
static double measure_diagonal(int order, const double *most, const double *h, double *size)
{
    double largest_G = DBL_MIN, largest_h = DBL_MIN, least = 1.0;
    for (int i = 0, at = 0; i < order; at += order - i++) {
        largest_G = larger(most[at], largest_G);
        largest_h = larger(fabs(h[at]), largest_h);
    }
    for (int i = 0, at = 0; i < order; at += order - i++) {
        const double share = larger(most[at] / largest_G, fabs(h[at]) / largest_h);
        size[i] = share > 0.0 ? share : 1.0;
        least = smaller(size[i], least);
    }
    return least;
}

/* True if it has changed the cone's factors. `d` is room for its order. */
static bool scale_indices(int order, const double *most, const double *h, double *d, double *factor)
{
    if (LEAST_SPREAD * measure_diagonal(order, most, h, d) > 1.0)
        return false;
    for (int i = 0; i < order; i++)
        d[i] = scaling_power_of_two(1.0 / sqrt(d[i]));
    for (int j = 0; j < order; j++)
        for (int i = j; i < order; i++)
            *factor++ *= d[i] * d[j];
    return true;
}

static bool balance_matrices(arena *a, const problem *p, int largest_order, scaling *s)
{
    arena scratch = arena_on(a->budget);
    double *most = ARENA_NEW(&scratch, double, p->p), *d = ARENA_NEW(&scratch, double, largest_order);
    if (scratch.failed) {
        arena_free(&scratch);
        return false;
    }
    for (int j = 0; j < p->n; j++)
        for (int k = p->G.colptr[j]; k < p->G.colptr[j + 1]; k++)
            most[p->G.row[k]] = larger(fabs(p->G.val[k]) * s->col[j], most[p->G.row[k]]);
    bool changed = false;
    for (int k = 0, at = 0; k < p->cone_count; at += cone_rows(&p->cones[k++]))
        if (is_matrix(&p->cones[k]))
            changed |= scale_indices(p->cones[k].size, most + at, p->h + at, d, s->cone + at);
    arena_free(&scratch);
    return !changed || scaling_balance(a, p, s);
}

bool conic_equilibrate(arena *a, const problem *p, scaling *out)
{
    int largest_order = 0;
    for (int k = 0; k < p->cone_count; k++)
        largest_order = int_max(largest_order, is_matrix(&p->cones[k]) ? p->cones[k].size : 0);
    if (!scaling_new(a, p, out) || !scaling_balance(a, p, out) ||
        (largest_order > 0 && !balance_matrices(a, p, largest_order, out)))
        return false;
    scaling_choose_cost(p, out);
    return true;
}

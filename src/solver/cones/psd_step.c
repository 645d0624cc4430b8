/* The longest step from X = L L' along D that stays positive definite: -1 over the least eigenvalue of
 * L^-1 D L^-T. Small matrices are tried by Cholesky, and large ones estimated by Lanczos. */
#include <cblas.h>

#include "cones/lanczos.h"
#include "cones/psd.h"
#include "linalg/matrix.h"
#include "linalg/vector.h"

enum { LARGEST_BISECTED = 20, LARGEST_TRIED = 48, MOST_BISECTIONS = 60 };

static const double BISECTION_ACCURACY = 4e-3;
static const double LANCZOS_ACCURACY = 0.03;

/* D is whole, or if NULL is given by `rows`. */
typedef struct {
    const cone_block *k;
    const double *L, *D, *rows;
} pencil;

static void add_rows_product(const cone_block *k, const double *rows, const double *x, double *y)
{
    const psd *c = k->state;
    for (int r = 0; r < k->size; r++) {
        const psd_entry e = c->entries[r];
        const double value = rows[r] * (e.i == e.j ? 0.5 : M_SQRT1_2);
        y[e.i] += value * x[e.j];
        y[e.j] += value * x[e.i];
    }
}

static void apply_pencil(const void *self, const double *in, double *out)
{
    const pencil *p = self;
    const psd *c = p->k->state;
    const int n = c->order;
    double *x = c->shared->vector;
    vec_zero(n, out);
    if (context_interrupted(c->shared->ctx))
        return;
    vec_copy(n, in, x);
    matrix_solve_lower(n, p->L, n, true, x);
    if (p->D)
        cblas_dsymv(CblasColMajor, CblasLower, n, 1.0, p->D, n, x, 1, 0.0, out, 1);
    else
        add_rows_product(p->k, p->rows, x, out);
    matrix_solve_lower(n, p->L, n, false, out);
}

static double estimated_step(const pencil *p, double most)
{
    const psd *c = p->k->state;
    const symmetric_operator A = {c->order, apply_pencil, p};
    const double least = lanczos_least(&A, -1.0 / most, LANCZOS_ACCURACY, c->shared->basis);
    return least * most < -1.0 ? -1.0 / least : most;
}

static bool definite_at(const psd *c, const double *X, const double *D, double step)
{
    double trial[LARGEST_TRIED * LARGEST_TRIED];
    for (int i = 0; i < c->order * c->order; i++)
        trial[i] = X[i] + step * D[i];
    return matrix_cholesky(c->shared->ctx, c->order, trial);
}

static double tried_step(const pencil *p, const double *X, double most)
{
    const psd *c = p->k->state;
    if (definite_at(c, X, p->D, most))
        return most;
    if (c->order > LARGEST_BISECTED)
        return estimated_step(p, most);
    double low = 0.0, high = most;
    for (int round = 0; round < MOST_BISECTIONS && high - low > BISECTION_ACCURACY * high; round++) {
        const double middle = 0.5 * (low + high);
        *(definite_at(c, X, p->D, middle) ? &low : &high) = middle;
    }
    return low;
}

void psd_limit_steps(const cone_block *k, const pair *v, const pair *d, steps *most)
{
    const psd *c = k->state;
    const psd_shared *w = c->shared;
    pencil primal = {k, c->Ls, NULL, d->s + k->at};
    const pencil dual = {k, c->Lz, d->z + c->matrix_at, NULL};
    if (c->order <= LARGEST_TRIED || !c->neighbours) {
        psd_expand(k, primal.rows, w->second);
        primal.D = w->second;
    }
    if (c->order <= LARGEST_TRIED) {
        psd_expand(k, v->s + k->at, w->first);
        most->primal = tried_step(&primal, w->first, most->primal);
        most->dual = tried_step(&dual, c->Z, most->dual);
    } else {
        most->primal = estimated_step(&primal, most->primal);
        most->dual = estimated_step(&dual, most->dual);
    }
}

/* The longest step from X = L L' along D that stays positive definite: -1 over the least eigenvalue of
 * L^-1 D L^-T. Small matrices are tried by Cholesky, and large ones estimated by Lanczos. */
#include <cblas.h>

#include "base/batch.h"
#include "cones/psd.h"
#include "linalg/cholesky.h"
#include "linalg/lanczos.h"
#include "linalg/vector.h"

enum { LARGEST_BISECTED = 20, LARGEST_TRIED = 48, MOST_BISECTIONS = 60 };

static const double BISECTION_ACCURACY = 4e-3;
static const double LANCZOS_ACCURACY = 0.03;

/* Over a matrix, by both estimates. */
static const double USUAL_PASSES = 10.0;

/* D is whole, or if NULL is given by `rows`. */
typedef struct {
    const cone_block *k;
    int side; /* 0 for the primal, and 1 for the dual */
    const double *L, *D, *rows;
    double *step;
    runner *runner; /* or NULL */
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
    double *x = c->shared->vector[p->side];
    vec_zero(n, out);
    if (p->runner && !runner_may_continue(p->runner))
        return;
    vec_copy(n, in, x);
    cholesky_solve(NULL, n, p->L, n, true, x);
    if (p->D)
        cblas_dsymv(CblasColMajor, CblasLower, n, 1.0, p->D, n, x, 1, 0.0, out, 1);
    else
        add_rows_product(p->k, p->rows, x, out);
    cholesky_solve(NULL, n, p->L, n, false, out);
}

static double estimated_step(const pencil *p, double most)
{
    const psd *c = p->k->state;
    const symmetric_operator A = {c->order, apply_pencil, p};
    const ritz_value ritz = lanczos_least(&A, -1.0 / most, LANCZOS_ACCURACY, c->shared->basis[p->side]);
    const double least = ritz.value - 0.5 * ritz.residual;
    return least * most < -1.0 ? -1.0 / least : most;
}

static bool estimate_side(const void *self, int index, runner *r)
{
    pencil p = ((const pencil *)self)[index];
    p.runner = r;
    *p.step = estimated_step(&p, *p.step);
    return true;
}

static bool definite_at(const psd *c, const double *X, const double *D, double step)
{
    double trial[LARGEST_TRIED * LARGEST_TRIED];
    for (int i = 0; i < c->order * c->order; i++)
        trial[i] = X[i] + step * D[i];
    return cholesky_factor(NULL, c->order, trial, c->shared->packed);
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
    pencil primal = {k, 0, c->Ls, NULL, d->s + k->at, &most->primal};
    const pencil dual = {k, 1, c->Lz, d->z + c->matrix_at, NULL, &most->dual};
    if (c->order <= LARGEST_TRIED || !c->neighbours) {
        psd_expand(k, primal.rows, w->second);
        primal.D = w->second;
    }
    if (c->order <= LARGEST_TRIED) {
        psd_expand(k, v->s + k->at, w->first);
        most->primal = tried_step(&primal, w->first, most->primal);
        most->dual = tried_step(&dual, c->Z, most->dual);
    } else {
        const double flops = USUAL_PASSES * FLOPS_PER_PASSING_ENTRY * (double)matrix_entries(c->order);
        batch_run(w->ctx, &(batch){2, estimate_side, (const pencil[]){dual, primal}, flops});
    }
}

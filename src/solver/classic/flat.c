#include "classic/flat.h"

#include <cblas.h>
#include <lapacke.h>

#include "linalg/vector.h"

static const double NEGLIGIBLE_SINGULAR_VALUE = 1e-11;

enum { LAPACK_ROOM = 64 };

static void fill_equations(const lmi *L, flat *E, double *transposed)
{
    const csc *Q = &L->quantities;
    for (int k = 0; k < E->count; k++) {
        const lmi_equation equation = L->equations.items[k];
        double *row = transposed + (size_t)k * (size_t)E->n;
        E->f[k] = equation.value;
        for (int at = Q->colptr[equation.quantity]; at < Q->colptr[equation.quantity + 1]; at++) {
            if (Q->row[at] < L->p->n)
                row[Q->row[at]] = Q->val[at];
            else
                E->f[k] -= Q->val[at];
        }
        const double norm = vec_norm(E->n, row);
        E->row_scale[k] = norm > 0.0 ? 1.0 / norm : 1.0;
        vec_scale(E->n, E->row_scale[k], row);
        E->f[k] *= E->row_scale[k];
    }
}

bool flat_new(arena *a, const lmi *L, flat *out)
{
    const int n = L->n, count = (int)L->equations.count, least = int_min(n, count);
    *out = (flat){.n = n, .count = count};
    if (count == 0)
        return true;
    out->V = ARENA_NEW(a, double, (size_t)n *(size_t)n);
    out->Ut = ARENA_NEW(a, double, (size_t)count *(size_t)count);
    out->sigma = ARENA_NEW(a, double, least);
    out->row_scale = ARENA_NEW(a, double, count);
    out->f = ARENA_NEW(a, double, count);
    out->work = ARENA_NEW(a, double, count);
    double *transposed = ARENA_NEW(a, double, (size_t)n *(size_t)count);
    const int room = LAPACK_ROOM * (n + count);
    double *work = ARENA_NEW(a, double, room);
    if (a->failed)
        return false;
    fill_equations(L, out, transposed);
    if (n > 0 && LAPACKE_dgesvd_work(LAPACK_COL_MAJOR, 'A', 'S', n, count, transposed, n, out->sigma, out->V,
                                     n, out->Ut, count, work, room) != 0)
        return false;
    while (out->rank < least && out->sigma[out->rank] > NEGLIGIBLE_SINGULAR_VALUE)
        out->rank++;
    return true;
}

static void scatter(const flat *E, const lmi *L, const double *y, double *multipliers)
{
    for (int k = 0; k < E->count; k++)
        multipliers[L->equations.items[k].quantity] = y[k] * E->row_scale[k];
}

void flat_nearest(const flat *E, const lmi *L, double *x, double *multipliers)
{
    vec_zero(E->n, x);
    vec_zero(L->quantities.cols, multipliers);
    if (E->count == 0)
        return;
    double *missed = E->work;
    vec_copy(E->count, E->f, missed);
    for (int r = 0; r < E->rank; r++) {
        const double part = cblas_ddot(E->count, E->Ut + r, E->count, E->f, 1);
        cblas_daxpy(E->count, -part, E->Ut + r, E->count, missed, 1);
        vec_axpy(E->n, part / E->sigma[r], E->V + (size_t)r * (size_t)E->n, x);
    }
    scatter(E, L, missed, multipliers);
}

void flat_multipliers(const flat *E, const lmi *L, const double *gradient, double *multipliers)
{
    if (E->count == 0)
        return;
    double *y = E->work;
    vec_zero(E->count, y);
    for (int r = 0; r < E->rank; r++) {
        const double part = vec_dot(E->n, E->V + (size_t)r * (size_t)E->n, gradient);
        cblas_daxpy(E->count, part / E->sigma[r], E->Ut + r, E->count, y, 1);
    }
    scatter(E, L, y, multipliers);
}

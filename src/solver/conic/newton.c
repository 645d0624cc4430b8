#include "conic/all_cones.h"
#include "conic/newton_state.h"
#include "linalg/vector.h"

/* Refinement holds as many corrections as fit in this many numbers, but never fewer than the least. */
static const double CORRECTION_ROOM = 1e7;
enum { FEWEST_CORRECTIONS = 3 };

newton *newton_new(context *ctx, arena *a, const form *f)
{
    newton w = {.ctx = ctx, .arena = a, .f = f, .kkt = kkt_new(ctx, a, f), .reduced = f->n + f->kept_rows};
    if (!w.kkt)
        return NULL;
    w.folded = ARENA_NEW(a, double, w.reduced);
    w.functional = ARENA_NEW(a, double, w.reduced);
    w.along = ARENA_NEW(a, double, kkt_order(w.kkt));
    w.u = ARENA_NEW(a, double, kkt_order(w.kkt));
    w.error = ARENA_NEW(a, double, w.reduced);
    w.rows = ARENA_NEW(a, double, f->rows);
    w.most_corrections =
        (int)clamp(CORRECTION_ROOM / (2.0 * (f->n + f->rows) + 1.0), FEWEST_CORRECTIONS, MOST_CORRECTIONS);
    return a->failed ? NULL : ARENA_COPY(a, newton, &w, 1);
}

kkt *newton_matrix(const newton *w)
{
    return w->kkt;
}

static double condensed_dot(const form *f, const double *u, const double *v)
{
    return vec_dot(f->rows - f->kept_rows, u + f->kept_rows, v + f->kept_rows);
}

/* ds += factor A dx over the condensed rows. */
static void add_condensed_product(const form *f, double factor, const double *dx, double *ds)
{
    const csc rows = form_rows(f, f->kept_rows, f->rows);
    csc_add_transposed_product(&rows, factor, dx, ds + f->kept_rows);
}

static void fold_residuals(newton *w)
{
    const form *f = w->f;
    const residuals *r = w->r;
    cones_multiply_condensed(f, true, r->z, w->rows);
    w->curvature = condensed_dot(f, r->z, w->rows);
    vec_copy(f->n, r->x, w->folded);
    form_add_transposed(f, f->kept_rows, 1.0, w->rows, w->folded);
    vec_copy(f->kept_rows, r->z, w->folded + f->n);

    vec_multiple(w->reduced, -1.0, w->folded, w->functional);
    vec_axpy(f->n, 2.0, r->x, w->functional);
    if (f->shared && f->direction == PSD_AHO) {
        for (int k = f->first_psd; k < f->cone_count; k++)
            psd_multiply_transposed(&f->cones[k], r->z, w->rows);
        vec_copy(f->n, r->x, w->functional);
        form_add_transposed(f, f->kept_rows, -1.0, w->rows, w->functional);
    }
}

bool newton_factor(newton *w, const point *at, const residuals *r, double boost)
{
    const form *f = w->f;
    w->at = at;
    w->r = r;
    const double primal =
        larger(vec_largest(f->n, at->x), vec_largest(f->rows - f->vector_rows, at->v.s + f->vector_rows));
    if (!kkt_factor(w->kkt, boost, (1.0 + vec_largest(f->rows, at->v.z)) / (1.0 + primal)))
        return false;
    fold_residuals(w);
    vec_multiple(w->reduced, -1.0, w->folded, w->along);
    form_add_transposed(f, f->kept_rows, 2.0, at->v.z, w->along);
    vec_axpy(f->kept_rows, 2.0, at->v.s, w->along + f->n);
    w->along_solved = false;
    return true;
}

double newton_solve_reduced(newton *w, double constant)
{
    kkt_solve(w->kkt, w->along_solved ? 1 : 2, (double *const[]){w->u, w->along});
    if (!w->along_solved) {
        w->pivot = w->r->products - vec_dot(w->reduced, w->functional, w->along) -
                   2.0 * condensed_dot(w->f, w->r->z, w->at->v.z) + w->curvature;
        w->along_solved = true;
    }
    const double theta = (vec_dot(w->reduced, w->functional, w->u) + constant) / w->pivot;
    vec_axpy(w->reduced, theta, w->along, w->u);
    return theta;
}

/* v := -v - shift point. */
VECTORISED static void turn(int n, double shift, const double *at, double *v)
{
    for (int i = 0; i < n; i++)
        v[i] = -v[i] - shift * at[i];
}

void newton_expand(const newton *w, double eta, bool with_psd, point *d)
{
    const form *f = w->f;
    const int kept = f->kept_rows, rows = with_psd ? f->rows : f->vector_rows;
    const double shift = 2.0 * d->theta;
    vec_copy(f->n, w->u, d->x);
    vec_copy(kept, w->u + f->n, d->v.z);
    cones_multiply_kept(f, d->v.z, d->v.s);
    turn(kept, shift, w->at->v.s, d->v.s);

    vec_multiple(f->rows - kept, -(eta + d->theta), w->r->z + kept, d->v.s + kept);
    add_condensed_product(f, -1.0, d->x, d->v.s);
    cones_multiply_condensed(f, with_psd, d->v.s, d->v.z);
    turn(rows - kept, shift, w->at->v.z + kept, d->v.z + kept);
    d->kappa = -shift * w->at->kappa;
}

void newton_solve(newton *w, const demand *rhs, point *d)
{
    const form *f = w->f;
    const int kept = f->kept_rows;
    cones_multiply_kept(f, rhs->e, w->rows);
    vec_multiple(w->reduced, -rhs->eta, w->folded, w->u);
    form_add_transposed(f, kept, 1.0, rhs->e, w->u);
    vec_axpy(kept, 1.0, w->rows, w->u + f->n);
    const double constant = condensed_dot(f, w->r->z, rhs->e) + rhs->eta * (w->r->products - w->curvature) -
                            vec_dot(f->rows, w->at->v.s, rhs->e) - rhs->e_kappa;
    d->theta = newton_solve_reduced(w, constant);

    newton_expand(w, rhs->eta, false, d);
    vec_axpy(kept, -1.0, w->rows, d->v.s);
    vec_axpy(f->vector_rows - kept, -1.0, rhs->e + kept, d->v.z + kept);
    cones_dual_step(f, 2.0 * d->theta, d->v.s, false, d->v.z);
    d->kappa -= rhs->e_kappa;
}

bool newton_least_squares(newton *w, point *out)
{
    const form *f = w->f;
    const int kept = f->kept_rows;
    if (!kkt_factor(w->kkt, 1.0, 1.0))
        return false;
    double *primal = w->along, *dual = w->u;
    cones_multiply_condensed(f, true, f->b, w->rows);
    vec_zero(f->n, primal);
    form_add_transposed(f, kept, 1.0, w->rows, primal);
    vec_copy(kept, f->b, primal + f->n);
    vec_multiple(f->n, -1.0, f->c, dual);
    vec_zero(kept, dual + f->n);
    kkt_solve(w->kkt, 2, (double *const[]){primal, dual});

    vec_sum(f->n, primal, csc_nonzeros(&f->Q) > 0, dual, out->x);
    vec_copy(kept, dual + f->n, out->v.z);
    vec_zero(f->rows, w->rows);
    add_condensed_product(f, 1.0, dual, w->rows);
    cones_multiply_condensed(f, true, w->rows, out->v.z);
    return vec_finite(f->n, out->x) && vec_finite(f->rows, out->v.z);
}

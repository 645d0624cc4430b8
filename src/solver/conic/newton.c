#include "conic/newton.h"

#include "linalg/vector.h"
#include "conic/knob.h"

/* Refinement is the generalised conjugate residual method, preconditioned by the factorisation. */
enum { MOST_CORRECTIONS = 8, MOST_RESTARTS = 3 };

/* Refinement ends when a restart, or two corrections in a row, leave more than this share of the error. */
#define POOR_GAIN K(poor, 0.7)

/* A direction without the matrices of the psd cones, and the weighted error that it removes. */
typedef struct {
    point d;
    double *image;
} correction;

struct newton {
    context *ctx;
    const form *f;
    kkt *kkt;
    int reduced; /* x and the kept rows */
    csc kept, condensed;

    const point *at;
    const residuals *r;
    double *folded;     /* the residuals as a reduced right-hand side */
    double *functional; /* rx'dx - rz'dz in terms of the reduced solution, but for a constant */
    double curvature;   /* rz'H^-1 rz over the condensed rows */
    double *along;      /* the reduced solution for theta = 1 */
    bool along_solved;
    double pivot; /* of theta */

    double *u, *error, *rows;
    correction corrections[MOST_CORRECTIONS];
};

static bool correction_new(arena *a, const newton *w, correction *c)
{
    c->d.x = ARENA_NEW(a, double, w->f->n);
    c->d.v = (pair){ARENA_NEW(a, double, w->f->rows), ARENA_NEW(a, double, w->f->rows)};
    c->image = ARENA_NEW(a, double, w->reduced);
    return !a->failed;
}

newton *newton_new(context *ctx, arena *a, const form *f)
{
    newton w = {
        .ctx = ctx,
        .f = f,
        .kkt = kkt_new(ctx, a, f),
        .reduced = f->n + f->kept_rows,
        .kept = form_rows(f, 0, f->kept_rows),
        .condensed = form_rows(f, f->kept_rows, f->rows),
    };
    if (!w.kkt)
        return NULL;
    w.folded = ARENA_NEW(a, double, w.reduced);
    w.functional = ARENA_NEW(a, double, w.reduced);
    w.along = ARENA_NEW(a, double, kkt_order(w.kkt));
    w.u = ARENA_NEW(a, double, kkt_order(w.kkt));
    w.error = ARENA_NEW(a, double, w.reduced);
    w.rows = ARENA_NEW(a, double, f->rows);
    for (int k = 0; k < MOST_CORRECTIONS; k++)
        correction_new(a, &w, &w.corrections[k]);
    return a->failed ? NULL : ARENA_COPY(a, newton, &w, 1);
}

kkt *newton_matrix(const newton *w)
{
    return w->kkt;
}

static void multiply(const form *f, int first, int end, bool inverse, const double *in, double *out)
{
    for (const cone_block *k = f->cones + first; k < f->cones + end; k++)
        k->ops->multiply(k, inverse, in, out);
}

static double condensed_dot(const form *f, const double *u, const double *v)
{
    return vec_dot(f->rows - f->kept_rows, u + f->kept_rows, v + f->kept_rows);
}

static void scaled_copy(int n, double factor, const double *from, double *to)
{
    for (int i = 0; i < n; i++)
        to[i] = factor * from[i];
}

static void fold_residuals(newton *w)
{
    const form *f = w->f;
    const residuals *r = w->r;
    multiply(f, f->kept_cones, f->cone_count, true, r->z, w->rows);
    w->curvature = condensed_dot(f, r->z, w->rows);
    vec_copy(f->n, r->x, w->folded);
    csc_add_product(&w->condensed, 1.0, w->rows + f->kept_rows, w->folded);
    vec_copy(f->kept_rows, r->z, w->folded + f->n);

    for (int k = f->first_psd; k < f->cone_count && f->direction == PSD_AHO; k++)
        psd_multiply_transposed(&f->cones[k], r->z, w->rows);
    vec_copy(f->n, r->x, w->functional);
    csc_add_product(&w->condensed, -1.0, w->rows + f->kept_rows, w->functional);
    scaled_copy(f->kept_rows, -1.0, r->z, w->functional + f->n);
}

bool newton_factor(newton *w, const point *at, const residuals *r, double boost)
{
    const form *f = w->f;
    w->at = at;
    w->r = r;
    if (!kkt_factor(w->kkt, boost))
        return false;
    fold_residuals(w);
    scaled_copy(w->reduced, -1.0, w->folded, w->along);
    csc_add_product(&w->condensed, 2.0, at->v.z + f->kept_rows, w->along);
    vec_axpy(f->kept_rows, 2.0, at->v.s, w->along + f->n);
    w->along_solved = false;
    return true;
}

/* Solves for u in place, adds the multiple of `along` that meets the last equation, whose other terms
 * are `constant`, and returns that theta. */
static double solve_reduced(newton *w, double constant)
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

/* The direction for u, d->theta and eta with e = 0. Its dz stops short of cone `end`. */
static void expand(const newton *w, double eta, int end, point *d)
{
    const form *f = w->f;
    const int kept = f->kept_rows, rows = end < f->cone_count ? f->cones[end].at : f->rows;
    const pair *v = &w->at->v;
    const double shift = 2.0 * d->theta;
    vec_copy(f->n, w->u, d->x);
    vec_copy(kept, w->u + f->n, d->v.z);
    multiply(f, 0, f->kept_cones, false, d->v.z, d->v.s);
    for (int i = 0; i < kept; i++)
        d->v.s[i] = -d->v.s[i] - shift * v->s[i];

    scaled_copy(f->rows - kept, -(eta + d->theta), w->r->z + kept, d->v.s + kept);
    csc_add_transposed_product(&w->condensed, -1.0, d->x, d->v.s + kept);
    multiply(f, f->kept_cones, end, true, d->v.s, d->v.z);
    for (int i = kept; i < rows; i++)
        d->v.z[i] = -d->v.z[i] - shift * v->z[i];
    d->kappa = -shift * w->at->kappa;
}

static int first_psd_row(const form *f)
{
    return f->first_psd < f->cone_count ? f->cones[f->first_psd].at : f->rows;
}

void newton_solve(newton *w, const demand *rhs, point *d)
{
    const form *f = w->f;
    const int kept = f->kept_rows;
    multiply(f, 0, f->kept_cones, false, rhs->e, w->rows);
    scaled_copy(w->reduced, -rhs->eta, w->folded, w->u);
    csc_add_product(&w->condensed, 1.0, rhs->e + kept, w->u);
    vec_axpy(kept, 1.0, w->rows, w->u + f->n);
    d->theta = solve_reduced(w, condensed_dot(f, w->r->z, rhs->e) + rhs->eta * (w->r->products - w->curvature) -
                                    vec_dot(f->rows, w->at->v.s, rhs->e) - rhs->e_kappa);

    expand(w, rhs->eta, f->first_psd, d);
    vec_axpy(kept, -1.0, w->rows, d->v.s);
    vec_axpy(first_psd_row(f) - kept, -1.0, rhs->e + kept, d->v.z + kept);
    for (int k = f->first_psd; k < f->cone_count; k++)
        psd_dual_step(&f->cones[k], 2.0 * d->theta, d->v.s, false, d->v.z);
    d->kappa -= rhs->e_kappa;
}

/* ---- Refinement ---- */

/* What d leaves of the equations for rx and rz, in units of the allowance. The condensed rows hold by
 * construction. */
static void find_error(const newton *w, double eta, allowance allowed, const point *d, double *out)
{
    const form *f = w->f;
    scaled_copy(f->n, eta + d->theta, w->r->x, out);
    csc_add_transposed_product(&f->Q, 1.0, d->x, out);
    csc_add_product(&f->At, 1.0, d->v.z, out);
    vec_scale(f->n, 1.0 / allowed.x, out);
    for (int i = 0; i < f->kept_rows; i++)
        out[f->n + i] = ((eta + d->theta) * w->r->z[i] + csc_column_dot(&w->kept, i, d->x) + d->v.s[i]) / allowed.z;
}

static void add_direction(const form *f, double factor, const point *from, int dual_rows, point *to)
{
    vec_axpy(f->n, factor, from->x, to->x);
    vec_axpy(f->rows, factor, from->v.s, to->v.s);
    vec_axpy(dual_rows, factor, from->v.z, to->v.z);
    to->kappa += factor * from->kappa;
    to->theta += factor * from->theta;
}

/* Adds to d the combination of corrections that leaves the least error. Returns that error. */
static double correct(newton *w, allowance allowed, double error, point *d)
{
    const form *f = w->f;
    double mix[MOST_CORRECTIONS][MOST_CORRECTIONS], weight[MOST_CORRECTIONS];
    int count = 0;
    for (int poor = 0; count < MOST_CORRECTIONS && error > 1.0 && poor < 2 && !context_interrupted(w->ctx); count++) {
        correction *c = &w->corrections[count];
        scaled_copy(f->n, -allowed.x, w->error, w->u);
        scaled_copy(f->kept_rows, -allowed.z, w->error + f->n, w->u + f->n);
        c->d.theta = solve_reduced(w, 0.0);
        expand(w, 0.0, f->cone_count, &c->d);
        find_error(w, 0.0, allowed, &c->d, c->image);
        for (int k = 0; k < count; k++) {
            mix[count][k] = vec_dot(w->reduced, w->corrections[k].image, c->image);
            vec_axpy(w->reduced, -mix[count][k], w->corrections[k].image, c->image);
        }
        const double length = mix[count][count] = vec_norm(w->reduced, c->image);
        if (!(length > 0.0 && isfinite(length)))
            break;
        vec_scale(w->reduced, 1.0 / length, c->image);
        weight[count] = -vec_dot(w->reduced, w->error, c->image);
        vec_axpy(w->reduced, weight[count], c->image, w->error);
        const double left = vec_norm(w->reduced, w->error);
        poor = left > POOR_GAIN * error ? poor + 1 : 0;
        error = left;
        TRACE(" %.0e", error);
    }

    vec_zero(f->rows, w->rows);
    const double theta = d->theta;
    for (int k = count - 1; k >= 0; k--) {
        for (int later = k + 1; later < count; later++)
            weight[k] -= mix[later][k] * weight[later];
        weight[k] /= mix[k][k];
        add_direction(f, weight[k], &w->corrections[k].d, first_psd_row(f), d);
        vec_axpy(f->rows - first_psd_row(f), weight[k], w->corrections[k].d.v.s + first_psd_row(f), w->rows + first_psd_row(f));
    }
    for (int k = f->first_psd; k < f->cone_count; k++)
        psd_dual_step(&f->cones[k], 2.0 * (d->theta - theta), w->rows, true, d->v.z);
    return error;
}

double newton_error(newton *w, double eta, allowance allowed, const point *d)
{
    find_error(w, eta, allowed, d, w->error);
    return vec_norm(w->reduced, w->error);
}

double newton_refine(newton *w, double eta, allowance allowed, point *d)
{
    double before = INFINITY;
    for (int round = 0;; round++) {
        const double error = newton_error(w, eta, allowed, d);
        TRACE(" (%.0e)", error);
        if (!(error > 1.0) || error > K(rgain, 0.2) * before || round == MOST_RESTARTS)
            return error;
        before = error;
        const double left = correct(w, allowed, error, d);
        if (left <= 1.0 && w->f->first_psd == w->f->cone_count)
            return left;
    }
}

bool newton_least_squares(newton *w, double boost, point *out, point *scratch)
{
    const form *f = w->f;
    const int kept = f->kept_rows;
    if (!kkt_factor(w->kkt, boost))
        return false;
    multiply(f, f->kept_cones, f->cone_count, true, f->b, w->rows);
    vec_zero(f->n, w->along);
    csc_add_product(&w->condensed, 1.0, w->rows + kept, w->along);
    vec_copy(kept, f->b, w->along + f->n);
    scaled_copy(f->n, -1.0, f->c, w->u);
    vec_zero(kept, w->u + f->n);
    kkt_solve(w->kkt, 2, (double *const[]){w->along, w->u});
    vec_copy(f->n, w->along, out->x);
    if (csc_nonzeros(&f->Q) > 0)
        vec_axpy(f->n, 1.0, w->u, out->x);

    vec_zero((int)f->dual_length, out->v.z);
    vec_copy(kept, w->u + f->n, out->v.z);
    vec_zero(f->rows, scratch->v.s);
    csc_add_transposed_product(&w->condensed, 1.0, w->u, scratch->v.s + kept);
    multiply(f, f->kept_cones, f->first_psd, true, scratch->v.s, out->v.z);
    vec_scale(f->rows, -1.0, scratch->v.s);
    for (int k = f->first_psd; k < f->cone_count; k++)
        psd_dual_step(&f->cones[k], 0.0, scratch->v.s, true, out->v.z);
    return true;
}

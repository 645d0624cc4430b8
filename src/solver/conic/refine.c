/* Refinement of a direction against the unreduced, unregularised equations.
 *
 * Corrections are added to dz rather than dz being found afresh, so their rounding is small too. They are
 * combined to leave the least error: GMRES, preconditioned by the factorisation. */
#include "conic/all_cones.h"
#include "conic/newton_state.h"
#include "linalg/vector.h"

enum { MOST_RESTARTS = 3, MOST_PLAIN_ROUNDS = 4, MOST_POOR_CORRECTIONS = 3 };

/* A correction is poor if it leaves more than the first share of the error, and a restart the second. */
static const double POOR_CORRECTION = 0.7, POOR_RESTART = 0.2;

/* What d leaves of the equations for rx and rz, in units of the allowance. The condensed rows hold by
 * construction. */
static void find_error(const newton *w, double eta, allowance allowed, const point *d, double *out)
{
    const form *f = w->f;
    vec_multiple(f->n, eta + d->theta, w->r->x, out);
    if (csc_nonzeros(&f->Q) > 0)
        csc_add_transposed_product(&f->Q, 1.0, d->x, out);
    form_add_transposed(f, 0, 1.0, d->v.z, out);
    vec_scale(f->n, 1.0 / allowed.x, out);
    const double unit = 1.0 / allowed.z;
    for (int i = 0; i < f->kept_rows; i++)
        out[f->n + i] = unit * ((eta + d->theta) * w->r->z[i] + csc_column_dot(&f->At, i, d->x) + d->v.s[i]);
}

/* The direction that would remove `error`, with dz for the psd cones or without. */
static void find_correction(newton *w, allowance allowed, const double *error, bool with_psd, point *c)
{
    const form *f = w->f;
    vec_multiple(f->n, -allowed.x, error, w->u);
    vec_multiple(f->kept_rows, -allowed.z, error + f->n, w->u + f->n);
    c->theta = newton_solve_reduced(w, 0.0);
    newton_expand(w, 0.0, with_psd, c);
}

/* Leaves out dz of the psd cones. */
static void add_direction(const form *f, double factor, const point *from, point *to)
{
    vec_axpy(f->n, factor, from->x, to->x);
    vec_axpy(f->rows, factor, from->v.s, to->v.s);
    vec_axpy(f->vector_rows, factor, from->v.z, to->v.z);
    to->kappa += factor * from->kappa;
    to->theta += factor * from->theta;
}

/* Most solves need one or two. False when memory is refused. */
static bool reserve_correction(newton *w, int k)
{
    const form *f = w->f;
    arena *a = w->arena;
    if (!w->corrections[k].image)
        w->corrections[k] = (correction){
            .d = {ARENA_NEW(a, double, f->n), {ARENA_NEW(a, double, f->rows), ARENA_NEW(a, double, f->rows)}},
            .image = ARENA_NEW(a, double, w->reduced),
        };
    return !a->failed;
}

/* The images of the corrections are Q mix', with Q orthonormal, and the best combination is Q weight. */
typedef struct {
    int count;
    double mix[MOST_CORRECTIONS][MOST_CORRECTIONS], weight[MOST_CORRECTIONS];
} krylov;

/* Adds a correction for `wanted` to the space, and takes its part out of the error. */
static bool extend(newton *w, allowance allowed, const double *wanted, krylov *space)
{
    correction *c = &w->corrections[space->count];
    double *mix = space->mix[space->count];
    find_correction(w, allowed, wanted, true, &c->d);
    find_error(w, 0.0, allowed, &c->d, c->image);
    for (int k = 0; k < space->count; k++) {
        mix[k] = vec_dot(w->reduced, w->corrections[k].image, c->image);
        vec_axpy(w->reduced, -mix[k], w->corrections[k].image, c->image);
    }
    const double length = mix[space->count] = vec_norm(w->reduced, c->image);
    if (!(length > 0.0 && isfinite(length)))
        return false;
    vec_scale(w->reduced, 1.0 / length, c->image);
    space->weight[space->count] = -vec_dot(w->reduced, w->error, c->image);
    vec_axpy(w->reduced, space->weight[space->count++], c->image, w->error);
    return true;
}

static void add_best(newton *w, krylov *space, point *d)
{
    const form *f = w->f;
    const int first = f->vector_rows;
    const double theta = d->theta;
    vec_zero(f->rows - first, w->rows + first);
    for (int k = space->count - 1; k >= 0; k--) {
        for (int later = k + 1; later < space->count; later++)
            space->weight[k] -= space->mix[later][k] * space->weight[later];
        space->weight[k] /= space->mix[k][k];
        add_direction(f, space->weight[k], &w->corrections[k].d, d);
        vec_axpy(f->rows - first, space->weight[k], w->corrections[k].d.v.s + first, w->rows + first);
    }
    cones_dual_step(f, 2.0 * (d->theta - theta), w->rows, true, d->v.z);
}

static void correct_by_krylov(newton *w, allowance allowed, double error, double goal, point *d)
{
    krylov space = {0};
    for (int poor = 0; space.count < w->most_corrections && error > goal && poor < MOST_POOR_CORRECTIONS;) {
        /* After a poor correction, the same error would only give it again. */
        const double *wanted = poor ? w->corrections[space.count - 1].image : w->error;
        if (context_interrupted(w->ctx) || !reserve_correction(w, space.count) ||
            !extend(w, allowed, wanted, &space))
            break;
        const double left = vec_norm(w->reduced, w->error);
        poor = left > POOR_CORRECTION * error ? poor + 1 : 0;
        error = left;
    }
    add_best(w, &space, d);
}

static void correct_plainly(newton *w, allowance allowed, point *d)
{
    point *c = &w->corrections[0].d;
    find_correction(w, allowed, w->error, false, c);
    add_direction(w->f, 1.0, c, d);
    cones_dual_step(w->f, 2.0 * c->theta, c->v.s, true, d->v.z);
}

/* With a precise factorisation the error falls in the scaled norm, and may first rise in this one. */
refinement newton_refine(newton *w, double eta, allowance allowed, double goal, point *d)
{
    const bool precise = kkt_is_precise(w->kkt);
    refinement result = {INFINITY, INFINITY};
    for (int round = 0;; round++) {
        find_error(w, eta, allowed, d, w->error);
        const double last = result.after;
        result.after = vec_norm(w->reduced, w->error);
        if (round == 0)
            result.before = result.after;
        if (!(result.after > goal) || !reserve_correction(w, 0) ||
            (precise ? round == MOST_PLAIN_ROUNDS
                     : round == MOST_RESTARTS || result.after > POOR_RESTART * last))
            return result;
        if (precise)
            correct_plainly(w, allowed, d);
        else
            correct_by_krylov(w, allowed, result.after, goal, d);
    }
}

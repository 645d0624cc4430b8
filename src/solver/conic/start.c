/* The first point: the least-squares solutions of the two sets of equations, or a warm start, moved into
 * the cones along their centre. */
#include "conic/method.h"
#include "linalg/vector.h"
#include "conic/knob.h"

static const double FAR = 1e8;
enum { MOST_PUSHES = 30 };

/* A warm start's products are this share of its objective, or more if it is far from feasible. */
static const double WARM_SHARE = 1e-3;

static void centre(const form *f, pair *v)
{
    for (const cone_block *k = f->cones; k < f->cones + f->cone_count; k++)
        k->ops->centre(k, v);
}

static void set_slack(const form *f, point *guess)
{
    vec_copy(f->rows, f->b, guess->v.s);
    csc_add_transposed_product(&f->At, -1.0, guess->x, guess->v.s);
    if (f->cone_count > 0 && f->cones[0].degree == 0)
        vec_zero(f->cones[0].size, guess->v.s);
}

/* The point becomes the guess plus these multiples of the centre. */
static bool place(hsd *w, const point *guess, double keep, steps shift)
{
    const form *f = &w->f;
    point *at = &w->at;
    centre(f, &at->v);
    vec_scale(f->rows, shift.primal, at->v.s);
    vec_scale((int)f->dual_length, shift.dual, at->v.z);
    vec_zero(f->n, at->x);
    vec_axpy(f->n, keep, guess->x, at->x);
    vec_axpy(f->rows, keep, guess->v.s, at->v.s);
    vec_axpy((int)f->dual_length, keep, guess->v.z, at->v.z);
    at->kappa = f->degree > 0 ? vec_dot(f->rows, at->v.s, at->v.z) / f->degree : 1.0;
    return hsd_scale(w);
}

bool hsd_start(hsd *w)
{
    const form *f = &w->f;
    point *guess = &w->d;
    const bool warm = w->task->start != NULL;
    if (!place(w, guess, 0.0, (steps){1.0, 1.0}))
        return false;
    if (warm) {
        solution_copy(f->p->n, f->p->m, f->p->p, w->task->start, &w->candidate);
        form_from_solution(f, &w->candidate, guess);
    } else if (f->shared) {
return place(w, guess, 0.0, (steps){K(s0, 1e4) * (1.0 + vec_largest(f->rows, f->b)), K(z0, 2)});
    } else if (!newton_least_squares(w->newton, guess)) {
        return !context_ended(w->ctx);
    }
    set_slack(f, guess);

    /* The point is still the centre e: e + t v is on the boundary just when v + e / t is. */
    const steps reach = hsd_limit_steps(w, &guess->v, (steps){FAR, FAR});
    steps shift = {K(smul, 1.5) / reach.primal, K(smul, 1.5) / reach.dual};
    const double degree = int_max(f->degree, 1);
    const double s_mean = vec_dot(f->rows, guess->v.s, w->at.v.z) / degree + shift.primal;
    const double z_mean = vec_dot(f->rows, guess->v.z, w->at.v.s) / degree + shift.dual;
    if (warm) {
        shift.primal += WARM_SHARE * larger(s_mean, 1.0);
        shift.dual += WARM_SHARE * larger(z_mean, 1.0);
    } else {
        shift.primal += larger(K(smean, 0.5) * s_mean, K(smin, 1));
        shift.dual += larger(K(smean, 0.5) * z_mean, K(zmin, 1));
    }
    TRACE("shift %g %g mean %g %g\n", shift.primal, shift.dual, s_mean, z_mean);
    
    for (int push = 0; push < MOST_PUSHES && !context_ended(w->ctx); push++) {
        if (place(w, guess, 1.0, shift))
            return true;
        shift = (steps){2.0 * shift.primal, 2.0 * shift.dual};
    }
    return false;
}

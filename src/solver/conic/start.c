/* The first point: a guess, moved into the cones along their centre. The guess is the warm start, or the
 * least-squares solutions of the two sets of equations. */
#include "conic/method.h"
#include "linalg/vector.h"

/* A guess is moved this many times as far as the boundary, and then by a share of its own size. */
static const double PAST_BOUNDARY = 1.5, COLD_SHARE = 0.5, WARM_SHARE = 1e-3;

/* A guess is inside a cone if the centre can go this far along it. */
static const double FAR = 1e8;
enum { MOST_PUSHES = 30 };

/* With psd cones there is no guess: s and z start at these multiples of the centre. A magnified problem
 * starts where it was magnified, at a distance of 1, and so does one with no gap to close. */
static const double USUAL_DISTANCE = 1e4, MATRIX_DUAL = 2.0;

static void set_slack(const form *f, point *guess)
{
    vec_copy(f->rows, f->b, guess->v.s);
    csc_add_transposed_product(&f->At, -1.0, guess->x, guess->v.s);
    vec_zero(form_equations(f), guess->v.s);
}

/* The point becomes the guess, if there is one, plus these multiples of the centre. */
static bool place(hsd *w, const point *guess, steps shift)
{
    const form *f = &w->f;
    point *at = &w->at;
    for (const cone_block *k = f->cones; k < f->cones + f->cone_count; k++)
        k->ops->centre(k, &at->v);
    vec_scale(f->rows, shift.primal, at->v.s);
    vec_scale((int)f->dual_length, shift.dual, at->v.z);
    vec_zero(f->n, at->x);
    if (guess) {
        vec_copy(f->n, guess->x, at->x);
        vec_axpy(f->rows, 1.0, guess->v.s, at->v.s);
        vec_axpy((int)f->dual_length, 1.0, guess->v.z, at->v.z);
    }
    at->kappa = f->degree > 0 ? vec_dot(f->rows, at->v.s, at->v.z) / f->degree : 1.0;
    return hsd_scale(w);
}

static double shift_for(double reach, double mean, bool warm)
{
    const double inside = PAST_BOUNDARY / reach, size = mean + inside;
    return inside + (warm ? WARM_SHARE * larger(size, 1.0) : larger(COLD_SHARE * size, 1.0));
}

/* The point must be the centre e: then e + t v is on the boundary just when v + e / t is. */
static bool start_from(hsd *w, point *guess, bool warm)
{
    const form *f = &w->f;
    set_slack(f, guess);
    const steps reach = hsd_limit_steps(w, &guess->v, (steps){FAR, FAR});
    const double degree = int_max(f->degree, 1);
    steps shift = {shift_for(reach.primal, vec_dot(f->rows, guess->v.s, w->at.v.z) / degree, warm),
                   shift_for(reach.dual, vec_dot(f->rows, guess->v.z, w->at.v.s) / degree, warm)};
    for (int push = 0; push < MOST_PUSHES && !context_ended(w->ctx); push++) {
        if (place(w, guess, shift))
            return true;
        shift = (steps){2.0 * shift.primal, 2.0 * shift.dual};
    }
    return false;
}

bool hsd_start_at_distance(hsd *w, double distance)
{
    return place(w, NULL, (steps){distance * (1.0 + vec_largest(w->f.rows, w->f.b)), MATRIX_DUAL});
}

bool hsd_start(hsd *w)
{
    const problem *p = w->f.p;
    const solution *warm = w->task->start;
    if (w->f.shared && !warm)
        return hsd_start_at_distance(w, w->depth > 0 || !problem_has_objective(p) ? 1.0 : USUAL_DISTANCE);
    if (!place(w, NULL, (steps){1.0, 1.0}))
        return false;
    if (warm) {
        solution_copy(p->n, p->m, p->p, warm, &w->candidate);
        form_from_solution(&w->f, &w->candidate, &w->d);
    } else if (!newton_least_squares(w->newton, &w->d)) {
        return !context_ended(w->ctx);
    }
    return start_from(w, &w->d, warm != NULL);
}

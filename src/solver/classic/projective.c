/* The projection is built in three layers, so that only two sparse systems of the LP's own size are solved.
 *
 * 1. With tau, kappa and theta still, x moves in the null space of A and s in the range of A'.
 * 2. Each of tau, theta and kappa adds one direction, orthogonal to those.
 * 3. The equation of the gap takes one away. */
#include "classic/projective.h"

#include "linalg/vector.h"

bool projective_new(arena *a, standard_form *form, int choice, projective *out)
{
    *out = (projective){.choice = choice};
    if (!embedding_new(a, form, &form->lp, 0, &out->e))
        return false;
    double **vectors[] = {&out->ones,     &out->cost,     &out->d,          &out->work,
                          &out->moves[0], &out->moves[1], &out->gap_normal, &out->sum_normal};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = ARENA_NEW(a, double, out->e.size);
    return !a->failed && projector_new(form->task->ctx, a, &form->lp.A, 0, &out->dual);
}

static double dot(const projective *w, const double *u, const double *v)
{
    return vec_dot(w->e.positive, u, v);
}

/* The change of c'x - b'y + kappa - theta rg. */
static double gap_change(const projective *w, const double *d)
{
    const embedding *e = &w->e;
    double sum = e->s[e->n] * d[e->positive - 2] - e->rg * d[e->positive - 1];
    for (int j = 0; j < e->n; j++)
        sum += e->lp->c[j] * e->x[j] * d[j];
    return sum - vec_dot(e->m, e->lp->b, d + e->positive);
}

/* Layer 1. `out` is not `in`. */
static void project_inner(projective *w, const double *in, double *out)
{
    embedding *e = &w->e;
    const int n = e->n;
    double *ds = out + n + 1, *dy = out + e->positive;
    vec_zero(e->positive, out);
    projector_solve(&e->system, in, NULL, out, dy);
    projector_solve(&w->dual, in + n + 1, NULL, ds, dy);
    vec_scale(e->m, -1.0, dy);
    for (int j = 0; j < n; j++)
        ds[j] = -csc_column_dot(&e->lp->A, j, dy) / e->s[j];
}

/* Layer 2: the shortest direction that changes theta, and the part of the point that layer 1 lacks. */
static void find_moves(projective *w)
{
    embedding *e = &w->e;
    const int n = e->n;
    double *first = w->moves[0], *second = w->moves[1], *ds = first + n + 1, *dy = first + e->positive;
    vec_zero(e->positive, first);
    projector_solve(&e->system, NULL, e->rp, first, dy);
    for (int j = 0; j < n; j++)
        ds[j] = e->rd[j] / e->s[j];
    projector_solve(&w->dual, ds, NULL, ds, dy);
    first[e->positive - 1] = 1.0;
    vec_scale(e->size, 1.0 / vec_norm(e->positive, first), first);

    project_inner(w, w->ones, second);
    for (int k = 0; k < e->size; k++)
        second[k] = w->ones[k] - second[k];
    second[e->positive - 2] = 0.0;
    vec_axpy(e->size, -dot(w, first, second), first, second);
    vec_scale(e->size, 1.0 / vec_norm(e->positive, second), second);
}

/* Layer 3: the direction within layers 1 and 2 whose product with any other is that one's gap_change. */
static void find_gap_normal(projective *w)
{
    embedding *e = &w->e;
    double *normal = w->gap_normal, *dy = normal + e->positive;
    vec_zero(e->positive, normal);
    for (int j = 0; j < e->n; j++)
        normal[j] = e->lp->c[j] * e->x[j];
    projector_solve(&e->system, normal, NULL, normal, dy);
    projector_solve(&w->dual, NULL, e->lp->b, normal + e->n + 1, dy);
    normal[e->positive - 2] = e->s[e->n];
    for (int k = 0; k < 2; k++)
        vec_axpy(e->size, gap_change(w, w->moves[k]), w->moves[k], normal);
}

/* Adds layers 2 and 3 of the projection of `in` to `out`, which holds layer 1. */
static void project_outer(projective *w, const double *in, double *out)
{
    const embedding *e = &w->e;
    for (int k = 0; k < 2; k++)
        vec_axpy(e->size, dot(w, in, w->moves[k]), w->moves[k], out);
    out[e->positive - 2] = in[e->positive - 2];
    vec_axpy(e->size, -gap_change(w, out) / gap_change(w, w->gap_normal), w->gap_normal, out);
}

bool projective_prepare(projective *w)
{
    embedding *e = &w->e;
    for (int j = 0; j < e->n; j++)
        w->work[j] = 1.0 / e->s[j];
    if (!projector_factor(&e->system, e->x) || !projector_factor(&w->dual, w->work))
        return false;
    vec_fill(e->positive, 1.0, w->ones);
    vec_copy(e->m, e->y, w->ones + e->positive);
    find_moves(w);
    find_gap_normal(w);

    vec_zero(e->positive, w->work);
    w->work[e->positive - 1] = 1.0;
    vec_zero(e->size, w->cost);
    project_outer(w, w->work, w->cost);
    return vec_finite(e->size, w->cost);
}

void projective_keep_sum(projective *w)
{
    const embedding *e = &w->e;
    project_inner(w, e->v, w->sum_normal);
    project_outer(w, e->v, w->sum_normal);
    const double length = dot(w, e->v, w->sum_normal);
    vec_axpy(e->size, -dot(w, e->v, w->ones) / length, w->sum_normal, w->ones);
    vec_axpy(e->size, -dot(w, e->v, w->cost) / length, w->sum_normal, w->cost);
}

double projective_advance(projective *w, double length)
{
    embedding *e = &w->e;
    for (int k = 0; k < e->positive; k++)
        if (!(length * w->d[k] > -1.0))
            return 0.0;
    double sum = 0.0;
    for (int k = 0; k < e->positive; k++)
        sum += e->v[k] *= 1.0 + length * w->d[k];
    vec_axpy(e->m, length, w->d + e->positive, e->y);
    vec_scale(e->size, e->positive / sum, e->v); /* the equations are homogeneous */
    embedding_measure(e);
    return length;
}

bool projective_solve(const task *t, const char *phase, classic_step *step, int choice)
{
    arena a = context_arena(t->ctx);
    standard_form form;
    projective w;
    const bool accepted = standard_new(t, &a, &form) && projective_new(&a, &form, choice, &w) &&
                          embedding_iterate(&w.e, phase, step, &w);
    arena_free(&a);
    return accepted;
}

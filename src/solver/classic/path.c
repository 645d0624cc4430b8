#include "classic/path.h"

#include "linalg/vector.h"

bool path_new(arena *a, standard_form *form, const standard_lp *lp, int extra, path *out)
{
    *out = (path){0};
    if (!embedding_new(a, form, lp, extra, &out->e))
        return false;
    const embedding *e = &out->e;
    out->d = ARENA_NEW(a, double, e->size);
    out->weight = ARENA_NEW(a, double, e->n);
    out->per_tau = ARENA_NEW(a, double, e->n + e->m);
    out->work = ARENA_NEW(a, double, 2 * e->positive);
    if (a->failed)
        return false;
    out->dx = out->d;
    out->ds = out->d + e->n + 1;
    return true;
}

/* With u = dx / weight and v = -dy: c'dx - b'dy. */
static double gap_change(const path *w, const double *u, const double *v)
{
    double sum = vec_dot(w->e.m, w->e.lp->b, v);
    for (int j = 0; j < w->e.n; j++)
        sum += w->e.lp->c[j] * w->weight[j] * u[j];
    return sum;
}

/* Finds the change of tau from the gap's equation, and adds what it causes to (u, v). */
static double move_tau(path *w, double target, double fall, double *u, double *v)
{
    embedding *e = &w->e;
    const double tau = e->x[e->n], kappa = e->s[e->n];
    double *u_tau = w->per_tau, *v_tau = w->per_tau + e->n;
    for (int j = 0; j < e->n; j++)
        u_tau[j] = -w->weight[j] * e->lp->c[j];
    projector_solve(&e->system, u_tau, e->lp->b, u_tau, v_tau);
    const double change = (fall * e->rg + gap_change(w, u, v) + target / tau - kappa) /
                          (kappa / tau - gap_change(w, u_tau, v_tau));
    vec_axpy(e->n, change, u_tau, u);
    vec_axpy(e->m, change, v_tau, v);
    return change;
}

bool path_direction(path *w, double sigma)
{
    embedding *e = &w->e;
    const bool embedded = e->pairs > e->n;
    const double target = sigma * embedding_mu(e), fall = 1.0 - sigma;
    double *u = w->dx, *v = w->d + e->positive;
    for (int j = 0; j < e->n; j++) {
        w->weight[j] = sqrt(e->x[j] / e->s[j]);
        u[j] = w->weight[j] * (target / e->x[j] - e->s[j] + fall * e->rd[j]);
    }
    for (int i = 0; i < e->m; i++)
        v[i] = -fall * e->rp[i];
    if (!projector_factor(&e->system, w->weight))
        return false;
    projector_solve(&e->system, u, v, u, v);
    w->dx[e->n] = embedded ? move_tau(w, target, fall, u, v) : 0.0;

    for (int j = 0; j < e->n; j++)
        w->dx[j] = w->weight[j] * u[j];
    for (int j = 0; j < e->pairs; j++)
        w->ds[j] = (target - e->s[j] * (e->x[j] + w->dx[j])) / e->x[j];
    w->d[e->positive - 1] = -fall * e->v[e->positive - 1];
    vec_scale(e->m, -1.0, v);
    return vec_finite(e->size, w->d);
}

double path_reach(const path *w)
{
    double fastest = 0.0;
    for (int j = 0; j < w->e.pairs; j++)
        fastest = larger(fastest, larger(-w->dx[j] / w->e.x[j], -w->ds[j] / w->e.s[j]));
    return fastest > 0.0 ? 1.0 / fastest : INFINITY;
}

double path_advance(path *w, double length)
{
    if (!(length < path_reach(w)))
        return 0.0;
    vec_axpy(w->e.size, length, w->d, w->e.v);
    embedding_measure(&w->e);
    w->steps++;
    w->last_length = length;
    return length;
}

bool path_solve(const task *t, const char *phase, classic_step *step)
{
    arena a = context_arena(t->ctx);
    standard_form form;
    path w;
    const bool accepted = standard_new(t, &a, &form) && path_new(&a, &form, &form.lp, 0, &w) &&
                          embedding_iterate(&w.e, phase, step, &w);
    arena_free(&a);
    return accepted;
}

#include "problem/problem.h"

#include "linalg/vector.h"

int64_t optim_cone_rows(const optim_cone *cone)
{
    if (cone->type == OPTIM_CONE_PSD)
        return (int64_t)cone->size * ((int64_t)cone->size + 1) / 2;
    return cone->type == OPTIM_CONE_EXP || cone->type == OPTIM_CONE_POW ? 3 : cone->size;
}

static double *filled(arena *a, int n, double value)
{
    double *x = ARENA_NEW(a, double, n);
    if (x)
        vec_fill(n, value, x);
    return x;
}

bool problem_new(arena *a, int n, int m, int p, int cone_count, problem *out)
{
    *out = (problem){.n = n, .m = m, .p = p, .cone_count = cone_count};
    out->c = ARENA_NEW(a, double, n);
    out->h = ARENA_NEW(a, double, p);
    out->cones = ARENA_NEW(a, optim_cone, cone_count);
    out->row_lower = filled(a, m, -INFINITY);
    out->row_upper = filled(a, m, INFINITY);
    out->lower = filled(a, n, -INFINITY);
    out->upper = filled(a, n, INFINITY);
    return csc_new(a, n, n, 0, &out->Q) && csc_new(a, m, n, 0, &out->A) && csc_new(a, p, n, 0, &out->G);
}

bool problem_copy(arena *a, const problem *p, problem *out)
{
    *out = *p;
    out->c = ARENA_COPY(a, double, p->c, p->n);
    out->h = ARENA_COPY(a, double, p->h, p->p);
    out->cones = ARENA_COPY(a, optim_cone, p->cones, p->cone_count);
    out->row_lower = ARENA_COPY(a, double, p->row_lower, p->m);
    out->row_upper = ARENA_COPY(a, double, p->row_upper, p->m);
    out->lower = ARENA_COPY(a, double, p->lower, p->n);
    out->upper = ARENA_COPY(a, double, p->upper, p->n);
    return csc_copy(a, &p->Q, &out->Q) && csc_copy(a, &p->A, &out->A) && csc_copy(a, &p->G, &out->G);
}

optim_class problem_class(const problem *p)
{
    bool has[OPTIM_CONE_POW + 1] = {false};
    for (int k = 0; k < p->cone_count; k++)
        has[p->cones[k].type] = true;
    if (has[OPTIM_CONE_EXP] || has[OPTIM_CONE_POW])
        return OPTIM_CLASS_CONIC;
    if (has[OPTIM_CONE_PSD])
        return OPTIM_CLASS_SDP;
    if (has[OPTIM_CONE_SOC] || has[OPTIM_CONE_RSOC])
        return OPTIM_CLASS_SOCP;
    return csc_nonzeros(&p->Q) ? OPTIM_CLASS_QP : OPTIM_CLASS_LP;
}

bool problem_has_objective(const problem *p)
{
    return csc_nonzeros(&p->Q) > 0 || vec_largest(p->n, p->c) > 0.0;
}

double problem_objective(const problem *p, const double *x)
{
    double sum = 0.0;
    for (int j = 0; j < p->n; j++)
        sum += x[j] * (p->c[j] + 0.5 * csc_column_dot(&p->Q, j, x));
    return sum + p->offset;
}

bool solution_new(arena *a, int n, int m, int p, solution *out)
{
    *out = (solution){.x = ARENA_NEW(a, double, n),
                      .y = ARENA_NEW(a, double, m),
                      .z = ARENA_NEW(a, double, n),
                      .w = ARENA_NEW(a, double, p),
                      .basis = ARENA_NEW(a, optim_place, (size_t)n + (size_t)m)};
    return !a->failed;
}

void solution_copy(int n, int m, int p, const solution *from, solution *to)
{
    to->kind = from->kind;
    to->has_basis = from->has_basis;
    vec_copy(n, from->x, to->x);
    vec_copy(m, from->y, to->y);
    vec_copy(n, from->z, to->z);
    vec_copy(p, from->w, to->w);
    if (from->has_basis)
        memcpy(to->basis, from->basis, ((size_t)n + (size_t)m) * sizeof *to->basis);
}

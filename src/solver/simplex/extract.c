/* From a tableau back to the terms of its problem. */
#include "simplex/iterate.h"

/* y = inverse(B') c with one step of refinement, for the c given by position in `tau`. */
static void solve_duals(tableau *s, double *y)
{
    vec_zero(s->m, y);
    for (int pass = 0; pass < 2; pass++) {
        packed *v = &s->scratch;
        v->count = 0;
        for (int i = 0; i < s->m; i++)
            packed_push(v, i, pass == 0 ? s->tau[i] : s->tau[i] - csc_column_dot(&s->M, s->head[i], y));
        lu_btran(&s->factors, v, v);
        for (int k = 0; k < v->count; k++)
            y[v->index[k]] += v->val[k];
    }
    for (int i = 0; i < s->m; i++)
        if (s->head[i] >= s->n)
            y[s->head[i] - s->n] = s->tau[i];
}

/* The multipliers for the basic costs in `tau`. For a certificate there are no true costs. */
static void extract_multipliers(tableau *s, bool certificate, solution *out)
{
    solve_duals(s, out->y);
    const double unit = certificate ? 1.0 : s->cost_unit;
    for (int j = 0; j < s->n; j++) {
        const double priced = s->position[j] < 0 ? csc_column_dot(&s->M, j, out->y) : s->tau[s->position[j]];
        out->z[j] = ((certificate ? 0.0 : s->given.cost[j]) - priced) * unit / s->unit[j];
    }
    for (int i = 0; i < s->m; i++)
        out->y[i] *= unit / s->unit[s->n + i];

    /* A sign that is wrong by rounding would price the other bound, which may be far away. */
    for (int j = 0; j < s->total; j++) {
        double *multiplier = j < s->n ? &out->z[j] : &out->y[j - s->n];
        const double d = (j < s->n ? *multiplier : -*multiplier) * s->unit[j] / unit;
        if (s->move[j] * d < 0.0 && fabs(d) <= s->tolerance.dual)
            *multiplier = 0.0;
    }
}

/* A fixed variable or an equation is placed at the bound that its multiplier prices. */
static optim_place place_of(const tableau *s, int j, const solution *v)
{
    const bool is_row = j >= s->n;
    if (s->position[j] >= 0)
        return OPTIM_BASIC;
    if (s->move[j] == MOVE_BOTH)
        return OPTIM_FREE;
    if (s->move[j] == MOVE_NONE)
        return (is_row ? v->y[j - s->n] : v->z[j]) < 0.0 ? OPTIM_AT_UPPER : OPTIM_AT_LOWER;
    return (s->move[j] == MOVE_DOWN) != is_row ? OPTIM_AT_UPPER : OPTIM_AT_LOWER;
}

void extract_point(tableau *s, solution *out)
{
    out->kind = SOLUTION_POINT;
    tableau_refine_values(s);
    for (int j = 0; j < s->n; j++)
        out->x[j] = tableau_value(s, j) * s->unit[j];
    for (int i = 0; i < s->m; i++)
        s->tau[i] = s->given.cost[s->head[i]];
    extract_multipliers(s, false, out);
    for (int j = 0; j < s->total; j++)
        out->basis[j] = place_of(s, j, out);
    out->has_basis = true;
}

void extract_farkas(tableau *s, solution *out)
{
    out->kind = SOLUTION_FARKAS;
    out->has_basis = false;
    vec_zero(s->n, out->x);
    vec_zero(s->m, s->tau);
    for (int k = 0; k < s->proof.count; k++)
        s->tau[s->proof.index[k]] = s->proof.val[k];
    extract_multipliers(s, true, out);
}

void extract_ray(const tableau *s, solution *out)
{
    out->kind = SOLUTION_RAY;
    out->has_basis = false;
    vec_zero(s->n, out->x);
    vec_zero(s->n, out->z);
    vec_zero(s->m, out->y);
    for (int k = 0; k < s->ray.count; k++)
        if (s->ray.index[k] < s->n)
            out->x[s->ray.index[k]] = s->ray.val[k] * s->unit[s->ray.index[k]];
}

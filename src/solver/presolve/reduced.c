#include "presolve/reduced.h"

#include "linalg/vector.h"

/* Lists the lines that are left, with their bounds. */
static void gather(const line_set *set, int *original, double *lower, double *upper)
{
    for (int k = 0, at = 0; k < set->count; k++) {
        if (!set->gone[k]) {
            lower[at] = set->bounds[k].lower;
            upper[at] = set->bounds[k].upper;
            original[at++] = k;
        }
    }
}

/* Filling the columns row by row sorts them. */
static bool build_rows(const reducer *w, arena *a, const int *new_col, reduced *r)
{
    csc *A = &r->p.A;
    int64_t nonzeros = 0;
    for (int j = 0; j < r->p.n; j++)
        nonzeros += w->A.col[r->col_of[j]].length;
    if (!csc_new(a, r->p.m, r->p.n, nonzeros, A))
        return false;
    int *next = A->colptr + 1;
    for (int j = 1; j < r->p.n; j++)
        next[j] = next[j - 1] + w->A.col[r->col_of[j - 1]].length;
    for (int i = 0; i < r->p.m; i++) {
        FOR_ENTRIES (e, w->A.row[r->row_of[i]]) {
            const int k = next[new_col[e->index]]++;
            A->row[k] = i;
            A->val[k] = e->val;
        }
    }
    return true;
}

/* The columns of M that are left. `new_row`, unless NULL, renumbers the rows and drops those at -1. */
static bool keep_columns(arena *a, const csc *M, const reduced *r, const int *new_row, csc *out)
{
    if (!csc_new(a, new_row ? r->p.n : M->rows, r->p.n, csc_nonzeros(M), out))
        return false;
    for (int j = 0, at = 0; j < r->p.n; out->colptr[++j] = at) {
        for (int k = M->colptr[r->col_of[j]]; k < M->colptr[r->col_of[j] + 1]; k++) {
            const int i = new_row ? new_row[M->row[k]] : M->row[k];
            if (i >= 0) {
                out->row[at] = i;
                out->val[at++] = M->val[k];
            }
        }
    }
    return true;
}

/* The fixed columns' share of Q and G goes into the costs, the offset and h. */
static void fold_in_fixed_columns(const reducer *w, reduced *r)
{
    const problem *p = w->p;
    for (int j = 0; j < r->p.n; j++)
        r->p.c[j] = w->c[r->col_of[j]] + csc_column_dot(&p->Q, r->col_of[j], w->held);
    r->p.offset = w->offset;
    vec_copy(p->p, p->h, r->p.h);
    for (int j = 0; j < p->n; j++) {
        if (w->curved[j] && w->held[j] != 0.0) {
            r->p.offset += 0.5 * w->held[j] * csc_column_dot(&p->Q, j, w->held);
            csc_add_column(&p->G, j, -w->held[j], r->p.h);
        }
    }
}

bool reduced_build(const reducer *w, reduced *out)
{
    arena *a = w->undo->arena;
    const problem *p = w->p;
    *out = (reduced){.col_of = ARENA_NEW(a, int, w->cols.left),
                     .row_of = ARENA_NEW(a, int, w->rows.left),
                     .held = w->held,
                     .undo = w->undo};
    int *new_col = ARENA_NEW(w->scratch, int, p->n);
    if (!new_col || !problem_new(a, w->cols.left, w->rows.left, p->p, p->cone_count, &out->p))
        return false;
    out->p.cones = p->cones;
    gather(&w->cols, out->col_of, out->p.lower, out->p.upper);
    gather(&w->rows, out->row_of, out->p.row_lower, out->p.row_upper);
    for (int j = 0, at = 0; j < p->n; j++)
        new_col[j] = w->cols.gone[j] ? -1 : at++;
    fold_in_fixed_columns(w, out);
    return build_rows(w, a, new_col, out) && keep_columns(a, &p->Q, out, new_col, &out->p.Q) &&
           keep_columns(a, &p->G, out, NULL, &out->p.G);
}

/* A multiplier that points at no bound is the method's error, and must not be passed on to one that exists.
 */
static double valid_price(double price, double lower, double upper)
{
    return isinf(price > 0.0 ? lower : upper) ? 0.0 : price;
}

const solution *reduced_restore(const reduced *r, const solution *candidate)
{
    undo_stack *u = r->undo;
    const problem *p = u->original, *q = &r->p;
    solution *v = &u->v;
    const bool is_point = candidate->kind == SOLUTION_POINT, priced = candidate->kind != SOLUTION_RAY;
    v->kind = candidate->kind;
    v->has_basis = is_point && candidate->has_basis;
    for (int j = 0; j < p->n; j++)
        v->x[j] = is_point ? r->held[j] : 0.0;
    vec_zero(p->m, v->y);
    vec_zero(p->n, v->z);
    for (int i = 0; i < p->m; i++)
        u->row_place[i] = OPTIM_BASIC;

    for (int j = 0; j < q->n; j++) {
        v->x[r->col_of[j]] = candidate->x[j];
        v->z[r->col_of[j]] = priced ? valid_price(candidate->z[j], q->lower[j], q->upper[j]) : 0.0;
        v->basis[r->col_of[j]] = v->has_basis ? candidate->basis[j] : OPTIM_BASIC;
    }
    for (int i = 0; i < q->m; i++) {
        v->y[r->row_of[i]] = priced ? valid_price(candidate->y[i], q->row_lower[i], q->row_upper[i]) : 0.0;
        u->row_place[r->row_of[i]] = v->has_basis ? candidate->basis[q->n + i] : OPTIM_BASIC;
    }
    for (int i = 0; i < p->p; i++)
        v->w[i] = priced ? candidate->w[i] : 0.0;
    undo_all(u);
    return v;
}

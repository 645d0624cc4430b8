#include "classic/projector.h"

#include "linalg/vector.h"

/* Lets dependent rows through. Refinement takes it out again where they are not. */
static const double DELTA = 1e-14;
static const double REPLACED_PIVOT = 1e-8;

enum { MOST_REFINEMENTS = 6 };

/* The sparse columns go first, which forms the normal equations: with so small a delta, no other order is
 * stable. The rows keep the order that minimum degree gives them. */
static bool choose_order(context *ctx, arena *a, const csc *K, int sparse, int n, ldl_order *order)
{
    if (!ldl_order_quickly(ctx, a, K, order))
        return false;
    int *perm = ARENA_NEW(a, int, K->cols), at = 0;
    if (!perm)
        return false;
    for (; at < sparse; at++)
        perm[at] = at;
    for (int k = 0; k < K->cols; k++)
        if (order->tree.perm[k] >= n)
            perm[at++] = order->tree.perm[k];
    for (int j = sparse; j < n; j++)
        perm[at++] = j;
    graph g;
    return graph_of(a, K, &g) && graph_eliminate(a, &g, perm, &order->tree);
}

bool projector_new(context *ctx, arena *a, const csc *A, int dense, projector *out)
{
    const int n = A->cols, size = n + A->rows;
    *out = (projector){.A = A,
                       .sign = ARENA_NEW(a, signed char, size),
                       .row_scale = ARENA_NEW(a, double, A->rows),
                       .rhs = ARENA_NEW(a, double, size),
                       .solution = ARENA_NEW(a, double, size),
                       .trial = ARENA_NEW(a, double, size),
                       .residual = ARENA_NEW(a, double, size)};
    csc *K = &out->K;
    if (!csc_new(a, size, size, (int64_t)size + csc_nonzeros(A), K))
        return false;
    for (int j = 0, at = 0; j < size; K->colptr[++j] = at) {
        out->sign[j] = j < n ? 1 : -1;
        K->val[at] = j < n ? 1.0 : -DELTA;
        K->row[at++] = j;
        for (int k = 0; j < n && k < csc_column_length(A, j); k++)
            K->row[at++] = n + A->row[A->colptr[j] + k];
    }
    ldl_order order;
    return choose_order(ctx, a, K, n - dense, n, &order) && (out->factor = ldl_analyse(ctx, a, K, &order));
}

bool projector_factor(projector *P, const double *W)
{
    const csc *A = P->A;
    vec_zero(A->rows, P->row_scale);
    for (int j = 0; j < A->cols; j++)
        for (int k = A->colptr[j]; k < A->colptr[j + 1]; k++)
            P->row_scale[A->row[k]] += (A->val[k] * W[j]) * (A->val[k] * W[j]);
    for (int i = 0; i < A->rows; i++)
        P->row_scale[i] = P->row_scale[i] > 0.0 ? 1.0 / sqrt(P->row_scale[i]) : 1.0;
    for (int j = 0; j < A->cols; j++)
        for (int k = A->colptr[j]; k < A->colptr[j + 1]; k++)
            P->K.val[k + j + 1] = P->row_scale[A->row[k]] * A->val[k] * W[j];

    const ldl_pivoting pivoting = {.sign = P->sign, .tiny = DELTA / 10, .replacement = REPLACED_PIVOT};
    ldl_report report;
    return ldl_factor(P->factor, P->K.val, &pivoting, &report);
}

/* Of the system without delta. Returns its size. */
static double find_residual(projector *P, const double *at)
{
    const int n = P->A->cols, m = P->A->rows;
    vec_copy(n + m, P->rhs, P->residual);
    csc_add_symmetric_product(&P->K, -1.0, at, P->residual);
    vec_axpy(m, -DELTA, at + n, P->residual + n);
    return vec_norm(n + m, P->residual);
}

static void refine(projector *P)
{
    const int size = P->K.cols;
    double error = find_residual(P, P->solution);
    for (int pass = 0; pass < MOST_REFINEMENTS && error > 0.0; pass++) {
        vec_copy(size, P->residual, P->trial);
        ldl_solve(P->factor, P->trial);
        vec_axpy(size, 1.0, P->solution, P->trial);
        const double before = error;
        error = find_residual(P, P->trial);
        if (error < before)
            vec_copy(size, P->trial, P->solution);
        if (!(error < before / 2))
            break;
    }
}

void projector_solve(projector *P, const double *p, const double *q, double *u, double *v)
{
    const int n = P->A->cols, m = P->A->rows;
    for (int j = 0; j < n; j++)
        P->rhs[j] = p ? p[j] : 0.0;
    for (int i = 0; i < m; i++)
        P->rhs[n + i] = q ? q[i] * P->row_scale[i] : 0.0;
    vec_copy(n + m, P->rhs, P->solution);
    ldl_solve(P->factor, P->solution);
    refine(P);
    vec_copy(n, P->solution, u);
    for (int i = 0; i < m; i++)
        v[i] = P->solution[n + i] * P->row_scale[i];
}

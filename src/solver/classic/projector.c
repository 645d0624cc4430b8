#include "classic/projector.h"

#include "linalg/vector.h"

/* Lets dependent rows through. Refinement takes it out again where they are not. */
static const double DELTA = 1e-14;
static const double REPLACED_PIVOT = 1e-8;

static const double ROUNDING = 1e-15, DIVERGED = 1e3;

enum { MOST_REFINEMENTS = 20 };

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
                       .search = ARENA_NEW(a, double, size),
                       .preconditioned = ARENA_NEW(a, double, size),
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

/* Sets the residual to (0, q - B u), and returns its size. */
static double find_residual(projector *P, const double *u)
{
    const int n = P->A->cols, m = P->A->rows;
    vec_zero(n, P->residual);
    vec_copy(m, P->rhs + n, P->residual + n);
    for (int j = 0; j < n; j++)
        for (int k = P->K.colptr[j] + 1; k < P->K.colptr[j + 1]; k++)
            P->residual[P->K.row[k]] -= P->K.val[k] * u[j];
    return vec_norm(m, P->residual + n);
}

/* Near a degenerate optimum B has singular values whose squares the factors cannot hold. Conjugate
 * gradients on B B' recover them, since the residual is found from u and never from B B' itself. */
static void refine(projector *P)
{
    const int n = P->A->cols, m = P->A->rows;
    const double floor = ROUNDING * vec_norm(n, P->solution);
    double *dv = P->search + n, *r = P->residual + n, *z = P->preconditioned + n;
    double least = find_residual(P, P->solution), last_product = INFINITY;
    vec_copy(n + m, P->solution, P->trial);
    vec_zero(m, dv);
    for (int pass = 0; pass < MOST_REFINEMENTS && least > floor; pass++) {
        vec_copy(n + m, P->residual, P->preconditioned);
        ldl_solve(P->factor, P->preconditioned);
        const double product = -vec_dot(m, r, z);
        vec_scale(m, product / last_product, dv);
        vec_axpy(m, 1.0, z, dv);
        last_product = product;
        for (int j = 0; j < n; j++) {
            P->search[j] = 0.0; /* so that the column's diagonal entry adds nothing */
            P->search[j] = -csc_column_dot(&P->K, j, P->search);
        }
        vec_axpy(n + m, product / vec_dot(n, P->search, P->search), P->search, P->trial);
        const double error = find_residual(P, P->trial);
        if (!(error < DIVERGED * least))
            break;
        if (error < least) {
            least = error;
            vec_copy(n + m, P->trial, P->solution);
        }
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

/* Functions of eigenvalues and singular values, which lower to semidefinite cones. */
#include <lapacke.h>

#include "model/lowering.h"

/* Spreads a triangle over the lower half of a square, and returns the place after that. */
static double *unpack(int n, const double *triangle, double *square)
{
    for (int j = 0; j < n; j++)
        vec_copy(n - j, triangle + psd_index(n, j, j), square + (size_t)j * n + j);
    return square + (size_t)n * n;
}

/* How much of the workspace is left from `at` on. */
static int room(const atom *a, const double *u, const double *at)
{
    return (int)smaller((double)(u + a->count + atom_workspace(a) - at), INT32_MAX);
}

static traits convex_describe(const atom *a, const interval *u)
{
    (void)u;
    return traits_of(CURVATURE_CONVEX, TREND_NONE,
                     a->type == &ATOM_EIGENVALUE_SUM ? ANY_NUMBER : NONNEGATIVE);
}

/* A triangle of zeros, or NULL. */
static form *new_triangle(lowering *l, int n)
{
    return ARENA_NEW(l->g->scratch, form, (size_t)n * ((size_t)n + 1) / 2);
}

/* Fills the diagonal block of `count` rows from `first` with new columns, and adds its trace to `total`. */
static void free_block(lowering *l, form *M, int n, int first, int count, summation *total, double factor)
{
    for (int j = first; j < first + count; j++) {
        for (int i = j; i < first + count; i++)
            M[psd_index(n, i, j)] = lowering_column(l, ANY_NUMBER);
        sum_add(l->g, total, M[psd_index(n, j, j)], factor);
    }
}

/* Puts a symmetric matrix of order `inner` in the top left corner of one of order n. */
static void embed(form *M, int n, const form *triangle, int inner)
{
    for (int j = 0; j < inner; j++)
        memcpy(M + psd_index(n, j, j), triangle + psd_index(inner, j, j), (size_t)(inner - j) * sizeof *M);
}

static double eigenvalue_value(const atom *a, double *u)
{
    const int n = triangle_order(a->count);
    double *A = u + a->count, *lambda = unpack(n, u, A), *work = lambda + n, sum = 0;
    if (!vec_finite(a->count, u) ||
        LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'N', 'L', n, A, n, lambda, work, room(a, u, work)))
        return NAN;
    for (int k = 0; k < a->parameter; k++)
        sum += lambda[n - 1 - k];
    return sum;
}

/* The least p t + trace Z with t I + Z - A and Z positive semidefinite. For p = 1, Z can be 0. */
static bound eigenvalue_lower(lowering *l, const atom *a, const form *args, const interval *u)
{
    (void)u;
    const int n = triangle_order(a->count);
    form *M = new_triangle(l, n);
    if (!M)
        return (bound){0};
    const form t = lowering_column(l, ANY_NUMBER);
    summation total = sum_begin(l->g);
    sum_add(l->g, &total, t, a->parameter);
    if (a->parameter > 1) {
        free_block(l, M, n, 0, n, &total, 1);
        lowering_psd(l, n, M);
    }
    for (int k = 0; k < a->count; k++)
        M[k] = form_combine(l->g, 1, M[k], -1, args[k]);
    for (int j = 0; j < n; j++)
        M[psd_index(n, j, j)] = form_combine(l->g, 1, M[psd_index(n, j, j)], 1, t);
    lowering_psd(l, n, M);
    return (bound){sum_end(l->g, &total)};
}

const atom_type ATOM_EIGENVALUE_SUM = {eigenvalue_value, convex_describe, eigenvalue_lower,
                                       .on_matrix = true};

static double log_det_value(const atom *a, double *u)
{
    const int n = triangle_order(a->count);
    double *L = u + a->count, sum = 0;
    unpack(n, u, L);
    if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', n, L, n))
        return NAN;
    for (int j = 0; j < n; j++)
        sum += 2 * log(L[(size_t)j * n + j]);
    return sum;
}

static traits log_det_describe(const atom *a, const interval *u)
{
    (void)a, (void)u;
    return traits_of(CURVATURE_CONCAVE, TREND_NONE, ANY_NUMBER);
}

/* The greatest sum of log Z[j][j] over triangular Z with [A Z; Z' diag(Z)] positive semidefinite. */
static bound log_det_lower(lowering *l, const atom *a, const form *args, const interval *u)
{
    const int n = triangle_order(a->count);
    form *M = new_triangle(l, 2 * n);
    if (!M)
        return (bound){0};
    embed(M, 2 * n, args, n);
    summation total = sum_begin(l->g);
    for (int j = 0; j < n; j++) {
        for (int i = j; i < n; i++)
            M[psd_index(2 * n, n + j, i)] = lowering_column(l, ANY_NUMBER);
        const form pivot = M[psd_index(2 * n, n + j, n + j)] = M[psd_index(2 * n, n + j, j)];
        sum_add(l->g, &total, ATOM_LOG.lower(l, a, &pivot, u).linear, 1);
    }
    lowering_psd(l, 2 * n, M);
    return (bound){sum_end(l->g, &total)};
}

const atom_type ATOM_LOG_DET = {log_det_value, log_det_describe, log_det_lower, .on_matrix = true};

static double generalised_value(const atom *a, double *u)
{
    const int n = triangle_order(a->count / 2);
    double *A = u + a->count, *B = unpack(n, u, A), *lambda = unpack(n, u + a->count / 2, B),
           *work = lambda + n;
    if (!vec_finite(a->count, u) ||
        LAPACKE_dsygv_work(LAPACK_COL_MAJOR, 1, 'N', 'L', n, A, n, B, n, lambda, work, room(a, u, work)))
        return NAN;
    return lambda[n - 1];
}

const atom_type ATOM_GENERALISED_EIGENVALUE = {generalised_value, describe_unknown, .on_matrix = true};

static double fraction_value(const atom *a, double *u)
{
    const int n = (int)a->parameter;
    double *x = u + triangle_size(n), *P = u + a->count, *solved = unpack(n, u, P);
    vec_copy(n, x, solved);
    return LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'L', n, 1, P, n, solved, n) ? NAN : vec_dot(n, x, solved);
}

/* [P x; x' t] is positive semidefinite. */
static bound fraction_lower(lowering *l, const atom *a, const form *args, const interval *u)
{
    (void)u;
    const int n = (int)a->parameter;
    form *M = new_triangle(l, n + 1);
    if (!M)
        return (bound){0};
    embed(M, n + 1, args, n);
    for (int j = 0; j < n; j++)
        M[psd_index(n + 1, n, j)] = args[triangle_size(n) + j];
    const form t = M[psd_index(n + 1, n, n)] = lowering_column(l, ANY_NUMBER);
    lowering_psd(l, n + 1, M);
    return (bound){t};
}

const atom_type ATOM_MATRIX_FRACTION = {fraction_value, convex_describe, fraction_lower, .on_matrix = true};

static double singular_value(const atom *a, double *u)
{
    const int cols = (int)a->parameter, rows = a->count / cols, rank = int_min(rows, cols);
    double *sigma = u + a->count, *work = sigma + rank, sum = 0;
    if (!vec_finite(a->count, u) || LAPACKE_dgesvd_work(LAPACK_COL_MAJOR, 'N', 'N', cols, rows, u, cols,
                                                        sigma, NULL, 1, NULL, 1, work, room(a, u, work)))
        return NAN;
    for (int k = 0; k < (a->type == &ATOM_SIGMA_MAX ? 1 : rank); k++)
        sum += sigma[k];
    return sum;
}

/* [U A'; A V] is positive semidefinite: with U = V = t I for the largest singular value, and with the least
 * mean of their traces for the sum. */
static bound singular_lower(lowering *l, const atom *a, const form *args, const interval *u)
{
    (void)u;
    const int cols = (int)a->parameter, rows = a->count / cols, n = rows + cols;
    form *M = new_triangle(l, n);
    if (!M)
        return (bound){0};
    for (int k = 0; k < a->count; k++)
        M[psd_index(n, cols + k / cols, k % cols)] = args[k];
    summation total = sum_begin(l->g);
    if (a->type == &ATOM_SIGMA_MAX) {
        const form t = lowering_column(l, ANY_NUMBER);
        for (int j = 0; j < n; j++)
            M[psd_index(n, j, j)] = t;
        sum_add(l->g, &total, t, 1);
    } else {
        free_block(l, M, n, 0, cols, &total, 0.5);
        free_block(l, M, n, cols, rows, &total, 0.5);
    }
    lowering_psd(l, n, M);
    return (bound){sum_end(l->g, &total)};
}

const atom_type ATOM_SIGMA_MAX = {singular_value, convex_describe, singular_lower, .on_matrix = true};
const atom_type ATOM_NUCLEAR_NORM = {singular_value, convex_describe, singular_lower, .on_matrix = true};

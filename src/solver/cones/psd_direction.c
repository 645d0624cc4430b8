/* What the nt and aho directions need beyond the factors of S and Z. */
#include <cblas.h>
#include <lapacke.h>

#include "cones/psd.h"
#include "linalg/matrix.h"
#include "linalg/vector.h"

void psd_extend(arena *a, psd *c)
{
    c->R = ARENA_NEW(a, double, matrix_entries(c->order));
    c->eigenvalues = ARENA_NEW(a, double, c->order);
    if (c->shared->direction == PSD_NT) {
        c->W = ARENA_NEW(a, double, matrix_entries(c->order));
        c->R_inverse = ARENA_NEW(a, double, matrix_entries(c->order));
    }
}

/* Overwrites the lower triangle of a positive definite X with its eigenvectors. */
static bool diagonalise(const psd *c, double *X)
{
    const psd_shared *w = c->shared;
    return !(w->ctx && context_interrupted(w->ctx)) &&
           LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, 'V', 'L', c->order, X, c->order, c->eigenvalues, w->lapack,
                               w->lapack_size, w->lapack_indices, w->lapack_index_size) == 0 &&
           c->eigenvalues[0] > 0.0;
}

static void copy_lower(int order, const double *L, double *X)
{
    for (int j = 0; j < order; j++) {
        const size_t at = (size_t)j * order;
        vec_zero(j, X + at);
        vec_copy(order - j, L + at + j, X + at + j);
    }
}

/* With Ls'Z Ls = Q D^2 Q', R = Ls^-T Q D^1/2. */
static bool scale_nt(psd *c)
{
    const int n = c->order;
    double *B = c->shared->first, *Q = c->shared->second;
    copy_lower(n, c->Ls, B);
    cblas_dtrmm(CblasColMajor, CblasLeft, CblasLower, CblasTrans, CblasNonUnit, n, n, 1.0, c->Lz, n, B, n);
    matrix_product(c->shared->ctx, n, FIRST_TRANSPOSED, B, B, 0.0, Q);
    if (!diagonalise(c, Q))
        return false;
    for (int j = 0; j < n; j++) {
        c->eigenvalues[j] = sqrt(c->eigenvalues[j]);
        const double root = sqrt(c->eigenvalues[j]);
        for (size_t i = (size_t)j * n; i < (size_t)(j + 1) * n; i++) {
            c->R[i] = Q[i] * root;
            c->R_inverse[i] = Q[i] / root;
        }
    }
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasTrans, CblasNonUnit, n, n, 1.0, c->Ls, n, c->R, n);
    cblas_dtrmm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, n, n, 1.0, c->Ls, n,
                c->R_inverse, n);
    matrix_transpose(n, c->R_inverse);
    matrix_product(c->shared->ctx, n, SECOND_TRANSPOSED, c->R, c->R, 0.0, c->W);
    c->U = c->V = c->W;
    return true;
}

static bool scale_aho(psd *c)
{
    double *L = c->shared->first;
    copy_lower(c->order, c->Ls, L);
    matrix_product(c->shared->ctx, c->order, SECOND_TRANSPOSED, L, L, 0.0, c->R);
    return diagonalise(c, c->R);
}

bool psd_scale_direction(psd *c)
{
    if (c->shared->direction != PSD_HKM)
        return c->shared->direction == PSD_NT ? scale_nt(c) : scale_aho(c);
    c->U = c->Z;
    c->V = c->S_inverse;
    return true;
}

/* P := the Y with sym(diag(eigenvalues) Y) = sym P. */
static void solve_diagonal_lyapunov(const psd *c, double *P)
{
    const size_t n = c->order;
    for (size_t j = 0; j < n; j++)
        for (size_t i = j; i < n; i++)
            P[i + j * n] = P[j + i * n] =
                (P[i + j * n] + P[j + i * n]) / (c->eigenvalues[i] + c->eigenvalues[j]);
}

void psd_solve_lyapunov(const psd *c, const double *T)
{
    context *ctx = c->shared->ctx;
    double *Y = c->shared->first, *half = c->shared->second;
    matrix_product(ctx, c->order, FIRST_TRANSPOSED, c->R, T, 0.0, half);
    matrix_product(ctx, c->order, PLAIN, half, c->R, 0.0, Y);
    solve_diagonal_lyapunov(c, Y);
    matrix_product(ctx, c->order, PLAIN, c->R, Y, 0.0, half);
    matrix_product(ctx, c->order, SECOND_TRANSPOSED, half, c->R, 0.0, Y);
}

void psd_nt_correction(psd *c, const double *dZ)
{
    const psd_shared *w = c->shared;
    matrix_product(w->ctx, c->order, PLAIN, c->R_inverse, dZ, 0.0, c->C);
    matrix_product(w->ctx, c->order, SECOND_TRANSPOSED, c->C, c->R_inverse, 0.0, w->second);
    matrix_product(w->ctx, c->order, PLAIN, w->second, w->first, 0.0, c->C);
    solve_diagonal_lyapunov(c, c->C);
}

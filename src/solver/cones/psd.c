#include "cones/psd.h"

#include "cones/lanczos.h"
#include "cones/matrix.h"
#include "linalg/vector.h"

/* Working entry by entry beats dgemm while the rows are fewer than this share of the matrix. */
static const double SPARSE_SHARE = 0.04;

static bool is_sparse(const cone_block *k)
{
    const psd *c = k->state;
    return k->size < SPARSE_SHARE * (double)matrix_entries(c->order);
}

void psd_expand(const cone_block *k, const double *rows, double *X)
{
    const psd *c = k->state;
    const size_t n = c->order;
    memset(X, 0, sizeof *X * n * n);
    for (int r = 0; r < k->size; r++) {
        const psd_entry e = c->entries[r];
        X[e.i + e.j * n] = X[e.j + e.i * n] = rows[r] * (e.i == e.j ? 1.0 : M_SQRT1_2);
    }
}

/* The rows of sym X. */
static void take_rows(const cone_block *k, const double *X, double *rows)
{
    const psd *c = k->state;
    const size_t n = c->order;
    for (int r = 0; r < k->size; r++) {
        const psd_entry e = c->entries[r];
        rows[r] = 0.5 * psd_weight(e) * (X[e.i + e.j * n] + X[e.j + e.i * n]);
    }
}

/* T = U X + beta T, with X given by its rows and beta 0 or 1. Uses the second scratch matrix. */
static void times_rows(const cone_block *k, const double *U, const double *rows, double beta, double *T)
{
    const psd *c = k->state;
    const size_t n = c->order;
    if (!is_sparse(k)) {
        psd_expand(k, rows, c->shared->second);
        matrix_product(c->shared->ctx, c->order, PLAIN, U, c->shared->second, beta, T);
        return;
    }
    if (beta == 0.0)
        memset(T, 0, sizeof *T * n * n);
    for (int r = 0; r < k->size; r++) {
        const psd_entry e = c->entries[r];
        const double value = rows[r] / psd_weight(e);
        if (value == 0.0)
            continue;
        vec_axpy(c->order, value, U + e.i * n, T + e.j * n);
        if (e.i != e.j)
            vec_axpy(c->order, value, U + e.j * n, T + e.i * n);
    }
}

/* Finishes H^-1 on the first scratch matrix T. Returns a matrix whose symmetric part is the result. */
static double *close_whole(const psd *c)
{
    const psd_shared *w = c->shared;
    if (w->direction == PSD_AHO) {
        psd_solve_lyapunov(c, w->first);
        return w->first;
    }
    matrix_product(w->ctx, c->order, PLAIN, w->first, c->V, 0.0, w->second);
    return w->second;
}

/* The same, for the rows alone. */
static void close_rows(const cone_block *k, double *rows)
{
    const psd *c = k->state;
    const size_t n = c->order;
    if (!is_sparse(k) || c->shared->direction == PSD_AHO) {
        take_rows(k, close_whole(c), rows);
        return;
    }
    double *T = c->shared->first;
    matrix_transpose(c->order, T);
    for (int r = 0; r < k->size; r++) {
        const psd_entry e = c->entries[r];
        rows[r] = vec_dot(c->order, T + e.i * n, c->V + e.j * n);
        if (e.i != e.j)
            rows[r] = M_SQRT1_2 * (rows[r] + vec_dot(c->order, T + e.j * n, c->V + e.i * n));
    }
}

static void centre(const cone_block *k, pair *v)
{
    const psd *c = k->state;
    for (int r = 0; r < k->size; r++)
        v->s[k->at + r] = v->z[k->at + r] = c->entries[r].i == c->entries[r].j;
    psd_expand(k, v->z + k->at, v->z + c->matrix_at);
}

static bool scale(cone_block *k, const pair *v)
{
    psd *c = k->state;
    context *ctx = c->shared->ctx;
    c->Z = v->z + c->matrix_at;
    psd_expand(k, v->s + k->at, c->Ls);
    memcpy(c->Lz, c->Z, sizeof(double) * matrix_entries(c->order));
    if (!matrix_cholesky(ctx, c->order, c->Ls) || !matrix_cholesky(ctx, c->order, c->Lz))
        return false;
    matrix_inverse(ctx, c->order, c->Ls, c->S_inverse);
    return psd_scale_direction(c);
}

/* Only by H^-1: these rows never stay in the Newton system. */
static void multiply(const cone_block *k, bool inverse, const double *in, double *out)
{
    (void)inverse;
    const psd *c = k->state;
    if (vec_largest(k->size, in + k->at) == 0.0) {
        vec_zero(k->size, out + k->at);
        return;
    }
    times_rows(k, c->U, in + k->at, 0.0, c->shared->first);
    close_rows(k, out + k->at);
}

void psd_multiply_transposed(const cone_block *k, const double *in, double *out)
{
    const psd *c = k->state;
    const psd_shared *w = c->shared;
    if (w->direction != PSD_AHO) {
        multiply(k, true, in, out);
        return;
    }
    psd_expand(k, in + k->at, w->first);
    psd_solve_lyapunov(c, w->first);
    matrix_product(w->ctx, c->order, PLAIN, c->Z, w->first, 0.0, w->second);
    take_rows(k, w->second, out + k->at);
}

static void target(cone_block *k, const pair *v, const aim *a, double *e)
{
    psd *c = k->state;
    const size_t n = c->order;
    e += k->at;
    c->sigma_mu = a->sigma_mu;
    c->corrected = a->predicted != NULL;
    if (c->corrected) {
        for (int r = 0; r < k->size; r++)
            e[r] = a->weight * a->predicted->s[k->at + r];
        times_rows(k, a->predicted->z + c->matrix_at, e, 0.0, c->C);
        psd_adapt_correction(c);
        memcpy(c->shared->first, c->C, sizeof(double) * n * n);
        close_rows(k, e);
    } else {
        vec_zero(k->size, e);
    }
    for (int r = 0; r < k->size; r++) {
        const psd_entry at = c->entries[r];
        e[r] += v->z[k->at + r] - a->sigma_mu * psd_weight(at) * c->S_inverse[at.i + at.j * n];
    }
}

VECTORISED static void combine(const psd *c, double shift, const double *X, bool correction, double *dZ)
{
    const size_t count = matrix_entries(c->order);
    const double *Z = c->Z, *S_inverse = c->S_inverse, sigma_mu = c->sigma_mu;
    if (correction)
        for (size_t i = 0; i < count; i++)
            dZ[i] -= shift * Z[i] + X[i];
    else
        for (size_t i = 0; i < count; i++)
            dZ[i] = sigma_mu * S_inverse[i] - (1.0 + shift) * Z[i] - X[i];
}

void psd_dual_step(const cone_block *k, double shift, const double *ds, bool correction, double *dz)
{
    const psd *c = k->state;
    const bool with_C = c->corrected && !correction;
    if (with_C)
        memcpy(c->shared->first, c->C, sizeof(double) * matrix_entries(c->order));
    times_rows(k, c->U, ds + k->at, with_C, c->shared->first);
    double *X = close_whole(c), *dZ = dz + c->matrix_at;
    matrix_symmetrise(c->order, X);
    combine(c, shift, X, correction, dZ);
    for (int r = 0; r < k->size; r++) {
        const psd_entry e = c->entries[r];
        dz[k->at + r] = psd_weight(e) * dZ[e.i + (size_t)e.j * c->order];
    }
}

void psd_pack(const cone_block *k, const double *z, double *packed)
{
    const psd *c = k->state;
    const double *Z = z + c->matrix_at;
    for (int j = 0; j < c->order; j++)
        for (int i = j; i < c->order; i++)
            *packed++ = psd_weight((psd_entry){i, j}) * Z[i + (size_t)j * c->order];
}

void psd_unpack(const cone_block *k, const double *packed, double *z)
{
    const psd *c = k->state;
    const size_t n = c->order;
    double *Z = z + c->matrix_at;
    for (int j = 0; j < c->order; j++)
        for (int i = j; i < c->order; i++)
            Z[i + j * n] = Z[j + i * n] = *packed++ / psd_weight((psd_entry){i, j});
    take_rows(k, Z, z + k->at);
}

double psd_bytes(int order, psd_direction direction)
{
    static const int MATRICES[] = {[PSD_HKM] = 4, [PSD_NT] = 7, [PSD_AHO] = 5};
    return (double)sizeof(double) * MATRICES[direction] * order * order;
}

psd_shared *psd_shared_new(context *ctx, arena *a, int largest_order, psd_direction direction)
{
    const size_t n = largest_order;
    psd_shared w = {
        .ctx = ctx,
        .direction = direction,
        .first = ARENA_NEW(a, double, matrix_entries(largest_order)),
        .second = ARENA_NEW(a, double, matrix_entries(largest_order)),
        .basis = ARENA_NEW(a, double, (LANCZOS_MOST_STEPS + 1) * n),
        .vector = ARENA_NEW(a, double, n),
    };
    if (direction != PSD_HKM) { /* the sizes that dsyevd documents */
        w.lapack_size = (int)smaller(1.0 + 6.0 * (double)n + 2.0 * (double)(n * n), INT32_MAX);
        w.lapack_index_size = 3 + 5 * largest_order;
        w.lapack = ARENA_NEW(a, double, w.lapack_size);
        w.lapack_indices = ARENA_NEW(a, int, w.lapack_index_size);
    }
    return a->failed ? NULL : ARENA_COPY(a, psd_shared, &w, 1);
}

bool psd_cone(arena *a, int at, int size, psd shape, cone_block *k)
{
    static const cone_ops OPS = {centre, scale, NULL, multiply, target, psd_limit_steps, NULL};
    const size_t count = matrix_entries(shape.order);
    shape.Ls = ARENA_NEW(a, double, count);
    shape.Lz = ARENA_NEW(a, double, count);
    shape.S_inverse = ARENA_NEW(a, double, count);
    shape.C = ARENA_NEW(a, double, count);
    if (shape.shared->direction != PSD_HKM) {
        shape.R = ARENA_NEW(a, double, count);
        shape.eigenvalues = ARENA_NEW(a, double, shape.order);
    }
    if (shape.shared->direction == PSD_NT) {
        shape.W = ARENA_NEW(a, double, count);
        shape.R_inverse = ARENA_NEW(a, double, count);
    }
    *k = (cone_block){&OPS, SHAPE_MATRIX, at, size, shape.order, ARENA_COPY(a, psd, &shape, 1)};
    return !a->failed;
}

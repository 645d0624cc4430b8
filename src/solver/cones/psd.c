#include "cones/psd.h"

#include "base/batch.h"
#include "linalg/cholesky.h"
#include "linalg/vector.h"

/* A transpose is read in squares of this side, which stay in cache. */
enum { SQUARE = 16 };

typedef struct {
    const psd *c;
    double shift;
    const double *X;
    bool correction;
    double *dZ;
} combining;

static void copy_matrix(const psd *c, const double *from, double *to)
{
    matrix_sum(c->shared->ctx, matrix_entries(c->order), from, 0.0, NULL, to);
}

void psd_expand(const cone_block *k, const double *rows, double *X)
{
    const psd *c = k->state;
    const size_t n = c->order;
    copy_matrix(c, NULL, X);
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

/* T = U X + C, with X given by its rows. C may be NULL. Uses the second scratch matrix. */
static void times_rows(const cone_block *k, const double *U, const double *rows, const double *C, double *T)
{
    const psd *c = k->state;
    if (c->neighbours) {
        psd_sparse_product(k, U, rows, C, T);
        return;
    }
    if (C)
        copy_matrix(c, C, T);
    psd_expand(k, rows, c->shared->second);
    matrix_product(c->shared->ctx, c->order, PLAIN, U, c->shared->second, C != NULL, T);
}

/* Begins H^-1 X in the first scratch matrix: T = U X, or for nt R'X R. Adds C if asked. */
static void open_rows(const cone_block *k, const double *rows, bool with_C)
{
    const psd *c = k->state;
    const psd_shared *w = c->shared;
    if (w->direction != PSD_NT) {
        times_rows(k, c->Z, rows, with_C ? c->C : NULL, w->first);
        return;
    }
    psd_expand(k, rows, w->first);
    matrix_product(w->ctx, c->order, PLAIN, w->first, c->R, 0.0, w->second);
    if (with_C)
        copy_matrix(c, c->C, w->first);
    matrix_product(w->ctx, c->order, FIRST_TRANSPOSED, c->R, w->second, with_C, w->first);
}

/* Finishes it from T, which is not the second scratch matrix. Returns a matrix whose symmetric part is the
 * result. */
static double *close_whole(const psd *c, const double *T)
{
    const psd_shared *w = c->shared;
    if (w->direction == PSD_HKM) {
        matrix_product(w->ctx, c->order, PLAIN, T, c->S_inverse, 0.0, w->second);
        return w->second;
    }
    if (w->direction == PSD_AHO) {
        psd_solve_lyapunov(c, T);
    } else {
        matrix_product(w->ctx, c->order, PLAIN, c->R, T, 0.0, w->second);
        matrix_product(w->ctx, c->order, SECOND_TRANSPOSED, w->second, c->R, 0.0, w->first);
    }
    return w->first;
}

/* The same, for the rows alone. */
static void close_rows(const cone_block *k, const double *T, double *rows)
{
    const psd *c = k->state;
    if (c->neighbours && c->shared->direction == PSD_HKM)
        psd_sparse_rows(k, T, c->S_inverse, rows);
    else
        take_rows(k, close_whole(c, T), rows);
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
    const psd_shared *w = c->shared;
    c->Z = v->z + c->matrix_at;
    take_rows(k, c->Z, v->z + k->at); /* or the rounding of each step would part them from the matrix */
    psd_expand(k, v->s + k->at, c->Ls);
    copy_matrix(c, c->Z, c->Lz);
    if (!cholesky_factor(w->ctx, c->order, c->Ls, w->packed) ||
        !cholesky_factor(w->ctx, c->order, c->Lz, w->packed))
        return false;
    cholesky_inverse(w->ctx, c->order, c->Ls, c->S_inverse, w->first);
    return psd_scale_direction(c);
}

/* Only by H^-1: these rows never stay in the Newton system. */
static void multiply(const cone_block *k, bool inverse, const double *in, double *out)
{
    (void)inverse;
    if (vec_largest(k->size, in + k->at) == 0.0) {
        vec_zero(k->size, out + k->at);
        return;
    }
    open_rows(k, in + k->at, false);
    close_rows(k, ((const psd *)k->state)->shared->first, out + k->at);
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
        if (c->shared->direction == PSD_NT) {
            open_rows(k, e, false);
            psd_nt_correction(c, a->predicted->z + c->matrix_at);
        } else {
            times_rows(k, a->predicted->z + c->matrix_at, e, NULL, c->C);
        }
        close_rows(k, c->C, e);
    } else {
        vec_zero(k->size, e);
    }
    for (int r = 0; r < k->size; r++) {
        const psd_entry at = c->entries[r];
        e[r] += v->z[k->at + r] - a->sigma_mu * psd_weight(at) * c->S_inverse[at.i + at.j * n];
    }
}

/* The columns of dZ in these squares, from the symmetric part of X. */
VECTORISED static void combine(const void *self, size_t first, size_t end)
{
    const combining w = *(const combining *)self;
    const size_t n = w.c->order;
    const double *Z = w.c->Z, *S_inverse = w.c->S_inverse, sigma_mu = w.c->sigma_mu;
    for (size_t j0 = first * SQUARE; j0 < end * SQUARE; j0 += SQUARE) {
        const size_t j1 = j0 + SQUARE < n ? j0 + SQUARE : n;
        if (!w.correction)
            for (size_t k = j0 * n; k < j1 * n; k++)
                w.dZ[k] = sigma_mu * S_inverse[k] - (1.0 + w.shift) * Z[k];
        else
            for (size_t k = j0 * n; k < j1 * n; k++)
                w.dZ[k] -= w.shift * Z[k];
        for (size_t i0 = 0; i0 < n; i0 += SQUARE)
            for (size_t j = j0; j < j1; j++)
                for (size_t i = i0; i < (i0 + SQUARE < n ? i0 + SQUARE : n); i++)
                    w.dZ[i + j * n] -= 0.5 * (w.X[i + j * n] + w.X[j + i * n]);
    }
}

void psd_dual_step(const cone_block *k, double shift, const double *ds, bool correction, double *dz)
{
    const psd *c = k->state;
    open_rows(k, ds + k->at, c->corrected && !correction);
    double *X = close_whole(c, c->shared->first), *dZ = dz + c->matrix_at;
    batch_ranges(c->shared->ctx, (size_t)(c->order + SQUARE - 1) / SQUARE,
                 3.0 * FLOPS_PER_PASSING_ENTRY * (double)matrix_entries(c->order), combine,
                 &(combining){c, shift, X, correction, dZ});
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

bool psd_cone(arena *a, int at, int size, psd shape, cone_block *k)
{
    static const cone_ops OPS = {centre, scale, NULL, multiply, target, psd_limit_steps, NULL};
    const size_t count = matrix_entries(shape.order);
    shape.Ls = ARENA_NEW(a, double, count);
    shape.Lz = ARENA_NEW(a, double, count);
    shape.S_inverse = ARENA_NEW(a, double, count);
    shape.C = ARENA_NEW(a, double, count);
    if (shape.shared->direction != PSD_HKM)
        psd_extend(a, &shape);
    if (size < PSD_SPARSE_SHARE * (double)count && shape.order >= PSD_STRIP &&
        !psd_index_columns(a, size, &shape))
        return false;
    *k = (cone_block){&OPS,
                      SHAPE_MATRIX,
                      at,
                      size,
                      shape.order,
                      ARENA_COPY(a, psd, &shape, 1),
                      {OPTIM_CONE_PSD, shape.order, 0.0}};
    return !a->failed;
}

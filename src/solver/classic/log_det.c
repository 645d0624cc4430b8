#include "classic/log_det.h"

#include <cblas.h>
#include <lapacke.h>

#include "linalg/cholesky.h"
#include "linalg/vector.h"

/* Added in turn, relative to H's diagonal, until it can be factored. */
static const double DAMPING[] = {1e-15, 1e-13, 1e-11, 1e-8, 1e-4};
/* Stands in for the curvature of a variable that no block holds. */
static const double NO_CURVATURE = 1e-30;

enum { LAPACK_ROOM = 40, DENSE_SPEEDUP = 8, REFINEMENTS = 2 };

/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define FOR_BLOCKS(k, F)                                                                                     \
    for (const lmi_block *k = (F).blocks.items; k < (F).blocks.items + (F).blocks.count; k++)
/* NOLINTEND(bugprone-macro-parentheses) */

bool log_det_new(context *ctx, arena *a, const problem *p, lmi_purpose purpose, log_det *out)
{
    *out = (log_det){.ctx = ctx};
    if (!lmi_new(a, p, purpose, &out->F) || !flat_new(a, &out->F, &out->equations))
        return false;
    const lmi *F = &out->F;
    const size_t projected = out->equations.rank ? matrix_entries(F->n) : 0;
    out->g = ARENA_NEW(a, double, F->n + 1);
    out->residual = ARENA_NEW(a, double, F->n + 1);
    out->R = ARENA_NEW(a, double, F->entries);
    out->E = ARENA_NEW(a, double, F->entries);
    out->W = ARENA_NEW(a, double, F->entries);
    out->H = ARENA_NEW(a, double, matrix_entries(F->n));
    out->reduced = projected ? ARENA_NEW(a, double, projected) : out->H;
    out->product = ARENA_NEW(a, double, projected);
    out->diagonal = ARENA_NEW(a, double, F->n);
    out->coordinates = ARENA_NEW(a, double, F->n);
    out->rate = ARENA_NEW(a, double, F->degree + F->widest);
    out->weight = ARENA_NEW(a, double, F->degree + F->widest);
    out->inverse = ARENA_NEW(a, double, matrix_entries(F->widest));
    out->square[0] = ARENA_NEW(a, double, matrix_entries(F->widest));
    out->square[1] = ARENA_NEW(a, double, matrix_entries(F->widest));
    out->lapack = ARENA_NEW(a, double, LAPACK_ROOM * F->widest);
    out->packed = ARENA_NEW(a, double, cholesky_scratch(int_max(F->n, F->widest)));
    return !a->failed;
}

bool log_det_move_to(log_det *b, const double *x)
{
    FOR_BLOCKS (k, b->F) {
        lmi_fill(&b->F, k, x, b->R + k->at);
        if (!vec_finite((int)matrix_entries(k->order), b->R + k->at) ||
            !cholesky_factor(b->ctx, k->order, b->R + k->at, b->packed))
            return false;
    }
    return true;
}

/* ---- Derivatives ---- */

/* Adds to `column` the products of one variable's terms, from `own` to `next`, with all from `own` on. */
static void add_sparse_column(const log_det *b, const lmi_block *k, const lmi_term *own, const lmi_term *next,
                              const lmi_term *end, double *column)
{
    for (const lmi_term *s = own; s < next; s++) {
        const double *u = b->inverse + (size_t)s->i * k->order, *v = b->inverse + (size_t)s->j * k->order;
        const double factor = 2.0 * k->weight * s->val;
        for (const lmi_term *t = own; t < end; t++)
            column[t->var] += factor * t->val * (u[t->i] * v[t->j] + u[t->j] * v[t->i]);
    }
}

/* The same, through the whole of F^-1 F[var] F^-1. */
static void add_dense_column(const log_det *b, const lmi_block *k, const lmi_term *own, const lmi_term *next,
                             const lmi_term *end, double *column)
{
    const int n = k->order;
    double *half = b->square[0], *whole = b->square[1];
    memset(half, 0, matrix_entries(n) * sizeof *half);
    for (const lmi_term *s = own; s < next; s++) {
        vec_axpy(n, s->val, b->inverse + (size_t)s->i * n, half + (size_t)s->j * n);
        vec_axpy(n, s->val, b->inverse + (size_t)s->j * n, half + (size_t)s->i * n);
    }
    matrix_product(b->ctx, n, PLAIN, half, b->inverse, 0.0, whole);
    for (const lmi_term *t = own; t < end; t++)
        column[t->var] += 2.0 * k->weight * t->val * whole[(size_t)t->j * n + t->i];
}

static bool add_block(log_det *b, const lmi_block *k)
{
    const int n = k->order;
    cholesky_inverse(b->ctx, n, b->R + k->at, b->inverse, b->square[0]);

    const lmi_term *own = b->F.terms.items + k->first, *end = b->F.terms.items + k->last;
    while (end > own && end[-1].var == b->F.n)
        end--;
    for (const lmi_term *next = own; own < end; own = next) {
        for (; next < end && next->var == own->var; next++)
            b->g[own->var] += 2.0 * k->weight * next->val * b->inverse[(size_t)next->j * n + next->i];
        double *column = b->H + (size_t)own->var * b->F.n;
        const double terms = (double)(next - own), others = (double)(end - own);
        if ((terms - 1) * others > (double)matrix_entries(n) * n / DENSE_SPEEDUP + terms * n)
            add_dense_column(b, k, own, next, end, column);
        else
            add_sparse_column(b, k, own, next, end, column);
        if (context_interrupted(b->ctx))
            return false;
    }
    return true;
}

static const double *flat_directions(const log_det *b)
{
    return b->equations.V + (size_t)b->equations.rank * b->F.n;
}

/* The upper triangle keeps a copy, for another try with more damping. */
static bool factor(log_det *b, int n)
{
    double *M = b->reduced;
    matrix_mirror(n, M);
    cblas_dcopy(n, M, n + 1, b->diagonal, 1);
    for (size_t attempt = 0; attempt < sizeof DAMPING / sizeof *DAMPING; attempt++) {
        for (size_t j = 0; j < (size_t)n; j++) {
            M[j * n + j] = fabs(b->diagonal[j]) * (1.0 + DAMPING[attempt]) + NO_CURVATURE;
            for (size_t i = j + 1; i < (size_t)n; i++)
                M[j * n + i] = M[i * n + j];
        }
        if (cholesky_factor(b->ctx, n, M, b->packed))
            return !context_interrupted(b->ctx);
    }
    return false;
}

bool log_det_differentiate(log_det *b)
{
    const int n = b->F.n, dimension = n - b->equations.rank;
    vec_zero(n, b->g);
    memset(b->H, 0, matrix_entries(n) * sizeof *b->H);
    FOR_BLOCKS (k, b->F)
        if (!add_block(b, k))
            return false;
    if (dimension > 0 && dimension < n) {
        const double *Z = flat_directions(b);
        cblas_dsymm(CblasColMajor, CblasLeft, CblasLower, n, dimension, 1.0, b->H, n, Z, n, 0.0, b->product,
                    n);
        cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, dimension, dimension, n, 1.0, Z, n, b->product,
                    n, 0.0, b->reduced, dimension);
    }
    return dimension == 0 || factor(b, dimension);
}

void log_det_solve(log_det *b, const double *rhs, double *d)
{
    const int n = b->F.n, dimension = n - b->equations.rank;
    double *u = b->coordinates;
    if (dimension == n)
        vec_copy(n, rhs, u);
    else if (dimension > 0)
        cblas_dgemv(CblasColMajor, CblasTrans, n, dimension, 1.0, flat_directions(b), n, rhs, 1, 0.0, u, 1);
    vec_zero(n + 1, d);
    if (dimension == 0)
        return;
    cholesky_solve(b->ctx, dimension, b->reduced, dimension, false, u);
    cholesky_solve(b->ctx, dimension, b->reduced, dimension, true, u);
    if (dimension == n)
        vec_copy(n, u, d);
    else
        cblas_dgemv(CblasColMajor, CblasNoTrans, n, dimension, 1.0, flat_directions(b), n, u, 1, 0.0, d, 1);
}

/* ---- Along a direction ---- */

/* M := R^-1 M R^-T, or with `back` R^-T M R^-1. */
static void transform(const log_det *b, const lmi_block *k, bool back, double *M)
{
    const int n = k->order;
    const double *R = b->R + k->at;
    if (n == 1) {
        *M /= *R * *R;
        return;
    }
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, back ? CblasTrans : CblasNoTrans, CblasNonUnit, n, n,
                1.0, R, n, M, n);
    cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, back ? CblasNoTrans : CblasTrans, CblasNonUnit, n, n,
                1.0, R, n, M, n);
}

/* In rising order, or NaN. Destroys M. */
static void eigenvalues(log_det *b, int n, double *M, double *out)
{
    if (LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'N', 'L', n, M, n, out, b->lapack, LAPACK_ROOM * n) != 0)
        vec_fill(n, NAN, out);
}

void log_det_aim(log_det *b, const double *d)
{
    double squares = 0.0;
    b->trace = 0.0;
    FOR_BLOCKS (k, b->F) {
        double *E = b->E + k->at;
        lmi_fill(&b->F, k, d, E);
        transform(b, k, false, E);
        squares += k->weight * vec_dot((int)matrix_entries(k->order), E, E);
        for (size_t i = 0; i < (size_t)k->order; i++)
            b->trace += k->weight * E[i * k->order + i];
    }
    b->norm = sqrt(squares);
}

log_sum log_det_along(log_det *b)
{
    int count = 0;
    FOR_BLOCKS (k, b->F) {
        memcpy(b->square[0], b->E + k->at, matrix_entries(k->order) * sizeof *b->E);
        eigenvalues(b, k->order, b->square[0], b->rate + count);
        vec_fill(k->order, k->weight, b->weight + count);
        count += k->order;
    }
    return (log_sum){count, b->rate, b->weight};
}

/* Takes the direction last aimed at from W, and sets `residual` to trace(W F[k]) - c[k] pull. */
static void correct_dual(log_det *b, bool first, double pull)
{
    for (int k = 0; k < b->F.n; k++)
        b->residual[k] = -pull * b->F.c[k];
    FOR_BLOCKS (k, b->F) {
        const size_t n = (size_t)k->order;
        double *W = b->W + k->at, *change = b->square[0];
        for (size_t at = 0; at < n * n; at++)
            change[at] = k->weight * ((first && at % (n + 1) == 0) - b->E[k->at + at]);
        transform(b, k, true, change);
        matrix_symmetrise(k->order, change);
        for (size_t at = 0; at < n * n; at++)
            W[at] = (first ? 0.0 : W[at]) + change[at];
        for (const lmi_term *t = b->F.terms.items + k->first; t < b->F.terms.items + k->last; t++)
            b->residual[t->var] += 2.0 * t->val * W[t->j * n + t->i];
    }
}

void log_det_estimate_dual(log_det *b, double pull)
{
    correct_dual(b, true, pull);
    for (int pass = 0; pass < REFINEMENTS; pass++) {
        log_det_solve(b, b->residual, b->residual);
        log_det_aim(b, b->residual);
        if (!(b->norm < 1.0))
            break;
        correct_dual(b, false, pull);
    }
}

double log_det_least_eigenvalue(log_det *b, const double *x)
{
    double least = INFINITY;
    for (const lmi_block *k = b->F.blocks.items; k < b->F.blocks.items + b->F.constraints; k++) {
        lmi_fill(&b->F, k, x, b->square[0]);
        eigenvalues(b, k->order, b->square[0], b->rate);
        least = smaller(least, b->rate[0]);
    }
    return least;
}

double log_det_headroom(log_det *b, const double *x)
{
    const lmi_block *k = &b->F.blocks.items[b->F.constraints + 1];
    const size_t n = (size_t)k->order;
    double *B = b->square[0];
    memset(B, 0, n * n * sizeof *B);
    for (const lmi_term *t = b->F.terms.items + k->first; t < b->F.terms.items + k->last; t++) {
        B[t->j * n + t->i] += t->per_level * x[t->var];
        B[t->i * n + t->j] += t->per_level * x[t->var];
    }
    transform(b, k, false, B);
    eigenvalues(b, k->order, B, b->rate);
    return 1.0 / b->rate[n - 1];
}

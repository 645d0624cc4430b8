/* Assembly, with a task for each bundle of columns. No two bundles write the same entry. */
#include "base/batch.h"
#include "conic/schur_state.h"
#include "linalg/vector.h"

typedef struct {
    const schur_block *b;
    schur_target to;
} assembly;

static bool multiplies_in_tasks(const schur_block *b)
{
    return b->k->degree < LEAST_SHARED_PRODUCT;
}

static size_t carve_scratch(const schur_block *b, void *scratch, schur_scratch *w)
{
    const size_t n = b->k->degree, entries = b->any_whole && multiplies_in_tasks(b) ? n * n : 0;
    carving c = {scratch};
    w->left = CARVE(&c, double, n *TERMS_AT_ONCE *LANES);
    w->right = CARVE(&c, double, n *TERMS_AT_ONCE *LANES);
    w->image = CARVE(&c, double, (size_t)(b->count > 0 ? b->constraints[0].reach : 0) * LANES);
    w->products = CARVE(&c, double, n *LANES);
    w->first = CARVE(&c, double, entries);
    w->second = CARVE(&c, double, entries);
    return c.used;
}

static size_t scratch_bytes(const schur_block *b)
{
    schur_scratch unused;
    return carve_scratch(b, NULL, &unused);
}

schur *schur_new(context *ctx, arena *a, const form *f)
{
    schur w = {.f = f, .blocks = ARENA_NEW(a, schur_block, f->cone_count - f->first_psd)};
    int *starts = ARENA_NEW(a, int, f->n);
    size_t bytes = 0;
    for (int k = f->first_psd; k < f->cone_count && !a->failed; k++) {
        schur_block *b = &w.blocks[k - f->first_psd];
        b->k = &f->cones[k];
        if (!schur_study(ctx, a, f, starts, b) || context_interrupted(ctx))
            return NULL;
        if (scratch_bytes(b) > bytes)
            bytes = scratch_bytes(b);
    }
    w.scratch = ARENA_NEW(a, char, bytes);
    if (f->direction == PSD_AHO) {
        w.rows_in = ARENA_NEW(a, double, f->rows);
        w.rows_out = ARENA_NEW(a, double, f->rows);
    }
    return a->failed ? NULL : ARENA_COPY(a, schur, &w, 1);
}

const int *schur_variables(const schur *w, int k, int *count)
{
    const schur_block *b = &w->blocks[k - w->f->first_psd];
    *count = b->count;
    return b->variables;
}

static void image_by_products(context *ctx, const schur_block *b, int first, int width,
                              const schur_scratch *w)
{
    const psd *c = b->k->state;
    const constraint *bundle = &b->constraints[first];
    const size_t n = c->order;
    double *X = w->first, *T = w->second;
    for (int l = 0; l < width; l++) {
        memset(X, 0, sizeof *X * n * n);
        for (int r = 0; r < bundle[l].length; r++) {
            const psd_entry e = b->needed[bundle[l].entries[r].index];
            X[e.i + e.j * n] += bundle[l].entries[r].val;
            X[e.j + e.i * n] += bundle[l].entries[r].val;
        }
        matrix_product(ctx, c->order, PLAIN, c->U, X, 0.0, T);
        matrix_product(ctx, c->order, PLAIN, T, c->V, 0.0, X);
        for (int r = 0; r < bundle->reach; r++) {
            const psd_entry e = b->needed[r];
            w->image[(size_t)r * LANES + l] = X[e.i + e.j * n] + X[e.j + e.i * n];
        }
    }
}

static void add_bundle(context *ctx, const assembly *job, int index, const schur_scratch *w)
{
    const schur_block *b = job->b;
    const int first = b->bundle_start[index], width = b->bundle_start[index + 1] - first;
    if (b->constraints[first].treatment == WHOLE)
        image_by_products(ctx, b, first, width, w);
    else
        BEST_KERNELS(SCHUR)->image_by_terms(b, first, width, w);
    BEST_KERNELS(SCHUR)->add_columns(b, first, width, w, job->to);
}

static bool runs_alone(const schur_block *b, int index)
{
    return !multiplies_in_tasks(b) && b->constraints[b->bundle_start[index]].treatment == WHOLE;
}

static bool run_bundle(const void *self, int index, runner *r)
{
    const assembly *job = self;
    schur_scratch w;
    carve_scratch(job->b, runner_scratch(r), &w);
    if (!runs_alone(job->b, index))
        add_bundle(NULL, job, index, &w);
    return true;
}

/* The aho direction has no structure to use: each column is one product with H^-1. */
static void add_unsymmetric(const schur *w, const schur_block *b, double *M, size_t stride)
{
    const cone_block *k = b->k;
    const csc rows = form_rows(w->f, k->at, k->at + k->size);
    for (int j = 0; j < b->count && !context_interrupted(((const psd *)k->state)->shared->ctx); j++) {
        for (int r = 0; r < k->size; r++) {
            const int at = csc_find(&rows, b->variables[j], r);
            w->rows_in[k->at + r] = at < 0 ? 0.0 : rows.val[at];
        }
        k->ops->multiply(k, true, w->rows_in, w->rows_out);
        csc_add_product(&rows, 1.0, w->rows_out + k->at, M + b->variables[j] * stride);
    }
}

/* out = R'v. */
static void scale_vector(const psd *c, sparse_vector v, double *out)
{
    for (int j = 0; j < c->order; j++) {
        out[j] = 0.0;
        for (int p = 0; p < v.length; p++)
            out[j] += v.entries[p].val * c->R[v.entries[p].index + (size_t)j * c->order];
    }
}

VECTORISED static void add_packed(int n, const double *x, const double *y, double *packed)
{
    for (int j = 0; j < n; packed += n - j++) {
        packed[0] += x[j] * y[j];
        for (int i = j + 1; i < n; i++)
            packed[i - j] += M_SQRT2 * y[j] * x[i];
    }
}

void schur_write_root(const schur *w, int k, double *B, size_t stride)
{
    const schur_block *b = &w->blocks[k - w->f->first_psd];
    const psd *c = b->k->state;
    double *x = w->scratch, *y = x + c->order;
    for (const constraint *A = b->constraints; A < b->constraints + b->count; A++)
        for (int t = 0; t < A->sum.count; t++) {
            scale_vector(c, A->sum.terms[t].x, x);
            scale_vector(c, A->sum.terms[t].y, y);
            add_packed(c->order, x, y, B + A->variable * stride);
        }
}

void schur_add(const schur *w, int k, const int *place, double *M, size_t stride)
{
    const schur_block *b = &w->blocks[k - w->f->first_psd];
    const psd_shared *shared = w->f->shared;
    if (w->f->direction == PSD_AHO) {
        add_unsymmetric(w, b, M, stride);
        return;
    }
    const assembly job = {b, {place, M, stride}};
    schur_scratch own;
    const size_t bytes = carve_scratch(b, w->scratch, &own);
    own.first = shared->first;
    own.second = shared->second;
    for (int index = 0; b->any_whole && index < b->bundles; index++)
        if (runs_alone(b, index) && !context_interrupted(shared->ctx))
            add_bundle(shared->ctx, &job, index, &own);
    batch_run(shared->ctx, &(batch){b->bundles, run_bundle, &job, b->flops, w->scratch, bytes});
}

/* A psd cone with few entries: their index, and products with them, a strip to a task. */
#include "base/batch.h"
#include "cones/psd_kernels.h"
#include "linalg/vector.h"

/* These products run at about this share of dgemm's rate. */
static const double SPARSE_RATE = 0.3;

typedef struct {
    const cone_block *k;
    const double *left, *right, *added;
    double *out;
} operands;

bool psd_index_columns(arena *a, int size, psd *c)
{
    c->column_start = ARENA_NEW(a, int, c->order + 2);
    c->neighbours = ARENA_NEW(a, psd_neighbour, 2 * (size_t)size);
    if (a->failed)
        return false;
    int *next = c->column_start + 1;
    for (int r = 0; r < size; r++) {
        next[c->entries[r].j + 1]++;
        next[c->entries[r].i + 1] += c->entries[r].i != c->entries[r].j;
    }
    for (int j = 0; j < c->order; j++)
        next[j + 1] += next[j];
    for (int r = 0; r < size; r++) {
        const psd_entry e = c->entries[r];
        c->neighbours[next[e.j]++] = (psd_neighbour){e.i, r};
        if (e.i != e.j)
            c->neighbours[next[e.i]++] = (psd_neighbour){e.j, r};
    }
    return true;
}

static void run_strips(const operands *o, bool (*task)(const void *self, int index, runner *r))
{
    const psd *c = o->k->state;
    const double n = c->order;
    const batch strips = {
        .count = (c->order + PSD_STRIP - 1) / PSD_STRIP,
        .task = task,
        .self = o,
        .flops = n * (4.0 * o->k->size / SPARSE_RATE + 2.0 * FLOPS_PER_PASSING_ENTRY * n),
        .scratch = c->shared->strips,
        .scratch_bytes = sizeof(double) * psd_strip_scratch(c->order, o->k->size),
    };
    batch_run(c->shared->ctx, &strips);
}

static bool multiply_strip(const void *self, int index, runner *r)
{
    const operands *o = self;
    BEST_KERNELS(PSD)->product(o->k->state, index * PSD_STRIP, o->left, o->right, o->added, o->out,
                               runner_scratch(r));
    return true;
}

void psd_sparse_product(const cone_block *k, const double *U, const double *rows, const double *C, double *T)
{
    run_strips(&(operands){k, U, rows, C, T}, multiply_strip);
}

/* Each strip adds its terms after the one before, which fixes their rounding. */
static bool add_strip(const void *self, int index, runner *r)
{
    const operands *o = self;
    const psd *c = o->k->state;
    double *strips = runner_scratch(r), *sums = strips + psd_strip_scratch(c->order, 0);
    BEST_KERNELS(PSD)->sums(c, o->k->size, index * PSD_STRIP, o->left, o->right, sums, strips);
    if (!runner_await(r, 0, index - 1))
        return false;
    vec_axpy(o->k->size, 1.0, sums, o->out);
    return true;
}

void psd_sparse_rows(const cone_block *k, const double *T, const double *V, double *rows)
{
    const psd *c = k->state;
    vec_zero(k->size, rows);
    run_strips(&(operands){k, T, V, NULL, rows}, add_strip);
    for (int r = 0; r < k->size; r++)
        rows[r] *= 0.5 * psd_weight(c->entries[r]);
}

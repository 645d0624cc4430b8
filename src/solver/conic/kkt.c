#include "conic/kkt.h"

#include "cones/matrix.h"
#include "conic/dense.h"
#include "conic/schur.h"
#include "linalg/ldl.h"
#include "linalg/vector.h"
#include "conic/knob.h"

/* Added to the diagonal: of a variable that no condensed row holds, of any other, and of a kept row. */
#define FREE_REGULARISATION K(rfree, 1e-8)
#define HELD_REGULARISATION K(rheld, 1e-12)
#define ROW_REGULARISATION K(rrow, 1e-10)
#define INEQ_REGULARISATION K(rineq, 1e-12)
#define RELATIVE_REGULARISATION K(rrel, 1e-15)

/* The matrix is held dense if it is this small, or sparsity would save less than this share of the work. */
enum { SMALL_ORDER = 40 };
static const double DENSE_SHARE = 0.3;

/* One pass over the entries serves three ends. */
typedef enum { FIND_PATTERN, FILL_SPARSE, FILL_DENSE } purpose;

struct kkt {
    context *ctx;
    const form *f;
    int order, spiked;
    signed char *sign;
    double *regularisation;
    double *hessian; /* one cone's */
    schur *schur;    /* NULL without psd cones */

    purpose purpose;
    dense_system dense;
    csc K;
    ldl *factor;
    arena *scratch;
    triplet_list pattern;
    int *slots; /* where in K each entry of the pass goes */
    size_t next_slot;
    double *clique; /* one psd cone's Schur complement */
    int *identity;
};

static inline void put(kkt *w, int i, int j, double value)
{
    if (w->purpose == FILL_SPARSE) {
        w->K.val[w->slots[w->next_slot++]] += value;
        return;
    }
    const int row = int_max(i, j), col = int_min(i, j);
    if (w->purpose == FILL_DENSE)
        w->dense.K[row + (size_t)col * w->order] += value;
    else if (!w->scratch->failed)
        (void)LIST_PUSH(w->scratch, w->pattern, (triplet){row, col, 0.0});
}

/* Adds weight times the lower triangle of (row a)'(row b). */
static inline void put_outer(kkt *w, int a, int b, double weight)
{
    const csc *At = &w->f->At;
    for (int p = At->colptr[a]; p < At->colptr[a + 1]; p++)
        for (int q = At->colptr[b]; q < At->colptr[b + 1] && At->row[q] <= At->row[p]; q++)
            put(w, At->row[p], At->row[q], weight * At->val[p] * At->val[q]);
}

static inline void put_row(kkt *w, int node, int row, double weight)
{
    const csc *At = &w->f->At;
    for (int p = At->colptr[row]; p < At->colptr[row + 1]; p++)
        put(w, node, At->row[p], weight * At->val[p]);
}

static void put_block(kkt *w, const cone_block *k, bool kept)
{
    const int node = w->f->n + k->at;
    for (int j = 0; j < k->size; j++)
        for (int i = kept ? j : 0; i < k->size; i++)
            if (kept)
                put(w, node + i, node + j, -w->hessian[i + j * k->size]);
            else
                put_outer(w, k->at + i, k->at + j, w->hessian[i + j * k->size]);
}

static void put_diagonal(kkt *w, const cone_block *k, bool kept)
{
    const int node = w->f->n + k->at;
    for (int i = 0; i < k->size; i++)
        if (kept)
            put(w, node + i, node + i, -w->hessian[i]);
        else
            put_outer(w, k->at + i, k->at + i, w->hessian[i]);
}

/* Eliminating the two border rows, whose pivots are 1 and -1, gives back uu' - vv'. */
static void put_spikes(kkt *w, const cone_block *k, bool kept, int border)
{
    for (int spike = 0; spike < 2; spike++) {
        const double *vector = w->hessian + (size_t)(1 + spike) * k->size;
        w->sign[border + spike] = kept == (spike == 0) ? 1 : -1;
        put(w, border + spike, border + spike, w->sign[border + spike]);
        for (int i = 0; i < k->size; i++)
            if (kept)
                put(w, border + spike, w->f->n + k->at + i, vector[i]);
            else
                put_row(w, border + spike, k->at + i, vector[i]);
    }
}

static void put_vector_cones(kkt *w)
{
    const form *f = w->f;
    for (int index = 0, border = f->n + f->kept_rows; index < f->first_psd; index++) {
        const cone_block *k = &f->cones[index];
        const bool kept = index < f->kept_cones;
        if (w->purpose != FIND_PATTERN)
            k->ops->hessian(k, !kept, w->hessian);
        if (k->shape == SHAPE_BLOCK)
            put_block(w, k, kept);
        else
            put_diagonal(w, k, kept);
        if (k->shape == SHAPE_SPIKED) {
            put_spikes(w, k, kept, border);
            border += 2;
        }
    }
}

static void put_matrix_cones(kkt *w)
{
    for (int k = w->f->first_psd; k < w->f->cone_count; k++) {
        int count;
        const int *variables = schur_variables(w->schur, k, &count);
        if (w->purpose == FILL_DENSE) {
            schur_add(w->schur, k, variables, w->dense.K, w->order);
            continue;
        }
        if (w->purpose == FILL_SPARSE)
            schur_add(w->schur, k, w->identity, w->clique, count);
        for (int j = 0; j < count; j++)
            for (int i = j; i < count; i++) {
                double *entry = w->clique + i + (size_t)j * count;
                put(w, variables[i], variables[j], *entry);
                *entry = 0.0;
            }
    }
}

static void put_all(kkt *w)
{
    const form *f = w->f;
    w->next_slot = 0;
    for (int i = 0; i < w->order; i++)
        put(w, i, i, 0.0);
    for (int j = 0; j < f->n; j++)
        for (int p = f->Q.colptr[j]; p < f->Q.colptr[j + 1]; p++)
            if (f->Q.row[p] >= j)
                put(w, f->Q.row[p], j, f->Q.val[p]);
    for (int i = 0; i < f->kept_rows; i++)
        put_row(w, f->n + i, i, 1.0);
    put_vector_cones(w);
    if (w->dense.exchanges)
        matrix_mirror(w->order, w->dense.K);
    put_matrix_cones(w);
}

/* ---- Setting up ---- */

static bool use_dense(kkt *w, arena *a)
{
    w->purpose = FILL_DENSE;
    return dense_new(w->ctx, a, w->order, w->f->n, w->schur && w->f->direction == PSD_AHO, &w->dense);
}

static bool use_sparse(kkt *w, arena *a, const csc *K, const ldl_order *order)
{
    w->purpose = FILL_SPARSE;
    w->slots = ARENA_NEW(a, int, w->pattern.count);
    if (!w->slots || !csc_copy(a, K, &w->K))
        return false;
    for (size_t k = 0; k < w->pattern.count; k++)
        w->slots[k] = csc_find(K, w->pattern.items[k].row, w->pattern.items[k].col);
    w->factor = ldl_analyse(w->ctx, a, &w->K, order);
    return w->factor != NULL;
}

static bool choose_by_pattern(kkt *w, arena *a, int largest_clique)
{
    w->clique = ARENA_NEW(a, double, matrix_entries(largest_clique));
    w->identity = ARENA_NEW(a, int, largest_clique);
    if (a->failed)
        return false;
    for (int i = 0; i < largest_clique; i++)
        w->identity[i] = i;
    put_all(w);
    csc K;
    ldl_order order;
    if (w->scratch->failed ||
        !csc_from_triplets(w->scratch, w->order, w->order, w->pattern.items, w->pattern.count, &K) ||
        !ldl_order_quickly(w->ctx, w->scratch, &K, &order) || !ldl_improve_order(w->ctx, &K, &order))
        return false;
    TRACE("order %d nnz %d L %.3g flops %.3g\n", w->order, csc_nonzeros(&K), order.cost.nonzeros, order.cost.flops);
    const bool dense = w->schur && !w->spiked && order.cost.flops > DENSE_SHARE * pow(w->order, 3) / 3.0;
    return dense ? use_dense(w, a) : use_sparse(w, a, &K, &order);
}

static bool choose_storage(kkt *w, arena *a)
{
    const form *f = w->f;
    int largest = 0;
    double clique_entries = 0.0;
    for (int k = f->first_psd, count; k < f->cone_count; k++) {
        schur_variables(w->schur, k, &count);
        largest = int_max(largest, count);
        clique_entries += (double)count * count;
    }
    const bool filled = w->order <= SMALL_ORDER || pow(largest, 3) > DENSE_SHARE * pow(w->order, 3) ||
                        clique_entries > 2.0 * w->order * w->order;
    if (w->schur && (f->direction == PSD_AHO || (filled && !w->spiked)))
        return use_dense(w, a);
    if (!budget_allows(&w->ctx->budget, clique_entries * (double)sizeof(triplet), "the Schur complement"))
        return false;
    arena scratch = context_arena(w->ctx);
    w->scratch = &scratch;
    const bool chosen = choose_by_pattern(w, a, largest);
    arena_free(&scratch);
    w->scratch = NULL;
    return chosen;
}

static void set_regularisation(kkt *w)
{
    const form *f = w->f;
    memset(w->sign, 1, f->n);
    memset(w->sign + f->n, -1, f->kept_rows);
    vec_fill(f->n, FREE_REGULARISATION, w->regularisation);
    for (int p = f->At.colptr[f->kept_rows]; p < csc_nonzeros(&f->At); p++)
        w->regularisation[f->At.row[p]] = HELD_REGULARISATION;
    if (f->first_psd < f->cone_count)
        for (int p = f->At.colptr[f->cones[f->first_psd].at]; p < csc_nonzeros(&f->At); p++)
            w->regularisation[f->At.row[p]] = K(rpsd, 1e-30);
    for (int k = 0; k < f->kept_cones; k++)
        vec_fill(f->cones[k].size, f->cones[k].degree ? -INEQ_REGULARISATION : -ROW_REGULARISATION, w->regularisation + f->n + f->cones[k].at);
}

kkt *kkt_new(context *ctx, arena *a, const form *f)
{
    kkt *w = ARENA_NEW(a, kkt, 1);
    if (!w)
        return NULL;
    *w = (kkt){.ctx = ctx, .f = f};
    size_t room = 0;
    for (int index = 0; index < f->first_psd; index++) {
        const cone_block *k = &f->cones[index];
        const size_t needed = (size_t)k->size * (k->shape == SHAPE_BLOCK ? k->size : k->shape == SHAPE_SPIKED ? 3 : 1);
        room = needed > room ? needed : room;
        w->spiked += k->shape == SHAPE_SPIKED;
    }
    w->order = f->n + f->kept_rows + 2 * w->spiked;
    w->hessian = ARENA_NEW(a, double, room);
    w->sign = ARENA_NEW(a, signed char, w->order);
    w->regularisation = ARENA_NEW(a, double, w->order);
    if (a->failed)
        return NULL;
    set_regularisation(w);
    if (f->first_psd < f->cone_count) {
        w->schur = schur_new(ctx, a, f);
        if (!w->schur)
            return NULL;
    }
    return choose_storage(w, a) ? w : NULL;
}

/* ---- Factoring and solving ---- */

int kkt_order(const kkt *w)
{
    return w->order;
}

double kkt_factor_cost(const kkt *w)
{
    const double n = w->order;
    const ldl_cost cost = w->factor ? ldl_cost_of(w->factor) : (ldl_cost){n * n / 2.0, n * n * n / 3.0};
    return cost.flops / (4.0 * cost.nonzeros + 1.0);
}

bool kkt_factor(kkt *w, double boost)
{
    const size_t n = w->order;
    if (w->factor)
        vec_zero(csc_nonzeros(&w->K), w->K.val);
    for (size_t j = 0; !w->factor && j < n; j++)
        vec_zero((int)(n - j), w->dense.K + j + j * n);
    put_all(w);
    for (size_t j = 0; j < n; j++) {
        double *diagonal = w->factor ? &w->K.val[w->slots[j]] : &w->dense.K[j + j * n];
        *diagonal += boost * (w->regularisation[j] + RELATIVE_REGULARISATION * *diagonal);
    }
    if (!w->factor)
        return !context_interrupted(w->ctx) && dense_factor(&w->dense);
    const ldl_pivoting pivoting = {w->sign, K(tiny, 1e-30), K(prel, 1e-16), K(repl, 1e30)};
    ldl_report report;
    const bool ok = ldl_factor(w->factor, w->K.val, &pivoting, &report);
    if (report.replaced) TRACE("[%d replaced]", report.replaced);
    return ok;
}

void kkt_solve(kkt *w, int count, double *const *b)
{
    for (int k = 0; k < count; k++) {
        vec_zero(2 * w->spiked, b[k] + w->f->n + w->f->kept_rows);
        if (!w->factor)
            dense_solve(&w->dense, b[k]);
    }
    if (w->factor)
        ldl_solve_many(w->factor, count, b);
}

/* The entries of the matrix of kkt.h. They are visited in one fixed order, first to find the pattern and
 * then in every iteration to fill it. */
#include "base/batch.h"
#include "conic/kkt_state.h"
#include "linalg/matrix.h"
#include "linalg/vector.h"

static inline void put(kkt *w, int i, int j, double value)
{
    if (w->purpose == FILL_SPARSE) {
        w->K.val[w->slots[w->next_slot++]] += value;
        return;
    }
    const int row = int_max(i, j), col = int_min(i, j);
    if (w->purpose == FILL_DENSE) {
        w->dense.K[row + (size_t)col * w->order] += value;
        return;
    }
    const int place = w->column_end[col]++;
    if (w->purpose == LIST_ENTRIES) {
        w->rows[place] = row;
        w->slots[w->next_slot] = place;
    }
    w->next_slot++;
}

/* Adds weight times the lower triangle of a row's square. */
static inline void put_square(kkt *w, int row, double weight)
{
    const csc *At = &w->f->At;
    for (int p = At->colptr[row]; p < At->colptr[row + 1]; p++)
        for (int q = At->colptr[row]; q <= p; q++)
            put(w, At->row[p], At->row[q], weight * At->val[p] * At->val[q]);
}

static inline void put_row(kkt *w, int node, int row, double weight)
{
    const csc *At = &w->f->At;
    for (int p = At->colptr[row]; p < At->colptr[row + 1]; p++)
        put(w, node, At->row[p], weight * At->val[p]);
}

static inline void put_kept_block(kkt *w, const cone_block *k)
{
    const int node = w->f->n + k->at, n = k->size;
    for (int j = 0; j < n; j++) {
        for (int i = j; i < n; i++) {
            double sum = 0.0;
            for (const double *root = w->hessian; root < w->hessian + n * n; root += n)
                sum -= root[i] * root[j];
            put(w, node + i, node + j, sum);
        }
    }
}

/* With H^-1 = F'F, this adds the square of F A. Where a variable's terms cancel, as t's do in
 * |(t - 1, x)| <= t + 1, A'H^-1 A would lose twice as many digits. */
static inline void put_condensed_block(kkt *w, const cone_block *k, int n)
{
    const csc *At = &w->f->At;
    int variables[MOST_CONDENSED_ENTRIES], count = 0;
    double FA[MOST_CONDENSED_ENTRIES][LARGEST_BLOCK];
    for (int i = 0; i < n; i++) {
        for (int p = At->colptr[k->at + i]; p < At->colptr[k->at + i + 1]; p++) {
            int v = 0;
            while (v < count && variables[v] != At->row[p])
                v++;
            const bool known = v < count;
            variables[v] = At->row[p];
            count += !known;
            for (int r = 0; r < n; r++)
                FA[v][r] = (known ? FA[v][r] : 0.0) + w->hessian[i + r * n] * At->val[p];
        }
    }
    for (int u = 0; u < count; u++) {
        for (int v = 0; v <= u; v++) {
            double sum = 0.0;
            for (int r = 0; r < n; r++)
                sum += FA[u][r] * FA[v][r];
            put(w, variables[u], variables[v], sum);
        }
    }
}

static void put_block(kkt *w, const cone_block *k, bool kept)
{
    if (kept)
        put_kept_block(w, k);
    else if (k->size == 3) /* by far the commonest, and worth unrolling */
        put_condensed_block(w, k, 3);
    else
        put_condensed_block(w, k, k->size);
}

static void put_diagonal(kkt *w, const cone_block *k, bool kept)
{
    const int node = w->f->n + k->at;
    for (int i = 0; i < k->size; i++)
        if (kept)
            put(w, node + i, node + i, -w->hessian[i]);
        else
            put_square(w, k->at + i, w->hessian[i]);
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
        if (w->purpose >= FILL_SPARSE)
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

typedef struct {
    const kkt *w;
    size_t count;
} clique_part;

/* Leaves these columns of the clique's matrix zero again. */
static void scatter_columns(const void *self, size_t first, size_t end)
{
    const kkt *w = ((const clique_part *)self)->w;
    const size_t count = ((const clique_part *)self)->count;
    const int *slot = w->slots + w->next_slot + first * (2 * count + 1 - first) / 2;
    for (size_t j = first; j < end; j++) {
        double *column = w->clique + j * count;
        for (size_t i = j; i < count; i++)
            w->K.val[*slot++] += column[i];
        vec_zero((int)(count - j), column + j);
    }
}

static void scatter_clique(kkt *w, size_t count)
{
    const size_t entries = count * (count + 1) / 2;
    batch_ranges(w->ctx, count, 2.0 * FLOPS_PER_PASSING_ENTRY * (double)entries, scatter_columns,
                 &(clique_part){w, count});
    w->next_slot += entries;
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
        if (w->purpose == FILL_SPARSE) {
            schur_add(w->schur, k, w->identity, w->clique, count);
            scatter_clique(w, count);
            continue;
        }
        for (int j = 0; j < count; j++)
            for (int i = j; i < count; i++)
                put(w, variables[i], variables[j], 0.0);
    }
}

static void put_roots(kkt *w)
{
    const dense_system *d = &w->dense;
    memset(d->B, 0, sizeof *d->B * d->B_rows * d->positive);
    for (int k = w->f->first_psd, at = 0; k < w->f->cone_count;
         at += psd_packed_rows(w->f->cones[k++].degree))
        schur_write_root(w->schur, k, d->B + at, d->B_rows);
}

static void put_constants(kkt *w)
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
}

static void visit(kkt *w, purpose end)
{
    w->purpose = end;
    put_constants(w);
    put_vector_cones(w);
    put_matrix_cones(w);
}

/* Merges the repeats within each listed column, in place. `merged` says where each entry went. */
static void merge_repeats(kkt *w, int *last_place, int *merged)
{
    int count = 0;
    for (int j = 0, listed = 0; j < w->order; j++) {
        for (; listed < w->column_end[j]; listed++) {
            const int row = w->rows[listed];
            if (last_place[row] <= w->K.colptr[j]) {
                w->rows[count] = row;
                last_place[row] = ++count;
            }
            merged[listed] = last_place[row] - 1;
        }
        w->K.colptr[j + 1] = count;
    }
}

static bool list_entries(kkt *w, arena *a, arena *scratch)
{
    w->column_end = ARENA_NEW(scratch, int, w->order);
    if (!w->column_end)
        return false;
    visit(w, COUNT_ENTRIES);
    const size_t count = w->next_slot;
    if (count >= INT32_MAX)
        return error_set(w->ctx->error, OPTIM_OVER_LIMIT, "the Newton system has more than 2^31 entries");
    for (int j = 0, start = 0; j < w->order; j++) {
        start += w->column_end[j];
        w->column_end[j] = start - w->column_end[j];
    }
    int *last_place = ARENA_NEW(scratch, int, w->order), *merged = ARENA_NEW(scratch, int, count);
    w->rows = ARENA_NEW(scratch, int, count);
    w->slots = ARENA_NEW(a, int, count);
    w->K = (csc){w->order, w->order, ARENA_NEW(a, int, w->order + 1), NULL, NULL};
    if (scratch->failed || a->failed)
        return false;
    visit(w, LIST_ENTRIES);
    merge_repeats(w, last_place, merged);
    for (size_t k = 0; k < count; k++)
        w->slots[k] = merged[w->slots[k]];
    return true;
}

bool kkt_find_pattern(kkt *w, arena *a, arena *for_rows)
{
    arena scratch = context_arena(w->ctx);
    const bool listed =
        list_entries(w, a, &scratch) && (w->K.row = ARENA_COPY(for_rows, int, w->rows, csc_nonzeros(&w->K)));
    arena_free(&scratch);
    return listed;
}

bool kkt_allocate_values(kkt *w, arena *a)
{
    w->K.val = ARENA_NEW(a, double, csc_nonzeros(&w->K));
    if (!w->K.val)
        return false;
    w->purpose = FILL_SPARSE;
    if (w->schur)
        return true;
    put_constants(w);
    w->first_varying_slot = w->next_slot;
    w->constants = ARENA_COPY(a, double, w->K.val, csc_nonzeros(&w->K));
    return !a->failed;
}

static void clear_columns(const void *self, size_t first, size_t end)
{
    const kkt *w = self;
    for (size_t j = first; j < end; j++)
        vec_zero(w->order - (int)j, w->dense.K + j * (w->order + 1));
}

void kkt_assemble(kkt *w)
{
    if (w->factor) {
        matrix_sum(w->ctx, (size_t)csc_nonzeros(&w->K), w->constants, 0.0, NULL, w->K.val);
        w->next_slot = w->first_varying_slot;
    } else {
        batch_ranges(w->ctx, (size_t)w->order, 0.5 * FLOPS_PER_PASSING_ENTRY * w->order * w->order,
                     clear_columns, w);
    }
    if (!w->factor || !w->constants)
        put_constants(w);
    put_vector_cones(w);
    const bool unsymmetric = w->schur && w->f->direction == PSD_AHO;
    if (unsymmetric)
        matrix_mirror(w->order, w->dense.K);
    if (w->dense.B)
        put_roots(w);
    else
        put_matrix_cones(w);
    if (w->dense.pivoted && !unsymmetric)
        matrix_mirror(w->order, w->dense.K);
}

/* Eight columns of M are found at once, one in each lane of the vector unit. For each, the entries of
 * U A_j V that later matrices touch are formed, and then every later A_i is contracted with them. */
#include "conic/schur.h"

#include <stdlib.h>

#include "conic/outer.h"
#include "linalg/matrix.h"
#include "linalg/vector.h"

enum {

    TERMS_AT_ONCE = 4,
    LONGEST_EXPANDED = 4, /* a longer x x' is contracted as two dot products */
};

/* Flops of dgemm that take as long as one term on one entry, and as one term's vectors on one row. */
static const double ENTRY_COST = 10.0, ROW_COST = 80.0;

/* How U A_j V is found. Matrices are taken in this order. */
typedef enum {
    FACTORED, /* A_j is a long x y' */
    WHOLE,    /* by dgemm */
    TERMWISE, /* as the sum of (U x)(V y)' */
} treatment;

typedef struct {
    int variable;
    treatment treatment;
    outer_sum sum;
    sparse_entry *entries; /* places in `needed`, and what multiplies the sum of the entry and its mirror */
    int length;
    int reach; /* this matrix and the later ones touch only so many of `needed` */
} constraint;

typedef struct {
    const cone_block *k;
    constraint *constraints;
    int *variables, count;
    psd_entry *needed;
} block;

struct schur {
    const form *f;
    block *blocks;
    lanes *left, *right; /* U x and V y: TERMS_AT_ONCE for each row */
    lanes *image;        /* on `needed` */
    double *vector, *rows_in, *rows_out;
};

/* ---- Studying the matrices ---- */

static int by_treatment(const void *first, const void *second)
{
    const constraint *a = first, *b = second;
    if (a->treatment != b->treatment)
        return (int)a->treatment - (int)b->treatment;
    return a->sum.count != b->sum.count ? b->sum.count - a->sum.count : a->variable - b->variable;
}

/* `entries` are the rows of the cone in which one variable appears. */
static bool study(arena *a, const cone_block *k, const triplet *entries, int length, triplet *lower,
                  int *marks, constraint *out)
{
    const psd *c = k->state;
    *out = (constraint){entries[0].col, TERMWISE, {0}, ARENA_NEW(a, sparse_entry, length), length, 0};
    if (!out->entries)
        return false;
    for (int r = 0; r < length; r++) {
        const psd_entry e = c->entries[entries[r].row];
        lower[r] = (triplet){e.i, e.j, entries[r].val / psd_weight(e)};
        out->entries[r] = (sparse_entry){entries[r].row, 0.5 * psd_weight(e) * entries[r].val};
    }
    if (!outer_sum_of(a, lower, length, marks, &out->sum))
        return false;
    if (out->sum.count == 1 && out->sum.terms[0].x.length > LONGEST_EXPANDED)
        out->treatment = FACTORED;
    return true;
}

/* Numbers the entries from the last matrix backwards, so that each column needs only a prefix. */
static bool number_entries(arena *a, arena *scratch, block *b)
{
    const psd *c = b->k->state;
    int *place = ARENA_NEW(scratch, int, b->k->size), reach = 0;
    b->needed = ARENA_NEW(a, psd_entry, b->k->size);
    if (!place || !b->needed)
        return false;
    for (int j = b->count - 1; j >= 0; j--) {
        constraint *A = &b->constraints[j];
        for (int r = 0; r < A->length && A->treatment != FACTORED; r++) {
            const int row = A->entries[r].index;
            if (place[row] == 0) {
                b->needed[reach] = c->entries[row];
                place[row] = ++reach;
            }
            A->entries[r].index = place[row] - 1;
        }
        A->reach = reach;
        const double n = c->order;
        if (A->treatment == TERMWISE &&
            A->sum.count * (ENTRY_COST * reach + ROW_COST * n) > 4.0 * n * n * n &&
            A->sum.count > TERMS_AT_ONCE)
            A->treatment = WHOLE;
        b->variables[j] = A->variable;
    }
    return true;
}

/* The cone's part of A by columns: its entries sorted by variable. `starts` has a zero for each variable. */
static triplet *sort_entries(arena *scratch, const csc *rows, int *starts, block *b, arena *a)
{
    const int first = rows->colptr[0], end = rows->colptr[rows->cols];
    for (int p = first; p < end; p++)
        b->count += starts[rows->row[p]]++ == 0;
    triplet *sorted = ARENA_NEW(scratch, triplet, end - first);
    b->variables = ARENA_NEW(a, int, b->count);
    b->constraints = ARENA_NEW(a, constraint, b->count);
    if (scratch->failed || a->failed)
        return NULL;
    for (int i = 0, found = 0, used = 0; i < rows->cols; i++)
        for (int p = rows->colptr[i]; p < rows->colptr[i + 1]; p++) {
            int *start = &starts[rows->row[p]];
            if (*start > 0) { /* still a count: from now on it is minus the next place */
                b->variables[found++] = rows->row[p];
                used += *start;
                *start -= used;
            }
            sorted[-(*start)--] = (triplet){i, rows->row[p], rows->val[p]};
        }
    for (int j = 0; j < b->count; j++)
        starts[b->variables[j]] = 0;
    return sorted;
}

static bool study_block(arena *a, arena *scratch, const form *f, int *starts, block *b)
{
    const cone_block *k = b->k;
    const csc rows = form_rows(f, k->at, k->at + k->size);
    const int total = rows.colptr[k->size] - rows.colptr[0];
    const triplet *sorted = sort_entries(scratch, &rows, starts, b, a);
    triplet *lower = ARENA_NEW(scratch, triplet, 2 * (size_t)k->size);
    int *marks = ARENA_NEW(scratch, int, k->degree);
    if (!sorted || scratch->failed)
        return false;
    for (int j = 0, at = 0; j < b->count; j++) {
        const int first = at;
        while (at < total && sorted[at].col == sorted[first].col)
            at++;
        if (!study(a, k, sorted + first, at - first, lower, marks, &b->constraints[j]))
            return false;
    }
    qsort(b->constraints, b->count, sizeof *b->constraints, by_treatment);
    return number_entries(a, scratch, b);
}

schur *schur_new(context *ctx, arena *a, const form *f)
{
    schur w = {.f = f, .blocks = ARENA_NEW(a, block, f->cone_count - f->first_psd)};
    int *starts = ARENA_NEW(a, int, f->n), order = 0, reach = 0;
    for (int k = f->first_psd; k < f->cone_count && !a->failed; k++) {
        block *b = &w.blocks[k - f->first_psd];
        b->k = &f->cones[k];
        arena scratch = context_arena(ctx);
        const bool studied = study_block(a, &scratch, f, starts, b);
        arena_free(&scratch);
        if (!studied || context_interrupted(ctx))
            return NULL;
        order = int_max(order, b->k->degree);
        reach = int_max(reach, b->count > 0 ? b->constraints[0].reach : 0);
    }
    w.left = ARENA_NEW(a, lanes, TERMS_AT_ONCE * order);
    w.right = ARENA_NEW(a, lanes, TERMS_AT_ONCE * order);
    w.image = ARENA_NEW(a, lanes, reach);
    w.vector = ARENA_NEW(a, double, LANES *order);
    if (f->direction == PSD_AHO) {
        w.rows_in = ARENA_NEW(a, double, f->rows);
        w.rows_out = ARENA_NEW(a, double, f->rows);
    }
    return a->failed ? NULL : ARENA_COPY(a, schur, &w, 1);
}

const int *schur_variables(const schur *w, int k, int *count)
{
    const block *b = &w->blocks[k - w->f->first_psd];
    *count = b->count;
    return b->variables;
}

/* ---- Assembly ---- */

/* out += X v. */
static inline void add_product(size_t n, const double *X, sparse_vector v, double *restrict out)
{
    int p = 0;
    for (; p + 4 <= v.length; p += 4) {
        const sparse_entry *e = v.entries + p;
        const double *a = X + e[0].index * n, *b = X + e[1].index * n, *c = X + e[2].index * n,
                     *d = X + e[3].index * n;
        for (size_t i = 0; i < n; i++)
            out[i] += (e[0].val * a[i] + e[1].val * b[i]) + (e[2].val * c[i] + e[3].val * d[i]);
    }
    for (; p < v.length; p++)
        for (size_t i = 0; i < n; i++)
            out[i] += v.entries[p].val * X[v.entries[p].index * n + i];
}

/* Puts X x, or X y, of one term of each matrix of the batch in its lane of out[0], out[stride], ... */
VECTORISED static void spread_term(const schur *w, int n, const double *X, const constraint *batch, int width,
                                   int term, bool second, lanes *out, int stride)
{
    const double *columns[LANES];
    lanes factor = {0};
    for (int l = 0; l < LANES; l++) {
        columns[l] = X;
        if (l >= width || term >= batch[l].sum.count)
            continue;
        const sparse_vector v = second ? batch[l].sum.terms[term].y : batch[l].sum.terms[term].x;
        if (v.length == 1) {
            columns[l] = X + (size_t)v.entries[0].index * n;
            factor[l] = v.entries[0].val;
        } else {
            double *product = w->vector + (size_t)l * n;
            vec_zero(n, product);
            add_product(n, X, v, product);
            columns[l] = product;
            factor[l] = 1.0;
        }
    }
    for (int i = 0; i < n; i++)
        out[i * stride] = factor * (lanes){columns[0][i], columns[1][i], columns[2][i], columns[3][i],
                                           columns[4][i], columns[5][i], columns[6][i], columns[7][i]};
}

static inline void add_terms(const schur *w, const block *b, int reach, int terms, bool first)
{
    const lanes *left = w->left, *right = w->right;
    lanes *image = w->image;
    for (int r = 0; r < reach; r++) {
        const int i = b->needed[r].i * terms, j = b->needed[r].j * terms;
        lanes sum = first ? (lanes){0} : image[r];
        for (int t = 0; t < terms; t++)
            sum += left[i + t] * right[j + t] + left[j + t] * right[i + t];
        image[r] = sum;
    }
}

VECTORISED static void image_by_terms(const schur *w, const block *b, const constraint *batch, int width)
{
    const psd *c = b->k->state;
    for (int first = 0; first < batch->sum.count; first += TERMS_AT_ONCE) {
        const int terms = int_min(TERMS_AT_ONCE, batch->sum.count - first);
        for (int t = 0; t < terms; t++) {
            spread_term(w, c->order, c->U, batch, width, first + t, false, w->left + t, terms);
            spread_term(w, c->order, c->V, batch, width, first + t, true, w->right + t, terms);
        }
        /* Constants let the compiler unroll the usual cases. */
        if (terms == 1)
            add_terms(w, b, batch->reach, 1, first == 0);
        else if (terms == 2)
            add_terms(w, b, batch->reach, 2, first == 0);
        else
            add_terms(w, b, batch->reach, terms, first == 0);
    }
}

static void image_by_products(const schur *w, const block *b, const constraint *batch, int width)
{
    const psd *c = b->k->state;
    const size_t n = c->order;
    double *X = c->shared->first, *T = c->shared->second;
    for (int l = 0; l < width; l++) {
        memset(X, 0, sizeof *X * n * n);
        for (int r = 0; r < batch[l].length; r++) {
            const psd_entry e = b->needed[batch[l].entries[r].index];
            X[e.i + e.j * n] += batch[l].entries[r].val;
            X[e.j + e.i * n] += batch[l].entries[r].val;
        }
        matrix_product(c->shared->ctx, c->order, PLAIN, c->U, X, 0.0, T);
        matrix_product(c->shared->ctx, c->order, PLAIN, T, c->V, 0.0, X);
        for (int r = 0; r < batch->reach; r++) {
            const psd_entry e = b->needed[r];
            w->image[r][l] = X[e.i + e.j * n] + X[e.j + e.i * n];
        }
    }
}

static inline void contract(sparse_vector v, const lanes *with, lanes *out)
{
    lanes even = {0}, odd = {0};
    int p = 0;
    for (; p + 2 <= v.length; p += 2) {
        even += v.entries[p].val * with[v.entries[p].index];
        odd += v.entries[p + 1].val * with[v.entries[p + 1].index];
    }
    if (p < v.length)
        even += v.entries[p].val * with[v.entries[p].index];
    *out = even + odd;
}

VECTORISED static void add_columns(const schur *w, const block *b, int first, int width, const int *place,
                                   double *M, size_t stride)
{
    double *columns[LANES];
    int last = 0;
    for (int l = 0; l < width; l++) {
        columns[l] = M + place[first + l] * stride;
        last = int_max(last, place[first + l]);
    }
    for (int i = first; i < b->count; i++) {
        const constraint *A = &b->constraints[i];
        lanes sum, other;
        if (A->treatment == FACTORED) {
            contract(A->sum.terms[0].x, w->left, &sum);
            contract(A->sum.terms[0].y, w->right, &other);
            sum *= other;
        } else {
            contract((sparse_vector){A->entries, A->length}, w->image, &sum);
        }
        const size_t row = place[i];
        if (width == LANES && place[i] > last) {
            for (int l = 0; l < LANES; l++)
                columns[l][row] += sum[l];
            continue;
        }
        for (int l = 0; l < int_min(width, i - first + 1); l++) {
            const size_t col = place[first + l];
            M[row >= col ? row + col * stride : col + row * stride] += sum[l];
        }
    }
}

/* The aho direction has no structure to use: each column is one product with H^-1. */
static void add_unsymmetric(const schur *w, const block *b, double *M, size_t stride)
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
    const block *b = &w->blocks[k - w->f->first_psd];
    const psd *c = b->k->state;
    double *x = w->vector, *y = x + c->order;
    for (const constraint *A = b->constraints; A < b->constraints + b->count; A++)
        for (int t = 0; t < A->sum.count; t++) {
            scale_vector(c, A->sum.terms[t].x, x);
            scale_vector(c, A->sum.terms[t].y, y);
            add_packed(c->order, x, y, B + A->variable * stride);
        }
}

void schur_add(const schur *w, int k, const int *place, double *M, size_t stride)
{
    const block *b = &w->blocks[k - w->f->first_psd];
    const psd *c = b->k->state;
    if (w->f->direction == PSD_AHO) {
        add_unsymmetric(w, b, M, stride);
        return;
    }
    for (int first = 0, width; first < b->count && !context_interrupted(c->shared->ctx); first += width) {
        const constraint *batch = &b->constraints[first];
        for (width = 1;
             width < LANES && first + width < b->count && batch[width].treatment == batch->treatment;)
            width++;
        if (batch->treatment == WHOLE)
            image_by_products(w, b, batch, width);
        else
            image_by_terms(w, b, batch, width);
        add_columns(w, b, first, width, place, M, stride);
    }
}

#include "conic/schur_state.h"
#include "linalg/vector.h"

enum { PARTS = LANES / VECTOR };

typedef struct {
    vector part[PARTS];
} lanes;

#define EACH_PART(v) UNROLLED for (int v = 0; (v) < PARTS; (v)++) /* NOLINT(bugprone-macro-parentheses) */

/* out += X v. */
INLINED void add_product(size_t n, const double *X, sparse_vector v, double *restrict out)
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

/* Puts X x, or X y, of one term of each matrix of the bundle in its lane of out[0], out[stride], ... */
static void spread_term(const schur_scratch *w, int n, const double *X, const constraint *bundle, int width,
                        int term, bool second, lanes *out, int stride)
{
    const double *columns[LANES];
    double factor[LANES] = {0};
    for (int l = 0; l < LANES; l++) {
        columns[l] = X;
        if (l >= width || term >= bundle[l].sum.count)
            continue;
        const sparse_vector v = second ? bundle[l].sum.terms[term].y : bundle[l].sum.terms[term].x;
        if (v.length == 1) {
            columns[l] = X + (size_t)v.entries[0].index * n;
            factor[l] = v.entries[0].val;
        } else {
            double *product = w->products + (size_t)l * n;
            vec_zero(n, product);
            add_product(n, X, v, product);
            columns[l] = product;
            factor[l] = 1.0;
        }
    }
    for (int i = 0; i < n; i++) {
        EACH_PART (v) {
            vector row;
            UNROLLED
            for (int l = 0; l < VECTOR; l++)
                row[l] = columns[v * VECTOR + l][i];
            out[i * stride].part[v] = row * *(const vector *)(factor + v * VECTOR);
        }
    }
}

INLINED void add_terms(const schur_scratch *w, const psd_entry *needed, int reach, int terms, bool first)
{
    const lanes *left = (const lanes *)w->left, *right = (const lanes *)w->right;
    lanes *image = (lanes *)w->image;
    for (int r = 0; r < reach; r++) {
        const int i = needed[r].i * terms, j = needed[r].j * terms;
        EACH_PART (v) {
            vector sum = first ? (vector){0} : image[r].part[v];
            for (int t = 0; t < terms; t++)
                sum +=
                    left[i + t].part[v] * right[j + t].part[v] + left[j + t].part[v] * right[i + t].part[v];
            image[r].part[v] = sum;
        }
    }
}

static void image_by_terms(const schur_block *b, int first, int width, const schur_scratch *w)
{
    const psd *c = b->k->state;
    const constraint *bundle = &b->constraints[first];
    for (int done = 0; done < bundle->sum.count; done += TERMS_AT_ONCE) {
        const int terms = int_min(TERMS_AT_ONCE, bundle->sum.count - done);
        for (int t = 0; t < terms; t++) {
            spread_term(w, c->order, c->U, bundle, width, done + t, false, (lanes *)w->left + t, terms);
            spread_term(w, c->order, c->V, bundle, width, done + t, true, (lanes *)w->right + t, terms);
        }
        /* Constants let the compiler unroll the usual cases. */
        if (terms == 1)
            add_terms(w, b->needed, bundle->reach, 1, done == 0);
        else if (terms == 2)
            add_terms(w, b->needed, bundle->reach, 2, done == 0);
        else if (terms == TERMS_AT_ONCE)
            add_terms(w, b->needed, bundle->reach, TERMS_AT_ONCE, done == 0);
        else
            add_terms(w, b->needed, bundle->reach, terms, done == 0);
    }
}

INLINED void contract(sparse_vector x, const double *numbers, double *out)
{
    const lanes *with = (const lanes *)numbers;
    vector even[PARTS] = {0}, odd[PARTS] = {0};
    int p = 0;
    for (; p + 2 <= x.length; p += 2) {
        EACH_PART (v) {
            even[v] += x.entries[p].val * with[x.entries[p].index].part[v];
            odd[v] += x.entries[p + 1].val * with[x.entries[p + 1].index].part[v];
        }
    }
    EACH_PART (v) {
        if (p < x.length)
            even[v] += x.entries[p].val * with[x.entries[p].index].part[v];
        *(vector *)(out + v * VECTOR) = even[v] + odd[v];
    }
}

static void add_columns(const schur_block *b, int first, int width, const schur_scratch *w, schur_target to)
{
    const int *place = to.place;
    double *columns[LANES];
    int last = 0;
    for (int l = 0; l < width; l++) {
        columns[l] = to.M + place[first + l] * to.stride;
        last = int_max(last, place[first + l]);
    }
    for (int i = first; i < b->count; i++) {
        const constraint *A = &b->constraints[i];
        double sum[LANES], other[LANES];
        if (A->treatment == FACTORED) {
            contract(A->sum.terms[0].x, w->left, sum);
            contract(A->sum.terms[0].y, w->right, other);
            for (int l = 0; l < LANES; l++)
                sum[l] *= other[l];
        } else {
            contract((sparse_vector){A->entries, A->length}, w->image, sum);
        }
        const size_t row = place[i];
        if (width == LANES && place[i] > last) {
            for (int l = 0; l < LANES; l++)
                columns[l][row] += sum[l];
            continue;
        }
        for (int l = 0; l < int_min(width, i - first + 1); l++) {
            const size_t col = place[first + l];
            to.M[row >= col ? row + col * to.stride : col + row * to.stride] += sum[l];
        }
    }
}

const schur_kernels KERNELS(SCHUR) = {image_by_terms, add_columns};

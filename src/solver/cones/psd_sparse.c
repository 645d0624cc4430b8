/* Products with a matrix that has only a psd cone's few entries. They are bound by memory, so the dense
 * factors are copied a strip at a time to where they stay in cache. */
#include "cones/psd.h"
#include "linalg/vector.h"

enum { STRIP_LANES = PSD_STRIP / LANES };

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

/* Copies the rows of X from `first` on, padded with zeros, to strip[column][row]. */
static inline void copy_strip(int n, const double *X, int first, double *strip)
{
    const int height = int_min(PSD_STRIP, n - first);
    for (size_t j = 0; j < (size_t)n; j++) {
        if (height == PSD_STRIP) {
            vec_copy(PSD_STRIP, X + first + j * n, strip + j * PSD_STRIP);
        } else {
            vec_zero(PSD_STRIP, strip + j * PSD_STRIP);
            vec_copy(height, X + first + j * n, strip + j * PSD_STRIP);
        }
    }
}

VECTORISED void psd_sparse_product(const psd *c, const double *U, const double *rows, const double *C,
                                   double *T)
{
    const int n = c->order;
    const lanes *strip = (const lanes *)c->shared->strips;
    for (int first = 0; first < n; first += PSD_STRIP) {
        copy_strip(n, U, first, c->shared->strips);
        for (int j = 0; j < n; j++) {
            lanes sum[STRIP_LANES] = {0};
            for (int p = c->column_start[j]; p < c->column_start[j + 1]; p++) {
                const psd_neighbour e = c->neighbours[p];
                const double value = rows[e.row] * (e.other == j ? 1.0 : M_SQRT1_2);
                for (int l = 0; l < STRIP_LANES; l++)
                    sum[l] += value * strip[e.other * STRIP_LANES + l];
            }
            const size_t at = first + (size_t)j * n;
            double column[PSD_STRIP];
            memcpy(column, sum, sizeof column);
            const int height = int_min(PSD_STRIP, n - first);
            for (int i = 0; i < height; i++)
                T[at + i] = C ? column[i] + C[at + i] : column[i];
        }
    }
}

/* The same as copy_strip, of the transpose. */
static inline void copy_transposed_strip(int n, const double *X, int first, double *strip)
{
    const int width = int_min(PSD_STRIP, n - first);
    for (int k0 = 0; k0 < PSD_STRIP; k0 += LANES)
        for (size_t i = 0; i < (size_t)n; i++)
            for (int k = k0; k < k0 + LANES; k++)
                strip[i * PSD_STRIP + k] = k < width ? X[i + (size_t)(first + k) * n] : 0.0;
}

VECTORISED void psd_sparse_rows(const cone_block *k, const double *T, const double *V, double *rows)
{
    const psd *c = k->state;
    const int n = c->order;
    double *strips = c->shared->strips;
    const lanes *left = (const lanes *)strips, *right = left + (size_t)n * STRIP_LANES;
    vec_zero(k->size, rows);
    for (int first = 0; first < n; first += PSD_STRIP) {
        copy_transposed_strip(n, T, first, strips);
        copy_strip(n, V, first, strips + (size_t)n * PSD_STRIP);
        for (int r = 0; r < k->size; r++) {
            const int i = c->entries[r].i * STRIP_LANES, j = c->entries[r].j * STRIP_LANES;
            lanes sum = {0}, mirror = {0};
            for (int l = 0; l < STRIP_LANES; l++) {
                sum += left[i + l] * right[j + l];
                mirror += left[j + l] * right[i + l];
            }
            sum += mirror;
            rows[r] += ((sum[0] + sum[4]) + (sum[2] + sum[6])) + ((sum[1] + sum[5]) + (sum[3] + sum[7]));
        }
    }
    for (int r = 0; r < k->size; r++)
        rows[r] *= 0.5 * psd_weight(c->entries[r]);
}

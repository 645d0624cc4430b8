#include "cones/psd_kernels.h"

#include "linalg/vector.h"

/* A strip in vectors; how many of them are summed at once; and the columns that are transposed together. */
enum { VECTORS = PSD_STRIP / VECTOR, AT_ONCE = VECTORS < 12 ? VECTORS : 12, TRANSPOSED_AT_ONCE = 8 };

/* Copies the rows of X from `first` on, padded with zeros, to strip[column][row]. */
INLINED void copy_strip(int n, const double *X, int first, double *strip)
{
    const int height = int_min(PSD_STRIP, n - first);
    for (size_t j = 0; j < (size_t)n; j++) {
        if (height == PSD_STRIP) {
            UNROLLED
            for (int i = 0; i < PSD_STRIP; i += VECTOR)
                *(vector *)(strip + j * PSD_STRIP + i) = *(const vector *)(X + first + j * n + i);
        } else {
            vec_zero(PSD_STRIP, strip + j * PSD_STRIP);
            vec_copy(height, X + first + j * n, strip + j * PSD_STRIP);
        }
    }
}

/* The same, of the transpose. */
INLINED void copy_transposed_strip(int n, const double *X, int first, double *strip)
{
    const int width = int_min(PSD_STRIP, n - first);
    for (int k0 = 0; k0 < PSD_STRIP; k0 += TRANSPOSED_AT_ONCE)
        for (size_t i = 0; i < (size_t)n; i++)
            for (int k = k0; k < k0 + TRANSPOSED_AT_ONCE; k++)
                strip[i * PSD_STRIP + k] = k < width ? X[i + (size_t)(first + k) * n] : 0.0;
}

INLINED void combine_columns(const psd *c, int j, const double *rows, const vector *strip, vector *out)
{
    vector sum[AT_ONCE] = {0};
    for (int p = c->column_start[j]; p < c->column_start[j + 1]; p++) {
        const psd_neighbour e = c->neighbours[p];
        const double value = rows[e.row] * (e.other == j ? 1.0 : M_SQRT1_2);
        UNROLLED
        for (int v = 0; v < AT_ONCE; v++)
            sum[v] += value * strip[e.other * VECTORS + v];
    }
    UNROLLED
    for (int v = 0; v < AT_ONCE; v++)
        out[v] = sum[v];
}

static void product(const psd *c, int first, const double *U, const double *rows, const double *C, double *T,
                    double *strip)
{
    const int n = c->order, height = int_min(PSD_STRIP, n - first);
    copy_strip(n, U, first, strip);
    for (int j = 0; j < n; j++) {
        const size_t at = first + (size_t)j * n;
        double column[PSD_STRIP];
        for (int v = 0; v < VECTORS; v += AT_ONCE)
            combine_columns(c, j, rows, (const vector *)strip + v, (vector *)column + v);
        for (int i = 0; i < height; i++)
            T[at + i] = C ? column[i] + C[at + i] : column[i];
    }
}

static void sums(const psd *c, int size, int first, const double *T, const double *V, double *out,
                 double *strips)
{
    const int n = c->order;
    const vector *left = (const vector *)strips, *right = left + (size_t)n * VECTORS;
    copy_transposed_strip(n, T, first, strips);
    copy_strip(n, V, first, strips + (size_t)n * PSD_STRIP);
    for (int r = 0; r < size; r++) {
        const int i = c->entries[r].i * VECTORS, j = c->entries[r].j * VECTORS;
        vector sum = {0}, mirror = {0};
        UNROLLED
        for (int v = 0; v < VECTORS; v++) {
            sum += left[i + v] * right[j + v];
            mirror += left[j + v] * right[i + v];
        }
        sum += mirror;
        out[r] = 0.0;
        for (int l = 0; l < VECTOR; l++)
            out[r] += sum[l];
    }
}

const psd_kernels KERNELS(PSD) = {product, sums};

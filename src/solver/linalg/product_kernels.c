/* One tile of A is packed at a time. It stays in the nearest cache while the columns of B pass by, a strip at
 * a time and as they are stored, so a product needs no scratch space. */
#include "linalg/product.h"

#include "linalg/vector.h"

enum { STRIP = VECTOR < 8 ? 4 : 8, VECTORS = 3, TILE = VECTORS * VECTOR };

/* A tile's depth, and the columns of B that stay in the second cache. */
enum { DEPTH = 160, COLUMNS = 384 };

typedef struct {
    const vector *packed;
    int rows, depth;
    size_t stride;
    double beta;
} tile;

INLINED void pack_tile(const block_product *p, int top, int from, const tile *t, double *restrict packed)
{
    const size_t stride = t->stride;
    const double alpha = p->alpha;
    if (t->rows < TILE)
        vec_zero(TILE * t->depth, packed);
    if (p->form == FIRST_TRANSPOSED) {
        for (int i = 0; i < t->rows; i++)
            for (int k = 0; k < t->depth; k++)
                packed[k * TILE + i] = alpha * p->A[from + k + (top + i) * stride];
        return;
    }
    for (int k = 0; k < t->depth; k++, packed += TILE) {
        const double *column = p->A + top + (from + k) * stride;
        if (t->rows == TILE)
            for (int v = 0; v < TILE; v += VECTOR)
                *(vector *)(packed + v) = alpha * *(const vector *)(column + v);
        else
            for (int i = 0; i < t->rows; i++)
                packed[i] = alpha * column[i];
    }
}

INLINED void store_column(const tile *t, int vectors, const vector *sums, double *C)
{
    UNROLLED
    for (int v = 0; v < vectors; v++, C += VECTOR) {
        if ((v + 1) * VECTOR <= t->rows) {
            if (t->beta == 0.0)
                *(vector *)C = sums[v];
            else
                *(vector *)C = sums[v] + t->beta * *(vector *)C;
            continue;
        }
        double entries[VECTOR];
        *(vector *)entries = sums[v];
        for (int i = 0; i < t->rows - v * VECTOR; i++)
            C[i] = t->beta == 0.0 ? entries[i] : entries[i] + t->beta * C[i];
    }
}

INLINED void multiply_strip(const tile *t, int vectors, int columns, bool transposed, const double *B,
                            double *C)
{
    const size_t along = transposed ? t->stride : 1, across = transposed ? 1 : t->stride;
    vector sums[STRIP][VECTORS];
    UNROLLED
    for (int k = 0; k < columns * vectors; k++) {
        sums[k / vectors][k % vectors] = (vector){0};
        __builtin_prefetch(C + k / vectors * t->stride + k % vectors * VECTOR, 1);
    }
    const vector *packed = t->packed;
    for (int k = 0; k < t->depth; k++, packed += VECTORS, B += along) {
        vector a[VECTORS];
        for (int v = 0; v < vectors; v++)
            a[v] = packed[v];
        if (transposed)
            __builtin_prefetch(B + 2 * STRIP - 1);
        UNROLLED
        for (int c = 0; c < columns; c++) {
            for (int v = 0; v < vectors; v++)
                sums[c][v] += a[v] * B[c * across];
            IN_ORDER();
        }
    }
    UNROLLED
    for (int c = 0; c < columns; c++)
        store_column(t, vectors, sums[c], C + c * t->stride);
}

INLINED void multiply_strips(const tile *t, int vectors, int columns, bool transposed, const double *B,
                             double *C)
{
    const size_t across = transposed ? 1 : t->stride;
    int j = 0;
    for (; j + STRIP <= columns; j += STRIP)
        multiply_strip(t, vectors, STRIP, transposed, B + j * across, C + j * t->stride);
    for (; j + 2 <= columns; j += 2)
        multiply_strip(t, vectors, 2, transposed, B + j * across, C + j * t->stride);
    if (j < columns)
        multiply_strip(t, vectors, 1, transposed, B + j * across, C + j * t->stride);
}

/* Constants let the compiler keep the sums in registers. */
INLINED void multiply_tile(const tile *t, int columns, bool transposed, const double *B, double *C)
{
    if (t->rows > 2 * VECTOR)
        multiply_strips(t, 3, columns, transposed, B, C);
    else if (t->rows > VECTOR)
        multiply_strips(t, 2, columns, transposed, B, C);
    else
        multiply_strips(t, 1, columns, transposed, B, C);
}

/* The size of parts that are about equal, a multiple of `unit` and at most `most`. */
static int even_part(int whole, int most, int unit)
{
    const int parts = int_max(1, (whole + most - 1) / most);
    return (whole + parts * unit - 1) / (parts * unit) * unit;
}

static void multiply(const block_product *p)
{
    _Alignas(64) double packed[TILE * DEPTH];
    const size_t stride = p->stride;
    const int width = even_part(p->columns, COLUMNS, STRIP), depth = even_part(p->depth, DEPTH, 1);
    for (int j = 0; j < p->columns; j += width)
        for (int k = 0; k < p->depth; k += depth)
            for (int i = 0; i < p->rows; i += TILE) {
                const tile t = {(const vector *)packed, int_min(TILE, p->rows - i),
                                int_min(depth, p->depth - k), stride, k == 0 ? p->beta : 1.0};
                const int columns = int_min(width, p->columns - j);
                pack_tile(p, i, k, &t, packed);
                if (p->form == SECOND_TRANSPOSED)
                    multiply_tile(&t, columns, true, p->B + j + k * stride, p->C + i + j * stride);
                else
                    multiply_tile(&t, columns, false, p->B + k + j * stride, p->C + i + j * stride);
            }
}

const product_kernels KERNELS(PRODUCT) = {multiply};

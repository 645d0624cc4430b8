/* A product is formed a tile at a time, three vectors high and as wide as the registers allow.
 * Its operands are first packed: rows of L tile by tile, and rows of L W strip by strip. */
#include "linalg/block.h"

#include "linalg/vector.h"

enum { STRIP = VECTOR < 8 ? 4 : 8, VECTORS = 3, TILE = VECTORS * VECTOR };
_Static_assert(BLOCK_ROWS % TILE == 0 && BLOCK_ROWS % STRIP == 0, "a block holds whole tiles and strips");

/* From this depth on, a tile takes long enough to fetch its part of C meanwhile. */
enum { PREFETCH_DEPTH = 16 };

/* The columns of C that one strip meets. */
typedef struct {
    const double *packed;
    int depth;
    int first, count;
    double *column[STRIP]; /* past `count`, the last again: the packed zeros leave it as it is */
    const int *place;
} strip;

/* Columns `from` up to `to` of `rows` rows, into tiles with room for `depth` columns. */
INLINED void pack_tiles(int rows, const double *L, size_t stride, int from, int to, int depth,
                        double *restrict packed)
{
    const int whole = rows / TILE * TILE;
    for (int k = from; k < to; k++) {
        const double *column = L + k * stride;
        for (int i = 0; i < whole; i += TILE)
            for (int v = 0; v < TILE; v += VECTOR)
                *(vector *)(packed + i * depth + k * TILE + v) = *(const vector *)(column + i + v);
        for (int v = 0; whole + v < rows; v += VECTOR) {
            vector part = {0};
            if (whole + v + VECTOR <= rows)
                part = *(const vector *)(column + whole + v);
            else
                for (int i = 0; i < VECTOR - 1; i++)
                    part[i] = whole + v + i < rows ? column[whole + v + i] : 0.0;
            *(vector *)(packed + whole * depth + k * TILE + v) = part;
        }
    }
}

INLINED void pack_strip(int count, const double *L, size_t stride, int depth, const double *weight,
                        double *restrict packed)
{
    if (count == STRIP)
        for (int k = 0; k < depth; k++)
            for (int c = 0; c < STRIP; c++)
                packed[k * STRIP + c] = L[k * stride + c] * (weight ? weight[k] : 1.0);
    else
        for (int k = 0; k < depth; k++)
            for (int c = 0; c < STRIP; c++)
                packed[k * STRIP + c] = c < count ? L[k * stride + c] * (weight ? weight[k] : 1.0) : 0.0;
}

/* Takes a vector of sums for each column from rows i up to i + VECTOR, as far as they come before `end`. */
INLINED void subtract_sums(const strip *s, int i, int end, const vector *sums)
{
    const int *place = s->place;
    const bool whole = i >= s->first + STRIP - 1 && i + VECTOR <= end;
    const int top = place ? place[i] : i;
    if (whole && (!place || place[i + VECTOR - 1] - top == VECTOR - 1)) {
        UNROLLED
        for (int c = 0; c < STRIP; c++)
            *(vector *)(s->column[c] + top) -= sums[c];
        return;
    }
    double entries[STRIP][VECTOR];
    UNROLLED
    for (int c = 0; c < STRIP; c++)
        *(vector *)entries[c] = sums[c];
    if (whole) {
        for (int c = 0; c < STRIP; c++)
            for (int r = 0; r < VECTOR; r++)
                s->column[c][place[i + r]] -= entries[c][r];
        return;
    }
    for (int r = 0; r < VECTOR && i + r < end; r++)
        for (int c = 0; c < STRIP; c++)
            if (s->first + c <= i + r)
                s->column[c][place ? place[i + r] : i + r] -= entries[c][r];
}

INLINED void subtract_tile(const strip *s, int vectors, const double *tile, int i, int end)
{
    if (s->depth >= PREFETCH_DEPTH) {
        const int last = int_min(i + vectors * VECTOR, end) - 1;
        for (int c = 0; c < STRIP; c++) {
            __builtin_prefetch(s->column[c] + (s->place ? s->place[(i + last) / 2] : (i + last) / 2), 1);
            __builtin_prefetch(s->column[c] + (s->place ? s->place[last] : last), 1);
        }
    }
    vector sums[VECTORS][STRIP];
    UNROLLED
    for (int k = 0; k < VECTORS * STRIP; k++)
        sums[k / STRIP][k % STRIP] = (vector){0};
    const double *b = s->packed;
    for (int k = 0; k < s->depth; k++, tile += TILE, b += STRIP) {
        vector a[VECTORS];
        for (int v = 0; v < vectors; v++)
            a[v] = *(const vector *)(tile + v * VECTOR);
        UNROLLED
        for (int c = 0; c < STRIP; c++) {
            for (int v = 0; v < vectors; v++)
                sums[v][c] += a[v] * b[c];
            IN_ORDER();
        }
    }
    UNROLLED
    for (int v = 0; v < vectors; v++)
        subtract_sums(s, i + v * VECTOR, end, sums[v]);
}

/* `tiles` holds rows `top` up to `end`, with room for `depth` columns. */
static void subtract_strip(const strip *given, const double *tiles, int depth, int top, int end)
{
    const strip s = *given;
    for (int at = int_max(s.first - top, 0) / VECTOR * VECTOR; top + at < end;) {
        const int within = at % TILE, height = int_min(TILE - within, end - top - at);
        const double *tile = tiles + (at - within) * depth + within;
        if (height > 2 * VECTOR)
            subtract_tile(&s, 3, tile, top + at, end);
        else if (height > VECTOR)
            subtract_tile(&s, 2, tile, top + at, end);
        else
            subtract_tile(&s, 1, tile, top + at, end);
        at += height;
    }
}

INLINED void aim_strip(strip *s, int first, int columns, double *C, size_t stride)
{
    s->first = first;
    s->count = int_min(STRIP, columns - first);
    for (int c = 0; c < STRIP; c++) {
        const int j = int_min(first + c, columns - 1);
        s->column[c] = C + (size_t)(s->place ? s->place[j] : j) * stride;
    }
}

static void update(const block_update *u, double *scratch)
{
    double *tiles = scratch, *strips = scratch + BLOCK_ROWS * u->depth;
    strip s = {.depth = u->depth, .place = u->place};
    for (int top = 0; top < u->rows; top += BLOCK_ROWS) {
        const int end = int_min(top + BLOCK_ROWS, u->rows);
        pack_tiles(end - top, u->L + top, u->L_stride, 0, u->depth, u->depth, tiles);
        for (int j = 0; j < int_min(u->columns, end); j += STRIP) {
            aim_strip(&s, j, u->columns, u->C, u->C_stride);
            s.packed = strips + j * u->depth;
            if (j >= top)
                pack_strip(s.count, u->L + j, u->L_stride, u->depth, u->weight, strips + j * u->depth);
            subtract_strip(&s, tiles, u->depth, top, end);
        }
    }
}

/* Column c of the strip, from row `from` up to `end`, less the strip's earlier columns, and scaled. */
INLINED void finish_column(const strip *s, int c, const double *t, double scale, int from, int end)
{
    double *y = s->column[c];
#pragma GCC ivdep
    for (int i = from; i < end; i++) {
        double value = y[i];
        for (int k = 0; k < c; k++)
            value -= s->column[k][i] * t[k];
        y[i] = scale * value;
    }
}

static void finish_strip(const block_factoring *f, const strip *s, double *scale, double *weight, int top,
                         int end)
{
    UNROLLED
    for (int c = 0; c < STRIP; c++) {
        if (c >= s->count)
            break;
        const int j = s->first + c;
        double t[STRIP] = {0}, pivot = s->column[c][j];
        for (int k = 0; k < c; k++) {
            t[k] = s->column[k][j] * weight[s->first + k];
            pivot -= s->column[k][j] * t[k];
        }
        if (j >= top) {
            const block_pivot chosen = f->choose(f->self, j, pivot);
            s->column[c][j] = chosen.diagonal;
            scale[j] = chosen.scale;
            weight[j] = chosen.weight;
        }
        finish_column(s, c, t, scale[j], int_max(top, j + 1), end);
    }
}

static void factor(const block_factoring *f, double *scratch)
{
    const int depth = f->columns;
    double *tiles = scratch, *strips = scratch + BLOCK_ROWS * depth;
    double scale[BLOCK_WIDTH], weight[BLOCK_WIDTH];
    strip s = {0};
    for (int top = 0; top < f->rows; top += BLOCK_ROWS) {
        const int end = int_min(top + BLOCK_ROWS, f->rows), columns = int_min(f->columns, end);
        double *packed = strips;
        for (int j = 0; j < columns; packed += STRIP * j, j += STRIP) {
            aim_strip(&s, j, f->columns, f->A, f->stride);
            if (j > 0) {
                s.packed = packed;
                s.depth = j;
                if (j >= top)
                    pack_strip(s.count, f->A + j, f->stride, j, weight, packed);
                pack_tiles(end - top, f->A + top, f->stride, j - STRIP, j, depth, tiles);
                subtract_strip(&s, tiles, depth, top, end);
            }
            finish_strip(f, &s, scale, weight, top, end);
        }
    }
}

const block_kernels KERNELS(BLOCK) = {update, factor};

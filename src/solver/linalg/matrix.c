#include "linalg/matrix.h"

#include "base/batch.h"
#include "linalg/vector.h"

/* A product is cut into tiles from this order on. A tile is at most so high and wide, and is summed so deep
 * between polls. BLAS packs both factors anew for each, and so needs higher ones. */
enum {
    LEAST_TILED = 128,
    TILE_ROWS = 192,
    BLAS_TILE_ROWS = 512,
    TILE_COLUMNS = 360,
    TILE_UNIT = 24,
    TILE_DEPTH = 1024
};
enum { REFLECTED_TILE = 16 };

typedef struct {
    int n, row_parts, column_parts;
    product_form form;
    const double *A, *B;
    double beta, *C;
} multiplying;

typedef struct {
    const double *x, *y;
    double alpha, *out;
} summing;

/* Parts begin on multiples of the kernels' own tiles. */
static int part_start(int n, int parts, int part)
{
    return part == parts ? n : (int)(((int64_t)n * part / parts + TILE_UNIT / 2) / TILE_UNIT * TILE_UNIT);
}

static bool multiply_tile(const void *self, int index, runner *r)
{
    const multiplying *m = self;
    const bool first = m->form == FIRST_TRANSPOSED, second = m->form == SECOND_TRANSPOSED;
    const size_t n = m->n;
    const int row_part = index % m->row_parts, column_part = index / m->row_parts;
    const int i = part_start(m->n, m->row_parts, row_part),
              j = part_start(m->n, m->column_parts, column_part);
    const int rows = part_start(m->n, m->row_parts, row_part + 1) - i;
    const int columns = part_start(m->n, m->column_parts, column_part + 1) - j;
    for (int k = 0; k < m->n; k += TILE_DEPTH) {
        if (k > 0 && !runner_may_continue(r))
            return false;
        product_multiply(&(block_product){m->form, rows, columns, int_min(TILE_DEPTH, m->n - k), m->n, 1.0,
                                          m->A + (first ? k + i * n : i + k * n),
                                          m->B + (second ? j + k * n : k + j * n), k == 0 ? m->beta : 1.0,
                                          m->C + i + j * n});
    }
    return true;
}

void matrix_product(context *ctx, int n, product_form form, const double *A, const double *B, double beta,
                    double *C)
{
    multiplying m = {n, 1, 1, form, A, B, beta, C};
    if (n >= LEAST_TILED && ctx) {
        const int rows = product_is_own() ? TILE_ROWS : BLAS_TILE_ROWS;
        m.row_parts = (n + 2 * rows - 1) / (2 * rows) * 2;
        m.column_parts = (n + TILE_COLUMNS - 1) / TILE_COLUMNS;
    }
    batch_run(ctx, &(batch){m.row_parts * m.column_parts, multiply_tile, &m, 2.0 * n * n * n});
}

VECTORISED static void sum_range(const void *self, size_t first, size_t end)
{
    const summing s = *(const summing *)self;
    if (!s.x && !s.y)
        memset(s.out + first, 0, (end - first) * sizeof *s.out);
    else if (!s.y)
        memmove(s.out + first, s.x + first, (end - first) * sizeof *s.out);
    else
        for (size_t i = first; i < end; i++)
            s.out[i] = (s.x ? s.x[i] : 0.0) + s.alpha * s.y[i];
}

void matrix_sum(context *ctx, size_t count, const double *x, double alpha, const double *y, double *out)
{
    batch_ranges(ctx, count, FLOPS_PER_PASSING_ENTRY * (double)count, sum_range,
                 &(summing){x, y, alpha, out});
}

typedef enum { TRANSPOSE, AVERAGE, COPY_UP } reflection;

static inline void reflect(int n, double *A, reflection how)
{
    for (int j0 = 0; j0 < n; j0 += REFLECTED_TILE)
        for (int i0 = j0; i0 < n; i0 += REFLECTED_TILE)
            for (int j = j0; j < int_min(n, j0 + REFLECTED_TILE); j++)
                for (int i = int_max(i0, j + 1); i < int_min(n, i0 + REFLECTED_TILE); i++) {
                    double *low = A + i + (size_t)j * n, *high = A + j + (size_t)i * n;
                    const double was_low = *low;
                    if (how == TRANSPOSE)
                        *low = *high;
                    else if (how == AVERAGE)
                        *low = 0.5 * (was_low + *high);
                    *high = how == TRANSPOSE ? was_low : *low;
                }
}

void matrix_transpose(int n, double *A)
{
    reflect(n, A, TRANSPOSE);
}

void matrix_symmetrise(int n, double *A)
{
    reflect(n, A, AVERAGE);
}

void matrix_mirror(int n, double *A)
{
    reflect(n, A, COPY_UP);
}

/* Solving with the factors, and reading them out. */
#include "linalg/ldl_layout.h"

#include <cblas.h>

#include "linalg/matrix.h"
#include "linalg/vector.h"

/* Below this many entries, a call to BLAS costs more than it saves. */
enum { LEAST_FOR_BLAS = 600, TRIANGLE_STRIP = 16 };

static inline bool is_large(const panel *p)
{
    return p->width >= 4 && (int64_t)p->width * p->height >= LEAST_FOR_BLAS;
}

/* In both sweeps, v holds the entries of the right-hand side on the rows of the panel. */
VECTORISED static void forward_block(const panel *p, double *restrict v)
{
    const size_t height = (size_t)p->height;
    const int strip = is_large(p) ? TRIANGLE_STRIP : p->width;
    for (int first = 0; first < p->width; first += strip) {
        const int last = int_min(first + strip, p->width), end = is_large(p) ? last : p->height;
        for (int j = first; j < last; j++) {
            const double *column = p->L + j * height, vj = v[j];
            for (int i = j + 1; i < end; i++)
                v[i] -= column[i] * vj;
        }
        if (end < p->height)
            cblas_dgemv(CblasColMajor, CblasNoTrans, p->height - last, last - first, -1.0,
                        p->L + first * height + last, p->height, v + first, 1, 1.0, v + last, 1);
    }
}

static inline double short_dot(int n, const double *a, const double *b)
{
    double lane[4] = {0};
    int i = 0;
    for (; i + 4 <= n; i += 4)
        for (int k = 0; k < 4; k++)
            lane[k] += a[i + k] * b[i + k];
    for (; i < n; i++)
        lane[0] += a[i] * b[i];
    return (lane[0] + lane[1]) + (lane[2] + lane[3]);
}

VECTORISED static void backward_block(const panel *p, double *restrict v)
{
    const size_t height = (size_t)p->height;
    const int strip = is_large(p) ? TRIANGLE_STRIP : p->width;
    for (int first = (p->width - 1) / strip * strip; first >= 0; first -= strip) {
        const int last = int_min(first + strip, p->width), end = is_large(p) ? last : p->height;
        if (end < p->height)
            cblas_dgemv(CblasColMajor, CblasTrans, p->height - last, last - first, -1.0,
                        p->L + first * height + last, p->height, v + last, 1, 1.0, v + first, 1);
        for (int j = last - 1; j >= first; j--)
            v[j] -= short_dot(end - j - 1, p->L + j * height + j + 1, v + j + 1);
    }
}

static inline void forward(const panel *p, double *restrict x, double *restrict v)
{
    if (p->width == 1) {
        const double xj = x[p->first];
        for (int i = 1; i < p->height; i++)
            x[p->rows[i]] -= p->L[i] * xj;
        return;
    }
    for (int i = 0; i < p->height; i++)
        v[i] = x[p->rows[i]];
    forward_block(p, v);
    for (int i = 0; i < p->height; i++)
        x[p->rows[i]] = v[i];
}

static inline void backward(const panel *p, const double *inverse_pivot, double *restrict x,
                            double *restrict v)
{
    if (p->width == 1) {
        double sum = x[p->first] * inverse_pivot[p->first];
        for (int i = p->height - 1; i > 0; i--)
            sum -= p->L[i] * x[p->rows[i]];
        x[p->first] = sum;
        return;
    }
    for (int j = 0; j < p->width; j++)
        v[j] = x[p->first + j] * inverse_pivot[p->first + j];
    for (int i = p->width; i < p->height; i++)
        v[i] = x[p->rows[i]];
    backward_block(p, v);
    for (int j = 0; j < p->width; j++)
        x[p->first + j] = v[j];
}

/* ---- Panels large enough to share among threads ---- */

/* The rectangle under a panel's triangle is cut into parts: by rows going forward, and by columns going back.
 * Each strip of it serves every right-hand side while it is in cache. */
enum { LEAST_SHARED_ENTRIES = 25000, PART_ROWS = 400, PART_COLUMNS = 32, MOST_ROW_PARTS = 16 };

typedef struct {
    const panel *p;
    int count, parts;
    size_t n, tallest;
    double *x, *v; /* `count` of each, n and `tallest` apart */
} sweep;

static inline bool is_shared(const panel *p)
{
    return (int64_t)p->width * (p->height - p->width) >= LEAST_SHARED_ENTRIES;
}

static void solve_triangle(const sweep *s, CBLAS_TRANSPOSE how)
{
    const panel *p = s->p;
    for (int r = 0; r < s->count; r++)
        cblas_dtrsv(CblasColMajor, CblasLower, how, CblasUnit, p->width, p->L, p->height,
                    s->x + r * s->n + p->first, 1);
}

static bool forward_part(const void *self, int index, runner *unused)
{
    (void)unused;
    const sweep *s = self;
    const panel *p = s->p;
    const int64_t below = p->height - p->width;
    const int top = p->width + (int)(below * index / s->parts),
              end = p->width + (int)(below * (index + 1) / s->parts);
    for (int j = 0; j < p->width; j += PART_COLUMNS)
        for (int r = 0; r < s->count; r++)
            cblas_dgemv(CblasColMajor, CblasNoTrans, end - top, int_min(PART_COLUMNS, p->width - j), 1.0,
                        p->L + (size_t)j * p->height + top, p->height, s->x + r * s->n + p->first + j, 1,
                        j > 0, s->v + r * s->tallest + top, 1);
    for (int r = 0; r < s->count; r++)
        for (int i = top; i < end; i++)
            s->x[r * s->n + p->rows[i]] -= s->v[r * s->tallest + i];
    return true;
}

static bool backward_part(const void *self, int index, runner *unused)
{
    (void)unused;
    const sweep *s = self;
    const panel *p = s->p;
    const int j = index * PART_COLUMNS;
    for (int r = 0; r < s->count; r++)
        cblas_dgemv(CblasColMajor, CblasTrans, p->height - p->width, int_min(PART_COLUMNS, p->width - j),
                    -1.0, p->L + (size_t)j * p->height + p->width, p->height,
                    s->v + r * s->tallest + p->width, 1, 1.0, s->x + r * s->n + p->first + j, 1);
    return true;
}

static void run_parts(const ldl *f, const sweep *s, bool (*part)(const void *self, int index, runner *r))
{
    const double entries = (double)s->p->width * (s->p->height - s->p->width);
    batch_run(f->ctx, &(batch){s->parts, part, s, 4.0 * FLOPS_PER_PASSING_ENTRY * entries, .brief = true});
}

static void forward_shared(const ldl *f, sweep s)
{
    solve_triangle(&s, CblasNoTrans);
    s.parts = 2 * int_min(MOST_ROW_PARTS / 2, int_max(1, (s.p->height - s.p->width) / (2 * PART_ROWS)));
    run_parts(f, &s, forward_part);
}

static void backward_shared(const ldl *f, sweep s)
{
    const panel *p = s.p;
    for (int r = 0; r < s.count; r++) {
        double *x = s.x + r * s.n;
        for (int j = p->first; j < p->first + p->width; j++)
            x[j] *= f->inverse_pivot[j];
        for (int i = p->width; i < p->height; i++)
            s.v[r * s.tallest + i] = x[p->rows[i]];
    }
    s.parts = (p->width + PART_COLUMNS - 1) / PART_COLUMNS;
    run_parts(f, &s, backward_part);
    solve_triangle(&s, CblasTrans);
}

/* ---- The whole solve ---- */

size_t ldl_solve_scratch_bytes(const ldl *f)
{
    return sizeof(double) * ((size_t)f->n + f->tallest) * LDL_MOST_COLUMNS;
}

static inline void solve(ldl *f, int count, double *const *b)
{
    const size_t n = (size_t)f->n;
    double *v = f->scratch, *x = v + (size_t)f->tallest * count;
    for (int r = 0; r < count; r++)
        for (size_t k = 0; k < n; k++)
            x[r * n + k] = b[r][f->perm[k]];
    for (int s = 0; s < f->panel_count; s++)
        if (is_shared(&f->panels[s]))
            forward_shared(f, (sweep){&f->panels[s], count, 0, n, f->tallest, x, v});
        else
            for (int r = 0; r < count; r++)
                forward(&f->panels[s], x + r * n, v);
    for (int s = f->panel_count - 1; s >= 0; s--)
        if (is_shared(&f->panels[s]))
            backward_shared(f, (sweep){&f->panels[s], count, 0, n, f->tallest, x, v});
        else
            for (int r = 0; r < count; r++)
                backward(&f->panels[s], f->inverse_pivot, x + r * n, v);
    for (int r = 0; r < count; r++)
        for (size_t k = 0; k < n; k++)
            b[r][f->perm[k]] = x[r * n + k];
}

void ldl_solve(ldl *f, double *b)
{
    solve(f, 1, &b);
}

void ldl_solve_many(ldl *f, int count, double *const *b)
{
    solve(f, count, b);
}

bool ldl_square_root(const ldl *f, arena *a, csc *F)
{
    arena scratch = arena_on(a->budget);
    csc transposed;
    bool built = csc_new(&scratch, f->n, f->n, (int64_t)f->value_count, &transposed);
    if (built) {
        int rank = 0, count = 0;
        for (const panel *p = f->panels; p < f->panels + f->panel_count; p++) {
            for (int j = 0; j < p->width; j++) {
                if (f->was_replaced[p->first + j])
                    continue;
                const double *column = p->L + (size_t)j * p->height, root = sqrt(column[j]);
                for (int i = j; i < p->height; i++) {
                    transposed.row[count] = f->perm[p->rows[i]];
                    transposed.val[count] = i == j ? root : root * column[i];
                    count += transposed.val[count] != 0.0;
                }
                transposed.colptr[++rank] = count;
            }
        }
        transposed.cols = rank;
        built = csc_transpose(a, &transposed, F);
    }
    arena_free(&scratch);
    return built;
}

#include "conic/magnify.h"

#include "linalg/vector.h"

enum { MOST_DEPTH = 2 };

/* Operations in double length that setting up may take, the second once the gate has nearly accepted a
 * point, and copies of G that solving may hold. */
static const double MOST_WORK = 4e8, CHEAP_WORK = 2e7, COPIES_OF_G = 16.0;

/* Numbers that are each the unevaluated sum of two doubles. */
typedef struct {
    double *high, *low;
} twofold;

typedef struct {
    hsd *outer;
    int width;     /* n + 1 */
    double *T;     /* by rows, each followed by its entry of x0 */
    double shrink; /* R is this multiple of the cones' own */
    twofold sum;   /* one row of `width` */
    verdict best;
} lens;

static twofold twofold_new(arena *a, size_t count)
{
    return (twofold){ARENA_NEW(a, double, count), ARENA_NEW(a, double, count)};
}

static twofold twofold_at(twofold v, size_t place)
{
    return (twofold){v.high + place, v.low + place};
}

static void twofold_zero(int n, twofold v)
{
    vec_zero(n, v.high);
    vec_zero(n, v.low);
}

/* y += alpha x. The errors of each product and sum are found exactly. x.low may be NULL. */
VECTORISED static void twofold_axpy(int n, double alpha, twofold x, twofold y)
{
    for (int i = 0; i < n; i++) {
        const double product = alpha * x.high[i], sum = y.high[i] + product, added = sum - y.high[i];
        y.low[i] += (y.high[i] - (sum - added)) + (product - added) + fma(alpha, x.high[i], -product);
        y.high[i] = sum;
    }
    if (x.low)
        vec_axpy(n, alpha, x.low, y.low);
}

/* out = (X R)'. */
static void times_root(int n, twofold X, const double *R, twofold out)
{
    twofold_zero(n * n, out);
    for (int j = 0; j < n; j++)
        for (int k = 0; k < n; k++)
            twofold_axpy(n, R[k + j * n], twofold_at(X, (size_t)k * n), twofold_at(out, (size_t)j * n));
    matrix_transpose(n, out.high);
    matrix_transpose(n, out.low);
}

/* ---- The magnified problem ---- */

static twofold row_of_T(const lens *m, int k)
{
    return (twofold){m->T + (size_t)k * m->width, NULL};
}

/* Row i of [A T, A x0 - b]. */
static void transform_row(const lens *m, int i, twofold out)
{
    const form *f = &m->outer->f;
    twofold_zero(m->width, out);
    out.high[f->n] = -f->b[i];
    for (int p = f->At.colptr[i]; p < f->At.colptr[i + 1]; p++)
        twofold_axpy(m->width, f->At.val[p], row_of_T(m, f->At.row[p]), out);
}

/* The last column is -h. */
static void set_entry(problem *p, int i, int j, double value)
{
    if (j < p->n)
        p->G.val[i + (size_t)j * p->p] = value;
    else
        p->h[i] = -value;
}

static bool transform_matrix_cone(arena *a, const lens *m, const cone_block *k, int first, problem *p)
{
    const psd *c = k->state;
    const int n = c->order;
    const twofold rows = twofold_new(a, (size_t)k->size * m->width);
    const twofold X = twofold_new(a, matrix_entries(n)), Y = twofold_new(a, matrix_entries(n));
    if (a->failed)
        return false;
    for (int r = 0; r < k->size; r++)
        transform_row(m, k->at + r, twofold_at(rows, (size_t)r * m->width));
    for (int j = 0; j < m->width && !context_interrupted(m->outer->ctx); j++) {
        twofold_zero(n * n, X);
        for (int r = 0; r < k->size; r++) {
            const psd_entry e = c->entries[r];
            const twofold value = twofold_at(rows, (size_t)r * m->width + j);
            twofold_axpy(1, 1.0 / psd_weight(e), value, twofold_at(X, e.i + e.j * n));
        }
        matrix_mirror(n, X.high);
        matrix_mirror(n, X.low);
        times_root(n, X, c->R, Y);
        times_root(n, Y, c->R, X);
        for (int col = 0, row = first; col < n; col++)
            for (int i = col; i < n; i++)
                set_entry(p, row++, j,
                          m->shrink * m->shrink * psd_weight((psd_entry){i, col}) *
                              (X.high[i + col * n] + X.low[i + col * n]));
    }
    return !context_ended(m->outer->ctx);
}

static void transform_objective(const lens *m, problem *p)
{
    const form *f = &m->outer->f;
    twofold_zero(m->width, m->sum);
    for (int k = 0; k < f->n; k++)
        twofold_axpy(m->width, f->c[k] / f->scale.cost, row_of_T(m, k), m->sum);
    vec_sum(f->n, m->sum.high, 1.0, m->sum.low, p->c);
    p->offset = f->p->offset + m->sum.high[f->n] + m->sum.low[f->n];
}

static int magnified_rows(const form *f)
{
    return f->vector_rows + form_packed_rows(f);
}

static bool build_problem(arena *a, const lens *m, problem *p)
{
    const form *f = &m->outer->f;
    const int rows = magnified_rows(f);
    if (!problem_new(a, f->n, 0, rows, f->cone_count, p) ||
        !csc_new(a, rows, f->n, (int64_t)rows * f->n, &p->G))
        return false;
    for (int j = 0; j < f->n; j++) {
        p->G.colptr[j + 1] = (j + 1) * rows;
        for (int i = 0; i < rows; i++)
            p->G.row[i + j * rows] = i;
    }
    for (int i = 0; i < f->vector_rows; i++) {
        transform_row(m, i, m->sum);
        for (int j = 0; j < m->width; j++)
            set_entry(p, i, j, m->sum.high[j] + m->sum.low[j]);
    }
    for (int k = 0, first = 0; k < f->cone_count; first += cone_rows(&p->cones[k++])) {
        p->cones[k] = f->cones[k].about;
        if (k >= f->first_psd && !transform_matrix_cone(a, m, &f->cones[k], first, p))
            return false;
    }
    csc_drop_zeros(&p->G);
    transform_objective(m, p);
    return true;
}

/* ---- The way back ---- */

static void restore_primal(const lens *m, const solution *magnified, double *x)
{
    const int n = m->width - 1;
    for (int k = 0; k < n; k++) {
        const twofold row = row_of_T(m, k);
        double high = magnified->kind == SOLUTION_POINT ? row.high[n] : 0.0, low = 0.0;
        for (int j = k; j < n; j++)
            twofold_axpy(1, magnified->x[j], (twofold){row.high + j, NULL}, (twofold){&high, &low});
        x[k] = high + low;
    }
}

static void restore_dual(const lens *m, const double *w, double *z)
{
    const form *f = &m->outer->f;
    vec_copy(f->vector_rows, w, z);
    w += f->vector_rows;
    for (int k = f->first_psd; k < f->cone_count; w += psd_packed_rows(f->cones[k++].degree)) {
        const psd *c = f->cones[k].state;
        double *Z = z + c->matrix_at;
        psd_unpack(&f->cones[k], w, z);
        matrix_product(m->outer->ctx, c->order, PLAIN, c->R, Z, 0.0, f->shared->first);
        matrix_product(m->outer->ctx, c->order, SECOND_TRANSPOSED, f->shared->first, c->R, 0.0, Z);
        vec_scale(c->order * c->order, m->shrink * m->shrink, Z);
    }
    vec_scale((int)f->dual_length, f->scale.cost, z);
}

static verdict restore_and_offer(void *self, const solution *magnified)
{
    lens *m = self;
    hsd *w = m->outer;
    restore_primal(m, magnified, w->trial.x);
    restore_dual(m, magnified->w, w->trial.v.z);
    form_to_solution(&w->f, &w->trial, &w->candidate);
    w->candidate.kind = magnified->kind;
    const verdict result = task_offer(w->task, &w->candidate);
    m->best.accepted = result.accepted;
    if (magnified->kind == SOLUTION_POINT)
        m->best.error = smaller(result.error, m->best.error);
    else
        w->certified |= result.error <= 1.0;
    return result;
}

bool magnify_applies(const hsd *w)
{
    const form *f = &w->f;
    if (w->depth >= MOST_DEPTH || !kkt_is_precise(newton_matrix(w->newton)) || csc_nonzeros(&f->Q) > 0)
        return false;
    double work = csc_nonzeros(&f->At) + f->rows;
    for (int k = f->first_psd; k < f->cone_count; k++)
        work += 2.0 * pow(f->cones[k].degree, 3);
    return work * f->n <= (hsd_is_near(w) ? CHEAP_WORK : MOST_WORK) &&
           hsd_has_room(w, COPIES_OF_G * sizeof(double) * magnified_rows(f) * f->n);
}

verdict magnify_and_solve(hsd *w)
{
    const int n = w->f.n;
    arena a = context_arena(w->ctx);
    lens m = {w,
              n + 1,
              ARENA_NEW(&a, double, (size_t)n *(n + 1)),
              pow(w->mu, -0.25),
              twofold_new(&a, n + 1),
              {false, INFINITY}};
    for (int k = 0; k < n && !a.failed; k++) {
        double *row = row_of_T(&m, k).high;
        row[k] = sqrt(w->mu);
        kkt_solve_half(newton_matrix(w->newton), row);
        row[n] = w->at.x[k];
    }
    problem p;
    if (!a.failed && build_problem(&a, &m, &p)) {
        const task inner = {
            .ctx = w->ctx, .p = &p, .mirrored = w->task->mirrored, .offer = restore_and_offer, .judge = &m};
        hsd_solve(&inner, w->depth + 1);
    }
    arena_free(&a);
    return m.best;
}

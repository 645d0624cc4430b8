/* From a problem to its tableau: scaling and allocation. Every scale is a power of two, which is exact. */
#include "problem/scaling.h"
#include "simplex/tableau.h"

static const tolerances FIRST_TOLERANCES = {.primal = 1e-7, .dual = 1e-7, .pivot = 1e-9};
/* Columns are centred if one would have to be scaled up by more than this. */
static const double FAR_APART = 1e4;
static const double LEAST_SCALE = 0x1p-100, GREATEST_SCALE = 0x1p100;
/* The typical bound is brought into this range, where absolute tolerances make sense. */
static const double LEAST_TYPICAL_BOUND = 1.0, GREATEST_TYPICAL_BOUND = 0x1p13;
/* No run of the method has been seen to need a tenth of this. */
enum { ITERATIONS_PER_VARIABLE = 200, SPARE_ITERATIONS = 10000 };

static double inverse_root(double square)
{
    return square > 0.0 ? clamp(1.0 / sqrt(square), LEAST_SCALE, GREATEST_SCALE) : 1.0;
}

/* Gives each row, and then each column, a length near 1. Returns the greatest scale of a column. */
static double normalise(const csc *A, double *row, double *col)
{
    vec_zero(A->rows, row);
    for (int j = 0; j < A->cols; j++)
        for (int k = A->colptr[j]; k < A->colptr[j + 1]; k++)
            row[A->row[k]] += (A->val[k] * col[j]) * (A->val[k] * col[j]);
    for (int i = 0; i < A->rows; i++)
        row[i] = scaling_power_of_two(inverse_root(row[i]));
    double greatest = 1.0;
    for (int j = 0; j < A->cols; j++) {
        double square = 0.0;
        for (int k = A->colptr[j]; k < A->colptr[j + 1]; k++)
            square += (A->val[k] * row[A->row[k]]) * (A->val[k] * row[A->row[k]]);
        col[j] = scaling_power_of_two(inverse_root(square));
        greatest = larger(greatest, col[j]);
    }
    return greatest;
}

/* Fills in M and `unit`. A modeller's own units for the variables tend to need fewer iterations than
 * centred ones, so they are kept unless they are far apart. */
static void scale_matrix(tableau *s, const csc *A)
{
    double *col = s->unit, *row = s->unit + s->n;
    vec_fill(s->n, 1.0, col);
    if (normalise(A, row, col) > FAR_APART) {
        scaling_centre(A, row, col, s->tau);
        normalise(A, row, col);
    }
    csc *M = &s->M;
    for (int j = 0; j < s->n; j++) {
        for (int k = A->colptr[j]; k < A->colptr[j + 1]; k++) {
            M->row[k] = A->row[k];
            M->val[k] = A->val[k] * row[A->row[k]] * col[j];
        }
        M->colptr[j + 1] = A->colptr[j + 1];
    }
    for (int i = 0, k = csc_nonzeros(A); i < s->m; i++, k++) {
        row[i] = 1.0 / row[i];
        M->row[k] = i;
        M->val[k] = 1.0;
        M->colptr[s->n + i + 1] = k + 1;
    }
}

/* The geometric mean, to a power of two, of the nonzero magnitudes below `limit`; 0 if there are none. */
static double typical_size(int count, const double *a, const double *b, double limit)
{
    int64_t exponents = 0, found = 0;
    for (int k = 0; k < 2 * count; k++) {
        const double size = fabs(k < count ? a[k] : b[k - count]);
        if (size > 0.0 && size < limit) {
            exponents += ilogb(size);
            found++;
        }
    }
    return found ? scaling_power_of_two(exp2((double)exponents / (double)found)) : 0.0;
}

/* What to divide the bounds by. Distant ones, which mostly stand for none, count only if all are. */
static double bound_unit(const tableau *s)
{
    double typical = typical_size(s->total, s->given.lower, s->given.upper, DISTANT_BOUND);
    if (typical == 0.0)
        typical = typical_size(s->total, s->given.lower, s->given.upper, INFINITY);
    return typical == 0.0 ? 1.0 : typical / clamp(typical, LEAST_TYPICAL_BOUND, GREATEST_TYPICAL_BOUND);
}

static void scale_vectors(tableau *s, const problem *p)
{
    const lp_vectors v = s->given;
    for (int j = 0; j < s->total; j++) {
        v.lower[j] = (j < s->n ? p->lower[j] : -p->row_upper[j - s->n]) / s->unit[j];
        v.upper[j] = (j < s->n ? p->upper[j] : -p->row_lower[j - s->n]) / s->unit[j];
    }
    const double shrink = bound_unit(s);
    vec_scale(s->total, shrink, s->unit);
    vec_scale(s->total, 1.0 / shrink, v.lower);
    vec_scale(s->total, 1.0 / shrink, v.upper);

    for (int j = 0; j < s->n; j++)
        v.cost[j] = p->c[j] * s->unit[j];
    s->cost_unit = typical_size(s->n, v.cost, v.cost, INFINITY);
    if (s->cost_unit == 0.0)
        s->cost_unit = 1.0;
    vec_scale(s->n, 1.0 / s->cost_unit, v.cost);
}

static lp_vectors lp_vectors_new(arena *a, int count)
{
    return (lp_vectors){ARENA_NEW(a, double, count), ARENA_NEW(a, double, count),
                        ARENA_NEW(a, double, count)};
}

static bool allocate(tableau *s, int64_t entries)
{
    arena *a = &s->arena;
    const int m = s->m, total = s->total;
    if (!csc_new(a, m, total, entries, &s->M))
        return false;
    s->unit = ARENA_NEW(a, double, total);
    s->given = lp_vectors_new(a, total);
    s->work = lp_vectors_new(a, total);
    s->head = ARENA_NEW(a, int, m);
    s->position = ARENA_NEW(a, int, total);
    s->basic = ARENA_NEW(a, basic_variable, m);
    s->x = ARENA_NEW(a, double, total);
    s->d = ARENA_NEW(a, double, total);
    s->move = ARENA_NEW(a, int8_t, total);
    s->factors = lu_new(s->ctx, a, &s->M);
    s->rho = packed_new(a, m);
    s->column = packed_new(a, m);
    s->scratch = packed_new(a, m);
    s->tau = ARENA_NEW(a, double, m + 1);
    s->proof = packed_new(a, m);
    s->ray = packed_new(a, m + 1);
    return !a->failed;
}

bool tableau_init(tableau *s, const task *t)
{
    const problem *p = t->p;
    *s = (tableau){.task = t,
                   .ctx = t->ctx,
                   .arena = context_arena(t->ctx),
                   .n = p->n,
                   .m = p->m,
                   .total = p->n + p->m,
                   .tolerance = FIRST_TOLERANCES,
                   .most_effort = INFINITY,
                   .last_report = -1,
                   .next_report = 1};
    s->most_iterations = (int64_t)ITERATIONS_PER_VARIABLE * s->total + SPARE_ITERATIONS;
    if (!allocate(s, (int64_t)csc_nonzeros(&p->A) + p->m))
        return false;
    scale_matrix(s, &p->A);
    scale_vectors(s, p);
    vec_copy(s->total, s->given.lower, s->work.lower);
    vec_copy(s->total, s->given.upper, s->work.upper);
    tableau_restore_costs(s);
    return true;
}

void tableau_free(tableau *s)
{
    arena_free(&s->arena);
}

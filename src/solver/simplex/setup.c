/* From a problem to its tableau: scaling and allocation. Every scale is a power of two, which is exact. */
#include "simplex/tableau.h"

static const tolerances FIRST_TOLERANCES = {.primal = 1e-7, .dual = 1e-7, .pivot = 1e-9};
enum { MOST_SCALING_PASSES = 8 };
/* Scaling ends once a pass changes no column by more than this factor. */
static const double SETTLED = 2.0;
static const double LEAST_SCALE = 0x1p-100, GREATEST_SCALE = 0x1p100;
/* A tiny entry moves its line's scale no further than one of this size beside the largest would. */
static const double LEAST_SHARE = 1e-8;
/* The typical bound is brought into this range, where absolute tolerances make sense. */
static const double LEAST_TYPICAL_BOUND = 1.0, GREATEST_TYPICAL_BOUND = 1e4;
/* No run of the method has been seen to need a tenth of this. */
enum { ITERATIONS_PER_VARIABLE = 200, SPARE_ITERATIONS = 10000 };

static double nearest_power_of_two(double value)
{
    const double raised = clamp(value, LEAST_SCALE, GREATEST_SCALE) * M_SQRT2;
    uint64_t bits = 0;
    memcpy(&bits, &raised, sizeof bits);
    bits &= (uint64_t)0x7ff << 52;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static double centring_scale(double least, double greatest)
{
    if (greatest == 0.0)
        return 1.0;
    const double centre = greatest * sqrt(larger(least / greatest, LEAST_SHARE));
    return clamp(1.0 / centre, LEAST_SCALE, GREATEST_SCALE);
}

/* Centres each column's extreme magnitudes on 1, and then each row's. Returns the most that a column moved. */
static double geometric_pass(const csc *A, double *row, double *col, double *least, double *greatest, bool first)
{
    double change = 1.0;
    vec_fill(A->rows, INFINITY, least);
    vec_zero(A->rows, greatest);
    for (int j = 0; j < A->cols; j++) {
        const packed column = packed_column(A, j);
        if (!first) {
            double low = INFINITY, high = 0.0;
            for (int k = 0; k < column.count; k++) {
                const double size = fabs(column.val[k]) * row[column.index[k]];
                low = smaller(low, size);
                high = larger(high, size);
            }
            const double scale = centring_scale(low, high);
            change = larger(change, larger(scale / col[j], col[j] / scale));
            col[j] = scale;
        }
        for (int k = 0; k < column.count; k++) {
            const int i = column.index[k];
            const double size = fabs(column.val[k]) * col[j];
            least[i] = smaller(least[i], size);
            greatest[i] = larger(greatest[i], size);
        }
    }
    for (int i = 0; i < A->rows; i++)
        row[i] = centring_scale(least[i], greatest[i]);
    return change;
}

/* Fills in M, and `unit`: a column's scale, or one over a row's. */
static void scale_matrix(tableau *s, const csc *A)
{
    double *row = s->tau, *col = s->unit;
    vec_fill(s->n, 1.0, col);
    geometric_pass(A, row, col, s->rho.val, s->column.val, true);
    for (int pass = 1; pass < MOST_SCALING_PASSES; pass++)
        if (geometric_pass(A, row, col, s->rho.val, s->column.val, false) < SETTLED)
            break;
    for (int i = 0; i < s->m; i++)
        row[i] = nearest_power_of_two(row[i]);

    csc *M = &s->M;
    for (int j = 0; j < s->n; j++) {
        double high = 0.0;
        for (int k = A->colptr[j]; k < A->colptr[j + 1]; k++)
            high = larger(high, fabs(A->val[k]) * row[A->row[k]]);
        col[j] = high > 0.0 ? nearest_power_of_two(1.0 / high) : 1.0;
        for (int k = A->colptr[j]; k < A->colptr[j + 1]; k++) {
            M->row[k] = A->row[k];
            M->val[k] = A->val[k] * row[A->row[k]] * col[j];
        }
        M->colptr[j + 1] = A->colptr[j + 1];
    }
    for (int i = 0, k = csc_nonzeros(A); i < s->m; i++, k++) {
        s->unit[s->n + i] = 1.0 / row[i];
        M->row[k] = i;
        M->val[k] = 1.0;
        M->colptr[s->n + i + 1] = k + 1;
    }
}

/* The geometric mean of the magnitudes that are neither zero nor infinite, to a power of two; or 1. */
static double typical_size(int count, const double *a, const double *b)
{
    int64_t exponents = 0, found = 0;
    for (int k = 0; k < 2 * count; k++) {
        uint64_t bits = 0;
        memcpy(&bits, k < count ? &a[k] : &b[k - count], sizeof bits);
        const int exponent = (int)(bits >> 52 & 0x7ff);
        const bool counts = exponent != 0 && exponent != 0x7ff;
        exponents += counts ? exponent - 1023 : 0;
        found += counts;
    }
    return found ? nearest_power_of_two(exp2((double)exponents / (double)found)) : 1.0;
}

static void scale_vectors(tableau *s, const problem *p)
{
    const lp_vectors v = s->given;
    for (int j = 0; j < s->total; j++) {
        v.lower[j] = (j < s->n ? p->lower[j] : -p->row_upper[j - s->n]) / s->unit[j];
        v.upper[j] = (j < s->n ? p->upper[j] : -p->row_lower[j - s->n]) / s->unit[j];
    }
    const double bound = typical_size(s->total, v.lower, v.upper);
    const double shrink = nearest_power_of_two(bound / clamp(bound, LEAST_TYPICAL_BOUND, GREATEST_TYPICAL_BOUND));
    vec_scale(s->total, shrink, s->unit);
    vec_scale(s->total, 1.0 / shrink, v.lower);
    vec_scale(s->total, 1.0 / shrink, v.upper);

    for (int j = 0; j < s->n; j++)
        v.cost[j] = p->c[j] * s->unit[j];
    s->cost_unit = typical_size(s->n, v.cost, v.cost);
    vec_scale(s->n, 1.0 / s->cost_unit, v.cost);
}

static lp_vectors lp_vectors_new(arena *a, int count)
{
    return (lp_vectors){ARENA_NEW(a, double, count), ARENA_NEW(a, double, count), ARENA_NEW(a, double, count)};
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
    s->row = packed_new(a, total);
    s->column = packed_new(a, m);
    s->scratch = packed_new(a, m);
    s->tau = ARENA_NEW(a, double, m + 1);
    s->breakpoints = ARENA_NEW(a, breakpoint, int_max(s->n, 2 * m) + 1);
    s->infeasible_rows = ranking_new(a, m);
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
                   .next_report = 1};
    s->most_iterations = (int64_t)ITERATIONS_PER_VARIABLE * s->total + SPARE_ITERATIONS;
    if (!allocate(s, (int64_t)csc_nonzeros(&p->A) + p->m))
        return false;
    scale_matrix(s, &p->A);
    scale_vectors(s, p);
    vec_copy(s->total, s->given.lower, s->work.lower);
    vec_copy(s->total, s->given.upper, s->work.upper);
    tableau_restore_costs(s);
    return row_copy_init(s);
}

void tableau_free(tableau *s)
{
    arena_free(&s->arena);
}

#include "problem/scaling.h"

#include "linalg/vector.h"

enum { MOST_PASSES = 10, MOST_CENTRING_PASSES = 8 };
/* Entries within this factor of 1 are as good as powers of two can make them. */
static const double BALANCED = 2.0;
/* Keeps a scaled finite bound finite, and its square too. */
static const double MOST_FACTOR = 0x1p100;
/* A tiny entry moves its line's centre no further than one of this size beside the largest would. */
static const double LEAST_SHARE = 1e-8;

double scaling_power_of_two(double value)
{
    uint64_t bits = 0;
    value = clamp(value, 1.0 / MOST_FACTOR, MOST_FACTOR) * M_SQRT2;
    memcpy(&bits, &value, sizeof bits);
    bits &= 0x7FF0000000000000U;
    memcpy(&value, &bits, sizeof bits);
    return value;
}

/* Raises each row's and column's entry of `most` to its largest scaled magnitude in M. */
static void measure(const csc *M, const double *row, const double *col, double *row_most, double *col_most)
{
    if (!csc_nonzeros(M))
        return;
    for (int j = 0; j < M->cols; j++) {
        double most = col_most[j];
        for (int k = M->colptr[j]; k < M->colptr[j + 1]; k++) {
            const int i = M->row[k];
            const double size = fabs(M->val[k]) * row[i] * col[j];
            most = larger(size, most);
            row_most[i] = larger(size, row_most[i]);
        }
        col_most[j] = larger(most, col_most[j]);
    }
}

void scaling_share_within_cones(const problem *p, double *size)
{
    for (int k = 0; k < p->cone_count; size += cone_rows(&p->cones[k++]))
        if (!cone_is_linear(&p->cones[k]))
            vec_fill(cone_rows(&p->cones[k]), vec_largest(cone_rows(&p->cones[k]), size), size);
}

/* Ruiz's step. Clears `most`, and returns how far from 1 its worst entry was. */
static double rebalance(int n, double *most, double *factor)
{
    double worst = 1.0;
    for (int i = 0; i < n; i++) {
        const double size = most[i] > 0 ? most[i] : 1.0, step = 1.0 / sqrt(size);
        worst = larger(larger(size, step * step), worst);
        factor[i] *= step;
        most[i] = 0.0;
    }
    return worst;
}

bool scaling_new(arena *a, const problem *p, scaling *out)
{
    const size_t count = (size_t)p->n + (size_t)p->m + (size_t)p->p;
    double *factors = ARENA_NEW(a, double, count);
    if (!factors)
        return false;
    for (size_t k = 0; k < count; k++)
        factors[k] = 1.0;
    *out = (scaling){.col = factors, .row = factors + p->n, .cone = factors + p->n + p->m, .cost = 1.0};
    return true;
}

bool scaling_balance(arena *a, const problem *p, scaling *s)
{
    arena scratch = arena_on(a->budget);
    const int count = p->n + p->m + p->p;
    double *most = ARENA_NEW(&scratch, double, count);
    if (!most)
        return false;
    for (int pass = 0; pass < MOST_PASSES; pass++) {
        measure(&p->Q, s->col, s->col, most, most);
        measure(&p->A, s->row, s->col, most + p->n, most);
        measure(&p->G, s->cone, s->col, most + p->n + p->m, most);
        scaling_share_within_cones(p, most + p->n + p->m);
        if (rebalance(count, most, s->col) <= BALANCED)
            break;
    }
    for (int k = 0; k < count; k++)
        s->col[k] = scaling_power_of_two(s->col[k]);
    arena_free(&scratch);
    return true;
}

static double centring_factor(double least, double greatest)
{
    const double centre = sqrt(greatest * larger(least, LEAST_SHARE * greatest));
    return clamp(1.0 / centre, 1.0 / MOST_FACTOR, MOST_FACTOR);
}

/* The rows, and then the columns. Returns the greatest factor by which a column moved. */
static double centre_once(const csc *A, double *row, double *col, double *row_least)
{
    vec_fill(A->rows, INFINITY, row_least);
    vec_zero(A->rows, row);
    for (int j = 0; j < A->cols; j++)
        for (int k = A->colptr[j]; k < A->colptr[j + 1]; k++) {
            const int i = A->row[k];
            row_least[i] = smaller(row_least[i], fabs(A->val[k]) * col[j]);
            row[i] = larger(row[i], fabs(A->val[k]) * col[j]);
        }
    for (int i = 0; i < A->rows; i++)
        row[i] = row[i] > 0.0 ? centring_factor(row_least[i], row[i]) : 1.0;
    double change = 1.0;
    for (int j = 0; j < A->cols; j++) {
        double least = INFINITY, greatest = 0.0;
        for (int k = A->colptr[j]; k < A->colptr[j + 1]; k++) {
            least = smaller(least, fabs(A->val[k]) * row[A->row[k]]);
            greatest = larger(greatest, fabs(A->val[k]) * row[A->row[k]]);
        }
        const double factor = greatest > 0.0 ? centring_factor(least, greatest) : col[j];
        change = larger(change, larger(factor / col[j], col[j] / factor));
        col[j] = factor;
    }
    return change;
}

void scaling_centre(const csc *A, double *row, double *col, double *scratch)
{
    for (int pass = 0; pass < MOST_CENTRING_PASSES; pass++)
        if (centre_once(A, row, col, scratch) < BALANCED)
            break;
}

void scaling_choose_cost(const problem *p, scaling *out)
{
    double most = 0.0;
    for (int j = 0; j < p->n; j++) {
        most = larger(fabs(p->c[j]) * out->col[j], most);
        for (int k = p->Q.colptr[j]; k < p->Q.colptr[j + 1]; k++)
            most = larger(fabs(p->Q.val[k]) * out->col[j] * out->col[p->Q.row[k]], most);
    }
    out->cost = most > 0 ? scaling_power_of_two(1.0 / most) : 1.0;
}

bool scaling_equilibrate(arena *a, const problem *p, scaling *out)
{
    if (!scaling_new(a, p, out) || !scaling_balance(a, p, out))
        return false;
    scaling_choose_cost(p, out);
    return true;
}

static void multiply(int n, double alpha, const double *factor, double *x)
{
    for (int i = 0; i < n; i++)
        x[i] *= alpha * factor[i];
}

static void divide(int n, double alpha, const double *factor, double *x)
{
    for (int i = 0; i < n; i++)
        x[i] /= alpha * factor[i];
}

void scaling_apply(const scaling *s, problem *p)
{
    csc_scale(&p->Q, s->col, s->col);
    vec_scale(csc_nonzeros(&p->Q), s->cost, p->Q.val);
    csc_scale(&p->A, s->row, s->col);
    csc_scale(&p->G, s->cone, s->col);
    multiply(p->n, s->cost, s->col, p->c);
    p->offset *= s->cost;
    divide(p->n, 1.0, s->col, p->lower);
    divide(p->n, 1.0, s->col, p->upper);
    multiply(p->m, 1.0, s->row, p->row_lower);
    multiply(p->m, 1.0, s->row, p->row_upper);
    multiply(p->p, 1.0, s->cone, p->h);
}

void scaling_to_scaled(const scaling *s, const problem *p, solution *v)
{
    divide(p->n, 1.0, s->col, v->x);
    divide(p->m, 1.0 / s->cost, s->row, v->y);
    multiply(p->n, s->cost, s->col, v->z);
    divide(p->p, 1.0 / s->cost, s->cone, v->w);
}

void scaling_to_original(const scaling *s, const problem *p, solution *v)
{
    multiply(p->n, 1.0, s->col, v->x);
    multiply(p->m, 1.0 / s->cost, s->row, v->y);
    divide(p->n, s->cost, s->col, v->z);
    multiply(p->p, 1.0 / s->cost, s->cone, v->w);
}

/* The units of a problem, and the products that every measurement needs. */
#include "gate/measure.h"

#include "linalg/vector.h"

enum { EXPONENTS = 2048, EXPONENT_BIAS = 1023, MANTISSA_BITS = 52 };

/* Counts numbers by binary exponent, which finds a median in one pass. */
typedef struct {
    int count[EXPONENTS], total;
    double largest;
} histogram;

static void tally(histogram *h, double value)
{
    value = fabs(value);
    if (value == 0.0 || isinf(value))
        return;
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    h->count[bits >> MANTISSA_BITS]++;
    h->total++;
    h->largest = larger(value, h->largest);
}

static magnitude magnitude_of(const histogram *h)
{
    if (!h->total)
        return (magnitude){1.0, 1.0};
    int exponent = ilogb(h->largest) + EXPONENT_BIAS;
    for (int above = 0; exponent > 0 && 2 * (above += h->count[exponent]) <= h->total;)
        exponent--;
    return (magnitude){ldexp(1.0, exponent - EXPONENT_BIAS), h->largest};
}

static void find_magnitudes(meter *g)
{
    const problem *p = g->p;
    const scaling *s = &g->scale;
    histogram bounds = {0}, costs = {0};
    for (int j = 0; j < p->n; j++) {
        tally(&bounds, p->lower[j] / s->col[j]);
        tally(&bounds, p->upper[j] / s->col[j]);
        tally(&costs, p->c[j] * s->col[j]);
    }
    for (int i = 0; i < p->m; i++) {
        tally(&bounds, p->row_lower[i] * s->row[i]);
        tally(&bounds, p->row_upper[i] * s->row[i]);
    }
    for (int i = 0; i < p->p; i++)
        tally(&bounds, p->h[i] * s->cone[i]);
    g->bounds = magnitude_of(&bounds);
    g->costs = magnitude_of(&costs);

    /* A variable in no constraint has only its cost to be measured by. */
    for (int j = 0; j < p->n; j++)
        if (p->c[j] != 0.0 && !csc_column_length(&p->A, j) && !csc_column_length(&p->G, j) &&
            !csc_column_length(&p->Q, j))
            s->col[j] = scaling_power_of_two(g->costs.typical / fabs(p->c[j]));
}

static product product_new(arena *a, int n)
{
    return (product){ARENA_NEW(a, double, n), ARENA_NEW(a, double, n)};
}

/* Products with empty matrices share one array of zeros. */
static product transposed_product_new(arena *a, const csc *M, double **zeros)
{
    if (csc_nonzeros(M))
        return product_new(a, M->cols);
    if (!*zeros)
        *zeros = ARENA_NEW(a, double, M->cols);
    return (product){*zeros, *zeros};
}

bool meter_new(arena *a, const problem *p, meter *out)
{
    int longest_cone = 0;
    for (int k = 0; k < p->cone_count; k++)
        longest_cone = int_max(longest_cone, cone_rows(&p->cones[k]));
    *out = (meter){.p = p,
                   .Ax = product_new(a, p->m),
                   .Gx = product_new(a, p->p),
                   .one_cone = ARENA_NEW(a, double, longest_cone)};
    double *zeros = NULL;
    out->Qx = transposed_product_new(a, &p->Q, &zeros);
    out->Aty = transposed_product_new(a, &p->A, &zeros);
    out->Gtw = transposed_product_new(a, &p->G, &zeros);
    if (!cone_workspace_new(a, p, &out->cones) || !scaling_new(a, p, &out->scale) ||
        !scaling_balance(a, p, &out->scale))
        return false;
    find_magnitudes(out);
    return true;
}

static void multiply(const csc *M, const double *x, product out)
{
    vec_zero(M->rows, out.value);
    vec_zero(M->rows, out.size);
    for (int j = 0; M->rows && j < M->cols; j++) {
        for (int k = M->colptr[j]; k < M->colptr[j + 1]; k++) {
            const double term = M->val[k] * x[j];
            out.value[M->row[k]] += term;
            out.size[M->row[k]] += fabs(term);
        }
    }
}

/* A product with an empty matrix is never written. */
static void multiply_transposed(const csc *M, const double *y, product out)
{
    for (int j = 0; csc_nonzeros(M) && j < M->cols; j++) {
        double value = 0.0, size = 0.0;
        for (int k = M->colptr[j]; k < M->colptr[j + 1]; k++) {
            const double term = M->val[k] * y[M->row[k]];
            value += term;
            size += fabs(term);
        }
        out.value[j] = value;
        out.size[j] = size;
    }
}

void meter_multiply_primal(const meter *g, const double *x)
{
    multiply(&g->p->A, x, g->Ax);
    multiply(&g->p->G, x, g->Gx);
    multiply_transposed(&g->p->Q, x, g->Qx);
}

void meter_multiply_dual(const meter *g, const double *y, const double *w)
{
    multiply_transposed(&g->p->A, y, g->Aty);
    multiply_transposed(&g->p->G, w, g->Gtw);
}

double meter_price(int n, double *price, const double *lower, const double *upper)
{
    double sum = 0.0;
    for (int i = 0; i < n; i++) {
        const double bound = price[i] > 0 ? lower[i] : upper[i];
        if (isinf(bound))
            price[i] = 0.0;
        else
            sum += price[i] * bound;
    }
    return sum;
}

#include "nlp/residuals.h"

#include "linalg/vector.h"

bool residuals_new(arena *a, const smooth_problem *s, residuals *out)
{
    *out = (residuals){
        .price = ARENA_NEW(a, double, s->n + s->m),
        .stationarity = ARENA_NEW(a, double, s->n),
        .magnitude = ARENA_NEW(a, double, s->m),
    };
    return !a->failed;
}

double item_excess(const smooth_problem *s, const sample *p, int k)
{
    const double value = item_value(p, k);
    return value - clamp(value, item_lower(s, k), item_upper(s, k));
}

static double primal_residual(residuals *r, const smooth_problem *s, const sample *p)
{
    double worst = 0.0;
    vec_zero(s->m, r->magnitude);
    for (int j = 0; j < s->n; j++) {
        for (int k = p->J.colptr[j]; k < p->J.colptr[j + 1]; k++)
            r->magnitude[p->J.row[k]] += fabs(p->J.val[k] * p->x[j]);
        worst = larger(worst, fabs(item_excess(s, p, j)) / (1.0 + fabs(p->x[j])));
    }
    for (int i = 0; i < s->m; i++)
        worst = larger(worst, fabs(item_excess(s, p, s->n + i)) / (1.0 + r->magnitude[i]));
    return worst;
}

static double dual_residual(residuals *r, const smooth_problem *s, const sample *p)
{
    r->largest_term = 0.0;
    for (int j = 0; j < s->n; j++) {
        const double rows = csc_column_dot(&p->J, j, r->price + s->n);
        r->stationarity[j] = p->gradient[j] - rows - r->price[j];
        r->largest_term =
            larger(larger(r->largest_term, fabs(p->gradient[j])), larger(fabs(rows), fabs(r->price[j])));
    }
    if (!vec_finite(s->n, r->stationarity))
        return INFINITY;
    return vec_largest(s->n, r->stationarity) / (1.0 + r->largest_term);
}

void residuals_measure(residuals *r, const smooth_problem *s, const sample *p, const double *y,
                       const double *z)
{
    double sum = 0.0, sum_of_sizes = 0.0;
    for (int k = 0; k < s->n + s->m; k++) {
        const double price = k < s->n ? (z ? z[k] : 0.0) : (y ? y[k - s->n] : 0.0);
        const double bound = item_priced_bound(s, k, price);
        r->price[k] = isfinite(bound) ? price : 0.0;
        const double product = isfinite(bound) ? price * (item_value(p, k) - bound) : 0.0;
        sum += product;
        sum_of_sizes += fabs(product);
    }
    r->dual_objective = p->f - sum;
    const double scale = 1.0 + larger(fabs(p->f), fabs(r->dual_objective));
    r->kkt = (optim_kkt){
        .primal = primal_residual(r, s, p),
        .dual = dual_residual(r, s, p),
        .gap = fabs(sum) / scale,
        .complementarity = sum_of_sizes / scale,
    };
}

double residuals_worst(const optim_kkt *kkt)
{
    if (isnan(kkt->primal + kkt->dual + kkt->gap + kkt->complementarity))
        return INFINITY;
    return larger(larger(kkt->primal, kkt->dual), larger(kkt->gap, kkt->complementarity));
}

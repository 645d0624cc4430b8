/* The KKT residuals of a point, and the stricter tests that relative residuals alone would miss. */
#include "gate/measure.h"

#include <float.h>

#include "linalg/vector.h"

/* Terms far larger than any datum come from a diverging iterate, and excuse nothing but their rounding,
 * and that only while it is small beside the data. */
static const double MOST_GROWTH = 100.0, ROUNDING_SHARE = 1e-7;
/* No entry is asked to be exact beyond this share of the largest in its vector. */
static const double NOISE_SHARE = 1e-8;

/* What a violation is measured against in equilibrated units. */
typedef struct {
    double floor, ceiling;
} yardstick;

static double balanced(double violation, double terms, yardstick y)
{
    return violation /
           (y.floor + smaller(terms, y.ceiling) + smaller(ROUNDING_SHARE * terms, MOST_GROWTH * y.ceiling));
}

typedef struct {
    point_quality quality;
    yardstick primal;
    double slackness; /* multipliers times slacks */
} tally;

/* One row or bound, which `scale` takes to equilibrated units. */
static inline void add_constraint(tally *t, double value, double terms, double lower, double upper,
                                  double price, double scale)
{
    const double violation = outside(value, lower, upper);
    if (violation != 0.0) {
        point_quality *q = &t->quality;
        q->kkt.primal = worse(q->kkt.primal, violation / (1 + terms));
        q->balanced_primal = worse(q->balanced_primal, balanced(violation * scale, terms * scale, t->primal));
        q->violation = worse(q->violation, violation * scale);
        q->objective_error += violation * fabs(price);
    }
    if (price != 0.0)
        t->slackness += fabs(price * (value - (price > 0 ? lower : upper)));
}

/* [0 1; 1 t] is as near the psd cone as one likes, and never in it. Entries that a zero of s forces to be
 * zero are therefore held to that one by one. */
static double forced_zero_error(const meter *g, const cone_walk *k, const double *s, yardstick y)
{
    const double scale = g->scale.cone[k->first];
    double worst = 0.0;
    vec_copy(k->rows, s + k->first, g->one_cone);
    cone_spread_zeros(k->cone, g->one_cone, false);
    for (int i = k->first; i < k->first + k->rows; i++)
        if (g->one_cone[i - k->first] != s[i])
            worst = worse(worst, balanced(fabs(s[i]) * scale, g->Gx.size[i] * scale, y));
    return worst;
}

/* The price of the violations that rounding can hide in a curved cone, as it does in |(t - 1, 2x)| <= t + 1
 * when t is large. Roundings are independent, so they add as squares. */
static double hidden_error(const meter *g, const double *w)
{
    double error = 0.0;
    for (cone_walk k = {.p = g->p}; cone_walk_next(&k);)
        for (int i = k.first; !cone_is_linear(k.cone) && i < k.first + k.rows; i++)
            error += (g->Gx.size[i] * w[i]) * (g->Gx.size[i] * w[i]);
    return 0.5 * DBL_EPSILON * sqrt(error);
}

static void add_cones(const meter *g, const solution *v, tally *t)
{
    const problem *p = g->p;
    point_quality *q = &t->quality;
    const yardstick dual = {g->costs.typical, MOST_GROWTH * g->costs.largest};
    double *s = g->Gx.value;
    for (int i = 0; i < p->p; i++)
        s[i] = p->h[i] - s[i];
    q->objective_error += hidden_error(g, v->w);
    for (cone_walk k = {.p = p}; cone_walk_next(&k);) {
        const double *w = v->w + k.first, scale = g->scale.cone[k.first];
        const double terms =
            larger(vec_largest(k.rows, p->h + k.first), vec_largest(k.rows, g->Gx.size + k.first));
        const double violation = cone_distance(k.cone, s + k.first, false, &g->cones);
        q->kkt.primal = worse(q->kkt.primal, violation / (1 + terms));
        q->balanced_primal = worse(q->balanced_primal, balanced(violation * scale, terms * scale, t->primal));
        q->violation = worse(q->violation, violation * scale);
        if (!cone_is_linear(k.cone)) {
            q->balanced_primal = worse(q->balanced_primal, forced_zero_error(g, &k, s, t->primal));
            q->blurred |= DBL_EPSILON * terms * scale > g->bounds.typical;
        }

        const double dual_violation = cone_distance(k.cone, w, true, &g->cones),
                     size = vec_largest(k.rows, w);
        q->kkt.dual = worse(q->kkt.dual, dual_violation / (1 + size));
        q->balanced_dual = worse(q->balanced_dual, balanced(dual_violation / scale, size / scale, dual));

        q->objective_error +=
            violation * cone_weight(k.cone, w) + dual_violation * cone_weight(k.cone, s + k.first);
        t->slackness += fabs(vec_dot(k.rows, s + k.first, w));
    }
}

static void add_feasibility(const meter *g, const solution *v, tally *t)
{
    const problem *p = g->p;
    double largest = 0.0;
    for (int j = 0; j < p->n; j++)
        largest = larger(fabs(v->x[j]) / g->scale.col[j], largest);
    const double ceiling = MOST_GROWTH * g->bounds.largest;
    t->primal = (yardstick){larger(smaller(g->bounds.typical, 1.0), NOISE_SHARE * smaller(largest, ceiling)),
                            ceiling};

    for (int j = 0; j < p->n; j++)
        add_constraint(t, v->x[j], fabs(v->x[j]), p->lower[j], p->upper[j], v->z[j], 1.0 / g->scale.col[j]);
    for (int i = 0; i < p->m; i++)
        add_constraint(t, g->Ax.value[i], g->Ax.size[i], p->row_lower[i], p->row_upper[i], v->y[i],
                       g->scale.row[i]);
    add_cones(g, v, t);
}

/* Each column is held to its own terms, so that a huge cost elsewhere excuses nothing. */
static void add_stationarity(const meter *g, const solution *v, point_quality *q)
{
    const problem *p = g->p;
    const double *col = g->scale.col;
    double gradient = g->costs.largest, prices = 0.0;
    for (int j = 0; j < p->n; j++) {
        gradient = larger(fabs(g->Qx.value[j]) * col[j], gradient);
        prices = larger((g->Aty.size[j] + g->Gtw.size[j]) * col[j], prices);
    }
    const double ceiling = MOST_GROWTH * gradient, noise = NOISE_SHARE * smaller(prices, ceiling);

    double worst = 0.0, largest_term = 0.0;
    for (int j = 0; j < p->n; j++) {
        const double Qx = g->Qx.value[j], Aty = g->Aty.value[j], Gtw = g->Gtw.value[j];
        const double residual = fabs(Qx + p->c[j] - Aty - v->z[j] + Gtw);
        const double terms = g->Qx.size[j] + fabs(p->c[j]) + g->Aty.size[j] + fabs(v->z[j]) + g->Gtw.size[j];
        const yardstick own = {larger(smaller(g->costs.typical, col[j]), noise), ceiling};
        worst = worse(worst, residual);
        largest_term = larger(larger(larger(fabs(Qx), fabs(p->c[j])), larger(fabs(Aty), fabs(Gtw))),
                              larger(fabs(v->z[j]), largest_term));
        q->balanced_dual = worse(q->balanced_dual, balanced(residual * col[j], terms * col[j], own));
        q->objective_error += residual * fabs(v->x[j]);
    }
    q->kkt.dual = worse(q->kkt.dual, worst / (1 + largest_term));
}

point_quality measure_point(const meter *g, solution *v)
{
    const problem *p = g->p;
    const double prices = meter_price(p->m, v->y, p->row_lower, p->row_upper) +
                          meter_price(p->n, v->z, p->lower, p->upper) - vec_dot(p->p, p->h, v->w);
    meter_multiply_primal(g, v->x);
    meter_multiply_dual(g, v->y, v->w);

    tally t = {0};
    add_feasibility(g, v, &t);
    add_stationarity(g, v, &t.quality);

    point_quality q = t.quality;
    const double curvature = vec_dot(p->n, v->x, g->Qx.value) / 2;
    q.objective = curvature + vec_dot(p->n, p->c, v->x) + p->offset;
    q.dual_objective = prices - curvature + p->offset;
    const double size = 1 + larger(fabs(q.objective), fabs(q.dual_objective));
    q.kkt.gap = worse(0.0, fabs(q.objective - q.dual_objective) / size);
    q.kkt.complementarity = t.slackness / size;
    q.objective_error = worse(0.0, q.objective_error / size);
    return q;
}

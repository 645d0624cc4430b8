/* The errors of a Farkas certificate and of a ray. */
#include "gate/measure.h"

#include "linalg/vector.h"

/* A sum smaller than this share of its terms is rounding, and a margin must stand well clear of that. */
static const double ROUNDING = 1e-15, LEAST_MARGIN = 1e-13;

/* A datum takes part if it makes this share of the margin's terms. With an error of 1e-6, that share of
 * its square asks for all points ten times as large as the square to be ruled out. */
static const double TAKING_PART = 1e-4, SQUARE_SHARE = 1e-5;

static const certificate_quality WORTHLESS = {INFINITY, INFINITY};

/* The largest residual and the largest term, in the user's units and in equilibrated ones. */
typedef struct {
    double residual, size, balanced_residual, balanced_size, componentwise;
} tally;

static void add(tally *t, double residual, double size, double scale)
{
    t->residual = worse(t->residual, residual);
    t->size = larger(size, t->size);
    t->balanced_residual = worse(t->balanced_residual, residual * scale);
    t->balanced_size = larger(size * scale, t->balanced_size);
    if (residual != 0.0)
        t->componentwise = worse(t->componentwise, residual / size);
}

/* `size` bounds the terms of each entry of s. An entry that a zero forces to be zero is held to that. The
 * indices of a psd cone may each be in other units, so it is also measured with its diagonal's terms scaled
 * to 1. */
static void add_cone(const meter *g, tally *t, const cone_walk *k, const double *s, const double *size,
                     bool dual)
{
    const double scale = dual ? 1.0 / g->scale.cone[k->first] : g->scale.cone[k->first];
    add(t, cone_distance(k->cone, s, dual, &g->cones), vec_largest(k->rows, size), scale);
    if (cone_is_linear(k->cone))
        return;
    double *spread = g->one_cone;
    vec_copy(k->rows, s, spread);
    cone_spread_zeros(k->cone, spread, dual);
    for (int i = 0; i < k->rows; i++)
        if (spread[i] != s[i])
            add(t, fabs(s[i]), size[i], scale);
    if (k->cone->type == OPTIM_CONE_PSD)
        t->componentwise =
            worse(t->componentwise, psd_relative_distance(k->cone, spread, size, spread, &g->cones));
}

static double largest_scaled(int n, const double *v, const double *scale)
{
    double largest = 0.0;
    for (int i = 0; i < n; i++)
        largest = larger(fabs(v[i]) / scale[i], largest);
    return largest;
}

static void drop_below(int n, double *v, const double *scale, double least)
{
    for (int i = 0; i < n; i++)
        if (fabs(v[i]) / scale[i] < least)
            v[i] = 0.0;
}

/* A certificate's margin is a sum of prices times data. */
typedef struct {
    double value, terms;
    double least_term;      /* that counts as taking part */
    double least, greatest; /* of the equilibrated data that take part */
} margin;

static void add_term(margin *m, double price, double datum, double scale)
{
    if (price == 0.0)
        return;
    m->value += price * datum;
    m->terms += fabs(price * datum);
    if (fabs(price * datum) > m->least_term) {
        m->least = smaller(fabs(datum) * scale, m->least);
        m->greatest = larger(fabs(datum) * scale, m->greatest);
    }
}

static margin margin_of(const meter *g, const solution *v, double least_term)
{
    const problem *p = g->p;
    margin m = {.least_term = least_term, .least = INFINITY};
    if (v->kind == SOLUTION_RAY) {
        for (int j = 0; j < p->n; j++)
            add_term(&m, -v->x[j], p->c[j], g->scale.col[j]);
        return m;
    }
    for (int j = 0; j < p->n; j++)
        add_term(&m, v->z[j], v->z[j] > 0 ? p->lower[j] : p->upper[j], 1.0 / g->scale.col[j]);
    for (int i = 0; i < p->m; i++)
        add_term(&m, v->y[i], v->y[i] > 0 ? p->row_lower[i] : p->row_upper[i], g->scale.row[i]);
    for (int i = 0; i < p->p; i++)
        add_term(&m, -v->w[i], p->h[i], g->scale.cone[i]);
    return m;
}

/* A certificate rules out only the points, or the multipliers, smaller than its margin over its residual.
 * That size is compared with typical data. A curved cone also holds t >= x^2 / b, whose solutions are as
 * large as the square of one datum over another; and along its tangent, a margin of e costs a residual of
 * only e^2, so a thin margin counts twice. */
static certificate_quality quality_of(const meter *g, const solution *v, const tally *t, margin m)
{
    if (!(t->size > 0))
        return WORTHLESS;
    double residual = t->balanced_residual;
    double reach = v->kind == SOLUTION_RAY ? g->costs.typical : g->bounds.typical;
    if (problem_class(g->p) > OPTIM_CLASS_QP) {
        residual = larger(residual, ROUNDING * t->balanced_size); /* a cone's distance is no more exact */
        const margin parts = margin_of(g, v, TAKING_PART * m.terms);
        const double thinness = parts.greatest * t->balanced_size / m.value;
        reach = larger(SQUARE_SHARE * parts.greatest * larger(parts.greatest / parts.least, thinness), reach);
    }
    const double plain = t->residual / smaller(m.value, t->size);
    const double balanced = residual / smaller(m.value / reach, t->balanced_size);
    return (certificate_quality){worse(worse(0.0, plain), balanced), t->componentwise};
}

static bool is_significant(margin m)
{
    return m.value > LEAST_MARGIN * m.terms;
}

/* A power of two, so that scaling by it rounds nothing. */
static double normaliser(double largest)
{
    return largest > 0 ? ldexp(1.0, -int_max(ilogb(largest), -1000)) : 1.0;
}

static certificate_quality measure_farkas(const meter *g, solution *v, double negligible)
{
    const problem *p = g->p;
    meter_price(p->m, v->y, p->row_lower, p->row_upper);
    const double largest =
        larger(largest_scaled(p->m, v->y, g->scale.row), largest_scaled(p->p, v->w, g->scale.cone));
    drop_below(p->m, v->y, g->scale.row, negligible * largest);
    drop_below(p->p, v->w, g->scale.cone, negligible * largest);
    for (cone_walk k = {.p = p}; cone_walk_next(&k);)
        cone_spread_zeros(k.cone, v->w + k.first, true);
    const double factor = normaliser(larger(vec_largest(p->m, v->y), vec_largest(p->p, v->w)));
    vec_scale(p->m, factor, v->y);
    vec_scale(p->p, factor, v->w);
    meter_multiply_dual(g, v->y, v->w);
    for (int j = 0; j < p->n; j++) {
        const double z = g->Gtw.value[j] - g->Aty.value[j];
        v->z[j] = fabs(z) > ROUNDING * (g->Aty.size[j] + g->Gtw.size[j]) ? z : 0.0;
    }
    meter_price(p->n, v->z, p->lower, p->upper);
    const margin m = margin_of(g, v, INFINITY);
    if (!is_significant(m))
        return WORTHLESS;

    tally t = {0};
    for (int j = 0; j < p->n; j++)
        add(&t, fabs(g->Aty.value[j] + v->z[j] - g->Gtw.value[j]), larger(g->Aty.size[j], g->Gtw.size[j]),
            g->scale.col[j]);
    for (int i = 0; i < p->m; i++)
        add(&t, 0.0, fabs(v->y[i]), 1.0 / g->scale.row[i]);
    for (cone_walk k = {.p = p}; cone_walk_next(&k);)
        add_cone(g, &t, &k, v->w + k.first, v->w + k.first, true);
    return quality_of(g, v, &t, m);
}

/* A direction may move only towards an infinite bound. */
static double recession(double bound)
{
    return isinf(bound) ? bound : 0.0;
}

static certificate_quality measure_ray(const meter *g, solution *v, double negligible)
{
    const problem *p = g->p;
    for (int j = 0; j < p->n; j++)
        v->x[j] = clamp(v->x[j], recession(p->lower[j]), recession(p->upper[j]));
    drop_below(p->n, v->x, g->scale.col, negligible * largest_scaled(p->n, v->x, g->scale.col));
    vec_scale(p->n, normaliser(vec_largest(p->n, v->x)), v->x);
    const margin m = margin_of(g, v, INFINITY);
    if (!is_significant(m))
        return WORTHLESS;

    meter_multiply_primal(g, v->x);
    tally t = {0}, curvature = {0};
    for (int j = 0; j < p->n; j++) {
        add(&t, 0.0, fabs(v->x[j]), 1.0 / g->scale.col[j]);
        add(&curvature, fabs(g->Qx.value[j]), g->Qx.size[j], g->scale.col[j]);
    }
    for (int i = 0; i < p->m; i++)
        add(&t, outside(g->Ax.value[i], recession(p->row_lower[i]), recession(p->row_upper[i])),
            g->Ax.size[i], g->scale.row[i]);
    vec_scale(p->p, -1.0, g->Gx.value);
    for (cone_walk k = {.p = p}; cone_walk_next(&k);)
        add_cone(g, &t, &k, g->Gx.value + k.first, g->Gx.size + k.first, false);
    /* Qx must vanish too, but its terms do not count towards the ray's size. */
    t.residual = larger(curvature.residual, t.residual);
    t.balanced_residual = larger(curvature.balanced_residual, t.balanced_residual);
    t.componentwise = larger(curvature.componentwise, t.componentwise);
    return quality_of(g, v, &t, m);
}

certificate_quality measure_certificate(const meter *g, solution *v, double negligible)
{
    return v->kind == SOLUTION_FARKAS ? measure_farkas(g, v, negligible) : measure_ray(g, v, negligible);
}

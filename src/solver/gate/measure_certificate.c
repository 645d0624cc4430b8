/* The errors of a Farkas certificate and of a ray. */
#include "gate/measure.h"

#include "linalg/vector.h"

/* A sum smaller than this share of its terms is rounding, and a margin must stand well clear of that. */
static const double ROUNDING = 1e-15, LEAST_MARGIN = 1e-13;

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

/* `reach` is the size of the points that the certificate must rule out, in equilibrated units. */
static certificate_quality quality_of(const tally *t, double margin, double margin_terms, double reach)
{
    if (!(margin > LEAST_MARGIN * margin_terms) || !(t->size > 0))
        return WORTHLESS;
    const double plain = t->residual / smaller(margin, t->size);
    const double balanced = t->balanced_residual / smaller(margin / reach, t->balanced_size);
    return (certificate_quality){worse(worse(0.0, plain), balanced), t->componentwise};
}

static void drop_negligible(int n, double *v, const double *scale, double negligible)
{
    double largest = 0.0;
    for (int i = 0; i < n; i++)
        largest = larger(fabs(v[i]) / scale[i], largest);
    for (int i = 0; i < n; i++)
        if (fabs(v[i]) / scale[i] < negligible * largest)
            v[i] = 0.0;
}

/* A power of two, so that scaling by it rounds nothing. */
static double normaliser(double largest)
{
    return largest > 0 ? ldexp(1.0, -int_max(ilogb(largest), -1000)) : 1.0;
}

static double priced_terms(int n, const double *price, const double *lower, const double *upper)
{
    double sum = 0.0;
    for (int i = 0; i < n; i++)
        if (price[i] != 0.0)
            sum += fabs(price[i] * (price[i] > 0 ? lower[i] : upper[i]));
    return sum;
}

static certificate_quality measure_farkas(const meter *g, solution *v, double negligible)
{
    const problem *p = g->p;
    meter_price(p->m, v->y, p->row_lower, p->row_upper);
    drop_negligible(p->m, v->y, g->scale.row, negligible);
    const double factor = normaliser(larger(vec_largest(p->m, v->y), vec_largest(p->p, v->w)));
    vec_scale(p->m, factor, v->y);
    vec_scale(p->p, factor, v->w);
    meter_multiply_dual(g, v->y, v->w);
    for (int j = 0; j < p->n; j++) {
        const double z = g->Gtw.value[j] - g->Aty.value[j];
        v->z[j] = fabs(z) > ROUNDING * (g->Aty.size[j] + g->Gtw.size[j]) ? z : 0.0;
    }
    double margin =
        meter_price(p->m, v->y, p->row_lower, p->row_upper) + meter_price(p->n, v->z, p->lower, p->upper);
    double terms =
        priced_terms(p->m, v->y, p->row_lower, p->row_upper) + priced_terms(p->n, v->z, p->lower, p->upper);
    for (int i = 0; i < p->p; i++) {
        margin -= p->h[i] * v->w[i];
        terms += fabs(p->h[i] * v->w[i]);
    }
    if (!(margin > 0))
        return WORTHLESS;

    tally t = {0};
    for (int j = 0; j < p->n; j++)
        add(&t, fabs(g->Aty.value[j] + v->z[j] - g->Gtw.value[j]), larger(g->Aty.size[j], g->Gtw.size[j]),
            g->scale.col[j]);
    for (int i = 0; i < p->m; i++)
        add(&t, 0.0, fabs(v->y[i]), 1.0 / g->scale.row[i]);
    for (cone_walk k = {.p = p}; cone_walk_next(&k);)
        add(&t, cone_distance(k.cone, v->w + k.first, true, &g->cones), vec_largest(k.rows, v->w + k.first),
            1.0 / g->scale.cone[k.first]);
    return quality_of(&t, margin, terms, g->bounds.typical);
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
    drop_negligible(p->n, v->x, g->scale.col, negligible);
    vec_scale(p->n, normaliser(vec_largest(p->n, v->x)), v->x);
    double margin = 0.0, terms = 0.0;
    for (int j = 0; j < p->n; j++) {
        margin -= p->c[j] * v->x[j];
        terms += fabs(p->c[j] * v->x[j]);
    }
    if (!(margin > 0))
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
        add(&t, cone_distance(k.cone, g->Gx.value + k.first, false, &g->cones),
            vec_largest(k.rows, g->Gx.size + k.first), g->scale.cone[k.first]);
    /* Qx must vanish too, but its terms do not count towards the ray's size. */
    t.residual = larger(curvature.residual, t.residual);
    t.balanced_residual = larger(curvature.balanced_residual, t.balanced_residual);
    t.componentwise = larger(curvature.componentwise, t.componentwise);
    return quality_of(&t, margin, terms, g->costs.typical);
}

certificate_quality measure_certificate(const meter *g, solution *v, double negligible)
{
    return v->kind == SOLUTION_FARKAS ? measure_farkas(g, v, negligible) : measure_ray(g, v, negligible);
}

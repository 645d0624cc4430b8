#include <float.h>

#include "conic/method.h"
#include "linalg/vector.h"

/* A direction's error may be this share of the residual that it sets out to remove. */
static const double ERROR_SHARE = 1e-2;

/* Each row is held to its own terms, which may be this share of the largest. */
static const double ROW_SHARE = 1e-2;

/* A certificate is suspected once its error is below the first, while the gap is above the second. */
static const double SUSPICION = 1e-4, WIDE_GAP = 1e-2;

/* The point is blurred once s'z is this small beside its terms. */
static const double BLUR = 1e-13;

/* A residual within this many roundings of its terms is zero. */
static const double NOISE = 4 * DBL_EPSILON;

/* x is surely feasible if s stays inside with this multiple of the residual taken out. */
static const double WELL_INSIDE = 1.1;

/* Fills in rz. Returns the largest entry of Ax + s, and in `largest_terms` the largest sum of magnitudes. */
static double measure_rows(hsd *w, double *largest_terms)
{
    const form *f = &w->f;
    const csc *At = &f->At;
    const double *x = w->at.x, *s = w->at.v.s;
    double worst = 0.0, homogeneous = 0.0, all_terms = 0.0;
    for (const cone_block *k = f->cones; k < f->cones + f->cone_count; k++) {
        double error = 0.0, size = 0.0;
        for (int i = k->at; i < k->at + k->size; i++) {
            double sum = s[i], terms = 0.0;
            for (int p = At->colptr[i]; p < At->colptr[i + 1]; p++) {
                sum += At->val[p] * x[At->row[p]];
                terms += fabs(At->val[p] * x[At->row[p]]);
            }
            homogeneous = larger(homogeneous, fabs(sum));
            all_terms = larger(all_terms, terms);
            terms = larger(terms, fabs(f->b[i]));
            const double residual = fabs(sum - f->b[i]) <= NOISE * terms ? 0.0 : sum - f->b[i];
            w->r.z[i] = residual;
            if (k->shape == SHAPE_DIAGONAL && fabs(residual) > worst * (w->row_unit[i] + terms))
                worst = fabs(residual) / (w->row_unit[i] + terms);
            error = larger(error, fabs(residual));
            size = larger(size, w->row_unit[i] + terms);
        }
        if (k->shape != SHAPE_DIAGONAL && error > worst * size)
            worst = error / size;
    }
    w->quality.primal = worst;
    *largest_terms = all_terms;
    return homogeneous;
}

/* Fills in rx. Returns the largest of its terms. */
static double measure_columns(hsd *w)
{
    const form *f = &w->f;
    vec_zero(f->n, w->Qx);
    vec_zero(f->n, w->Atz);
    csc_add_transposed_product(&f->Q, 1.0, w->at.x, w->Qx);
    csc_add_product(&f->At, 1.0, w->at.v.z, w->Atz);
    double error = 0.0, size = 0.0, scaled_size = 0.0;
    for (int j = 0; j < f->n; j++) {
        const double term = larger(larger(fabs(w->Qx[j]), fabs(f->c[j])), fabs(w->Atz[j]));
        const double unscale = 1.0 / f->scale.col[j];
        w->r.x[j] = w->Qx[j] + f->c[j] + w->Atz[j];
        error = larger(error, fabs(w->r.x[j]) * unscale);
        size = larger(size, term * unscale);
        scaled_size = larger(scaled_size, term);
    }
    w->quality.dual = error / (f->scale.cost + size);
    return scaled_size;
}

/* A small residual need not be kept small while the products are large. */
static double allowed_error(double residual, double products, double partner, double relative_products,
                            double size)
{
    const double harmless = smaller(products / (1.0 + partner), relative_products * (1.0 + size));
    return larger(ERROR_SHARE * larger(residual, harmless), NOISE * size + DBL_MIN);
}

bool hsd_is_feasible(hsd *w)
{
    const form *f = &w->f;
    for (int i = 0; i < form_equations(f); i++)
        if (fabs(w->r.z[i]) > w->ctx->options->tolerance * (w->row_unit[i] + fabs(f->b[i])))
            return false;
    vec_multiple(f->rows, -1.0, w->r.z, w->trial.v.s);
    vec_zero((int)f->dual_length, w->trial.v.z);
    return hsd_limit_steps(w, &w->trial.v, (steps){WELL_INSIDE, WELL_INSIDE}).primal == WELL_INSIDE;
}

bool hsd_nears_certificate(const hsd *w)
{
    return smaller(w->quality.farkas, w->quality.ray) < SUSPICION && w->quality.gap > WIDE_GAP;
}

void hsd_measure(hsd *w)
{
    const form *f = &w->f;
    const point *at = &w->at;
    quality *q = &w->quality;
    double row_size;
    const double homogeneous = measure_rows(w, &row_size), column_size = measure_columns(w);
    const double xQx = vec_dot(f->n, at->x, w->Qx), cx = vec_dot(f->n, f->c, at->x);
    const double bz = vec_dot(f->rows, f->b, at->v.z), sz = vec_dot(f->rows, at->v.s, at->v.z);
    w->r.products = sz + at->kappa;
    w->mu = w->r.products / (f->degree + 1);
    double terms = 0.0;
    for (int i = f->vector_rows; i < f->rows; i++)
        terms += fabs(at->v.s[i] * at->v.z[i]);
    w->blurred = sz < BLUR * terms;

    q->objective = (0.5 * xQx + cx) / f->scale.cost + f->p->offset;
    q->dual_objective = (-0.5 * xQx - bz) / f->scale.cost + f->p->offset;
    const double size = 1.0 + larger(fabs(q->objective), fabs(q->dual_objective));
    q->gap = fabs(q->objective - q->dual_objective) / size;
    const double x_size = vec_largest(f->n, at->x), z_size = vec_largest(f->rows, at->v.z);
    q->farkas = bz < 0.0 ? vec_largest(f->n, w->Atz) / smaller(-bz, z_size) : INFINITY;
    q->ray = cx < 0.0 ? larger(homogeneous, vec_largest(f->n, w->Qx)) / smaller(-cx, x_size) : INFINITY;

    const double relative = smaller(sz / (f->scale.cost * size), 1.0);
    w->allowed.x = allowed_error(vec_norm(f->n, w->r.x), sz, vec_norm(f->n, at->x), relative, column_size);
    w->allowed.z = allowed_error(vec_norm(f->kept_rows, w->r.z), sz, vec_norm(f->kept_rows, at->v.z),
                                 relative, ROW_SHARE * row_size);
}

#include "nlp/inertia.h"

#include "linalg/vector.h"
#include "nlp/sample.h"

/* The order of pivots is fixed, so each gets a static regularisation, in proportion to its estimated size.
 * Refinement takes it out again; where that is slow, the rows get less for as long as the inertia holds. */
static const double ROW_REGULARISATION = 1e-8, LEAST_ROW_REGULARISATION = 1e-15, ROW_RELIEF = 100.0;
static const double COUPLED_REGULARISATION = 1e-9; /* of a variable that a row must keep in place */
static const double VARIABLE_REGULARISATION = 1e-13;
static const double SOFT_ROW_SHARE = 1e-3;
static const double ZERO_PIVOT = 1e-280;

/* The search for a shift is Waechter and Biegler's. */
static const double FIRST_SHIFT = 1e-4, FIRST_CONVEX_SHIFT = 1e-10;
static const double LEAST_SHIFT = 1e-20, MOST_SHIFT = 1e100;
static const double FIRST_GROWTH = 100.0, GROWTH = 8.0, DECAY = 1.0 / 3.0;

static const double REFINED = 1e-12;   /* the relative residual at which refinement ends */
static const double LEAST_GAIN = 0.05; /* the share of the squared residual that a correction must remove */
static const double FLAT = 1e-7;       /* curvature above -FLAT * unit counts as none */
enum { INVERSE_ITERATIONS = 12, SHIFT_HALVINGS = 16, SLOW_REFINEMENT = 2 };

/* Each column of K holds its diagonal entry, then the rest of H's column, then J's. */
static bool build_pattern(inertia_system *k, arena *a, const csc *J)
{
    const int order = k->n + k->m;
    if (!csc_new(a, order, order, (int64_t)order + csc_nonzeros(&k->H) + csc_nonzeros(J), &k->K))
        return false;
    int at = 0;
    for (int j = 0; j < order; j++) {
        k->K.row[at++] = j;
        if (j < k->n) {
            for (int p = k->H.colptr[j]; p < k->H.colptr[j + 1]; p++)
                if (k->H.row[p] != j)
                    k->K.row[at++] = k->H.row[p];
            for (int p = J->colptr[j]; p < J->colptr[j + 1]; p++)
                k->K.row[at++] = k->n + J->row[p];
        }
        k->K.colptr[j + 1] = at;
    }
    return true;
}

bool inertia_new(context *ctx, arena *a, const csc *H, const csc *J, inertia_system *out)
{
    const int order = J->cols + J->rows;
    *out = (inertia_system){
        .hessian = ARENA_NEW(a, double, csc_nonzeros(H)),
        .diagonal = ARENA_NEW(a, double, order),
        .unit = 1.0,
        .row_share = ROW_REGULARISATION,
        .ctx = ctx,
        .n = J->cols,
        .m = J->rows,
        .H = *H,
        .size = ARENA_NEW(a, double, order),
        .any_sign = ARENA_NEW(a, signed char, order),
        .residual = ARENA_NEW(a, double, order),
        .corrections = ARENA_NEW(a, double, (size_t)order *INERTIA_REFINEMENTS),
        .images = ARENA_NEW(a, double, (size_t)order *INERTIA_REFINEMENTS),
    };
    out->H.val = out->hessian;
    if (a->failed || !build_pattern(out, a, J))
        return false;
    out->regularised = ARENA_NEW(a, double, csc_nonzeros(&out->K));
    out->factors = a->failed ? NULL : ldl_analyse(ctx, a, &out->K, NULL);
    return out->factors != NULL;
}

static bool held(const inertia_system *k, int j)
{
    return isinf(k->diagonal[j]);
}

static void assemble(inertia_system *k, const csc *J, double shift)
{
    double *val = k->K.val;
    for (int j = 0; j < k->n; j++) {
        double *pivot = val++;
        *pivot = k->diagonal[j] + shift;
        for (int p = k->H.colptr[j]; p < k->H.colptr[j + 1]; p++) {
            if (k->H.row[p] == j)
                *pivot += k->hessian[p];
            else
                *val++ = held(k, j) || held(k, k->H.row[p]) ? 0.0 : k->hessian[p];
        }
        for (int p = J->colptr[j]; p < J->colptr[j + 1]; p++)
            *val++ = held(k, j) || held(k, k->n + J->row[p]) ? 0.0 : J->val[p];
        if (held(k, j))
            *pivot = 1.0;
    }
    for (int i = k->n; i < k->n + k->m; i++)
        *val++ = held(k, i) ? -1.0 : -k->diagonal[i];
}

static void regularise(inertia_system *k)
{
    const csc *K = &k->K;
    vec_copy(csc_nonzeros(K), K->val, k->regularised);
    vec_zero(k->m, k->size + k->n);
    for (int j = 0; j < k->n; j++) {
        int rows = K->colptr[j + 1];
        double coupling = 0.0;
        for (; K->row[rows - 1] >= k->n; rows--) {
            const double entry = K->val[rows - 1], softness = k->diagonal[K->row[rows - 1]];
            if (entry != 0.0)
                coupling = larger(coupling, smaller(k->unit, SOFT_ROW_SHARE * entry * entry / softness));
        }
        const double own = fabs(K->val[K->colptr[j]]);
        k->regularised[K->colptr[j]] += VARIABLE_REGULARISATION * own + COUPLED_REGULARISATION * coupling;
        k->size[j] = own + coupling > 0.0 ? larger(own, coupling) : k->unit;
        for (int p = rows; p < K->colptr[j + 1]; p++)
            k->size[K->row[p]] = larger(k->size[K->row[p]], K->val[p] * K->val[p] / k->size[j]);
    }
    for (int i = k->n; i < k->n + k->m; i++) {
        const double own = -K->val[K->colptr[i]];
        if (!(k->size[i] + own > 0.0))
            k->size[i] = 1.0 / k->unit;
        k->regularised[K->colptr[i]] -= k->row_share * k->size[i];
        k->size[i] += own;
    }
}

static bool has_right_inertia(inertia_system *k, const csc *J, double shift)
{
    const ldl_pivoting pivoting = {.sign = k->any_sign, .tiny = ZERO_PIVOT, .replacement = 1.0};
    ldl_report report = {0};
    k->shift = shift;
    assemble(k, J, shift);
    regularise(k);
    return ldl_factor(k->factors, k->regularised, &pivoting, &report) && report.replaced == 0 &&
           report.negative == k->m;
}

static bool find_shift(inertia_system *k, const csc *J)
{
    const bool first = k->last_shift == 0.0;
    double shift = first ? k->unit * (k->convex ? FIRST_CONVEX_SHIFT : FIRST_SHIFT)
                         : larger(LEAST_SHIFT * k->unit, DECAY * k->last_shift);
    while (!has_right_inertia(k, J, shift)) {
        shift *= first ? FIRST_GROWTH : GROWTH;
        if (!(shift < MOST_SHIFT * k->unit) || context_interrupted(k->ctx))
            return false;
    }
    k->last_shift = shift;
    return true;
}

bool inertia_factor(inertia_system *k, const csc *J)
{
    if (k->refinement_was_slow)
        k->row_share = larger(k->row_share / ROW_RELIEF, LEAST_ROW_REGULARISATION);
    k->refinement_was_slow = false;
    while (!has_right_inertia(k, J, 0.0)) {
        if (k->row_share == ROW_REGULARISATION)
            return find_shift(k, J);
        k->row_share = smaller(k->row_share * ROW_RELIEF, ROW_REGULARISATION);
    }
    return true;
}

/* The inner product of residuals, in which the scale of a row or a variable does not count. */
static double weighted_dot(const inertia_system *k, const double *a, const double *b)
{
    double sum = 0.0;
    for (int j = 0; j < k->n + k->m; j++)
        sum += a[j] * b[j] / k->size[j];
    return sum;
}

/* Generalised conjugate residuals, preconditioned by the factors. Unlike plain refinement it copes with
 * eigenvalues below the regularisation. A singular system's residual cannot be removed, so a correction
 * that gains little is left out: it would be huge. */
static void refine(inertia_system *k, double enough, double *solved)
{
    const int order = k->n + k->m;
    double left = weighted_dot(k, k->residual, k->residual), lengths[INERTIA_REFINEMENTS];
    for (int r = 0; r < INERTIA_REFINEMENTS && left > enough && !context_interrupted(k->ctx); r++) {
        double *correction = k->corrections + (size_t)r * order, *image = k->images + (size_t)r * order;
        vec_copy(order, k->residual, correction);
        ldl_solve(k->factors, correction);
        vec_zero(order, image);
        csc_add_symmetric_product(&k->K, 1.0, correction, image);
        for (int q = 0; q < r; q++) {
            const double share = weighted_dot(k, image, k->images + (size_t)q * order) / lengths[q];
            vec_axpy(order, -share, k->images + (size_t)q * order, image);
            vec_axpy(order, -share, k->corrections + (size_t)q * order, correction);
        }
        lengths[r] = weighted_dot(k, image, image);
        const double step = weighted_dot(k, k->residual, image) / lengths[r];
        if (!(step * step * lengths[r] > LEAST_GAIN * left))
            return;
        vec_axpy(order, step, correction, solved);
        vec_axpy(order, -step, image, k->residual);
        left = weighted_dot(k, k->residual, k->residual);
        k->refinement_was_slow |= r >= SLOW_REFINEMENT && left > enough;
    }
}

void inertia_solve(inertia_system *k, double *rhs)
{
    const int order = k->n + k->m;
    for (int j = 0; j < order; j++)
        k->residual[j] = rhs[j] = held(k, j) ? 0.0 : rhs[j];
    const double enough = REFINED * REFINED * weighted_dot(k, rhs, rhs);
    ldl_solve(k->factors, rhs);
    csc_add_symmetric_product(&k->K, -1.0, rhs, k->residual);
    refine(k, enough, rhs);
}

/* Inverse iteration, which converges fast once the shift is within twice the least that will do. */
double inertia_negative_curvature(inertia_system *k, const csc *J, double *direction)
{
    double shift = k->shift;
    for (int r = 0; r < SHIFT_HALVINGS && shift > FLAT * k->unit && has_right_inertia(k, J, shift / 2); r++)
        shift /= 2;
    if (!has_right_inertia(k, J, shift))
        return 0.0;

    for (int j = 0; j < k->n; j++)
        direction[j] = sample_scatter(0, j);
    double growth = 0.0;
    for (int r = 0; r < INVERSE_ITERATIONS; r++) {
        vec_zero(k->m, direction + k->n);
        inertia_solve(k, direction);
        growth = vec_norm(k->n, direction);
        if (!(growth > 0.0) || context_interrupted(k->ctx))
            return 0.0;
        vec_scale(k->n + k->m, 1.0 / growth, direction);
    }
    const double curvature = 1.0 / growth - shift;
    return curvature < -FLAT * k->unit ? curvature : 0.0;
}

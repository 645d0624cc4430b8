/* Iterative refinement by generalised conjugate residuals. Plain refinement crawls wherever the
 * regularisation hides a few small eigenvalues; a Krylov method removes about one of those a step. */
#include "ipm/saddle_layout.h"

#include "linalg/vector.h"

/* Refinement ends after this many steps in a row that each leave more than that share of the residual. */
enum { PATIENCE = 2 };
static const double SLOW = 0.7;

static void multiply(const saddle *k, const double *d, double *out)
{
    const csc *A = k->A;
    const int n = k->n;
    for (int i = n; i < n + k->m; i++)
        out[i] = k->diagonal[i] * d[i];
    for (int j = 0; j < n; j++) {
        double sum = k->diagonal[j] * d[j];
        for (int e = A->colptr[j]; e < A->colptr[j + 1]; e++) {
            sum -= A->val[e] * d[n + A->row[e]];
            out[n + A->row[e]] += A->val[e] * d[j];
        }
        out[j] = sum;
    }
    csc_add_transposed_product(k->Q, 1.0, d, out);
}

/* Adds a direction whose weighted image is a unit vector orthogonal to the earlier ones. */
static bool extend_basis(saddle *k, int step, const double *weight)
{
    const int size = k->n + k->m;
    if (!k->image[step]) {
        k->direction[step] = ARENA_NEW(k->arena, double, size);
        k->image[step] = ARENA_NEW(k->arena, double, size);
    }
    double *direction = k->direction[step], *image = k->image[step];
    if (k->arena->failed)
        return false;
    for (int i = 0; i < size; i++)
        image[i] = k->scaled_residual[i] / weight[i];
    saddle_solve(k, image, direction);
    multiply(k, direction, image);
    for (int i = 0; i < size; i++)
        image[i] *= weight[i];
    for (int earlier = 0; earlier < step; earlier++) {
        const double overlap = vec_dot(size, image, k->image[earlier]);
        vec_axpy(size, -overlap, k->image[earlier], image);
        vec_axpy(size, -overlap, k->direction[earlier], direction);
    }
    const double length = vec_norm(size, image);
    if (!(length > 0) || !isfinite(length))
        return false;
    vec_scale(size, 1.0 / length, image);
    vec_scale(size, 1.0 / length, direction);
    return true;
}

saddle_error saddle_refine(saddle *k, const double *rhs, const double *weight, double *d)
{
    const int size = k->n + k->m;
    double *r = k->scaled_residual;
    multiply(k, d, r);
    for (int i = 0; i < size; i++)
        r[i] = (rhs[i] - r[i]) * weight[i];
    saddle_error error = {.before = vec_largest(size, r)};
    error.after = error.before;
    for (int step = 0, slow = 0; step < KRYLOV_DIRECTIONS && slow < PATIENCE && error.after > 1; step++) {
        const double length = vec_norm(size, r);
        if (!extend_basis(k, step, weight))
            break;
        const double along = vec_dot(size, r, k->image[step]);
        vec_axpy(size, along, k->direction[step], d);
        vec_axpy(size, -along, k->image[step], r);
        error.after = vec_largest(size, r);
        slow = vec_norm(size, r) > SLOW * length ? slow + 1 : 0;
    }
    error.in_rows = error.after > vec_largest(k->n, r);
    return error;
}

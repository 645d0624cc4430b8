#include "nlp/quadratic.h"

#include "linalg/vector.h"
#include "nlp/nlp.h"

static bool values(void *self, const double *x, double *f, double *g)
{
    const quadratic_form *q = self;
    *f = q->offset + vec_dot(q->A.cols, q->c, x);
    for (int j = 0; j < q->H.cols; j++)
        for (int k = q->H.colptr[j]; k < q->H.colptr[j + 1]; k++)
            *f += (q->H.row[k] == j ? 0.5 : 1.0) * q->H.val[k] * x[q->H.row[k]] * x[j];
    vec_zero(q->A.rows, g);
    csc_add_product(&q->A, 1.0, x, g);
    return isfinite(*f) && vec_finite(q->A.rows, g);
}

static bool derivatives(void *self, const double *x, double *gradient, double *jacobian_val)
{
    const quadratic_form *q = self;
    vec_copy(q->A.cols, q->c, gradient);
    csc_add_symmetric_product(&q->H, 1.0, x, gradient);
    vec_copy(csc_nonzeros(&q->A), q->A.val, jacobian_val);
    return vec_finite(q->A.cols, gradient);
}

static bool second_derivatives(void *self, const double *x, double weight, const double *y,
                               double *hessian_val)
{
    (void)x, (void)y;
    const quadratic_form *q = self;
    for (int k = 0; k < csc_nonzeros(&q->H); k++)
        hessian_val[k] = weight * q->H.val[k];
    return true;
}

smooth_problem quadratic_as_smooth(quadratic_form *q)
{
    return (smooth_problem){
        .n = q->A.cols,
        .m = q->A.rows,
        .linear_rows = true,
        .jacobian = q->A,
        .hessian = q->H,
        .values = values,
        .derivatives = derivatives,
        .second_derivatives = second_derivatives,
        .self = q,
    };
}

static bool lower_triangle(arena *a, const csc *Q, csc *out)
{
    if (!csc_copy(a, Q, out))
        return false;
    for (int j = 0; j < out->cols; j++)
        for (int k = out->colptr[j]; k < out->colptr[j + 1] && out->row[k] < j; k++)
            out->val[k] = 0.0;
    csc_drop_zeros(out);
    return true;
}

bool nlp_from_problem(arena *a, const problem *p, bool convex, smooth_problem *out)
{
    quadratic_form *q = ARENA_NEW(a, quadratic_form, 1);
    const double *origin = ARENA_NEW(a, double, p->n);
    if (a->failed)
        return false;
    *q = (quadratic_form){.A = p->A, .c = p->c, .offset = p->offset};
    if (!lower_triangle(a, &p->Q, &q->H))
        return false;
    *out = quadratic_as_smooth(q);
    out->row_lower = p->row_lower;
    out->row_upper = p->row_upper;
    out->lower = p->lower;
    out->upper = p->upper;
    out->start = origin;
    out->convex = convex;
    return true;
}

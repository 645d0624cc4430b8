/* The nonnegative orthant: f(s) = -sum log s, and H = diag(s / z). */
#include "cones/cone.h"
#include "linalg/vector.h"

/* The state is the diagonal of H, then that of its inverse. */
static double *diagonal(const cone_block *k, bool inverse)
{
    return (double *)k->state + (inverse ? k->size : 0);
}

static void centre(const cone_block *k, pair *v)
{
    vec_fill(k->size, 1.0, v->s + k->at);
    vec_fill(k->size, 1.0, v->z + k->at);
}

VECTORISED static bool scale(cone_block *k, const pair *v)
{
    const double *s = v->s + k->at, *z = v->z + k->at;
    double *h = diagonal(k, false), *inverse = diagonal(k, true);
    int outside = 0;
    for (int i = 0; i < k->size; i++) {
        outside += !(s[i] > 0.0) + !(z[i] > 0.0);
        h[i] = s[i] / z[i];
        inverse[i] = z[i] / s[i];
    }
    return outside == 0;
}

static void hessian(const cone_block *k, bool inverse, double *out)
{
    vec_copy(k->size, diagonal(k, inverse), out);
}

VECTORISED static void multiply(const cone_block *k, bool inverse, const double *in, double *out)
{
    const double *h = diagonal(k, inverse);
    in += k->at, out += k->at;
    for (int i = 0; i < k->size; i++)
        out[i] = h[i] * in[i];
}

VECTORISED static void target(cone_block *k, const pair *v, const aim *a, double *e)
{
    const pair *d = a->predicted ? a->predicted : v;
    const double weight = a->predicted ? a->weight : 0.0, sigma_mu = a->sigma_mu;
    for (int i = k->at; i < k->at + k->size; i++)
        e[i] = v->z[i] + (weight * d->s[i] * d->z[i] - sigma_mu) / v->s[i];
}

static double ratio_test(int size, const double *v, const double *dv, double most)
{
    for (int i = 0; i < size; i++)
        if (v[i] + most * dv[i] < 0.0)
            most = -v[i] / dv[i];
    return most;
}

static void limit_steps(const cone_block *k, const pair *v, const pair *d, steps *most)
{
    most->primal = ratio_test(k->size, v->s + k->at, d->s + k->at, most->primal);
    most->dual = ratio_test(k->size, v->z + k->at, d->z + k->at, most->dual);
}

VECTORISED static void recentre(const cone_block *k, const pair *v, const pair *d, const band *b, double *e)
{
    const band at = *b;
    for (int i = k->at; i < k->at + k->size; i++) {
        const double product = (v->s[i] + at.trial.primal * d->s[i]) * (v->z[i] + at.trial.dual * d->z[i]);
        e[i] -= band_correction(&at, product) / v->s[i];
    }
}

bool nonneg_cone(arena *a, int at, int size, cone_block *k)
{
    static const cone_ops OPS = {centre, scale, hessian, multiply, target, limit_steps, recentre};
    *k = (cone_block){&OPS,
                      SHAPE_DIAGONAL,
                      at,
                      size,
                      size,
                      ARENA_NEW(a, double, 2 * (size_t)size),
                      {OPTIM_CONE_NONNEG, size, 0.0}};
    return !a->failed;
}

/* The zero cone: s = 0 and z is free, so H = 0, which has no inverse. */
#include "cones/cone.h"
#include "linalg/vector.h"

static void centre(const cone_block *k, pair *v)
{
    vec_zero(k->size, v->s + k->at);
    vec_zero(k->size, v->z + k->at);
}

static bool scale(cone_block *k, const pair *v)
{
    return vec_finite(k->size, v->z + k->at);
}

static void hessian(const cone_block *k, bool inverse, double *out)
{
    (void)inverse;
    vec_zero(k->size, out);
}

static void multiply(const cone_block *k, bool inverse, const double *in, double *out)
{
    (void)inverse, (void)in;
    vec_zero(k->size, out + k->at);
}

static void target(cone_block *k, const pair *v, const aim *a, double *e)
{
    (void)v, (void)a;
    vec_zero(k->size, e + k->at);
}

static void limit_steps(const cone_block *k, const pair *v, const pair *d, steps *most)
{
    (void)k, (void)v, (void)d, (void)most;
}

void zero_cone(int at, int size, cone_block *k)
{
    static const cone_ops OPS = {centre, scale, hessian, multiply, target, limit_steps, NULL};
    *k = (cone_block){&OPS, SHAPE_DIAGONAL, at, size, 0, NULL, {OPTIM_CONE_ZERO, size, 0.0}};
}

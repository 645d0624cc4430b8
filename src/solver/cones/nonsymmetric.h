/* What the exponential and power cones share. Both have three rows and a barrier of degree 3,
 *
 *     f(s) = -sum_k log phi_k(s) - weight[0] log s[i] - weight[1] log s[j],      j = i + 1,
 *
 * with one or two concave phi_k, homogeneous of degree 1. With q and r the gradients of log s[i] and
 * log s[j], each has the Hessian -c (q - r)(q - r)', where c is a multiple of s[i]^share s[j]^(1-share). */
#ifndef OPTIMD_CONES_NONSYMMETRIC_H
#define OPTIMD_CONES_NONSYMMETRIC_H

#include "cones/cone.h"

/* The barrier about one point. */
typedef struct {
    int i, terms;
    double weight[2], share;
    double q, r;         /* 1 / s[i] and 1 / s[j] */
    double p[2][3];      /* the gradients of log phi_k, that of the smaller phi first */
    double curvature[2]; /* c / phi_k */
    double second[2];    /* p[1] in the coordinates of barrier_factor */
} barrier;

typedef struct {
    optim_cone_type type;

    /* The s at which -f'(s) = s. */
    void (*centre)(double alpha, double *s);

    /* False unless s is interior. */
    bool (*expand)(double alpha, const double *s, barrier *f);

    /* The s at which -f'(s) = z. False unless z is interior to the dual cone. */
    bool (*conjugate)(double alpha, const double *z, double *s);

    /* Whether v is interior to the cone, or to its dual. */
    bool (*inside)(double alpha, bool dual, const double *v);
} nonsymmetric_kind;

extern const nonsymmetric_kind EXP_KIND, POW_KIND;

bool nonsymmetric_cone(arena *a, int at, const nonsymmetric_kind *kind, double alpha, cone_block *k);

/* f'' = sum of L[k] L[k]', where L[0] = -f' / sqrt 3 and the other two are orthogonal to s. Near the
 * boundary f'' itself is singular to working precision, and this factor is not. */
void barrier_factor(const barrier *f, double L[3][3]);

/* out = f'''[u, w]. */
void barrier_third(const barrier *f, const double *u, const double *w, double *out);

static inline double dot3(const double *u, const double *v)
{
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2];
}

#endif

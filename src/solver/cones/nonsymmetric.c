/* The primal-dual scaling and the third-order corrector of Dahl and Andersen.
 *
 * With the shadows z~ = -f'(s) and s~, at which -f'(s~) = z, H^-1 is the update of mu f''(s) that takes s
 * to z and s~ to z~. It is kept as a sum of three squares, which stays positive definite. */
#include "cones/nonsymmetric.h"

#include "linalg/vector.h"

/* Nearer than this to the central path, the second secant equation is all rounding. */
static const double CENTRAL = 1e-7;

/* The boundary is located to this fraction of the step. */
static const double STEP_ACCURACY = 1e-3;
enum { MOST_BISECTIONS = 200 }; /* a first point may be sought from very far out */

typedef struct {
    const nonsymmetric_kind *kind;
    double alpha;
    barrier f;
    double shadow[3];      /* z~ */
    double L_dual[3][3];   /* f''^-1 is the sum of their squares */
    double roots[2][3][3]; /* and so are H and H^-1 */
} nonsymmetric;

static inline void cross(const double *u, const double *v, double *out)
{
    out[0] = u[1] * v[2] - u[2] * v[1];
    out[1] = u[2] * v[0] - u[0] * v[2];
    out[2] = u[0] * v[1] - u[1] * v[0];
}

/* The basis dual to F, given its first vector: F[0]'first = 1 and the rest of F is orthogonal to it. */
static inline void dual_basis(double F[3][3], const double *first, double dual[3][3])
{
    cross(F[2], F[0], dual[1]);
    cross(F[0], F[1], dual[2]);
    const double to_second = 1.0 / dot3(dual[1], F[1]), to_third = 1.0 / dot3(dual[2], F[2]);
    for (int i = 0; i < 3; i++) {
        dual[0][i] = first[i];
        dual[1][i] *= to_second;
        dual[2][i] *= to_third;
    }
}

static inline void apply_squares(const double F[3][3], const double *in, double *out)
{
    const double a = dot3(F[0], in), b = dot3(F[1], in), c = dot3(F[2], in);
    for (int i = 0; i < 3; i++)
        out[i] = a * F[0][i] + b * F[1][i] + c * F[2][i];
}

static void centre(const cone_block *k, pair *v)
{
    const nonsymmetric *c = k->state;
    c->kind->centre(c->alpha, v->s + k->at);
    vec_copy(3, v->s + k->at, v->z + k->at);
}

static bool scale(cone_block *k, const pair *v)
{
    nonsymmetric *c = k->state;
    const double *s = v->s + k->at, *z = v->z + k->at, mu = dot3(s, z) / 3.0;
    double shadow_s[3], L[3][3], first[3];
    if (!(mu > 0.0) || !c->kind->expand(c->alpha, s, &c->f) || !c->kind->conjugate(c->alpha, z, shadow_s))
        return false;
    barrier_factor(&c->f, L);
    for (int i = 0; i < 3; i++) {
        c->shadow[i] = sqrt(3.0) * L[0][i];
        first[i] = s[i] * (1.0 / sqrt(3.0));
    }
    dual_basis(L, first, c->L_dual);

    /* s - mu s~ and (z - mu z~) / mu, in the coordinates of L[1] and L[2]. */
    double ds[2] = {-mu * dot3(L[1], shadow_s), -mu * dot3(L[2], shadow_s)};
    double dz[2] = {dot3(c->L_dual[1], z) / mu, dot3(c->L_dual[2], z) / mu};
    if (!(ds[0] * dz[0] + ds[1] * dz[1] > CENTRAL)) {
        ds[0] = dz[0] = 1.0;
        ds[1] = dz[1] = 0.0;
    }
    const double secant = sqrt(mu / (ds[0] * dz[0] + ds[1] * dz[1]));
    const double rest = sqrt(mu / (ds[0] * ds[0] + ds[1] * ds[1])), unit = 1.0 / sqrt(3.0 * mu);
    double(*F)[3] = c->roots[true];
    for (int i = 0; i < 3; i++) {
        F[0][i] = unit * z[i];
        F[1][i] = secant * (dz[0] * L[1][i] + dz[1] * L[2][i]);
        F[2][i] = rest * (ds[1] * L[1][i] - ds[0] * L[2][i]);
        first[i] = unit * s[i];
    }
    dual_basis(F, first, c->roots[false]);
    return isfinite(dot3(c->roots[false][1], c->roots[false][2]));
}

static void hessian(const cone_block *k, bool inverse, double *out)
{
    const nonsymmetric *c = k->state;
    memcpy(out, c->roots[inverse], sizeof c->roots[inverse]);
}

static void multiply(const cone_block *k, bool inverse, const double *in, double *out)
{
    const nonsymmetric *c = k->state;
    apply_squares(c->roots[inverse], in + k->at, out + k->at);
}

/* The second-order term is -1/2 f'''[ds, f''^-1 dz]. */
static void target(cone_block *k, const pair *v, const aim *a, double *e)
{
    const nonsymmetric *c = k->state;
    double third[3] = {0.0, 0.0, 0.0}, w[3];
    if (a->predicted) {
        apply_squares(c->L_dual, a->predicted->z + k->at, w);
        barrier_third(&c->f, a->predicted->s + k->at, w, third);
    }
    for (int i = 0; i < 3; i++)
        e[k->at + i] = v->z[k->at + i] - a->sigma_mu * c->shadow[i] - 0.5 * a->weight * third[i];
}

static inline bool inside_at(const nonsymmetric *c, bool dual, const double *v, const double *d, double step)
{
    const double point[3] = {v[0] + step * d[0], v[1] + step * d[1], v[2] + step * d[2]};
    return c->kind->inside(c->alpha, dual, point);
}

static double boundary(const nonsymmetric *c, bool dual, const double *v, const double *d, double most)
{
    if (inside_at(c, dual, v, d, most))
        return most;
    double low = 0.0, high = most;
    for (int round = 0; round < MOST_BISECTIONS && high - low > STEP_ACCURACY * high; round++) {
        const double middle = 0.5 * (low + high);
        *(inside_at(c, dual, v, d, middle) ? &low : &high) = middle;
    }
    return low;
}

static void limit_steps(const cone_block *k, const pair *v, const pair *d, steps *most)
{
    most->primal = boundary(k->state, false, v->s + k->at, d->s + k->at, most->primal);
    most->dual = boundary(k->state, true, v->z + k->at, d->z + k->at, most->dual);
}

/* The one product is the cone's own mu. */
static void recentre(const cone_block *k, const pair *v, const pair *d, const band *b, double *e)
{
    const nonsymmetric *c = k->state;
    double product = 0.0;
    for (int i = k->at; i < k->at + 3; i++)
        product += (v->s[i] + b->trial.primal * d->s[i]) * (v->z[i] + b->trial.dual * d->z[i]);
    const double correction = band_correction(b, product / 3.0);
    for (int i = 0; i < 3; i++)
        e[k->at + i] -= correction * c->shadow[i];
}

bool nonsymmetric_cone(arena *a, int at, const nonsymmetric_kind *kind, double alpha, cone_block *k)
{
    static const cone_ops OPS = {centre, scale, hessian, multiply, target, limit_steps, recentre};
    nonsymmetric *c = ARENA_NEW(a, nonsymmetric, 1);
    if (!c)
        return false;
    c->kind = kind;
    c->alpha = alpha;
    *k = (cone_block){&OPS, SHAPE_BLOCK, at, 3, 3, c, {kind->type, 3, alpha}};
    return true;
}

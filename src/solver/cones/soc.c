/* The second-order cone s0 >= |s1...|: f(s) = -1/2 log det s, with det s = s'Js and J = diag(1, -I).
 *
 * The Nesterov-Todd scaling is H = W^2 = eta^2 (2ww' - J), with det w = 1 and W z = W^-1 s = lambda.
 * The Jordan product is u o v = (u'v, u0 v1 + v0 u1). */
#include "cones/cone.h"
#include "linalg/vector.h"

/* Keeps diag(d) - vv' positive definite after rounding. */
static const double SPIKE_MARGIN = 1e-15;

/* A cone aims s'z no lower than this share of its terms, or rounding would lose it. One that is far larger
 * than the others then waits for them. */
static const double LEAST_PRODUCT = 1e-14;

typedef struct {
    double eta;
    double det_s, det_z, det_lambda;
    double vectors[]; /* w, lambda and two for scratch */
} soc;

enum { W, LAMBDA, SCRATCH_S, SCRATCH_Z, VECTOR_COUNT };

static inline double *vector(const cone_block *k, int which)
{
    return ((soc *)k->state)->vectors + (size_t)which * k->size;
}

static inline double tail_dot(int n, const double *u, const double *v)
{
    if (n > LARGEST_BLOCK)
        return vec_dot(n - 1, u + 1, v + 1);
    double sum = 0.0;
    for (int i = 1; i < n; i++)
        sum += u[i] * v[i];
    return sum;
}

static inline double determinant(int n, const double *v)
{
    return v[0] * v[0] - tail_dot(n, v, v);
}

/* out = W in, or W^-1 in. They may be the same vector. */
static inline void apply_root(const cone_block *k, bool inverse, const double *in, double *out)
{
    const soc *c = k->state;
    const double *w = vector(k, W);
    const double sign = inverse ? -1.0 : 1.0, factor = inverse ? 1.0 / c->eta : c->eta;
    const double along = tail_dot(k->size, w, in), shift = sign * in[0] + along / (1.0 + w[0]);
    out[0] = factor * (w[0] * in[0] + sign * along);
    for (int i = 1; i < k->size; i++)
        out[i] = factor * (in[i] + shift * w[i]);
}

static void centre(const cone_block *k, pair *v)
{
    for (int i = 0; i < k->size; i++)
        v->s[k->at + i] = v->z[k->at + i] = i == 0;
}

static bool scale(cone_block *k, const pair *v)
{
    soc *c = k->state;
    const int n = k->size;
    const double *s = v->s + k->at, *z = v->z + k->at;
    c->det_s = determinant(n, s);
    c->det_z = determinant(n, z);
    if (!(s[0] > 0.0 && z[0] > 0.0 && c->det_s > 0.0 && c->det_z > 0.0))
        return false;

    const double norm_s = sqrt(c->det_s), norm_z = sqrt(c->det_z), to_s = 1.0 / norm_s, to_z = 1.0 / norm_z;
    const double cosine = larger((s[0] * z[0] + tail_dot(n, s, z)) * to_s * to_z, 1.0);
    const double gamma = sqrt(0.5 * (1.0 + cosine)), half = 0.5 / gamma;
    c->eta = sqrt(norm_s * to_z);
    c->det_lambda = norm_s * norm_z;

    double *w = vector(k, W), *lambda = vector(k, LAMBDA);
    const double s0 = s[0] * to_s, z0 = z[0] * to_z, root = c->eta * norm_z;
    const double mix = root / (s0 + z0 + 2.0 * gamma);
    for (int i = 1; i < n; i++) {
        w[i] = half * (s[i] * to_s - z[i] * to_z);
        lambda[i] = mix * ((gamma + z0) * s[i] * to_s + (gamma + s0) * z[i] * to_z);
    }
    w[0] = sqrt(1.0 + tail_dot(n, w, w));
    lambda[0] = root * gamma;
    return true;
}

/* 2ww' - J is the identity but for eigenvalues r^2 and r^-2, r = w0 + |w1|, along (1, +-w1 / |w1|). */
static void write_spikes(int n, const double *w, double sign, double factor, double *out)
{
    double *u = out + n, *v = u + n;
    const double length = sqrt(tail_dot(n, w, w)), r = w[0] + length;
    const double up = sqrt(factor * length * r), down = (1.0 - SPIKE_MARGIN) * sqrt(factor * length / r);
    const double unit = length > 0.0 ? sign / length : 0.0;
    vec_fill(n, factor, out);
    u[0] = up, v[0] = down;
    for (int i = 1; i < n; i++) {
        u[i] = up * unit * w[i];
        v[i] = -down * unit * w[i];
    }
}

static void hessian(const cone_block *k, bool inverse, double *out)
{
    const soc *c = k->state;
    const int n = k->size;
    const double *w = vector(k, W);
    const double sign = inverse ? -1.0 : 1.0, factor = inverse ? 1.0 / (c->eta * c->eta) : c->eta * c->eta;
    if (k->shape == SHAPE_SPIKED) {
        write_spikes(n, w, sign, factor, out);
        return;
    }
    const double root = inverse ? 1.0 / c->eta : c->eta, share = root / (1.0 + w[0]);
    out[0] = root * w[0];
    for (int j = 1; j < n; j++) {
        out[j] = out[j * n] = sign * root * w[j];
        for (int i = 1; i < n; i++)
            out[i + j * n] = share * w[i] * w[j];
        out[j + j * n] += root;
    }
}

static void multiply(const cone_block *k, bool inverse, const double *in, double *out)
{
    const soc *c = k->state;
    const double *w = vector(k, W);
    in += k->at, out += k->at;
    const double sign = inverse ? -1.0 : 1.0, factor = inverse ? 1.0 / (c->eta * c->eta) : c->eta * c->eta;
    const double along = 2.0 * (w[0] * in[0] + sign * tail_dot(k->size, w, in));
    out[0] = factor * (along * w[0] - in[0]);
    for (int i = 1; i < k->size; i++)
        out[i] = factor * (sign * along * w[i] + in[i]);
}

/* u := u o v. */
static inline void jordan_product(int n, double *u, const double *v)
{
    const double head = u[0] * v[0] + tail_dot(n, u, v);
    for (int i = 1; i < n; i++)
        u[i] = u[0] * v[i] + v[0] * u[i];
    u[0] = head;
}

/* e += weight W^-1 x, where lambda o x = r. Overwrites r. */
static inline void add_unscaled(const cone_block *k, double weight, double *r, double *e)
{
    const soc *c = k->state;
    const double *lambda = vector(k, LAMBDA), reciprocal = 1.0 / lambda[0];
    r[0] = (lambda[0] * r[0] - tail_dot(k->size, lambda, r)) / c->det_lambda;
    for (int i = 1; i < k->size; i++)
        r[i] = (r[i] - r[0] * lambda[i]) * reciprocal;
    apply_root(k, true, r, r);
    for (int i = 0; i < k->size; i++)
        e[i] += weight * r[i];
}

static void target(cone_block *k, const pair *v, const aim *a, double *e)
{
    const soc *c = k->state;
    const double *s = v->s + k->at, *z = v->z + k->at,
                 pull = larger(a->sigma_mu, LEAST_PRODUCT * s[0] * z[0]) / c->det_s;
    e += k->at;
    e[0] = z[0] - pull * s[0];
    for (int i = 1; i < k->size; i++)
        e[i] = z[i] + pull * s[i];
    if (!a->predicted)
        return;
    double *ds = vector(k, SCRATCH_S), *dz = vector(k, SCRATCH_Z);
    apply_root(k, true, a->predicted->s + k->at, ds);
    apply_root(k, false, a->predicted->z + k->at, dz);
    jordan_product(k->size, ds, dz);
    add_unscaled(k, a->weight, ds, e);
}

/* The rotation that takes v to the axis takes d to rho, whose least eigenvalue then sets the step. */
static inline double boundary(int n, const double *v, double det, const double *d, double most)
{
    double head = v[0] + most * d[0], tail = 0.0;
    for (int i = 1; i < n; i++)
        tail += (v[i] + most * d[i]) * (v[i] + most * d[i]);
    if (head > 0.0 && head * head > tail)
        return most;

    const double norm = sqrt(det), rho0 = (v[0] * d[0] - tail_dot(n, v, d)) / norm;
    const double shift = (rho0 + d[0]) / (v[0] + norm);
    tail = 0.0;
    for (int i = 1; i < n; i++)
        tail += (d[i] - shift * v[i]) * (d[i] - shift * v[i]);
    const double fall = sqrt(tail) - rho0;
    return fall * most > norm ? norm / fall : most;
}

static void limit_steps(const cone_block *k, const pair *v, const pair *d, steps *most)
{
    const soc *c = k->state;
    most->primal = boundary(k->size, v->s + k->at, c->det_s, d->s + k->at, most->primal);
    most->dual = boundary(k->size, v->z + k->at, c->det_z, d->z + k->at, most->dual);
}

/* The products are the two eigenvalues of the scaled trial point's Jordan product. */
static void recentre(const cone_block *k, const pair *v, const pair *d, const band *b, double *e)
{
    (void)v;
    const int n = k->size;
    const double *lambda = vector(k, LAMBDA);
    double *s = vector(k, SCRATCH_S), *z = vector(k, SCRATCH_Z);
    apply_root(k, true, d->s + k->at, s);
    apply_root(k, false, d->z + k->at, z);
    for (int i = 0; i < n; i++) {
        s[i] = lambda[i] + b->trial.primal * s[i];
        z[i] = lambda[i] + b->trial.dual * z[i];
    }
    jordan_product(n, s, z);
    const double spread = sqrt(tail_dot(n, s, s));
    const double upper = band_correction(b, s[0] + spread), lower = band_correction(b, s[0] - spread);
    if (upper == 0.0 && lower == 0.0)
        return;
    const double along = spread > 0.0 ? 0.5 * (upper - lower) / spread : 0.0;
    s[0] = 0.5 * (upper + lower);
    for (int i = 1; i < n; i++)
        s[i] *= along;
    add_unscaled(k, -1.0, s, e + k->at);
}

bool soc_cone(arena *a, int at, int size, cone_block *k)
{
    static const cone_ops OPS = {centre, scale, hessian, multiply, target, limit_steps, recentre};
    soc *c = arena_alloc(a, 1, sizeof(soc) + sizeof(double) * VECTOR_COUNT * (size_t)size);
    *k = (cone_block){
        &OPS, size > LARGEST_BLOCK ? SHAPE_SPIKED : SHAPE_BLOCK, at, size, 1, c, {OPTIM_CONE_SOC, size, 0.0}};
    return !a->failed;
}

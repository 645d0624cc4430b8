/* Each cone's operations against finite differences of its barrier, which is written out afresh here. */
#include "cones/nonsymmetric.h"
#include "cones/psd.h"
#include "linalg/vector.h"
#include "support/testing.h"

enum { ORDER = 3, MOST_ROWS = 7, LENGTH = MOST_ROWS + ORDER * ORDER, KINDS = 8 };

static const double DELTA = 1e-5;
static const psd_entry ENTRIES[] = {{0, 0}, {1, 0}, {2, 0}, {1, 1}, {2, 1}, {2, 2}};

static cone_block new_cone(int seed)
{
    const int kind = seed % KINDS;
    cone_block k;
    random_seed(seed);
    if (kind == 0)
        ck_assert(nonneg_cone(test_arena, 0, 4, &k));
    else if (kind <= 2)
        ck_assert(soc_cone(test_arena, 0, kind == 1 ? 3 : MOST_ROWS, &k));
    else if (kind == 3)
        ck_assert(exp_cone(test_arena, 0, &k));
    else if (kind == 4)
        ck_assert(pow_cone(test_arena, 0, random_uniform(0.05, 0.95), &k));
    else
        ck_assert(psd_cone(
            test_arena, 0, 6,
            (psd){ORDER, ENTRIES, MOST_ROWS, psd_shared_new(test_context, test_arena, ORDER, kind - 5)}, &k));
    return k;
}

static double barrier_value(const cone_block *k, const double *s)
{
    const double a = k->about.alpha;
    switch (k->about.type) {
    case OPTIM_CONE_NONNEG:
        return -log(s[0] * s[1] * s[2] * s[3]);
    case OPTIM_CONE_SOC:
        return -0.5 * log(s[0] * s[0] - vec_dot(k->size - 1, s + 1, s + 1));
    case OPTIM_CONE_EXP:
        return -log((s[1] * log(s[2] / s[1]) - s[0]) * s[1] * s[2]);
    case OPTIM_CONE_POW:
        return -log(pow(s[0], 2 * a) * pow(s[1], 2 - 2 * a) - s[2] * s[2]) - (1 - a) * log(s[0]) -
               a * log(s[1]);
    default:
        return -log(s[0] * s[3] * s[5] + M_SQRT1_2 * s[1] * s[2] * s[4] -
                    0.5 * (s[0] * s[4] * s[4] + s[3] * s[2] * s[2] + s[5] * s[1] * s[1]));
    }
}

static double *new_vector(void)
{
    return ARENA_NEW(test_arena, double, LENGTH);
}

static double *moved(const double *v, double step, const double *d)
{
    double *out = ARENA_COPY(test_arena, double, v, LENGTH);
    vec_axpy(LENGTH, step, d, out);
    return out;
}

/* The z that has these rows. */
static double *as_dual(const cone_block *k, const double *rows)
{
    double *z = ARENA_COPY(test_arena, double, rows, LENGTH);
    if (k->shape == SHAPE_MATRIX)
        psd_unpack(k, rows, z);
    return z;
}

static double *random_direction(const cone_block *k)
{
    double *d = new_vector();
    for (int i = 0; i < k->size; i++)
        d[i] = random_uniform(-1, 1);
    return d;
}

static pair random_point(const cone_block *k)
{
    pair v = {new_vector(), new_vector()};
    k->ops->centre(k, &v);
    return (pair){moved(v.s, 0.25, random_direction(k)), as_dual(k, moved(v.z, 0.25, random_direction(k)))};
}

static double *target_at(cone_block *k, const pair *v, aim a)
{
    double *e = new_vector();
    ck_assert(k->ops->scale(k, v));
    k->ops->target(k, v, &a, e);
    return e;
}

/* The target for sigma_mu = 1 is z + f'(s). */
static double *gradient(cone_block *k, double *s)
{
    const pair v = {s, random_point(k).z};
    return moved(target_at(k, &v, (aim){1.0, NULL, 0.0}), -1.0, v.z);
}

static pair central_point(cone_block *k, double *s)
{
    return (pair){s, as_dual(k, moved(new_vector(), -1.0, gradient(k, s)))};
}

/* On the central path, with mu = 1, H^-1 is f''(s). */
static double *hessian_times(cone_block *k, double *s, const double *d)
{
    const pair v = central_point(k, s);
    double *out = new_vector();
    ck_assert(k->ops->scale(k, &v));
    k->ops->multiply(k, true, d, out);
    return out;
}

static void assert_close(const cone_block *k, const double *u, const double *v)
{
    for (int i = 0; i < k->size; i++)
        ck_assert_double_eq_tol(u[i], v[i], 1e-5 * (1.0 + fabs(v[i])));
}

static double *slope(const double *ahead, const double *behind, double factor)
{
    return moved(new_vector(), factor / (2 * DELTA), moved(ahead, -1.0, behind));
}

START_TEST(the_gradient_matches_differences_of_the_barrier)
{
    cone_block k = new_cone(_i);
    double *s = random_point(&k).s, *d = random_direction(&k);
    const double rise = barrier_value(&k, moved(s, DELTA, d)) - barrier_value(&k, moved(s, -DELTA, d));
    ck_assert_double_eq_tol(vec_dot(k.size, gradient(&k, s), d), rise / (2 * DELTA), 1e-6);
    ck_assert_double_eq_tol(vec_dot(k.size, gradient(&k, s), s), -k.degree, 1e-10);
}
END_TEST

START_TEST(the_hessian_matches_differences_of_the_gradient)
{
    cone_block k = new_cone(_i);
    double *s = random_point(&k).s, *d = random_direction(&k);
    assert_close(&k, hessian_times(&k, s, d),
                 slope(gradient(&k, moved(s, DELTA, d)), gradient(&k, moved(s, -DELTA, d)), 1.0));
}
END_TEST

/* On the central path the second-order term for ds = u, dz = f''w is -1/2 f'''[u, w]. The products of the
 * hkm and aho directions are that only where u = w. */
START_TEST(the_corrector_matches_differences_of_the_hessian)
{
    cone_block k = new_cone(_i);
    double *s = random_point(&k).s, *u = random_direction(&k);
    double *w = k.shape == SHAPE_MATRIX ? u : random_direction(&k);
    const pair d = {u, as_dual(&k, hessian_times(&k, s, w))}, v = central_point(&k, s);
    const double *term = target_at(&k, &v, (aim){1.0, &d, 1.0});
    assert_close(
        &k, term,
        slope(hessian_times(&k, moved(s, DELTA, u), w), hessian_times(&k, moved(s, -DELTA, u), w), -0.5));
}
END_TEST

START_TEST(the_centre_is_its_own_shadow)
{
    cone_block k = new_cone(_i);
    pair v = {new_vector(), new_vector()};
    k.ops->centre(&k, &v);
    assert_close(&k, central_point(&k, v.s).z, v.s);
}
END_TEST

static double written_entry(const cone_block *k, const double *H, int i, int j)
{
    const double *u = H + k->size, *v = u + k->size;
    if (k->shape == SHAPE_BLOCK) {
        double sum = 0.0;
        for (int r = 0; r < k->size; r++)
            sum += H[i + r * k->size] * H[j + r * k->size];
        return sum;
    }
    return (i == j ? H[i] : 0.0) + (k->shape == SHAPE_SPIKED ? u[i] * u[j] - v[i] * v[j] : 0.0);
}

START_TEST(the_scaling_takes_s_to_z_and_back_however_it_is_applied)
{
    cone_block k = new_cone(_i);
    const pair v = random_point(&k);
    double *out = new_vector(), H[MOST_ROWS * MOST_ROWS];
    ck_assert(k.ops->scale(&k, &v));
    for (int inverse = k.shape == SHAPE_MATRIX; inverse < 2; inverse++) {
        k.ops->multiply(&k, inverse, inverse ? v.s : v.z, out);
        assert_close(&k, out, inverse ? v.z : v.s);
        if (k.shape == SHAPE_MATRIX)
            continue;
        double *d = random_direction(&k), *written = new_vector();
        k.ops->hessian(&k, inverse, H);
        for (int i = 0; i < k.size; i++)
            for (int j = 0; j < k.size; j++)
                written[i] += written_entry(&k, H, i, j) * d[j];
        k.ops->multiply(&k, inverse, d, out);
        assert_close(&k, written, out);
    }
}
END_TEST

START_TEST(the_longest_step_ends_at_the_boundary)
{
    cone_block k = new_cone(_i);
    const pair v = random_point(&k);
    const pair d = {moved(random_direction(&k), -3.0, v.s),
                    as_dual(&k, moved(random_direction(&k), -3.0, v.z))};
    steps most = {100.0, 100.0};
    ck_assert(k.ops->scale(&k, &v));
    k.ops->limit_steps(&k, &v, &d, &most);
    for (int beyond = 0; beyond < 2; beyond++) {
        const double share = beyond ? 1.01 : 0.99;
        ck_assert(k.ops->scale(&k, &(pair){moved(v.s, share * most.primal, d.s), v.z}) == !beyond);
        ck_assert(k.ops->scale(&k, &(pair){v.s, moved(v.z, share * most.dual, d.z)}) == !beyond);
    }
}
END_TEST

/* From deep inside the cone to very near its boundary. */
START_TEST(the_conjugate_undoes_the_gradient)
{
    random_seed(_i);
    const nonsymmetric_kind *kind = _i % 2 ? &EXP_KIND : &POW_KIND;
    const double alpha = random_uniform(0.01, 0.99), margin = pow(10.0, random_uniform(-6, 0));
    const double x = exp(3 * random_normal()), y = exp(3 * random_normal());
    const double *s = _i % 2 ? (const double[]){x * (log(y / x) - 30 * margin), x, y}
                             : (const double[]){x, y, pow(x, alpha) * pow(y, 1 - alpha) * (1 - margin)};
    barrier f;
    double L[3][3], back[3];
    ck_assert(kind->expand(alpha, s, &f));
    barrier_factor(&f, L);
    vec_scale(3, sqrt(3.0), L[0]);
    ck_assert(kind->conjugate(alpha, L[0], back));
    for (int i = 0; i < 3; i++)
        ck_assert_double_eq_tol(back[i], s[i], 1e-7 * vec_largest(3, s));
}
END_TEST

int main(void)
{
    enum { LOOPS = 10 * KINDS };
    return RUN_TESTS(
        {the_gradient_matches_differences_of_the_barrier, LOOPS},
        {the_hessian_matches_differences_of_the_gradient, LOOPS},
        {the_corrector_matches_differences_of_the_hessian, LOOPS}, {the_centre_is_its_own_shadow, KINDS},
        {the_scaling_takes_s_to_z_and_back_however_it_is_applied, LOOPS},
        {the_longest_step_ends_at_the_boundary, LOOPS}, {the_conjugate_undoes_the_gradient, 400});
}

/* The parts from which the smooth methods make a step. */
#include <lapacke.h>

#include "linalg/vector.h"
#include "nlp/filter.h"
#include "nlp/inertia.h"
#include "nlp/secant_majorant.h"
#include "nlp/trust_step.h"
#include "support/problems.h"

enum { MOST = 12 };

/* q(t) = -t + a t^2 + b t^4 + wave (1 - cos 5t), defined below `edge`. */
typedef struct {
    double a, b, wave, edge, last;
} curve;

static bool on_curve(void *self, line_point *p)
{
    curve *c = self;
    const double t = c->last = p->t;
    p->value = -t + c->a * t * t + c->b * pow(t, 4) + c->wave * (1.0 - cos(5 * t));
    p->slope = -1.0 + 2 * c->a * t + 4 * c->b * pow(t, 3) + 5 * c->wave * sin(5 * t);
    return t < c->edge;
}

static double random_magnitude(double decades)
{
    return pow(10.0, random_uniform(-decades, decades));
}

static line line_on(curve *c, double longest)
{
    return (line){test_context, on_curve, c, {.slope = -1.0}, longest};
}

static line_point search(curve *c, const line_rule *rule)
{
    const line l = line_on(c, INFINITY);
    line_point found = {.t = line_search(&l, rule, random_magnitude(4))};
    ck_assert(found.t > 0.0 && found.t == c->last);
    ck_assert(on_curve(c, &found));
    ck_assert_double_le(found.value, -rule->m1 * found.t);
    return found;
}

START_TEST(each_line_search_meets_its_conditions)
{
    random_seed(_i);
    curve c = {random_magnitude(3), random_magnitude(3), random_uniform(0, 1), INFINITY};
    search(&c, &ARMIJO_RULE);
    const line_point goldstein = search(&c, &GOLDSTEIN_RULE);
    ck_assert_double_ge(goldstein.value, -GOLDSTEIN_RULE.m2 * goldstein.t);
    ck_assert_double_ge(search(&c, &WOLFE_RULE).slope, -WOLFE_RULE.m2);
    ck_assert_double_le(fabs(search(&c, &ACCURATE_RULE).slope), ACCURATE_RULE.m2);
    ck_assert_double_le(fabs(search(&c, &EXACT_RULE).slope), EXACT_RULE.m2);
}
END_TEST

START_TEST(a_line_search_backs_away_from_the_edge_of_the_domain)
{
    random_seed(_i);
    curve c = {.a = 1e-3, .edge = random_magnitude(2)};
    ck_assert_double_lt(search(&c, _i % 2 ? &WOLFE_RULE : &ARMIJO_RULE).t, c.edge);
}
END_TEST

START_TEST(a_majorant_step_lowers_theta_by_what_it_promises)
{
    random_seed(_i);
    double rate[MOST], longest = 1e3;
    rate_moments moments = {0};
    const int count = random_int(1, MOST);
    for (int k = 0; k < count; k++) {
        moments_add(&moments, rate[k] = random_normal());
        longest = rate[k] < 0.0 ? smaller(longest, -0.99 / rate[k]) : longest;
    }
    const double r = random_uniform(0.01, 0.9) / (1.0 + fabs(moments.sum));
    curve c = {.a = random_magnitude(2), .b = random_magnitude(2), .edge = INFINITY};
    const line l = line_on(&c, longest);
    const majorant_step step =
        secant_majorant_step(&l, r, moments, _i % 2 ? ONE_LOGARITHM : TWO_LOGARITHMS, 1.0);

    line_point end = {.t = step.t};
    on_curve(&c, &end);
    double theta = end.value / r;
    for (int k = 0; k < count; k++)
        theta -= log1p(step.t * rate[k]);
    ck_assert_double_lt(step.bound, 0.0);
    ck_assert_double_le(theta, step.bound + 1e-9 * fabs(step.bound));
}
END_TEST

/* With one rate and a linear q, the majorant is theta itself: -t - log(1 - t / 4) is least at 3. */
START_TEST(a_tight_majorant_gives_the_exact_minimiser)
{
    curve c = {.edge = INFINITY};
    const line l = line_on(&c, 3.99);
    rate_moments moments = {0};
    moments_add(&moments, -0.25);
    ck_assert_double_eq_tol(secant_majorant_step(&l, 1.0, moments, TWO_LOGARITHMS, 1.0).t, 3.0, 1e-12);
    ck_assert_double_eq_tol(secant_majorant_step(&l, 1.0, moments, ONE_LOGARITHM, 1.0).t, 3.0, 1e-12);
}
END_TEST

/* The lower triangle of a random symmetric matrix, also given whole in `dense`. */
static csc random_symmetric(int n, double diagonal, double *dense)
{
    double lower[MOST * MOST] = {0};
    for (int i = 0; i < n; i++)
        for (int j = 0; j <= i; j++)
            dense[i * n + j] = dense[j * n + i] = lower[i * n + j] =
                random_normal() + (i == j ? diagonal : 0.0);
    return dense_matrix(n, n, lower);
}

START_TEST(a_trust_region_step_stays_inside_and_beats_the_cauchy_point)
{
    random_seed(_i);
    const int n = random_int(2, MOST);
    double dense[MOST * MOST], g[MOST], Hg[MOST] = {0};
    const csc H = random_symmetric(n, _i % 2 ? 8.0 : 0.0, dense);
    trust_model m;
    ck_assert(trust_model_new(test_context, test_arena, &H, &m));
    vec_copy(csc_nonzeros(&H), H.val, m.H.val);
    for (int j = 0; j < n; j++)
        g[j] = random_normal();
    m.g = g;
    m.radius = random_magnitude(1.5);

    csc_add_symmetric_product(&H, 1.0, g, Hg);
    const double gg = vec_dot(n, g, g), gHg = vec_dot(n, g, Hg);
    const double t = smaller(m.radius / sqrt(gg), gHg > 0.0 ? gg / gHg : INFINITY);
    const double cauchy = -t * gg + t * t * gHg / 2;
    trust_step_cauchy(&m);
    ck_assert_double_eq_tol(trust_model_value(&m), cauchy, 1e-10 * fabs(cauchy));

    void (*const solvers[])(trust_model *) = {trust_step_steihaug, trust_step_penalty_cg};
    for (int k = 0; k < 2; k++) {
        solvers[k](&m);
        ck_assert_double_le(vec_norm(n, m.d), m.radius * (1 + 1e-12));
        ck_assert_double_le(trust_model_value(&m), cauchy * (1 - 1e-10));
    }
    /* Where the region does not bind, the penalised solver finds Newton's step. */
    if (_i % 2) {
        m.radius = 1e3;
        trust_step_penalty_cg(&m);
        csc_add_symmetric_product(&H, 1.0, m.d, g);
        ck_assert_double_le(vec_norm(n, g), 0.011 * sqrt(gg));
    }
}
END_TEST

/* With the first m variables pinned by the rows, the reduced Hessian is the trailing block of H. */
START_TEST(a_shift_is_made_exactly_when_the_reduced_hessian_is_indefinite)
{
    random_seed(_i);
    const int n = random_int(2, MOST), m = random_int(0, n - 1), free = n - m;
    double dense[MOST * MOST], rows[MOST * MOST] = {0}, eigenvalues[MOST], u[2 * MOST] = {0}, Hu[MOST] = {0};
    const csc H = random_symmetric(n, random_uniform(0, 5), dense);
    for (int i = 0; i < m; i++)
        for (int j = 0; j <= i; j++)
            rows[i * n + j] = j == i ? random_magnitude(1) : random_uniform(-0.1, 0.1);
    const csc J = dense_matrix(m, n, rows);
    ck_assert_int_eq(LAPACKE_dsyev(LAPACK_COL_MAJOR, 'N', 'L', free, dense + m * n + m, n, eigenvalues), 0);

    inertia_system k;
    ck_assert(inertia_new(test_context, test_arena, &H, &J, &k));
    vec_copy(csc_nonzeros(&H), H.val, k.hessian);
    ck_assert(inertia_factor(&k, &J));
    ck_assert_int_eq(k.shift > 0.0, eigenvalues[0] < 0.0);
    ck_assert_double_gt(k.shift, -eigenvalues[0]);
    if (k.shift == 0.0)
        return;
    const double curvature = inertia_negative_curvature(&k, &J, u);
    csc_add_symmetric_product(&H, 1.0, u, Hu);
    ck_assert_double_lt(vec_dot(n, u, Hu), 0.0);
    ck_assert_double_ge(curvature, eigenvalues[0] - 1e-6);
    ck_assert_double_le(vec_largest(m, u), 1e-8);
}
END_TEST

START_TEST(a_filter_bars_what_an_entry_dominates)
{
    filter f;
    filter_start(&f, 1.0, 1);
    filter_add(&f, (filter_entry){.theta = 1.0, .phi = 5.0});
    filter_add(&f, (filter_entry){.theta = 2.0, .phi = 3.0});
    ck_assert(filter_allows(&f, 0.5, 100.0) && filter_allows(&f, 1.5, 4.0) && filter_allows(&f, 9.0, 2.0));
    ck_assert(!filter_allows(&f, 1.5, 6.0) && !filter_allows(&f, 2.0, 3.0) && !filter_allows(&f, 1e9, -1e9));
    filter_add(&f, (filter_entry){.theta = 0.5, .phi = 1.0});
    ck_assert_int_eq(f.count, 1);
    for (int k = 0; k < 2 * FILTER_CAPACITY; k++)
        filter_add(&f, (filter_entry){.theta = 1.0 + k, .phi = -k});
    ck_assert_int_eq(f.count, FILTER_CAPACITY);
}
END_TEST

int main(void)
{
    return RUN_TESTS({each_line_search_meets_its_conditions, 100},
                     {a_line_search_backs_away_from_the_edge_of_the_domain, 10},
                     {a_majorant_step_lowers_theta_by_what_it_promises, 60},
                     {a_tight_majorant_gives_the_exact_minimiser, 1},
                     {a_trust_region_step_stays_inside_and_beats_the_cauchy_point, 60},
                     {a_shift_is_made_exactly_when_the_reduced_hessian_is_indefinite, 60},
                     {a_filter_bars_what_an_entry_dominates, 1});
}

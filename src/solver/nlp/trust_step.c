#include "nlp/trust_step.h"

#include "linalg/vector.h"
#include "nlp/line_search.h"

/* Conjugate gradients end when the gradient has fallen by this factor, or by sqrt |g| if that is less. */
static const double FORCING = 0.01;
enum { SPARE_ITERATIONS = 20 };

/* The penalty's first weight and its line search are those of the source text. */
static const double FIRST_MU = 2.0, MU_GROWTH = 2.0;
static const line_rule PENALTY_RULE = {RULE_WOLFE, 0.3, 0.7};
static const double NEARLY_INSIDE = 1.05, FARTHEST = 2.0; /* multiples of the radius */

bool trust_model_new(context *ctx, arena *a, const csc *pattern, trust_model *out)
{
    *out = (trust_model){
        .ctx = ctx,
        .H = *pattern,
        .d = ARENA_NEW(a, double, pattern->cols),
        .r = ARENA_NEW(a, double, pattern->cols),
        .p = ARENA_NEW(a, double, pattern->cols),
        .Hp = ARENA_NEW(a, double, pattern->cols),
    };
    out->H.val = ARENA_NEW(a, double, csc_nonzeros(pattern));
    return !a->failed;
}

/* v'Hv, leaving Hv in Hp. */
static double curvature_along(trust_model *m, const double *v)
{
    vec_zero(m->H.cols, m->Hp);
    csc_add_symmetric_product(&m->H, 1.0, v, m->Hp);
    return vec_dot(m->H.cols, v, m->Hp);
}

double trust_model_value(trust_model *m)
{
    return vec_dot(m->H.cols, m->g, m->d) + curvature_along(m, m->d) / 2;
}

/* The t >= 0 for which |d + t p| = radius. */
static double step_to_boundary(const trust_model *m, double radius)
{
    const int n = m->H.cols;
    const double pp = vec_dot(n, m->p, m->p), dp = vec_dot(n, m->d, m->p);
    const double room = larger(0.0, radius * radius - vec_dot(n, m->d, m->d));
    const double root = sqrt(dp * dp + pp * room);
    return dp > 0.0 ? room / (dp + root) : (root - dp) / pp;
}

/* Returns the squared gradient at which to end. */
static double start_at_centre(trust_model *m)
{
    const int n = m->H.cols;
    vec_zero(n, m->d);
    vec_copy(n, m->g, m->r);
    for (int j = 0; j < n; j++)
        m->p[j] = -m->g[j];
    const double length = vec_norm(n, m->g);
    return smaller(FORCING * FORCING, length) * length * length;
}

static void advance(trust_model *m, double t)
{
    vec_axpy(m->H.cols, t, m->p, m->d);
    vec_axpy(m->H.cols, t, m->Hp, m->r);
}

static void conjugate_gradients(trust_model *m, int most_steps)
{
    const int n = m->H.cols;
    const double enough = start_at_centre(m);
    double rr = vec_dot(n, m->r, m->r);
    for (int k = 0; k < most_steps && rr > enough && !context_interrupted(m->ctx); k++) {
        const double curvature = curvature_along(m, m->p), longest = step_to_boundary(m, m->radius);
        if (curvature * longest <= rr) {
            advance(m, longest);
            return;
        }
        advance(m, rr / curvature);
        const double old = rr;
        rr = vec_dot(n, m->r, m->r);
        vec_scale(n, rr / old, m->p);
        vec_axpy(n, -1.0, m->r, m->p);
    }
}

void trust_step_cauchy(trust_model *m)
{
    conjugate_gradients(m, 1);
}

void trust_step_steihaug(trust_model *m)
{
    conjugate_gradients(m, 2 * m->H.cols + SPARE_ITERATIONS);
}

/* The penalised model along d + t p, which a few inner products fix. */
typedef struct {
    double rp, pHp, dd, dp, pp;
    double mu, radius;
} penalised_line;

/* The penalty's gradient is this multiple of d. */
static double penalty_pull(double mu, double radius, double length)
{
    return length > radius ? 2 * mu * (length - radius) / length : 0.0;
}

static bool evaluate(void *self, line_point *at)
{
    const penalised_line *l = self;
    const double t = at->t, length = sqrt(larger(0.0, l->dd + t * (2 * l->dp + t * l->pp)));
    const double excess = larger(0.0, length - l->radius);
    at->value = t * (l->rp + t * l->pHp / 2) + l->mu * excess * excess;
    at->slope = l->rp + t * l->pHp + penalty_pull(l->mu, l->radius, length) * (l->dp + t * l->pp);
    return true;
}

/* One Wolfe step along p. Returns the change of slope along p that it made, or 0 if p is no use. */
static double penalised_step(trust_model *m, double mu)
{
    const int n = m->H.cols;
    penalised_line along = {.rp = vec_dot(n, m->r, m->p),
                            .pHp = curvature_along(m, m->p),
                            .dd = vec_dot(n, m->d, m->d),
                            .dp = vec_dot(n, m->d, m->p),
                            .pp = vec_dot(n, m->p, m->p),
                            .mu = mu,
                            .radius = m->radius};
    line l = {m->ctx, evaluate, &along, {.t = 0.0}, step_to_boundary(m, FARTHEST * m->radius)};
    evaluate(&along, &l.origin);
    if (!(l.origin.slope < 0.0))
        return 0.0;
    line_point end = {
        .t = line_search(&l, &PENALTY_RULE, along.pHp > 0.0 ? -l.origin.slope / along.pHp : l.longest)};
    evaluate(&along, &end);
    advance(m, end.t);
    return end.t < l.longest ? end.slope - l.origin.slope : 0.0;
}

void trust_step_penalty_cg(trust_model *m)
{
    const int n = m->H.cols;
    trust_step_cauchy(m);
    const double cauchy = trust_model_value(m), enough = start_at_centre(m);
    double mu = FIRST_MU;
    for (int k = 0; k < 2 * (n + SPARE_ITERATIONS) && !context_interrupted(m->ctx); k++) {
        const double slope_change = penalised_step(m, mu), length = vec_norm(n, m->d);
        const bool outside = length > NEARLY_INSIDE * m->radius;
        if (outside)
            mu *= MU_GROWTH;
        double *gradient = m->Hp;
        vec_copy(n, m->r, gradient);
        vec_axpy(n, penalty_pull(mu, m->radius, length), m->d, gradient);
        const double square = vec_dot(n, gradient, gradient);
        if (!outside && square <= enough)
            break;
        /* A new mu is a new function, to which the old direction is not conjugate. */
        vec_scale(n, slope_change > 0.0 && !outside ? square / slope_change : 0.0, m->p);
        vec_axpy(n, -1.0, gradient, m->p);
    }
    vec_scale(n, smaller(m->radius / vec_norm(n, m->d), 1.0), m->d);
    if (!(trust_model_value(m) <= cauchy))
        trust_step_cauchy(m);
}

#include "nlp/sample.h"

#include "linalg/vector.h"

/* The search for a start in the domain tries each of these distances in turn, first along the diagonal. */
static const double START_DISTANCES[] = {1.0, 0.1, 1e-3, 10.0, 1e3};
enum { DISTANCE_COUNT = sizeof START_DISTANCES / sizeof *START_DISTANCES, START_ROUNDS = 40 };
static const double SEARCH_MARGIN = 1e-2, NUDGE = 0.5;

/* The first rounds of a blind search. */
enum { ALL_UP, RISING, FALLING, ALL_DOWN };

bool sample_new(arena *a, const smooth_problem *s, sample *out)
{
    *out = (sample){
        .x = ARENA_NEW(a, double, s->n + s->m),
        .g = ARENA_NEW(a, double, s->m),
        .gradient = ARENA_NEW(a, double, s->n),
        .J = s->jacobian,
    };
    out->J.val = ARENA_NEW(a, double, csc_nonzeros(&s->jacobian));
    return !a->failed;
}

bool sample_values(const smooth_problem *s, sample *p)
{
    return s->values(s->self, p->x, &p->f, p->g);
}

bool sample_derivatives(const smooth_problem *s, sample *p)
{
    return s->derivatives(s->self, p->x, p->gradient, p->J.val);
}

bool sample_along(const smooth_problem *s, const double *x, double t, const double *d, sample *p)
{
    for (int j = 0; j < s->n; j++)
        p->x[j] = x[j] + t * d[j];
    return sample_values(s, p) && sample_derivatives(s, p);
}

void sample_hessian(const smooth_problem *s, const sample *p, double weight, const double *y, double *val)
{
    if (!s->second_derivatives(s->self, p->x, weight, y, val))
        vec_zero(csc_nonzeros(&s->hessian), val);
}

void sample_lagrangian_gradient(const sample *p, const double *y, double *out)
{
    vec_copy(p->J.cols, p->gradient, out);
    csc_add_transposed_product(&p->J, -1.0, y, out);
}

double sample_inside(double value, double lower, double upper, double margin)
{
    const double width = upper - lower;
    if (isfinite(lower))
        value = larger(value, lower + margin * smaller(larger(1.0, fabs(lower)), width));
    if (isfinite(upper))
        value = smaller(value, upper - margin * smaller(larger(1.0, fabs(upper)), width));
    return value;
}

/* Weyl's sequence, squared so that neighbouring indices are unrelated. */
double sample_scatter(int round, int index)
{
    const uint64_t weyl = ((uint64_t)index + 1 + ((uint64_t)round << 20)) * UINT64_C(0x9E3779B97F4A7C15);
    const uint64_t mixed = (weyl >> 32) * (weyl ^ (weyl >> 29));
    return ldexp((double)(uint32_t)(mixed >> 24), -31) - 1.0;
}

/* Differences and sums of variables are the usual arguments of a logarithm or a root, so the first rounds
 * move all variables up: alike, then in rising and in falling order. */
double sample_displacement(int round, int j, int n)
{
    switch (round) {
    case ALL_UP:
        return 1.0;
    case RISING:
        return (j + 1.0) / n;
    case FALLING:
        return (double)(n - j) / n;
    case ALL_DOWN:
        return -1.0;
    default:
        return sample_scatter(round, j);
    }
}

/* Whether a violated row has no slope, as at the origin, where variables start unless told otherwise. */
static bool has_blind_row(const smooth_problem *s, sample *p)
{
    double *slope = p->x + s->n;
    vec_zero(s->m, slope);
    for (int k = 0; k < csc_nonzeros(&p->J); k++)
        slope[p->J.row[k]] += fabs(p->J.val[k]);
    for (int i = 0; i < s->m && !s->linear_rows; i++)
        if (slope[i] == 0.0 && (p->g[i] < s->row_lower[i] || p->g[i] > s->row_upper[i]))
            return true;
    return false;
}

static bool evaluate_start(const task *t, double margin, double distance, int round, sample *p)
{
    const smooth_problem *s = t->smooth;
    const double *given = t->start && t->start->x ? t->start->x : s->start;
    for (int j = 0; j < s->n; j++) {
        const double from = clamp(given[j], s->lower[j], s->upper[j]);
        p->x[j] = sample_inside(from + distance * sample_displacement(round, j, s->n), s->lower[j],
                                s->upper[j], margin);
    }
    return sample_values(s, p) && sample_derivatives(s, p);
}

bool sample_start(const task *t, double margin, sample *p)
{
    if (evaluate_start(t, margin, 0.0, 0, p))
        return !has_blind_row(t->smooth, p) || evaluate_start(t, margin, NUDGE, RISING, p) ||
               evaluate_start(t, margin, 0.0, 0, p);

    for (int k = 0; k < START_ROUNDS * DISTANCE_COUNT; k++) {
        if (context_interrupted(t->ctx))
            return false;
        if (evaluate_start(t, SEARCH_MARGIN, START_DISTANCES[k % DISTANCE_COUNT], k / DISTANCE_COUNT, p)) {
            context_warn(t->ctx,
                         "a function or its derivative is not defined at the start, so a point nearby "
                         "was used");
            return true;
        }
    }
    return error_set(t->ctx->error, OPTIM_INVALID,
                     "a function or its derivative is not defined at the start, nor at any point tried near "
                     "it: give the variables a `start` at which every expression is finite");
}

/* The methods that keep to a neighbourhood of the central path, and the one that ignores it. */
#include "classic/path.h"
#include "linalg/vector.h"

/* ---- Short step: full steps towards a target so near that N2 is never left ---- */

double short_step(void *self)
{
    path *w = self;
    return path_direction(w, 1.0 - SHORT_STEP_RADIUS / sqrt(w->e.pairs)) ? path_advance(w, 1.0) : 0.0;
}

/* ---- The longest step within a neighbourhood ---- */

typedef bool neighbourhood(int n, const double *products, double mu);

static bool in_outer_ball(int n, const double *products, double mu)
{
    double sum = 0.0;
    for (int j = 0; j < n; j++)
        sum += (products[j] - mu) * (products[j] - mu);
    return sqrt(sum) <= PREDICTOR_RADIUS * mu;
}

static bool in_wide_neighbourhood(int n, const double *products, double mu)
{
    for (int j = 0; j < n; j++)
        if (products[j] < LEAST_PRODUCT * mu)
            return false;
    return true;
}

static bool ends_inside(path *w, double length, neighbourhood *contains)
{
    const embedding *e = &w->e;
    double sum = 0.0;
    for (int j = 0; j < e->pairs; j++)
        sum += w->work[j] = (e->x[j] + length * w->dx[j]) * (e->s[j] + length * w->ds[j]);
    return contains(e->pairs, w->work, sum / e->pairs);
}

static double longest_step(path *w, neighbourhood *contains)
{
    enum { BISECTIONS = 24 };
    const double reach = path_reach(w);
    if (reach > 1.0 && ends_inside(w, 1.0, contains))
        return 1.0;
    double low = 0.0, high = smaller(reach, 1.0);
    for (int k = 0; k < BISECTIONS; k++) {
        const double middle = (low + high) / 2;
        if (ends_inside(w, middle, contains))
            low = middle;
        else
            high = middle;
    }
    return low;
}

/* ---- Mizuno, Todd and Ye: out to the edge of the outer ball, then back into the inner ---- */

double predictor_corrector_step(void *self)
{
    path *w = self;
    const bool predicting = w->steps % 2 == 0;
    if (!path_direction(w, predicting ? 0.0 : 1.0))
        return 0.0;
    return path_advance(w, predicting ? longest_step(w, in_outer_ball) : 1.0);
}

/* ---- Long step: a bold target, made more modest after a step that was cut short ---- */

static const double LEAST_SIGMA = 0.1, MOST_SIGMA = 0.7;

double long_step(void *self)
{
    path *w = self;
    const double shortfall = w->steps ? 1.0 - w->last_length : 0.0;
    if (!path_direction(w, clamp(shortfall * shortfall, LEAST_SIGMA, MOST_SIGMA)))
        return 0.0;
    return path_advance(w, longest_step(w, in_wide_neighbourhood));
}

/* ---- Affine scaling: straight for the optimum ---- */

/* A longer step jams against the boundary sooner. */
static const double AFFINE_FRACTION = 0.5;

double primal_dual_affine_step(void *self)
{
    path *w = self;
    return path_direction(w, 0.0) ? path_advance(w, AFFINE_FRACTION * smaller(path_reach(w), 1.0)) : 0.0;
}

/* Whether a point that nearly meets the constraints shows that some point meets them.
 *
 * A curved cone can be approached and never reached. Then exp(x) <= y <= 0 is missed by only e^x, and
 * |(x, 1)| <= x by 1 / 2x. In the first a tiny entry holds up a large one, and in the second a huge entry
 * hides a large one. A point that shows either sign must lie deeper inside that cone than its own errors
 * reach. */
#include "gate/measure.h"

#include "linalg/vector.h"

/* An entry that is not constant is in doubt by this multiple of the point's worst violation, and this share
 * of its terms. */
static const double REACH = 10.0, ROUNDING = 1e-15;

/* An entry is large from this share of a typical datum up. */
static const double LARGE = 1e-2;

typedef struct {
    const optim_cone *cone;
    int rows;
    const double *s, *terms;
    double slop, large; /* in the cone's units */
} slack;

static double doubt(const slack *k, int i)
{
    return k->terms[i] > 0.0 ? k->slop + ROUNDING * k->terms[i] : 0.0;
}

static bool has_huge_entry(const slack *k)
{
    const double size = vec_largest(k->rows, k->s);
    return (k->slop + ROUNDING * size) * size > k->large * k->large;
}

static bool rests_on_tiny_entry(const slack *k, double *v)
{
    for (int i = 0; i < k->rows; i++)
        v[i] = fabs(k->s[i]) > doubt(k, i) ? k->s[i] : 0.0;
    cone_spread_zeros(k->cone, v, false);
    for (int i = 0; i < k->rows; i++)
        if (v[i] == 0.0 && fabs(k->s[i]) > larger(k->large, doubt(k, i)))
            return true;
    return false;
}

/* Moves each entry outwards by its doubt. Of a matrix, only the diagonal has such a direction. */
static void worsen(const slack *k, double *v)
{
    const optim_cone_type type = k->cone->type;
    vec_copy(k->rows, k->s, v);
    if (type == OPTIM_CONE_PSD) {
        for (int j = 0, at = 0; j < k->cone->size; at += k->cone->size - j++)
            v[at] -= doubt(k, at);
    } else if (type == OPTIM_CONE_EXP) {
        v[0] += doubt(k, 0);
        v[1] += v[0] > v[1] ? -doubt(k, 1) : doubt(k, 1);
        v[2] -= doubt(k, 2);
    } else {
        for (int i = 0, heads = type == OPTIM_CONE_SOC ? 1 : 2; i < k->rows; i++)
            v[i] = i < heads ? v[i] - doubt(k, i) : fabs(v[i]) + doubt(k, i);
    }
}

bool measure_firmness(const meter *g, const point_quality *q)
{
    for (cone_walk walk = {.p = g->p}; cone_walk_next(&walk);) {
        const double unit = 1.0 / g->scale.cone[walk.first];
        const slack k = {.cone = walk.cone,
                         .rows = walk.rows,
                         .s = g->Gx.value + walk.first,
                         .terms = g->Gx.size + walk.first,
                         .slop = REACH * q->violation * unit,
                         .large = LARGE * g->bounds.typical * unit};
        if (cone_is_linear(k.cone) || !(has_huge_entry(&k) || rests_on_tiny_entry(&k, g->one_cone)))
            continue;
        worsen(&k, g->one_cone);
        const double distance = k.cone->type == OPTIM_CONE_PSD
                                    ? psd_relative_distance(k.cone, g->one_cone, k.s, g->one_cone, &g->cones)
                                    : cone_distance(k.cone, g->one_cone, false, &g->cones);
        if (distance > 0.0)
            return false;
    }
    return true;
}

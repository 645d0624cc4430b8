#include "conic/all_cones.h"

#include "linalg/vector.h"

/* Each operation uses some of these. */
typedef struct {
    const pair *v, *d;
    const aim *aim;
    const double *in;
    double *out;
    steps *most; /* for each group */
    double shift;
    bool correction;
} arguments;

static bool scale(cone_block *k, int group, const void *self)
{
    (void)group;
    return k->ops->scale(k, self);
}

bool cones_scale(const form *f, const pair *v)
{
    for (cone_block *k = f->cones; k < f->cones + f->first_psd; k++)
        if (!k->ops->scale(k, v))
            return false;
    return psd_each(f->shared, scale, v);
}

static bool target(cone_block *k, int group, const void *self)
{
    (void)group;
    const arguments *given = self;
    k->ops->target(k, given->v, given->aim, given->out);
    return true;
}

void cones_target(const form *f, const pair *v, const aim *a, double *e)
{
    for (cone_block *k = f->cones; k < f->cones + f->first_psd; k++)
        k->ops->target(k, v, a, e);
    psd_each(f->shared, target, &(arguments){.v = v, .aim = a, .out = e});
}

static steps shortest(steps a, steps b)
{
    return (steps){smaller(a.primal, b.primal), smaller(a.dual, b.dual)};
}

static bool limit_steps(cone_block *k, int group, const void *self)
{
    const arguments *given = self;
    steps most = shortest(given->most[0], given->most[group]);
    k->ops->limit_steps(k, given->v, given->d, &most);
    given->most[group] = most;
    return true;
}

steps cones_limit_steps(const form *f, const pair *v, const pair *d, steps most)
{
    for (const cone_block *k = f->cones; k < f->cones + f->first_psd; k++)
        k->ops->limit_steps(k, v, d, &most);
    if (!f->shared)
        return most;
    steps of_group[PSD_MOST_GROUPS];
    for (int group = 0; group <= f->shared->groups; group++)
        of_group[group] = most;
    psd_each(f->shared, limit_steps, &(arguments){.v = v, .d = d, .most = of_group});
    for (int group = 0; group <= f->shared->groups; group++)
        most = shortest(most, of_group[group]);
    return most;
}

void cones_multiply_kept(const form *f, const double *in, double *out)
{
    for (const cone_block *k = f->cones; k < f->cones + f->kept_cones; k++)
        k->ops->multiply(k, false, in, out);
}

static bool multiply(cone_block *k, int group, const void *self)
{
    (void)group;
    const arguments *given = self;
    k->ops->multiply(k, true, given->in, given->out);
    return true;
}

void cones_multiply_condensed(const form *f, bool with_psd, const double *in, double *out)
{
    for (const cone_block *k = f->cones + f->kept_cones; k < f->cones + f->first_psd; k++)
        k->ops->multiply(k, true, in, out);
    if (with_psd)
        psd_each(f->shared, multiply, &(arguments){.in = in, .out = out});
}

static bool dual_step(cone_block *k, int group, const void *self)
{
    (void)group;
    const arguments *given = self;
    psd_dual_step(k, given->shift, given->in, given->correction, given->out);
    return true;
}

void cones_dual_step(const form *f, double shift, const double *ds, bool correction, double *dz)
{
    psd_each(f->shared, dual_step,
             &(arguments){.in = ds, .out = dz, .shift = shift, .correction = correction});
}

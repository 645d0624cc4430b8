/* The scratch space of the psd cones, and the running of an operation over all of them. A cone that is large,
 * or is much of the work, shares each of its own products among threads. The others go in groups, a task
 * each, and borrow the space of the thread that runs them. */
#include <stdlib.h>

#include "base/batch.h"
#include "cones/psd.h"
#include "linalg/cholesky.h"
#include "linalg/lanczos.h"
#include "linalg/vector.h"

/* A cone in a group cannot be interrupted. */
enum { LARGEST_GROUPED = 600 };
static const double LARGEST_GROUPED_SHARE = 0.25;

/* An operation's flops on a cone, beyond those of one product; and the least for a group. */
static const double FLOPS_PER_CONE = 5e3, FLOPS_PER_ENTRY = 50.0, LEAST_GROUP_FLOPS = 1e6;

typedef struct {
    const psd_shared *w;
    psd_visitor visit;
    const void *self;
    bool *failed; /* for each group */
} visiting;

size_t psd_strip_scratch(int order, int size)
{
    return 2 * (size_t)PSD_STRIP * order + size;
}

/* The sizes for LAPACK are those that dsyevd documents. */
static size_t carve_scratch(psd_shared *w, int order, void *scratch)
{
    const size_t n = order;
    carving c = {scratch};
    w->first = CARVE(&c, double, matrix_entries(order));
    w->second = CARVE(&c, double, matrix_entries(order));
    w->packed = CARVE(&c, double, cholesky_scratch(order));
    w->strips = CARVE(&c, double, psd_strip_scratch(order, (int)(PSD_SPARSE_SHARE * (double)(n * n))));
    for (int k = 0; k < 2; k++) {
        w->basis[k] = CARVE(&c, double, (LANCZOS_MOST_STEPS + 1) * n);
        w->vector[k] = CARVE(&c, double, n);
    }
    if (w->direction != PSD_HKM) {
        w->lapack_size = (int)smaller(1.0 + 6.0 * order + 2.0 * order * order, INT32_MAX);
        w->lapack_index_size = 3 + 5 * order;
        w->lapack = CARVE(&c, double, w->lapack_size);
        w->lapack_indices = CARVE(&c, int, w->lapack_index_size);
    }
    return c.used;
}

static size_t scratch_bytes(const psd_shared *w, int order)
{
    return carve_scratch(&(psd_shared){.direction = w->direction}, order, NULL);
}

bool psd_shared_set_direction(arena *a, psd_shared *w, psd_direction direction)
{
    w->direction = direction;
    void *scratch = ARENA_NEW(a, char, scratch_bytes(w, w->largest_order));
    if (scratch)
        carve_scratch(w, w->largest_order, scratch);
    return scratch != NULL;
}

psd_shared *psd_shared_new(context *ctx, arena *a, int largest_order, psd_direction direction)
{
    psd_shared w = {.ctx = ctx, .largest_order = largest_order};
    return psd_shared_set_direction(a, &w, direction) ? ARENA_COPY(a, psd_shared, &w, 1) : NULL;
}

static double flops_of(const cone_block *k)
{
    const double n = k->degree;
    return FLOPS_PER_CONE + n * n * (FLOPS_PER_ENTRY + 2.0 * n);
}

static int by_falling_order(const void *first, const void *second)
{
    const cone_block *a = *(cone_block *const *)first, *b = *(cone_block *const *)second;
    return a->degree != b->degree ? b->degree - a->degree : a->at - b->at;
}

bool psd_shared_group(arena *a, psd_shared *w, cone_block *cones, int count)
{
    w->cones = ARENA_NEW(a, cone_block *, count);
    if (!w->cones)
        return false;
    double left = 0.0;
    for (int k = 0; k < count; k++) {
        w->cones[k] = &cones[k];
        left += flops_of(&cones[k]);
    }
    qsort(w->cones, (size_t)count, sizeof(cone_block *), by_falling_order);
    int k = 0;
    while (k < count && (w->cones[k]->degree > LARGEST_GROUPED || left < 2.0 * LEAST_GROUP_FLOPS ||
                         flops_of(w->cones[k]) > LARGEST_GROUPED_SHARE * left))
        left -= flops_of(w->cones[k++]);
    w->grouped_flops = left;
    const double enough = larger(LEAST_GROUP_FLOPS, left / (PSD_MOST_GROUPS - 2));
    for (w->group_end[0] = k; k < count; w->group_end[++w->groups] = k)
        for (double flops = 0.0; k < count && flops < enough; k++)
            flops += flops_of(w->cones[k]);
    return true;
}

/* A failure ends its own group alone, so that what has been visited does not depend on the threads. */
static bool visit_group(const void *self, int index, runner *r)
{
    const visiting *v = self;
    const psd_shared *w = v->w;
    psd_shared borrowed = {.direction = w->direction};
    carve_scratch(&borrowed, w->cones[w->group_end[0]]->degree, runner_scratch(r));
    for (int k = w->group_end[index]; k < w->group_end[index + 1] && !v->failed[index]; k++) {
        psd *c = w->cones[k]->state;
        c->shared = &borrowed;
        v->failed[index] = !runner_may_continue(r) || !v->visit(w->cones[k], index + 1, v->self);
        c->shared = w;
    }
    return true;
}

bool psd_each(const psd_shared *w, psd_visitor visit, const void *self)
{
    if (!w)
        return true;
    for (int k = 0; k < w->group_end[0]; k++)
        if (!visit(w->cones[k], 0, self))
            return false;
    if (w->groups == 0)
        return true;
    bool failed[PSD_MOST_GROUPS] = {0};
    return batch_run(w->ctx,
                     &(batch){w->groups, visit_group, &(visiting){w, visit, self, failed}, w->grouped_flops,
                              w->first, scratch_bytes(w, w->cones[w->group_end[0]]->degree)}) &&
           !memchr(failed, true, sizeof failed);
}

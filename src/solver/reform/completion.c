#include "reform/completion.h"

#include <cblas.h>
#include <float.h>
#include <lapacke.h>

#include "linalg/vector.h"
#include "problem/problem.h"

/* The least shift, as a share of the largest entry, outweighs the rounding of the completion. */
static const double LEAST_SHIFT = 64 * DBL_EPSILON, SHIFT_GROWTH = 2.0;
/* The indices already done are taken this many at a time, which bounds the scratch. */
enum { PANEL_COLUMNS = 256 };

void completion_make_room(completion *work, const clique_tree *tree)
{
    work->order = int_max(work->order, tree->order);
    for (int k = 0; k < tree->count; k++)
        work->largest_clique = int_max(work->largest_clique, tree->cliques[k].size);
}

bool completion_allocate(arena *a, completion *work)
{
    const size_t size = (size_t)work->largest_clique;
    work->block = ARENA_NEW(a, double, (size * size));
    work->panel = ARENA_NEW(a, double, (size * PANEL_COLUMNS));
    work->done = ARENA_NEW(a, int, work->order);
    work->is_shared = ARENA_NEW(a, bool, work->order);
    return !a->failed;
}

static double entry(int order, const double *w, int i, int j)
{
    return w[psd_index(order, int_max(i, j), int_min(i, j))] * (i == j ? 1.0 : M_SQRT1_2);
}

/* Factors a clique's block plus the shift, with its members in reverse, so that the shared ones lead. */
static bool factor_block(const clique_tree *tree, const clique *c, const double *w, double shift, double *L)
{
    const int *last = c->members + c->size - 1;
    for (int j = 0; j < c->size; j++)
        for (int i = j; i < c->size; i++)
            L[(size_t)j * c->size + i] = entry(tree->order, w, last[-i], last[-j]) + (i == j ? shift : 0.0);
    return LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', c->size, L, c->size) == 0;
}

/* Leaves a margin, without which a block that is barely definite would magnify rounding. */
static double definite_shift(const clique_tree *tree, const double *w, double shift, double *block)
{
    for (int k = 0; k < tree->count; k++)
        while (isfinite(shift) && !factor_block(tree, &tree->cliques[k], w, shift, block))
            shift *= SHIFT_GROWTH;
    return SHIFT_GROWTH * shift;
}

/* With the block's factor in place, W[N,R] = L[N,S] L[S,S]^-1 W[S,R]. */
static void fill_panel(const completion *work, int order, const clique *c, const int *others, int count,
                       double *w)
{
    const int *last = c->members + c->size - 1, shared = c->size - c->own;
    double *panel = work->panel;
    for (int j = 0; j < count; j++)
        for (int i = 0; i < shared; i++)
            panel[(size_t)j * c->size + i] = entry(order, w, last[-i], others[j]);
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasLower, CblasNoTrans, CblasNonUnit, shared, count, 1.0,
                work->block, c->size, panel, c->size);
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasNoTrans, c->own, count, shared, M_SQRT2,
                work->block + shared, c->size, panel, c->size, 0.0, panel + shared, c->size);
    for (int j = 0; j < count; j++)
        for (int i = shared; i < c->size; i++)
            w[psd_index(order, int_max(last[-i], others[j]), int_min(last[-i], others[j]))] =
                panel[(size_t)j * c->size + i];
}

static void fill_clique(const completion *work, int order, const clique *c, int done_count, double *w)
{
    int others[PANEL_COLUMNS], count = 0;
    for (int i = c->own; i < c->size; i++)
        work->is_shared[c->members[i]] = true;
    for (int k = 0; k < done_count; k++) {
        if (!work->is_shared[work->done[k]])
            others[count++] = work->done[k];
        if (count == PANEL_COLUMNS || (count && k == done_count - 1)) {
            fill_panel(work, order, c, others, count, w);
            count = 0;
        }
    }
    for (int i = c->own; i < c->size; i++)
        work->is_shared[c->members[i]] = false;
}

void completion_run(const completion *work, const clique_tree *tree, double *w)
{
    const int rows = (int)triangle_size(tree->order);
    const double largest = vec_largest(rows, w);
    if (largest < DBL_MIN / LEAST_SHIFT || !vec_finite(rows, w))
        return;
    const double shift = definite_shift(tree, w, LEAST_SHIFT * largest, work->block);
    for (int k = tree->count - 1, done_count = 0; k >= 0; k--) {
        const clique *c = &tree->cliques[k];
        if (c->parent >= 0 && factor_block(tree, c, w, shift, work->block))
            fill_clique(work, tree->order, c, done_count, w);
        memcpy(work->done + done_count, c->members, (size_t)c->own * sizeof *c->members);
        done_count += c->own;
    }
    for (int i = 0; i < tree->order; i++)
        w[psd_index(tree->order, i, i)] += SHIFT_GROWTH * LEAST_SHIFT * largest;
}

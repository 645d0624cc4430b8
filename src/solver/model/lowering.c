#include "model/lowering.h"

#include <limits.h>

/* A row is scattered over many columns, so the places of its terms are fetched this far ahead. */
enum { LOOK_AHEAD = 8 };

form lowering_column(lowering *l, interval limits)
{
    if (!graph_tick(l->g, 1) || !LIST_PUSH(l->g->scratch, l->columns, limits))
        return form_constant(0);
    return form_of_node(l->g, (int)l->columns.count - 1, 1.0);
}

void lowering_row(lowering *l, form a, form b, interval limits)
{
    (void)LIST_PUSH(l->g->scratch, l->rows, (lowered_row){a, b, limits});
}

/* A limit on a - b. Only the shorter is copied. */
static void limit_difference(lowering *l, form a, form b, interval limits)
{
    if (a.count >= b.count)
        lowering_row(l, a, form_scale(l->g, b, -1), limits);
    else
        lowering_row(l, b, form_scale(l->g, a, -1), (interval){-limits.high, -limits.low});
}

void lowering_at_least(lowering *l, form a, form b)
{
    limit_difference(l, a, b, NONNEGATIVE);
}

void lowering_equal(lowering *l, form a, form b)
{
    limit_difference(l, a, b, (interval){0, 0});
}

void lowering_cone(lowering *l, optim_cone_type type, int size, double alpha)
{
    (void)LIST_PUSH(l->g->scratch, l->cones, (optim_cone){type, size, alpha});
}

void lowering_cone_row(lowering *l, form f)
{
    (void)LIST_PUSH(l->g->scratch, l->cone_rows, f);
}

void lowering_triple(lowering *l, optim_cone_type type, double alpha, form s0, form s1, form s2)
{
    lowering_cone(l, type, 3, alpha);
    lowering_cone_row(l, s0);
    lowering_cone_row(l, s1);
    lowering_cone_row(l, s2);
}

void lowering_psd(lowering *l, int order, const form *triangle)
{
    lowering_cone(l, OPTIM_CONE_PSD, order, 0);
    for (int k = 0; k < triangle_size(order); k++)
        lowering_cone_row(l, triangle[k]); /* lowering_finish() applies the factors of sqrt 2 */
}

form lowering_magnitude(lowering *l, form f)
{
    const form above = lowering_column(l, NONNEGATIVE), below = lowering_column(l, NONNEGATIVE);
    lowering_equal(l, f, form_combine(l->g, 1, above, -1, below));
    return form_combine(l->g, 1, above, 1, below);
}

/* A tree of means of two, whose leaves are padded to a power of two with the mean itself. */
static void mean_of_leaves(lowering *l, const form *args, int count, int leaves, form whole, form out)
{
    form halves[2];
    for (int side = 0; side < 2; side++) {
        const int first = side * leaves / 2;
        if (first >= count)
            halves[side] = whole;
        else if (leaves == 2)
            halves[side] = args[first];
        else
            mean_of_leaves(l, args + first, count - first, leaves / 2, whole,
                           halves[side] = lowering_column(l, ANY_NUMBER));
    }
    lowering_triple(l, OPTIM_CONE_RSOC, 0, halves[0], halves[1], form_scale(l->g, out, M_SQRT2));
}

form lowering_geo_mean(lowering *l, const form *args, int count)
{
    int leaves = 2;
    while (leaves < count)
        leaves *= 2;
    const form mean = lowering_column(l, ANY_NUMBER);
    mean_of_leaves(l, args, count, leaves, mean, mean);
    return mean;
}

/* A matrix is filled by rows in two passes: the first counts each column into colptr[j + 1], which then
 * becomes the column's cursor. */
static int64_t count_terms(csc *M, form f)
{
    for (int k = 0; k < f.count; k++)
        M->colptr[f.terms[k].node + 1]++;
    return f.count;
}

static bool open_columns(arena *a, csc *M, int64_t nonzeros)
{
    const int *lengths = M->colptr + 1;
    if (!csc_new(a, M->rows, M->cols, nonzeros, M))
        return false;
    for (int j = 1; j < M->cols; j++)
        M->colptr[j + 1] = M->colptr[j] + lengths[j - 1];
    return true;
}

static void place_terms(csc *M, int row, form f, double factor)
{
    for (int k = 0; k < f.count; k++) {
        const int at = M->colptr[f.terms[k].node + 1]++;
        if (k + LOOK_AHEAD < f.count) {
            const int later = M->colptr[f.terms[k + LOOK_AHEAD].node + 1];
            __builtin_prefetch(M->row + later, 1);
            __builtin_prefetch(M->val + later, 1);
        }
        M->row[at] = row;
        M->val[at] = factor * f.terms[k].coef;
    }
}

static bool may_share_a_column(form a, form b)
{
    return a.count && b.count && a.terms[a.count - 1].node >= b.terms[0].node &&
           b.terms[b.count - 1].node >= a.terms[0].node;
}

static bool assemble_rows(const lowering *l, arena *a, problem *p)
{
    bool may_repeat = false;
    int64_t nonzeros = 0;
    for (int i = 0; i < p->m; i++)
        nonzeros += count_terms(&p->A, l->rows.items[i].first) + count_terms(&p->A, l->rows.items[i].second);
    if (!open_columns(a, &p->A, nonzeros))
        return false;
    for (int i = 0; i < p->m; i++) {
        const lowered_row *r = &l->rows.items[i];
        if (!graph_tick(l->g, 1 + r->first.count))
            return false;
        may_repeat |= may_share_a_column(r->first, r->second);
        place_terms(&p->A, i, r->first, 1);
        place_terms(&p->A, i, r->second, 1);
        p->row_lower[i] = r->limits.low - (r->first.constant + r->second.constant);
        p->row_upper[i] = r->limits.high - (r->first.constant + r->second.constant);
    }
    if (may_repeat) {
        csc_sum_repeats(&p->A);
        csc_drop_zeros(&p->A);
    }
    return true;
}

static bool assemble_cones(const lowering *l, arena *a, problem *p)
{
    int64_t nonzeros = 0;
    for (int i = 0; i < p->p; i++)
        nonzeros += count_terms(&p->G, l->cone_rows.items[i]);
    if (!open_columns(a, &p->G, nonzeros))
        return false;
    for (int k = 0, i = 0; k < p->cone_count; k++) {
        const optim_cone *cone = &l->cones.items[k];
        p->cones[k] = *cone;
        for (int end = i + cone_rows(cone), diagonal = i, height = cone->size; i < end; i++) {
            const form f = l->cone_rows.items[i];
            const double factor = cone->type == OPTIM_CONE_PSD && i != diagonal ? M_SQRT2 : 1;
            if (!graph_tick(l->g, 1 + f.count))
                return false;
            if (i == diagonal)
                diagonal += height--;
            place_terms(&p->G, i, f, -factor);
            p->h[i] = factor * f.constant;
        }
    }
    return true;
}

bool lowering_finish(const lowering *l, form objective, arena *a, problem *out)
{
    if (!graph_ok(l->g))
        return false;
    if (l->columns.count > INT_MAX || l->rows.count + l->cone_rows.count > INT_MAX)
        return error_set(l->g->ctx->error, OPTIM_OVER_LIMIT,
                         "the model lowers to more than %d rows or columns", INT_MAX);
    const int n = (int)l->columns.count;
    if (!problem_new(a, n, (int)l->rows.count, (int)l->cone_rows.count, (int)l->cones.count, out) ||
        !csc_from_triplets(a, n, n, l->Q.items, l->Q.count, &out->Q))
        return false;
    csc_drop_zeros(&out->Q);
    for (int j = 0; j < n; j++) {
        out->lower[j] = l->columns.items[j].low;
        out->upper[j] = l->columns.items[j].high;
    }
    for (int k = 0; k < objective.count; k++)
        out->c[objective.terms[k].node] = objective.terms[k].coef;
    out->offset = objective.constant;
    return assemble_rows(l, a, out) && assemble_cones(l, a, out);
}

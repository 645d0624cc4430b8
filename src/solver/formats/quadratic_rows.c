/* Quadratic rows as cones. Turned round to read x'Mx + a'x <= b, a row is taken if
 *
 *   - M = F'F: then (b - a'x, 1/2, Fx) lies in a rotated cone; or
 *   - a = 0, b = 0, and it reads |x|^2 <= t^2 or |x|^2 <= 2uv, up to weights, with t, u, v >= 0 by their
 *     bounds. That is how second-order cones are written in MPS and LP files. */
#include <stdlib.h>

#include "formats/draft.h"
#include "linalg/vector.h"
#include "problem/convexity.h"

/* One row, on the variables that its quadratic terms name. */
typedef struct {
    draft *d;
    arena *scratch;
    int row;
    double sign, b;    /* sign is -1 for a row that was turned round */
    const csc *linear; /* the transpose of A */
    int *variable;
    csc M;
} row_form;

static int by_row_and_line(const void *a, const void *b)
{
    const quadratic_term *s = a, *t = b;
    if (s->row != t->row || s->line != t->line)
        return s->row != t->row ? s->row - t->row : s->line - t->line;
    return (s->val > t->val) - (s->val < t->val);
}

/* `place` is all zeros before and after. */
static bool gather_form(row_form *f, const quadratic_term *terms, size_t count, int *place)
{
    triplet *entries = ARENA_NEW(f->scratch, triplet, 2 * count);
    f->variable = ARENA_NEW(f->scratch, int, 2 * count);
    if (f->scratch->failed)
        return false;
    int order = 0;
    for (size_t k = 0; k < count; k++) {
        const int ends[] = {terms[k].i, terms[k].j};
        for (int e = 0; e < 2; e++) {
            if (!place[ends[e]]) {
                f->variable[order] = ends[e];
                place[ends[e]] = ++order;
            }
        }
        entries[2 * k] = (triplet){place[ends[0]] - 1, place[ends[1]] - 1, f->sign * terms[k].val / 2};
        entries[2 * k + 1] = (triplet){entries[2 * k].col, entries[2 * k].row, entries[2 * k].val};
    }
    for (int k = 0; k < order; k++)
        place[f->variable[k]] = 0;
    if (!csc_from_triplets(f->scratch, order, order, entries, 2 * count, &f->M))
        return false;
    csc_drop_zeros(&f->M);
    return vec_finite(csc_nonzeros(&f->M), f->M.val) ||
           draft_fail(f->d, OPTIM_INVALID, "a coefficient is too large");
}

/* Finds the one or two variables of a cone's axis: t, or u and v. Returns how many, or 0 for no cone. */
static int find_axis(const row_form *f, int axis[2], int *size)
{
    int count = 0, squares = 0;
    if (f->b != 0.0 || csc_column_length(f->linear, f->row))
        return 0;
    for (int j = 0; j < f->M.cols; j++) {
        const int k = f->M.colptr[j], length = csc_column_length(&f->M, j);
        if (length > 1 || (length && f->M.val[k] > 0.0 && f->M.row[k] != j))
            return 0;
        *size += length;
        if (!length || f->M.val[k] > 0.0)
            continue;
        if (count == 2 || f->d->variables.items[f->variable[j]].lower < 0.0)
            return 0;
        axis[count++] = j;
        squares += f->M.row[k] == j;
    }
    return squares == count % 2 ? count : 0;
}

/* A factor of 0 marks a second-order cone, whose price is no multiple of an entry of w. */
static bool record_row(const row_form *f, int cone_row, double factor)
{
    optim_problem *handle = f->d->handle;
    return LIST_PUSH(&handle->arena, handle->quadratic_rows, (quadratic_row){f->row, cone_row, factor});
}

static bool add_second_order_cone(const row_form *f, const int *axis, int axis_count, int size)
{
    draft *d = f->d;
    const optim_cone cone = {.type = axis_count == 1 ? OPTIM_CONE_SOC : OPTIM_CONE_RSOC, .size = size};
    const int first = draft_add_cone(d, cone);
    for (int j = 0, next = axis_count; first >= 0 && j < f->M.cols; j++) {
        if (!csc_column_length(&f->M, j))
            continue;
        const double weight = f->M.val[f->M.colptr[j]];
        const int place = weight > 0.0 ? next++ : j != axis[0];
        if (!draft_add_entry(d, &d->G, first + place, f->variable[j], -sqrt(fabs(weight))))
            return false;
    }
    return first >= 0 && record_row(f, first, 0.0) &&
           draft_warn(d, WARNING_ROW_AS_CONE,
                      "the row \"%s\" is a second-order cone, so its multiplier is in w and not "
                      "among the rows' duals",
                      d->row_names.items[f->row]);
}

static bool add_rotated_cone(const row_form *f, const csc *F)
{
    draft *d = f->d;
    /* A power of two near sqrt |b| gives the first two entries a like size, and rounds nothing. */
    const double scale = fabs(f->b) > 1.0 || (f->b != 0.0 && !csc_column_length(f->linear, f->row))
                             ? ldexp(1.0, ilogb(f->b) / 2)
                             : 1.0;
    const int first = draft_add_cone(d, (optim_cone){.type = OPTIM_CONE_RSOC, .size = F->rows + 2});
    bool done = first >= 0 && draft_add_entry(d, &d->h, first, 0, f->b / scale) &&
                draft_add_entry(d, &d->h, first + 1, 0, scale / 2);
    for (int k = f->linear->colptr[f->row]; done && k < f->linear->colptr[f->row + 1]; k++)
        done = draft_add_entry(d, &d->G, first, f->linear->row[k], f->sign * f->linear->val[k] / scale);
    for (int j = 0; j < F->cols; j++)
        for (int k = F->colptr[j]; done && k < F->colptr[j + 1]; k++)
            done = draft_add_entry(d, &d->G, first + 2 + F->row[k], f->variable[j], -F->val[k]);
    return done && record_row(f, first, -f->sign / scale);
}

static bool lower_row(context *ctx, row_form *f, const quadratic_term *terms, size_t count, int *place)
{
    draft *d = f->d;
    draft_row *bounds = &d->rows.items[f->row];
    const char *name = d->row_names.items[f->row];
    f->sign = isinf(bounds->upper) ? -1.0 : 1.0;
    f->b = isinf(bounds->upper) ? -bounds->lower : bounds->upper;
    if (!gather_form(f, terms, count, place))
        return false;
    if (isinf(f->b) || !csc_nonzeros(&f->M))
        return true;
    if (isfinite(bounds->lower) && isfinite(bounds->upper))
        return draft_fail(d, OPTIM_INVALID,
                          "the quadratic row \"%s\" is not convex: it is an equality or has two bounds",
                          name);
    *bounds = (draft_row){-INFINITY, INFINITY};

    int axis[2] = {0}, size = 0;
    const int axis_count = find_axis(f, axis, &size);
    if (axis_count)
        return add_second_order_cone(f, axis, axis_count, size);
    convexity kind = NOT_CONVEX;
    if (!convexity_of(ctx, &f->M, &kind))
        return false;
    if (kind == NOT_CONVEX)
        return draft_fail(d, OPTIM_INVALID,
                          "the quadratic row \"%s\" is not convex: its quadratic part must be "
                          "%s semidefinite",
                          name, f->sign > 0.0 ? "positive" : "negative");
    csc F;
    return (kind == CONVEX || draft_warn(d, WARNING_NEARLY_CONVEX,
                                         "the quadratic row \"%s\" is convex only up to rounding", name)) &&
           convexity_square_root(ctx, f->scratch, &f->M, &F) && add_rotated_cone(f, &F);
}

static bool lower_rows(context *ctx, draft *d, const csc *linear, int *place)
{
    const quadratic_term *terms = d->quadratic_terms.items;
    bool done = true;
    for (size_t start = 0, end = 0; done && start < d->quadratic_terms.count; start = end) {
        while (end < d->quadratic_terms.count && terms[end].row == terms[start].row)
            end++;
        arena scratch = context_arena(ctx);
        row_form f = {.d = d, .scratch = &scratch, .row = terms[start].row, .linear = linear};
        d->line = terms[start].line;
        done = lower_row(ctx, &f, terms + start, end - start, place);
        arena_free(&scratch);
    }
    return done;
}

bool draft_lower_quadratic_rows(draft *d)
{
    if (!d->quadratic_terms.count)
        return true;
    csc A, linear;
    int *place = ARENA_NEW(d->arena, int, d->variables.count);
    if (!place ||
        !draft_matrix(d, d->arena, &d->A, (int)d->rows.count, (int)d->variables.count, REPEATS_ADD, &A))
        return false;
    csc_drop_zeros(&A);
    if (!csc_transpose(d->arena, &A, &linear))
        return false;
    qsort(d->quadratic_terms.items, d->quadratic_terms.count, sizeof(quadratic_term), by_row_and_line);

    optim_options options = optim_default_options();
    options.memory_limit = d->handle->budget.limit;
    context ctx;
    context_init(&ctx, &options, d->error);
    ctx.budget.used = d->handle->budget.used;
    const bool done = lower_rows(&ctx, d, &linear, place);
    context_free(&ctx);
    return done;
}

#include "classic/lmi.h"

#include <stdlib.h>

#include "linalg/vector.h"

typedef struct {
    lmi *L;
    arena *arena;
    lmi_purpose purpose;
    lmi_block block; /* the one being built */
} builder;

static bool list_quantities(arena *a, const problem *p, csc *out)
{
    triplet *entries =
        ARENA_NEW(a, triplet, (int64_t)p->n + p->p + csc_nonzeros(&p->A) + csc_nonzeros(&p->G));
    size_t count = 0;
    if (!entries)
        return false;
    for (int j = 0; j < p->n; j++) {
        entries[count++] = (triplet){j, j, 1.0};
        for (int k = p->A.colptr[j]; k < p->A.colptr[j + 1]; k++)
            entries[count++] = (triplet){j, p->n + p->A.row[k], p->A.val[k]};
        for (int k = p->G.colptr[j]; k < p->G.colptr[j + 1]; k++)
            entries[count++] = (triplet){j, p->n + p->m + p->G.row[k], -p->G.val[k]};
    }
    for (int i = 0; i < p->p; i++)
        if (p->h[i] != 0.0)
            entries[count++] = (triplet){p->n, p->n + p->m + i, p->h[i]};
    return csc_from_triplets(a, p->n + 1, p->n + p->m + p->p, entries, count, out);
}

/* ---- One block ---- */

static void begin_block(builder *s, int order)
{
    s->block = (lmi_block){.order = order, .weight = 1.0, .first = s->L->terms.count, .at = s->L->entries};
}

static void add_term(builder *s, int var, int i, int j, double value, bool per_level)
{
    const double val = i == j ? value / 2 : value;
    if (val != 0.0)
        (void)LIST_PUSH(s->arena, s->L->terms, (lmi_term){var, i, j, val, per_level ? val : 0.0});
}

static void add_quantity(builder *s, int quantity, int i, int j, double factor, bool per_level)
{
    const csc *Q = &s->L->quantities;
    for (int k = Q->colptr[quantity]; k < Q->colptr[quantity + 1]; k++)
        add_term(s, Q->row[k] == s->L->p->n ? s->L->n : Q->row[k], i, j, factor * Q->val[k], per_level);
    const lmi_source source = {s->block.at + (size_t)j * (size_t)s->block.order + (size_t)i, quantity,
                               i == j ? factor : 2.0 * factor};
    (void)LIST_PUSH(s->arena, s->L->sources, source);
}

static int by_variable(const void *first, const void *second)
{
    const lmi_term *a = first, *b = second;
    return a->var != b->var ? a->var - b->var : a->j != b->j ? a->j - b->j : a->i - b->i;
}

static void end_block(builder *s)
{
    lmi *L = s->L;
    s->block.last = L->terms.count;
    if (s->block.last > s->block.first)
        qsort(L->terms.items + s->block.first, s->block.last - s->block.first, sizeof(lmi_term), by_variable);
    L->entries += (size_t)s->block.order * (size_t)s->block.order;
    L->widest = int_max(L->widest, s->block.order);
    (void)LIST_PUSH(s->arena, L->blocks, s->block);
}

static void end_constraint(builder *s)
{
    for (int i = 0; i < s->block.order; i++)
        add_term(s, s->L->p->n, i, i, s->purpose.seeks_feasible ? 1.0 : s->purpose.shift, false);
    s->L->degree += s->block.order;
    end_block(s);
}

/* ---- The constraints ---- */

static void add_side(builder *s, int quantity, double sign, double bound)
{
    if (isinf(bound))
        return;
    begin_block(s, 1);
    add_quantity(s, quantity, 0, 0, sign, false);
    add_term(s, s->L->n, 0, 0, -sign * bound, false);
    end_constraint(s);
}

static void add_range(builder *s, int quantity, double lower, double upper)
{
    if (lower == upper) {
        (void)LIST_PUSH(s->arena, s->L->equations, (lmi_equation){quantity, lower});
        return;
    }
    add_side(s, quantity, 1.0, lower);
    add_side(s, quantity, -1.0, upper);
}

static void add_triangle(builder *s, int first, double sign, bool per_level)
{
    for (int j = 0; j < s->block.order; j++)
        for (int i = j; i < s->block.order; i++)
            add_quantity(s, first++, i, j, i == j ? sign : sign * M_SQRT1_2, per_level);
}

/* [s0, v'; v, s0 I] for a second-order cone, and [2 s0, v'; v, s1 I] for a rotated one. */
static void add_arrow(builder *s, int first, int size, bool rotated)
{
    const int heads = rotated ? 2 : 1;
    begin_block(s, int_max(size - heads + 1, heads));
    add_quantity(s, first, 0, 0, heads, false);
    for (int i = 1; i < s->block.order; i++) {
        add_quantity(s, first + heads - 1, i, i, 1.0, false);
        if (heads - 1 + i < size)
            add_quantity(s, first + heads - 1 + i, i, 0, 1.0, false);
    }
    end_constraint(s);
}

static void add_cone(builder *s, const optim_cone *cone, int first)
{
    if (cone->type == OPTIM_CONE_ZERO || cone->type == OPTIM_CONE_NONNEG) {
        for (int i = 0; i < cone->size; i++)
            add_range(s, first + i, 0.0, cone->type == OPTIM_CONE_ZERO ? 0.0 : INFINITY);
    } else if (cone->type != OPTIM_CONE_PSD) {
        add_arrow(s, first, cone->size, cone->type == OPTIM_CONE_RSOC);
    } else if (cone->size > 0) {
        begin_block(s, cone->size);
        add_triangle(s, first, 1.0, false);
        end_constraint(s);
    }
}

/* The fence has a term for each variable, to be filled in later. */
static void add_fence(builder *s)
{
    begin_block(s, 1);
    for (int var = 0; var <= s->L->n; var++)
        add_term(s, var, 0, 0, 1.0, false);
    s->L->degree++;
    end_block(s);
}

/* It weighs as much as all the others, so that each centre halves the gap (Renegar). */
static void add_level(builder *s)
{
    lmi *L = s->L;
    const problem *p = L->p;
    const size_t sources = L->sources.count;
    if (s->purpose.fractional && !s->purpose.seeks_feasible) {
        const optim_cone *B = &p->cones[p->cone_count - 1];
        const int end = p->n + p->m + p->p;
        begin_block(s, B->size);
        add_triangle(s, end - 2 * cone_rows(B), -1.0, false);
        add_triangle(s, end - cone_rows(B), 1.0, true);
    } else {
        begin_block(s, 1);
        for (int var = 0; var < L->n; var++)
            add_term(s, var, 0, 0, -L->c[var], false);
        add_term(s, L->n, 0, 0, 1.0, true);
    }
    L->sources.count = sources;
    s->block.weight = L->degree;
    end_block(s);
}

bool lmi_new(arena *a, const problem *p, lmi_purpose purpose, lmi *out)
{
    *out = (lmi){.p = p, .n = p->n + purpose.seeks_feasible, .c = ARENA_NEW(a, double, p->n + 2)};
    builder s = {out, a, purpose};
    if (!list_quantities(a, p, &out->quantities))
        return false;
    if (purpose.seeks_feasible)
        out->c[p->n] = 1.0;
    else
        vec_copy(p->n, p->c, out->c);

    for (int j = 0; j < p->n; j++)
        add_range(&s, j, p->lower[j], p->upper[j]);
    for (int i = 0; i < p->m; i++)
        add_range(&s, p->n + i, p->row_lower[i], p->row_upper[i]);
    for (int k = 0, first = p->n + p->m; k < p->cone_count; first += cone_rows(&p->cones[k++]))
        if (!purpose.fractional || k != p->cone_count - 2)
            add_cone(&s, &p->cones[k], first);
    out->constraints = (int)out->blocks.count;
    add_fence(&s);
    if (purpose.has_level)
        add_level(&s);
    return !a->failed;
}

/* ---- Using it ---- */

static double trace_at(const lmi *L, const lmi_block *b, const double *x)
{
    double sum = 0.0;
    for (const lmi_term *t = L->terms.items + b->first; t < L->terms.items + b->last; t++)
        sum += t->i == t->j ? 2.0 * t->val * x[t->var] : 0.0;
    return sum;
}

void lmi_set_fence(lmi *L, const double *x, double room)
{
    const lmi_block *fence = &L->blocks.items[L->constraints];
    lmi_term *of_variable = L->terms.items + fence->first;
    for (int var = 0; var <= L->n; var++)
        of_variable[var].val = 0.0;
    for (const lmi_block *b = L->blocks.items; b < fence; b++) {
        const double share = b->order / (b->order + fabs(trace_at(L, b, x))) / L->degree;
        for (const lmi_term *t = L->terms.items + b->first; t < L->terms.items + b->last; t++)
            of_variable[t->var].val -= t->i == t->j ? share * t->val : 0.0;
    }
    lmi_move_fence(L, room - trace_at(L, fence, x));
}

void lmi_move_fence(lmi *L, double distance)
{
    L->terms.items[L->blocks.items[L->constraints].last - 1].val += distance / 2;
}

void lmi_set_level(lmi *L, double level)
{
    const lmi_block *b = &L->blocks.items[L->constraints + 1];
    for (lmi_term *t = L->terms.items + b->first; t < L->terms.items + b->last; t++)
        if (t->per_level != 0.0)
            t->val = level * t->per_level;
}

void lmi_fill(const lmi *L, const lmi_block *b, const double *x, double *matrix)
{
    const size_t order = (size_t)b->order;
    memset(matrix, 0, order * order * sizeof *matrix);
    for (const lmi_term *t = L->terms.items + b->first; t < L->terms.items + b->last; t++) {
        matrix[t->j * order + t->i] += t->val * x[t->var];
        matrix[t->i * order + t->j] += t->val * x[t->var];
    }
}

void lmi_multipliers(const lmi *L, const double *W, double *out)
{
    vec_zero(L->quantities.cols, out);
    for (const lmi_source *s = L->sources.items; s < L->sources.items + L->sources.count; s++)
        out[s->quantity] += s->factor * W[s->at];
}

/* Chordal decomposition. A sparse psd cone becomes one cone for each clique. Every entry goes to one of
 * them, and where a clique overlaps its parent, a free variable moves weight from the one to the other.
 * The multipliers then agree on the overlaps, and are completed to the whole cone's. */
#include <limits.h>
#include <stdlib.h>

#include "linalg/graph.h"
#include "linalg/vector.h"
#include "reform/completion.h"
#include "reform/cost.h"
#include "reform/reform.h"

/* The split problem is more degenerate and takes more iterations, so it must promise this much. */
static const double LEAST_GAIN = 1.6;
/* Denser or smaller cones are not worth the analysis. */
static const double MOST_DENSITY = 0.6;
enum { LEAST_ORDER = 16 };

/* A psd cone that is split. Its cliques of one index form a nonnegative cone, after the others. */
typedef struct {
    int first_row;
    clique_tree tree;
    int *clique_row; /* where each clique starts in the split problem; -1 for an index with no entry */
} split_cone;

typedef struct {
    const task *outer;
    LIST(split_cone) splits;
    problem p;
    int *new_row; /* of each row of G; -1 outside the cliques */
    completion completion;
    solution mapped;
} decomposition;

/* ---- Which cones to split ---- */

/* One psd cone, with G by rows. */
typedef struct {
    const problem *p;
    const csc *rows;
    int order, first_row;
    int *tally; /* zeros, one for each variable */
} cone_view;

typedef struct {
    double *unknowns; /* of each clique */
    int total, spanning;
} census;

static bool has_entry(const cone_view *v, int row)
{
    return v->p->h[row] != 0.0 || csc_column_length(v->rows, row) > 0;
}

static int end_of(const cone_view *v)
{
    return v->first_row + (int)triangle_size(v->order);
}

static void clear_tally(const cone_view *v)
{
    for (int k = v->rows->colptr[v->first_row]; k < v->rows->colptr[end_of(v)]; k++)
        v->tally[v->rows->row[k]] = 0;
}

/* Each variable is shared equally among its entries. */
static bool weighted_pattern(arena *a, const cone_view *v, int entries, csc *out)
{
    const csc *rows = v->rows;
    if (!csc_new(a, v->order, v->order, (int64_t)entries + v->order, out))
        return false;
    for (int k = rows->colptr[v->first_row]; k < rows->colptr[end_of(v)]; k++)
        v->tally[rows->row[k]]++;
    for (int j = 0, r = v->first_row, count = 0; j < v->order; out->colptr[++j] = count) {
        for (int i = j; i < v->order; i++, r++) {
            if (i != j && !has_entry(v, r))
                continue;
            for (int k = rows->colptr[r]; k < rows->colptr[r + 1]; k++)
                out->val[count] += 1.0 / v->tally[rows->row[k]];
            out->row[count++] = i;
        }
    }
    clear_tally(v);
    return true;
}

/* Adds to `unknowns` the variables in clique k. The tally holds the last clique in which each was met, from
 * 1, and is negated once it has been met in two. */
static void count_variables(const cone_view *v, const graph *g, const clique_tree *tree, int k, census *out)
{
    const clique *c = &tree->cliques[k];
    for (int own = 0; own < c->own; own++) {
        const int j = c->members[own];
        for (int at = g->start[j]; at <= g->start[j + 1]; at++) {
            const int i = at < g->start[j + 1] ? g->adjacent[at] : j;
            const int r = v->first_row + psd_index(v->order, int_max(i, j), int_min(i, j));
            for (int e = v->rows->colptr[r]; tree->rank[i] >= tree->rank[j] && e < v->rows->colptr[r + 1];
                 e++) {
                int *last = &v->tally[v->rows->row[e]];
                if (abs(*last) == k + 1)
                    continue;
                out->unknowns[k]++;
                out->total += *last == 0;
                out->spanning += *last > 0;
                *last = *last ? -(k + 1) : k + 1;
            }
        }
    }
}

/* Variables that span cliques are taken to end up in one dense block. */
static bool split_pays(arena *scratch, const cone_view *v, const csc *pattern, const clique_tree *tree)
{
    census counts = {.unknowns = ARENA_NEW(scratch, double, tree->count)};
    graph g;
    if (!graph_of(scratch, pattern, &g))
        return false;
    double cost = 0.0;
    for (int k = 0; k < tree->count; k++) {
        const clique *c = &tree->cliques[k];
        const double overlap = triangle_size(c->size - c->own);
        count_variables(v, &g, tree, k, &counts);
        if (c->parent >= 0)
            counts.unknowns[c->parent] += overlap;
        if (c->size > 1)
            cost += cost_of_block(c->size) + cost_of_schur(counts.unknowns[k] + overlap);
    }
    clear_tally(v);
    return LEAST_GAIN * (cost + cost_of_schur(counts.spanning)) <
           cost_of_block(v->order) + cost_of_schur(counts.total);
}

/* False, with the context ended, on failure too. */
static bool plan_split(context *ctx, arena *a, const cone_view *v, clique_tree *tree)
{
    int entries = 0;
    for (int r = v->first_row, end = end_of(v); r < end; r++)
        entries += has_entry(v, r);
    if (entries > MOST_DENSITY * triangle_size(v->order))
        return false;
    arena scratch = context_arena(ctx);
    csc pattern;
    const bool pays = weighted_pattern(&scratch, v, entries, &pattern) &&
                      clique_tree_new(ctx, a, &pattern, tree) && split_pays(&scratch, v, &pattern, tree);
    arena_free(&scratch);
    return pays;
}

/* ---- The split problem ---- */

typedef struct {
    decomposition *d;
    arena *a, *scratch;
    cone_view view;
    LIST(optim_cone) cones;
    triplet_list G;
    int64_t variables, rows;
} builder;

static bool add_cone(builder *b, optim_cone cone)
{
    b->rows += cone_rows(&cone);
    return (b->rows <= INT_MAX && b->variables <= INT_MAX)
               ? cone.size == 0 || LIST_PUSH(b->a, b->cones, cone)
               : error_set(b->a->budget->error, OPTIM_OVER_LIMIT, "the decomposed problem is too large");
}

static int row_in_clique(const split_cone *s, int k, int i, int j)
{
    return s->clique_row[k] + psd_index(s->tree.cliques[k].size, i, j);
}

static bool lay_out_cliques(builder *b, split_cone *s)
{
    const clique_tree *tree = &s->tree;
    int singles = 0;
    if (!(s->clique_row = ARENA_NEW(b->a, int, tree->count)))
        return false;
    for (int k = 0; k < tree->count; k++) {
        const clique *c = &tree->cliques[k];
        s->clique_row[k] = (int)b->rows;
        if (c->size > 1 && !add_cone(b, (optim_cone){.type = OPTIM_CONE_PSD, .size = c->size}))
            return false;
    }
    for (int k = 0; k < tree->count; k++) {
        const clique *c = &tree->cliques[k];
        const int diagonal = s->first_row + psd_index(tree->order, c->members[0], c->members[0]);
        if (c->size == 1)
            s->clique_row[k] = has_entry(&b->view, diagonal) ? (int)b->rows + singles++ : -1;
    }
    return add_cone(b, (optim_cone){.type = OPTIM_CONE_NONNEG, .size = singles});
}

static bool link_clique(builder *b, const split_cone *s, int k)
{
    const clique_tree *tree = &s->tree;
    const clique *c = &tree->cliques[k];
    for (int j = 0; j < c->own && s->clique_row[k] >= 0; j++) {
        for (int i = j; i < c->size; i++) {
            const int high = int_max(c->members[i], c->members[j]),
                      low = int_min(c->members[i], c->members[j]);
            b->d->new_row[s->first_row + psd_index(tree->order, high, low)] = row_in_clique(s, k, i, j);
        }
    }
    for (int j = c->own; j < c->size; j++) {
        const clique *parent = &tree->cliques[c->parent];
        const int column = clique_place(tree, parent, c->members[j]);
        for (int i = j; i < c->size; i++) {
            const int above = row_in_clique(s, c->parent, clique_place(tree, parent, c->members[i]), column);
            const int variable = (int)b->variables++;
            if (!LIST_PUSH(b->scratch, b->G, (triplet){row_in_clique(s, k, i, j), variable, -1.0}) ||
                !LIST_PUSH(b->scratch, b->G, (triplet){above, variable, 1.0}))
                return false;
        }
    }
    return true;
}

static bool place_cone(builder *b, int k, split_cone *s)
{
    const optim_cone *cone = &b->view.p->cones[k];
    for (int i = 0; i < cone_rows(cone); i++)
        b->d->new_row[b->view.first_row + i] = s ? -1 : (int)b->rows + i;
    if (!s)
        return add_cone(b, *cone);
    completion_make_room(&b->d->completion, &s->tree);
    bool done = lay_out_cliques(b, s);
    for (int c = 0; done && c < s->tree.count; c++)
        done = link_clique(b, s, c) && !context_interrupted(b->d->outer->ctx);
    return done;
}

/* M with more columns, which are empty. Its entries are shared. */
static bool widen(arena *a, const csc *M, int rows, int cols, csc *out)
{
    *out = (csc){rows, cols, ARENA_NEW(a, int, (size_t)cols + 1), M->row, M->val};
    for (int j = 0; out->colptr && j <= cols; j++)
        out->colptr[j] = M->colptr[int_min(j, M->cols)];
    return out->colptr != NULL;
}

static bool assemble(builder *b)
{
    const problem *p = b->view.p;
    const int *new_row = b->d->new_row;
    problem *q = &b->d->p;
    if (!problem_new(b->a, (int)b->variables, 0, (int)b->rows, 0, q) ||
        !LIST_RESERVE(b->scratch, b->G, csc_nonzeros(&p->G)))
        return false;
    q->m = p->m;
    q->row_lower = p->row_lower;
    q->row_upper = p->row_upper;
    q->offset = p->offset;
    q->cones = b->cones.items;
    q->cone_count = (int)b->cones.count;
    vec_copy(p->n, p->c, q->c);
    vec_copy(p->n, p->lower, q->lower);
    vec_copy(p->n, p->upper, q->upper);
    for (int r = 0; r < p->p; r++)
        if (new_row[r] >= 0)
            q->h[new_row[r]] = p->h[r];
    for (int j = 0; j < p->n; j++)
        for (int k = p->G.colptr[j]; k < p->G.colptr[j + 1]; k++)
            b->G.items[b->G.count++] = (triplet){new_row[p->G.row[k]], j, p->G.val[k]};
    return widen(b->a, &p->Q, q->n, q->n, &q->Q) && widen(b->a, &p->A, q->m, q->n, &q->A) &&
           csc_from_triplets(b->a, q->p, q->n, b->G.items, b->G.count, &q->G);
}

static bool is_candidate(const optim_cone *cone)
{
    return cone->type == OPTIM_CONE_PSD && cone->size >= LEAST_ORDER;
}

/* False if no cone is split, and on failure. */
static bool decompose(arena *a, arena *scratch, decomposition *d)
{
    context *ctx = d->outer->ctx;
    const problem *p = d->outer->p;
    csc rows;
    builder b = {.d = d,
                 .a = a,
                 .scratch = scratch,
                 .variables = p->n,
                 .view = {.p = p, .rows = &rows, .tally = ARENA_NEW(scratch, int, p->n)}};
    if (!csc_transpose(scratch, &p->G, &rows) || !(d->new_row = ARENA_NEW(a, int, p->p)))
        return false;
    for (int k = 0; k < p->cone_count; b.view.first_row += cone_rows(&p->cones[k++])) {
        split_cone s = {.first_row = b.view.first_row};
        b.view.order = p->cones[k].size;
        const bool split = is_candidate(&p->cones[k]) && plan_split(ctx, a, &b.view, &s.tree);
        if (context_ended(ctx) || !place_cone(&b, k, split ? &s : NULL) ||
            (split && !LIST_PUSH(a, d->splits, s)))
            return false;
    }
    return d->splits.count && assemble(&b) && completion_allocate(a, &d->completion) &&
           solution_new(a, p->n, p->m, p->p, &d->mapped);
}

static verdict offer_completed(void *self, const solution *candidate)
{
    decomposition *d = self;
    const problem *p = d->outer->p;
    solution *v = &d->mapped;
    solution_copy(p->n, p->m, 0, candidate, v);
    for (int r = 0; r < p->p; r++)
        v->w[r] = d->new_row[r] < 0 ? 0.0 : candidate->w[d->new_row[r]];
    for (size_t k = 0; v->kind != SOLUTION_RAY && k < d->splits.count; k++)
        completion_run(&d->completion, &d->splits.items[k].tree, v->w + d->splits.items[k].first_row);
    return task_offer(d->outer, v);
}

bool reform_decompose_then(const task *t, stage *next)
{
    bool any_candidate = false;
    for (int k = 0; k < t->p->cone_count; k++)
        any_candidate |= is_candidate(&t->p->cones[k]);
    arena a = context_arena(t->ctx), scratch = context_arena(t->ctx);
    decomposition d = {.outer = t};
    const bool split = any_candidate && decompose(&a, &scratch, &d);
    arena_free(&scratch);
    const task inner = {
        .ctx = t->ctx, .p = &d.p, .mirrored = t->mirrored, .offer = offer_completed, .judge = &d};
    t->ctx->reformulated |= split;
    const bool accepted = split && next(&inner);
    arena_free(&a);
    return split || context_ended(t->ctx) ? accepted : next(t);
}

/* Symbolic elimination gives one clique for each index, which are then merged while that saves work.
 * Until the end, indices go by their rank, and a clique by the rank of its last own index. */
#include "reform/cliques.h"

#include <stdlib.h>

#include "linalg/ldl.h"
#include "linalg/vector.h"
#include "reform/cost.h"

/* Merges are made best first. One whose gain has shrunk below this share waits for the next round. */
static const double STILL_AS_GOOD = 0.9;
/* Dissection is tried where an iteration would cost this much for each entry, and so outweigh it. */
static const double WORTH_DISSECTING = 2e5;

typedef struct {
    int *shared; /* the later indices that elimination joins to this one, in order */
    int shared_count;
    int parent, merged_into;
    int own;
    double variables; /* its own share of the problem's, and those of its overlaps */
} node;

typedef struct {
    double gain;
    int child;
} merge;

/* Walks from each entry up the elimination tree, which visits the entries of row k of the factor. */
static bool eliminate(context *ctx, arena *scratch, const csc *pattern, const elimination *e, const int *rank,
                      node *nodes)
{
    const int n = pattern->cols;
    int *visited = ARENA_NEW(scratch, int, n);
    graph g;
    for (int k = 0; k < n; k++)
        nodes[k] = (node){.shared = ARENA_NEW(scratch, int, e->count[k] - 1),
                          .parent = e->parent[k],
                          .merged_into = k,
                          .own = 1};
    if (!graph_of(scratch, pattern, &g))
        return false;
    for (int k = 0; k < n && !context_interrupted(ctx); k++) {
        for (int at = g.start[e->perm[k]]; at < g.start[e->perm[k] + 1]; at++) {
            for (int j = rank[g.adjacent[at]]; j < k && visited[j] != k; j = e->parent[j]) {
                visited[j] = k;
                nodes[j].shared[nodes[j].shared_count++] = k;
            }
        }
    }
    for (int j = 0; j < n; j++)
        for (int k = pattern->colptr[j]; k < pattern->colptr[j + 1]; k++)
            nodes[int_min(rank[j], rank[pattern->row[k]])].variables += pattern->val[k];
    return !context_ended(ctx);
}

static bool shares_subset(const node *a, const node *b)
{
    int found = 0;
    for (int k = 0; k < b->shared_count && found < a->shared_count; k++)
        found += b->shared[k] == a->shared[found];
    return found == a->shared_count;
}

/* Each overlap of a clique adds to its dense block of the Schur complement, so a parent of many, as in an
 * arrow pattern, would be dear. A child hangs from its sibling instead where that holds all it shares. */
static void chain_siblings(int n, node *nodes, int *youngest)
{
    for (int k = n - 1; k >= 0; k--) {
        const int parent = nodes[k].parent;
        if (parent < 0)
            continue;
        if (youngest[parent] && shares_subset(&nodes[k], &nodes[youngest[parent]]))
            nodes[k].parent = youngest[parent];
        youngest[parent] = k;
        nodes[k].variables += triangle_size(nodes[k].shared_count);
        nodes[nodes[k].parent].variables += triangle_size(nodes[k].shared_count);
    }
}

static int find_clique(node *nodes, int k)
{
    while (nodes[k].merged_into != k)
        k = nodes[k].merged_into = nodes[nodes[k].merged_into].merged_into;
    return k;
}

static node merged(const node *child, node parent)
{
    parent.own += child->own;
    parent.variables += child->variables - 2 * triangle_size(child->shared_count);
    return parent;
}

static double cost_of(const node *c)
{
    return cost_of_block(c->own + c->shared_count) + cost_of_schur(c->variables);
}

static double gain_of(node *nodes, int child)
{
    const node *parent = &nodes[find_clique(nodes, nodes[child].parent)],
               both = merged(&nodes[child], *parent);
    return cost_of(&nodes[child]) + cost_of(parent) - cost_of(&both);
}

static int by_falling_gain(const void *a, const void *b)
{
    const merge *s = a, *t = b;
    return s->gain != t->gain ? (s->gain < t->gain) - (s->gain > t->gain) : s->child - t->child;
}

/* False if no merge gains. */
static bool merge_round(int n, node *nodes, merge *merges)
{
    size_t count = 0;
    for (int k = 0; k < n; k++) {
        if (nodes[k].merged_into == k && nodes[k].parent >= 0) {
            merges[count] = (merge){gain_of(nodes, k), k};
            count += merges[count].gain > 0.0;
        }
    }
    qsort(merges, count, sizeof *merges, by_falling_gain);
    for (size_t k = 0; k < count; k++) {
        node *child = &nodes[merges[k].child];
        if (gain_of(nodes, merges[k].child) >= STILL_AS_GOOD * merges[k].gain) {
            child->merged_into = find_clique(nodes, child->parent);
            nodes[child->merged_into] = merged(child, nodes[child->merged_into]);
        }
    }
    return count > 0;
}

static bool gather(arena *a, node *nodes, const int *index_of, clique_tree *tree)
{
    const int n = tree->order;
    for (int k = 0; k < n; k++)
        if (nodes[k].merged_into == k)
            tree->owner[index_of[k]] = tree->count++;
    if (!(tree->cliques = ARENA_NEW(a, clique, tree->count)))
        return false;
    for (int k = 0; k < n; k++) {
        const int top = find_clique(nodes, k), owner = tree->owner[index_of[k]] = tree->owner[index_of[top]];
        clique *c = &tree->cliques[owner];
        if (!c->members && !(c->members = ARENA_NEW(a, int, nodes[top].own + nodes[top].shared_count)))
            return false;
        tree->rank[index_of[k]] = k;
        c->members[c->own++] = index_of[k];
        if (k != top)
            continue;
        c->size = c->own;
        for (int at = 0; at < nodes[k].shared_count; at++)
            c->members[c->size++] = index_of[nodes[k].shared[at]];
        c->parent = nodes[k].parent < 0 ? -1 : tree->owner[index_of[find_clique(nodes, nodes[k].parent)]];
    }
    return true;
}

/* The merged cliques that one elimination order leads to. */
typedef struct {
    node *nodes;
    const int *index_of; /* by rank */
    double cost;
} candidate;

static bool merge_cliques(context *ctx, arena *scratch, const csc *pattern, const elimination *e,
                          candidate *out)
{
    const int n = pattern->cols;
    node *nodes = ARENA_NEW(scratch, node, n);
    merge *merges = ARENA_NEW(scratch, merge, n);
    int *youngest = ARENA_NEW(scratch, int, n), *rank = ARENA_NEW(scratch, int, n);
    *out = (candidate){nodes, ARENA_COPY(scratch, int, e->perm, n), 0.0};
    if (scratch->failed)
        return false;
    for (int k = 0; k < n; k++)
        rank[e->perm[k]] = k;
    if (!eliminate(ctx, scratch, pattern, e, rank, nodes))
        return false;
    chain_siblings(n, nodes, youngest);
    while (merge_round(n, nodes, merges))
        if (context_interrupted(ctx))
            return false;
    for (int k = 0; k < n; k++)
        out->cost += nodes[k].merged_into == k ? cost_of(&nodes[k]) : 0.0;
    return true;
}

/* Minimum degree peels small cliques off the edge of a graph, and dissection finds short cuts through its
 * middle. The fill that ldl_improve_order() compares is not the cost here, so it is asked to ignore that. */
static bool build(context *ctx, arena *a, arena *scratch, const csc *pattern, clique_tree *tree)
{
    ldl_order order;
    candidate best, dissected;
    if (!ldl_order_quickly(ctx, scratch, pattern, &order) ||
        !merge_cliques(ctx, scratch, pattern, &order.tree, &best))
        return false;
    if (best.cost > WORTH_DISSECTING * csc_nonzeros(pattern)) {
        order.cost.flops = INFINITY;
        if (!ldl_improve_order(ctx, pattern, &order) ||
            !merge_cliques(ctx, scratch, pattern, &order.tree, &dissected))
            return false;
        if (dissected.cost < best.cost)
            best = dissected;
    }
    return gather(a, best.nodes, best.index_of, tree);
}

bool clique_tree_new(context *ctx, arena *a, const csc *pattern, clique_tree *out)
{
    *out = (clique_tree){.order = pattern->cols,
                         .rank = ARENA_NEW(a, int, pattern->cols),
                         .owner = ARENA_NEW(a, int, pattern->cols)};
    arena scratch = context_arena(ctx);
    const bool done = !a->failed && build(ctx, a, &scratch, pattern, out);
    arena_free(&scratch);
    return done;
}

int clique_place(const clique_tree *tree, const clique *c, int index)
{
    int low = 0, high = c->size - 1;
    while (low < high) {
        const int middle = (low + high) / 2;
        if (tree->rank[c->members[middle]] < tree->rank[index])
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

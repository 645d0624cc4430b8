#include "linalg/graph.h"

#include <limits.h>

bool graph_of(arena *a, const csc *half, graph *out)
{
    const int n = half->cols;
    const size_t room = 2 * (size_t)csc_nonzeros(half);
    if (room + room / 4 + 2 * (size_t)n > INT_MAX) /* an ordering needs this much elbow room */
        return error_set(a->budget->error, OPTIM_OVER_LIMIT, "a matrix of %d entries is too large to order",
                         csc_nonzeros(half));
    int *start = ARENA_NEW(a, int, (size_t)n + 2), *adjacent = ARENA_NEW(a, int, room);
    if (a->failed)
        return false;
    for (int j = 0; j < n; j++) {
        for (int k = half->colptr[j]; k < half->colptr[j + 1]; k++) {
            if (half->row[k] != j) {
                start[half->row[k] + 2]++;
                start[j + 2]++;
            }
        }
    }
    for (int j = 0; j < n; j++)
        start[j + 2] += start[j + 1];
    for (int j = 0; j < n; j++) {
        for (int k = half->colptr[j]; k < half->colptr[j + 1]; k++) {
            const int i = half->row[k];
            if (i != j) {
                adjacent[start[i + 1]++] = j;
                adjacent[start[j + 1]++] = i;
            }
        }
    }
    *out = (graph){n, start, adjacent};
    return true;
}

void forest_postorder(int n, const int *parent, int *order, int *work)
{
    /* Parents follow their children, so subtree sizes and then places each take one sweep. */
    int *size = work, *next_end = work + n;
    for (int k = 0; k < n; k++)
        size[k] = 1;
    for (int k = 0; k < n; k++)
        if (parent[k] >= 0)
            size[parent[k]] += size[k];
    for (int k = n - 1, roots_end = n; k >= 0; k--) {
        int *end = parent[k] >= 0 ? &next_end[parent[k]] : &roots_end;
        next_end[k] = *end - 1;
        order[*end - 1] = k;
        *end -= size[k];
    }
}

static void invert(int n, const int *perm, int *place)
{
    for (int k = 0; k < n; k++)
        place[perm[k]] = k;
}

/* Liu's algorithm, with path compression. */
static void elimination_tree(const graph *g, const int *perm, const int *place, int *parent, int *ancestor)
{
    for (int k = 0; k < g->n; k++) {
        parent[k] = ancestor[k] = -1;
        for (int e = g->start[perm[k]]; e < g->start[perm[k] + 1]; e++) {
            for (int i = place[g->adjacent[e]], next = 0; i >= 0 && i < k; i = next) {
                next = ancestor[i];
                ancestor[i] = k;
                if (next < 0)
                    parent[i] = k;
            }
        }
    }
}

static int find_set(int *set, int v)
{
    while (set[v] != v)
        v = set[v] = set[set[v]];
    return v;
}

/* Gilbert, Ng and Peyton: row i of L is a subtree, which adds 1 at each of its leaves and takes 1 away
 * where two successive leaves meet and above its root. Summing up the tree gives the column counts. */
static void column_counts(const graph *g, const int *place, const elimination *t, int *work)
{
    const int n = g->n;
    int *first = work, *last_seen = work + n, *last_leaf = work + 2 * (size_t)n, *set = work + 3 * (size_t)n;
    for (int k = 0; k < n; k++) {
        first[k] = set[k] = k;
        last_seen[k] = last_leaf[k] = -1;
    }
    for (int k = 0; k < n; k++) {
        t->count[k] += first[k] == k;
        if (t->parent[k] >= 0) {
            t->count[t->parent[k]]--;
            if (first[k] < first[t->parent[k]])
                first[t->parent[k]] = first[k];
        }
    }
    for (int k = 0; k < n; k++) {
        for (int e = g->start[t->perm[k]]; e < g->start[t->perm[k] + 1]; e++) {
            const int i = place[g->adjacent[e]];
            if (i < k)
                continue;
            if (first[k] > last_seen[i]) {
                t->count[k]++;
                if (last_leaf[i] >= 0)
                    t->count[find_set(set, last_leaf[i])]--;
                last_leaf[i] = k;
            }
            last_seen[i] = k;
        }
        if (t->parent[k] >= 0)
            set[k] = t->parent[k];
    }
    for (int k = 0; k < n; k++)
        if (t->parent[k] >= 0)
            t->count[t->parent[k]] += t->count[k];
}

bool graph_eliminate(arena *a, const graph *g, const int *perm, elimination *out)
{
    const int n = g->n;
    arena scratch = arena_on(a->budget);
    *out = (elimination){ARENA_NEW(a, int, n), ARENA_NEW(a, int, n), ARENA_NEW(a, int, n)};
    int *place = ARENA_NEW(&scratch, int, n), *work = ARENA_NEW(&scratch, int, 4 * (size_t)n);
    const bool allocated = !a->failed && !scratch.failed;
    if (allocated) {
        int *parent = work + 2 * (size_t)n, *post = work + 3 * (size_t)n;
        invert(n, perm, place);
        elimination_tree(g, perm, place, parent, work);
        forest_postorder(n, parent, post, work);
        invert(n, post, work);
        for (int k = 0; k < n; k++) {
            out->perm[k] = perm[post[k]];
            out->parent[k] = parent[post[k]] < 0 ? -1 : work[parent[post[k]]];
        }
        invert(n, out->perm, place);
        column_counts(g, place, out, work);
    }
    arena_free(&scratch);
    return allocated;
}

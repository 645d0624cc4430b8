/* The graph of a symmetric matrix, and what eliminating its vertices in some order fills in. */
#ifndef OPTIMD_LINALG_GRAPH_H
#define OPTIMD_LINALG_GRAPH_H

#include "linalg/sparse.h"

/* The neighbours of v are adjacent[start[v]] up to adjacent[start[v + 1]]. */
typedef struct {
    int n;
    int *start, *adjacent;
} graph;

/* From either triangle. */
bool graph_of(arena *a, const csc *half, graph *out);

/* The elimination tree in postorder: vertex perm[k] is eliminated k-th, its column of L has count[k]
 * entries with the diagonal, and the first of those below the diagonal is in row parent[k], or -1. */
typedef struct {
    int *perm, *parent, *count;
} elimination;

/* Reorders `perm` into a postorder, which changes no fill. Takes time about linear in the graph. */
bool graph_eliminate(arena *a, const graph *g, const int *perm, elimination *out);

/* order[k] is the k-th node of a forest in which each node comes after its subtree. `work` holds 2n. */
void forest_postorder(int n, const int *parent, int *order, int *work);

#endif

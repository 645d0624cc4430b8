/* A clique tree for a sparse symmetric matrix: sets of its indices that cover every entry, such that the
 * sets holding any one index form a subtree. A matrix with that pattern is positive semidefinite just when
 * it is a sum of such matrices, one on each clique (Agler, Helton, McCullough and Rodman). */
#ifndef OPTIMD_REFORM_CLIQUES_H
#define OPTIMD_REFORM_CLIQUES_H

#include "base/context.h"
#include "linalg/sparse.h"

typedef struct {
    int *members; /* first the `own` that no ancestor has, then those shared with the parent; by rank */
    int size, own;
    int parent; /* a later clique, or -1 */
} clique;

typedef struct {
    int order;
    clique *cliques;
    int count;
    int *rank;  /* of each index in the elimination order */
    int *owner; /* the clique to which each index is its own */
} clique_tree;

/* `pattern` is the lower triangle with its whole diagonal. The value of an entry is its share of the
 * problem's variables, which with the cost of an iteration decides how far cliques are merged. */
bool clique_tree_new(context *ctx, arena *a, const csc *pattern, clique_tree *out);

/* The place of an index among a clique's members. */
int clique_place(const clique_tree *tree, const clique *c, int index);

/* The number of entries in one triangle of a matrix of this order. */
static inline double triangle_size(double order)
{
    return order * (order + 1) / 2;
}

#endif

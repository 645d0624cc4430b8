/* Positive semidefinite completion of a matrix that is known on the cliques of a tree.
 *
 * From the root down, a clique's own indices N meet the indices R already done through those S that it
 * shares: W[N,R] = W[N,S] W[S,S]^-1 W[S,R], which gives the completion of greatest determinant (Grone,
 * Johnson, Sa and Wolkowicz). Near an optimum the blocks are singular to rounding, so it is W + tI that is
 * completed, for a t that just makes every block definite. No eigenvalue of the result is below -t,
 * and no known entry changes, but for a rise of the diagonal that outweighs rounding: where the blocks are
 * definite as they come, a Cholesky factor can then show that the result is. */
#ifndef OPTIMD_REFORM_COMPLETION_H
#define OPTIMD_REFORM_COMPLETION_H

#include "reform/cliques.h"

/* Scratch for any number of trees. */
typedef struct {
    int order, largest_clique;
    double *block, *panel;
    int *done;
    bool *is_shared;
} completion;

/* Call it for each tree on a zeroed `work`, and then allocate. */
void completion_make_room(completion *work, const clique_tree *tree);
bool completion_allocate(arena *a, completion *work);

/* `w` is the matrix as the rows of a psd cone. Entries outside the cliques must arrive as zeros. */
void completion_run(const completion *work, const clique_tree *tree, double *w);

#endif

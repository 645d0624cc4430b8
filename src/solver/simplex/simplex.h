/* The simplex methods, and the analyses that need a basis. All take an LP with no cones. */
#ifndef OPTIMD_SIMPLEX_SIMPLEX_H
#define OPTIMD_SIMPLEX_SIMPLEX_H

#include "problem/task.h"

/* Each starts from t->start where there is one: from its basis, or else from its point. Before a ray,
 * each offers a feasible point. */
bool simplex_dual(const task *t);
bool simplex_primal(const task *t);

/* From the nearly optimal point t->start to an optimal vertex. */
bool simplex_crossover(const task *t);

/* Whether the problem's shape promises that the dual simplex beats the interior point. */
bool simplex_is_promising(const problem *p);

/* The dual simplex, which gives up once its work shows that promise to have been false. */
bool simplex_trial(const task *t);

/* The dual simplex, which gives up unless a few pivots bring it to a feasible point. */
bool simplex_briefly(const task *t);

/* The ranges of the n costs and the m right-hand sides over which the basis of `vertex` stays optimal. */
bool simplex_ranging(context *ctx, const problem *p, const solution *vertex, optim_range *cost,
                     optim_range *row);

/* Shrinks the support of a Farkas certificate to an irreducible infeasible set, kept in ctx->kept. */
bool simplex_conflict(context *ctx, const problem *p, const solution *farkas, optim_conflict *out);

#endif

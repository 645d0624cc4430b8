/* Smooth problems: the filter interior-point method, and the named methods that work on derivatives. */
#ifndef OPTIMD_NLP_NLP_H
#define OPTIMD_NLP_NLP_H

#include "problem/answer.h"
#include "problem/task.h"

/* The family's rows of the table of methods, ended by NULL. */
extern const method *const NLP_METHODS[];

/* Solves behind the gate for smooth problems. `chosen` is NULL for the filter interior-point method, and
 * `start` may be NULL. No bounds may be crossed. False only on an error. */
bool nlp_solve(context *ctx, const smooth_problem *s, const method *chosen, const solution *start,
               answer *out);

/* An LP or QP with no cones, seen through its derivatives. It points into `p`. */
bool nlp_from_problem(arena *a, const problem *p, bool convex, smooth_problem *out);

#endif

/* From a problem to its answer: choose a method, run it behind the gate, and fall back if it is stuck. */
#ifndef OPTIMD_DRIVER_DRIVER_H
#define OPTIMD_DRIVER_DRIVER_H

#include "problem/answer.h"
#include "problem/task.h"

/* Solves by the method that ctx->options names. `start` may be NULL. False only on an error: a limit or a
 * cancel is an answer. It may be called many times with one context. */
bool driver_solve(context *ctx, const problem *p, const solution *start, answer *out);

/* The first variable j, or else n + the first row, whose lower bound is above its upper; or -1. */
int driver_crossed_bound(const problem *p);

#endif

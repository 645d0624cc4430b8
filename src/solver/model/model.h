/* Models written as formulas: what the public API asks of them. */
#ifndef OPTIMD_MODEL_MODEL_H
#define OPTIMD_MODEL_MODEL_H

#include "base/context.h"
#include "problem/answer.h"
#include "problem/handle.h"

/* Expands, classifies and solves. `out` is in the signs of the minimisation and `named` gets `values` and
 * `duals` in the user's, all in ctx->kept. False only on an error. */
bool model_solve(context *ctx, const optim_problem *handle, answer *out, optim_point *named);

/* Fills in all but the warnings, which go to the context. */
bool model_summarise(context *ctx, const optim_problem *handle, optim_summary *out);

/* The objective, in the user's sense, and the residuals of the `values` and `duals` in `point`. */
bool model_verify(context *ctx, const optim_problem *handle, const optim_point *point, double *objective,
                  optim_kkt *kkt);

#endif

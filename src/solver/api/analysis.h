/* What a result adds on request: ranging, and the conflict behind an infeasible status. */
#ifndef OPTIMD_API_ANALYSIS_H
#define OPTIMD_API_ANALYSIS_H

#include "base/context.h"
#include "problem/answer.h"
#include "problem/handle.h"

/* `a` is still in the signs of the minimisation. What cannot be added gets a warning. */
void analysis_add(context *ctx, const optim_problem *handle, const answer *a, optim_result *result);

#endif

/* A result's message, in the user's own names. Each lives in ctx->kept, and is NULL if memory is refused. */
#ifndef OPTIMD_API_MESSAGE_H
#define OPTIMD_API_MESSAGE_H

#include "base/context.h"
#include "problem/handle.h"

const char *message_for_status(const optim_problem *handle, optim_status status);
const char *message_crossed_bound(context *ctx, const optim_problem *handle);

const char *message_conflict(context *ctx, const optim_problem *handle, const optim_conflict *conflict);

#endif

/* What the public calls on a problem share. */
#ifndef OPTIMD_API_CALL_H
#define OPTIMD_API_CALL_H

#include "base/context.h"
#include "problem/handle.h"

/* Starts a context for a call on `handle`, holding the warnings that reading it gave. */
void call_begin(context *ctx, const optim_problem *handle, const optim_options *options, optim_error *error);

/* Moves what the context keeps into a new block of `size` zeroed bytes, to be freed by call_release().
 * On failure, or if the context holds an error, frees it all and returns NULL. */
void *call_keep(context *ctx, size_t size);
void call_release(void *kept);

/* A user's point in the signs of the minimisation; what it leaves out is zero. `key` is its place. */
bool call_import_point(context *ctx, arena *a, const optim_problem *handle, const optim_point *point,
                       const char *key, solution *out);

#endif

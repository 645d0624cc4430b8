/* Typed access to a call's params. One that is left out or null leaves `*value` as it was. */
#ifndef OPTIMD_RPC_PARAMS_H
#define OPTIMD_RPC_PARAMS_H

#include "common/fault.h"

/* Checks params given by name, or names those given by position. The first `required` of `names`, which ends
 * with NULL, must be there. Returns a new reference to an object. */
json_t *params_by_name(json_t *params, const char *const *names, int required, fault *f);

/* NULL for null too. */
json_t *params_get(const json_t *params, const char *name);

bool params_text(const json_t *params, const char *name, size_t most_bytes, const char **value, fault *f);
bool params_number(const json_t *params, const char *name, double least, double most, double *value,
                   fault *f);
bool params_integer(const json_t *params, const char *name, double least, double most, int64_t *value,
                    fault *f);

#endif

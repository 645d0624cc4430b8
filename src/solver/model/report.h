/* An answer under the user's names and shapes. */
#ifndef OPTIMD_MODEL_REPORT_H
#define OPTIMD_MODEL_REPORT_H

#include "model/lower.h"

/* Into ctx->kept. Either vector may be NULL. */
bool report_point(const program *p, const double *x, const double *duals, optim_point *out);

/* The other way. Entries that `point` does not give are left as they are. `key` is its place, for errors. */
bool report_read_values(context *ctx, const model *m, const optim_point *point, const char *key, double *x);
bool report_read_duals(const program *p, const optim_point *point, const char *key, double *duals);

/* A message that names the constraints which a certificate of infeasibility uses; or NULL. With the option
 * explain_infeasibility, those of a linear model are first cut down to an irreducible set. */
const char *report_conflict(const lowered *l, const solution *farkas);

#endif

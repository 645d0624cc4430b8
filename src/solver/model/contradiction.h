/* Infeasibility that bounds and signs prove, where no certificate need exist. exp(x) <= 0 is missed by as
 * little as one likes, so a method would take it for feasible. */
#ifndef OPTIMD_MODEL_CONTRADICTION_H
#define OPTIMD_MODEL_CONTRADICTION_H

#include "model/convex.h"

/* A message, in ctx->kept, that says why no point is feasible; or NULL. Of a program that is not convex, it
 * looks only for crossed bounds. */
const char *contradiction_find(convex_reading *reading);

#endif

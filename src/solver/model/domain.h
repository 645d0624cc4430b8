/* The part of a convex program that decides whether it has a feasible point. */
#ifndef OPTIMD_MODEL_DOMAIN_H
#define OPTIMD_MODEL_DOMAIN_H

#include "model/convex.h"

/* Leaves out the objective, and each row such as f(x) <= t that a free variable can always meet. Of their
 * atoms it keeps, as its objective, those whose domain has an edge, such as log. So it is feasible exactly
 * when `reading` is, and is rid of the huge values that exp or a power can take there. */
bool domain_reading(const convex_reading *reading, convex_reading *out);

#endif

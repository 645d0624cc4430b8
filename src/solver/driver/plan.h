/* The attempts that a solve makes in turn, until the gate accepts one. */
#ifndef OPTIMD_DRIVER_PLAN_H
#define OPTIMD_DRIVER_PLAN_H

#include "gate/gate.h"

/* Runs the chosen method, or for `auto` whatever suits, against the gate. `start` may be NULL. Returns
 * the name of the method that did best. */
const char *plan_run(gate *g, const method *chosen, const solution *start);

/* Moves from the gate's optimum, which has no basis, to an optimal vertex. */
void plan_find_vertex(gate *g);

#endif

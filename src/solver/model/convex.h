/* The convex reading of a program. Its forms equal the program's wherever the bounds hold, and are rewritten
 * so that the composition rules see more: quadratics are gathered, a root of squares is a norm, squares
 * over a positive divisor are one atom, and x log(x / y) of known sign is a relative entropy. The program's
 * own forms stay, to check the answer against. */
#ifndef OPTIMD_MODEL_CONVEX_H
#define OPTIMD_MODEL_CONVEX_H

#include "model/curvature.h"
#include "model/program.h"

typedef struct {
    const program *p;
    analysis analysis;
    form objective; /* plus 1/2 x'Qx */
    triplet_list Q;
    form *rows;

    /* If the program is not known to be convex: */
    const syntax *culprit;
    const char *fault;
} convex_reading;

/* False when stopped or on an error. A program that is not convex is no error. */
bool convex_read(const program *p, convex_reading *out);

/* Which atoms, by node, the reading depends on; or NULL. */
bool *convex_live_nodes(const convex_reading *reading, arena *a);

/* The generalised eigenvalue that `f` is a multiple of, but for a constant; or NULL. */
const atom *convex_eigenvalue(const graph *g, form f);

#endif

/* From a convex program to the matrix form, in the narrowest class that holds it; and back. */
#ifndef OPTIMD_MODEL_LOWER_H
#define OPTIMD_MODEL_LOWER_H

#include "model/convex.h"

typedef struct {
    const convex_reading *reading;
    problem p; /* its first columns are the model's variables */
    /* Where the objective is a generalised eigenvalue of (A, B), p has no objective, and its last two cones
     * hold A, which is no constraint, and B. */
    bool quasiconvex;
    int *row_places, *lmi_places; /* the row of A, or the first row of G, that each became */
} lowered;

bool lower_program(convex_reading *reading, arena *a, lowered *out);

static inline optim_class lowered_class(const lowered *l)
{
    return l->quasiconvex ? OPTIM_CLASS_QUASICONVEX : problem_class(&l->p);
}

/* Adds the multipliers of `v` to the program's vector of them. */
void lowered_duals(const lowered *l, const solution *v, double *duals);

/* The multipliers of the program's rows, from those of the lowered ones; NULL when memory is refused. */
double *lowered_row_prices(const lowered *l, const double *y);

#endif

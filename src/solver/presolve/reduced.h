/* What is left after presolve, as a problem of its own, and its tie to the original. */
#ifndef OPTIMD_PRESOLVE_REDUCED_H
#define OPTIMD_PRESOLVE_REDUCED_H

#include "presolve/reducer.h"

typedef struct {
    problem p;
    int *col_of, *row_of; /* the original's indices */
    const double *held;
    undo_stack *undo;
} reduced;

/* Allocates in the undo stack's arena. False when memory is refused. */
bool reduced_build(const reducer *w, reduced *out);

/* The candidate in terms of the original. It stays valid until the next call. */
const solution *reduced_restore(const reduced *r, const solution *candidate);

#endif

/* Curvature and range by the composition rules: a convex function of arguments that are affine, or convex
 * where it rises, or concave where it falls, is convex; and the same with convex and concave exchanged. */
#ifndef OPTIMD_MODEL_CURVATURE_H
#define OPTIMD_MODEL_CURVATURE_H

#include "model/atoms.h"

typedef struct {
    curvature curvature;
    interval range;
} fact;

/* Set the first three fields and zero the rest. */
typedef struct {
    graph *g;
    const double *lower, *upper;
    LIST(fact) atoms;
    LIST(interval) ranges;
} analysis;

/* Of any form in the graph, however new its atoms are. */
fact analysis_of(analysis *a, form f);

/* The ranges of an atom's arguments, until the next call; or NULL. */
const interval *analysis_ranges(analysis *a, const atom *of);

/* The innermost atom that keeps `f` from having the curvature wanted, and words for what is wrong with it. */
const atom *analysis_blame(analysis *a, form f, curvature wanted, const char **fault);

#endif

/* Modelling tools send a symmetric matrix as n^2 variables, with X[i][j] = X[j][i] as rows, or with only
 * the mean of the two in use. Folding each such pair into one variable leaves a plain matrix variable. */
#ifndef OPTIMD_REFORM_TWINS_H
#define OPTIMD_REFORM_TWINS_H

#include "problem/task.h"

typedef enum {
    TIED_BY_ROW,       /* of A, which then holds the twin's bounds instead */
    TIED_BY_ZERO_CONE, /* a row of G; the twin is free */
    TIED_BY_PARALLELS, /* the two columns are parallel and free, so the twin may be 0 */
} twin_tie;

/* The variable `twin` is replaced by slope * x[kept] + intercept. */
typedef struct {
    twin_tie tie;
    int twin, kept, row;
    double slope, intercept;
    double ratio; /* of the twin's column to the other, where they are parallel */
} twin_pair;

typedef struct {
    const task *outer;
    task task; /* on the folded problem; the outer one if there is nothing to fold */
    problem folded;
    LIST(twin_pair) pairs;
    int *place; /* of each variable in the folded problem; -1 for a twin */
    solution start, unfolded;
} twins;

/* `out` must not move afterwards. False when memory is refused. */
bool twins_fold(arena *a, const task *t, twins *out);

#endif

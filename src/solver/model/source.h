/* A model as it was given: checked, copied and parsed, but not expanded. */
#ifndef OPTIMD_MODEL_SOURCE_H
#define OPTIMD_MODEL_SOURCE_H

#include "model/operand.h"
#include "problem/handle.h"

/* A variable's entries are the scalar variables from `first` on: by rows, or if it is symmetric, its lower
 * triangle by columns. */
typedef struct {
    const char *name;
    optim_shape shape;
    bool symmetric;
    int first;
} declaration;

struct model {
    name_table names; /* of the variables, then of the data */
    declaration *variables;
    int variable_count;
    operand *data;
    int n;                         /* scalar variables */
    double *lower, *upper, *start; /* a start that was not given is NaN */
    formula objective;             /* with no text if there is none */
    formula *constraints;
    int constraint_count;
};

static inline int shape_entries(optim_shape shape)
{
    return shape.rows * shape.cols;
}

/* The scalar variable at entry k, by rows. */
static inline int declaration_index(const declaration *d, int k)
{
    const int n = d->shape.cols, i = k / n, j = k % n;
    return d->first + (d->symmetric ? psd_index(n, i > j ? i : j, i > j ? j : i) : k);
}

/* "x", "x[3]" or "X[1, 2]" for scalar variable j; NULL when memory is refused. */
const char *model_variable_name(arena *a, const model *m, int j);

#endif

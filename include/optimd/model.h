/* Problems as formulas, such as "sum_squares(A @ x - b) + 0.1 * norm1(x)". */
#ifndef OPTIMD_MODEL_H
#define OPTIMD_MODEL_H

#include "optimd.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    const char *name;
    optim_shape shape;
    bool symmetric;
    const double *lower, *upper, *start; /* every entry, by rows; or NULL */
} optim_variable;

typedef struct {
    const char *name;
    optim_shape shape;
    const double *dense; /* every entry, by rows; or NULL for `sparse` */
    optim_matrix sparse;
    bool listed; /* an item of a list, which is the run of listed constants with this name */
} optim_constant;

typedef struct {
    const char *name; /* may be NULL */
    const char *formula;
} optim_constraint;

typedef struct {
    const char *name;
    const optim_variable *variables;
    int variable_count;
    const optim_constant *constants;
    int constant_count;
    optim_sense sense;
    const char *objective; /* NULL asks for any feasible point */
    const optim_constraint *constraints;
    int constraint_count;
} optim_model;

/* Copies and parses `model`. Formulas are expanded by optim_solve(), where limits and cancel apply, so
 * errors of shape and curvature come from there. The answer is in the point's `values` and `duals`. */
OPTIM_API optim_problem *optim_problem_from_model(const optim_model *model, const optim_limits *limits,
                                                  optim_error *error);

#ifdef __cplusplus
}
#endif

#endif

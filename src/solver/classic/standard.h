/* An LP in the form that the texts assume,
 *
 *     minimise c'x  subject to  A x = b,  x >= 0,          with the dual  A'y + s = c,  s >= 0.
 *
 * It is equilibrated, inequalities get slacks, upper bounds become rows, and free variables are split. */
#ifndef OPTIMD_CLASSIC_STANDARD_H
#define OPTIMD_CLASSIC_STANDARD_H

#include "problem/scaling.h"
#include "problem/task.h"

typedef struct {
    csc A;
    double *b, *c;
} standard_lp;

typedef struct {
    standard_lp lp;
    const task *task;
    problem scaled;
    scaling scale;
    int *first;            /* each variable's first column */
    double b_unit, c_unit; /* b and c were divided by these */
    double offset;         /* of the scaled problem, once its variables are shifted */
    solution candidate;
} standard_form;

/* False when memory is refused. */
bool standard_new(const task *t, arena *a, standard_form *out);

/* The task's objective where the standard form's is `value`. */
double standard_objective(const standard_form *f, double value);

/* Offers (x, y) / tau as a point, or y as a Farkas certificate, or x as a ray. */
bool standard_offer(standard_form *f, solution_kind kind, const double *x, const double *y, double tau);

#endif

/* The dual of a cone program, as a problem of the same kind.
 *
 * Give every finite bound, of a row or a variable, and every row of G a multiplier u[t], and for a
 * quadratic objective let the variables v of Q join them. With one column of B and one cost for each,
 * the dual is
 *
 *     minimise  cost'u + 1/2 v'Qv   subject to  c + B u = 0,  each u[t] free, >= 0, or in a dual cone.
 *
 * A multiplier that stands in one equation alone is that equation's pivot, and is eliminated: the equation
 * becomes a row of a cone, an inequality, or nothing. So the multipliers of a matrix variable's cone
 * vanish, and what is left is a matrix inequality in the multipliers of the constraints. */
#ifndef OPTIMD_REFORM_DUAL_H
#define OPTIMD_REFORM_DUAL_H

#include "problem/task.h"

typedef enum { OF_CONE_ROW, OF_ROW, OF_VARIABLE, OF_QUADRATIC } multiplier_source;
typedef enum { MULTIPLIER_FREE, MULTIPLIER_NONNEGATIVE, MULTIPLIER_IN_CONE } multiplier_domain;

typedef struct {
    multiplier_source source;
    multiplier_domain domain;
    int index;    /* of its row or variable */
    int variable; /* that it is in the dual; -1 for a pivot */
    int cone_row; /* in a cone: this row of the dual's cones is scale * u */
    double scale; /* for a bound: 1 if lower and -1 if upper, so that y or z gains scale * u */
    double cost;
} multiplier;

/* What becomes of one variable's equation. */
typedef struct {
    int pivot;          /* a multiplier, or -1 */
    int row;            /* in the dual's A, or -1 */
    double coefficient; /* the pivot's */
    double shift;       /* the x at which the pivot's slack is 0 */
} equation;

typedef struct {
    const problem *primal;
    problem p;
    multiplier *multipliers; /* one for each column of B */
    equation *equations;
    csc B;
    double *work; /* one for each variable of the primal */
} dual;

/* False when memory is refused. */
bool dual_new(arena *a, const problem *primal, dual *out);

/* The dual's points are the primal's, its rays prove the primal infeasible, and the other way round. */
void dual_to_primal(const dual *d, const solution *from, solution *to);

/* For a point; `to` arrives as zeros. */
void dual_from_primal(const dual *d, const solution *from, solution *to);

#endif

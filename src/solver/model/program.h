/* A model, expanded:
 *
 *     minimise    objective
 *     subject to  low <= row <= high for each row,  lower <= x <= upper,  each LMI positive semidefinite
 *
 * A row that only bounds one variable is folded into that variable's bounds. The multipliers of all the
 * constraints lie end to end in one vector, in the user's shapes. */
#ifndef OPTIMD_MODEL_PROGRAM_H
#define OPTIMD_MODEL_PROGRAM_H

#include "model/atoms.h"
#include "model/source.h"

enum { NO_DUAL = -1 };

typedef struct {
    form f; /* the left side less the right, so that the limits rise with the right side */
    interval limits;
    int dual; /* where its multiplier is added; or NO_DUAL */
    const syntax *origin;
} program_row;

/* What a row of one term allows its node. */
static inline interval program_row_bounds(const program_row *row)
{
    const double coef = row->f.terms[0].coef, a = row->limits.low / coef, b = row->limits.high / coef;
    return coef > 0 ? (interval){a, b} : (interval){b, a};
}

typedef struct {
    int order, dual;
    const form *triangle;
    const syntax *origin;
} program_lmi;

typedef struct {
    graph *g;
    const model *m;
    form objective;
    LIST(program_row) rows;
    LIST(program_lmi) lmis;
    double *lower, *upper;
    LIST(program_row) bounds;       /* the rows that were folded */
    int *lower_owner, *upper_owner; /* by variable: which of those sets the bound, from 1; or 0 */
    optim_shape *dual_shapes;       /* by constraint */
    int dual_count;
} program;

/* Everything lives in g->arena. False when stopped or on an error. */
bool program_expand(graph *g, const optim_problem *handle, program *out);

/* Which atoms, by node, the objective and the constraints depend on; or NULL. */
bool *program_live_nodes(const program *p, arena *a);

/* Gives the multipliers z of the bounds, in the user's sense, to the rows that were folded into them. */
void program_bound_duals(const program *p, const double *z, double *duals);

#endif

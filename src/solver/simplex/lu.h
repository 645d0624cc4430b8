/* The factors of a basis B, kept through column replacements by Forrest and Tomlin's update:
 *
 *     R[k] ... R[1] inverse(L) B = U
 *
 * Rows and columns of the factors are numbered by "slot", the order of their pivots, so that L and U are
 * plainly triangular. An update empties the slot of the column that leaves and opens a new one at the end;
 * R is the row operation that moves the old slot's row there. The columns of B are numbered by position. */
#ifndef OPTIMD_SIMPLEX_LU_H
#define OPTIMD_SIMPLEX_LU_H

#include "simplex/elimination.h"

/* One entry of each of two right-hand sides, which share the cost of walking the factors. */
typedef double lu_pair __attribute__((vector_size(2 * sizeof(double))));

typedef enum { LU_FTRAN, LU_FTRAN_ENTERING, LU_BTRAN, LU_BTRAN_LEAVING, LU_SOLVE_KINDS } lu_solve_kind;

typedef struct {
    elimination steps; /* holds the columns of L, the pivots' rows, and the pivoting thresholds */
    bool usable;
    int m, updates, most_updates;
    int diagonal; /* the first slots, whose columns of U hold only the pivot */
    int *slot_of_position, *position_of_slot;
    double *inverse_pivot;
    lines l_rows, u_columns, u_rows;
    lines etas; /* R[k] sets slot m + k to slot eta_source[k] plus this combination */
    int *eta_source;

    /* What the next update needs: inverse(L) and each R on the entering column, and a row of inverse(U). */
    packed spike, inverse_row;

    /* All zero between solves. A solve that is expected to be sparse marks its nonzeros in `marks`. */
    lu_pair *pairs;
    double *singles;
    uint64_t *marks;
    double density[LU_SOLVE_KINDS]; /* running means */

    int fresh_entries;  /* of U, before any update */
    double wasted_work; /* what the updates have added to all solves since the factorisation */
} lu;

/* For bases of columns of M. A refusal is left in the arena's `failed`. */
lu lu_new(context *ctx, arena *a, const csc *M);

/* Factors the columns head[0..m). If steps.rank < m afterwards, the factors are not usable and `steps` shows
 * the rows and positions without a pivot. False when interrupted or refused memory. */
bool lu_factor(lu *f, const int *head);

/* x = inverse(B) b and y = inverse(B') c. The right-hand side may repeat an index, and may be the result. */
void lu_ftran(lu *f, const packed *b, packed *x);
void lu_btran(lu *f, const packed *c, packed *y);

/* lu_ftran on the column that is to enter. Unless `other` is NULL, other_x[k] gets the entry of
 * inverse(B) other at x->index[k]. */
void lu_ftran_entering(lu *f, const packed *column, packed *x, const packed *other, double *other_x);

/* The row of inverse(B) at the position that is to leave. */
void lu_btran_leaving(lu *f, int position, packed *y);

/* The pivot of the two solves above, worked out from the row's side, to check the column's against. */
double lu_pivot_by_row(lu *f);

/* Replaces a column, after those solves; `pivot` is the entry of x at `position`. The factors must not be
 * worn. False when memory is refused: fill cannot be foreseen, so the pools double when they are full. */
bool lu_update(lu *f, int position, double pivot);

/* Whether factoring again, with `other_work` on top, would now pay. */
bool lu_is_worn(const lu *f, double other_work);

#endif

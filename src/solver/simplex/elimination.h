/* Sparse Gaussian elimination on chosen columns of a matrix: singletons first, then Markowitz's rule with
 * threshold pivoting on the nucleus that remains. The columns may be dependent, and more or fewer than the
 * rows. A "position" is a place in the list of chosen columns. */
#ifndef OPTIMD_SIMPLEX_ELIMINATION_H
#define OPTIMD_SIMPLEX_ELIMINATION_H

#include "base/context.h"
#include "simplex/lines.h"

/* Smaller entries of factors and of solutions are taken for rounding noise. */
#define NEGLIGIBLE 1e-14

/* Items in doubly linked lists, one list for each count. */
typedef struct {
    int *first, *next, *previous;
} count_lists;

typedef struct {
    context *ctx;
    arena *arena;
    const csc *M;
    double threshold;   /* a pivot of the nucleus is at least this part of the largest in its column */
    double least_pivot; /* a column with no larger entry counts as dependent */

    /* The result. Step k pivots on `pivot[k]`, in row `row_of_step[k]` and at `position_of_step[k]`. */
    int rank;
    int leading; /* the first steps, on column singletons: their rows of U are those of M, and not in `upper`
                  */
    int *row_of_step, *position_of_step;
    int *step_of_row, *step_of_position; /* -1 where there is no pivot */
    double *pivot;
    lines lower; /* for each step, its multipliers by row */
    lines upper; /* for each step, the rest of its row by position */
    double work; /* about the number of entries visited */

    /* The active submatrix. Its rows hold only the pattern. */
    lines columns, rows;
    count_lists column_lists, row_lists;
    int *column_count, *row_count, *queue, *seen;
    double *column_largest, *multiplier;
    int active_columns, active_rows;
    int64_t active_entries;
    double next_poll; /* in `work` */
} elimination;

/* For up to `most_columns` columns of M at a time. A refusal is left in the arena's `failed`. */
elimination elimination_new(context *ctx, arena *a, const csc *M, int most_columns);

/* False when interrupted or refused memory. */
bool elimination_run(elimination *e, const int *chosen, int count);

/* The second stage of elimination_run, once `columns` and `rows` hold the nucleus. */
bool elimination_of_nucleus(elimination *e, int count);

/* Takes the next step on this pivot, with room for its entries in `lower` and `upper`, and returns it. */
static inline int elimination_step(elimination *e, int row, int position, double pivot, int lower_room,
                                   int upper_room)
{
    const int step = e->rank++;
    e->row_of_step[step] = row;
    e->position_of_step[step] = position;
    e->step_of_row[row] = e->step_of_position[position] = step;
    e->pivot[step] = pivot;
    lines_open(&e->lower, step, lower_room);
    lines_open(&e->upper, step, upper_room);
    return step;
}

#endif

/* The bounds that single rows imply for the columns, given the other columns' own. They are used to reason
 * with and never imposed: a bound that repeats a row only makes a problem degenerate. */
#ifndef OPTIMD_PRESOLVE_IMPLIED_H
#define OPTIMD_PRESOLVE_IMPLIED_H

#include "presolve/reducer.h"

/* The tightest for one column, whatever its own bounds are. */
typedef struct {
    interval bounds;
    int lower_row, upper_row; /* where they came from */
} implied_bounds;

/* For every column; NULL when memory is refused. Each is loosened by its rounding error. */
implied_bounds *implied_find(reducer *w, arena *a);

#endif

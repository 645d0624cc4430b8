/* The inside of a factorisation, shared by its symbolic, numeric and solving parts.
 *
 * L is a sequence of panels: neighbouring columns stored as one dense block, on one list of rows. */
#ifndef OPTIMD_LINALG_LDL_LAYOUT_H
#define OPTIMD_LINALG_LDL_LAYOUT_H

#include "linalg/ldl.h"

/* Wider supernodes are cut, which bounds the unused upper triangle and the time between polls. */
enum { PANEL_WIDTH = 256 };

/* An update is formed this many rows at a time, so that it is scattered while still in cache. */
enum { UPDATE_ROWS = 256 };

typedef struct {
    int first, width; /* its columns */
    int height;       /* its own columns' rows, then those below */
    int *rows;
    double *L; /* height by width, by columns; the diagonal holds D */
} panel;

/* Rows `from` up to `from + count` of a source panel are columns of the panel that it updates. */
typedef struct {
    int source, from, count;
} panel_update;

struct ldl {
    context *ctx;
    int n;
    int *perm;
    ldl_cost cost;

    panel *panels;
    int panel_count;
    panel_update *updates; /* those of panel s are from update_start[s] up to update_start[s + 1] */
    size_t *update_start;

    double *values; /* of all the panels */
    size_t value_count;
    size_t *destination; /* in `values`, of each entry of K */
    int entry_count;
    double *inverse_pivot;
    bool *was_replaced;
    double *summed; /* the magnitudes of the terms that have gone into each pivot */

    int *local_row;  /* a row's place in the panel being factored */
    int *relative;   /* the same, for each row of an update */
    double *scaled;  /* rows of L D */
    double *product; /* an update before it is scattered */
    double *x;       /* the permuted right-hand sides */
    double *below;   /* their entries on one panel's rows */
};

/* Groups the columns into panels, and sets f->perm. Fills in `first` and `width` of each panel, and
 * returns each one's parent, in `scratch`. */
const int *ldl_choose_panels(ldl *f, arena *a, arena *scratch, const elimination *tree);

#endif

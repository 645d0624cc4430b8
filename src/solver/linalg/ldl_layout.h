/* The inside of a factorisation, shared by its symbolic, numeric and solving parts.
 *
 * L is a sequence of panels: neighbouring columns stored as one dense block, on one list of rows. */
#ifndef OPTIMD_LINALG_LDL_LAYOUT_H
#define OPTIMD_LINALG_LDL_LAYOUT_H

#include "base/batch.h"
#include "linalg/block.h"
#include "linalg/ldl.h"

typedef struct {
    int first, width; /* its columns */
    int height;       /* its own columns' rows, then those below */
    int task;         /* that factors it */
    int *rows;
    double *L; /* height by width, by columns; the diagonal holds D */
} panel;

/* Rows `from` up to `from + count` of a source panel are columns of the panel that it updates. */
typedef struct {
    int source, from, count;
} panel_update;

/* The panels as a forest. The first `low` make up small subtrees, which are independent of one another. */
typedef struct {
    const int *parent;
    int low;
} panel_tree;

struct ldl {
    context *ctx;
    int n;
    int *perm;
    ldl_cost cost;

    panel *panels;
    int panel_count, tallest, widest;
    panel_update *updates; /* those of panel s are from update_start[s] up to update_start[s + 1] */
    size_t *update_start;
    int *task_start; /* the same for the panels of a task */
    int task_count;

    /* And for the entries of K that lie in a panel: each one's index in K, and its place in `values`,
     * modulo 2^32. */
    int *entry_start, *entry_source;
    uint32_t *entry_place;

    double *values; /* of all the panels */
    size_t value_count;
    double *pivot, *inverse_pivot;
    bool *was_replaced;

    const block_kernels *kernels;
    void *scratch; /* of a factorisation, or of a solve */
};

/* Groups the columns into panels, and sets f->perm. Fills in `first` and `width` of each panel. The
 * parents lie in `scratch`, and are NULL on failure. */
panel_tree ldl_choose_panels(ldl *f, arena *a, arena *scratch, const elimination *tree);

/* Orders the nodes of a forest, whose children come before their parents, for several threads: first the
 * small subtrees, then the rest by when they can end. Returns how many are in the first part, or -1. */
int ldl_order_for_threads(arena *scratch, int count, const int *parent, const double *work, int *order);

/* Divides the panels, whose updates are known, into tasks. */
bool ldl_choose_tasks(ldl *f, arena *a, arena *scratch, panel_tree tree);

size_t ldl_factor_scratch_bytes(const ldl *f);
size_t ldl_solve_scratch_bytes(const ldl *f);

#endif

/* The problem while it is being reduced, in the original's indices, and the edits that rules are made of.
 *
 * A column with an entry in Q or G is `curved`. It may be bounded or fixed, but no rule reasons from its
 * cost or substitutes it, so Q and G are never edited. */
#ifndef OPTIMD_PRESOLVE_REDUCER_H
#define OPTIMD_PRESOLVE_REDUCER_H

#include "base/context.h"
#include "presolve/undo.h"

/* Two numbers this close, beside the terms that they were summed from, are taken as equal. */
static const double TIE = 1e-12;
/* A violation up to this size is put down to rounded data. */
static const double FORGIVEN_VIOLATION = 1e-10;
/* From this size on it is worth a certificate. What lies between is left for the method to judge. */
static const double CLEAR_VIOLATION = 1e-6;

static inline bool violation_is_clear(double violation, double size)
{
    return violation > CLEAR_VIOLATION * size && violation > FORGIVEN_VIOLATION;
}

/* One end of the range of a sum of terms. */
typedef struct {
    double sum, size; /* of the finite terms, and of their magnitudes */
    int infinite;     /* how many are not */
} extreme;

typedef struct {
    extreme least, most;
    double largest; /* of the coefficients */
} activity;

/* The rows, or the columns. A line is looked at again once its changes have paid for the look, so that a
 * long one cannot make the work quadratic. */
typedef struct {
    int count, left;
    interval *bounds;
    bool *gone;
    int *changes; /* since its last visit */
    bool *queued;
    int *queue, head, waiting;
} line_set;

typedef struct {
    context *ctx;
    arena *scratch;
    const problem *p;
    undo_stack *undo;
    linked A;
    line_set rows, cols;
    double *c, offset;
    bool *curved;
    double *held;       /* the values of the fixed columns */
    double *moved;      /* the magnitude of all that has been moved into each row's bounds */
    activity *activity; /* of each row over the columns' bounds */
    int *outdated;      /* the changes to a row since its activity was summed */
    uint8_t *rebounded; /* how often each column got new bounds since the last sweep */
    bool settled;       /* undo->v holds a certificate for the problem as it stands */
    int64_t edits;      /* rows and columns removed, and rows given new bounds */
    unsigned polls;
} reducer;

/* `held` and the undo stack outlive `scratch`. False when memory is refused. */
bool reducer_init(reducer *w, context *ctx, arena *scratch, undo_stack *undo);

/* Whether rules should stop: settled, interrupted or out of memory. Cheap enough for every step. */
static inline bool reducer_halted(reducer *w)
{
    enum { POLL_EVERY = 256 };
    return w->settled || (++w->polls % POLL_EVERY ? context_ended(w->ctx) : context_interrupted(w->ctx));
}

static inline bool reducer_is_equation(const reducer *w, int i)
{
    return w->rows.bounds[i].lower == w->rows.bounds[i].upper;
}

/* Whether the row that holds this entry of a column stops the column from moving for ever in `direction`. */
static inline bool reducer_blocks(const reducer *w, const entry *e, double direction)
{
    const interval row = w->rows.bounds[e->index];
    return isfinite(e->val * direction > 0.0 ? row.upper : row.lower);
}

/* NULL for a long row that has changed too little to be summed again. */
const activity *reducer_activity(reducer *w, int i);

void reducer_touch_row(reducer *w, int i);
void reducer_touch_column(reducer *w, int j);

/* Queues every line with a change, however long it is. */
void reducer_wake_all(reducer *w);

/* Whether column j may get new bounds now. All its rows hear of them, so a long one gets few in a sweep. */
bool reducer_may_rebound(reducer *w, int j);

/* The next line in the queue, or -1. */
int line_set_next(line_set *set);

/* These edit the problem and queue what they touch. The caller records the way back. */
void reducer_remove_row(reducer *w, int i);
void reducer_remove_column(reducer *w, int j);
void reducer_set_bounds(reducer *w, int j, interval bounds);
void reducer_set_row_bounds(reducer *w, int i, interval bounds);
void reducer_shift_row(reducer *w, int i, double change); /* adds to both bounds */

/* Takes `multiple` times equation i from the objective. */
void reducer_price_out(reducer *w, int i, double multiple);

/* Settles the problem as infeasible, with row i's multiplier in the certificate. Call it for each row. */
void reducer_refute(reducer *w, int i, double y);

/* Settles the problem by a ray, with column j's part of it. Call it for each column. */
void reducer_escape(reducer *w, int j, double x);

#endif

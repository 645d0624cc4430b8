/* The way back from a reduced problem: a stack of steps, undone last first.
 *
 * No step asks whether a bound is active, which an interior point cannot tell. A multiplier on a derived
 * bound moves, by its sign alone, to the constraints that the bound was derived from. That keeps the dual
 * residual and the duality gap as they were. A Farkas certificate takes the same way with every cost read
 * as zero, and a ray with every finite bound read as zero. */
#ifndef OPTIMD_PRESOLVE_UNDO_H
#define OPTIMD_PRESOLVE_UNDO_H

#include "presolve/linked.h"
#include "problem/problem.h"

typedef struct undo_stack undo_stack;

/* `record` is the copy that undo_push made. */
typedef void undo_function(undo_stack *u, const void *record);

typedef struct {
    undo_function *undo;
    size_t record; /* its place in `records` */
} undo_step;

/* A row or column as it was. */
typedef struct {
    size_t first;
    int length;
} saved_line;

typedef struct {
    double lower, upper;
} interval;

struct undo_stack {
    arena *arena;
    const problem *original;
    LIST(undo_step) steps;
    LIST(uint64_t) records;
    LIST(entry) entries;

    solution v;             /* what is being restored, in the original's indices */
    optim_place *row_place; /* the rows' part of v.basis */
    int blocking_row;       /* carried between the steps of one escaping column */
};

/* A refused allocation shows in the arena. */
void undo_push(undo_stack *u, undo_function *undo, const void *record, size_t size);
saved_line undo_save(undo_stack *u, line l);

#define UNDO_PUSH(u, undo, record) undo_push(u, undo, &(record), sizeof(record))

/* Takes u->v back to the original problem. On entry it holds the values of the rows and columns that are
 * left, and of the curved columns that were fixed; the other rows are basic, and all else is zero. */
void undo_all(undo_stack *u);

static inline line undo_line(const undo_stack *u, saved_line saved)
{
    return (line){.at = u->entries.items + saved.first, .length = saved.length};
}

double undo_dot(const undo_stack *u, saved_line saved, const double *x);

static inline double undo_cost(const undo_stack *u, double cost)
{
    return u->v.kind == SOLUTION_POINT ? cost : 0.0;
}

static inline double undo_bound(const undo_stack *u, double bound)
{
    return u->v.kind == SOLUTION_RAY && isfinite(bound) ? 0.0 : bound;
}

static inline interval undo_interval(const undo_stack *u, interval bounds)
{
    return (interval){undo_bound(u, bounds.lower), undo_bound(u, bounds.upper)};
}

static inline optim_place place_priced(double price)
{
    return price < 0.0 ? OPTIM_AT_UPPER : OPTIM_AT_LOWER;
}

/* The bound that a multiplier belongs to. A basis knows better than the sign of a rounded zero. */
static inline optim_place undo_side(const undo_stack *u, optim_place place, double price)
{
    return u->v.has_basis ? place : place_priced(price);
}

/* The place of `factor` times a quantity that is at `place`. */
static inline optim_place place_times(optim_place place, double factor)
{
    if (factor > 0.0 || place == OPTIM_BASIC || place == OPTIM_FREE)
        return place;
    return place == OPTIM_AT_LOWER ? OPTIM_AT_UPPER : OPTIM_AT_LOWER;
}

static inline interval interval_times(interval bounds, double factor)
{
    const double a = factor * bounds.lower, b = factor * bounds.upper;
    return factor > 0.0 ? (interval){a, b} : (interval){b, a};
}

static inline double interval_end(interval bounds, optim_place place)
{
    return place == OPTIM_AT_LOWER ? bounds.lower : place == OPTIM_AT_UPPER ? bounds.upper : 0.0;
}

/* Where a variable rests when nothing moves it: at its finite bound nearest zero, or free at zero. */
static inline optim_place interval_rest(interval bounds)
{
    if (isinf(bounds.lower) && isinf(bounds.upper))
        return OPTIM_FREE;
    return fabs(bounds.lower) <= fabs(bounds.upper) ? OPTIM_AT_LOWER : OPTIM_AT_UPPER;
}

#endif

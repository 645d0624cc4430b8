/* A cone program as one linear matrix inequality in dense blocks,
 *
 *     minimise c'x  subject to  F(x) = F0 + sum x[k] F[k] positive definite,  and linear equations.
 *
 * A bound or an inequality is a block of order 1, and a second-order cone is an arrow matrix. One more
 * block, the fence, bounds the trace of the others, since a barrier has no minimum on an unbounded set. */
#ifndef OPTIMD_CLASSIC_LMI_H
#define OPTIMD_CLASSIC_LMI_H

#include "base/context.h"
#include "problem/problem.h"

/* Adds x[var] val (e_i e_j' + e_j e_i') to its block. The constant terms have var = n, and x[n] is 1. */
typedef struct {
    int var, i, j;
    double val;
    double per_level; /* where this is not 0, val is this times the level */
} lmi_term;

typedef struct {
    int order;
    double weight;      /* of its logarithm in the barrier */
    size_t first, last; /* its terms, sorted by var; the constants come last */
    size_t at;          /* its place in an array of all the blocks */
} lmi_block;

/* Where entry (i, j) of a block came from, as factor times one of the quantities x, A x and h - G x. */
typedef struct {
    size_t at;
    int quantity;
    double factor;
} lmi_source;

/* An equation: the quantity has this value. */
typedef struct {
    int quantity;
    double value;
} lmi_equation;

typedef struct {
    const problem *p;
    int n;
    double *c;
    csc quantities; /* a column for each: its coefficients, then its constant */
    LIST(lmi_block) blocks;
    LIST(lmi_term) terms;
    LIST(lmi_source) sources;
    LIST(lmi_equation) equations;
    int constraints; /* the blocks before the fence; the level block, if any, follows it */
    size_t entries;  /* of all the blocks */
    int degree;      /* the sum of the orders, without the level block */
    int widest;
} lmi;

typedef struct {
    bool seeks_feasible; /* minimise a last variable t, with t I added to F */
    double shift;        /* otherwise this multiple of I is added */
    bool has_level;      /* end with the block  level - c'x */
    bool fractional;     /* p's last two cones are A(x) and B(x), and that block is  level B(x) - A(x) */
} lmi_purpose;

/* p has no exponential or power cones. The fence is empty until lmi_set_fence. False when memory is
 * refused. */
bool lmi_new(arena *a, const problem *p, lmi_purpose purpose, lmi *out);

/* Lets the blocks' traces grow from x by `room` times their size there, on average. */
void lmi_set_fence(lmi *L, const double *x, double room);
void lmi_move_fence(lmi *L, double distance);
void lmi_set_level(lmi *L, double level);

/* The block at x, whole and by columns. A direction has x[n] = 0. */
void lmi_fill(const lmi *L, const lmi_block *b, const double *x, double *matrix);

/* The multipliers of x, A x and h - G x, one after the other, that the blocks' multipliers W stand for. */
void lmi_multipliers(const lmi *L, const double *W, double *out);

#endif

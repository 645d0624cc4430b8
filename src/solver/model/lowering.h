/* A matrix problem in the making: what an atom uses to write its epigraph. Forms here are over columns, of
 * which the first are the model's variables. Failure is kept in the context, as it is by the graph. */
#ifndef OPTIMD_MODEL_LOWERING_H
#define OPTIMD_MODEL_LOWERING_H

#include "model/atoms.h"
#include "problem/problem.h"

/* A row is the sum of two forms, which spares a long one from being copied to take one more term. */
typedef struct {
    form first, second;
    interval limits;
} lowered_row;

struct lowering {
    graph *g;
    LIST(interval) columns;
    LIST(lowered_row) rows;
    LIST(form) cone_rows;
    LIST(optim_cone) cones;
    triplet_list Q;
};

form lowering_column(lowering *l, interval limits);

/* limits.low <= a + b <= limits.high */
void lowering_row(lowering *l, form a, form b, interval limits);
void lowering_at_least(lowering *l, form a, form b); /* a >= b */
void lowering_equal(lowering *l, form a, form b);

/* Opens a cone, whose rows are then given one at a time. */
void lowering_cone(lowering *l, optim_cone_type type, int size, double alpha);
void lowering_cone_row(lowering *l, form f);

/* A cone of three rows. */
void lowering_triple(lowering *l, optim_cone_type type, double alpha, form s0, form s1, form s2);

/* The matrix with this lower triangle, by columns, is positive semidefinite. */
void lowering_psd(lowering *l, int order, const form *triangle);

/* Columns whose sum is at least |f|. */
form lowering_magnitude(lowering *l, form f);

/* A column whose magnitude is at most the geometric mean of the forms. */
form lowering_geo_mean(lowering *l, const form *args, int count);

/* Assembles the problem in `a`. Its objective is 1/2 x'Qx + objective. */
bool lowering_finish(const lowering *l, form objective, arena *a, problem *out);

#endif

/* The rules of presolve. Each file holds a family of them, beside the steps that undo them. */
#ifndef OPTIMD_PRESOLVE_RULES_H
#define OPTIMD_PRESOLVE_RULES_H

#include "presolve/reducer.h"

/* ---- On one line, whenever it has changed ---- */

/* rows.c: empty, singleton, redundant, forcing and infeasible rows. */
void rule_row(reducer *w, int i);

/* columns.c: fixed and empty columns, and those that no row stops from improving. */
void rule_column(reducer *w, int j);

/* substitute.c: an equation in two variables. */
void rule_doubleton(reducer *w, int i);

/* ---- Sweeps of the whole problem ---- */

void rule_free_columns(reducer *w);     /* substitute.c: free and implied-free columns */
void rule_implied_rows(reducer *w);     /* implied.c: rows that other rows make redundant */
void rule_slack_columns(reducer *w);    /* merge.c: singleton columns that act as a row's slack */
void rule_dual_bounds(reducer *w);      /* dual.c: dominated columns, and rows that must be tight */
void rule_parallel_rows(reducer *w);    /* parallel.c */
void rule_parallel_columns(reducer *w); /* parallel.c */
void rule_dependent_rows(reducer *w);   /* dependent.c: equations that follow from the others */

/* ---- Reductions that several rules end in ---- */

/* Fixes column j at a bound that its reduced cost is known to favour. */
void reduce_fix(reducer *w, int j, optim_place place);

/* Fixes column j where the constraints leave it no choice. Its reduced cost may have either sign. */
void reduce_force(reducer *w, int j, double value);

/* Holds row i at a bound that its multiplier is known to favour. */
void reduce_to_equation(reducer *w, int i, optim_place place);

/* Gives the column of `own` the bounds that row i implies for it. The row holds only that entry, or is an
 * equation with one `other`. False, with nothing changed, if the bounds would cross, be absurd or cost too
 * much. */
bool reduce_bound_by_row(reducer *w, int i, entry own, const entry *other);

/* Lets column j stand for x[j] + factor x[k], where column k and its cost are `factor` times j's. */
void reduce_merge_columns(reducer *w, int j, int k, double factor);

#endif

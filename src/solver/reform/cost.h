/* What an iteration of the cone method costs, roughly, in flops of a dense factorisation. Only ratios
 * between two forms of one problem are ever used. */
#ifndef OPTIMD_REFORM_COST_H
#define OPTIMD_REFORM_COST_H

#include "base/context.h"
#include "problem/problem.h"

/* A psd cone's scaling, products and step lengths. */
double cost_of_block(double order);

/* Assembling, factoring and solving a dense Schur complement. */
double cost_of_schur(double unknowns);

/* The psd cone that each row of G lies in, or -1. NULL when memory is refused. */
int *psd_cone_of_rows(arena *a, const problem *p);

/* For each cone, the number of variables in it if it is a psd cone. NULL when memory is refused. */
int *psd_variable_counts(arena *a, const problem *p, const int *cone_of_row);

/* The Schur complement of all the psd cones: each couples its variables and the rows that hold them. */
bool cost_of_problem(context *ctx, const problem *p, double *cost);

#endif

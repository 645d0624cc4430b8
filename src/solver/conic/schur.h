/* A psd cone's share of the Schur complement: M[i][j] = A_i . H^-1 A_j, where A_j is the matrix that
 * variable j has in the cone. */
#ifndef OPTIMD_CONIC_SCHUR_H
#define OPTIMD_CONIC_SCHUR_H

#include "conic/form.h"

typedef struct schur schur;

/* Studies the matrices of every psd cone. NULL when stopped or out of memory. */
schur *schur_new(context *ctx, arena *a, const form *f);

/* The variables that have a matrix in cone k of the form. */
const int *schur_variables(const schur *w, int k, int *count);

/* Adds that cone's share to M, whose columns are `stride` apart: to its lower triangle, or for the aho
 * direction to all of it. Its i-th variable is row and column place[i]. */
void schur_add(const schur *w, int k, const int *place, double *M, size_t stride);

/* For the nt direction that share is B'B, where column j of B is R'A_j R, packed. Writes those columns,
 * `stride` apart, for the cone's own variables. */
void schur_write_root(const schur *w, int k, double *B, size_t stride);

#endif

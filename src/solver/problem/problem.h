/* The problem that every method solves, always a minimisation, and what a method hands back.
 *
 *     minimise    1/2 x'Qx + c'x + offset                     multipliers
 *     subject to  row_lower <= A x <= row_upper                y
 *                 lower <= x <= upper                          z
 *                 h - G x in K                                 w in the dual cone
 *
 * At an optimum Qx + c - A'y - z + G'w = 0. A positive y[i] or z[j] prices the lower bound and a negative
 * one the upper. */
#ifndef OPTIMD_PROBLEM_PROBLEM_H
#define OPTIMD_PROBLEM_PROBLEM_H

#include "linalg/sparse.h"

/* Every array is present. No bound is an infinity. The matrices hold no zeros, and Q is whole. */
typedef struct {
    int n, m, p; /* variables, rows of A, rows of G */
    double *c, offset;
    csc Q, A, G;
    double *row_lower, *row_upper, *lower, *upper;
    double *h;
    optim_cone *cones; /* exp and pow have size 3 */
    int cone_count;
} problem;

/* Zero costs and matrices, no bounds, and room for the cones. False when memory is refused. */
bool problem_new(arena *a, int n, int m, int p, int cone_count, problem *out);
bool problem_copy(arena *a, const problem *p, problem *out);

/* The narrowest class that holds it. Zero and nonnegative cones count as linear. */
optim_class problem_class(const problem *p);

double problem_objective(const problem *p, const double *x);
bool problem_has_objective(const problem *p);

static inline int cone_rows(const optim_cone *cone)
{
    return (int)optim_cone_rows(cone);
}

static inline bool cone_is_linear(const optim_cone *cone)
{
    return cone->type == OPTIM_CONE_ZERO || cone->type == OPTIM_CONE_NONNEG;
}

/* Where entry (i, j), i >= j, of a symmetric matrix lies among the rows of its psd cone. */
static inline int psd_index(int order, int i, int j)
{
    return (int)((int64_t)j * order - (int64_t)j * (j + 1) / 2 + i);
}

typedef enum {
    SOLUTION_POINT,  /* x, y, z, w */
    SOLUTION_FARKAS, /* y, z, w with A'y + z - G'w = 0 and (y, z priced at their bounds) - h'w > 0 */
    SOLUTION_RAY,    /* x: a direction that stays feasible, with Qx = 0 and c'x < 0 */
} solution_kind;

typedef struct {
    solution_kind kind;
    double *x, *y, *z, *w;
    optim_place *basis; /* the n variables, then the m rows, each placed by its own bounds */
    bool has_basis;
} solution;

/* A point of zeros, with room for a basis. False when memory is refused. */
bool solution_new(arena *a, int n, int m, int p, solution *out);
void solution_copy(int n, int m, int p, const solution *from, solution *to);

#endif

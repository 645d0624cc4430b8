/* The equilibrated standard form on which the method works:
 *
 *     minimise 1/2 x'Qx + c'x   subject to   A x + s = b,   s in a product of cones,
 *
 * with multipliers z, so that Qx + c + A'z = 0. Each finite side of a row or bound is a row of A.
 *
 * The first rows are `kept` in the Newton system. The others are `condensed`: their multipliers are
 * eliminated beforehand, which adds A'H^-1 A to Q. Those are the bounds, the cones that touch few
 * variables, and, last, the psd cones. */
#ifndef OPTIMD_CONIC_FORM_H
#define OPTIMD_CONIC_FORM_H

#include "cones/psd.h"
#include "problem/scaling.h"

/* A cone is condensed if that makes cliques no larger than this, or than two entries a row would. */
enum { MOST_CONDENSED_ENTRIES = 12 };
_Static_assert(MOST_CONDENSED_ENTRIES >= 2 * LARGEST_BLOCK, "no condensed block has more variables");

/* Two rows that hold the sum and the difference, over sqrt 2, of the rows that they come from. */
typedef struct {
    int sum, difference;
} rotation;

typedef struct {
    const problem *p;
    scaling scale;

    int n, rows, kept_rows;
    int vector_rows;    /* those before the psd cones */
    size_t dual_length; /* of z: the rows, then the matrices of the psd cones */
    csc Q;
    csc At; /* a column for each row */

    double *b, *c;

    cone_block *cones;
    int cone_count, kept_cones, first_psd;
    int degree;

    psd_direction direction;
    psd_shared *shared; /* NULL without psd cones */

    /* Row i is sign[i] times entry source[i] of (Ax, x, Gx), in the letters of problem.h. */
    int *source;
    signed char *sign;
    LIST(rotation) rotations;
} form;

/* A point of the homogeneous embedding, or a direction from one: see newton.h. */
typedef struct {
    double *x;
    pair v;
    double kappa, theta;
} point;

/* With `keep_cones`, only bounds and psd cones are condensed. False when memory is refused. */
bool form_build(context *ctx, arena *a, const problem *p, psd_direction direction, bool keep_cones, form *f);
bool point_new(arena *a, const form *f, point *out);

/* Changes the direction to nt. The cones must then be scaled again. False when memory is refused. */
bool form_change_to_nt(arena *a, form *f);

/* The rows that the psd cones would have if they held every entry. */
int form_packed_rows(const form *f);

/* The factor by which row i was scaled. */
double form_row_scale(const form *f, int i);

/* x and z in the problem's own terms and units, and back. The second overwrites `given`. */
void form_to_solution(const form *f, const point *at, solution *out);
void form_from_solution(const form *f, solution *given, point *out);

/* The equations are the first rows. */
static inline int form_equations(const form *f)
{
    return f->cone_count > 0 && f->cones[0].about.type == OPTIM_CONE_ZERO ? f->cones[0].size : 0;
}

/* The transpose of the rows from `first` up to `end`. */
static inline csc form_rows(const form *f, int first, int end)
{
    return (csc){f->n, end - first, f->At.colptr + first, f->At.row, f->At.val};
}

/* y += factor A'z, over the rows from `first` on. */
static inline void form_add_transposed(const form *f, int first, double factor, const double *z, double *y)
{
    const csc rows = form_rows(f, first, f->rows);
    csc_add_product(&rows, factor, z + first, y);
}

#endif

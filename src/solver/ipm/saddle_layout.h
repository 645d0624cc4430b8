/* The inside of a Newton system. With D = (Q + Theta)^-1 on the eliminated columns E, and the kept
 * columns F, the matrix that is factored is
 *
 *     [ -(Q + Theta)_FF         A_F'       ]
 *     [       A_F         A_E D A_E' + R   ]
 */
#ifndef OPTIMD_IPM_SADDLE_LAYOUT_H
#define OPTIMD_IPM_SADDLE_LAYOUT_H

#include "ipm/precise.h"
#include "ipm/saddle.h"

/* The most directions that one refinement combines. */
enum { KRYLOV_DIRECTIONS = 8 };

/* An entry of an eliminated column of A. */
typedef struct {
    int column, at;
    double val;
} row_entry;

typedef struct {
    int kept;       /* columns */
    int *place;     /* of each column among those kept, or -1 */
    int *row_start; /* the entries of row i of A_E are from row_start[i] up to row_start[i + 1] */
    row_entry *entries;
    csc K;           /* each column starts with its diagonal entry */
    double products; /* multiplications that form A_E D A_E' */
    ldl_order order;
} saddle_form;

/* The cheapest form found, with the constant entries of K filled in. */
bool saddle_choose_form(context *ctx, arena *a, const csc *Q, const csc *A, saddle_form *out);

struct saddle {
    context *ctx;
    arena *arena;
    const csc *Q, *A;
    int n, m;
    saddle_form form;
    ldl *factor;
    precise *precise; /* takes the place of `factor` once it exists */
    signed char *sign;
    const double *diagonal;
    double *Q_diagonal;
    double *D;
    int *kept_column; /* the inverse of form.place */
    bool *meets_kept; /* the row has an entry in a kept column */
    double *reduced;  /* a right-hand side of K */
    double *scaled_residual;
    double *direction[KRYLOV_DIRECTIONS], *image[KRYLOV_DIRECTIONS]; /* allocated when first needed */
};

#endif

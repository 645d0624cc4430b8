/* The cone of positive semidefinite matrices: f(S) = -log det S.
 *
 * Its rows are only the entries that the data can make nonzero, and the diagonal, with those off the
 * diagonal times sqrt 2. They hold all of S. The multiplier Z is dense: its rows repeat those entries of
 * the whole matrix, which lies further on in z. So work outside the cone grows with the pattern alone.
 *
 * H is never formed. With sym T = (T + T') / 2, each direction has its own H^-1 X:
 *
 *     hkm   sym(Z X S^-1)
 *     nt    W X W, where W S W = Z
 *     aho   the Y with sym(S Y) = sym(Z X), which is not a symmetric map */
#ifndef OPTIMD_CONES_PSD_H
#define OPTIMD_CONES_PSD_H

#include <math.h>

#include "cones/cone.h"
#include "linalg/matrix.h"

typedef enum { PSD_HKM, PSD_NT, PSD_AHO } psd_direction;

/* An entry on or below the diagonal. */
typedef struct {
    int i, j;
} psd_entry;

/* An entry of a column: its row in the matrix, and the cone's row that holds it. */
typedef struct {
    int other, row;
} psd_neighbour;

enum { PSD_STRIP = 48, PSD_MOST_GROUPS = 34 };

/* Working entry by entry beats dgemm while the rows are fewer than this share of the matrix. */
static const double PSD_SPARSE_SHARE = 0.07;

/* Scratch space, shared by all the cones of a problem. Nothing in it lasts from one operation to the next. */
typedef struct {
    context *ctx; /* NULL within a group's task */
    psd_direction direction;
    int largest_order;
    double *first, *second;       /* matrices of the largest order */
    double *packed, *strips;      /* for Cholesky factors, and for sparse products */
    double *basis[2], *vector[2]; /* for the Lanczos process, on the primal and the dual side */
    double *lapack;               /* for eigenvectors */
    int *lapack_indices;
    int lapack_size, lapack_index_size;

    /* The cones, largest first. Group 0 has those that run alone, and groups 1 to `groups` are tasks. */
    cone_block **cones;
    int groups, group_end[PSD_MOST_GROUPS];
    double grouped_flops;
} psd_shared;

typedef struct {
    int order;
    const psd_entry *entries; /* one for each row */
    size_t matrix_at;         /* where Z lies in z */
    const psd_shared *shared;

    /* The entries by columns, on both sides of the diagonal. NULL unless they are few. */
    int *column_start;
    psd_neighbour *neighbours;

    /* At the last point scaled. */
    const double *Z;
    double *Ls, *Lz; /* Cholesky factors */
    double *S_inverse;
    const double *U, *V;       /* H^-1 X = sym(U X V), unless it is aho */
    double *W, *R, *R_inverse; /* nt: W = R R' and R'S R = diag(eigenvalues). aho: R diagonalises S */
    double *eigenvalues;

    /* The last target is Z - sigma_mu S^-1 and a second-order term, which C holds half way through H^-1. */
    double sigma_mu;
    bool corrected;
    double *C;
} psd;

static inline int psd_packed_rows(int order)
{
    return (int)((int64_t)order * (order + 1) / 2);
}

/* The bytes that a cone of this order will ask for. */
double psd_bytes(int order, psd_direction direction);

psd_shared *psd_shared_new(context *ctx, arena *a, int largest_order, psd_direction direction);

/* `shape` gives the first four fields; its entries must outlive the cone. */
bool psd_cone(arena *a, int at, int size, psd shape, cone_block *k);

/* Must follow the making of the cones, which must not move afterwards. */
bool psd_shared_group(arena *a, psd_shared *w, cone_block *cones, int count);

/* Visits every cone, if `w` is not NULL, until one visit is false or the solve is interrupted. Group 0 comes
 * first; the other groups may then run at the same time. */
typedef bool (*psd_visitor)(cone_block *k, int group, const void *self);
bool psd_each(const psd_shared *w, psd_visitor visit, const void *self);

/* Allocate what the nt or aho direction needs beyond hkm. */
bool psd_shared_set_direction(arena *a, psd_shared *w, psd_direction direction);
void psd_extend(arena *a, psd *c);

/* Completes a direction: dz = -e - shift z - H^-1 ds, in its rows and its whole matrix, with e the last
 * target. With `correction` there is no e, and the result is added to dz. */
void psd_dual_step(const cone_block *k, double shift, const double *ds, bool correction, double *dz);

/* out = H^-T in. */
void psd_multiply_transposed(const cone_block *k, const double *in, double *out);

/* Between z and all the entries of Z, in the order of problem.h. */
void psd_pack(const cone_block *k, const double *z, double *packed);
void psd_unpack(const cone_block *k, const double *packed, double *z);

/* ---- Inside the cone ---- */

static inline double psd_weight(psd_entry e)
{
    return e.i == e.j ? 1.0 : M_SQRT2;
}

/* The whole matrix that has these rows. */
void psd_expand(const cone_block *k, const double *rows, double *X);

bool psd_index_columns(arena *a, int size, psd *c);

/* The doubles that the next two need. */
size_t psd_strip_scratch(int order, int size);

/* T = U X + C, with X given by its rows. C may be NULL. */
void psd_sparse_product(const cone_block *k, const double *U, const double *rows, const double *C, double *T);

/* The rows of sym(T V), for a symmetric V. */
void psd_sparse_rows(const cone_block *k, const double *T, const double *V, double *rows);

/* Sets U and V, once the factors and S^-1 are there. False if eigenvalues cannot be found. */
bool psd_scale_direction(psd *c);

/* Sets C for nt, given R'dS R in the first scratch matrix. */
void psd_nt_correction(psd *c, const double *dZ);

/* Leaves in the first scratch matrix the Y with sym(S Y) = sym T, for aho. */
void psd_solve_lyapunov(const psd *c, const double *T);

void psd_limit_steps(const cone_block *k, const pair *v, const pair *d, steps *most);

#endif

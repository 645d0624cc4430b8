/* What the parts of schur.h share.
 *
 * LANES columns of M are found at once, one in each lane of some vectors. For each, the entries of U A_j V
 * that later matrices touch are formed, and then every later A_i is contracted with them. */
#ifndef OPTIMD_CONIC_SCHUR_STATE_H
#define OPTIMD_CONIC_SCHUR_STATE_H

#include "conic/outer.h"
#include "conic/schur.h"
#include "linalg/simd.h"

enum { LANES = 8, TERMS_AT_ONCE = 4 };

/* From this order on, dgemm is shared among threads in place of the columns that need it. */
enum { LEAST_SHARED_PRODUCT = 256 };

/* How U A_j V is found. */
typedef enum {
    FACTORED, /* A_j is a long x y'; these come first */
    WHOLE,    /* by dgemm */
    TERMWISE, /* as the sum of (U x)(V y)' */
} treatment;

typedef struct {
    int variable;
    treatment treatment;
    outer_sum sum;
    sparse_entry *entries; /* places in `needed`, and what multiplies the sum of the entry and its mirror */
    int length;
    int reach; /* this matrix and the later ones touch only so many of `needed` */
} constraint;

/* One cone's matrices. A bundle is a run of at most LANES of them that have one treatment. */
typedef struct {
    const cone_block *k;
    constraint *constraints;
    int *variables, count;
    psd_entry *needed;
    int *bundle_start, bundles;
    bool any_whole;
    double flops;
} schur_block;

/* One thread's space. The first three hold LANES numbers side by side. */
typedef struct {
    double *left, *right;   /* U x and V y: TERMS_AT_ONCE for each row */
    double *image;          /* on `needed` */
    double *products;       /* a vector for each lane */
    double *first, *second; /* matrices */
} schur_scratch;

/* Where a cone's share goes: see schur_add. */
typedef struct {
    const int *place;
    double *M;
    size_t stride;
} schur_target;

struct schur {
    const form *f;
    schur_block *blocks;
    void *scratch;
    double *rows_in, *rows_out;
};

typedef struct {
    void (*image_by_terms)(const schur_block *b, int first, int width, const schur_scratch *w);
    void (*add_columns)(const schur_block *b, int first, int width, const schur_scratch *w, schur_target to);
} schur_kernels;

DECLARE_KERNELS(schur_kernels, SCHUR);

/* Fills in the block of the cone b->k. `starts` has a zero for each variable, and is left so. */
bool schur_study(context *ctx, arena *a, const form *f, int *starts, schur_block *b);

#endif

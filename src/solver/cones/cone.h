/* Every cone behind one table of operations.
 *
 * A slack s lies inside the cone and a multiplier z inside its dual. With f the cone's barrier, the
 * central path is z = -mu f'(s), and a Newton step towards it satisfies
 *
 *     dz + H^-1 ds = -e,      e = z + sigma_mu f'(s) + (a second-order term),
 *
 * where the scaling H is positive definite and H z = s. All vectors are whole: a cone reads and writes
 * only its own rows. */
#ifndef OPTIMD_CONES_CONE_H
#define OPTIMD_CONES_CONE_H

#include "base/arena.h"

/* A point or a direction. After its rows, z holds the whole matrix of each psd cone. */
typedef struct {
    double *s, *z;
} pair;

typedef struct {
    double primal, dual;
} steps;

/* What a direction aims at. */
typedef struct {
    double sigma_mu;
    const pair *predicted; /* the direction whose second-order term is to be cancelled; or NULL */
    double weight;         /* of that term */
} aim;

/* Where products of slack and multiplier should lie after a trial step. */
typedef struct {
    steps trial;
    double low, high;
    double unit; /* what turns a product there into one comparable with them */
} band;

/* How `hessian` writes a matrix. */
typedef enum {
    SHAPE_DIAGONAL, /* the diagonal */
    SHAPE_BLOCK,    /* as many vectors as it has rows, whose squares add up to it */
    SHAPE_SPIKED,   /* d, u and v of diag(d) + uu' - vv', with diag(d) - vv' positive definite */
    SHAPE_MATRIX,   /* never written: see psd.h */
} hessian_shape;

enum { LARGEST_BLOCK = 5 }; /* of that shape */

typedef struct cone_block cone_block;

typedef struct {
    /* Sets s and z to the point at which s = z = -f'(s). */
    void (*centre)(const cone_block *k, pair *v);

    /* Computes H at v. False unless v is interior. The operations below refer to the last v given. A psd
     * cone also copies its rows of z afresh from its matrix. */
    bool (*scale)(cone_block *k, const pair *v);

    /* H, or its inverse, written in the cone's shape from out[0] on. */
    void (*hessian)(const cone_block *k, bool inverse, double *out);

    /* out = H in, or H^-1 in. */
    void (*multiply)(const cone_block *k, bool inverse, const double *in, double *out);

    void (*target)(cone_block *k, const pair *v, const aim *a, double *e);

    /* Shortens the steps along d to the boundary, where they would cross it. */
    void (*limit_steps)(const cone_block *k, const pair *v, const pair *d, steps *most);

    /* Adds to e what moves the products at v + trial d into the band. NULL if the cone has no such rule. */
    void (*recentre)(const cone_block *k, const pair *v, const pair *d, const band *b, double *e);
} cone_ops;

struct cone_block {
    const cone_ops *ops;
    hessian_shape shape;
    int at, size; /* its rows */
    int degree;   /* of its barrier */
    void *state;
    optim_cone about; /* its type and size, as a problem would give them */
};

/* Each makes a cone of the rows from `at` on, and is false when memory is refused. A rotated
 * second-order cone is an ordinary one with two rows turned by 45 degrees. */
void zero_cone(int at, int size, cone_block *k);
bool nonneg_cone(arena *a, int at, int size, cone_block *k);
bool soc_cone(arena *a, int at, int size, cone_block *k);
bool exp_cone(arena *a, int at, cone_block *k);
bool pow_cone(arena *a, int at, double alpha, cone_block *k);

/* The change that brings a product into the band. A large one falls by no more than the band's top,
 * since it does not block a step. */
static inline double band_correction(const band *b, double product)
{
    product *= b->unit;
    if (product < b->low)
        return b->low - product;
    if (product > b->high)
        return product > 2.0 * b->high ? -b->high : b->high - product;
    return 0.0;
}

#endif

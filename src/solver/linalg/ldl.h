/* Sparse supernodal factorisation P K P' = L D L', with D diagonal and the order P fixed beforehand.
 *
 * Every order works for a quasi-definite K, and each pivot's sign is then known. Analysis allocates all
 * that will be needed; factoring and solving allocate nothing. */
#ifndef OPTIMD_LINALG_LDL_H
#define OPTIMD_LINALG_LDL_H

#include "base/context.h"
#include "linalg/graph.h"

typedef struct ldl ldl;

/* The most right-hand sides in one solve. */
enum { LDL_MOST_COLUMNS = 3 };

typedef struct {
    double nonzeros; /* of L */
    double flops;    /* of one factorisation */
} ldl_cost;

/* One number to compare costs by: the flops of a factorisation, and their worth in its solves. */
double ldl_work(ldl_cost cost);

/* A fill-reducing order, and what factoring in it costs. */
typedef struct {
    elimination tree;
    ldl_cost cost;
} ldl_order;

/* How pivot k is treated. With sign[k] = 1 or -1 it is replaced when sign[k] * pivot is not above
 * tiny + relative * |K[k][k]|. With sign[k] = 0 it keeps its own sign and its magnitude is tested. */
typedef struct {
    const signed char *sign; /* NULL: all positive */
    double tiny, relative;
    double replacement; /* the magnitude that a replaced pivot gets; a huge one drops its equation */

    /* If not 0, each signed pivot is first pushed away from zero by this share of the terms that were
     * summed to make it, and so past their rounding. A few times 1e-16 lets any order be used on a
     * quasi-definite matrix with a tiny diagonal, at the price of one more pass over L. */
    double cancellation;
} ldl_pivoting;

typedef struct {
    int replaced; /* pivots */
    int negative; /* pivots, which gives the inertia when none was replaced */
} ldl_report;

/* In all of these, `K` is the lower triangle with every diagonal entry present. Its columns may be
 * unsorted, and only its pattern is read. */

/* Minimum degree. */
bool ldl_order_quickly(context *ctx, arena *a, const csc *K, ldl_order *order);

/* Replaces `order` by nested dissection if that is cheaper; skips the attempt where it cannot pay. */
bool ldl_improve_order(context *ctx, const csc *K, ldl_order *order);

/* `order` may be NULL, which runs both steps above. Returns NULL when stopped or over the budget. */
ldl *ldl_analyse(context *ctx, arena *a, const csc *K, const ldl_order *order);

ldl_cost ldl_cost_of(const ldl *f);

/* `val` lies on the analysed pattern. False when interrupted, or when a pivot is not finite. */
bool ldl_factor(ldl *f, const double *val, const ldl_pivoting *pivoting, ldl_report *report);

/* b := K^-1 b. It is never interrupted. */
void ldl_solve(ldl *f, double *b);

/* The same for several right-hand sides in one pass over L. */
void ldl_solve_many(ldl *f, int count, double *const *b);

/* For a positive definite K = F'F: the sparse F, with a row for each pivot that was not replaced. */
bool ldl_square_root(const ldl *f, arena *a, csc *F);

#endif

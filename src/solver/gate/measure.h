/* Measuring a point or a certificate against the problem's own data. docs/api.md defines each figure. */
#ifndef OPTIMD_GATE_MEASURE_H
#define OPTIMD_GATE_MEASURE_H

#include "gate/cone_distance.h"
#include "problem/scaling.h"

/* The typical and the largest magnitude of some data once the problem is equilibrated. */
typedef struct {
    double typical, largest;
} magnitude;

/* A product, and the same product in absolute values, which bounds its rounding. */
typedef struct {
    double *value, *size;
} product;

typedef struct {
    const problem *p;
    scaling scale;
    magnitude bounds, costs;
    product Ax, Gx, Qx, Aty, Gtw;
    double *one_cone; /* room for the rows of any cone */
    cone_workspace cones;
} meter;

bool meter_new(arena *a, const problem *p, meter *out);

/* Fill in Ax, Gx and Qx; and A'y and G'w. */
void meter_multiply_primal(const meter *g, const double *x);
void meter_multiply_dual(const meter *g, const double *y, const double *w);

/* Zeroes each multiplier that points at an infinite bound, and sums multiplier times bound. */
double meter_price(int n, double *price, const double *lower, const double *upper);

static inline double outside(double value, double lower, double upper)
{
    return value < lower ? lower - value : value <= upper ? 0.0 : value - upper;
}

typedef struct {
    double objective, dual_objective;
    optim_kkt kkt;
    double balanced_primal, balanced_dual; /* the residuals in the equilibrated problem's units */
    double objective_error;                /* each violation times its multiplier, relative like the gap */
    double violation;                      /* the worst of any constraint, in equilibrated units */
    bool blurred;                          /* the rounding in some curved cone is as large as typical data */
} point_quality;

/* Zeroes the multipliers of `v` that point at an infinite bound. */
point_quality measure_point(const meter *g, solution *v);

/* Whether the point last measured, which must be nearly feasible, shows that the constraints have a point.
 * Without curved cones it always does. */
bool measure_firmness(const meter *g, const point_quality *q);

typedef struct {
    double normwise;      /* the worse of the documented error and its equilibrated twin */
    double componentwise; /* the relative change in the entries of A and Q that would make it exact */
} certificate_quality;

/* First zeroes the entries of `v` below `negligible` times its largest, in equilibrated units, and
 * scales it to a largest entry near 1. A Farkas certificate's z is recomputed from its y and w. */
certificate_quality measure_certificate(const meter *g, solution *v, double negligible);

#endif

/* The nonlinear functions that models are made of, behind one table of operations. Each family is one file.
 * Below, u holds the values of an atom's arguments and p is its parameter. */
#ifndef OPTIMD_MODEL_ATOMS_H
#define OPTIMD_MODEL_ATOMS_H

#include "linalg/vector.h"
#include "model/graph.h"

typedef struct {
    double low, high;
} interval;

/* Flags: an affine function is both convex and concave. */
typedef enum { CURVATURE_UNKNOWN, CURVATURE_CONVEX, CURVATURE_CONCAVE, CURVATURE_AFFINE } curvature;

typedef enum {
    TREND_NONE,
    TREND_RISING,
    TREND_FALLING,
    TREND_WITH_SIGN, /* rising where the argument is positive, and falling where it is negative */
} trend;

/* What holds while the arguments stay in given intervals. */
typedef struct {
    curvature curvature;
    trend trend, last_trend; /* in each argument but the last, and in the last */
    interval range;
} traits;

/* The gradient in the arguments, and the Hessian diag(second) + outer first first' + cross (e0 e1' + e1 e0').
 */
typedef struct {
    double *first, *second;
    double outer, cross;
} slopes;

enum { HESSIAN_DIAGONAL = 1, HESSIAN_OUTER = 2, HESSIAN_CROSS = 4 };

/* An atom in the lowered problem: linear + root^2. It can fall to the value of a convex atom and no further,
 * or rise to that of a concave one. */
typedef struct {
    form linear, root;
} bound;

typedef struct lowering lowering;

struct atom_type {
    /* Not finite outside the domain. atom_workspace() spare numbers follow u. */
    double (*value)(const atom *a, double *u);
    traits (*describe)(const atom *a, const interval *u);
    /* NULL where the atom is never convex or concave. `args` are over the lowered problem's columns. Only
     * POWER is given their ranges. */
    bound (*lower)(lowering *l, const atom *a, const form *args, const interval *u);
    /* NULL where it is not smooth. f is its value. */
    void (*differentiate)(const atom *a, const double *u, double f, slopes *out);
    unsigned hessian; /* the parts that it has */
    bool on_matrix;
};

/* atoms_power.c. POWER is u^p wherever that is real; INVERSE is 1/u for u > 0; MEAN is u0^p u1^(1-p);
 * QUAD_OVER_LIN is the sum of the squares of the other arguments over the last. */
extern const atom_type ATOM_IDENTITY, ATOM_PRODUCT, ATOM_SQUARE, ATOM_POWER, ATOM_INVERSE, ATOM_MEAN,
    ATOM_GEO_MEAN, ATOM_HARMONIC_MEAN, ATOM_QUAD_OVER_LIN;

/* atoms_exponential.c. RELATIVE_ENTROPY is u0 log(u0 / u1) where neither is negative, and LOG_RATIO is the
 * same wherever they have one sign. */
extern const atom_type ATOM_EXP, ATOM_LOG, ATOM_ENTROPY, ATOM_RELATIVE_ENTROPY, ATOM_LOG_RATIO,
    ATOM_LOG_SUM_EXP;

/* atoms_norm.c. NORM is the p-norm for p > 1, and SUM_LARGEST sums the p largest. */
extern const atom_type ATOM_ABS, ATOM_MAX, ATOM_SUM_LARGEST, ATOM_HUBER, ATOM_NORM;

/* atoms_trigonometric.c: one atom, whose parameter says which function. */
extern const atom_type ATOM_WAVE;
typedef enum {
    WAVE_SIN,
    WAVE_COS,
    WAVE_TAN,
    WAVE_ASIN,
    WAVE_ACOS,
    WAVE_ATAN,
    WAVE_SINH,
    WAVE_COSH,
    WAVE_TANH,
    WAVE_ERF,
    WAVE_SIGMOID
} wave;

/* atoms_matrix.c. A symmetric matrix is its lower triangle by columns: EIGENVALUE_SUM sums its p largest
 * eigenvalues, GENERALISED_EIGENVALUE takes two, and MATRIX_FRACTION, x'P^-1 x, takes P and then x of size p.
 * SIGMA_MAX and NUCLEAR_NORM take every entry of a matrix with p columns, by rows. */
extern const atom_type ATOM_EIGENVALUE_SUM, ATOM_LOG_DET, ATOM_GENERALISED_EIGENVALUE, ATOM_MATRIX_FRACTION,
    ATOM_SIGMA_MAX, ATOM_NUCLEAR_NORM;

/* Whether it is a function of one argument that has no value below 0. */
static inline bool atom_needs_nonnegative(const atom *a)
{
    return a->type == &ATOM_LOG || a->type == &ATOM_ENTROPY || a->type == &ATOM_INVERSE ||
           (a->type == &ATOM_POWER && a->parameter != floor(a->parameter));
}

static inline size_t atom_workspace(const atom *a)
{
    /* Matrix atoms unpack their triangles, and LAPACK needs a few vectors more. */
    return a->type->on_matrix ? 12 * (size_t)a->count + 64 : 0;
}

static inline int triangle_size(int order)
{
    return (int)((int64_t)order * (order + 1) / 2);
}

static inline int triangle_order(int size)
{
    return (int)sqrt(2.0 * size);
}

static const interval ANY_NUMBER = {-INFINITY, INFINITY}, NONNEGATIVE = {0, INFINITY};

static inline traits traits_of(curvature c, trend t, interval range)
{
    return (traits){c, t, t, range};
}

static inline traits describe_unknown(const atom *a, const interval *u)
{
    (void)a, (void)u;
    return traits_of(CURVATURE_UNKNOWN, TREND_NONE, ANY_NUMBER);
}

static inline interval interval_abs(interval u)
{
    return (interval){larger(0, larger(u.low, -u.high)), larger(u.high, -u.low)};
}

#endif

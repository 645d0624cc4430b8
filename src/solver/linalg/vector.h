/* Dense vectors of doubles. */
#ifndef OPTIMD_LINALG_VECTOR_H
#define OPTIMD_LINALG_VECTOR_H

#include <math.h>
#include <stdbool.h>
#include <string.h>

/* Compiles a hot loop once for each width of vector unit, chosen when the program loads. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__) &&     \
    !defined(__SANITIZE_ADDRESS__)
#define VECTORISED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define VECTORISED
#endif

/* Unlike fmax and fmin these compile to one instruction. Given a NaN they return `b`. */
static inline double larger(double a, double b)
{
    return a > b ? a : b;
}

static inline double smaller(double a, double b)
{
    return a < b ? a : b;
}

/* The larger of two errors, where an `error` of NaN counts as infinite. */
static inline double worse(double so_far, double error)
{
    return error <= so_far ? so_far : isnan(error) ? INFINITY : error;
}

static inline double clamp(double value, double low, double high)
{
    return smaller(high, larger(low, value));
}

static inline int int_max(int a, int b)
{
    return a > b ? a : b;
}

static inline int int_min(int a, int b)
{
    return a < b ? a : b;
}

static inline void vec_zero(int n, double *x)
{
    memset(x, 0, (size_t)n * sizeof *x);
}

static inline void vec_copy(int n, const double *x, double *y)
{
    memcpy(y, x, (size_t)n * sizeof *x);
}

/* y = alpha x, and out = x + alpha y. */
static inline void vec_multiple(int n, double alpha, const double *x, double *y)
{
    for (int i = 0; i < n; i++)
        y[i] = alpha * x[i];
}

static inline void vec_sum(int n, const double *x, double alpha, const double *y, double *out)
{
    for (int i = 0; i < n; i++)
        out[i] = x[i] + alpha * y[i];
}

void vec_fill(int n, double value, double *x);
void vec_scale(int n, double alpha, double *x);
void vec_axpy(int n, double alpha, const double *x, double *y); /* y += alpha x */
double vec_dot(int n, const double *x, const double *y);
double vec_norm(int n, const double *x);
double vec_largest(int n, const double *x); /* the largest magnitude; skips NaN */
bool vec_finite(int n, const double *x);

#endif

/* A smooth problem evaluated at one point. */
#ifndef OPTIMD_NLP_SAMPLE_H
#define OPTIMD_NLP_SAMPLE_H

#include "problem/task.h"

typedef struct {
    double *x; /* with room after it for a slack for each row */
    double f, *g;
    double *gradient;
    csc J; /* shares the problem's pattern */
} sample;

/* False when memory is refused. */
bool sample_new(arena *a, const smooth_problem *s, sample *out);

/* Each is false outside the domain. */
bool sample_values(const smooth_problem *s, sample *p);
bool sample_derivatives(const smooth_problem *s, sample *p);

/* Evaluates both at x + t d. */
bool sample_along(const smooth_problem *s, const double *x, double t, const double *d, sample *p);

/* The Hessian of weight * f - y'g, or zeros where it does not exist. */
void sample_hessian(const smooth_problem *s, const sample *p, double weight, const double *y, double *val);

/* out = grad f - J'y. */
void sample_lagrangian_gradient(const sample *p, const double *y, double *out);

/* Evaluates at the task's start, moved inside the bounds by `margin` of their size. If that is outside the
 * domain, or a violated row has no slope there, it looks nearby. Sets the error if it finds no point in the
 * domain. */
bool sample_start(const task *t, double margin, sample *p);

/* `value`, moved to at least `margin` inside its bounds, relative to their size and distance apart. */
double sample_inside(double value, double lower, double upper, double margin);

/* A number in [-1, 1] that looks random and depends only on its arguments. */
double sample_scatter(int round, int index);

/* Entry j of the direction to try in this round of a blind search; at most 1 in size. */
double sample_displacement(int round, int j, int n);

static inline void sample_swap(sample *a, sample *b)
{
    const sample first = *a;
    *a = *b;
    *b = first;
}

/* Variables and rows as one list: item k is variable k, or else row k - n. */

static inline double item_lower(const smooth_problem *s, int k)
{
    return k < s->n ? s->lower[k] : s->row_lower[k - s->n];
}

static inline double item_upper(const smooth_problem *s, int k)
{
    return k < s->n ? s->upper[k] : s->row_upper[k - s->n];
}

static inline double item_value(const sample *p, int k)
{
    return k < p->J.cols ? p->x[k] : p->g[k - p->J.cols];
}

#endif

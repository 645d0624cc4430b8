/* What a barrier or a potential is along a line:
 *
 *     G(t) = slope t - sum_k weight[k] log(1 + t rate[k]). */
#ifndef OPTIMD_CLASSIC_LOG_SUM_H
#define OPTIMD_CLASSIC_LOG_SUM_H

typedef struct {
    int count;
    const double *rate;
    const double *weight; /* NULL for all ones */
    double slope;
} log_sum;

/* The t at which the first logarithm ends; it may be infinite. */
double log_sum_reach(const log_sum *G);

/* Infinite from the reach on. */
double log_sum_value(const log_sum *G, double t);
double log_sum_derivative(const log_sum *G, double t);

/* A t > 0 at which G stops falling, or nearly the reach if it never does. G must fall at 0. */
double log_sum_minimiser(const log_sum *G);

#endif

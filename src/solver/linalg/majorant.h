/* Step lengths in closed form. A sum of n logarithms along a line, -sum log(1 + t rate[k]), lies between
 * simpler sums that depend only on the mean and the standard deviation of the rates.
 *
 * Each function returns INFINITY where what it minimises falls for ever. */
#ifndef OPTIMD_LINALG_MAJORANT_H
#define OPTIMD_LINALG_MAJORANT_H

/* The extreme case of n rates with a given mean and deviation: all are `many` but for `one`. */
typedef struct {
    double many, one;
} extreme_rates;

/* With `one` the least that a rate can be, the extreme case is a majorant; with the greatest, a minorant. */
extreme_rates majorant_rates(int n, double mean, double deviation);
extreme_rates minorant_rates(int n, double mean, double deviation);

/* The minimiser of  slope t - (n - 1) log(1 + t many) - log(1 + t one),  which must fall at 0. */
double two_logarithm_step(int n, double slope, extreme_rates rates);

/* The minimiser of  a t - b log(1 + t rate),  given its derivatives at 0: -descent and curvature. Of a sum
 * with the same two, it is a majorant if no rate is less than `rate`, and a minorant if none is greater. */
double one_logarithm_step(double descent, double curvature, double rate);

#endif

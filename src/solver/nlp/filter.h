/* A filter: pairs of violation theta and objective phi, each of which a new point must beat in one or the
 * other. */
#ifndef OPTIMD_NLP_FILTER_H
#define OPTIMD_NLP_FILTER_H

#include <stdbool.h>

enum { FILTER_CAPACITY = 128 };

typedef struct {
    double theta, phi;
} filter_entry;

typedef struct {
    filter_entry entries[FILTER_CAPACITY];
    int count;
    double unit; /* of theta, which is a sum over the rows */
    double small_theta, most_theta;
    int obstructions; /* steps in a row that it alone has cut short */
    int resets;
} filter;

/* An empty filter for a solve that starts with this violation. */
void filter_start(filter *f, double theta, int rows);

bool filter_allows(const filter *f, double theta, double phi);

/* Drops the entries that the new one covers, or if it is full, the oldest. */
void filter_add(filter *f, filter_entry entry);

#endif

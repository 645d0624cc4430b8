/* The smooth problem with f = 1/2 x'Hx + c'x + offset and g = A x. */
#ifndef OPTIMD_NLP_QUADRATIC_H
#define OPTIMD_NLP_QUADRATIC_H

#include "problem/smooth.h"

typedef struct {
    csc H; /* the lower triangle */
    csc A;
    const double *c;
    double offset;
} quadratic_form;

/* Leaves the bounds and the start to the caller. It points to `q`, whose values may change. */
smooth_problem quadratic_as_smooth(quadratic_form *q);

#endif

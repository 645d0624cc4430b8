/* An estimate of the least eigenvalue of a symmetric operator, by the Lanczos process. */
#ifndef OPTIMD_LINALG_LANCZOS_H
#define OPTIMD_LINALG_LANCZOS_H

enum { LANCZOS_MOST_STEPS = 40 };

typedef struct {
    int n;
    void (*apply)(const void *self, const double *in, double *out);
    const void *self;
} symmetric_operator;

/* The least eigenvalue is at most `value`, and some eigenvalue lies within `residual` of it. */
typedef struct {
    double value, residual;
} ritz_value;

/* Eigenvalues above `ceiling`, which is negative, are of no interest. `basis` has room for
 * LANCZOS_MOST_STEPS + 1 vectors. The result is nearly always right to `accuracy`, but is not a proof. */
ritz_value lanczos_least(const symmetric_operator *A, double ceiling, double accuracy, double *basis);

#endif

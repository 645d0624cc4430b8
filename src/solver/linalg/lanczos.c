#include "linalg/lanczos.h"

#include <stdint.h>

#include "linalg/vector.h"

enum { FEWEST_STEPS = 5, MOST_ROUNDS = 50 };

static const double EIGENVALUE_ACCURACY = 1e-7;

/* Below this, relative to the matrix, the Krylov space is invariant. */
static const double BREAKDOWN = 1e-12;

/* A vector that shrinks to this share of itself needs a second pass to be orthogonal. */
static const double CANCELLED = 1e-2;

typedef struct {
    int order;
    double diagonal[LANCZOS_MOST_STEPS], below[LANCZOS_MOST_STEPS];
} tridiagonal;

/* Laguerre's method on the determinant rises monotonically from below the spectrum. At the eigenvalue, the
 * slope of the last pivot is -1 over the square of the eigenvector's last entry. */
static double least_ritz_value(const tridiagonal *T, double *last_entry)
{
    double value = INFINITY, width = 0.0;
    for (int i = 0; i < T->order; i++) {
        const double radius = (i > 0 ? T->below[i - 1] : 0.0) + T->below[i];
        value = smaller(value, T->diagonal[i] - radius);
        width = larger(width, fabs(T->diagonal[i]) + radius);
    }
    value -= EIGENVALUE_ACCURACY * width;
    *last_entry = 1.0;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        /* `sum` and `squares` add up 1 / (eigenvalue - value), and its square. */
        double pivot = T->diagonal[0] - value, slope = 1.0, bend = 0.0, sum = 1.0 / pivot,
               squares = sum * sum;
        for (int i = 1; i < T->order && pivot > 0.0; i++) {
            const double ratio = T->below[i - 1] / pivot;
            bend = ratio * ratio * (bend + 2.0 * slope * slope / pivot);
            slope = 1.0 + ratio * ratio * slope;
            pivot = T->diagonal[i] - value - ratio * T->below[i - 1];
            sum += slope / pivot;
            squares += (bend + slope * slope / pivot) / pivot;
        }
        if (!(pivot > 0.0))
            break;
        *last_entry = 1.0 / sqrt(slope);
        const int n = T->order;
        const double step = n / (sum + sqrt(larger(0.0, (n - 1) * (n * squares - sum * sum))));
        /* Stopping just short keeps the pivots positive, so that the last entry is read near the end. */
        value += (1.0 - EIGENVALUE_ACCURACY) * step;
        if (step <= EIGENVALUE_ACCURACY * fabs(value))
            break;
    }
    return value;
}

/* The same on every run, and unrelated to any problem's structure. */
static void fill_start(int n, double *q)
{
    uint64_t state = 1;
    for (int i = 0; i < n; i++) {
        state = state * 6364136223846793005U + 1442695040888963407U;
        q[i] = (double)(state >> 11) * 0x1p-53 - 0.5;
    }
    vec_scale(n, 1.0 / vec_norm(n, q), q);
}

/* Returns the length of what is left of x. */
static double orthogonalise(int n, int count, const double *basis, double *x)
{
    for (int j = count - 1; j >= 0; j--)
        vec_axpy(n, -vec_dot(n, basis + (size_t)j * n, x), basis + (size_t)j * n, x);
    return vec_norm(n, x);
}

ritz_value lanczos_least(const symmetric_operator *A, double ceiling, double accuracy, double *basis)
{
    const int n = A->n, most = int_min(n, LANCZOS_MOST_STEPS);
    tridiagonal T = {0};
    fill_start(n, basis);
    for (int k = 0;; k++) {
        double *q = basis + (size_t)k * n, *next = q + n;
        A->apply(A->self, q, next);
        T.diagonal[k] = vec_dot(n, q, next);
        double length = orthogonalise(n, k + 1, basis, next);
        if (length < CANCELLED * fabs(T.diagonal[k]))
            length = orthogonalise(n, k + 1, basis, next);
        T.below[k] = length;
        T.order = k + 1;
        const bool ended = T.order == most || !(length > BREAKDOWN * (fabs(T.diagonal[k]) - ceiling));
        if (ended || T.order >= FEWEST_STEPS) {
            double last_entry;
            const double value = least_ritz_value(&T, &last_entry), error = length * last_entry;
            if (ended || error <= accuracy * larger(-value, 0.0) + 0.25 * larger(value - ceiling, 0.0))
                return (ritz_value){value, error};
        }
        vec_scale(n, 1.0 / length, next);
    }
}

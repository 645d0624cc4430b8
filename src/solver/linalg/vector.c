#include "linalg/vector.h"

/* Independent partial results let a reduction use the vector unit in one fixed order. */
enum { LANES = 8 };

void vec_fill(int n, double value, double *x)
{
    for (int i = 0; i < n; i++)
        x[i] = value;
}

VECTORISED void vec_scale(int n, double alpha, double *x)
{
    for (int i = 0; i < n; i++)
        x[i] *= alpha;
}

VECTORISED void vec_axpy(int n, double alpha, const double *x, double *y)
{
    for (int i = 0; i < n; i++)
        y[i] += alpha * x[i];
}

VECTORISED double vec_dot(int n, const double *x, const double *y)
{
    double lane[LANES] = {0}, sum = 0.0;
    int i = 0;
    for (; i + LANES <= n; i += LANES)
        for (int k = 0; k < LANES; k++)
            lane[k] += x[i + k] * y[i + k];
    for (; i < n; i++)
        sum += x[i] * y[i];
    for (int k = 0; k < LANES; k++)
        sum += lane[k];
    return sum;
}

double vec_norm(int n, const double *x)
{
    return sqrt(vec_dot(n, x, x));
}

VECTORISED double vec_largest(int n, const double *x)
{
    double lane[LANES] = {0}, most = 0.0;
    int i = 0;
    for (; i + LANES <= n; i += LANES)
        for (int k = 0; k < LANES; k++)
            lane[k] = larger(fabs(x[i + k]), lane[k]);
    for (; i < n; i++)
        most = larger(fabs(x[i]), most);
    for (int k = 0; k < LANES; k++)
        most = larger(lane[k], most);
    return most;
}

bool vec_finite(int n, const double *x)
{
    bool finite = true;
    for (int i = 0; i < n; i++)
        finite &= isfinite(x[i]) != 0;
    return finite;
}

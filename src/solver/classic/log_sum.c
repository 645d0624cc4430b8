#include "classic/log_sum.h"

#include "linalg/vector.h"

/* Stands in for an infinite reach. */
static const double FARTHEST = 1e6;

enum { BISECTIONS = 32 };

double log_sum_reach(const log_sum *G)
{
    double fastest = 0.0;
    for (int k = 0; k < G->count; k++)
        fastest = larger(-G->rate[k], fastest);
    return fastest > 0.0 ? 1.0 / fastest : INFINITY;
}

double log_sum_value(const log_sum *G, double t)
{
    double sum = G->slope * t;
    for (int k = 0; k < G->count; k++) {
        if (t * G->rate[k] <= -1.0)
            return INFINITY;
        sum -= (G->weight ? G->weight[k] : 1.0) * log1p(t * G->rate[k]);
    }
    return sum;
}

double log_sum_derivative(const log_sum *G, double t)
{
    double sum = G->slope;
    for (int k = 0; k < G->count; k++)
        sum -= (G->weight ? G->weight[k] : 1.0) * G->rate[k] / (1.0 + t * G->rate[k]);
    return sum;
}

double log_sum_minimiser(const log_sum *G)
{
    const double scale = vec_largest(G->count, G->rate);
    if (!(scale > 0.0))
        return 0.0;
    const double reach = smaller(log_sum_reach(G), FARTHEST / scale);
    double low = 0.0, high = smaller(reach, 1.0 / scale);
    while (high < reach && log_sum_derivative(G, high) < 0.0) {
        low = high;
        high = smaller(reach, 2.0 * high);
    }
    for (int k = 0; k < BISECTIONS; k++) {
        const double middle = (low + high) / 2;
        if (log_sum_derivative(G, middle) < 0.0)
            low = middle;
        else
            high = middle;
    }
    return low;
}

/* Potential reduction, after Kojima, Mizuno and Yoshise: the Newton direction for sigma = n / rho, and the
 * step that minimises the potential along it, which lowers it by at least 0.15. */
#include "classic/log_sum.h"
#include "classic/path.h"
#include "linalg/vector.h"

double potential_step(void *self)
{
    path *w = self;
    const embedding *e = &w->e;
    const int n = e->pairs;
    const double rho = POTENTIAL_WEIGHT * n, sigma = n / rho;
    if (!path_direction(w, sigma))
        return 0.0;

    double *rate = w->work, *weight = w->work + e->positive;
    for (int j = 0; j < n; j++) {
        rate[j] = w->dx[j] / e->x[j];
        rate[n + j] = w->ds[j] / e->s[j];
    }
    vec_fill(2 * n, 1.0, weight);
    rate[2 * n] = sigma - 1.0; /* that of x's */
    weight[2 * n] = -rho;
    return path_advance(w, log_sum_minimiser(&(log_sum){2 * n + 1, rate, weight}));
}

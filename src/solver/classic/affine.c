/* Dikin's affine scaling: steepest descent in the space where the current point is all ones. */
#include "classic/log_sum.h"
#include "classic/projective.h"
#include "linalg/vector.h"

/* The longest share of the way to the boundary with which degenerate problems are known to converge
 * (Tsuchiya and Muramatsu). */
static const double STEP_FRACTION = 2.0 / 3.0;

double primal_affine_step(void *self)
{
    projective *w = self;
    if (!projective_prepare(w))
        return 0.0;
    projective_keep_sum(w);
    for (int k = 0; k < w->e.size; k++)
        w->d[k] = -w->cost[k];
    return projective_advance(w, STEP_FRACTION * log_sum_reach(&(log_sum){w->e.positive, w->d}));
}

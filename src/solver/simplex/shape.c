/* Simplex or interior point? The interior point takes a few dozen iterations whatever the size. The dual
 * simplex takes about one for each equation and fewer for each inequality, and they grow dearer as the basis
 * fills in, which long columns hasten. The limits are where the two were measured to break even. */
#include "linalg/vector.h"
#include "simplex/simplex.h"

/* With no more rows or no more columns than this, there are too few pivots to matter. */
enum { FEW = 64 };
static const double PIVOTS_PER_INEQUALITY = 0.25;
/* Pivots times the mean length of a column. */
static const double MOST_EFFORT = 2600.0;
/* A matrix that is nearly a network's has nearly triangular bases, whose pivots stay cheap for longer. */
static const double NETWORK_LENGTH = 2.5, MOST_NETWORK_PIVOTS = 10000.0;

bool simplex_is_promising(const problem *p)
{
    if (int_min(p->m, p->n) <= FEW)
        return true;
    double pivots = 0.0;
    for (int i = 0; i < p->m; i++)
        pivots += p->row_lower[i] == p->row_upper[i] ? 1.0 : PIVOTS_PER_INEQUALITY;
    const double length = (double)csc_nonzeros(&p->A) / p->n;
    return pivots * length <= MOST_EFFORT || (length <= NETWORK_LENGTH && pivots <= MOST_NETWORK_PIVOTS);
}

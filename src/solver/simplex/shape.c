/* Simplex or interior point? The interior point takes a few dozen iterations whatever the size. The dual
 * simplex takes about one for each equation or row that the origin violates, and fewer for the others. They
 * grow dearer as the basis fills in, which long columns hasten. The limits are where the two break even. */
#include "linalg/vector.h"
#include "simplex/simplex.h"

/* With no more rows or no more columns than this, there are too few pivots to matter. */
enum { FEW = 64 };
static const double PIVOTS_PER_SLACK_ROW = 0.25;
/* Pivots times the mean length of a column. */
static const double MOST_WORK = 2600.0;
/* A matrix that is nearly a network's has nearly triangular bases, whose pivots stay cheap for longer. */
static const double NETWORK_LENGTH = 2.5, MOST_NETWORK_PIVOTS = 10000.0;

bool simplex_is_promising(const problem *p)
{
    if (int_min(p->m, p->n) <= FEW)
        return true;
    double pivots = 0.0;
    for (int i = 0; i < p->m; i++) {
        const bool slack =
            p->row_lower[i] <= 0.0 && 0.0 <= p->row_upper[i] && p->row_lower[i] < p->row_upper[i];
        pivots += slack ? PIVOTS_PER_SLACK_ROW : 1.0;
    }
    const double length = (double)csc_nonzeros(&p->A) / p->n;
    return pivots * length <= MOST_WORK || (length <= NETWORK_LENGTH && pivots <= MOST_NETWORK_PIVOTS);
}

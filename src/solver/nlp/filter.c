#include "nlp/filter.h"

#include "linalg/vector.h"

static const double THETA_RANGE = 1e4, ROW_UNIT = 0.01;

/* The objective may be unbounded away from the constraints, so the violation may not go far back up. */
static const double RELAPSE = 10.0;

void filter_start(filter *f, double theta, int rows)
{
    f->unit = larger(1.0, ROW_UNIT * rows);
    f->count = f->obstructions = f->resets = 0;
    f->small_theta = larger(1.0, theta) / THETA_RANGE;
    f->most_theta = larger(f->unit, theta) * THETA_RANGE;
}

bool filter_allows(const filter *f, double theta, double phi)
{
    for (int k = 0; k < f->count; k++)
        if (theta >= f->entries[k].theta && phi >= f->entries[k].phi)
            return false;
    return theta <= f->most_theta;
}

void filter_add(filter *f, filter_entry entry)
{
    int kept = 0;
    for (int k = f->count == FILTER_CAPACITY ? 1 : 0; k < f->count; k++)
        if (f->entries[k].theta < entry.theta || f->entries[k].phi < entry.phi)
            f->entries[kept++] = f->entries[k];
    f->entries[kept] = entry;
    f->count = kept + 1;
    f->most_theta = smaller(f->most_theta, larger(f->unit, entry.theta) * RELAPSE);
}

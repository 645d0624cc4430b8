#include "simplex/ratio.h"

/* The step is shortened for a better pivot unless the pivot is this large, or this part of the best. */
static const double AMPLE_RATE = 1.0, AMPLE_SHARE = 0.1;

static void keep_within(ratio_test *test, double step)
{
    int kept = 0;
    for (int k = 0; k < test->count; k++) {
        const breakpoint b = test->points[k];
        test->points[kept] = b;
        kept += b.distance <= step * b.rate || b.limit <= step;
    }
    test->count = kept;
}

static void swap(breakpoint *a, breakpoint *b)
{
    const breakpoint old = *a;
    *a = *b;
    *b = old;
}

/* The limit at which the slope runs out, by weighted quickselect; infinite if it never does. */
static double last_limit(const ratio_test *test)
{
    breakpoint *points = test->points;
    double slope = test->slope, found = INFINITY;
    for (int low = 0, high = test->count; low < high;) {
        const double limit = points[low + (high - low) / 2].limit;
        double drop_before = 0.0, drop_at = 0.0;
        int before = low, after = high;
        for (int k = low; k < after;) {
            if (points[k].limit < limit) {
                drop_before += points[k].drop;
                swap(&points[k++], &points[before++]);
            } else if (points[k].limit > limit) {
                swap(&points[k], &points[--after]);
            } else {
                drop_at += points[k++].drop;
            }
        }
        if (drop_before + drop_at < slope) {
            slope -= drop_before + drop_at;
            low = after;
        } else {
            found = limit;
            high = drop_before < slope ? low : before;
        }
    }
    return found;
}

const breakpoint *ratio_choose(ratio_test *test)
{
    keep_within(test, test->longest);
    const double last = last_limit(test);
    if (!isfinite(last))
        return NULL;
    keep_within(test, last);

    const breakpoint *best = NULL;
    double largest_rate = 0.0;
    for (const breakpoint *b = test->points; b < test->points + test->count; b++) {
        largest_rate = larger(largest_rate, b->rate);
        if (b->limit >= last && (!best || b->rate > best->rate))
            best = b;
    }
    const double ample = smaller(AMPLE_RATE, AMPLE_SHARE * largest_rate);
    if (!best || best->rate >= ample)
        return best;
    best = NULL;
    for (const breakpoint *b = test->points; b < test->points + test->count; b++)
        if (b->rate >= ample && (!best || b->limit > best->limit))
            best = b;
    return best;
}

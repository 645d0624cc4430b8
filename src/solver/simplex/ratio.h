/* The ratio test that the primal and the dual share: Harris's tolerance, and long steps.
 *
 * A step t improves the objective at the rate `slope`. Each breakpoint is a quantity, `distance` - t `rate`,
 * that should stay above -tolerance. The step may pass it at the price of `drop` in the slope (a bound flips,
 * or an infeasibility ends), and stops where the slope runs out. */
#ifndef OPTIMD_SIMPLEX_RATIO_H
#define OPTIMD_SIMPLEX_RATIO_H

#include "linalg/vector.h"

typedef struct {
    int id;
    double distance, rate, drop;
    double limit; /* the step at which it passes the tolerance */
} breakpoint;

typedef struct {
    breakpoint *points;
    int count;
    double slope, tolerance;
    double longest; /* no step is longer, so breakpoints beyond it need not be added */
} ratio_test;

/* Finite, so that its product with a rate of zero is a number. */
#define RATIO_NO_LIMIT 1e100

static inline ratio_test ratio_start(breakpoint *room, double slope, double tolerance)
{
    return (ratio_test){room, 0, slope, tolerance, RATIO_NO_LIMIT};
}

static inline bool ratio_in_reach(const ratio_test *test, double distance, double rate)
{
    return distance <= test->longest * rate;
}

/* `rate` is positive, and `drop` is infinite for a breakpoint that must not be passed. */
static inline void ratio_add(ratio_test *test, int id, double distance, double rate, double drop)
{
    const double limit = larger(distance + test->tolerance, 0.0) / rate;
    test->points[test->count++] = (breakpoint){id, distance, rate, drop, limit};
    if (drop >= test->slope)
        test->longest = smaller(test->longest, limit);
}

/* The breakpoint to stop at, chosen for a long step and a large rate; NULL if the slope never runs out.
 * The step passes those of points[0..count) whose limit is below it. */
const breakpoint *ratio_choose(ratio_test *test);

static inline double ratio_step(const breakpoint *b)
{
    return larger(b->distance, 0.0) / b->rate;
}

#endif

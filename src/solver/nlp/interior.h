/* The barrier problem of a smooth problem, and its Newton step.
 *
 *     minimise    phi(w) = f(x) - mu sum log(distance from w to each of its bounds),      w = (x, s)
 *     subject to  c(w) = g(x) - s = 0
 *
 * The slacks s take the rows' bounds. An item whose bounds are equal stays fixed, and has no barrier.
 * y prices c, and zl and zu the bounds; theta is the weighted 1-norm of c. Names and constants are those of
 * Waechter and Biegler's method. */
#ifndef OPTIMD_NLP_INTERIOR_H
#define OPTIMD_NLP_INTERIOR_H

#include "nlp/filter.h"
#include "nlp/inertia.h"
#include "nlp/monitor.h"

/* A function with a larger gradient at the start is scaled down. */
static const double LARGEST_GRADIENT = 100.0;

/* A first estimate of a multiplier is not believed past this. */
static const double LARGEST_ESTIMATE = 1e3;

typedef enum {
    GOAL_OPTIMUM,
    GOAL_FEASIBILITY,     /* the same with f = 0 */
    GOAL_LEAST_VIOLATION, /* f gives way to 1/2 |weight c|^2, and the constraints go */
} interior_goal;

typedef struct {
    sample at; /* its x is all of w */
    double *c;
    double theta, phi;
} interior_point;

typedef struct {
    const task *t;
    const smooth_problem *s;
    int n, m, size; /* size = n + m */
    monitor watch;
    inertia_system system;
    filter filter;

    double *lower, *upper; /* both infinite for a fixed item */
    bool met_edge;         /* a trial point has been outside the domain */
    bool *fixed;
    bool rigid;     /* a function's domain ends at a variable's bound, so those must not give way */
    double *weight; /* of each row, which brings its gradient down to a common size */
    double unit;    /* of the objective, likewise */
    int barrier_count;

    interior_goal goal;
    double mu;
    double proximity; /* the weight of a term that keeps a step short, relative to the size of x */
    interior_point here, trial;
    double *y, *zl, *zu;
    double *z;     /* zl - zu, or for a fixed variable, what makes it stationary */
    double *slope; /* the gradient of phi */
    double *sigma; /* the barrier's curvature: each z over its distance */
    double *dw, *dy, *work;
    double step; /* the length of the last */
    int escapes; /* from saddle points */
} interior;

/* An infinite distance makes every formula right for an absent bound. */
static inline double interior_below(const interior *w, int k)
{
    return w->here.at.x[k] - w->lower[k];
}

static inline double interior_above(const interior *w, int k)
{
    return w->upper[k] - w->here.at.x[k];
}

static inline double interior_objective_weight(const interior *w)
{
    return w->goal == GOAL_OPTIMUM ? 1.0 : 0.0;
}

/* ---- interior_start.c ---- */

/* False when stopped or out of memory. `out` must not move afterwards. */
bool interior_new(const task *t, arena *a, const char *phase, int limit, interior *out);

/* Starts, or starts again, from the task's point. False if there is none in the domain. */
bool interior_start(interior *w);

/* Gives each bound the multiplier mu / distance. */
void interior_centre_multipliers(interior *w);

/* The y that best fits the stationarity condition; 0 if that is over `most`, after scaling. */
void interior_estimate_multipliers(interior *w, double most);

/* ---- interior.c ---- */

/* One item's barrier, over mu, and the slope of the linear term in it. */
double interior_barrier(double value, double lower, double upper);
double interior_damping(double lower, double upper);

/* Sets the goal and mu, and with them `slope` and here.phi. */
void interior_aim(interior *w, interior_goal goal, double mu);

bool interior_factor(interior *w);

/* Newton's (dw, dy), which takes `c` to 0. */
void interior_direction(interior *w, const double *c);

/* The longest step along dw, up to `most`, that goes no more than `fraction` of the way to a bound. */
double interior_longest_step(const interior *w, double fraction, double most);

/* The usual `fraction`, which tends to 1 as mu falls. */
double interior_fraction(const interior *w);

/* Evaluates the values, but not the derivatives, at trial = here + alpha dw. False outside the domain. */
bool interior_try(interior *w, double alpha);

/* Moves to the trial point, and the multipliers with it. False if it has no derivatives. */
bool interior_accept(interior *w, double alpha);

/* The worst c, beside the size of its row. */
double interior_violation(const interior *w);

/* The errors in stationarity, and in complementarity beside mu. */
double interior_dual_error(const interior *w);
double interior_centring_error(const interior *w);

/* Fills in z. */
void interior_price_bounds(interior *w);

/* Hands the point to the monitor. */
bool interior_continue(interior *w);

/* ---- interior_room.c ---- */

/* Lets a bound give way where the point is squeezed against it. */
void interior_make_room(interior *w);

/* Lowers mu, and takes back some of that room, which may move the point. */
void interior_lower_mu(interior *w, double mu);

/* ---- interior_search.c ---- */

/* One step by the filter line search, after interior_factor. False if it finds none. */
bool interior_search(interior *w);

/* Adds the present point to the filter. */
void interior_bar_point(interior *w);

/* After interior_factor at a point that is stationary: steps away, if it is no minimum. */
bool interior_escape(interior *w);

/* Where derivatives show no way down: moves to a point nearby with a lower phi, if a few trials find one. */
bool interior_probe(interior *w);

/* ---- restoration.c ---- */

/* Reduces the violation until the filter takes the point. False if the solve is over. */
bool interior_restore(interior *w);

/* ---- filter_ipm.c ---- */

/* The whole method, from interior_start to the last offer. */
bool interior_solve(interior *w);

/* From the start, reaches a point inside the bounds for which `enough` holds. It ignores f, unless that would
 * lead out of the domain. */
bool interior_find_feasible(interior *w, bool (*enough)(const interior *w));

/* An `enough` that asks for c = 0, to rounding. */
bool interior_is_feasible(const interior *w);

#endif

/* The state of one solve, shared by the parts of the method. */
#ifndef OPTIMD_CONIC_METHOD_H
#define OPTIMD_CONIC_METHOD_H

#include "conic/newton.h"
#include "problem/task.h"

/* Above this error, a stall is not blamed on rounding. */
static const double HSD_FAR_FROM_DONE = 1e-4;

/* How good the point is, in the problem's own units and as near as may be by the gate's measures. */
typedef struct {
    double objective, dual_objective;
    double primal, dual, gap;
    double farkas, ray; /* its errors as a certificate; infinite if it has the wrong sign for one */
} quality;

typedef struct {
    const task *task;
    context *ctx;
    arena *arena;
    int depth; /* how many times the problem has been magnified */
    form f;
    newton *newton;

    /* The point, and what hsd_measure finds there. */
    point at;
    residuals r;
    double mu;
    bool blurred; /* s'z is nearly lost in the rounding of its terms */
    quality quality;
    allowance allowed;
    double *Qx, *Atz;
    double *row_unit; /* what 1 becomes in each row when it is scaled */

    /* The direction. */
    point d, trial;
    demand rhs;
    double *spare_e;
    steps reach;            /* to the boundary */
    double direction_error; /* as a multiple of the allowance */
    bool even_steps;        /* the primal and the dual take the same step */
    double step;            /* the last taken */
    struct {
        int second_order, centring;
    } correctors; /* the most of each kind, beyond Mehrotra's */

    /* Answers to rounding. */
    double boost;              /* of the regularisation */
    int boost_pause;           /* iterations until it may be raised again */
    bool inexact;              /* every direction needs refining, not only the last */
    bool may_change_direction; /* to nt, for the precise factorisation */

    solution candidate, best;
    double best_error;   /* the worst of primal, dual and gap there */
    double best_verdict; /* on any point offered */
    bool suspected;      /* some iterate has looked like a certificate */
    bool certified;      /* the gate holds a certificate that passes, though not by enough to stop at */
    bool magnified;
} hsd;

/* conic_solve, on a problem that has been magnified `depth` times. */
bool hsd_solve(const task *t, int depth);

/* Computes the cones' scaling at the point. False unless it is interior. */
bool hsd_scale(hsd *w);

/* How far the point can go along d, up to `most`. */
steps hsd_limit_steps(const hsd *w, const pair *d, steps most);

/* Finds a first point, and leaves the cones scaled at it. */
bool hsd_start(hsd *w);

/* Starts with s at this distance along the centre, relative to b. The residuals fall in step with mu, so a
 * far s keeps the dual residual small beside the gap, and it is that one that rounding spoils. */
bool hsd_start_at_distance(hsd *w, double distance);

/* Iterates from the first point. True once an offer is accepted; otherwise it has offered its best point. */
bool hsd_iterate(hsd *w);

/* Fills in r, mu, quality and allowed. */
void hsd_measure(hsd *w);

/* Whether x itself meets the constraints, though s is not yet its slack. Overwrites `trial`. */
bool hsd_is_feasible(hsd *w);

/* Whether the point looks more like a certificate than like an optimum. */
bool hsd_nears_certificate(const hsd *w);

/* Finds the direction, with whatever care it needs. False if there is none. */
bool hsd_direct(hsd *w);

/* Whether rounding has spoilt that direction, or the point. */
bool hsd_is_imprecise(const hsd *w);

/* Moves along it, and scales the cones there. False if no step stays interior. */
bool hsd_move(hsd *w);

/* Whether the gate has come within a hundred times of accepting a point. */
static inline bool hsd_is_near(const hsd *w)
{
    return w->best_verdict <= 100.0;
}

/* Whether so many bytes fit in the budget. Unlike budget_allows, a refusal is no error. */
static inline bool hsd_has_room(const hsd *w, double bytes)
{
    return w->ctx->budget.limit == 0 || (double)w->ctx->budget.used + bytes <= (double)w->ctx->budget.limit;
}

#endif

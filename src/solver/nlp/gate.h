/* The gate for smooth problems: it evaluates each candidate afresh, and alone grants a status.
 *
 * Small residuals are not enough, because a gradient also fades along a slope that never ends: exp(-x),
 * -log(x), 1e-9 x. So a point must also be one from which Newton's step is short.
 *
 * A candidate of kind SOLUTION_FARKAS carries its x, and proves only that the constraints linearised there
 * have no solution. A SOLUTION_RAY proves nothing, and tells the gate that the iterates diverged. */
#ifndef OPTIMD_NLP_GATE_H
#define OPTIMD_NLP_GATE_H

#include "linalg/vector.h"
#include "nlp/inertia.h"
#include "nlp/residuals.h"
#include "problem/answer.h"

/* What each row and each variable must meet on its own scale, unless the tolerance is looser still. */
static const double GATE_STRICT = 1e-6;

/* The relative error of a computed sum. */
static const double GATE_ROUNDING = 1e-14;

/* A distance, relative to 1 + the magnitude, that counts as short. */
static const double GATE_SHORT = 1e-3;

typedef enum { FOUND_NOTHING, FOUND_OPTIMUM, FOUND_INFEASIBILITY, FOUND_ENDLESS_SLOPE } smooth_finding;

/* The last point with small residuals and a long Newton step. */
typedef struct {
    int variable; /* that the step moves most; -1 before there is one */
    double value, step;
    int strides; /* how often in a row it has moved on, with no shorter a step ahead */
} slope_watch;

typedef struct {
    context *ctx;
    const smooth_problem *s;

    sample at;
    sample beyond; /* a point on the line from the start through `at` */
    const double *start;
    residuals now;
    double *hessian, *curvature_terms, *rounding, *step, *row_work;
    double *row_slope; /* the 1-norm of each row of J */
    inertia_system system;
    slope_watch slope;
    bool diverged;
    bool at_saddle; /* as found with the last Newton step */

    smooth_finding finding;
    answer best;
    double best_error;
    bool best_is_far;
} smooth_gate;

/* `start` is where the method begins. False when memory is refused, or when stopped, after which it can still
 * measure a point and give an answer. */
bool smooth_gate_new(context *ctx, arena *a, const smooth_problem *s, const double *start, smooth_gate *out);

/* A task's `offer`. `accepted` means that the gate has a finding, and the method is to stop. */
verdict smooth_gate_offer(void *gate, const solution *candidate);

/* All but the method's name. */
answer smooth_gate_answer(const smooth_gate *g);

/* ---- For gate.c, about the point `at` once it has been measured ---- */

static inline double smooth_gate_strictness(const smooth_gate *g)
{
    return larger(GATE_STRICT, g->ctx->options->tolerance);
}

/* Whether the optimum, if there is one, may still be far off or much lower. */
bool smooth_gate_is_far(smooth_gate *g);

/* Whether a convex objective that has fallen since the start goes on falling beyond the point. */
bool smooth_gate_never_rises_again(smooth_gate *g);

#endif

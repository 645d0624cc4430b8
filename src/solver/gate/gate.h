/* The one gate for truth. It measures every candidate on the problem's own data, keeps the best, and
 * alone grants `optimal`, `near_optimal`, `infeasible` and `unbounded`. */
#ifndef OPTIMD_GATE_GATE_H
#define OPTIMD_GATE_GATE_H

#include "gate/measure.h"
#include "problem/answer.h"
#include "problem/task.h"

typedef struct {
    context *ctx;
    meter meter;
    bool needs_basis; /* a point without one is kept if it is the best, but not accepted */

    solution trial;
    solution point; /* the best so far */
    point_quality quality;
    double point_error; /* as a multiple of what is allowed; infinite until there is a point */

    solution certificate;     /* allocated when the first is offered */
    double certificate_error; /* likewise */
    bool convinced;           /* it was accepted */

    double *feasible; /* a point that satisfies the constraints, if `seen_feasible` */
    bool seen_feasible;
    bool seen_nearly_feasible; /* one did to the tolerance, though a cone may have been only approached */
} gate;

/* The answer's arrays go in ctx->kept, and the rest in `a`. */
bool gate_new(context *ctx, arena *a, const problem *p, gate *out);

/* A task on the gate's problem, whose offers go straight to it. */
task gate_task(gate *g);

static inline bool gate_has_optimum(const gate *g)
{
    return g->point_error <= 1;
}

/* Whether the best point passes every test to about 1e-4. */
bool gate_is_near(const gate *g);

/* Replaces the best point by the feasible one, with no multipliers. */
const solution *gate_feasible_point(gate *g);

/* Whether it holds a certificate of this kind that is good enough to report, though a method that can
 * sharpen it is not stopped. */
bool gate_has_certificate(const gate *g, solution_kind kind);

/* Fills in the status, the point, its residuals and the certificate. */
void gate_conclude(gate *g, answer *out);

#endif

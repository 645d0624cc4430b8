/* The main loop, and when to offer a point or give up. */
#include "conic/certify.h"
#include "conic/conic.h"
#include "conic/magnify.h"
#include "linalg/vector.h"

enum {
    MOST_ITERATIONS = 400, /* unless the options set a limit */
    MOST_IDLE = 12,        /* iterations without progress */
    MOST_IDLE_AT_END = 4,  /* the same, once the error is below NEARLY_DONE */
    MOST_WANDERING = 100,  /* iterations in which long steps far from the end count as progress */
};

static const double NEARLY_DONE = 1e-6, LONG_STEP = 0.1;

/* A measure makes progress by falling to this share of its last mark. */
static const double PROGRESS = 0.9;

/* Rounding has taken over once a spoilt direction raises the error by this factor. */
static const double RELAPSE = 100.0;

/* The residuals here bound the gate's from above, so a point is offered before they pass: long before, for
 * the dual one, unless an offer costs eigenvalues. */
static const double PRIMAL_SLACK = 10.0, DUAL_SLACK = 300.0, MATRIX_DUAL_SLACK = 3.0;

/* The error at which a certificate is offered. That of a magnified problem is magnified too. */
static const double CERTIFICATE = 1e-7, MAGNIFIED_CERTIFICATE = 1e-2;

/* A magnified point that is judged this badly has grown past what doubles can hand back. */
static const double BEYOND_DOUBLES = 1e9;

enum { BY_RESIDUALS, BY_VERDICT, BY_FARKAS, BY_RAY, MEASURE_COUNT };

typedef struct {
    double marks[MEASURE_COUNT];
    int iteration, idle;
    double last_verdict;
    bool sought[SOLUTION_RAY + 1];
    bool offered_feasible;
} watch;

static void note(watch *h, int measure, double value)
{
    if (value < PROGRESS * h->marks[measure]) {
        h->marks[measure] = value;
        h->idle = 0;
    }
}

static double worst_residual(const quality *q)
{
    return larger(larger(q->primal, q->dual), q->gap);
}

static verdict offer(hsd *w, solution_kind kind)
{
    w->candidate.kind = kind;
    form_to_solution(&w->f, &w->at, &w->candidate);
    return task_offer(w->task, &w->candidate);
}

/* x with no multipliers is an optimum where there is no objective, and what a ray needs to set out from
 * unless 0 is feasible. */
static bool offer_feasible_point(hsd *w, watch *h)
{
    const problem *p = w->f.p;
    const bool for_ray = !h->offered_feasible && hsd_nears_certificate(w) && isfinite(w->quality.ray) &&
                         vec_largest(w->f.rows, w->f.b) > 0.0;
    if ((problem_has_objective(p) && !for_ray) || !hsd_is_feasible(w))
        return false;
    h->offered_feasible = true;
    w->candidate.kind = SOLUTION_POINT;
    form_to_solution(&w->f, &w->at, &w->candidate);
    vec_zero(p->m, w->candidate.y);
    vec_zero(p->n, w->candidate.z);
    vec_zero(p->p, w->candidate.w);
    return task_offer(w->task, &w->candidate).accepted;
}

static bool offer_point(hsd *w, watch *h)
{
    const quality *q = &w->quality;
    const double error = worst_residual(q);
    note(h, BY_RESIDUALS, error);
    if (error < w->best_error) {
        w->best_error = error;
        form_to_solution(&w->f, &w->at, &w->best);
    }
    /* Where rounding is at work, the gate is the better judge of which point to keep. */
    const bool delicate = w->depth > 0 || kkt_is_precise(newton_matrix(w->newton));
    const double threshold = larger(w->ctx->options->tolerance, delicate ? HSD_FAR_FROM_DONE : 0.0);
    const double dual_slack = w->f.shared ? MATRIX_DUAL_SLACK : DUAL_SLACK;
    if (larger(larger(q->primal / PRIMAL_SLACK, q->dual / dual_slack), q->gap) > threshold)
        return false;
    const verdict result = offer(w, SOLUTION_POINT);
    note(h, BY_VERDICT, result.error);
    h->last_verdict = result.error;
    w->best_verdict = smaller(w->best_verdict, result.error);
    return result.accepted;
}

static bool offer_certificate(hsd *w, watch *h, solution_kind kind, double error)
{
    if (!w->certified)
        note(h, kind == SOLUTION_RAY ? BY_RAY : BY_FARKAS, error);
    if (error <= (w->depth > 0 ? MAGNIFIED_CERTIFICATE : CERTIFICATE)) {
        const verdict result = offer(w, kind);
        w->certified |= result.error <= 1.0;
        if (result.accepted)
            return true;
    }
    if (h->sought[kind] || csc_nonzeros(&w->f.Q) == 0 || !hsd_nears_certificate(w) ||
        error > smaller(w->quality.farkas, w->quality.ray))
        return false;
    h->sought[kind] = true;
    const verdict result = certify_without_squares(w->task, kind, conic_solve);
    w->certified |= result.error <= 1.0;
    return result.accepted;
}

static bool is_stuck(const hsd *w, watch *h)
{
    const double error = worst_residual(&w->quality);
    if (h->iteration >= MOST_ITERATIONS && w->ctx->options->max_iterations < 0)
        return true;
    if (w->depth > 0 && error < NEARLY_DONE && h->last_verdict > BEYOND_DOUBLES)
        return true;
    if (hsd_is_imprecise(w) && w->best_error < HSD_FAR_FROM_DONE && error > RELAPSE * w->best_error)
        return true;
    const bool wandering = w->step > LONG_STEP && w->best_error > HSD_FAR_FROM_DONE && !w->certified &&
                           h->iteration < MOST_WANDERING;
    h->idle += !wandering || hsd_is_imprecise(w);
    return h->idle > (w->best_error < NEARLY_DONE || w->certified ? MOST_IDLE_AT_END : MOST_IDLE);
}

static void report(const hsd *w)
{
    const quality *q = &w->quality;
    task_report(w->task, (optim_progress){.phase = "ipm",
                                          .objective = q->objective,
                                          .dual_objective = q->dual_objective,
                                          .primal = q->primal,
                                          .dual = q->dual,
                                          .gap = q->gap,
                                          .step = w->step});
}

static bool iterate(hsd *w)
{
    watch h = {.marks = {INFINITY, INFINITY, INFINITY, INFINITY}};
    for (;; h.iteration++, w->ctx->iterations++) {
        hsd_measure(w);
        if (!isfinite(w->quality.gap + w->mu))
            return false;
        report(w);
        w->suspected |= hsd_nears_certificate(w);
        if (offer_point(w, &h) || offer_feasible_point(w, &h) ||
            offer_certificate(w, &h, SOLUTION_FARKAS, w->quality.farkas) ||
            offer_certificate(w, &h, SOLUTION_RAY, w->quality.ray))
            return true;
        if (is_stuck(w, &h) || !context_may_iterate(w->ctx) || !hsd_direct(w))
            return false;
        if (hsd_is_imprecise(w) && !w->magnified && magnify_applies(w)) {
            w->magnified = true;
            const verdict result = magnify_and_solve(w);
            w->best_verdict = smaller(w->best_verdict, result.error);
            if (result.accepted || hsd_is_near(w) || w->certified || !context_may_iterate(w->ctx))
                return result.accepted;
        }
        if (!hsd_move(w))
            return false;
    }
}

bool hsd_iterate(hsd *w)
{
    w->best_error = INFINITY;
    w->direction_error = w->step = 0.0;
    w->inexact = false;
    if (iterate(w))
        return true;
    if (!isfinite(w->best_error) || w->ctx->error->code != OPTIM_OK)
        return false;
    const verdict result = task_offer(w->task, &w->best);
    w->best_verdict = smaller(w->best_verdict, result.error);
    return result.accepted;
}

/* The main loop, and when to give up. */
#include "ipm/ipm.h"

#include "ipm/state.h"
#include "linalg/vector.h"

enum { MOST_ITERATIONS = 400, MOST_CORRECTORS = 6, SPARE_CORRECTORS = 2 };
/* The method is stuck after this many iterations without progress. Each counts for several once the
 * products t z are within the tolerance, since only rounding is then left to fight. */
enum { PATIENCE = 25, LATE_WEIGHT = 5 };
/* Progress is a fall of a figure to this share of its last mark. */
static const double MARKED_FALL = 0.8;
/* The method's own estimates are near the gate's, so a point is offered a little early. */
static const double OFFER_WITHIN = 2.0;
/* Below this share of the tolerance, a further fall of the products is no progress. */
static const double NEGLIGIBLE_SLACKNESS = 1e-2;
/* The method aims no lower than this share of the tolerance. */
static const double MOST_TIGHTENING = 1e-4;

typedef struct {
    double error, primal, dual, mu;
} marks;

static const marks NO_MARKS = {INFINITY, INFINITY, INFINITY, INFINITY};

typedef struct {
    double best_error; /* of w->best */
    marks marks;
    int idle, restarts;
} history;

static double error_of(const standing *s)
{
    return worse(worse(worse(0.0, s->primal), s->dual), s->gap);
}

/* Unless the user names a number, one more corrector for each doubling of what a factorisation costs in
 * solves. */
static void choose_correctors(ipm *w)
{
    w->correctors = task_number(w->task, "correctors", -1);
    if (w->correctors < 0) {
        w->correctors = int_min(1 + ilogb(larger(saddle_factor_to_solve(w->system), 1.0)), MOST_CORRECTORS);
        w->spare_correctors = SPARE_CORRECTORS;
    }
}

static void report(const ipm *w)
{
    const standing *s = &w->now;
    task_report(w->task, (optim_progress){.phase = "ipm",
                                          .objective = s->objective,
                                          .dual_objective = s->dual_objective,
                                          .primal = s->primal,
                                          .dual = s->dual,
                                          .gap = s->gap,
                                          .step = smaller(w->taken.primal, w->taken.dual)});
}

static bool beats(double *mark, double value, bool matters)
{
    if (!matters || !(value < MARKED_FALL * *mark))
        return false;
    *mark = value;
    return true;
}

static void record(ipm *w, history *h)
{
    const double tolerance = w->tolerance, error = error_of(&w->now);
    const standing *s = &w->now;
    if (h->restarts < w->restarts) {
        h->restarts = w->restarts;
        h->marks = NO_MARKS;
    }
    bool progress = beats(&h->marks.error, error, true);
    progress |= beats(&h->marks.primal, s->primal, s->primal > tolerance);
    progress |= beats(&h->marks.dual, s->dual, s->dual > tolerance);
    progress |= beats(&h->marks.mu, w->mu, s->slackness > NEGLIGIBLE_SLACKNESS * tolerance);
    h->idle = progress ? 0 : h->idle + (s->slackness < tolerance ? LATE_WEIGHT : 1);
    if (error < h->best_error) {
        h->best_error = error;
        vec_copy(w->n, w->at.v, w->best.v);
        vec_copy(w->m, w->at.y, w->best.y);
        vec_copy(w->bounds.count, w->at.z, w->best.z);
    }
}

/* The gate sees rows that presolve took away, and their errors. A refusal shows how much lower to aim. */
static bool offer_point(ipm *w, double error)
{
    const verdict v = ipm_offer_point(w, &w->at);
    const double least = MOST_TIGHTENING * w->task->ctx->options->tolerance;
    w->tolerance = clamp(error / v.error, least, w->tolerance);
    return v.accepted;
}

static bool iterate_until_done(ipm *w)
{
    context *ctx = w->task->ctx;
    history h = {.best_error = INFINITY, .marks = NO_MARKS};
    for (int k = 0;; k++) {
        ipm_measure(w);
        report(w);
        record(w, &h);
        const double error = error_of(&w->now);
        if (error <= OFFER_WITHIN * ctx->options->tolerance && offer_point(w, error))
            return true;
        if (k > 0 && ipm_try_certificates(w))
            return true;
        if (k == MOST_ITERATIONS || h.idle > PATIENCE || isinf(error) || ipm_has_strayed(w) ||
            !context_may_iterate(ctx) || !ipm_step(w))
            break;
        ctx->iterations++;
    }
    return !ctx->error->code && isfinite(h.best_error) && ipm_offer_point(w, &w->best).accepted;
}

/* Leaves `relaxed` true only if a bound was left out. */
static bool solve(const task *t, bool *relaxed)
{
    arena workspace = context_arena(t->ctx);
    ipm w;
    bool accepted = false;
    if (ipm_new(t, &workspace, *relaxed, &w)) {
        choose_correctors(&w);
        accepted = ipm_start(&w) && iterate_until_done(&w);
    }
    *relaxed = w.relaxed;
    arena_free(&workspace);
    return accepted;
}

bool ipm_solve(const task *t)
{
    bool relaxed = true;
    if (solve(t, &relaxed))
        return true;
    return relaxed && !context_ended(t->ctx) && solve(t, &(bool){false});
}

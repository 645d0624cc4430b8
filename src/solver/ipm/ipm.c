/* The main loop, and when to give up. */
#include "ipm/ipm.h"

#include "ipm/state.h"
#include "ipm/tune.h"
#include "linalg/vector.h"

enum { MOST_ITERATIONS = 400 };

/* What has been seen so far of the method's progress. */
typedef struct {
    double best_error;   /* the standing of w->best */
    double least[3];     /* of the primal and dual residuals and of mu, when each last fell markedly */
    int restarts, idle;            /* iterations since any did */
    int refused;         /* offers in a row that did not improve */
    double best_verdict;
} history;

static double error_of(const standing *s)
{
    return worse(worse(worse(0.0, s->primal), s->dual), s->gap);
}

static int default_correctors(const ipm *w)
{
    const double ratio = saddle_factor_to_solve(w->system);
    return (int)clamp(T(C0, 1) + T(C1, 1.0) * log2(larger(ratio, 1.0)), 0, T(CM, 6));
}

static void report(const ipm *w)
{
    const standing *s = &w->now;
    if (T(V,0)) fprintf(stderr, "%3d %+.8e %+.8e p %.1e d %.1e g %.1e mu %.1e  %.3f %.3f |x| %.1e |y| %.1e\n", (int)w->task->ctx->iterations, s->objective, s->dual_objective, s->primal, s->dual, s->gap, w->mu, w->primal_step, w->dual_step, vec_largest(w->n, w->at.v), vec_largest(w->m, w->at.y));
    task_report(w->task, (optim_progress){.phase = "ipm",
                                          .objective = s->objective,
                                          .dual_objective = s->dual_objective,
                                          .primal = s->primal,
                                          .dual = s->dual,
                                          .gap = s->gap,
                                          .step = smaller(w->primal_step, w->dual_step)});
}

static void record(ipm *w, history *h)
{
    const double tolerance = w->task->ctx->options->tolerance;
    const double slackness = w->mu * w->bounds.count / (w->scale.cost * (1 + fabs(w->now.objective)));
    const double figures[] = {w->now.primal, w->now.dual, w->mu};
    const bool matters[] = {w->now.primal > tolerance, w->now.dual > tolerance, slackness > 1e-2 * tolerance};
    h->idle += slackness < tolerance ? 5 : 1;
    for (int k = 0; k < 3; k++) {
        if (matters[k] && figures[k] < 0.8 * h->least[k]) {
            h->least[k] = figures[k];
            h->idle = 0;
        }
    }
    if (error_of(&w->now) < h->best_error) {
        if (error_of(&w->now) < 0.9 * h->best_error) h->idle = 0;
        h->best_error = error_of(&w->now);
        ipm_copy(w, &w->at, &w->best);
    }
}

static bool iterate_until_done(ipm *w)
{
    context *ctx = w->task->ctx;
    history h = {.best_error = INFINITY, .least = {INFINITY, INFINITY, INFINITY}};
    for (int k = 0;; k++) {
        const standing before = w->now;
        ipm_measure(w);
        report(w);
        record(w, &h);
        if (error_of(&w->now) <= T(OF, 2) * ctx->options->tolerance) {
            verdict v = ipm_offer_point(w, &w->at);
            if (T(V,0)) fprintf(stderr, "  offer %.1e\n", v.error);
            if (v.accepted) return true;
        }
        const bool converging = error_of(&w->now) < 0.9 * error_of(&before) && error_of(&w->now) < 0.5;
        if (k > 0 && !converging && ipm_try_certificates(w))
            return true;
        if (k == MOST_ITERATIONS || h.idle > T(IDLE, 25) || isinf(error_of(&w->now)) || !context_may_iterate(ctx) || !ipm_step(w))
            break;
        ctx->iterations++;
        if (w->restarts > h.restarts)
            h = (history){.best_error = h.best_error, .least = {INFINITY, INFINITY, INFINITY}, .restarts = w->restarts};
    }
    return !ctx->error->code && isfinite(h.best_error) && ipm_offer_point(w, &w->best).accepted;
}

bool ipm_solve(const task *t)
{
    arena workspace = context_arena(t->ctx);
    ipm w;
    bool accepted = false;
    if (ipm_new(t, &workspace, &w)) {
        w.correctors = task_number(t, "correctors", default_correctors(&w));
        w.regularisation = T(REG, 1e-9);
        accepted = ipm_start(&w) && iterate_until_done(&w);
    }
    arena_free(&workspace);
    if (T(ONCE, 0) && !accepted) t->ctx->stop = STOP_ITERATIONS;
    return accepted;
}

#include "nlp/monitor.h"

#include "linalg/vector.h"

static const double UNCHANGED = 1e-11;
static const double DIVERGED = 1e20;

/* A method is stuck after this share of its limit without a change. */
static const double PATIENCE = 0.01;

bool monitor_new(const task *t, arena *a, const char *phase, int limit, monitor *out)
{
    const smooth_problem *s = t->smooth;
    *out = (monitor){.t = t, .phase = phase, .limit = limit, .tolerance = t->ctx->options->tolerance};
    monitor_restart(out);
    if (!residuals_new(a, s, &out->now) || !solution_new(a, s->n, s->m, 0, &out->best) ||
        !solution_new(a, s->n, s->m, 0, &out->proof))
        return false;
    out->best.kind = SOLUTION_POINT;
    return true;
}

void monitor_restart(monitor *m)
{
    m->accepted = false;
    m->idle = m->since_best = 0;
    m->best_error = INFINITY;
    m->last_objective = m->last_primal = NAN;
}

static void store(const monitor *m, const sample *p, solution *to)
{
    const smooth_problem *s = m->t->smooth;
    vec_copy(s->n, p->x, to->x);
    vec_copy(s->n, m->now.price, to->z);
    vec_copy(s->m, m->now.price + s->n, to->y);
}

static bool offer(monitor *m, solution_kind kind, solution *candidate)
{
    candidate->kind = kind;
    m->accepted = task_offer(m->t, candidate).accepted;
    return m->accepted;
}

static void track_progress(monitor *m, const sample *p, double error)
{
    const bool better = error < m->best_error;
    const bool moved = !(fabs(p->f - m->last_objective) <= UNCHANGED * fabs(p->f) &&
                         fabs(m->now.kkt.primal - m->last_primal) <= UNCHANGED);
    if (better || m->best_error > NEARLY_OPTIMAL || error <= m->tolerance)
        store(m, p, &m->best);
    m->best_error = smaller(error, m->best_error);
    m->since_best = better ? 0 : m->since_best + 1;
    m->idle = better || moved ? 0 : m->idle + 1;
    m->last_objective = p->f;
    m->last_primal = m->now.kkt.primal;
}

/* The gate allows for rounding, which the measure here does not, so it also gets a look at ever longer
 * intervals once the error stops falling. */
static bool worth_offering(const monitor *m, double error)
{
    return error <= m->tolerance || (m->since_best >= 2 && (m->since_best & (m->since_best - 1)) == 0);
}

static bool diverged(monitor *m, const sample *p)
{
    const int n = m->t->smooth->n;
    const double length = vec_largest(n, p->x);
    if (length < DIVERGED && p->f > -DIVERGED * DIVERGED)
        return false;
    store(m, p, &m->proof);
    vec_scale(n, 1.0 / larger(length, 1.0), m->proof.x);
    offer(m, SOLUTION_RAY, &m->proof);
    return true;
}

static bool may_step(monitor *m)
{
    context *ctx = m->t->ctx;
    if (m->inner)
        return m->steps < m->limit && !context_interrupted(ctx);
    if (!context_may_iterate(ctx))
        return false;
    if (ctx->options->max_iterations < 0 && m->steps >= m->limit) {
        ctx->stop = STOP_ITERATIONS;
        return false;
    }
    ctx->iterations++;
    return true;
}

bool monitor_continue(monitor *m, const sample *p, const double *y, const double *z, double step)
{
    residuals_measure(&m->now, m->t->smooth, p, y, z);
    const optim_kkt *kkt = &m->now.kkt;
    const double error = residuals_worst(kkt);
    if (!m->inner)
        task_report(m->t, (optim_progress){.phase = m->phase,
                                           .objective = p->f,
                                           .dual_objective = m->now.dual_objective,
                                           .primal = kkt->primal,
                                           .dual = kkt->dual,
                                           .gap = kkt->gap,
                                           .step = step});
    track_progress(m, p, error);
    if (worth_offering(m, error)) {
        store(m, p, &m->proof);
        if (offer(m, SOLUTION_POINT, &m->proof))
            return false;
    }
    if (diverged(m, p) || m->idle > PATIENCE * m->limit || !may_step(m))
        return false;
    m->steps++;
    return true;
}

bool monitor_offer_infeasible(monitor *m, const sample *p, const double *y, const double *z)
{
    const smooth_problem *s = m->t->smooth;
    residuals_measure(&m->now, s, p, y, z);
    store(m, p, &m->proof);
    const double size = vec_largest(s->n + s->m, m->now.price);
    if (!(size > 0.0))
        return false;
    vec_scale(s->m, 1.0 / size, m->proof.y);
    vec_scale(s->n, 1.0 / size, m->proof.z);
    return offer(m, SOLUTION_FARKAS, &m->proof);
}

bool monitor_finish(monitor *m)
{
    const bool has_point = !isnan(m->last_objective);
    return m->accepted || (has_point && offer(m, SOLUTION_POINT, &m->best));
}

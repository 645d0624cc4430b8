#include "conic/conic.h"

#include "conic/method.h"
#include "linalg/vector.h"
#include "conic/knob.h"

enum { MOST_ITERATIONS = 400, MOST_IDLE_ITERATIONS = 10 };

static psd_direction chosen_direction(const task *t)
{
    static const char *const NAMES[] = {"auto", "nt", "hkm", "aho", NULL};
    static const psd_direction DIRECTIONS[] = {PSD_HKM, PSD_NT, PSD_HKM, PSD_AHO};
    return DIRECTIONS[task_choice(t, "direction", NAMES)];
}

static bool set_up(arena *a, const task *t, hsd *w)
{
    const problem *p = t->p;
    const form *f = &w->f;
    *w = (hsd){.task = t, .ctx = t->ctx, .boost = 1.0, .best_error = INFINITY};
    if (!form_build(t->ctx, a, p, chosen_direction(t), &w->f))
        return false;
    w->newton = newton_new(t->ctx, a, f);
    if (!w->newton)
        return false;
    w->r = (residuals){.x = ARENA_NEW(a, double, f->n), .z = ARENA_NEW(a, double, f->rows)};
    w->Qx = ARENA_NEW(a, double, f->n);
    w->Atz = ARENA_NEW(a, double, f->n);
    w->row_unit = ARENA_NEW(a, double, f->rows);
    w->rhs.e = ARENA_NEW(a, double, f->rows);
    w->saved_e = ARENA_NEW(a, double, f->rows);
    if (!point_new(a, f, &w->at) || !point_new(a, f, &w->d) || !point_new(a, f, &w->trial) ||
        !solution_new(a, p->n, p->m, p->p, &w->candidate) || !solution_new(a, p->n, p->m, p->p, &w->best))
        return false;
    for (int i = 0; i < f->rows; i++)
        w->row_unit[i] = form_row_scale(f, i);
    w->correctors = task_number(t, "correctors", f->first_psd < f->cone_count ? 0 : K(gond, 2));
    return true;
}

static verdict offer(hsd *w, solution_kind kind)
{
    const problem *p = w->f.p;
    solution *v = &w->candidate;
    v->kind = kind;
    form_to_solution(&w->f, &w->at, v);
    if (kind == SOLUTION_FARKAS)
        vec_zero(p->n, v->x);
    const verdict result = task_offer(w->task, v);
    TRACE(" offer %d: %g", kind, result.error);
    return result;
}

static bool iterate(hsd *w)
{
    const quality *q = &w->quality;
    const double tolerance = w->ctx->options->tolerance;
    double marks[3] = {INFINITY, INFINITY, INFINITY};
    for (int iteration = 0, idle = 0;; iteration++) {
        hsd_measure(w);
        TRACE("\n%3d %.8e p %.0e d %.0e g %.0e mu %.0e k %.0e f %.0e r %.0e|", iteration, q->objective, q->primal, q->dual, q->gap, w->mu, w->at.kappa, q->farkas, q->ray);
        task_report(w->task, (optim_progress){.phase = "hsd", .objective = q->objective, .dual_objective = q->dual_objective,
                                              .primal = q->primal, .dual = q->dual, .gap = q->gap, .step = w->step});
        const double error = larger(larger(q->primal, q->dual), q->gap);
        if (!isfinite(error + w->mu))
            return false;
        if (larger(larger(0.1 * q->primal, 0.3 * q->dual), q->gap) <= tolerance && offer(w, SOLUTION_POINT).accepted)
            return true;
        if (q->farkas <= 1e-7 && offer(w, SOLUTION_FARKAS).accepted)
            return true;
        if (q->ray <= 1e-7 && offer(w, SOLUTION_RAY).accepted)
            return true;
        if (error < w->best_error) {
            w->best_error = error;
            form_to_solution(&w->f, &w->at, &w->best);
        }
        const double errors[3] = {error, q->farkas, q->ray};
        idle++;
        for (int k = 0; k < 3; k++)
            if (errors[k] < 0.9 * marks[k]) {
                marks[k] = errors[k];
                idle = 0;
            }
        if (w->step > 0.1 && error > 1e-4 && idle > 0 && iteration < 100)
            idle--;
        w->even_steps = csc_nonzeros(&w->f.Q) > 0 || K(even, 0);
        if (idle >= MOST_IDLE_ITERATIONS || (iteration >= MOST_ITERATIONS && w->ctx->options->max_iterations < 0) ||
            !context_may_iterate(w->ctx) || !hsd_step(w))
            return false;
        w->ctx->iterations++;
    }
}

bool conic_solve(const task *t)
{
    arena a = context_arena(t->ctx);
    hsd w;
    bool accepted = set_up(&a, t, &w) && hsd_start(&w) && iterate(&w);
    if (!accepted && isfinite(w.best_error) && t->ctx->error->code == OPTIM_OK)
        accepted = task_offer(t, &w.best).accepted;
    TRACE("\n");
    arena_free(&a);
    return accepted;
}

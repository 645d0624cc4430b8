#include "classic/phases.h"

#include "linalg/vector.h"

static const double FIRST_FENCE = 10.0, FENCE_GROWTH = 10.0, LAST_FENCE = 1e15;
/* A centre is at least room / degree from a fence that does not bind. */
static const double FENCE_BINDS = 0.1;
/* If a gap of this share of the tolerance has not satisfied the gate, a smaller one will not. */
static const double LEAST_GAP = 1e-4;
/* Constraints with no interior are loosened by up to this share of the tolerance. */
static const double LOOSENING = 0.1;
/* An offer of a generalised eigenvalue is costly, and waits for a gap of this share of the tolerance. */
static const double FRACTIONAL_GAP = 0.01;
/* A start whose least eigenvalue is above this needs no first phase. */
static const double COMFORTABLE = 0.1;
static const double OVERSHOOT = 1.5;

enum {
    MOST_HALVINGS = 20,
    LEAST_PATIENCE = 100,
    MOST_CENTRES = 400, /* in a phase: rounding can hold the gap up for ever */
};

double phases_cost(phases *w)
{
    return vec_dot(w->barrier.F.n, w->barrier.F.c, w->x);
}

static bool has_linear_cost(const phases *w)
{
    return !w->purpose.seeks_feasible && !w->purpose.fractional;
}

/* ---- Offers ---- */

static bool offer(phases *w, solution_kind kind, const double *x)
{
    const problem *p = w->task->p;
    solution *v = &w->candidate;
    v->kind = kind;
    vec_copy(p->n, x, v->x);
    vec_copy(p->n, w->multipliers, v->z);
    vec_copy(p->m, w->multipliers + p->n, v->y);
    vec_copy(p->p, w->multipliers + p->n + p->m, v->w);
    return w->accepted = task_offer(w->task, v).accepted;
}

static void estimate_multipliers(phases *w, double eta)
{
    const lmi *F = &w->barrier.F;
    lmi_multipliers(F, w->barrier.W, w->multipliers);
    vec_scale(F->quantities.cols, eta, w->multipliers);
    vec_copy(F->n, F->c, w->gradient);
    csc_add_product(&F->quantities, -1.0, w->multipliers, w->gradient);
    flat_multipliers(&w->barrier.equations, F, w->gradient, w->multipliers);
}

bool phases_offer(phases *w, double eta, double gap, double objective)
{
    const double tolerance = w->task->ctx->options->tolerance, size = 1.0 + fabs(objective);
    const bool was_small = w->gap <= FRACTIONAL_GAP * tolerance * size;
    w->gap = gap;
    w->waited = 0;
    if (w->purpose.seeks_feasible) {
        estimate_multipliers(w, eta);
        if (objective > gap ? offer(w, SOLUTION_FARKAS, w->x) : objective <= LOOSENING * tolerance)
            return false;
    } else if (!w->purpose.fractional) {
        estimate_multipliers(w, eta);
        offer(w, SOLUTION_POINT, w->x);
    } else if (!was_small && gap <= FRACTIONAL_GAP * tolerance * size) {
        offer(w, SOLUTION_POINT, w->x);
    }
    return !w->accepted && ++w->centres < MOST_CENTRES && gap > LEAST_GAP * tolerance * size;
}

/* If the fence binds however far it goes, the way between two of its places is a ray. */
double phases_check_fence(phases *w)
{
    lmi *F = &w->barrier.F;
    const double root = w->barrier.R[F->blocks.items[F->constraints].at];
    if (root * root * F->degree > FENCE_BINDS * w->fence)
        return 1.0;
    for (int k = 0; k < F->n; k++)
        w->trial[k] = w->x[k] - w->last_fenced[k];
    vec_copy(F->n, w->x, w->last_fenced);
    if ((has_linear_cost(w) && offer(w, SOLUTION_RAY, w->trial)) || w->fence >= LAST_FENCE)
        return 0.0;
    lmi_move_fence(F, (FENCE_GROWTH - 1.0) * w->fence);
    w->fence *= FENCE_GROWTH;
    return FENCE_GROWTH;
}

/* ---- Steps ---- */

static void report(const phases *w, double value, double length)
{
    const bool feasible = !w->purpose.seeks_feasible;
    const double objective = value + w->task->p->offset;
    task_report(w->task, (optim_progress){.phase = feasible ? w->phase : "feasibility",
                                          .objective = feasible ? objective : NAN,
                                          .dual_objective = NAN,
                                          .primal = feasible ? w->purpose.shift : larger(value, 0.0),
                                          .dual = NAN,
                                          .gap = feasible ? w->gap / (1.0 + fabs(objective)) : NAN,
                                          .step = length});
}

/* A ray along which no block changes would never meet the fence. If there is one, H^-1 c is along it. */
bool phases_begin(phases *w)
{
    if (!log_det_differentiate(&w->barrier))
        return false;
    log_det_solve(&w->barrier, w->barrier.F.c, w->d);
    vec_scale(w->barrier.F.n, -1.0, w->d);
    return !has_linear_cost(w) || !offer(w, SOLUTION_RAY, w->d);
}

bool phases_step(phases *w, double length, double (*objective)(phases *))
{
    const lmi *F = &w->barrier.F;
    context *ctx = w->task->ctx;
    if (!(length > 0.0) || ++w->waited > LEAST_PATIENCE + 2 * F->degree || !context_may_iterate(ctx))
        return false;
    /* Going far past t = 0 would only take the point out to the fence. */
    if (w->purpose.seeks_feasible && w->d[F->n - 1] < 0.0)
        length = smaller(length, -OVERSHOOT * w->x[F->n - 1] / w->d[F->n - 1]);
    for (int halvings = 0;; halvings++) {
        vec_copy(F->n + 1, w->x, w->trial);
        vec_axpy(F->n, length, w->d, w->trial);
        if (log_det_move_to(&w->barrier, w->trial))
            break;
        if (halvings == MOST_HALVINGS)
            return false;
        length /= 2;
    }
    vec_copy(F->n, w->trial, w->x);
    ctx->iterations++;
    const double value = objective(w);
    report(w, value, length);
    return !(w->purpose.seeks_feasible && value < 0.0) && log_det_differentiate(&w->barrier);
}

/* ---- The two phases ---- */

static bool begin_phase(phases *w, arena *a)
{
    const problem *p = w->task->p;
    w->gap = NAN;
    w->waited = w->centres = 0;
    w->fence = FIRST_FENCE;
    if (!log_det_new(w->task->ctx, a, p, w->purpose, &w->barrier))
        return false;
    w->x[w->barrier.F.n] = 1.0;
    return true;
}

static void run_phase(phases *w, phases_method *lower)
{
    vec_copy(w->barrier.F.n, w->x, w->last_fenced);
    lmi_set_fence(&w->barrier.F, w->x, w->fence);
    lower(w);
}

/* Leaves in x a point that is strictly feasible, once the constraints are loosened by purpose.shift. */
static bool find_feasible(phases *w, phases_method *lower)
{
    const int n = w->task->p->n;
    arena a = context_arena(w->task->ctx);
    w->purpose.seeks_feasible = true;
    bool found = false;
    if (begin_phase(w, &a)) {
        flat_nearest(&w->barrier.equations, &w->barrier.F, w->x, w->multipliers);
        const double least = log_det_least_eigenvalue(&w->barrier, w->x);
        w->x[n] = least > COMFORTABLE ? -1.0 : 1.0 + 2.0 * fabs(least);
        const bool refuted = !w->purpose.fractional && offer(w, SOLUTION_FARKAS, w->x);
        if (!refuted && w->x[n] > 0.0)
            run_phase(w, lower);
        found = !w->accepted && w->x[n] <= w->task->ctx->options->tolerance;
        w->purpose.shift = larger(w->x[n], 0.0);
    }
    w->purpose.seeks_feasible = false;
    arena_free(&a);
    return found;
}

bool phases_solve(const task *t, const char *phase, phases_method *lower, lmi_purpose purpose, int choice)
{
    const problem *p = t->p;
    if (csc_nonzeros(&p->Q) > 0) {
        error_set(t->ctx->error, OPTIM_UNSUPPORTED,
                  "the method %s takes only a linear objective; ipm takes a quadratic one too", phase);
        return error_place(t->ctx->error, "options.method");
    }
    arena a = context_arena(t->ctx);
    phases w = {.task = t, .phase = phase, .choice = choice, .purpose = purpose};
    double **vectors[] = {&w.x, &w.d, &w.work[0], &w.work[1], &w.gradient, &w.trial, &w.last_fenced};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = ARENA_NEW(&a, double, p->n + 2);
    const int quantities = p->n + p->m + p->p;
    w.multipliers = ARENA_NEW(&a, double, quantities);

    if (solution_new(&a, p->n, p->m, p->p, &w.candidate) && find_feasible(&w, lower) && begin_phase(&w, &a)) {
        vec_zero(quantities, w.multipliers);
        if (purpose.fractional || !offer(&w, SOLUTION_POINT, w.x))
            run_phase(&w, lower);
        if (!w.accepted)
            offer(&w, SOLUTION_POINT, w.x);
    }
    arena_free(&a);
    return w.accepted;
}

#include "classic/embedding.h"

#include "linalg/vector.h"

/* Once mu has fallen by this much, the products are rounding error. */
static const double DEEPEST_FALL = 1e-22;

/* The slowest of these methods halves mu in a few times sqrt n steps. */
enum { LEAST_PATIENCE = 30, PATIENCE_PER_ROOT = 10 };

bool embedding_new(arena *a, standard_form *form, const standard_lp *lp, int extra, embedding *out)
{
    const int n = lp->A.cols, m = lp->A.rows, positive = 2 * n + 3;
    *out = (embedding){.form = form,
                       .lp = lp,
                       .n = n,
                       .m = m,
                       .positive = positive,
                       .size = positive + m,
                       .pairs = n + 1,
                       .v = ARENA_NEW(a, double, positive + m),
                       .rp = ARENA_NEW(a, double, m),
                       .rd = ARENA_NEW(a, double, n)};
    if (a->failed)
        return false;
    out->x = out->v;
    out->s = out->v + n + 1;
    out->y = out->v + positive;
    vec_fill(positive, 1.0, out->v);
    embedding_measure(out);
    return projector_new(form->task->ctx, a, &lp->A, extra, &out->system);
}

void embedding_measure(embedding *e)
{
    const standard_lp *lp = e->lp;
    const double tau = e->x[e->n];
    for (int i = 0; i < e->m; i++)
        e->rp[i] = -lp->b[i] * tau;
    csc_add_product(&lp->A, 1.0, e->x, e->rp);
    for (int j = 0; j < e->n; j++)
        e->rd[j] = csc_column_dot(&lp->A, j, e->y) + e->s[j] - lp->c[j] * tau;
    e->rg = vec_dot(e->n, lp->c, e->x) - vec_dot(e->m, lp->b, e->y) + e->s[e->n];
}

double embedding_mu(const embedding *e)
{
    return vec_dot(e->pairs, e->x, e->s) / e->pairs;
}

static void report(const embedding *e, const char *phase, double step)
{
    const double tau = e->x[e->n];
    const double primal = standard_objective(e->form, vec_dot(e->n, e->lp->c, e->x) / tau);
    const double dual = standard_objective(e->form, vec_dot(e->m, e->lp->b, e->y) / tau);
    task_report(e->form->task,
                (optim_progress){.phase = phase,
                                 .objective = primal,
                                 .dual_objective = dual,
                                 .primal = vec_largest(e->m, e->rp) / (tau + vec_largest(e->n, e->x)),
                                 .dual = vec_largest(e->n, e->rd) / (tau + vec_largest(e->n, e->s)),
                                 .gap = fabs(primal - dual) / (1.0 + larger(fabs(primal), fabs(dual))),
                                 .step = step});
}

static bool offer(embedding *e)
{
    const double tau = e->x[e->n], kappa = e->s[e->n];
    return standard_offer(e->form, SOLUTION_POINT, e->x, e->y, tau) ||
           (kappa > tau && (standard_offer(e->form, SOLUTION_FARKAS, e->x, e->y, 1.0) ||
                            standard_offer(e->form, SOLUTION_RAY, e->x, e->y, 1.0)));
}

/* The texts assume that A x = b has a solution. If it has none, the multiplier of the shortest one is a
 * certificate. Uses the residuals as workspace. */
static bool refute_equations(embedding *e)
{
    if (!projector_factor(&e->system, e->x))
        return false;
    projector_solve(&e->system, NULL, e->lp->b, e->rd, e->rp);
    projector_solve(&e->system, NULL, e->rp, e->rd, e->rp); /* inverse iteration, towards A'y = 0 */
    const bool refuted = standard_offer(e->form, SOLUTION_FARKAS, e->x, e->rp, 1.0);
    embedding_measure(e);
    return refuted;
}

bool embedding_iterate(embedding *e, const char *phase, classic_step *step, void *self)
{
    context *ctx = e->form->task->ctx;
    const int patience = LEAST_PATIENCE + (int)(PATIENCE_PER_ROOT * sqrt(e->pairs));
    const double floor = DEEPEST_FALL * embedding_mu(e);
    double last_halved = embedding_mu(e);
    if (refute_equations(e) || offer(e))
        return true;
    for (int waited = 0; waited < patience && last_halved > floor && context_may_iterate(ctx); waited++) {
        const double length = step(self);
        if (!(length > 0.0) || !vec_finite(e->size, e->v))
            break;
        ctx->iterations++;
        report(e, phase, length);
        if (offer(e))
            return true;
        if (embedding_mu(e) < last_halved / 2) {
            last_halved = embedding_mu(e);
            waited = 0;
        }
    }
    return false;
}

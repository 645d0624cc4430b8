#include "model/quasiconvex.h"

#include "driver/driver.h"
#include "driver/methods.h"
#include "driver/specialists.h"
#include "model/check.h"

/* Of the tolerance: how far below the best point the level is, and how closely a level's problem is solved.
 */
static const double LEVEL_SHARE = 0.3, ACCURACY_SHARE = 0.1;
/* trace B is held below a radius, since with no such limit s is often unbounded. The radius starts at a
 * multiple of the first trace, and grows whenever it is all that holds s up. */
static const double START_RADIUS = 10, FIRST_RADIUS = 4, RADIUS_GROWTH = 100;
static const double NEAR_ENOUGH = 1e-4;
/* A level's best point may have a singular B, so points short of it are tried too. */
static const double STEPS[] = {1, 0.999, 0.99, 0.9, 0.5};
enum { MOST_LEVELS = 200 };

typedef struct {
    context *ctx;
    const program *program;
    const problem *p;
    int order, size, A, B; /* the matrices' order and rows, and where those begin in G */
    double weight, offset; /* the objective is weight * eigenvalue + offset */
    double tolerance;
    double *x, *trial, *W;
    double upper, lower, radius;
    bool by_centres; /* the method of centres finds the points, and the levels only judge them */
    answer level;    /* of the last level */
} search;

static bool on_diagonal(const search *s, int k)
{
    /* Counted from the end, the columns have 1, 2, ... rows. */
    const int left = s->size - k;
    return triangle_size(triangle_order(left)) == left;
}

static bool level_matrices(const search *s, arena *a, double level, double share_of_A, problem *q)
{
    const problem *p = s->p;
    triplet_list G = {0}, A = {0};
    for (int j = 0; j < p->n; j++) {
        for (int k = p->A.colptr[j]; k < p->A.colptr[j + 1]; k++)
            (void)LIST_PUSH(a, A, (triplet){p->A.row[k], j, p->A.val[k]});
        for (int k = p->G.colptr[j]; k < p->G.colptr[j + 1]; k++) {
            const int i = p->G.row[k];
            const double entry = p->G.val[k];
            (void)LIST_PUSH(a, G, (triplet){i, j, i >= s->A && i < s->B ? -share_of_A * entry : entry});
            if (i >= s->B)
                (void)LIST_PUSH(a, G, (triplet){i - s->size, j, level * entry});
            if (i >= s->B && on_diagonal(s, i - s->B))
                (void)LIST_PUSH(a, A, (triplet){p->m, j, -entry / s->radius});
        }
    }
    for (int k = 0; k < s->size; k++)
        (void)LIST_PUSH(a, G, (triplet){s->A + k, p->n, -s->W[k]});
    if (!csc_from_triplets(a, q->m, q->n, A.items, A.count, &q->A) ||
        !csc_from_triplets(a, q->p, q->n, G.items, G.count, &q->G))
        return false;
    csc_drop_zeros(&q->A);
    csc_drop_zeros(&q->G);
    return true;
}

/* The last column is s, and the last row is trace B / radius <= 1. */
static bool level_problem(const search *s, arena *a, double level, double share_of_A, problem *q)
{
    const problem *p = s->p;
    if (!problem_new(a, p->n + 1, p->m + 1, p->p, p->cone_count, q))
        return false;
    q->cones = p->cones;
    q->c[p->n] = 1;
    q->lower[p->n] = share_of_A ? -INFINITY : -1;
    vec_copy(p->n, p->lower, q->lower);
    vec_copy(p->n, p->upper, q->upper);
    vec_copy(p->m, p->row_lower, q->row_lower);
    vec_copy(p->m, p->row_upper, q->row_upper);
    vec_copy(p->p, p->h, q->h);
    q->row_upper[p->m] = 1;
    for (int k = 0; k < s->size; k++) {
        q->h[s->A + k] = level * p->h[s->B + k] - share_of_A * p->h[s->A + k];
        q->row_upper[p->m] -= on_diagonal(s, k) ? p->h[s->B + k] / s->radius : 0;
    }
    return level_matrices(s, a, level, share_of_A, q);
}

/* The levels' own iterations are counted but not shown: their objective is not the user's. */
static bool solve_level(search *s, double level, double share_of_A)
{
    context *ctx = s->ctx;
    arena scratch = context_arena(ctx);
    const optim_options *given = ctx->options;
    optim_options quiet = *given;
    quiet.on_progress = NULL;
    if (s->by_centres) {
        quiet.method = AUTO_METHOD.about.name;
        quiet.method_option_count = 0;
    }
    quiet.tolerance = ACCURACY_SHARE * s->tolerance;
    ctx->options = &quiet;
    problem q;
    const bool solved =
        level_problem(s, &scratch, level, share_of_A, &q) && driver_solve(ctx, &q, NULL, &s->level);
    ctx->options = given;
    arena_free(&scratch);
    return solved;
}

/* Moves to `x` if it is feasible and better. */
static bool consider(search *s, const double *x)
{
    point_check c;
    if (!check_point(s->program, x, s->tolerance, &c) || c.violation > s->tolerance ||
        !((c.objective - s->offset) / s->weight < s->upper))
        return false;
    s->upper = (c.objective - s->offset) / s->weight;
    vec_copy(s->p->n, x, s->x);
    vec_copy(s->size, s->p->h + s->B, s->W);
    for (int j = 0; j < s->p->n; j++)
        for (int k = s->p->G.colptr[j]; k < s->p->G.colptr[j + 1]; k++)
            if (s->p->G.row[k] >= s->B)
                s->W[s->p->G.row[k] - s->B] -= s->p->G.val[k] * x[j];
    return true;
}

static bool step_towards(search *s, const double *target)
{
    for (size_t k = 0; k < sizeof STEPS / sizeof *STEPS; k++) {
        for (int j = 0; j < s->p->n; j++)
            s->trial[j] = s->x[j] + STEPS[k] * (target[j] - s->x[j]);
        if (consider(s, s->trial))
            return true;
    }
    return false;
}

static double scale_of(const search *s)
{
    return (1 + fabs(s->weight * s->upper + s->offset)) / s->weight;
}

static double gap_of(const search *s)
{
    return (s->upper - s->lower) / scale_of(s);
}

/* Tries one level. False when there is nothing more to try. */
static bool narrow(search *s)
{
    const double margin = LEVEL_SHARE * s->tolerance * scale_of(s), level = s->upper - margin;
    if (!solve_level(s, level, 1) || !s->level.point.x || s->level.status == OPTIM_UNBOUNDED)
        return false;
    const bool solved = s->level.status == OPTIM_OPTIMAL || s->level.status == OPTIM_NEAR_OPTIMAL;
    const double shortfall = larger(-s->level.dual_objective, 0), held_up = fabs(s->level.point.y[s->p->m]);
    const double doubt = s->level.status == OPTIM_OPTIMAL ? 0 : larger(s->level.kkt.dual, s->level.kkt.gap);
    s->lower = solved ? level - shortfall - held_up - doubt : -INFINITY;
    if (gap_of(s) <= s->tolerance)
        return false;
    const double before = s->upper;
    const bool moved = !s->by_centres && step_towards(s, s->level.point.x);
    const bool confined = solved && held_up > margin && before - s->upper < margin;
    if (confined)
        s->radius *= RADIUS_GROWTH;
    if (moved)
        s->lower = -INFINITY;
    return moved || confined;
}

/* A point that makes B as nearly the identity, or more, as can be. Where the size of B is free, the first try
 * keeps it modest. */
static bool find_start(search *s)
{
    const double radii[] = {START_RADIUS * s->order, INFINITY};
    for (int k = 0; k < s->size; k++)
        s->W[k] = on_diagonal(s, k);
    for (int k = 0; k < 2 && !context_ended(s->ctx); k++) {
        s->radius = radii[k];
        if (solve_level(s, 1, 0) && s->level.point.x && consider(s, s->level.point.x))
            return true;
        if (s->level.status == OPTIM_INFEASIBLE && isfinite(s->radius))
            s->level.status = OPTIM_NUMERICAL_ERROR; /* which proves nothing of the model */
    }
    return false;
}

static void descend(search *s)
{
    s->radius = 0;
    for (int k = 0; k < s->size; k++)
        s->radius += on_diagonal(s, k) ? FIRST_RADIUS * s->W[k] : 0;
    for (int k = 0, going = true; going && k < MOST_LEVELS; k++) {
        going = narrow(s) && !context_ended(s->ctx);
        context_report(s->ctx, (optim_progress){"level", 0, s->weight * s->upper + s->offset,
                                                s->weight * s->lower + s->offset, s->level.kkt.primal,
                                                s->level.kkt.dual, gap_of(s), 1});
    }
}

static verdict judge_centre(void *judge, const solution *candidate)
{
    search *s = judge;
    if (consider(s, candidate->x))
        descend(s);
    const double error = isfinite(s->upper) ? gap_of(s) / s->tolerance : INFINITY;
    return (verdict){error <= 1, error};
}

static void follow_centres(search *s)
{
    specialists_least_eigenvalue(&(task){.ctx = s->ctx, .p = s->p, .offer = judge_centre, .judge = s});
    /* With no point at all, what is left to find is a proof that there is none. */
    if (isinf(s->upper) && !context_ended(s->ctx) && find_start(s)) {
        s->upper = INFINITY;
        s->level.status = OPTIM_NUMERICAL_ERROR;
    }
    s->level.method = methods_find(s->ctx->options->method)->about.name;
}

static void conclude(const search *s, answer *out)
{
    const optim_status last = s->level.status;
    *out = s->level;
    out->problem_class = OPTIM_CLASS_QUASICONVEX;
    if (last == (isfinite(s->upper) ? OPTIM_UNBOUNDED : OPTIM_INFEASIBLE)) {
        out->point.x = isfinite(s->upper) ? s->x : NULL;
        return;
    }
    out->status =
        gap_of(s) <= s->tolerance && out->kkt.primal <= s->tolerance && out->kkt.dual <= s->tolerance
            ? OPTIM_OPTIMAL
        : gap_of(s) <= NEAR_ENOUGH && !s->ctx->stop ? OPTIM_NEAR_OPTIMAL
                                                    : context_stop_status(s->ctx);
    out->message =
        last == OPTIM_OPTIMAL && isinf(s->upper)
            ? "No feasible point was found at which the second matrix of gen_lambda_max is positive definite."
            : NULL;
    out->objective = s->weight * s->upper + s->offset;
    out->dual_objective = s->weight * s->lower + s->offset;
    out->kkt.gap = gap_of(s);
    out->point.x = isfinite(s->upper) ? s->x : NULL;
    /* With <Z, W> = 1, a level's multipliers are the rates of the eigenvalue itself. */
    if (out->point.y) {
        vec_scale(s->p->m, s->weight, out->point.y);
        vec_scale(s->p->n, s->weight, out->point.z);
        vec_scale(s->p->p, s->weight, out->point.w);
    }
}

bool quasiconvex_solve(context *ctx, const lowered *l, answer *out)
{
    const problem *p = &l->p;
    const int order = p->cones[p->cone_count - 1].size, size = triangle_size(order);
    const form objective = l->reading->objective;
    arena scratch = context_arena(ctx);
    search s = {ctx,
                l->reading->p,
                p,
                order,
                size,
                p->p - 2 * size,
                p->p - size,
                objective.terms[0].coef,
                objective.constant,
                ctx->options->tolerance,
                ARENA_NEW(&ctx->kept, double, p->n),
                ARENA_NEW(&scratch, double, p->n),
                ARENA_NEW(&scratch, double, size),
                .upper = INFINITY,
                .lower = -INFINITY};
    s.by_centres = specialists_take_eigenvalue(ctx);
    s.level = (answer){.status = OPTIM_NUMERICAL_ERROR, .kkt = {NAN, NAN, NAN, NAN}};
    if (!ctx->error->code && s.by_centres)
        follow_centres(&s);
    else if (!ctx->error->code && find_start(&s))
        descend(&s);
    conclude(&s, out);
    arena_free(&scratch);
    return ctx->error->code == OPTIM_OK;
}

/* Solving the lowered problem, and holding its answer against the user's own expressions. */
#include "driver/driver.h"
#include "driver/methods.h"
#include "model/check.h"
#include "model/domain.h"
#include "model/quasiconvex.h"
#include "model/report.h"
#include "model/solve.h"

/* The user's own expressions must hold to this, or to a multiple of the tolerance if that is looser: a steep
 * function magnifies what the lowered problem leaves over. */
static const double CHECK_ACCURACY = 1e-6, CHECK_TOLERANCES = 10;
static const double NEAR_ACCURACY = 1e-4;
static const double RETRY_TIGHTENING = 1e-2, TIGHTEST_TOLERANCE = 1e-13;

static double check_allowance(const context *ctx)
{
    return larger(CHECK_ACCURACY, CHECK_TOLERANCES * ctx->options->tolerance);
}

/* Takes the program's answer from that of the lowered problem, and measures how far the user's own
 * expressions are from bearing it out. */
static bool adopt(const lowered *l, const answer *a, program_answer *out, point_check *check)
{
    const program *p = l->reading->p;
    *out = (program_answer){*a};
    *check = (point_check){0};
    if (a->status == OPTIM_INFEASIBLE && a->certificate.y)
        out->answer.message = report_conflict(l, &a->certificate);
    if (!a->point.x)
        return true;
    out->x = ARENA_NEW(p->g->arena, double, p->m->n);
    out->duals =
        a->status == OPTIM_UNBOUNDED || !a->point.y ? NULL : ARENA_NEW(p->g->arena, double, p->dual_count);
    if (p->g->arena->failed)
        return false;
    for (int j = 0; j < p->m->n; j++)
        out->x[j] = clamp(a->point.x[j], p->lower[j], p->upper[j]);
    if (out->duals) {
        lowered_duals(l, &a->point, out->duals);
        out->answer.point = (solution){.x = out->x, .y = lowered_row_prices(l, a->point.y), .z = a->point.z};
    }
    if (!check_point(p, out->x, check_allowance(p->g->ctx) / CHECK_TOLERANCES, check))
        return false;
    if (a->status == OPTIM_UNBOUNDED)
        return true;
    out->answer.objective = check->objective;
    const double apart = fabs(check->objective - a->objective) / (1 + fabs(a->objective));
    if (!(apart <= check->violation))
        *check = (point_check){check->objective, isnan(apart) ? INFINITY : apart, p->m->objective.root};
    return true;
}

static bool solve_more_tightly(const lowered *l, program_answer *best, point_check *check)
{
    context *ctx = l->reading->p->g->ctx;
    const optim_options *given = ctx->options;
    optim_options tighter = *given;
    tighter.tolerance =
        larger(RETRY_TIGHTENING * given->tolerance, smaller(given->tolerance, TIGHTEST_TOLERANCE));
    answer a;
    ctx->options = &tighter;
    const bool solved = driver_solve(ctx, &l->p, NULL, &a);
    ctx->options = given;
    return solved && (a.status != OPTIM_OPTIMAL || adopt(l, &a, best, check));
}

/* A certificate rules out only points of moderate size, and exp(x) or x^2 can be huge at an ordinary
 * x. So a model is infeasible only if it still is without such terms, and the answer is that second one. */
static bool confirm_infeasible(const lowered *l, program_answer *out)
{
    context *ctx = l->reading->p->g->ctx;
    arena scratch = context_arena(ctx);
    convex_reading reading;
    lowered bare;
    answer a = {.status = OPTIM_INFEASIBLE};
    if (!domain_reading(l->reading, &reading) || !lower_program(&reading, &scratch, &bare)) {
        a.status = OPTIM_NUMERICAL_ERROR;
    } else if (bare.p.p < l->p.p && csc_new(&scratch, bare.p.n, bare.p.n, 0, &bare.p.Q)) {
        const optim_options *given = ctx->options;
        optim_options any_method = *given; /* the class may have changed */
        any_method.method = AUTO_METHOD.about.name;
        any_method.method_option_count = 0;
        vec_zero(bare.p.n, bare.p.c);
        ctx->options = &any_method;
        if (driver_solve(ctx, &bare.p, NULL, &a) && a.status == OPTIM_INFEASIBLE && a.certificate.y)
            out->answer.message = report_conflict(&bare, &a.certificate);
        ctx->options = given;
    }
    if (a.status != OPTIM_INFEASIBLE) {
        out->answer.status = context_stop_status(ctx);
        out->answer.message =
            a.status == OPTIM_OPTIMAL
                ? "The constraints can be met, but a term is too large there; rescale the model."
                : NULL;
    }
    arena_free(&scratch);
    return ctx->error->code == OPTIM_OK;
}

bool solve_lowered(const lowered *l, program_answer *out)
{
    context *ctx = l->reading->p->g->ctx;
    answer a;
    point_check check;
    if (!(l->quasiconvex ? quasiconvex_solve(ctx, l, &a) : driver_solve(ctx, &l->p, NULL, &a)) ||
        !adopt(l, &a, out, &check))
        return false;
    if (a.status == OPTIM_INFEASIBLE && l->p.p && !l->quasiconvex)
        return confirm_infeasible(l, out);
    if (a.status == OPTIM_OPTIMAL && check.violation > check_allowance(ctx) && !l->quasiconvex &&
        !solve_more_tightly(l, out, &check))
        return false;
    const bool claims_point =
        a.status == OPTIM_OPTIMAL || a.status == OPTIM_NEAR_OPTIMAL || a.status == OPTIM_UNBOUNDED;
    const double allowed =
        a.status == OPTIM_OPTIMAL ? check_allowance(ctx) : larger(NEAR_ACCURACY, check_allowance(ctx));
    if (claims_point && check.violation > allowed) {
        out->answer.status =
            check.violation <= NEAR_ACCURACY && !ctx->stop ? OPTIM_NEAR_OPTIMAL : context_stop_status(ctx);
        out->answer.message =
            arena_format(&ctx->kept, "The lowered problem was solved, but at its answer %s is off by %.1e.",
                         check.worst ? syntax_quote(check.worst).text : "a bound", check.violation);
    }
    return ctx->error->code == OPTIM_OK;
}

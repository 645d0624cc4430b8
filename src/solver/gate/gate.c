#include "gate/gate.h"

#include "linalg/vector.h"

/* What the equilibrated residuals, the objective's error and a certificate's error must meet. */
static const double STRICT_TOLERANCE = 1e-6;
static const double NEAR_TOLERANCE = 1e-4;
/* A feasible problem whose points are all far away has near-certificates, on which a method should not
 * stop. One that is this many times better than it need be is taken at once. */
static const double CONVINCING = 1e-4;
/* Curved cones multiply, so modest data can have only huge solutions. There a certificate must be as sharp as
 * the first to be reported, and as the second to be taken at once. */
static const double SHARP = 1e-10, CONVINCINGLY_SHARP = 1e-13;
/* A residual that is this share of its own terms has not cancelled at all. */
static const double UNCANCELLED = 1e-2;
/* An interior point never has exact zeros, so its smallest entries are tried both in and out. */
static const double NEGLIGIBLE[] = {0.0, 1e-14, 1e-11, 1e-8, 1e-5};
/* Dropping entries is not tried on a candidate that is further off than this. */
static const double WORTH_CLEANING = 1e-3;

bool gate_new(context *ctx, arena *a, const problem *p, gate *out)
{
    *out = (gate){.ctx = ctx, .point_error = INFINITY, .certificate_error = INFINITY};
    out->feasible = ARENA_NEW(a, double, p->n);
    if (!meter_new(a, p, &out->meter))
        return false;
    out->meter.cones.ctx = ctx;
    return solution_new(a, p->n, p->m, p->p, &out->trial) &&
           solution_new(&ctx->kept, p->n, p->m, p->p, &out->point);
}

static void copy(const gate *g, const solution *from, solution *to)
{
    const problem *p = g->meter.p;
    solution_copy(p->n, p->m, p->p, from, to);
}

static double worst_residual(optim_kkt kkt)
{
    return larger(larger(kkt.primal, kkt.dual), kkt.gap);
}

static double strict_tolerance(const gate *g)
{
    return larger(g->ctx->options->tolerance, STRICT_TOLERANCE);
}

static bool at_named_bound(optim_place place, double value, double size, double lower, double upper)
{
    if (place == OPTIM_BASIC || place == OPTIM_FREE)
        return place == OPTIM_BASIC || (isinf(lower) && isinf(upper));
    return fabs(value - (place == OPTIM_AT_LOWER ? lower : upper)) <= size;
}

/* One basic entry for each row, and every other entry where it says. Reads the meter's last Ax. */
static bool is_vertex(const gate *g, const solution *v)
{
    const problem *p = g->meter.p;
    const product Ax = g->meter.Ax;
    const double tolerance = g->ctx->options->tolerance;
    int basic = 0;
    bool placed = true;
    for (int k = 0; k < p->n + p->m; k++)
        basic += v->basis[k] == OPTIM_BASIC;
    for (int j = 0; j < p->n; j++)
        placed &=
            at_named_bound(v->basis[j], v->x[j], tolerance * (1 + fabs(v->x[j])), p->lower[j], p->upper[j]);
    for (int i = 0; i < p->m; i++)
        placed &= at_named_bound(v->basis[p->n + i], Ax.value[i], tolerance * (1 + Ax.size[i]),
                                 p->row_lower[i], p->row_upper[i]);
    return placed && basic == p->m;
}

static verdict judge_point(gate *g, const solution *candidate)
{
    const problem *p = g->meter.p;
    solution *v = &g->trial;
    copy(g, candidate, v);
    if (!vec_finite(p->n, v->x) || !vec_finite(p->m, v->y) || !vec_finite(p->n, v->z) ||
        !vec_finite(p->p, v->w))
        return (verdict){false, INFINITY};
    const point_quality q = measure_point(&g->meter, v);
    const double tolerance = g->ctx->options->tolerance, strict = strict_tolerance(g);
    const double error =
        larger(worst_residual(q.kkt) / tolerance,
               larger(larger(q.balanced_primal, q.balanced_dual), q.objective_error) / strict);

    /* Rounding alone can make a huge point look feasible, so it is no evidence against a certificate. */
    if (q.blurred && g->certificate.kind == SOLUTION_FARKAS && g->certificate_error <= 1)
        return (verdict){false, INFINITY};
    if (!g->seen_feasible && q.kkt.primal <= tolerance && q.balanced_primal <= strict) {
        vec_copy(p->n, v->x, g->feasible);
        g->seen_feasible = measure_firmness(&g->meter, &q);
        g->seen_nearly_feasible |= g->seen_feasible || !q.blurred;
    }
    /* A basis that is no vertex is still worth keeping as a warm start, but not with an optimum. */
    if (error <= 1 && v->has_basis)
        v->has_basis = is_vertex(g, v);
    /* With no objective, to find a point is the whole job. */
    const bool accepted =
        error <= 1 && (v->has_basis || !g->needs_basis) && (g->seen_feasible || problem_has_objective(p));
    if (accepted || error < g->point_error) {
        copy(g, v, &g->point);
        g->quality = q;
        g->point_error = error;
    }
    return (verdict){accepted, error};
}

/* With curved cones, no small change to the data need make a certificate exact, so either measure may show
 * it sharp. Each row, column and cone must still come near beside its own terms. */
static verdict weigh_certificate(const gate *g, certificate_quality q)
{
    const bool linear = problem_class(g->meter.p) <= OPTIM_CLASS_QP;
    const double sharpness = linear ? q.componentwise : smaller(q.componentwise, q.normwise);
    const double error = larger(larger(q.normwise / STRICT_TOLERANCE, q.componentwise / UNCANCELLED),
                                sharpness / (linear ? STRICT_TOLERANCE : SHARP));
    return (verdict){error <= 1 && sharpness <= (linear ? CONVINCING * STRICT_TOLERANCE : CONVINCINGLY_SHARP),
                     error};
}

static verdict judge_certificate(gate *g, const solution *candidate)
{
    const problem *p = g->meter.p;
    const bool farkas = candidate->kind == SOLUTION_FARKAS;
    verdict best = {false, INFINITY};
    if (farkas ? !vec_finite(p->m, candidate->y) || !vec_finite(p->p, candidate->w)
               : !vec_finite(p->n, candidate->x))
        return best;
    if (g->ctx->kept.failed ||
        (!g->certificate.x && !solution_new(&g->ctx->kept, p->n, p->m, p->p, &g->certificate)))
        return best;
    for (size_t k = 0; k < sizeof NEGLIGIBLE / sizeof *NEGLIGIBLE && !best.accepted; k++) {
        copy(g, candidate, &g->trial);
        const certificate_quality q = measure_certificate(&g->meter, &g->trial, NEGLIGIBLE[k]);
        const verdict weight = weigh_certificate(g, q);
        const double error = weight.error;
        best = (verdict){weight.accepted, smaller(error, best.error)};
        /* An infeasible problem may have a ray too, and is infeasible all the same. */
        const bool outranked = !farkas && gate_has_certificate(g, SOLUTION_FARKAS);
        const bool outranks = farkas && error <= 1 && g->certificate.kind == SOLUTION_RAY;
        if (!outranked && (best.accepted || outranks || error < g->certificate_error)) {
            copy(g, &g->trial, &g->certificate);
            g->certificate_error = error;
            g->convinced = best.accepted;
        }
        if (q.normwise > WORTH_CLEANING && isfinite(q.normwise))
            break;
    }
    return best;
}

static verdict judge(void *self, const solution *candidate)
{
    return candidate->kind == SOLUTION_POINT ? judge_point(self, candidate)
                                             : judge_certificate(self, candidate);
}

task gate_task(gate *g)
{
    return (task){.ctx = g->ctx, .p = g->meter.p, .offer = judge, .judge = g};
}

bool gate_is_near(const gate *g)
{
    return gate_has_optimum(g) || g->point_error * g->ctx->options->tolerance <= NEAR_TOLERANCE;
}

bool gate_has_certificate(const gate *g, solution_kind kind)
{
    /* A point that meets the constraints, or the optimality conditions nearly, casts doubt on it. */
    const bool doubted = kind == SOLUTION_FARKAS && g->seen_nearly_feasible;
    return g->certificate.kind == kind && g->certificate_error <= 1 &&
           (g->convinced || !(doubted || gate_is_near(g)));
}

static optim_status status_of(const gate *g)
{
    if (gate_has_optimum(g) && g->seen_feasible)
        return OPTIM_OPTIMAL;
    if (gate_has_optimum(g))
        return g->ctx->stop ? context_stop_status(g->ctx) : OPTIM_NEAR_OPTIMAL;
    if (gate_has_certificate(g, SOLUTION_FARKAS) && (g->convinced || !g->ctx->stop))
        return OPTIM_INFEASIBLE;
    if (gate_has_certificate(g, SOLUTION_RAY) && (g->convinced || !g->ctx->stop) && g->seen_feasible)
        return OPTIM_UNBOUNDED;
    if (!g->ctx->stop && isfinite(g->point_error) && worst_residual(g->quality.kkt) <= NEAR_TOLERANCE)
        return OPTIM_NEAR_OPTIMAL;
    return context_stop_status(g->ctx);
}

/* The point x, or else the one nearest 0 within the bounds, with no multipliers. */
static void settle_for(gate *g, const double *x)
{
    const problem *p = g->meter.p;
    for (int j = 0; j < p->n; j++)
        g->point.x[j] = x ? x[j] : clamp(0.0, p->lower[j], p->upper[j]);
    vec_zero(p->m, g->point.y);
    vec_zero(p->n, g->point.z);
    vec_zero(p->p, g->point.w);
    g->point.has_basis = false;
    g->quality = measure_point(&g->meter, &g->point);
}

const solution *gate_feasible_point(gate *g)
{
    settle_for(g, g->feasible);
    return &g->point;
}

void gate_conclude(gate *g, answer *out)
{
    out->status = status_of(g);
    out->objective = out->dual_objective = NAN;
    out->kkt = (optim_kkt){NAN, NAN, NAN, NAN};
    out->point = out->certificate = (solution){0};
    if (g->seen_nearly_feasible && !g->seen_feasible && !g->ctx->stop &&
        (gate_has_optimum(g) || gate_has_certificate(g, SOLUTION_RAY)))
        context_warn(g->ctx,
                     "The constraints can be met within the tolerance, but perhaps not exactly: a cone "
                     "may be only approached, as in exp(x) <= 0.");
    if (out->status == OPTIM_INFEASIBLE) {
        const solution *c = &g->certificate;
        out->certificate = (solution){.kind = SOLUTION_FARKAS, .y = c->y, .z = c->z, .w = c->w};
    } else if (out->status == OPTIM_UNBOUNDED) {
        out->point = *gate_feasible_point(g);
        out->kkt.primal = g->quality.kkt.primal;
        out->certificate = (solution){.kind = SOLUTION_RAY, .x = g->certificate.x};
    } else {
        if (isinf(g->point_error))
            settle_for(g, NULL);
        out->point = g->point;
        out->objective = g->quality.objective;
        out->dual_objective = g->quality.dual_objective;
        out->kkt = g->quality.kkt;
    }
    out->point.has_basis &= out->status == OPTIM_OPTIMAL;
}

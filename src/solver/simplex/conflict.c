/* Irreducible infeasible sets.
 *
 * The dual simplex proves infeasibility by one row of the tableau: a basic variable that is a combination of
 * nonbasic ones. The bounds of nonbasic variables are linearly independent constraints, so the support of
 * that row is a minimal dependent set, and any part of it can be met. It is irreducible as it stands. Only
 * members whose multipliers are small enough to be rounding are tested, by solving without them. */
#include <limits.h>

#include "simplex/iterate.h"
#include "simplex/simplex.h"

/* Beside the largest scaled multiplier: one that is surely rounding, and one that surely is not. */
static const double NOISE = 1e-13;
static const double BEYOND_DOUBT = 1e-6;
/* Without a member this light the rest is feasible only very far away, which other solvers may not see. */
static const double FRAIL = 1e-9;
/* How many of the violated rows are tried for a shorter proof. */
enum { MOST_PROOFS = 500 };
/* A conflict with more members than this is worth a second search, of so many iterations for each. */
enum { READABLE = 10, ITERATIONS_PER_MEMBER = 10 };
/* For a problem that is feasible to the usual tolerance, though the gate has a certificate. */
static const double FINE_TOLERANCE = 1e-11;

typedef struct {
    tableau s;
    solution farkas;
    double *multiplier; /* of each member, scaled to at most 1; positive for a lower bound of the tableau */
    double *trial;
    bool *needed;
    int members; /* INT_MAX until there is a proof of our own */
} search;

/* Fills in scaled multipliers from a certificate. False unless they prove the current bounds infeasible. */
static bool read_proof(const tableau *s, const solution *farkas, double *multiplier)
{
    for (int j = 0; j < s->total; j++)
        multiplier[j] = (j < s->n ? farkas->z[j] : -farkas->y[j - s->n]) * s->unit[j];
    const double largest = vec_largest(s->total, multiplier);
    double margin = 0.0;
    bool bounded = true;
    for (int j = 0; j < s->total; j++) {
        const double bound = multiplier[j] > 0.0 ? s->given.lower[j] : s->given.upper[j];
        const bool counts = fabs(multiplier[j]) > NOISE * largest, member = counts && isfinite(bound);
        bounded = bounded && member == counts;
        multiplier[j] = member ? multiplier[j] / largest : 0.0;
        margin += member ? multiplier[j] * bound : 0.0;
    }
    return bounded && margin > 0.0;
}

/* The size of the proof that position r gives by itself, or INT_MAX if it gives none. */
static int proof_size(tableau *s, int r, double sign)
{
    tableau_compute_row(s, r);
    ratio_test test = ratio_start(s->breakpoints, basic_violation(&s->basic[r]) - s->tolerance.primal, 0.0);
    dual_breakpoints(s, sign, true, &test);
    return ratio_choose(&test) ? INT_MAX : s->rho.count + s->row.count;
}

static void shorten_proof(tableau *s)
{
    int shortest = INT_MAX;
    for (int r = 0, tried = 0; r < s->m && tried < MOST_PROOFS && !context_interrupted(s->ctx); r++) {
        if (basic_violation(&s->basic[r]) <= s->tolerance.primal)
            continue;
        tried++;
        const double sign = s->basic[r].value > s->basic[r].upper ? 1.0 : -1.0;
        const int size = proof_size(s, r, sign);
        if (size < shortest) {
            shortest = size;
            s->proof.count = 0;
            packed_push(&s->proof, r, sign);
        }
    }
}

static void set_bounds(tableau *s, int j, double lower, double upper)
{
    s->given.lower[j] = lower;
    s->given.upper[j] = upper;
    row_copy_update(s, j);
}

/* A row takes part as a whole, and a variable by one bound. */
static void drop_non_members(search *w)
{
    tableau *s = &w->s;
    for (int j = 0; j < s->total; j++) {
        const bool whole = j >= s->n && w->multiplier[j] != 0.0;
        set_bounds(s, j, whole || w->multiplier[j] > 0.0 ? s->given.lower[j] : -INFINITY,
                   whole || w->multiplier[j] < 0.0 ? s->given.upper[j] : INFINITY);
    }
}

/* Solves with the current bounds, and leaves the proof of their infeasibility, if any, in `trial`. A row
 * whose tiny entries lean on missing bounds is no proof, so the simplex must then pivot on those too. */
static bool prove(search *w, plan first)
{
    tableau *s = &w->s;
    const double least_pivot = s->tolerance.pivot;
    bool proved = false;
    s->iterations = 0;
    for (int pass = 0; pass < 2 && !proved; pass++) {
        if (tableau_optimise(s, pass == 0 ? first : PLAN_NEAR) != OUTCOME_INFEASIBLE)
            break;
        shorten_proof(s);
        extract_farkas(s, &w->farkas);
        proved = read_proof(s, &w->farkas, w->trial);
        s->tolerance.pivot = NOISE;
    }
    s->tolerance.pivot = least_pivot;
    return proved;
}

static double least_magnitude(int count, const double *v)
{
    double least = INFINITY;
    for (int k = 0; k < count; k++)
        if (v[k] != 0.0)
            least = smaller(least, fabs(v[k]));
    return least;
}

/* Adopts a new proof if it has fewer members, unless it is a frail rival from a second search. */
static bool shrink(search *w, plan first)
{
    tableau *s = &w->s;
    if (!prove(w, first))
        return false;
    int members = 0;
    for (int j = 0; j < s->total; j++)
        members += w->trial[j] != 0.0;
    const bool is_rival = w->members < INT_MAX && first != PLAN_NEAR;
    if (members >= w->members || (is_rival && least_magnitude(s->total, w->trial) < FRAIL))
        return false;
    w->members = members;
    vec_copy(s->total, w->trial, w->multiplier);
    drop_non_members(w);
    return true;
}

static int least_certain_member(const search *w)
{
    int found = -1;
    double least = BEYOND_DOUBT;
    for (int j = 0; j < w->s.total; j++)
        if (w->multiplier[j] != 0.0 && !w->needed[j] && fabs(w->multiplier[j]) < least) {
            least = fabs(w->multiplier[j]);
            found = j;
        }
    return found;
}

static void test_doubtful_members(search *w)
{
    tableau *s = &w->s;
    for (int j = least_certain_member(w); j >= 0 && !context_ended(s->ctx); j = least_certain_member(w)) {
        const double lower = s->given.lower[j], upper = s->given.upper[j];
        set_bounds(s, j, -INFINITY, INFINITY);
        if (!shrink(w, PLAN_NEAR)) {
            set_bounds(s, j, lower, upper);
            w->needed[j] = true;
        }
    }
}

/* The whole problem may hold a shorter proof than the certificate's rows do, or the only one in reach. */
static void search_whole(search *w, const double *lower, const double *upper)
{
    tableau *s = &w->s;
    const int64_t most_iterations = s->most_iterations;
    const bool has_proof = w->members < INT_MAX;
    for (int j = 0; j < s->total; j++)
        set_bounds(s, j, lower[j], upper[j]);
    if (has_proof)
        s->most_iterations = (int64_t)ITERATIONS_PER_MEMBER * w->members;
    const bool shrunk = start_from_crash(s) && shrink(w, PLAN_DUAL);
    s->most_iterations = most_iterations;
    if (has_proof) {
        drop_non_members(w);
    } else if (!shrunk) {
        s->tolerance.primal = FINE_TOLERANCE;
        shrink(w, PLAN_DUAL);
    }
}

static bool find_first_proof(search *w)
{
    tableau *s = &w->s;
    const double *lower = ARENA_COPY(&s->arena, double, s->given.lower, s->total);
    const double *upper = ARENA_COPY(&s->arena, double, s->given.upper, s->total);
    if (s->arena.failed)
        return false;
    vec_zero(s->total, s->given.cost);
    for (int j = s->n; j < s->total; j++)
        if (w->multiplier[j] == 0.0)
            set_bounds(s, j, -INFINITY, INFINITY);
    if (!start_from_crash(s))
        return false;
    if (!shrink(w, PLAN_DUAL) || w->members > READABLE)
        search_whole(w, lower, upper);
    return w->members < INT_MAX;
}

/* The indices below `count` at which `sign` times the multiplier is positive; with a sign of 0, nonzero. */
static const int *list_members(arena *a, const double *multiplier, int count, double sign, int *found)
{
    LIST(int) members = {0};
    if (!LIST_RESERVE(a, members, 1))
        return NULL;
    for (int k = 0; k < count; k++)
        if (multiplier[k] != 0.0 && sign * multiplier[k] >= 0.0 && !LIST_PUSH(a, members, k))
            return NULL;
    *found = (int)members.count;
    return members.items;
}

static bool find_conflict(search *w, const solution *farkas, optim_conflict *out)
{
    tableau *s = &w->s;
    context *ctx = s->ctx;
    w->multiplier = ARENA_NEW(&s->arena, double, s->total);
    w->trial = ARENA_NEW(&s->arena, double, s->total);
    w->needed = ARENA_NEW(&s->arena, bool, s->total);
    if (!solution_new(&s->arena, s->n, s->m, 0, &w->farkas))
        return false;
    read_proof(s, farkas, w->multiplier);
    if (find_first_proof(w))
        test_doubtful_members(w);
    else if (!context_ended(ctx))
        context_warn(ctx, "the problem is infeasible by so little that the conflict may not be irreducible");
    if (context_ended(ctx))
        return false;
    out->rows = list_members(&ctx->kept, w->multiplier + s->n, s->m, 0.0, &out->row_count);
    out->lower = list_members(&ctx->kept, w->multiplier, s->n, 1.0, &out->lower_count);
    out->upper = list_members(&ctx->kept, w->multiplier, s->n, -1.0, &out->upper_count);
    return !ctx->kept.failed;
}

bool simplex_conflict(context *ctx, const problem *p, const solution *farkas, optim_conflict *out)
{
    const task t = {.ctx = ctx, .p = p};
    search w = {.members = INT_MAX};
    const bool done = tableau_init(&w.s, &t) && find_conflict(&w, farkas, out);
    tableau_free(&w.s);
    return done;
}

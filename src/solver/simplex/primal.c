/* The primal simplex method, with Devex pricing. Its first phase minimises the sum of the violations. */
#include "simplex/iterate.h"

static const double PERTURBATION = 5e-7;
/* After this many steps of zero in a row, the bounds are perturbed (again). */
enum { STALL_LENGTH = 50 };
/* A column whose pivot is smaller waits until no other is left. */
static const double SMALL_PIVOT = 1e-6;
/* Devex starts again once a few weights have proved this many times too large. */
static const double WEIGHT_EXCESS = 9.0;
enum { MOST_BAD_WEIGHTS = 3 };

typedef struct {
    tableau *s;
    ranking candidates;
    double *weight; /* about the squared length of each variable's edge, over the reference variables */
    bool *reference;
    int bad_weights;
    int violations; /* the first phase lasts while there are any; each has a cost of 1 or -1 */
} primal;

static inline void rank_column(primal *w, int j)
{
    const double gain = tableau_gain(w->s, j), counted = gain > w->s->tolerance.dual ? gain : 0.0;
    ranking_set(&w->candidates, j, counted * counted / w->weight[j]);
}

static void reset_weights(primal *w)
{
    for (int j = 0; j < w->s->total; j++) {
        w->weight[j] = 1.0;
        w->reference[j] = w->s->position[j] < 0;
        rank_column(w, j);
    }
    w->bad_weights = 0;
}

static void set_basic_bounds(tableau *s, int i, double lower, double upper)
{
    s->basic[i].lower = s->work.lower[s->head[i]] = lower;
    s->basic[i].upper = s->work.upper[s->head[i]] = upper;
}

static void perturb(tableau *s)
{
    for (int i = 0; i < s->m; i++) {
        const basic_variable b = s->basic[i];
        const double size = PERTURBATION * tableau_random(s);
        if (!is_fixed(&s->given, s->head[i]))
            set_basic_bounds(s, i, b.lower - size * (1.0 + fabs(b.lower)),
                             b.upper + size * (1.0 + fabs(b.upper)));
    }
}

/* Widens the bounds that rounding has left violated. */
static void force_feasible(tableau *s)
{
    for (int i = 0; i < s->m; i++) {
        const basic_variable b = s->basic[i];
        if (basic_violation(&b) > s->tolerance.primal) {
            const double margin = s->tolerance.primal * tableau_random(s);
            set_basic_bounds(s, i, smaller(b.lower, b.value - margin), larger(b.upper, b.value + margin));
        }
    }
}

static double violation_cost(const tableau *s, int i)
{
    const basic_variable *b = &s->basic[i];
    return (b->value > b->upper + s->tolerance.primal) - (b->value < b->lower - s->tolerance.primal);
}

static void restart(primal *w, bool first_phase)
{
    tableau *s = w->s;
    tableau_compute_values(s);
    w->violations = first_phase ? tableau_primal_infeasibilities(s) : 0;
    if (w->violations > 0) {
        vec_zero(s->total, s->work.cost);
        for (int i = 0; i < s->m; i++)
            s->work.cost[s->head[i]] = violation_cost(s, i);
    } else {
        tableau_restore_costs(s);
        force_feasible(s);
    }
    tableau_compute_duals(s);
    for (int j = 0; j < s->total; j++)
        rank_column(w, j);
}

static void move_duals(primal *w, double theta)
{
    tableau_move_duals(w->s, theta);
    for (int k = 0; k < w->s->row.count; k++)
        rank_column(w, w->s->row.index[k]);
}

/* Follows the basic variables of `column` as they start or cease to violate their bounds. */
static void update_violation_costs(primal *w)
{
    tableau *s = w->s;
    s->rho.count = 0;
    for (int k = 0; k < s->column.count; k++) {
        const int i = s->column.index[k];
        const double now = violation_cost(s, i), before = s->work.cost[s->head[i]];
        if (now == before)
            continue;
        packed_push(&s->rho, i, now - before);
        s->work.cost[s->head[i]] = now;
        w->violations += (now != 0.0) - (before != 0.0);
    }
    if (s->rho.count == 0 || s->must_factor)
        return;
    lu_btran(&s->factors, &s->rho, &s->rho);
    tableau_price(s);
    move_duals(w, 1.0);
}

/* A breakpoint's id is twice the entry of `column`, plus 1 for an upper bound. */
void primal_breakpoints(const tableau *s, double direction, ratio_test *test)
{
    const packed column = s->column;
    ratio_test found = *test;
    for (int k = 0; k < column.count; k++) {
        const basic_variable *b = &s->basic[column.index[k]];
        const double rate = fabs(column.val[k]);
        const bool rises = direction * column.val[k] < 0.0;
        const double room[] = {b->value - b->lower, b->upper - b->value};
        if (rate > s->tolerance.pivot && ratio_in_reach(&found, room[rises], rate))
            ratio_add(&found, 2 * k + rises, room[rises], rate, INFINITY);
    }
    *test = found;
}

/* In the first phase a step may pass the end of a violation, and ignores one that grows. */
static void violation_breakpoints(const tableau *s, double direction, ratio_test *test)
{
    for (int k = 0; k < s->column.count; k++) {
        const basic_variable *b = &s->basic[s->column.index[k]];
        const double rate = fabs(s->column.val[k]), cost = s->work.cost[s->head[s->column.index[k]]];
        const bool rises = direction * s->column.val[k] < 0.0;
        const double room[] = {b->value - b->lower, b->upper - b->value};
        if (rate <= s->tolerance.pivot || cost == (rises ? 1.0 : -1.0))
            continue;
        if (cost != 0.0 && ratio_in_reach(test, -room[!rises], rate))
            ratio_add(test, 2 * k + !rises, -room[!rises], rate, rate);
        if (ratio_in_reach(test, room[rises], rate))
            ratio_add(test, 2 * k + rises, room[rises], rate, INFINITY);
    }
}

/* Recomputes the reduced cost and the weight of variable j from its column. False if it gains nothing. */
static bool confirm(primal *w, int j)
{
    tableau *s = w->s;
    double d = s->work.cost[j], weight = w->reference[j];
    for (int k = 0; k < s->column.count; k++) {
        const int basic = s->head[s->column.index[k]];
        const double alpha = s->column.val[k];
        d -= alpha * s->work.cost[basic];
        weight += w->reference[basic] * alpha * alpha;
    }
    weight = larger(weight, 1.0);
    w->bad_weights += w->weight[j] > WEIGHT_EXCESS * weight;
    w->weight[j] = weight;
    s->d[j] = d;
    if (tableau_gain(s, j) > s->tolerance.dual)
        return true;
    rank_column(w, j);
    return false;
}

/* A variable that leaves beyond its bound takes the bound with it, so that the others need not move. */
static void rest_leaving(tableau *s, int j, bool at_upper)
{
    if (is_fixed(&s->given, j))
        s->work.lower[j] = s->work.upper[j] = s->x[j];
    else if (at_upper)
        s->work.upper[j] = larger(s->work.upper[j], s->x[j]);
    else
        s->work.lower[j] = smaller(s->work.lower[j], s->x[j]);
    tableau_rest(s, j, at_upper);
}

static void exchange(primal *w, int entering, int r, double pivot, bool at_upper)
{
    tableau *s = w->s;
    const int leaving = s->head[r];
    const double theta = s->d[entering] / pivot, weight = w->weight[entering] / (pivot * pivot);
    const packed row = s->row;
    for (int k = 0; k < row.count; k++) {
        const int j = row.index[k];
        s->d[j] -= theta * row.val[k];
        w->weight[j] = larger(w->weight[j], row.val[k] * row.val[k] * weight);
        rank_column(w, j);
    }
    w->weight[leaving] = larger(weight, 1.0);
    s->d[leaving] = -theta;
    if (w->violations > 0 && s->work.cost[leaving] != 0.0) {
        s->d[leaving] -= s->work.cost[leaving];
        s->work.cost[leaving] = 0.0;
        w->violations--;
    }
    tableau_exchange(s, r, entering, pivot);
    rest_leaving(s, leaving, at_upper);
    rank_column(w, leaving);
}

static step_result keep_ray(tableau *s, int j, double direction)
{
    s->must_factor = s->factors.updates > 0;
    if (s->must_factor)
        return STEP_RETRY;
    s->ray.count = 0;
    packed_push(&s->ray, j, direction);
    for (int k = 0; k < s->column.count; k++)
        packed_push(&s->ray, s->head[s->column.index[k]], -direction * s->column.val[k]);
    return STEP_UNBOUNDED;
}

/* Passes over variable j until its reduced cost is next touched. */
static step_result pass_over(primal *w, int j)
{
    ranking_set_key(&w->candidates, j, KEY_NONE);
    return STEP_RETRY;
}

static step_result take_step(primal *w, int j)
{
    tableau *s = w->s;
    tableau_compute_column(s, j, false);
    if (!confirm(w, j))
        return STEP_RETRY;
    const bool first_phase = w->violations > 0;
    const double direction = s->d[j] < 0.0 ? 1.0 : -1.0, range = s->work.upper[j] - s->work.lower[j];
    ratio_test test = ratio_start(s->breakpoints, fabs(s->d[j]) - s->tolerance.dual, s->tolerance.primal);
    (first_phase ? violation_breakpoints : primal_breakpoints)(s, direction, &test);
    const breakpoint *stop = ratio_choose(&test);
    if (!stop && !isfinite(range))
        return first_phase ? pass_over(w, j) : keep_ray(s, j, direction);

    const double step = stop ? smaller(ratio_step(stop), range) : range;
    if (stop && step < range) {
        if (stop->rate < SMALL_PIVOT && ranking_postpone(&w->candidates, j))
            return STEP_RETRY;
        const int r = s->column.index[stop->id / 2];
        const double pivot = s->column.val[stop->id / 2];
        tableau_compute_row(s, r);
        if (!tableau_pivots_agree(s, packed_get(&s->row, j), pivot))
            return pass_over(w, j);
        tableau_move_values(s, j, direction * step);
        exchange(w, j, r, pivot, stop->id % 2);
    } else {
        tableau_move_values(s, j, direction * step);
        tableau_rest(s, j, direction > 0.0);
    }
    rank_column(w, j);
    if (first_phase)
        update_violation_costs(w);
    tableau_count_iteration(s, step);
    return step > NEGLIGIBLE ? STEP_TAKEN : STEP_DEGENERATE;
}

static outcome keep_proof(tableau *s)
{
    s->proof.count = 0;
    for (int i = 0; i < s->m; i++)
        if (s->work.cost[s->head[i]] != 0.0)
            packed_push(&s->proof, i, s->work.cost[s->head[i]]);
    return OUTCOME_INFEASIBLE;
}

static outcome iterate(primal *w)
{
    tableau *s = w->s;
    const char *phase = s->phase;
    bool first_phase = true, stale = true;
    for (int stalled = 0;;) {
        if (stale || s->must_factor || (first_phase && w->violations == 0)) {
            if (s->must_factor && !tableau_factor(s))
                return OUTCOME_STOPPED;
            restart(w, first_phase);
            first_phase = w->violations > 0;
            s->phase = phase && first_phase ? "primal-phase-1" : phase;
            stale = false;
        }
        const int j = ranking_best(&w->candidates);
        if (j < 0 && !first_phase)
            return OUTCOME_OPTIMAL;
        if (j < 0 && s->factors.updates == 0)
            return keep_proof(s);
        if (j < 0) {
            s->must_factor = true;
            continue;
        }
        if (!tableau_may_iterate(s))
            return OUTCOME_STOPPED;
        const step_result result = take_step(w, j);
        if (result == STEP_UNBOUNDED)
            return OUTCOME_UNBOUNDED;
        if (w->bad_weights > MOST_BAD_WEIGHTS)
            reset_weights(w);
        stalled = result == STEP_TAKEN ? 0 : stalled + (result == STEP_DEGENERATE);
        if (stalled == STALL_LENGTH) {
            perturb(s);
            stalled = 0;
            stale = first_phase;
        }
    }
}

outcome primal_run(tableau *s, bool far)
{
    arena a = context_arena(s->ctx);
    primal w = {.s = s,
                .candidates = ranking_new(&a, s->total),
                .weight = ARENA_NEW(&a, double, s->total),
                .reference = ARENA_NEW(&a, bool, s->total)};
    const char *phase = s->phase;
    outcome result = OUTCOME_STOPPED;
    if (!a.failed) {
        reset_weights(&w);
        if (far)
            perturb(s);
        result = iterate(&w);
    }
    s->phase = phase;
    arena_free(&a);
    return result;
}

/* The dual simplex method, with steepest-edge or Devex pricing and a bound-flipping ratio test. */
#include <float.h>

#include "simplex/iterate.h"

static const double PERTURBATION = 5e-7;
/* After this many steps of zero in a row, the costs are perturbed (again). */
enum { STALL_LENGTH = 100 };
static const double LEAST_WEIGHT = 1e-4;
/* A row whose updated weight was under this part of the true one is ranked again. */
static const double WEIGHT_TRUSTED_FROM = 0.25;
/* Tau is costly at this many times the other vectors' entries, in a sum that forgets at this rate. */
static const double COSTLY_TAU = 4.0, PRICING_MEMORY = 0.99;
enum { ITERATION_OVERHEAD = 20 };
/* A row whose pivot is smaller waits until no other is left. */
static const double SMALL_PIVOT = 1e-6;
/* The bound of a free variable in the first phase: large, to draw it into the basis. */
static const double FREE_BOX = 1000.0;

static inline void rank_row(tableau *s, int i)
{
    const basic_variable *b = &s->basic[i];
    const double violation = basic_violation(b);
    const double counted = violation > s->tolerance.primal ? violation : 0.0;
    ranking_set(&s->infeasible_rows, i, counted * counted / b->weight);
}

static void shift_cost(tableau *s, int j, double amount)
{
    s->work.cost[j] += amount;
    s->d[j] += amount;
}

/* Moves the costs outside the basis, each the way that keeps its reduced cost feasible. */
static void perturb(tableau *s)
{
    for (int j = 0; j < s->total; j++)
        if (s->move[j] == MOVE_UP || s->move[j] == MOVE_DOWN)
            shift_cost(s, j, s->move[j] * PERTURBATION * (1.0 + fabs(s->given.cost[j])) * tableau_random(s));
}

/* Makes every reduced cost feasible: by the other bound where there is one, and else by a shift of cost. */
static void force_feasible(tableau *s)
{
    for (int j = 0; j < s->total; j++) {
        if (tableau_gain(s, j) <= s->tolerance.dual)
            continue;
        if (is_boxed(&s->work, j))
            tableau_rest(s, j, s->d[j] < 0.0);
        else if (s->move[j] == MOVE_BOTH)
            shift_cost(s, j, -s->d[j]);
        else
            shift_cost(s, j, s->move[j] * s->tolerance.dual * tableau_random(s) - s->d[j]);
    }
}

static void restart(tableau *s)
{
    force_feasible(s);
    tableau_compute_values(s);
    for (int i = 0; i < s->m; i++)
        rank_row(s, i);
}

/* The position to leave, with its rho and exact weight; or -1. */
static int choose_row(tableau *s)
{
    for (;;) {
        const int r = ranking_best(&s->infeasible_rows);
        if (r < 0)
            return r;
        lu_btran_leaving(&s->factors, r, &s->rho);
        const double updated = s->basic[r].weight;
        s->basic[r].weight = larger(vec_dot(s->rho.count, s->rho.val, s->rho.val), LEAST_WEIGHT);
        if (updated >= WEIGHT_TRUSTED_FROM * s->basic[r].weight || context_interrupted(s->ctx))
            return r;
        rank_row(s, r);
    }
}

void dual_breakpoints(const tableau *s, double sign, bool may_flip, ratio_test *test)
{
    const packed row = s->row;
    const double least_rate = s->tolerance.pivot;
    ratio_test found = *test;
    for (int k = 0; k < row.count; k++) {
        const int j = row.index[k];
        const double alpha = sign * row.val[k];
        double move = s->move[j];
        if (__builtin_expect(s->move[j] == MOVE_BOTH, false))
            move = copysign(1.0, alpha);
        const double rate = move * alpha, distance = move * s->d[j];
        if (smaller(rate - least_rate, found.longest * rate - distance) >= 0.0)
            ratio_add(&found, k, distance, rate,
                      may_flip ? rate * (s->work.upper[j] - s->work.lower[j]) : INFINITY);
    }
    *test = found;
}

/* Sends the variables that the step passes to their other bounds, and the basic variables after them. */
static void flip_passed(tableau *s, const ratio_test *test, const breakpoint *stop)
{
    packed *change = &s->scratch;
    double *sums = s->by_rows.sums;
    change->count = 0;
    const double step = ratio_step(stop);
    for (const breakpoint *b = test->points; b < test->points + test->count; b++) {
        const int j = s->row.index[b->id];
        if (b == stop || b->limit >= step || !isfinite(b->drop))
            continue;
        const double from = s->x[j];
        tableau_rest(s, j, s->move[j] == MOVE_UP);
        const packed column = packed_column(&s->M, j);
        for (int k = 0; k < column.count; k++) {
            const int i = column.index[k];
            change->index[change->count] = i;
            change->count += sums[i] == 0.0;
            /* A sum that cancels must not look unlisted. */
            const double sum = sums[i] + (s->x[j] - from) * column.val[k];
            sums[i] = sum == 0.0 ? DBL_MIN : sum;
        }
    }
    if (change->count == 0)
        return;
    for (int k = 0; k < change->count; k++) {
        change->val[k] = sums[change->index[k]];
        sums[change->index[k]] = 0.0;
    }
    lu_ftran(&s->factors, change, change);
    for (int k = 0; k < change->count; k++) {
        s->basic[change->index[k]].value -= change->val[k];
        rank_row(s, change->index[k]);
    }
}

/* The primal step and the update of the weights, Forrest and Goldfarb's or Devex's, in one pass. */
static void move_rows(tableau *s, int r, double pivot, double step)
{
    const packed column = s->column;
    const double *tau = s->devex ? NULL : s->tau;
    const double weight = s->basic[r].weight / (pivot * pivot), twice_inverse = 2.0 / pivot;
    for (int k = 0; k < column.count; k++) {
        basic_variable *b = &s->basic[column.index[k]];
        const double alpha = column.val[k];
        b->value -= step * alpha;
        b->weight = tau ? larger(b->weight + alpha * (alpha * weight - twice_inverse * tau[k]), LEAST_WEIGHT)
                        : larger(b->weight, alpha * alpha * weight);
        rank_row(s, column.index[k]);
    }
    s->basic[r].weight = larger(weight, LEAST_WEIGHT);
}

/* Steepest edge gives way to Devex where tau is far denser than all the other vectors of an iteration. */
static void weigh_pricing(tableau *s)
{
    const double tau_entries = s->factors.density[LU_FTRAN_ENTERING] * s->m;
    const double other_entries = s->rho.count + s->row.count + s->column.count + ITERATION_OVERHEAD;
    s->tau_excess = PRICING_MEMORY * s->tau_excess + tau_entries - COSTLY_TAU * other_entries;
    s->devex = s->devex || s->tau_excess > s->m;
}

/* What to do about a row that offers no sound pivot: first new factors, then other rows. */
static bool can_put_off(tableau *s, int r)
{
    s->must_factor = s->factors.updates > 0;
    return s->must_factor || ranking_postpone(&s->infeasible_rows, r);
}

static step_result take_step(tableau *s, int r)
{
    const basic_variable *b = &s->basic[r];
    const bool above = b->value > b->upper;
    const double sign = above ? 1.0 : -1.0, target = above ? b->upper : b->lower;
    tableau_price(s);
    ratio_test test =
        ratio_start(s->breakpoints, basic_violation(b) - s->tolerance.primal, s->tolerance.dual);
    dual_breakpoints(s, sign, true, &test);
    const breakpoint *stop = ratio_choose(&test);
    s->proof.count = 0;
    packed_push(&s->proof, r, sign);
    if (!stop) {
        s->must_factor = s->factors.updates > 0;
        return s->must_factor ? STEP_RETRY : STEP_UNBOUNDED;
    }
    if (stop->rate < SMALL_PIVOT && ranking_postpone(&s->infeasible_rows, r))
        return STEP_RETRY;

    const int entering = s->row.index[stop->id], leaving = s->head[r];
    tableau_compute_column(s, entering, !s->devex);
    const double pivot = packed_get(&s->column, r);
    if (!tableau_pivots_agree(s, s->row.val[stop->id], pivot))
        return can_put_off(s, r) ? STEP_RETRY : STEP_UNBOUNDED;

    flip_passed(s, &test, stop);
    if (stop->distance < 0.0)
        shift_cost(s, entering, -s->d[entering]);
    const double theta = sign * ratio_step(stop), step = (b->value - target) / pivot;
    if (theta != 0.0)
        tableau_move_duals(s, theta);
    s->d[leaving] = -theta;
    move_rows(s, r, pivot, step);
    s->x[entering] += step;
    tableau_exchange(s, r, entering, pivot);
    tableau_rest(s, leaving, above);
    rank_row(s, r);
    weigh_pricing(s);
    tableau_count_iteration(s, theta);
    return fabs(theta) > NEGLIGIBLE ? STEP_TAKEN : STEP_DEGENERATE;
}

static outcome iterate(tableau *s)
{
    restart(s);
    for (int stalled = 0;;) {
        if (s->must_factor) {
            if (!tableau_factor(s))
                return OUTCOME_STOPPED;
            tableau_compute_duals(s);
            restart(s);
        }
        const int r = choose_row(s);
        if (r < 0)
            return OUTCOME_OPTIMAL;
        if (!tableau_may_iterate(s))
            return OUTCOME_STOPPED;
        const step_result result = take_step(s, r);
        if (result == STEP_UNBOUNDED)
            return OUTCOME_INFEASIBLE;
        stalled = result == STEP_TAKEN ? 0 : stalled + (result == STEP_DEGENERATE);
        if (stalled == STALL_LENGTH) {
            perturb(s);
            stalled = 0;
        }
    }
}

static void rest_by_reduced_costs(tableau *s)
{
    for (int j = 0; j < s->total; j++)
        if (s->position[j] < 0)
            tableau_rest(s, j, s->d[j] < 0.0);
}

/* With bounds of 0 where there are bounds, and of 1 where there are none, every basis is dual feasible and
 * the objective is minus the sum of the true dual infeasibilities. */
static outcome first_phase(tableau *s)
{
    for (int j = 0; j < s->total; j++) {
        const bool has_lower = isfinite(s->given.lower[j]), has_upper = isfinite(s->given.upper[j]);
        const double box = has_lower || has_upper ? 1.0 : FREE_BOX;
        s->work.lower[j] = has_lower ? 0.0 : -box;
        s->work.upper[j] = has_upper ? 0.0 : box;
    }
    rest_by_reduced_costs(s);
    const char *phase = s->phase;
    s->phase = phase ? "dual-phase-1" : NULL;
    const outcome result = iterate(s);
    s->phase = phase;
    tableau_restore_bounds(s);
    rest_by_reduced_costs(s);
    return result;
}

outcome dual_run(tableau *s, bool far)
{
    if (far) {
        for (int j = 0; j < s->total; j++)
            if (tableau_gain(s, j) > 0.0 && is_boxed(&s->work, j))
                tableau_rest(s, j, s->d[j] < 0.0);
        perturb(s);
        if (!tableau_flips_suffice(s) && first_phase(s) == OUTCOME_STOPPED)
            return OUTCOME_STOPPED;
    }
    return iterate(s);
}

#include "simplex/tableau.h"

/* The relative difference between the two values of a pivot that calls for new factors, and the one that
 * rules the pivot out when the factors are new. */
static const double PIVOT_DRIFT = 1e-7, PIVOT_NOISE = 1e-3;
/* Trouble with the factors multiplies their threshold by this, up to the limit. */
static const double THRESHOLD_GROWTH = 2.0, STRICTEST_THRESHOLD = 0.8;
/* Drift within this many updates blames the factorisation and not the updates. */
enum { EARLY_UPDATES = 10 };
/* Beside a multiplication of a solve, the work for each entry of M of computing values and duals afresh. */
static const double REFRESH_WORK = 6.0;

void tableau_rest(tableau *s, int j, bool at_upper)
{
    const double lower = s->work.lower[j], upper = s->work.upper[j];
    if (isfinite(upper) && (at_upper || !isfinite(lower))) {
        s->x[j] = upper;
        s->move[j] = lower == upper ? MOVE_NONE : MOVE_DOWN;
    } else if (isfinite(lower)) {
        s->x[j] = lower;
        s->move[j] = lower == upper ? MOVE_NONE : MOVE_UP;
    } else {
        s->x[j] = 0.0;
        s->move[j] = MOVE_BOTH;
    }
}

void tableau_rest_nearest(tableau *s, int j, double value)
{
    tableau_rest(s, j, s->work.upper[j] - value < value - s->work.lower[j]);
}

static void make_basic(tableau *s, int position, int j, double weight)
{
    s->head[position] = j;
    s->position[j] = position;
    s->basic[position] = (basic_variable){s->x[j], s->work.lower[j], s->work.upper[j], weight};
    s->x[j] = s->d[j] = 0.0;
    s->move[j] = MOVE_NONE;
    row_copy_update(s, j);
}

static void make_nonbasic(tableau *s, int position)
{
    const int j = s->head[position];
    s->position[j] = -1;
    s->x[j] = s->basic[position].value;
    row_copy_update(s, j);
}

void tableau_adopt_head(tableau *s)
{
    for (int j = 0; j < s->total; j++)
        s->position[j] = -1;
    for (int i = 0; i < s->m; i++)
        make_basic(s, i, s->head[i], 1.0);
    for (int j = 0; j < s->total; j++)
        if (s->position[j] < 0) {
            tableau_rest_nearest(s, j, s->x[j]);
            row_copy_update(s, j);
        }
    s->must_factor = true;
}

void tableau_restore_bounds(tableau *s)
{
    vec_copy(s->total, s->given.lower, s->work.lower);
    vec_copy(s->total, s->given.upper, s->work.upper);
    for (int j = 0; j < s->total; j++)
        if (s->position[j] < 0)
            tableau_rest(s, j, s->move[j] == MOVE_DOWN);
}

void tableau_restore_costs(tableau *s)
{
    vec_copy(s->total, s->given.cost, s->work.cost);
}

static void pivot_more_strictly(tableau *s)
{
    elimination *e = &s->factors.steps;
    e->threshold = smaller(THRESHOLD_GROWTH * e->threshold, STRICTEST_THRESHOLD);
}

/* Gives each position without a pivot the logical of a row without one. */
static void repair(tableau *s)
{
    const elimination *e = &s->factors.steps;
    for (int position = 0; position < s->m; position++)
        if (e->step_of_position[position] < 0) {
            make_nonbasic(s, position);
            tableau_rest_nearest(s, s->head[position], s->basic[position].value);
        }
    for (int position = 0, i = 0; position < s->m; position++) {
        if (e->step_of_position[position] >= 0)
            continue;
        while (e->step_of_row[i] >= 0)
            i++;
        make_basic(s, position, s->n + i++, 1.0);
    }
}

bool tableau_factor(tableau *s)
{
    s->must_factor = true;
    while (lu_factor(&s->factors, s->head)) {
        if (s->factors.usable) {
            s->must_factor = false;
            return true;
        }
        repair(s);
        if (s->iterations > 0)
            pivot_more_strictly(s);
    }
    return false;
}

/* Subtracts from the basic values inverse(B) times the m entries of `tau`. */
static void subtract_solution(tableau *s)
{
    packed *v = &s->scratch;
    v->count = 0;
    for (int i = 0; i < s->m; i++)
        if (s->tau[i] != 0.0)
            packed_push(v, i, s->tau[i]);
    lu_ftran(&s->factors, v, v);
    for (int k = 0; k < v->count; k++)
        s->basic[v->index[k]].value -= v->val[k];
}

void tableau_compute_values(tableau *s)
{
    vec_zero(s->m, s->tau);
    for (int j = 0; j < s->total; j++)
        if (s->x[j] != 0.0)
            csc_add_column(&s->M, j, s->x[j], s->tau);
    for (int i = 0; i < s->m; i++)
        s->basic[i] =
            (basic_variable){0.0, s->work.lower[s->head[i]], s->work.upper[s->head[i]], s->basic[i].weight};
    subtract_solution(s);
}

void tableau_refine_values(tableau *s)
{
    vec_zero(s->m, s->tau);
    for (int j = 0; j < s->total; j++)
        if (tableau_value(s, j) != 0.0)
            csc_add_column(&s->M, j, tableau_value(s, j), s->tau);
    subtract_solution(s);
}

void tableau_compute_duals(tableau *s)
{
    packed *v = &s->scratch;
    v->count = 0;
    for (int i = 0; i < s->m; i++)
        if (s->work.cost[s->head[i]] != 0.0)
            packed_push(v, i, s->work.cost[s->head[i]]);
    lu_btran(&s->factors, v, v);
    double *y = s->tau;
    vec_zero(s->m, y);
    for (int k = 0; k < v->count; k++)
        y[v->index[k]] = v->val[k];
    for (int j = 0; j < s->total; j++)
        s->d[j] = is_priced(s, j) ? s->work.cost[j] - csc_column_dot(&s->M, j, y) : 0.0;
}

double tableau_objective(const tableau *s)
{
    double sum = 0.0;
    for (int j = 0; j < s->n; j++)
        sum += s->given.cost[j] * tableau_value(s, j);
    return sum * s->cost_unit + s->task->p->offset;
}

int tableau_primal_infeasibilities(const tableau *s)
{
    int count = 0;
    for (int i = 0; i < s->m; i++)
        count += basic_violation(&s->basic[i]) > s->tolerance.primal;
    return count;
}

int tableau_dual_infeasibilities(const tableau *s)
{
    int count = 0;
    for (int j = 0; j < s->total; j++)
        count += tableau_gain(s, j) > s->tolerance.dual;
    return count;
}

bool tableau_flips_suffice(const tableau *s)
{
    for (int j = 0; j < s->total; j++)
        if (tableau_gain(s, j) > s->tolerance.dual && !is_boxed(&s->work, j))
            return false;
    return true;
}

bool tableau_pivots_agree(tableau *s, double in_row, double in_column)
{
    const double difference = fabs(in_row - in_column), size = fabs(in_column);
    const int updates = s->factors.updates;
    if (difference < PIVOT_DRIFT * size)
        return true;
    if (updates < EARLY_UPDATES)
        pivot_more_strictly(s);
    s->must_factor = updates > 0;
    return updates == 0 && difference < PIVOT_NOISE * size;
}

void tableau_move_values(tableau *s, int j, double step)
{
    const packed column = s->column;
    for (int k = 0; k < column.count; k++)
        s->basic[column.index[k]].value -= step * column.val[k];
    s->x[j] += step;
}

void tableau_move_duals(tableau *s, double theta)
{
    const packed row = s->row;
    double *d = s->d;
    for (int k = 0; k < row.count; k++)
        d[row.index[k]] -= theta * row.val[k];
}

void tableau_exchange(tableau *s, int position, int j, double pivot)
{
    make_nonbasic(s, position);
    make_basic(s, position, j, s->basic[position].weight);
    const double refresh_work = REFRESH_WORK * (csc_nonzeros(&s->M) + s->total);
    s->must_factor = !lu_update(&s->factors, position, pivot) || lu_is_worn(&s->factors, refresh_work);
}

double tableau_random(tableau *s)
{
    /* Knuth's linear congruential generator, of which only the high bits are good. */
    s->random_state = s->random_state * 6364136223846793005U + 1442695040888963407U;
    return 1.0 + 0x1p-32 * (double)(s->random_state >> 32);
}

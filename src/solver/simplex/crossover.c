/* From a nearly optimal point to a basis, after Megiddo: choose a basis among the variables that are off
 * their bounds, push the others to their bounds, then push the basic reduced costs to zero. Neither push
 * changes the objective of a complementary point. What rounding leaves is for the simplex to clear up. */
#include "simplex/iterate.h"

/* A variable enters the first basis only on a pivot this large; the others enter through a ratio test. */
static const double LEAST_FIRST_PIVOT = 1e-3;
/* A push keeps no objective in view, so it can afford to ignore smaller entries of the tableau. */
static const double LEAST_PUSH_PIVOT = 1e-7;
/* Nearer than this to a bound is at the bound. */
static const double AT_BOUND = 1e-9;

typedef struct {
    tableau *s;
    double *x, *d; /* the point, made complementary */
} crossover;

static void load_point(crossover *w, const solution *point)
{
    tableau *s = w->s;
    for (int j = 0; j < s->n; j++) {
        w->x[j] = point->x[j] / s->unit[j];
        csc_add_column(&s->M, j, -w->x[j], w->x + s->n);
    }
    for (int j = 0; j < s->total; j++)
        w->d[j] = (j < s->n ? point->z[j] : -point->y[j - s->n]) * s->unit[j] / s->cost_unit;
}

/* Of each distance to a bound and its multiplier, the smaller becomes zero. Lists the variables that stay
 * off their bounds, and returns how many. */
static int make_complementary(crossover *w, int *inside)
{
    const tableau *s = w->s;
    int count = 0;
    for (int j = 0; j < s->total; j++) {
        const double lower = s->work.lower[j], upper = s->work.upper[j];
        if (w->x[j] - lower <= larger(w->d[j], AT_BOUND) || lower == upper) {
            w->x[j] = lower;
            w->d[j] = lower == upper ? w->d[j] : larger(w->d[j], 0.0);
        } else if (upper - w->x[j] <= larger(-w->d[j], AT_BOUND)) {
            w->x[j] = upper;
            w->d[j] = smaller(w->d[j], 0.0);
        } else {
            w->d[j] = 0.0;
            inside[count++] = j;
        }
    }
    return count;
}

/* A basic variable with a multiplier must stay at its bound. */
static void adopt_point(crossover *w)
{
    tableau *s = w->s;
    vec_copy(s->total, w->d, s->d);
    for (int i = 0; i < s->m; i++) {
        basic_variable *b = &s->basic[i];
        b->value = w->x[s->head[i]];
        if (s->d[s->head[i]] != 0.0)
            b->lower = b->upper = b->value;
    }
}

static bool may_push(tableau *s)
{
    return tableau_may_iterate(s) && (!s->must_factor || tableau_factor(s));
}

/* Moves variable j from `value` to where it rests, unless a basic variable meets a bound first and leaves
 * in its favour. False if the pivot is in doubt. */
static bool push_primal(tableau *s, int j, double value)
{
    const double target = s->x[j], direction = target > value ? 1.0 : -1.0, length = fabs(target - value);
    tableau_compute_column(s, j, false);
    ratio_test test = ratio_start(s->breakpoints, 1.0, s->tolerance.primal);
    primal_breakpoints(s, direction, &test);
    const breakpoint *stop = test.longest < length ? ratio_choose(&test) : NULL;
    if (!stop) {
        tableau_move_values(s, j, target - value);
        s->x[j] = target;
        return true;
    }
    const int r = s->column.index[stop->id / 2], leaving = s->head[r];
    const double pivot = s->column.val[stop->id / 2];
    lu_btran_leaving(&s->factors, r, &s->rho);
    if (!tableau_pivots_agree(s, lu_pivot_by_row(&s->factors), pivot))
        return false;
    s->x[j] = value;
    tableau_move_values(s, j, direction * ratio_step(stop));
    tableau_exchange(s, r, j, pivot);
    tableau_rest_nearest(s, leaving, s->x[leaving]);
    tableau_count_iteration(s, ratio_step(stop));
    return true;
}

/* Brings the reduced cost at a basic position to zero, unless another reaches zero first and its variable
 * enters there. False if the pivot is in doubt. */
static bool push_dual(tableau *s, int r)
{
    const int leaving = s->head[r];
    const double d = s->d[leaving], sign = copysign(1.0, d);
    tableau_compute_row(s, r);
    ratio_test test = ratio_start(s->breakpoints, 1.0, s->tolerance.dual);
    dual_breakpoints(s, sign, false, &test);
    const breakpoint *stop = test.longest < fabs(d) ? ratio_choose(&test) : NULL;
    if (!stop) {
        tableau_move_duals(s, d);
        s->d[leaving] = 0.0;
        return true;
    }
    const int entering = s->row.index[stop->id];
    tableau_compute_column(s, entering, false);
    const double pivot = packed_get(&s->column, r), theta = sign * ratio_step(stop);
    if (!tableau_pivots_agree(s, s->row.val[stop->id], pivot))
        return false;
    tableau_move_duals(s, theta);
    s->d[leaving] -= theta;
    tableau_exchange(s, r, entering, pivot);
    tableau_rest(s, leaving, d < 0.0);
    tableau_count_iteration(s, theta);
    return true;
}

/* A push in doubt is tried once more on new factors, and then left to the simplex. */
static bool push_all(crossover *w, int *inside, int count)
{
    tableau *s = w->s;
    int waiting = 0;
    for (int k = 0; k < count; k++)
        if (s->position[inside[k]] < 0)
            inside[waiting++] = inside[k];
    for (int k = 0; k < waiting;) {
        const int j = inside[k];
        if (!may_push(s))
            return false;
        if (s->position[j] >= 0 || push_primal(s, j, w->x[j]) || !s->must_factor)
            k++;
    }
    for (int r = 0; r < s->m;) {
        const bool needs_push = s->d[s->head[r]] != 0.0;
        if (needs_push && !may_push(s))
            return false;
        if (!needs_push || push_dual(s, r) || !s->must_factor)
            r++;
    }
    return true;
}

bool crossover_run(tableau *s, const solution *point)
{
    arena a = context_arena(s->ctx);
    crossover w = {s, ARENA_NEW(&a, double, s->total), ARENA_NEW(&a, double, s->total)};
    int *inside = ARENA_NEW(&a, int, s->total);
    bool done = !a.failed;
    if (done) {
        load_point(&w, point);
        const int count = make_complementary(&w, inside);
        vec_copy(s->total, w.x, s->x);
        done = start_from_choice(s, inside, count, LEAST_FIRST_PIVOT) && tableau_prepare_pivots(s);
        if (done) {
            const double least_pivot = s->tolerance.pivot;
            s->tolerance.pivot = LEAST_PUSH_PIVOT;
            adopt_point(&w);
            done = push_all(&w, inside, count);
            s->tolerance.pivot = least_pivot;
        }
    }
    arena_free(&a);
    return done;
}

/* How far one cost or one right-hand side may move before the basis stops being optimal. */
#include "simplex/simplex.h"
#include "simplex/tableau.h"

/* Narrows the range of t by room - t rate >= 0. The basis counts as optimal, so room is not negative. */
static void narrow(optim_range *t, double room, double rate)
{
    const double limit = larger(room, 0.0) / rate;
    if (!isfinite(limit))
        return;
    if (rate > 0.0)
        t->high = smaller(t->high, limit);
    else
        t->low = larger(t->low, limit);
}

/* The reduced cost of variable j falls by t rate, and must keep its sign. */
static void narrow_by_reduced_cost(const tableau *s, optim_range *t, int j, double rate)
{
    if (s->move[j] == MOVE_BOTH)
        *t = (optim_range){0.0, 0.0};
    else if (s->move[j] != MOVE_NONE)
        narrow(t, s->move[j] * s->d[j], s->move[j] * rate);
}

static optim_range cost_change(tableau *s, int j)
{
    optim_range t = {-INFINITY, INFINITY};
    if (s->position[j] < 0) {
        narrow_by_reduced_cost(s, &t, j, -1.0);
        return t;
    }
    tableau_compute_row(s, s->position[j]);
    for (int k = 0; k < s->row.count; k++)
        if (fabs(s->row.val[k]) > s->tolerance.pivot)
            narrow_by_reduced_cost(s, &t, s->row.index[k], s->row.val[k]);
    return t;
}

/* The change of the bound at which a logical rests. It may not cross the other bound. */
static optim_range active_bound_change(tableau *s, int j)
{
    optim_range t = {-INFINITY, INFINITY};
    if (s->move[j] != MOVE_NONE)
        narrow(&t, s->given.upper[j] - s->given.lower[j], s->move[j]);
    const packed unit_column = packed_column(&s->M, j);
    lu_ftran(&s->factors, &unit_column, &s->column);
    for (int k = 0; k < s->column.count; k++) {
        const basic_variable *b = &s->basic[s->column.index[k]];
        const double alpha = s->column.val[k];
        if (fabs(alpha) > s->tolerance.pivot) {
            narrow(&t, b->value - b->lower, alpha);
            narrow(&t, b->upper - b->value, -alpha);
        }
    }
    return t;
}

/* The nearer bound of a slack row may come as far as the row's activity. */
static optim_range slack_row_range(double lower, double upper, double activity)
{
    if (lower == upper)
        return (optim_range){lower, upper};
    if (!isfinite(lower) && !isfinite(upper))
        return (optim_range){-INFINITY, INFINITY};
    if (upper - activity <= activity - lower)
        return (optim_range){smaller(activity, upper), INFINITY};
    return (optim_range){-INFINITY, larger(activity, lower)};
}

static optim_range row_range(tableau *s, const problem *p, int i)
{
    const int j = s->n + i;
    const double activity = 0.0 - tableau_value(s, j) * s->unit[j];
    if (s->position[j] >= 0 || s->move[j] == MOVE_BOTH)
        return slack_row_range(p->row_lower[i], p->row_upper[i], activity);
    const optim_range t = active_bound_change(s, j);
    return (optim_range){activity - t.high * s->unit[j], activity - t.low * s->unit[j]};
}

static bool range_all(tableau *s, const problem *p, optim_range *cost, optim_range *row)
{
    if (!tableau_prepare_pivots(s))
        return false;
    tableau_compute_values(s);
    tableau_refine_values(s);
    tableau_compute_duals(s);
    for (int j = 0; j < s->total; j++) {
        if (context_interrupted(s->ctx))
            return false;
        if (j < s->n) {
            const optim_range t = cost_change(s, j);
            const double unit = s->cost_unit / s->unit[j];
            cost[j] = (optim_range){p->c[j] + t.low * unit, p->c[j] + t.high * unit};
        } else {
            row[j - s->n] = row_range(s, p, j - s->n);
        }
    }
    return true;
}

bool simplex_ranging(context *ctx, const problem *p, const solution *vertex, optim_range *cost,
                     optim_range *row)
{
    const task t = {.ctx = ctx, .p = p};
    tableau s;
    const bool done =
        tableau_init(&s, &t) && start_from_places(&s, vertex->basis) && range_all(&s, p, cost, row);
    tableau_free(&s);
    return done;
}

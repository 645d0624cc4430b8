/* Starting bases. */
#include "simplex/tableau.h"

/* Columns have a length near 1, so a pivot of the crash is at least about this part of its column. */
static const double CRASH_PIVOT = 0.3;
/* The crash takes shorter columns first, and does not tell apart those from this length on. */
enum { LONG_COLUMN = 4, CRASH_CLASSES = 3 * LONG_COLUMN };
/* The most entries of inverse(B), for each entry of M, that are spent on true starting weights. */
enum { WEIGHT_EFFORT = 4 };

/* Lower classes enter first, and -1 never. Basic columns without a cost leave y = 0, and so add no dual
 * infeasibility; a free variable belongs in the basis whatever its cost. */
static int8_t crash_class(const tableau *s, int j)
{
    const int bounds = isfinite(s->given.lower[j]) + isfinite(s->given.upper[j]);
    const int length = int_min(csc_column_length(&s->M, j), LONG_COLUMN);
    if (length == 0 || is_fixed(&s->given, j) || (bounds > 0 && s->given.cost[j] != 0.0))
        return -1;
    return (int8_t)(bounds * LONG_COLUMN + length - 1);
}

/* The shortest equation in which column j has a good pivot; -1 if there is none, or if the column meets a
 * row that is taken already, which would spoil the triangle. */
static int crash_row(const tableau *s, int j, const int *row_length)
{
    const packed column = packed_column(&s->M, j);
    int best = -1;
    for (int k = 0; k < column.count; k++) {
        const int i = column.index[k];
        if (s->head[i] < s->n)
            return -1;
        if (is_fixed(&s->given, s->n + i) && fabs(column.val[k]) >= CRASH_PIVOT &&
            (best < 0 || row_length[i] < row_length[best]))
            best = i;
    }
    return best;
}

static void compute_weights(tableau *s)
{
    int64_t effort = (int64_t)WEIGHT_EFFORT * csc_nonzeros(&s->M);
    for (int i = 0; i < s->m && effort > 0 && !context_interrupted(s->ctx); i++) {
        lu_btran_leaving(&s->factors, i, &s->rho);
        s->basic[i].weight = vec_dot(s->rho.count, s->rho.val, s->rho.val);
        effort -= s->rho.count;
    }
}

bool start_from_crash(tableau *s)
{
    int8_t *class_of = ARENA_NEW(&s->arena, int8_t, s->n);
    int *row_length = ARENA_NEW(&s->arena, int, s->m), taken = 0;
    if (s->arena.failed)
        return false;
    for (int k = 0; k < s->M.colptr[s->n]; k++)
        row_length[s->M.row[k]]++;
    for (int j = 0; j < s->n; j++)
        class_of[j] = crash_class(s, j);
    for (int i = 0; i < s->m; i++)
        s->head[i] = s->n + i;
    for (int turn = 0; turn < CRASH_CLASSES; turn++)
        for (int j = 0; j < s->n; j++) {
            const int i = class_of[j] == turn ? crash_row(s, j, row_length) : -1;
            if (i >= 0) {
                s->head[i] = j;
                taken++;
            }
        }
    tableau_adopt_head(s);
    if (!tableau_factor(s))
        return false;
    if (taken > 0)
        compute_weights(s);
    return true;
}

bool start_from_choice(tableau *s, const int *chosen, int count, double least_pivot)
{
    arena a = context_arena(s->ctx);
    elimination e = elimination_new(s->ctx, &a, &s->M, count);
    e.least_pivot = larger(e.least_pivot, least_pivot);
    const bool done = !a.failed && elimination_run(&e, chosen, count);
    for (int i = 0; done && i < s->m; i++)
        s->head[i] = e.step_of_row[i] < 0 ? s->n + i : chosen[e.position_of_step[e.step_of_row[i]]];
    arena_free(&a);
    if (done)
        tableau_adopt_head(s);
    return done && tableau_factor(s);
}

bool start_from_places(tableau *s, const optim_place *places)
{
    int *chosen = ARENA_NEW(&s->arena, int, s->total), count = 0;
    if (!chosen)
        return false;
    for (int j = 0; j < s->total; j++) {
        /* A logical is at its lower bound when its row is at the upper. */
        tableau_rest(s, j, places[j] == (j < s->n ? OPTIM_AT_UPPER : OPTIM_AT_LOWER));
        if (places[j] == OPTIM_BASIC)
            chosen[count++] = j;
    }
    if (count != s->m)
        return start_from_choice(s, chosen, count, 0.0);
    memcpy(s->head, chosen, (size_t)count * sizeof *chosen);
    tableau_adopt_head(s);
    return tableau_factor(s);
}

/* Starting bases. */
#include "simplex/tableau.h"


bool start_from_crash(tableau *s)
{
    for (int i = 0; i < s->m; i++)
        s->head[i] = s->n + i;
    tableau_adopt_head(s);
    return tableau_factor(s);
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
    int *chosen = s->row.index, count = 0;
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

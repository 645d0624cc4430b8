/* Counting and reporting iterations. Which ones are reported depends on the count alone, never the clock. */
#include "simplex/tableau.h"

/* Reports come at iterations 1, 2, 5, 10, 20, 50 and so on, and from here on at each multiple of it. */
enum { LONGEST_SILENCE = 1000 };

bool tableau_may_iterate(tableau *s)
{
    s->effort += (double)(s->rho.count + s->row.count + s->column.count) / (csc_nonzeros(&s->M) + 1.0);
    return context_may_iterate(s->ctx) && s->iterations < s->most_iterations && s->effort < s->most_effort;
}

static int64_t next_report(int64_t iteration)
{
    if (iteration >= LONGEST_SILENCE)
        return iteration + LONGEST_SILENCE;
    int64_t decade = 1;
    while (10 * decade <= iteration)
        decade *= 10;
    return iteration == 2 * decade ? 5 * decade : 2 * iteration;
}

void tableau_count_iteration(tableau *s, double step)
{
    s->ctx->iterations++;
    if (++s->iterations < s->next_report)
        return;
    s->next_report = next_report(s->iterations);
    tableau_report(s, step);
}

/* A basic solution and its duals have the same objective, so what is left to do shows in the violations. */
void tableau_report(tableau *s, double step)
{
    if (!s->phase || !s->ctx->options->on_progress || s->last_report == s->iterations)
        return;
    s->last_report = s->iterations;
    const double objective = tableau_objective(s);
    double primal = 0.0, dual = 0.0;
    for (int j = 0; j < s->total; j++)
        dual = larger(tableau_gain(s, j), dual);
    for (int i = 0; i < s->m; i++)
        primal = larger(basic_violation(&s->basic[i]), primal);
    task_report(s->task, (optim_progress){.phase = s->phase,
                                          .objective = objective,
                                          .dual_objective = objective,
                                          .primal = primal,
                                          .dual = dual,
                                          .gap = NAN,
                                          .step = fabs(step)});
}

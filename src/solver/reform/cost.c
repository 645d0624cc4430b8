#include "reform/cost.h"

#include "linalg/vector.h"

/* Small matrices and single entries run far below the speed of a large factorisation. */
static const double BLOCK_CUBIC = 16.0, BLOCK_QUADRATIC = 4000.0, BLOCK_FIXED = 1e5;
static const double SCHUR_QUADRATIC = 400.0;

double cost_of_block(double order)
{
    return (BLOCK_CUBIC * order + BLOCK_QUADRATIC) * order * order + BLOCK_FIXED;
}

double cost_of_schur(double unknowns)
{
    return (unknowns / 3.0 + SCHUR_QUADRATIC) * unknowns * unknowns;
}

int *psd_cone_of_rows(arena *a, const problem *p)
{
    int *cone_of_row = ARENA_NEW(a, int, p->p);
    for (int k = 0, r = 0; cone_of_row && k < p->cone_count; k++)
        for (const int end = r + cone_rows(&p->cones[k]); r < end; r++)
            cone_of_row[r] = p->cones[k].type == OPTIM_CONE_PSD ? k : -1;
    return cone_of_row;
}

int *psd_variable_counts(arena *a, const problem *p, const int *cone_of_row)
{
    int *counts = ARENA_NEW(a, int, p->cone_count);
    for (int j = 0; counts && j < p->n; j++) {
        for (int k = p->G.colptr[j], last = -1; k < p->G.colptr[j + 1]; k++) {
            const int cone = cone_of_row[p->G.row[k]];
            if (cone > last)
                counts[last = cone]++;
        }
    }
    return counts;
}

/* Adds to each cone's count the rows of A that tie one of its variables to another variable, and returns
 * how many variables and rows are coupled in all. A variable counts towards its first cone alone. */
static double count_coupled(const csc *G, const csc *rows, const int *cone_of_row, int *home, int *last_row,
                            int *counts)
{
    double total = 0.0;
    for (int j = 0; j < G->cols; j++) {
        home[j] = -1;
        for (int k = G->colptr[j]; k < G->colptr[j + 1] && home[j] < 0; k++)
            home[j] = cone_of_row[G->row[k]];
        total += home[j] >= 0;
    }
    for (int i = 0; i < rows->cols; i++) {
        bool coupled = false;
        for (int k = rows->colptr[i]; k < rows->colptr[i + 1] && csc_column_length(rows, i) > 1; k++) {
            const int cone = home[rows->row[k]];
            if (cone >= 0 && last_row[cone] != i + 1) {
                last_row[cone] = i + 1;
                counts[cone]++;
                coupled = true;
            }
        }
        total += coupled;
    }
    return total;
}

bool cost_of_problem(context *ctx, const problem *p, double *cost)
{
    arena scratch = context_arena(ctx);
    const int *cone_of_row = psd_cone_of_rows(&scratch, p);
    int *counts = cone_of_row ? psd_variable_counts(&scratch, p, cone_of_row) : NULL;
    int *home = ARENA_NEW(&scratch, int, p->n), *last_row = ARENA_NEW(&scratch, int, p->cone_count);
    csc rows;
    const bool done = counts && !scratch.failed && csc_transpose(&scratch, &p->A, &rows);
    if (done) {
        const double total = count_coupled(&p->G, &rows, cone_of_row, home, last_row, counts);
        double apart = 0.0;
        for (int k = 0; k < p->cone_count; k++)
            apart += cost_of_schur(counts[k]);
        *cost = smaller(apart, cost_of_schur(total));
    }
    arena_free(&scratch);
    return done;
}

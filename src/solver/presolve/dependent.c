/* The rule for equations that are combinations of the others: Gaussian elimination on a copy of them.
 *
 * The methods can live with such rows, so the search has a budget, counted in passes over the equations.
 * Each row found earns more: where elimination is costly, so is each row of a factorisation. */
#include "linalg/vector.h"
#include "presolve/rules.h"

/* A pivot must be this large beside the largest entry of its column. */
static const double STABLE_PIVOT = 0.1;

enum { FIRST_PASSES = 12, PASSES_EARNED = 5, MOST_PASSES = 300, LONGEST_PIVOT_COLUMN = 500 };

typedef struct {
    reducer *w;
    arena *arena;
    linked M;
    double *rhs, *size;
    triplet_list steps; /* row += val * (row number col) */
    int64_t nonzeros;
    int passes;
} elimination;

/* An equation that is alone in a column is independent of the rest. Leaves in `core` the equations that
 * remain when all such are peeled off, and in `count` how many of them each column meets. */
static void peel(const reducer *w, bool *core, int *count, int *stack)
{
    int top = 0;
    for (int i = 0; i < w->rows.count; i++) {
        core[i] = w->A.row[i].length > 0 && reducer_is_equation(w, i);
        if (core[i])
            FOR_ENTRIES (e, w->A.row[i])
                count[e->index]++;
    }
    for (int j = 0; j < w->cols.count; j++)
        if (count[j] == 1)
            stack[top++] = j;
    while (top > 0) {
        const int j = stack[--top];
        for (const entry *alone = w->A.col[j].at; count[j] == 1; alone++) {
            if (!core[alone->index])
                continue;
            core[alone->index] = false;
            FOR_ENTRIES (e, w->A.row[alone->index])
                if (--count[e->index] == 1)
                    stack[top++] = e->index;
        }
    }
}

/* False if the core is empty, or memory is refused. */
static bool copy_core(elimination *g)
{
    const reducer *w = g->w;
    const int m = w->rows.count, n = w->cols.count;
    bool *core = ARENA_NEW(g->arena, bool, m);
    int *count = ARENA_NEW(g->arena, int, n), *stack = ARENA_NEW(g->arena, int, n);
    if (g->arena->failed)
        return false;
    peel(w, core, count, stack);

    int64_t nonzeros = 0;
    for (int j = 0; j < n; j++)
        nonzeros += count[j];
    csc E;
    if (nonzeros == 0 || !csc_new(g->arena, m, n, nonzeros, &E))
        return false;
    for (int j = 0, k = 0; j < n; E.colptr[++j] = k) {
        for (const entry *e = w->A.col[j].at; k < E.colptr[j] + count[j]; e++) {
            if (core[e->index]) {
                E.row[k] = e->index;
                E.val[k++] = e->val;
            }
        }
    }
    g->nonzeros = nonzeros;
    g->rhs = ARENA_NEW(g->arena, double, m);
    g->size = ARENA_NEW(g->arena, double, m);
    if (!linked_from(g->arena, &E, &g->M))
        return false;
    for (int i = 0; i < m; i++) {
        g->rhs[i] = w->rows.bounds[i].lower;
        g->size[i] = fabs(g->rhs[i]) + w->moved[i];
    }
    return true;
}

/* Replays the elimination backwards, to find the combination of equations that row i has become. */
static void refute(elimination *g, int i)
{
    double *y = ARENA_NEW(g->arena, double, g->w->rows.count);
    if (!y)
        return;
    y[i] = copysign(1.0, g->rhs[i]);
    for (size_t k = g->steps.count; k-- > 0;)
        y[g->steps.items[k].col] += g->steps.items[k].val * y[g->steps.items[k].row];
    for (int r = 0; r < g->w->rows.count; r++)
        if (y[r] != 0.0)
            reducer_refute(g->w, r, y[r]);
}

static void judge_empty_row(elimination *g, int i)
{
    const double violation = fabs(g->rhs[i]);
    g->passes = int_min(g->passes + PASSES_EARNED, MOST_PASSES);
    if (violation <= TIE * g->size[i])
        reducer_remove_row(g->w, i);
    else if (violation_is_clear(violation, g->size[i]))
        refute(g, i);
}

static entry shortest_stable_row(const linked *M, int j)
{
    const double least = STABLE_PIVOT * line_largest(M->col[j]);
    const entry *best = M->col[j].at;
    FOR_ENTRIES (e, M->col[j])
        if (fabs(e->val) >= least &&
            (fabs(best->val) < least || M->row[e->index].length < M->row[best->index].length))
            best = e;
    return *best;
}

static void eliminate(elimination *g, int j)
{
    linked *M = &g->M;
    const entry pivot = shortest_stable_row(M, j);
    const int r = pivot.index;
    entry targets[LONGEST_PIVOT_COLUMN];
    const int count = M->col[j].length;
    memcpy(targets, M->col[j].at, (size_t)count * sizeof *targets);
    linked_clear_column(M, j);
    for (int k = 0; k < count && !g->w->settled; k++) {
        const int i = targets[k].index;
        const double multiple = -targets[k].val / pivot.val;
        if (i == r || !LIST_PUSH(g->arena, g->steps, (triplet){i, r, multiple}))
            continue;
        FOR_ENTRIES (e, M->row[r])
            linked_add(M, i, e->index, multiple * e->val);
        g->rhs[i] += multiple * g->rhs[r];
        g->size[i] += fabs(multiple) * g->size[r];
        if (M->row[i].length == 0)
            judge_empty_row(g, i);
    }
    linked_clear_row(M, r);
}

/* Short columns first, which is Markowitz's order in the rough. */
static void eliminate_all(elimination *g)
{
    for (int longest = 2; longest <= LONGEST_PIVOT_COLUMN; longest += longest / 2) {
        for (int j = 0; j < g->w->cols.count; j++) {
            if (g->M.col[j].length == 0 || g->M.col[j].length > longest)
                continue;
            if (g->M.work > g->passes * g->nonzeros || reducer_halted(g->w))
                return;
            eliminate(g, j);
        }
    }
}

void rule_dependent_rows(reducer *w)
{
    arena a = context_arena(w->ctx);
    elimination g = {.w = w, .arena = &a, .passes = FIRST_PASSES};
    if (copy_core(&g))
        eliminate_all(&g);
    arena_free(&a);
}

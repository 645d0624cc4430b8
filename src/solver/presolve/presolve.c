#include "presolve/presolve.h"

#include "presolve/reduced.h"
#include "presolve/rules.h"

/* A sweep runs again once this share of the rows and columns has gone since its last run began. */
static const double AFTER_SUCCESS = 0.03, AFTER_FAILURE = 0.2;

enum { MOST_ROUNDS = 8 };

/* ---- The order of the rules ---- */

static void visit_changed_lines(reducer *w)
{
    reducer_wake_all(w);
    while ((w->rows.waiting || w->cols.waiting) && !reducer_halted(w)) {
        for (int j; !reducer_halted(w) && (j = line_set_next(&w->cols)) >= 0;)
            rule_column(w, j);
        for (int i; !reducer_halted(w) && (i = line_set_next(&w->rows)) >= 0;)
            rule_row(w, i);
    }
}

static int64_t lines_left(const reducer *w)
{
    return (int64_t)w->rows.left + w->cols.left;
}

/* Returns whether the rule found anything. */
static bool sweep(reducer *w, void (*rule)(reducer *))
{
    if (lines_left(w) == 0 || reducer_halted(w))
        return false;
    const int64_t edits = w->edits;
    rule(w);
    const bool found = w->edits > edits;
    if (found)
        visit_changed_lines(w);
    return found;
}

/* Slack columns come after the substitutions, which need their rows to be equations still. */
static void (*const SWEEPS[])(reducer *) = {rule_free_columns, rule_parallel_rows, rule_parallel_columns,
                                            rule_dual_bounds,  rule_slack_columns, rule_implied_rows};

enum { SWEEP_COUNT = sizeof SWEEPS / sizeof *SWEEPS };

/* The problem shrinks geometrically between two runs of a sweep, so they take linear time in all. */
static void apply_rules(reducer *w)
{
    double due_at[SWEEP_COUNT];
    for (int k = 0; k < SWEEP_COUNT; k++)
        due_at[k] = INFINITY;
    visit_changed_lines(w);
    for (int round = 0; round < MOST_ROUNDS; round++) {
        for (int k = 0; k < SWEEP_COUNT; k++) {
            const double lines = (double)lines_left(w);
            if (lines < due_at[k])
                due_at[k] = lines * (1.0 - (sweep(w, SWEEPS[k]) ? AFTER_SUCCESS : AFTER_FAILURE));
        }
    }
    sweep(w, rule_dependent_rows);
}

/* ---- The stage ---- */

typedef struct {
    const task *outer;
    reduced smaller;
} restorer;

static verdict offer_restored(void *judge, const solution *candidate)
{
    const restorer *r = judge;
    return task_offer(r->outer, reduced_restore(&r->smaller, candidate));
}

static bool solve_reduced(restorer *r, stage *next)
{
    task inner = *r->outer;
    inner.p = &r->smaller.p;
    inner.start = NULL;
    inner.offer = offer_restored;
    inner.judge = r;
    if (inner.p->n > 0) {
        inner.ctx->reformulated = true;
        return next(&inner);
    }
    const solution nothing = {.kind = SOLUTION_POINT,
                              .has_basis = problem_class(r->outer->p) == OPTIM_CLASS_LP};
    return task_offer(&inner, &nothing).accepted || (!context_ended(inner.ctx) && next(r->outer));
}

/* A psd cone is solved through the shape of its rows and equations, which a reduction would disturb. */
static bool has_psd_cone(const problem *p)
{
    for (int k = 0; k < p->cone_count; k++)
        if (p->cones[k].type == OPTIM_CONE_PSD)
            return true;
    return false;
}

typedef enum { FAILED, UNCHANGED, REDUCED, SETTLED } outcome;

static outcome reduce(context *ctx, undo_stack *undo, reduced *out)
{
    const problem *p = undo->original;
    arena scratch = context_arena(ctx);
    reducer w;
    outcome result = FAILED;
    if (solution_new(undo->arena, p->n, p->m, p->p, &undo->v) && reducer_init(&w, ctx, &scratch, undo)) {
        undo->row_place = undo->v.basis + p->n;
        apply_rules(&w);
        const bool only_constraints_left = w.cols.left == 0 && (w.rows.left > 0 || p->p > 0);
        if (context_ended(ctx))
            result = FAILED;
        else if (w.settled)
            result = SETTLED;
        else if (lines_left(&w) == (int64_t)p->n + p->m || only_constraints_left)
            result = UNCHANGED;
        else if (reduced_build(&w, out))
            result = REDUCED;
    }
    arena_free(&scratch);
    return result;
}

bool presolve_then(const task *t, stage *next)
{
    if (has_psd_cone(t->p))
        return next(t);

    arena kept = context_arena(t->ctx);
    undo_stack undo = {.arena = &kept, .original = t->p};
    restorer r = {.outer = t};
    const outcome result = reduce(t->ctx, &undo, &r.smaller);
    bool accepted = false;
    if (result == REDUCED)
        accepted = solve_reduced(&r, next);
    if (result == SETTLED) {
        undo_all(&undo);
        accepted = task_offer(t, &undo.v).accepted;
    }
    arena_free(&kept);
    return accepted || (result != REDUCED && !context_ended(t->ctx) && next(t));
}

/* Setting up, and the new starts that follow a stall. */
#include "conic/conic.h"

#include "conic/method.h"
#include "linalg/vector.h"

/* Without an interior, where the path ends depends on where it began. A small problem tries these too. */
static const double OTHER_DISTANCES[] = {1e4, 1e2, 1e6, 1.0, 1e3, 1e5};

/* An x this many times as large as any slack has drifted along a direction that changes none. */
static const double DRIFT = 1e3;

/* A semidefinite program is small if its Schur complement takes at most this many products. */
static const double SMALL_PROGRAM = 1e7;

/* A factorisation that costs this many solves is worth more correctors. */
static const double DEAR_FACTOR = 60;

enum { FEW_CORRECTORS = 3, MANY_CORRECTORS = 5, MATRIX_CORRECTORS = 2 };

/* A third are of second order, and with psd cones, which have no rule for centring, all. */
static void choose_correctors(hsd *w)
{
    const bool dear = kkt_factor_cost(newton_matrix(w->newton)) > DEAR_FACTOR;
    const int usual = w->f.shared ? MATRIX_CORRECTORS : dear ? MANY_CORRECTORS : FEW_CORRECTORS;
    const int count = task_number(w->task, "correctors", usual);
    w->correctors.second_order = w->f.shared ? count : (count + 1) / 3;
    w->correctors.centring = count - w->correctors.second_order;
}

static bool set_up(hsd *w, bool keep_cones)
{
    static const char *const NAMES[] = {"auto", "nt", "hkm", "aho", NULL};
    static const psd_direction DIRECTIONS[] = {PSD_HKM, PSD_NT, PSD_HKM, PSD_AHO};
    const int choice = task_choice(w->task, "direction", NAMES);
    const problem *p = w->task->p;
    const form *f = &w->f;
    arena *a = w->arena;
    w->may_change_direction = choice == 0 || DIRECTIONS[choice] == PSD_NT;
    if (!form_build(w->ctx, a, p, DIRECTIONS[choice], keep_cones, &w->f))
        return false;
    w->newton = newton_new(w->ctx, a, f);
    if (!w->newton)
        return false;
    w->r = (residuals){.x = ARENA_NEW(a, double, f->n), .z = ARENA_NEW(a, double, f->rows)};
    w->Qx = ARENA_NEW(a, double, f->n);
    w->Atz = ARENA_NEW(a, double, f->n);
    w->row_unit = ARENA_NEW(a, double, f->rows);
    w->rhs.e = ARENA_NEW(a, double, f->rows);
    w->spare_e = ARENA_NEW(a, double, f->rows);
    if (!point_new(a, f, &w->at) || !point_new(a, f, &w->d) || !point_new(a, f, &w->trial) ||
        !solution_new(a, p->n, p->m, p->p, &w->candidate) || !solution_new(a, p->n, p->m, p->p, &w->best))
        return false;
    for (int i = 0; i < f->rows; i++)
        w->row_unit[i] = form_row_scale(f, i);
    w->even_steps = csc_nonzeros(&f->Q) > 0;
    choose_correctors(w);
    return true;
}

static bool may_start_again(const hsd *w)
{
    return w->depth == 0 && !w->certified && !context_ended(w->ctx);
}

static bool is_worth_restarting(const hsd *w)
{
    return may_start_again(w) && w->magnified && !hsd_is_near(w);
}

/* Whether x is far larger than any slack, as when it drifts along dependent columns. A far start leaves the
 * slack large too, so a small semidefinite program looks only at its data. */
static bool has_drifted(const hsd *w)
{
    const form *f = &w->f;
    if (!may_start_again(w))
        return false;
    const bool small = f->shared && (double)form_packed_rows(f) * f->n * f->n <= SMALL_PROGRAM;
    const double slack = small ? 0.0 : vec_largest(f->rows, w->at.v.s);
    return vec_largest(f->n, w->at.x) > DRIFT * larger(slack, vec_largest(f->rows, f->b));
}

/* Rounding in a condensed cone spoils the dual residual. In a kept one it spoils only the centring. */
static bool is_worth_keeping_cones(const hsd *w)
{
    const form *f = &w->f;
    if (!may_start_again(w) || f->shared)
        return false;
    return (w->best_error < HSD_FAR_FROM_DONE || w->suspected) && f->cone_count > f->kept_cones &&
           f->cones[f->cone_count - 1].shape != SHAPE_DIAGONAL;
}

static bool solve_in_form(hsd *w, bool keep_cones)
{
    bool accepted = set_up(w, keep_cones) && hsd_start(w) && hsd_iterate(w);
    const bool drifted = !accepted && has_drifted(w);
    for (size_t k = 0;
         k < sizeof OTHER_DISTANCES / sizeof *OTHER_DISTANCES && !accepted && is_worth_restarting(w); k++) {
        w->even_steps = true;
        accepted = hsd_start_at_distance(w, OTHER_DISTANCES[k]) && hsd_iterate(w);
    }
    if (accepted || !drifted || context_ended(w->ctx))
        return accepted;
    kkt_allow_for_dependence(newton_matrix(w->newton));
    return (w->f.shared ? hsd_start_at_distance(w, 1.0) : hsd_start(w)) && hsd_iterate(w);
}

bool hsd_solve(const task *t, int depth)
{
    for (bool keep_cones = false;; keep_cones = true) {
        arena a = context_arena(t->ctx);
        hsd w = {.task = t,
                 .ctx = t->ctx,
                 .arena = &a,
                 .depth = depth,
                 .boost = 1.0,
                 .best_error = INFINITY,
                 .best_verdict = INFINITY};
        const bool accepted = solve_in_form(&w, keep_cones);
        const bool again = !accepted && is_worth_keeping_cones(&w);
        arena_free(&a);
        if (!again)
            return accepted;
    }
}

bool conic_solve(const task *t)
{
    return hsd_solve(t, 0);
}

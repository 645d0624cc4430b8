/* The method of centres (Huard; Boyd and El Ghaoui). Newton steps with exact line searches find the analytic
 * centre of the constraints and of  level B(x) - A(x) > 0,  and the level then falls most of the way to the
 * centre's value. A linear objective is the case A(x) = c'x, B(x) = 1. */
#include "classic/classic.h"
#include "classic/phases.h"
#include "linalg/vector.h"

/* The share of the headroom that stays, so that a centre is strictly inside the next set. */
static const double KEPT_HEADROOM = 0.1;
static const double CENTRAL = 0.5;
static const double LEVEL_GROWTH = 4.0, HIGHEST_LEVEL = 1e30;

/* The largest generalised eigenvalue at x. */
static double value(phases *w)
{
    return w->level - log_det_headroom(&w->barrier, w->x);
}

static bool set_level(phases *w, double level)
{
    w->level = level;
    lmi_set_level(&w->barrier.F, level);
    return log_det_move_to(&w->barrier, w->x);
}

static bool set_first_level(phases *w)
{
    for (w->level = 1.0; !set_level(w, w->level); w->level *= LEVEL_GROWTH)
        if (w->level > HIGHEST_LEVEL || context_interrupted(w->task->ctx))
            return false;
    const double start = value(w);
    return set_level(w, start + 1.0 + fabs(start));
}

void centers_method(phases *w)
{
    log_det *b = &w->barrier;
    const size_t level_block = b->F.blocks.items[b->F.constraints + 1].at;
    if (!set_first_level(w) || !phases_begin(w))
        return;

    for (;;) {
        log_det_solve(b, b->g, w->d);
        log_det_aim(b, w->d);
        if (!(b->norm < CENTRAL)) {
            const log_sum along = log_det_along(b);
            if (!phases_step(w, log_sum_minimiser(&along), value))
                return;
            continue;
        }
        /* With the level block's weight, the headroom at a centre bounds the gap as well. */
        const double reached = value(w), headroom = w->level - reached;
        log_det_estimate_dual(b, 0.0);
        if (!phases_offer(w, 1.0 / b->W[level_block], headroom, reached) || phases_check_fence(w) == 0.0 ||
            !set_level(w, reached + KEPT_HEADROOM * headroom) || !log_det_differentiate(b))
            return;
    }
}

bool centers_fractional(const task *t)
{
    return phases_solve(t, "centers", centers_method, (lmi_purpose){.has_level = true, .fractional = true},
                        0);
}

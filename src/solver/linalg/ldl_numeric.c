/* The left-looking factorisation: each panel takes the updates of those before it, then is factored. */
#include "linalg/ldl_layout.h"

#include "linalg/vector.h"

/* Below this many multiplications, packing for the kernels costs more than it saves. */
enum { LEAST_FOR_KERNELS = 64 };
/* Panels are loaded in runs of about this many values, which stay in cache until they are factored. */
enum { LOADED_VALUES = 2048 };
static const double FLOPS_BETWEEN_POLLS = 2e7;

typedef struct {
    const ldl *f;
    const double *val;
    const ldl_pivoting *rule;
} job;

/* One task's state. */
typedef struct {
    const ldl *f;
    const ldl_pivoting *rule;
    runner *runner;
    double flops_since_poll;
    bool broken;

    const panel *target;
    int *local_row;    /* a row's place in the target */
    int *place;        /* the same, for each row of an update */
    double *threshold; /* of each of its pivots */
    double *summed;    /* the magnitudes of the terms that have gone into each of them */
    double *packed;
} factoring;

static size_t carve_scratch(factoring *w, void *scratch)
{
    carving c = {scratch};
    w->packed = CARVE(&c, double, block_scratch(w->f->widest));
    w->threshold = CARVE(&c, double, w->f->widest);
    w->summed = CARVE(&c, double, w->f->widest);
    w->place = CARVE(&c, int, w->f->tallest);
    w->local_row = CARVE(&c, int, w->f->n);
    return c.used;
}

size_t ldl_factor_scratch_bytes(const ldl *f)
{
    return carve_scratch(&(factoring){.f = f}, NULL);
}

/* Puts K's entries into the panels from `first` on, and returns the next panel, which is at most `end`. */
static int load_panels(const ldl *f, const double *val, int first, int end)
{
    double *start = f->panels[first].L;
    int next = first + 1;
    while (next < end && f->panels[next].L - start < LOADED_VALUES)
        next++;
    const double *stop = next < f->panel_count ? f->panels[next].L : f->values + f->value_count;
    memset(start, 0, (size_t)(stop - start) * sizeof *start);
    const uint32_t origin = (uint32_t)(start - f->values);
    for (int k = f->entry_start[first]; k < f->entry_start[next]; k++)
        start[f->entry_place[k] - origin] += val[f->entry_source[k]];
    return next;
}

static inline double *target_column(const factoring *w, int row)
{
    return w->target->L + (size_t)(row - w->target->first) * w->target->height;
}

static inline void update_from_column(const factoring *w, const panel *source, panel_update u)
{
    const double *L = source->L;
    const int *rows = source->rows;
    for (int c = u.from; c < u.from + u.count; c++) {
        double *column = target_column(w, rows[c]);
        const double t = L[c] * L[0];
        for (int i = c; i < source->height; i++)
            column[w->local_row[rows[i]]] -= L[i] * t;
    }
}

static inline void update_by_entries(const factoring *w, const panel *source, panel_update u)
{
    const double *pivot = w->f->pivot + source->first;
    const size_t height = (size_t)source->height;
    for (int c = u.from; c < u.from + u.count; c++) {
        double *column = target_column(w, source->rows[c]);
        for (int i = c; i < source->height; i++) {
            double sum = 0.0;
            for (int k = 0; k < source->width; k++)
                sum += source->L[k * height + i] * (source->L[k * height + c] * pivot[k]);
            column[w->local_row[source->rows[i]]] -= sum;
        }
    }
}

static void update_by_tiles(const factoring *w, const panel *source, panel_update u)
{
    const int *rows = source->rows + u.from;
    block_update update = {
        .rows = source->height - u.from,
        .columns = u.count,
        .depth = source->width,
        .L = source->L + u.from,
        .L_stride = source->height,
        .weight = w->f->pivot + source->first,
        .C = w->target->L,
        .C_stride = w->target->height,
    };
    const int top = w->local_row[rows[0]];
    if (w->local_row[rows[update.rows - 1]] - top == update.rows - 1) {
        update.C += top * (update.C_stride + 1);
    } else {
        for (int i = 0; i < update.rows; i++)
            w->place[i] = w->local_row[rows[i]];
        update.place = w->place;
    }
    block_subtract(w->f->kernels, &update, w->packed);
}

static inline void sum_magnitudes(const factoring *w, const panel *source, panel_update u)
{
    for (int k = 0; k < source->width; k++) {
        const double *column = source->L + (size_t)k * source->height, size = fabs(column[k]);
        for (int c = u.from; c < u.from + u.count; c++)
            w->summed[source->rows[c] - w->target->first] += column[c] * column[c] * size;
    }
}

static bool keep_going(factoring *w, double flops)
{
    w->flops_since_poll += flops;
    if (w->flops_since_poll < FLOPS_BETWEEN_POLLS)
        return true;
    w->flops_since_poll = 0;
    return runner_may_continue(w->runner);
}

static inline bool take_updates(factoring *w, int s)
{
    const ldl *f = w->f;
    const panel *target = w->target;
    for (int i = 0; i < target->height; i++)
        w->local_row[target->rows[i]] = i;
    int awaited = -1;
    for (size_t k = f->update_start[s]; k < f->update_start[s + 1]; k++) {
        const panel_update u = f->updates[k];
        const panel *source = &f->panels[u.source];
        if (source->task != target->task && source->task != awaited) {
            awaited = source->task;
            if (!runner_await(w->runner, awaited, awaited))
                return false;
        }
        if (w->rule->cancellation > 0)
            sum_magnitudes(w, source, u);
        const int64_t work = (int64_t)(source->height - u.from) * u.count * source->width;
        if (source->width == 1 && (work < 4 * LEAST_FOR_KERNELS || u.count < 3)) {
            update_from_column(w, source, u);
        } else if (work < LEAST_FOR_KERNELS) {
            update_by_entries(w, source, u);
        } else {
            update_by_tiles(w, source, u);
            if (!keep_going(w, 2.0 * (double)work))
                return false;
        }
    }
    return true;
}

/* Of all the terms in the pivot of the target's column j. */
static inline double summed_magnitude(const factoring *w, int j)
{
    const panel *p = w->target;
    double sum = w->summed[j];
    for (int k = 0; k < j; k++) {
        const double entry = p->L[(size_t)k * p->height + j];
        sum += entry * entry * fabs(w->f->pivot[p->first + k]);
    }
    return sum;
}

static inline block_pivot choose_pivot(void *self, int j, double pivot)
{
    factoring *w = self;
    const ldl *f = w->f;
    const ldl_pivoting *rule = w->rule;
    const int k = w->target->first + j, wanted = rule->sign ? rule->sign[f->perm[k]] : 1;
    const double sign = wanted ? wanted : copysign(1.0, pivot);
    if (wanted && rule->cancellation > 0)
        pivot = sign * (fabs(pivot) + rule->cancellation * summed_magnitude(w, j));
    const bool replaced = !(sign * pivot > w->threshold[j]);
    w->broken |= !isfinite(pivot);
    if (replaced)
        pivot = sign * rule->replacement;
    f->was_replaced[k] = replaced;
    f->pivot[k] = pivot;
    f->inverse_pivot[k] = 1.0 / pivot;
    return (block_pivot){pivot, f->inverse_pivot[k], pivot};
}

static inline bool factor_panel(factoring *w, int s)
{
    const ldl *f = w->f;
    const panel *p = w->target = &f->panels[s];
    for (int j = 0; j < p->width; j++) {
        w->threshold[j] = w->rule->tiny + w->rule->relative * fabs(p->L[(size_t)j * p->height + j]);
        w->summed[j] = 0.0;
    }
    if (f->update_start[s] < f->update_start[s + 1] && !take_updates(w, s))
        return false;
    if (p->width == 1) {
        const block_pivot chosen = choose_pivot(w, 0, p->L[0]);
        p->L[0] = chosen.diagonal;
        for (int i = 1; i < p->height; i++)
            p->L[i] *= chosen.scale;
    } else {
        f->kernels->factor(&(block_factoring){p->height, p->width, p->L, p->height, choose_pivot, w},
                           w->packed);
    }
    return !w->broken;
}

static bool run_task(const void *self, int task, runner *r)
{
    const job *j = self;
    factoring w = {.f = j->f, .rule = j->rule, .runner = r};
    carve_scratch(&w, runner_scratch(r));
    const int end = j->f->task_start[task + 1];
    for (int s = j->f->task_start[task]; s < end;)
        for (const int loaded = load_panels(j->f, j->val, s, end); s < loaded; s++)
            if (!factor_panel(&w, s))
                return false;
    return true;
}

bool ldl_factor(ldl *f, const double *val, const ldl_pivoting *pivoting, ldl_report *report)
{
    const batch tasks = {
        .count = f->task_count,
        .task = run_task,
        .self = &(job){f, val, pivoting},
        .flops = ldl_work(f->cost),
        .scratch = f->scratch,
        .scratch_bytes = ldl_factor_scratch_bytes(f),
    };
    const bool done = batch_run(f->ctx, &tasks);
    if (report) {
        *report = (ldl_report){0};
        for (int k = 0; done && k < f->n; k++) {
            report->replaced += f->was_replaced[k];
            report->negative += f->pivot[k] < 0;
        }
    }
    return done;
}

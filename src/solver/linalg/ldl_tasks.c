/* Dividing a factorisation among threads. A task is a run of panels. It waits for a source only when it comes
 * to that update, so the panels of a chain overlap like the stages of a pipeline. */
#include "linalg/ldl_layout.h"

#include <stdlib.h>

#include "linalg/vector.h"

/* Work is counted in flops, and these are the worth in flops of the rest. */
static const double PER_PANEL = 1000.0, PER_STORED_ENTRY = 30.0, PER_UPDATE = 1000.0,
                    PER_SCATTERED_ENTRY = 16.0;

/* Some tens of microseconds, which hides the cost of claiming a task. */
static const double LEAST_TASK_WORK = 5e5;
static const double LEAST_SHARED_WORK = 2e7;
static const double SMALL_SUBTREE_SHARE = 1.0 / 128;

/* With less than this to gain from any number of threads, there is one task. */
static const double LEAST_GAIN = 1.3;

typedef struct {
    double end;
    int node;
} timed_node;

static int by_end(const void *first, const void *second)
{
    const timed_node *a = first, *b = second;
    return a->end != b->end ? (a->end > b->end) - (a->end < b->end) : a->node - b->node;
}

int ldl_order_for_threads(arena *scratch, int count, const int *parent, const double *work, int *order)
{
    double total = 0.0;
    for (int s = 0; s < count; s++) {
        order[s] = s;
        total += PER_PANEL + work[s];
    }
    if (total < LEAST_SHARED_WORK)
        return count;
    double *subtree = ARENA_NEW(scratch, double, count), *end = ARENA_NEW(scratch, double, count);
    timed_node *high = ARENA_NEW(scratch, timed_node, count);
    if (scratch->failed)
        return -1;
    int low = 0;
    for (int s = 0; s < count; s++) {
        subtree[s] += PER_PANEL + work[s];
        end[s] += PER_PANEL + work[s];
        if (subtree[s] <= SMALL_SUBTREE_SHARE * total)
            order[low++] = s;
        else
            high[s - low] = (timed_node){end[s], s};
        if (parent[s] >= 0) {
            subtree[parent[s]] += subtree[s];
            end[parent[s]] = larger(end[parent[s]], end[s]);
        }
    }
    qsort(high, (size_t)(count - low), sizeof *high, by_end);
    for (int k = low; k < count; k++)
        order[k] = high[k - low].node;
    return low;
}

/* A task's work so far, and the time that it would have reached if each task had a thread of its own. */
typedef struct {
    double work, time;
} effort;

static void spend(effort *e, double work)
{
    e->work += work;
    e->time += work;
}

static void add_panel(const ldl *f, int s, const double *task_end, effort *e)
{
    const panel *p = &f->panels[s];
    const double entries = (double)p->width * p->height;
    spend(e, PER_PANEL + PER_STORED_ENTRY * entries);
    for (size_t k = f->update_start[s]; k < f->update_start[s + 1]; k++) {
        const panel_update u = f->updates[k];
        const panel *source = &f->panels[u.source];
        const double scattered = (source->height - u.from - 0.5 * u.count) * u.count;
        e->time = larger(e->time, task_end[source->task]);
        spend(e, PER_UPDATE + scattered * (PER_SCATTERED_ENTRY + 2.0 * source->width));
    }
    spend(e, entries * p->width);
}

/* Sets each panel's task, and returns their number; or 1 if threads would gain little. */
static int cut_tasks(ldl *f, panel_tree tree, double *task_end)
{
    int count = 0, subtrees_end = 0;
    effort e = {0};
    double total = 0.0, longest = 0.0;
    for (int s = 0; s < f->panel_count; s++) {
        f->panels[s].task = count;
        add_panel(f, s, task_end, &e);
        if (tree.parent[s] < tree.low)
            subtrees_end = int_max(subtrees_end, tree.parent[s]);
        if ((e.work >= LEAST_TASK_WORK && s >= subtrees_end) || s + 1 == tree.low ||
            s + 1 == f->panel_count) {
            total += e.work;
            longest = larger(longest, e.time);
            task_end[count++] = e.time;
            e = (effort){0};
        }
    }
    return total >= LEAST_GAIN * longest ? count : 1;
}

bool ldl_choose_tasks(ldl *f, arena *a, arena *scratch, panel_tree tree)
{
    f->task_count = 1;
    if (tree.low < f->panel_count) {
        double *task_end = ARENA_NEW(scratch, double, f->panel_count);
        if (!task_end)
            return false;
        f->task_count = cut_tasks(f, tree, task_end);
    }
    f->task_start = ARENA_NEW(a, int, f->task_count + 1);
    if (!f->task_start)
        return false;
    for (int s = 0; s < f->panel_count; s++) {
        if (f->task_count == 1)
            f->panels[s].task = 0;
        f->task_start[f->panels[s].task + 1] = s + 1;
    }
    return true;
}

/* Relaxed supernodes: a child joins its parent when the zeros that this stores cost less than the
 * scattering that it saves. */
#include "linalg/ldl_layout.h"

#include "linalg/vector.h"

/* Rough times in nanoseconds, for one factorisation and the solves that go with it. */
static const double PER_SUPERNODE = 60.0, PER_SCATTERED_ENTRY = 0.6, PER_GATHERED_ROW = 5.0;
static const double PER_STORED_ZERO = 4.0, PER_FLOP = 0.05;

/* Each array is indexed by column. A supernode is known by its last column. */
typedef struct {
    int *width;
    int *below;  /* the rows below its own, or a bound on them */
    int *joined; /* the column whose supernode this one became part of, or itself */
    int *first_child, *next_sibling;
} merging;

static bool merging_pays(double width, double rows_below, double rows_if_merged)
{
    const double added_rows = rows_if_merged - rows_below;
    const double added = width * added_rows * (PER_STORED_ZERO + PER_FLOP * (rows_if_merged + rows_below));
    const double saved =
        PER_SUPERNODE + rows_below * (PER_GATHERED_ROW + PER_SCATTERED_ENTRY * rows_below / 2);
    return added < saved;
}

/* Lists each column's children with the longest first, since that one fits its parent best. */
static void list_children(int n, const elimination *tree, merging *m)
{
    for (int k = 0; k < n; k++)
        m->first_child[k] = -1;
    for (int k = 0; k < n; k++) {
        if (tree->parent[k] < 0)
            continue;
        int *link = &m->first_child[tree->parent[k]];
        if (*link >= 0 && tree->count[*link] > tree->count[k])
            link = &m->next_sibling[*link];
        m->next_sibling[k] = *link;
        *link = k;
    }
}

/* Below this height, lone columns are faster than any block. */
enum { LEAST_MERGED_HEIGHT = 8 };

/* Narrow siblings that each fill most of their parent's rows have nearly the same rows, as the columns of
 * a dense matrix do. Side by side they update the parent in one matrix product. */
enum { LEAST_SIBLING_HEIGHT = 16, SIBLING_WIDTH = 32 };
static const double SIBLING_FILL = 0.6;

static void group_siblings(int k, const elimination *tree, merging *m)
{
    const int widest = int_min(SIBLING_WIDTH, tree->count[k] / 2);
    for (int child = m->first_child[k], group = -1; child >= 0; child = m->next_sibling[child]) {
        if (m->below[child] < SIBLING_FILL * tree->count[k] || m->width[child] >= widest)
            continue;
        if (group < 0 || m->width[group] + m->width[child] > widest) {
            group = child;
            continue;
        }
        const int earlier = int_min(group, child);
        group = int_max(group, child);
        m->joined[earlier] = group;
        m->width[group] += m->width[earlier];
        m->below[group] = tree->count[k];
    }
}

static void merge(int n, const elimination *tree, merging *m)
{
    for (int k = 0; k < n; k++) {
        m->width[k] = 1;
        m->below[k] = tree->count[k] - 1;
        m->joined[k] = k;
        if (tree->count[k] >= LEAST_SIBLING_HEIGHT)
            group_siblings(k, tree, m);
        for (int child = m->first_child[k]; child >= 0; child = m->next_sibling[child]) {
            const int rows_if_merged = m->width[k] + tree->count[k] - 1;
            if (m->joined[child] == child && m->width[child] + m->below[child] >= LEAST_MERGED_HEIGHT &&
                merging_pays(m->width[child], m->below[child], rows_if_merged)) {
                m->width[k] += m->width[child];
                m->joined[child] = k;
            }
        }
    }
    for (int k = n - 1; k >= 0; k--)
        m->joined[k] = m->joined[m->joined[k]];
}

/* Wider supernodes are cut, which bounds the unused upper triangle and gives threads more to share. */
enum { PANEL_WIDTH = 192 };

static int panels_in(int width)
{
    return (width + PANEL_WIDTH - 1) / PANEL_WIDTH;
}

/* Cuts a supernode into panels of nearly equal width, each the parent of the one before. */
static void add_panels(ldl *f, int first, int width, int *parent)
{
    for (int pieces = panels_in(width); pieces > 0; pieces--) {
        const int piece = pieces == 1 ? width : int_min(PANEL_WIDTH, (width / pieces + 7) / 8 * 8);
        parent[f->panel_count] = f->panel_count + 1;
        f->panels[f->panel_count++] = (panel){.first = first, .width = piece};
        first += piece;
        width -= piece;
    }
}

/* Lists the supernodes by their last columns, in the order that they will take. Returns how many lie in
 * small subtrees, or -1. */
static int order_supernodes(arena *scratch, int n, const elimination *tree, const merging *m, int count,
                            int *last_column)
{
    int *number = m->first_child, *natural = m->next_sibling, *parent = ARENA_NEW(scratch, int, count);
    double *work = ARENA_NEW(scratch, double, count);
    if (scratch->failed)
        return -1;
    for (int k = n - 1, s = count; k >= 0; k--) {
        if (m->joined[k] != k)
            continue;
        const double width = m->width[k], below = m->below[k];
        number[k] = --s;
        natural[s] = k;
        parent[s] = tree->parent[k] < 0 ? -1 : number[m->joined[tree->parent[k]]];
        work[s] = ldl_work(
            (ldl_cost){width * (width / 2 + below), width * (width * width / 3 + (width + below) * below)});
    }
    const int low = ldl_order_for_threads(scratch, count, parent, work, last_column);
    for (int s = 0; s < count; s++)
        last_column[s] = natural[last_column[s]];
    return low;
}

panel_tree ldl_choose_panels(ldl *f, arena *a, arena *scratch, const elimination *tree)
{
    const int n = f->n;
    merging m = {ARENA_NEW(scratch, int, n), ARENA_NEW(scratch, int, n), ARENA_NEW(scratch, int, n),
                 ARENA_NEW(scratch, int, n), ARENA_NEW(scratch, int, n)};
    if (scratch->failed)
        return (panel_tree){0};
    list_children(n, tree, &m);
    merge(n, tree, &m);

    int count = 0, panel_count = 0;
    for (int k = 0; k < n; k++) {
        count += m.joined[k] == k;
        panel_count += m.joined[k] == k ? panels_in(m.width[k]) : 0;
    }
    f->panels = ARENA_NEW(a, panel, panel_count);
    f->perm = ARENA_NEW(a, int, n);
    int *parent = ARENA_NEW(scratch, int, panel_count), *last_column = ARENA_NEW(scratch, int, count);
    const int low =
        a->failed || scratch->failed ? -1 : order_supernodes(scratch, n, tree, &m, count, last_column);
    if (low < 0)
        return (panel_tree){0};

    int *next_place = m.first_child, *first_panel = m.next_sibling;
    for (int s = 0, placed = 0; s < count; s++) {
        const int k = last_column[s];
        next_place[k] = placed;
        first_panel[k] = f->panel_count;
        add_panels(f, placed, m.width[k], parent);
        placed += m.width[k];
    }
    for (int k = 0; k < n; k++) {
        f->perm[next_place[m.joined[k]]++] = tree->perm[k];
        if (m.joined[k] == k)
            parent[first_panel[k] + panels_in(m.width[k]) - 1] =
                tree->parent[k] < 0 ? -1 : first_panel[m.joined[tree->parent[k]]];
    }
    return (panel_tree){parent, low < count ? first_panel[last_column[low]] : panel_count};
}

/* The analysis: each panel's rows, the updates that it receives, and where the entries of K go. */
#include "linalg/ldl_layout.h"

#include "linalg/vector.h"

typedef struct {
    ldl *f;
    const int *parent; /* of each panel */
    int *place;        /* of each row of K in the order */
    int *panel_of;     /* each permuted column */
    int *last_row;     /* that each panel was given */
    csc by_rows;       /* column i lists the permuted columns j <= i of row i of P K P' */
    int *entry;        /* the index in K of each of those */
} analysis;

static bool permute_pattern(analysis *w, arena *scratch, const csc *K)
{
    const int n = K->cols;
    int *start = ARENA_NEW(scratch, int, (size_t)n + 2), *column = ARENA_NEW(scratch, int, csc_nonzeros(K));
    w->entry = ARENA_NEW(scratch, int, csc_nonzeros(K));
    if (scratch->failed)
        return false;
    for (int j = 0; j < n; j++)
        for (int k = K->colptr[j]; k < K->colptr[j + 1]; k++)
            start[int_max(w->place[K->row[k]], w->place[j]) + 2]++;
    for (int j = 0; j < n; j++)
        start[j + 2] += start[j + 1];
    for (int j = 0; j < n; j++) {
        for (int k = K->colptr[j]; k < K->colptr[j + 1]; k++) {
            const int at = start[int_max(w->place[K->row[k]], w->place[j]) + 1]++;
            column[at] = int_min(w->place[K->row[k]], w->place[j]);
            w->entry[at] = k;
        }
    }
    w->by_rows = (csc){.rows = n, .cols = n, .colptr = start, .row = column};
    return true;
}

static void restart_rows(analysis *w)
{
    for (int s = 0; s < w->f->panel_count; s++) {
        w->f->panels[s].height = w->f->panels[s].width;
        w->last_row[s] = -1;
    }
}

/* Row i of L lies in the panels on the paths from the entries of row i of K up to its own panel. */
static void count_rows(analysis *w)
{
    ldl *f = w->f;
    restart_rows(w);
    for (int i = 0; i < f->n; i++) {
        const int target = w->panel_of[i], first = f->panels[target].first;
        for (int k = w->by_rows.colptr[i]; k < w->by_rows.colptr[i + 1]; k++) {
            const int home = w->panel_of[w->by_rows.row[k]];
            f->entry_start[home + 2]++;
            for (int s = home; s != target && w->last_row[s] != i; s = w->parent[s]) {
                f->update_start[target + 2] += w->last_row[s] < first;
                f->panels[s].height++;
                w->last_row[s] = i;
            }
        }
    }
    for (int s = 0; s < f->panel_count; s++) {
        f->update_start[s + 2] += f->update_start[s + 1];
        f->entry_start[s + 2] += f->entry_start[s + 1];
    }
}

/* The same walk again. Rows arrive in order, so each is the last of its panels when K's entries are placed.
 */
static void record_rows(analysis *w, int *filled)
{
    ldl *f = w->f;
    for (int s = 0; s < f->panel_count; s++) {
        filled[s] = f->panels[s].width;
        w->last_row[s] = -1;
    }
    for (int i = 0; i < f->n; i++) {
        const int target = w->panel_of[i], first = f->panels[target].first;
        f->panels[target].rows[i - first] = i;
        for (int k = w->by_rows.colptr[i]; k < w->by_rows.colptr[i + 1]; k++) {
            const int j = w->by_rows.row[k], home = w->panel_of[j];
            for (int s = home; s != target && w->last_row[s] != i; s = w->parent[s]) {
                f->panels[s].rows[filled[s]++] = i;
                w->last_row[s] = i;
            }
            const panel *p = &f->panels[home];
            const int at = f->entry_start[home + 1]++;
            f->entry_source[at] = w->entry[k];
            f->entry_place[at] = (uint32_t)(p->L - f->values + (ptrdiff_t)(j - p->first) * p->height +
                                            (home == target ? i - first : filled[home] - 1));
        }
    }
}

static void record_updates(const analysis *w)
{
    ldl *f = w->f;
    for (int s = 0; s < f->panel_count; s++) {
        const panel *p = &f->panels[s];
        for (int from = p->width, to = from; from < p->height; from = to) {
            const int target = w->panel_of[p->rows[from]];
            while (to < p->height && w->panel_of[p->rows[to]] == target)
                to++;
            f->updates[f->update_start[target + 1]++] = (panel_update){s, from, to - from};
        }
    }
}

static bool allocate_factor(ldl *f, arena *a)
{
    size_t row_count = 0;
    for (int s = 0; s < f->panel_count; s++) {
        const panel *p = &f->panels[s];
        if ((int64_t)p->height * p->width > INT32_MAX)
            return error_set(f->ctx->error, OPTIM_OVER_LIMIT,
                             "the factorisation has a block of more than 2^31 entries");
        row_count += (size_t)p->height;
        f->value_count += (size_t)p->height * (size_t)p->width;
        f->tallest = int_max(f->tallest, p->height);
        f->widest = int_max(f->widest, p->width);
    }
    const size_t to_factor = ldl_factor_scratch_bytes(f), to_solve = ldl_solve_scratch_bytes(f);
    int *rows = ARENA_NEW(a, int, row_count);
    f->values = ARENA_NEW(a, double, f->value_count);
    f->updates = ARENA_NEW(a, panel_update, f->update_start[f->panel_count + 1]);
    f->entry_source = ARENA_NEW(a, int, f->entry_start[f->panel_count + 1]);
    f->entry_place = ARENA_NEW(a, uint32_t, f->entry_start[f->panel_count + 1]);
    f->pivot = ARENA_NEW(a, double, f->n);
    f->inverse_pivot = ARENA_NEW(a, double, f->n);
    f->was_replaced = ARENA_NEW(a, bool, f->n);
    f->scratch = ARENA_NEW(a, char, to_factor > to_solve ? to_factor : to_solve);
    if (a->failed)
        return false;
    double *values = f->values;
    for (panel *p = f->panels; p < f->panels + f->panel_count; p++) {
        p->rows = rows;
        p->L = values;
        rows += p->height;
        values += (size_t)p->height * (size_t)p->width;
    }
    return true;
}

static bool lay_out(ldl *f, arena *a, arena *scratch, const csc *K, const elimination *tree)
{
    const panel_tree panels = ldl_choose_panels(f, a, scratch, tree);
    analysis w = {.f = f, .parent = panels.parent};
    if (!w.parent)
        return false;
    w.place = ARENA_NEW(scratch, int, f->n);
    w.panel_of = ARENA_NEW(scratch, int, f->n);
    w.last_row = ARENA_NEW(scratch, int, f->panel_count);
    f->update_start = ARENA_NEW(a, size_t, (size_t)f->panel_count + 2);
    f->entry_start = ARENA_NEW(a, int, (size_t)f->panel_count + 2);
    if (a->failed || scratch->failed)
        return false;
    for (int s = 0, k = 0; s < f->panel_count; s++) {
        for (; k < f->panels[s].first + f->panels[s].width; k++) {
            w.place[f->perm[k]] = k;
            w.panel_of[k] = s;
        }
    }
    if (!permute_pattern(&w, scratch, K))
        return false;
    count_rows(&w);
    if (context_interrupted(f->ctx) || !allocate_factor(f, a))
        return false;
    record_rows(&w, w.place);
    record_updates(&w);
    return ldl_choose_tasks(f, a, scratch, panels);
}

ldl *ldl_analyse(context *ctx, arena *a, const csc *K, const ldl_order *order)
{
    arena scratch = context_arena(ctx);
    ldl_order own;
    if (!order && ldl_order_quickly(ctx, &scratch, K, &own) && ldl_improve_order(ctx, K, &own))
        order = &own;
    ldl *f = NULL;
    if (order && budget_allows(&ctx->budget, sizeof(double) * order->cost.nonzeros, "the factorisation") &&
        (f = ARENA_NEW(a, ldl, 1))) {
        *f = (ldl){.ctx = ctx, .n = K->cols, .cost = order->cost, .kernels = BEST_KERNELS(BLOCK)};
        if (!lay_out(f, a, &scratch, K, &order->tree))
            f = NULL;
    }
    arena_free(&scratch);
    return f;
}

ldl_cost ldl_cost_of(const ldl *f)
{
    return f->cost;
}

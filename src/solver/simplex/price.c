/* Rows and columns of the tableau. */
#include "simplex/tableau.h"

/* With fewer multiplications than this part of the variables, a product lists its entries as it goes. */
static const double LIST_BELOW = 0.5;

bool tableau_prepare_pivots(tableau *s)
{
    row_copy *r = &s->by_rows;
    arena *a = &s->arena;
    if (r->priced)
        return !a->failed;
    const int entries = csc_nonzeros(&s->M);
    s->row = packed_new(a, s->total);
    s->breakpoints = ARENA_NEW(a, breakpoint, int_max(s->n, 2 * s->m));
    s->infeasible_rows = ranking_new(a, s->m);
    *r = (row_copy){
        .rows = {ARENA_NEW(a, line, s->m), ARENA_NEW(a, int, entries), ARENA_NEW(a, double, entries)},
        .place = ARENA_NEW(a, int, entries),
        .origin = ARENA_NEW(a, int, entries),
        .sums = ARENA_NEW(a, double, s->total)};
    r->priced = ARENA_NEW(a, bool, s->total);
    if (a->failed)
        return false;
    for (int k = 0; k < entries; k++)
        r->rows.at[s->M.row[k]].room++;
    for (int i = 0; i < s->m; i++)
        lines_open(&r->rows, i, r->rows.at[i].room);
    for (int j = 0; j < s->total; j++) {
        r->priced[j] = is_priced(s, j);
        /* Each row fills from both ends. */
        for (int k = s->M.colptr[j]; k < s->M.colptr[j + 1]; k++) {
            line *at = &r->rows.at[s->M.row[k]];
            const int place = r->place[k] = at->start + (r->priced[j] ? at->count++ : --at->room);
            r->origin[place] = k;
            r->rows.index[place] = j;
            r->rows.val[place] = s->M.val[k];
        }
    }
    return true;
}

void row_copy_update(tableau *s, int j)
{
    row_copy *r = &s->by_rows;
    const bool priced = is_priced(s, j);
    if (!r->priced || priced == r->priced[j])
        return;
    r->priced[j] = priced;
    for (int k = s->M.colptr[j]; k < s->M.colptr[j + 1]; k++) {
        line *at = &r->rows.at[s->M.row[k]];
        const int from = r->place[k], to = at->start + (priced ? at->count++ : --at->count);
        r->rows.index[from] = r->rows.index[to];
        r->rows.val[from] = r->rows.val[to];
        r->origin[from] = r->origin[to];
        r->place[r->origin[from]] = from;
        r->rows.index[to] = j;
        r->rows.val[to] = s->M.val[k];
        r->origin[to] = k;
        r->place[k] = to;
    }
}

/* Moves the sum of variable j to the row, unless it is negligible. */
static inline void collect(packed *row, double *sums, int j)
{
    const double sum = sums[j];
    sums[j] = 0.0;
    row->index[row->count] = j;
    row->val[row->count] = sum;
    row->count += fabs(sum) > NEGLIGIBLE;
}

void tableau_price(tableau *s)
{
    const lines rows = s->by_rows.rows;
    const packed rho = s->rho;
    double *sums = s->by_rows.sums;
    packed row = {0, s->row.index, s->row.val};
    int work = 0;
    for (int k = 0; k < rho.count; k++)
        work += rows.at[rho.index[k]].count;

    const int total = s->total;
    if (work < LIST_BELOW * total) {
        int listed = 0;
        for (int k = 0; k < rho.count; k++) {
            const packed v = lines_get(&rows, rho.index[k]);
            const double times = rho.val[k];
            for (int e = 0; e < v.count; e++) {
                const int j = row.index[listed++] = v.index[e];
                sums[j] += times * v.val[e];
            }
        }
        for (int k = 0; k < listed; k++)
            collect(&row, sums, row.index[k]);
    } else {
        for (int k = 0; k < rho.count; k++) {
            const packed v = lines_get(&rows, rho.index[k]);
            const double times = rho.val[k];
            for (int e = 0; e < v.count; e++)
                sums[v.index[e]] += times * v.val[e];
        }
        for (int j = 0; j < total; j++)
            collect(&row, sums, j);
    }
    s->row.count = row.count;
}

void tableau_compute_row(tableau *s, int position)
{
    lu_btran_leaving(&s->factors, position, &s->rho);
    tableau_price(s);
}

void tableau_compute_column(tableau *s, int j, bool with_tau)
{
    const packed column = packed_column(&s->M, j);
    lu_ftran_entering(&s->factors, &column, &s->column, with_tau ? &s->rho : NULL, with_tau ? s->tau : NULL);
}

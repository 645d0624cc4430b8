/* Assembling, factoring and solving the Newton system. */
#include "ipm/saddle_layout.h"

#include "linalg/vector.h"

/* A pivot this small beside its diagonal entry is rounding: its row depends on the others. */
static const double DEPENDENT_PIVOT = 1e-16;
static const double DROPPED_PIVOT = 1e100;
/* Each pivot grows by this share of its terms, which is just past their rounding. */
static const double RELATIVE_SHIFT = 1e-15;
/* A kept column and its rows may be pivots in any order, so the error of one's regularisation and the
 * rounding that the other's causes are balanced near the square root of the precision. An eliminated
 * column needs only enough to bound the spread of D. */
static const double KEPT_REGULARISATION = 1e-9, ELIMINATED_REGULARISATION = 1e-12;
enum { SOLVES_PER_ITERATION = 4 };

saddle *saddle_new(context *ctx, arena *a, const csc *Q, const csc *A)
{
    saddle *k = ARENA_NEW(a, saddle, 1);
    if (!k || !saddle_choose_form(ctx, a, Q, A, &k->form) ||
        !(k->factor = ldl_analyse(ctx, a, &k->form.K, &k->form.order)))
        return NULL;
    const int n = k->n = A->cols, m = k->m = A->rows, kept = k->form.kept;
    k->ctx = ctx;
    k->arena = a;
    k->Q = Q;
    k->A = A;
    k->sign = ARENA_NEW(a, signed char, kept + m);
    k->Q_diagonal = ARENA_NEW(a, double, n);
    k->D = ARENA_NEW(a, double, n);
    k->meets_kept = ARENA_NEW(a, bool, m);
    k->reduced = ARENA_NEW(a, double, kept + m);
    k->scaled_residual = ARENA_NEW(a, double, n + m);
    k->kept_column = ARENA_NEW(a, int, kept);
    if (a->failed)
        return NULL;
    for (int i = 0; i < kept + m; i++)
        k->sign[i] = i < kept ? -1 : 1;
    for (int j = 0; j < n; j++) {
        k->Q_diagonal[j] = csc_entry(Q, j, j);
        if (k->form.place[j] < 0)
            continue;
        k->kept_column[k->form.place[j]] = j;
        for (int e = A->colptr[j]; e < A->colptr[j + 1]; e++)
            k->meets_kept[A->row[e]] = true;
    }
    return k;
}

/* Times are in rough nanoseconds. */
static double factor_time(const saddle *k)
{
    const ldl_cost L = ldl_cost_of(k->factor);
    return L.flops / 30 + 8 * L.nonzeros + k->form.products + 30.0 * k->form.K.cols;
}

static double solve_time(const saddle *k)
{
    return 1.5 * ldl_cost_of(k->factor).nonzeros + 2.0 * csc_nonzeros(k->A) + 20.0 * (k->n + k->m) + 1;
}

double saddle_factor_to_solve(const saddle *k)
{
    return factor_time(k) / solve_time(k);
}

double saddle_price_of_precision(const saddle *k)
{
    const ldl_cost L = k->form.order.cost;
    const budget *b = &k->ctx->budget;
    const double in_A = csc_nonzeros(k->A), entries = L.nonzeros + in_A;
    const double bytes = precise_bytes(k->n + k->m, entries, in_A + csc_nonzeros(k->Q));
    if (k->precise || (b->limit && (double)b->used + bytes > (double)b->limit))
        return INFINITY;
    const double precise_time = 1.5 * L.flops + 3.0 * k->form.products + 40.0 * entries;
    return 1.0 + precise_time / (factor_time(k) + SOLVES_PER_ITERATION * solve_time(k));
}

bool saddle_sharpen(saddle *k)
{
    const saddle_form *f = &k->form;
    const int eliminated = k->n - f->kept;
    int *order = ARENA_NEW(k->arena, int, k->n + k->m);
    if (k->arena->failed)
        return false;
    for (int j = 0, count = 0; j < k->n; j++)
        if (f->place[j] < 0)
            order[count++] = j;
    for (int step = 0; step < f->K.cols; step++) {
        const int at = f->order.tree.perm[step];
        order[eliminated + step] = at < f->kept ? k->kept_column[at] : eliminated + at;
    }
    return (k->precise = precise_new(k->ctx, k->arena, k->Q, k->A, order)) != NULL;
}

/* Column i of A_E D A_E', summed in `sum`, which is left as zeros. */
static void assemble_normal_column(saddle *k, int i, double *sum)
{
    const saddle_form *f = &k->form;
    const csc *A = k->A;
    for (int e = f->row_start[i]; e < f->row_start[i + 1]; e++) {
        const row_entry entry = f->entries[e];
        const double t = entry.val * k->D[entry.column];
        for (int at = entry.at; at < A->colptr[entry.column + 1]; at++)
            sum[A->row[at]] += t * A->val[at];
    }
    for (int at = f->K.colptr[f->kept + i]; at < f->K.colptr[f->kept + i + 1]; at++) {
        f->K.val[at] = sum[f->K.row[at] - f->kept];
        sum[f->K.row[at] - f->kept] = 0.0;
    }
}

bool saddle_factor(saddle *k, const double *diagonal, double balance)
{
    const saddle_form *f = &k->form;
    k->diagonal = diagonal;
    if (k->precise)
        return precise_factor(k->precise, diagonal, balance);
    for (int j = 0; j < k->n; j++) {
        const double pivot = k->Q_diagonal[j] + diagonal[j];
        if (f->place[j] < 0)
            k->D[j] = 1.0 / (pivot + ELIMINATED_REGULARISATION / balance);
        else
            f->K.val[f->K.colptr[f->place[j]]] = -(pivot + KEPT_REGULARISATION / balance);
    }
    vec_zero(k->m, k->reduced);
    for (int i = 0; i < k->m; i++) {
        assemble_normal_column(k, i, k->reduced);
        double *pivot = &f->K.val[f->K.colptr[f->kept + i]];
        *pivot += RELATIVE_SHIFT * *pivot + diagonal[k->n + i] +
                  (k->meets_kept[i] ? KEPT_REGULARISATION * balance : 0.0);
    }
    const ldl_pivoting rule = {.sign = k->sign,
                               .relative = DEPENDENT_PIVOT,
                               .replacement = DROPPED_PIVOT,
                               .cancellation = f->kept ? RELATIVE_SHIFT : 0.0};
    return ldl_factor(k->factor, f->K.val, &rule, NULL);
}

/* dy -= A_E D g. Rows tend to be longer than columns, so both products go by rows. D is zero on the kept
 * columns. */
static void eliminate(const saddle *k, const double *g, double *restrict Dg, double *restrict dy)
{
    const int *start = k->form.row_start;
    const row_entry *entries = k->form.entries;
    for (int j = 0; j < k->n; j++)
        Dg[j] = k->D[j] * g[j];
    for (int i = 0; i < k->m; i++) {
        double sum = 0.0;
        for (int e = start[i]; e < start[i + 1]; e++)
            sum += entries[e].val * Dg[entries[e].column];
        dy[i] -= sum;
    }
}

/* dx = D (g + A_E' dy). */
static void recover(const saddle *k, const double *g, const double *dy, double *restrict dx)
{
    const int *start = k->form.row_start;
    const row_entry *entries = k->form.entries;
    vec_copy(k->n, g, dx);
    for (int i = 0; i < k->m; i++)
        for (int e = start[i]; e < start[i + 1]; e++)
            dx[entries[e].column] += entries[e].val * dy[i];
    for (int j = 0; j < k->n; j++)
        dx[j] *= k->D[j];
}

void saddle_solve(saddle *k, const double *rhs, double *d)
{
    if (k->precise) {
        precise_solve(k->precise, rhs, d);
        return;
    }
    const int kept = k->form.kept;
    double *u = k->reduced, *dy = u + kept;
    for (int at = 0; at < kept; at++)
        u[at] = -rhs[k->kept_column[at]];
    vec_copy(k->m, rhs + k->n, dy);
    eliminate(k, rhs, d, dy);
    ldl_solve(k->factor, u);
    recover(k, rhs, dy, d);
    for (int at = 0; at < kept; at++)
        d[k->kept_column[at]] = u[at];
    vec_copy(k->m, dy, d + k->n);
}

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

saddle *saddle_new(context *ctx, arena *a, const csc *Q, const csc *A)
{
    saddle *k = ARENA_NEW(a, saddle, 1);
    if (!k || !saddle_choose_form(ctx, a, Q, A, &k->form) ||
        !(k->factor = ldl_analyse(ctx, a, &k->form.K, &k->form.order)))
        return NULL;
    const int n = k->n = A->cols, m = k->m = A->rows, kept = k->form.kept;
    k->Q = Q;
    k->A = A;
    k->sign = ARENA_NEW(a, signed char, kept + m);
    k->Q_diagonal = ARENA_NEW(a, double, n);
    k->D = ARENA_NEW(a, double, n);
    k->meets_kept = ARENA_NEW(a, bool, m);
    k->reduced = ARENA_NEW(a, double, kept + m);
    k->residual = ARENA_NEW(a, double, n + m);
    k->scaled_residual = ARENA_NEW(a, double, n + m);
    for (int d = 0; d < KRYLOV_DIRECTIONS; d++) {
        k->direction[d] = ARENA_NEW(a, double, n + m);
        k->image[d] = ARENA_NEW(a, double, n + m);
    }
    if (a->failed)
        return NULL;
    for (int i = 0; i < kept + m; i++)
        k->sign[i] = i < kept ? -1 : 1;
    for (int j = 0; j < n; j++) {
        k->Q_diagonal[j] = csc_entry(Q, j, j);
        for (int e = A->colptr[j]; k->form.place[j] >= 0 && e < A->colptr[j + 1]; e++)
            k->meets_kept[A->row[e]] = true;
    }
    return k;
}

double saddle_factor_to_solve(const saddle *k)
{
    /* Rough nanoseconds. */
    const ldl_cost L = ldl_cost_of(k->factor);
    const double factor = L.flops / 30 + 8 * L.nonzeros + k->form.products + 30.0 * k->form.K.cols;
    return factor / (1.5 * L.nonzeros + 2.0 * csc_nonzeros(k->A) + 20.0 * (k->n + k->m) + 1);
}

/* Column i of A_E D A_E', summed in `sum`, which is left as zeros. */
static void assemble_normal_column(saddle *k, int i, double *sum)
{
    const saddle_form *f = &k->form;
    const csc *A = k->A;
    for (int e = f->row_start[i]; e < f->row_start[i + 1]; e++) {
        const row_entry entry = f->entries[e];
        const double t = A->val[entry.at] * k->D[entry.column];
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

void saddle_solve(saddle *k, const double *rhs, double *d)
{
    const int *place = k->form.place;
    double *u = k->reduced, *dy = u + k->form.kept;
    vec_copy(k->m, rhs + k->n, dy);
    for (int j = 0; j < k->n; j++) {
        if (place[j] < 0)
            csc_add_column(k->A, j, -k->D[j] * rhs[j], dy);
        else
            u[place[j]] = -rhs[j];
    }
    ldl_solve(k->factor, u);
    for (int j = 0; j < k->n; j++)
        d[j] = place[j] < 0 ? k->D[j] * (rhs[j] + csc_column_dot(k->A, j, dy)) : u[place[j]];
    vec_copy(k->m, dy, d + k->n);
}

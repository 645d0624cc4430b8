#include "conic/kkt_state.h"
#include "linalg/cholesky.h"
#include "linalg/vector.h"

/* Added to the diagonal. What has a pivot of its own needs less: a variable that a condensed row holds, and
 * an inequality. One in a psd cone must keep the least eigenvalues of the Schur complement. */
static const double FREE_REGULARISATION = 1e-8, HELD_REGULARISATION = 1e-12, MATRIX_REGULARISATION = 1e-30;
static const double EQUATION_REGULARISATION = 3e-8, INEQUALITY_REGULARISATION = 1e-12;

/* Each diagonal entry, and each pivot, is pushed past its own rounding by these shares. After a free
 * variable or an equation is eliminated, a pivot's terms are as large as 1 over that one's regularisation,
 * so less of it above would mean a greater push here. */
static const double DIAGONAL_ROUNDING = 1e-15, PIVOT_ROUNDING = 3e-16;

/* A pivot that is still lost drops its equation. */
static const ldl_pivoting PIVOTING = {.tiny = 1e-30, .relative = 1e-16, .replacement = 1e30};

/* LU cannot be interrupted, and a larger one would take too long. */
enum { LARGEST_PIVOTED = 1200 };

/* The matrix is held dense if it is this small, or sparsity would save less than this share of the work. */
enum { SMALL_ORDER = 40 };
static const double DENSE_SHARE = 0.3;

/* What the nt direction and the arena's own blocks add to the precise factorisation's memory. */
static const double NT_COPIES = 24.0, SLACK_ENTRIES = 2e5;

static bool use_dense(kkt *w, arena *a)
{
    w->purpose = FILL_DENSE;
    if (!dense_new(w->ctx, a, w->order, w->f->n, &w->dense))
        return false;
    w->dense.pivoted = w->f->direction == PSD_AHO;
    return true;
}

static bool choose_by_pattern(kkt *w, arena *a, arena *scratch, int largest_clique)
{
    ldl_order order;
    if (!kkt_find_pattern(w, a, scratch) || !ldl_order_quickly(w->ctx, scratch, &w->K, &order) ||
        !ldl_improve_order(w->ctx, &w->K, &order))
        return false;
    if (w->schur && !w->spiked && order.cost.flops > DENSE_SHARE * pow(w->order, 3) / 3.0)
        return use_dense(w, a);
    w->clique = ARENA_SPARSE(a, double, matrix_entries(largest_clique));
    w->identity = ARENA_NEW(a, int, largest_clique);
    if (a->failed)
        return false;
    for (int i = 0; i < largest_clique; i++)
        w->identity[i] = i;
    w->factor = ldl_analyse(w->ctx, a, &w->K, &order);
    return w->factor != NULL;
}

static bool choose_storage(kkt *w, arena *a)
{
    const form *f = w->f;
    int largest = 0;
    double clique_entries = 0.0;
    for (int k = f->first_psd, count; k < f->cone_count; k++) {
        schur_variables(w->schur, k, &count);
        largest = int_max(largest, count);
        clique_entries += (double)count * count;
    }
    const bool filled = w->order <= SMALL_ORDER || pow(largest, 3) > DENSE_SHARE * pow(w->order, 3) ||
                        clique_entries > 2.0 * w->order * w->order;
    if (w->schur && (f->direction == PSD_AHO || (filled && !w->spiked)))
        return use_dense(w, a);
    if (!budget_allows(&w->ctx->budget, clique_entries * (double)sizeof(double), "the Schur complement"))
        return false;
    arena scratch = context_arena(w->ctx);
    const bool chosen = choose_by_pattern(w, a, &scratch, largest);
    arena_free(&scratch);
    w->K.row = NULL;
    return chosen && (!w->factor || kkt_allocate_values(w, a));
}

static void set_regularisation(kkt *w)
{
    const form *f = w->f;
    memset(w->sign, 1, f->n);
    memset(w->sign + f->n, -1, f->kept_rows);
    vec_fill(f->n, FREE_REGULARISATION, w->regularisation);
    for (int i = f->kept_rows; i < f->rows; i++)
        for (int p = f->At.colptr[i]; p < f->At.colptr[i + 1]; p++)
            w->regularisation[f->At.row[p]] =
                i < f->vector_rows ? HELD_REGULARISATION : MATRIX_REGULARISATION;
    for (const cone_block *k = f->cones; k < f->cones + f->kept_cones; k++)
        vec_fill(k->size,
                 k->about.type == OPTIM_CONE_ZERO ? -EQUATION_REGULARISATION : -INEQUALITY_REGULARISATION,
                 w->regularisation + f->n + k->at);
}

void kkt_allow_for_dependence(kkt *w)
{
    for (int j = 0; j < w->f->n; j++)
        w->regularisation[j] = larger(w->regularisation[j], FREE_REGULARISATION);
}

kkt *kkt_new(context *ctx, arena *a, const form *f)
{
    kkt *w = ARENA_NEW(a, kkt, 1);
    if (!w)
        return NULL;
    *w = (kkt){.ctx = ctx, .f = f};
    size_t room = 0;
    for (int index = 0; index < f->first_psd; index++) {
        const cone_block *k = &f->cones[index];
        const size_t needed = (size_t)k->size * (k->shape == SHAPE_BLOCK    ? k->size
                                                 : k->shape == SHAPE_SPIKED ? 3
                                                                            : 1);
        room = needed > room ? needed : room;
        w->spiked += k->shape == SHAPE_SPIKED;
    }
    w->order = f->n + f->kept_rows + 2 * w->spiked;
    w->hessian = ARENA_NEW(a, double, room);
    w->sign = ARENA_NEW(a, signed char, w->order);
    w->regularisation = ARENA_NEW(a, double, w->order);
    if (a->failed)
        return NULL;
    set_regularisation(w);
    if (f->first_psd < f->cone_count) {
        w->schur = schur_new(ctx, a, f);
        if (!w->schur)
            return NULL;
    }
    return choose_storage(w, a) ? w : NULL;
}

precise_cost kkt_precise_cost(const kkt *w)
{
    const double n = w->f->n, rows = form_packed_rows(w->f), order = w->order;
    if (!w->schur || w->spiked || w->dense.B || n == 0)
        return (precise_cost){INFINITY, INFINITY};
    return (precise_cost){2.0 * rows * n * n + pow(order, 3) / 3.0,
                          sizeof(double) * (rows * (n + NT_COPIES) + 3.0 * order * order + SLACK_ENTRIES)};
}

bool kkt_start_pivoting(kkt *w)
{
    if (w->factor || w->dense.pivoted || w->dense.B || w->f->kept_rows == 0 || w->order > LARGEST_PIVOTED)
        return false;
    return w->dense.pivoted = true;
}

void kkt_end_precise(kkt *w)
{
    w->dense.B = NULL;
}

bool kkt_is_precise(const kkt *w)
{
    return w->dense.B != NULL;
}

bool kkt_make_precise(kkt *w, arena *a)
{
    if (w->factor && !use_dense(w, a))
        return false;
    w->factor = NULL;
    w->dense.pivoted = false;
    return dense_add_root(a, form_packed_rows(w->f), &w->dense);
}

/* ---- Factoring and solving ---- */

int kkt_order(const kkt *w)
{
    return w->order;
}

double kkt_factor_cost(const kkt *w)
{
    const double n = w->order;
    const ldl_cost cost = w->factor ? ldl_cost_of(w->factor) : (ldl_cost){n * n / 2.0, n * n * n / 3.0};
    return cost.flops / (4.0 * cost.nonzeros + 1.0);
}

bool kkt_factor(kkt *w, double boost, double balance)
{
    const size_t n = w->order;
    kkt_assemble(w);
    for (size_t j = 0; j < n; j++) {
        double *diagonal = w->factor ? &w->K.val[w->K.colptr[j]] : &w->dense.K[j + j * n];
        *diagonal += boost * (w->regularisation[j] * (w->sign[j] > 0 ? balance : 1.0 / balance) +
                              DIAGONAL_ROUNDING * *diagonal);
    }
    if (!w->factor)
        return !context_interrupted(w->ctx) && dense_factor(&w->dense);
    ldl_pivoting pivoting = PIVOTING;
    pivoting.sign = w->sign;
    pivoting.cancellation = boost * PIVOT_ROUNDING;
    ldl_report report;
    return ldl_factor(w->factor, w->K.val, &pivoting, &report);
}

void kkt_solve_half(const kkt *w, double *b)
{
    cholesky_solve(w->ctx, w->f->n, w->dense.K, w->order, false, b);
}

void kkt_solve(kkt *w, int count, double *const *b)
{
    for (int k = 0; k < count; k++) {
        vec_zero(2 * w->spiked, b[k] + w->f->n + w->f->kept_rows);
        if (!w->factor)
            dense_solve(&w->dense, b[k]);
    }
    if (w->factor)
        ldl_solve_many(w->factor, count, b);
}

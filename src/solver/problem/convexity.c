#include "problem/convexity.h"

#include "linalg/ldl.h"
#include "linalg/vector.h"

/* Shifts of Q scaled to a unit diagonal: one that only hides rounding in the factorisation, and one,
 * relative to the largest eigenvalue, that hides rounding in the data. */
static const double ROUNDING_SHIFT = 1e-11, DATA_SHIFT = 1e-5;
/* Replacing a pivot by this leaves its column out of the factor. */
static const double DROPPED_PIVOT = 1e100;
/* A pivot of the unit-diagonal matrix this small is a zero. */
static const double ZERO_PIVOT = 1e-13;
enum { POWER_ITERATIONS = 30 };

/* The lower triangle of Q scaled to a unit diagonal. Each column starts with its diagonal entry. */
typedef struct {
    csc half;
    double *root; /* of Q's diagonal */
    ldl *factor;
} unit_matrix;

/* What the diagonal alone shows. Returns false if it settles nothing. */
static bool settled_by_diagonal(const csc *Q, convexity *out)
{
    bool dominant = true;
    for (int j = 0; j < Q->cols; j++) {
        double sum = 0.0;
        for (int k = Q->colptr[j]; k < Q->colptr[j + 1]; k++)
            sum += fabs(Q->val[k]);
        const double diagonal = csc_entry(Q, j, j);
        if (sum > 0 && diagonal <= 0) {
            *out = NOT_CONVEX;
            return true;
        }
        dominant &= sum <= (2.0 + ROUNDING_SHIFT) * diagonal;
    }
    *out = CONVEX;
    return dominant;
}

static bool unit_matrix_of(context *ctx, arena *a, const csc *Q, unit_matrix *u)
{
    const int n = Q->cols;
    u->root = ARENA_NEW(a, double, n);
    if (!csc_new(a, n, n, csc_nonzeros(Q) / 2 + n, &u->half))
        return false;
    for (int j = 0; j < n; j++)
        u->root[j] = sqrt(csc_entry(Q, j, j));
    for (int j = 0, count = 0; j < n; u->half.colptr[++j] = count) {
        u->half.row[count] = j;
        u->half.val[count++] = 1.0;
        for (int k = Q->colptr[j]; k < Q->colptr[j + 1]; k++) {
            if (Q->row[k] > j && Q->val[k] != 0.0) {
                u->half.row[count] = Q->row[k];
                u->half.val[count++] = Q->val[k] / u->root[j] / u->root[Q->row[k]];
            }
        }
    }
    return (u->factor = ldl_analyse(ctx, a, &u->half, NULL)) != NULL;
}

static void set_diagonal(unit_matrix *u, double value)
{
    for (int j = 0; j < u->half.cols; j++)
        u->half.val[u->half.colptr[j]] = value;
}

static bool definite_when_shifted(unit_matrix *u, double shift)
{
    ldl_report report;
    set_diagonal(u, 1.0 + shift);
    return ldl_factor(u->factor, u->half.val, &(ldl_pivoting){.replacement = DROPPED_PIVOT}, &report) &&
           report.replaced == 0;
}

/* From below, by the power method. */
static double largest_eigenvalue(arena *a, unit_matrix *u)
{
    const int n = u->half.cols;
    double *x = ARENA_NEW(a, double, n), *y = ARENA_NEW(a, double, n), largest = 1.0;
    if (a->failed)
        return largest;
    set_diagonal(u, 1.0);
    for (int j = 0; j < n; j++)
        y[j] = 0.5 + sin(j + 1.0);
    for (int k = 0; k < POWER_ITERATIONS; k++) {
        vec_copy(n, y, x);
        vec_scale(n, 1.0 / vec_norm(n, x), x);
        vec_zero(n, y);
        csc_add_symmetric_product(&u->half, 1.0, x, y);
        largest = larger(vec_dot(n, x, y), largest);
    }
    return largest;
}

bool convexity_of(context *ctx, const csc *Q, convexity *out)
{
    if (settled_by_diagonal(Q, out))
        return true;
    arena scratch = context_arena(ctx);
    unit_matrix u;
    if (unit_matrix_of(ctx, &scratch, Q, &u) && !definite_when_shifted(&u, ROUNDING_SHIFT))
        *out = definite_when_shifted(&u, DATA_SHIFT * largest_eigenvalue(&scratch, &u)) ? NEARLY_CONVEX
                                                                                        : NOT_CONVEX;
    arena_free(&scratch);
    return !context_ended(ctx);
}

/* Whether F'F has a unit diagonal wherever Q has one: it does not when a dropped pivot mattered, or when
 * a tiny one was kept and blew up the rest. */
static bool reproduces_diagonal(const unit_matrix *u, const csc *F, double shift)
{
    for (int j = 0; j < F->cols; j++) {
        const double *column = F->val + F->colptr[j];
        const double square = vec_dot(csc_column_length(F, j), column, column);
        if (u->root[j] > 0 && !(fabs(square - 1.0) <= ROUNDING_SHIFT + 2.0 * shift))
            return false;
    }
    return true;
}

/* Without pivoting, a singular matrix may need a shift; this takes the least that works. */
static bool unit_square_root(context *ctx, arena *scratch, unit_matrix *u, csc *F)
{
    const ldl_pivoting dropping = {.tiny = ZERO_PIVOT, .replacement = DROPPED_PIVOT};
    double shift = 0.0;
    while (shift < 1.0) {
        set_diagonal(u, 1.0 + shift);
        for (int j = 0; j < u->half.cols; j++)
            if (u->root[j] == 0.0)
                u->half.val[u->half.colptr[j]] = 0.0;
        ldl_report report;
        if (ldl_factor(u->factor, u->half.val, &dropping, &report) &&
            ldl_square_root(u->factor, scratch, F) && reproduces_diagonal(u, F, shift))
            return true;
        arena_free(scratch);
        if (context_ended(ctx))
            return false;
        shift = larger(10.0 * shift, 10.0 * ZERO_PIVOT);
    }
    return error_set(ctx->error, OPTIM_INVALID, "the quadratic form is not convex");
}

bool convexity_square_root(context *ctx, arena *a, const csc *Q, csc *F)
{
    arena scratch = context_arena(ctx), attempts = context_arena(ctx);
    unit_matrix u;
    csc unit_root;
    const bool done = unit_matrix_of(ctx, &scratch, Q, &u) &&
                      unit_square_root(ctx, &attempts, &u, &unit_root) && csc_copy(a, &unit_root, F);
    for (int j = 0; done && j < F->cols; j++)
        vec_scale(csc_column_length(F, j), u.root[j], F->val + F->colptr[j]);
    arena_free(&attempts);
    arena_free(&scratch);
    return done;
}

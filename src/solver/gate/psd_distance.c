#include "gate/psd_distance.h"

#include <float.h>
#include <lapacke.h>

#include "linalg/cholesky.h"
#include "linalg/lanczos.h"
#include "linalg/vector.h"
#include "problem/problem.h"

enum { WORK_PER_ORDER = 64, INTEGERS_PER_ORDER = 10, LEAST_ESTIMATED_ORDER = 256, MOST_SHIFTS = 3 };
_Static_assert((int)WORK_PER_ORDER > (int)LANCZOS_MOST_STEPS, "the Lanczos basis fits in LAPACK's space");

/* Shifts, as shares of the largest entry. The first is a little past the usual violation. */
static const double FIRST_SHIFT = 3e-8, SHIFT_GROWTH = 300.0;

/* An estimate stands if the matrix is definite once shifted this much further, and past its rounding. */
static const double MARGIN = 1e-3, ROUNDINGS = 4.0;
static const double RESIDUAL_SHARE = 1e-2;

/* The rows and columns of s that have an entry off the diagonal. */
typedef struct {
    int order, n;
    const double *s;
    const psd_workspace *w;
    double shift; /* of the factor in w->matrix */
} coupled_part;

bool psd_workspace_new(arena *a, int largest_order, psd_workspace *out)
{
    const size_t n = largest_order, for_lapack = n * WORK_PER_ORDER,
                 for_factors = cholesky_scratch(largest_order);
    *out = (psd_workspace){
        .matrix = ARENA_SPARSE(a, double, (n * n)),
        .eigenvalues = ARENA_NEW(a, double, n),
        .work = ARENA_NEW(a, double, for_lapack > for_factors ? for_lapack : for_factors),
        .coupled = ARENA_NEW(a, int, n),
        .integers = ARENA_NEW(a, int, (n * INTEGERS_PER_ORDER)),
    };
    return !a->failed;
}

/* Lists the coupled indices, and returns the distance of the others. */
static double set_apart(coupled_part *p)
{
    int *coupled = p->w->coupled;
    double distance = 0.0;
    memset(coupled, 0, (size_t)p->order * sizeof *coupled);
    for (int j = 0; j < p->order; j++) {
        const double *column = p->s + psd_index(p->order, j, j) - j;
        int any = coupled[j];
        for (int i = j + 1; i < p->order; i++) {
            coupled[i] |= column[i] != 0.0;
            any |= column[i] != 0.0;
        }
        if (any)
            coupled[p->n++] = j;
        else
            distance = worse(distance, -column[j]);
    }
    return distance;
}

static void unpack(const coupled_part *p, double shift)
{
    const int *coupled = p->w->coupled;
    for (int j = 0; j < p->n; j++) {
        const double *from = p->s + psd_index(p->order, coupled[j], coupled[j]) - coupled[j];
        double *to = p->w->matrix + (size_t)j * p->n;
        to[j] = from[coupled[j]] + shift;
        for (int i = j + 1; i < p->n; i++)
            to[i] = from[coupled[i]] * M_SQRT1_2;
    }
}

static bool is_definite(coupled_part *p, double shift)
{
    const psd_workspace *w = p->w;
    p->shift = shift;
    for (context *ctx = w->ctx;; ctx = NULL) {
        unpack(p, shift);
        if (cholesky_factor(ctx, p->n, w->matrix, w->work))
            return true;
        if (!ctx || !context_ended(ctx))
            return false;
    }
}

/* S (S + shift I)^-1, whose spectrum spreads out the eigenvalues of S that are near 0. */
static void apply_fraction(const void *self, const double *in, double *out)
{
    const coupled_part *p = self;
    vec_copy(p->n, in, out);
    cholesky_solve(p->w->ctx, p->n, p->w->matrix, p->n, false, out);
    cholesky_solve(p->w->ctx, p->n, p->w->matrix, p->n, true, out);
    vec_sum(p->n, in, -p->shift, out, out);
}

/* A Ritz value bounds the distance from below, and a factorisation from above. Returns the upper bound, or
 * NaN unless they meet. */
static double bracketed_distance(coupled_part *p)
{
    const int rows = psd_index(p->order, p->order - 1, p->order - 1) + 1;
    const double rounding = ROUNDINGS * DBL_EPSILON * vec_norm(rows, p->s);
    double shift = FIRST_SHIFT * vec_largest(rows, p->s);
    for (int k = 0; k < MOST_SHIFTS; k++) {
        if (!is_definite(p, shift)) {
            shift *= SHIFT_GROWTH;
            continue;
        }
        const symmetric_operator fraction = {p->n, apply_fraction, p};
        const ritz_value least = lanczos_least(&fraction, -rounding / shift, RESIDUAL_SHARE, p->w->work);
        const double distance = (1.0 + MARGIN) * larger(0.0, shift * least.value / (least.value - 1.0));
        if (is_definite(p, distance + rounding))
            return distance;
        shift = larger(2.0 * distance, shift / SHIFT_GROWTH);
    }
    return NAN;
}

static double distance_by_lapack(const coupled_part *p)
{
    const psd_workspace *w = p->w;
    int found = 0, support[2];
    double no_vectors = 0.0;
    unpack(p, 0.0);
    const int failure = LAPACKE_dsyevr_work(
        LAPACK_COL_MAJOR, 'N', 'I', 'L', p->n, w->matrix, p->n, 0.0, 0.0, 1, 1, 0.0, &found, w->eigenvalues,
        &no_vectors, 1, support, w->work, p->n * WORK_PER_ORDER, w->integers, p->n * INTEGERS_PER_ORDER);
    return failure || found < 1 ? INFINITY : -w->eigenvalues[0];
}

double psd_distance(int order, const double *s, const psd_workspace *work)
{
    coupled_part p = {.order = order, .s = s, .w = work};
    const double apart = set_apart(&p);
    /* Most candidates are inside, which a Cholesky factor shows far sooner than an eigenvalue. */
    if (p.n == 0 || is_definite(&p, 0.0))
        return apart;
    const double bracketed = p.n >= LEAST_ESTIMATED_ORDER ? bracketed_distance(&p) : NAN;
    return worse(apart, isnan(bracketed) ? distance_by_lapack(&p) : bracketed);
}

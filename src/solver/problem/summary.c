#include "problem/summary.h"

#include "linalg/vector.h"

/* Past this ratio between entries, a double no longer holds the small ones to the default tolerance. */
static const double WIDE_RANGE = 1e9;

static void widen(optim_spread *spread, int n, const double *values)
{
    for (int i = 0; i < n; i++) {
        const double size = fabs(values[i]);
        if (size > 0 && isfinite(size)) {
            spread->least = spread->greatest > 0 ? smaller(size, spread->least) : size;
            spread->greatest = larger(size, spread->greatest);
        }
    }
}

static void warn_if_wide(context *ctx, optim_spread spread, const char *what)
{
    if (spread.greatest > WIDE_RANGE * spread.least)
        context_warn(ctx, "the %s range from %.0e to %.0e; other units may give a more accurate answer", what,
                     spread.least, spread.greatest);
}

void summary_describe(context *ctx, const problem *p, optim_summary *out)
{
    out->problem_class = problem_class(p);
    out->variables = p->n;
    out->rows = p->m;
    out->cone_rows = p->p;
    out->cones = p->cone_count;
    out->nonzeros = (int64_t)csc_nonzeros(&p->A) + csc_nonzeros(&p->G);
    out->quadratic_nonzeros = csc_nonzeros(&p->Q);
    widen(&out->matrix, csc_nonzeros(&p->A), p->A.val);
    widen(&out->matrix, csc_nonzeros(&p->G), p->G.val);
    widen(&out->cost, p->n, p->c);
    widen(&out->quadratic, csc_nonzeros(&p->Q), p->Q.val);
    widen(&out->bounds, p->n, p->lower);
    widen(&out->bounds, p->n, p->upper);
    widen(&out->right_hand_side, p->m, p->row_lower);
    widen(&out->right_hand_side, p->m, p->row_upper);
    widen(&out->right_hand_side, p->p, p->h);
    warn_if_wide(ctx, out->matrix, "matrix entries");
    warn_if_wide(ctx, out->cost, "costs");
    warn_if_wide(ctx, out->quadratic, "entries of Q");
    warn_if_wide(ctx, out->bounds, "bounds");
    warn_if_wide(ctx, out->right_hand_side, "right-hand sides");
}

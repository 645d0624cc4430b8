/* The big-M method. For a start x = s = r 1, y = 0, and with M = r^2, it solves
 *
 *     minimise c'x + M a   subject to   A x + (b - r A 1) a = b,   (r 1 - c)'x + t = r (r 1 - c)'1 + M.
 *
 * The artificial variable a = 1 makes the start feasible, and the last row does the same for the dual, with
 * a multiplier of -1. Every product is then M. If M is large enough, both vanish at the optimum. */
#include "classic/path.h"
#include "linalg/vector.h"

/* Each is tried in turn: a larger one is more often enough, and costs digits. */
static const double RADII[] = {1e3, 1e6, 1e9};

/* The slack t is column n, and the artificial variable, whose column is dense, comes last. */
static bool enlarge(arena *a, const standard_lp *lp, double r, standard_lp *out)
{
    const int n = lp->A.cols, m = lp->A.rows;
    *out = (standard_lp){.b = ARENA_NEW(a, double, m + 1), .c = ARENA_NEW(a, double, n + 2)};
    double *residual = ARENA_COPY(a, double, lp->b, m);
    triplet *entries = ARENA_NEW(a, triplet, (int64_t)csc_nonzeros(&lp->A) + n + m + 1);
    size_t count = 0;
    if (!entries)
        return false;
    vec_copy(m, lp->b, out->b);
    vec_copy(n, lp->c, out->c);
    out->b[m] = out->c[n + 1] = r * r;
    for (int j = 0; j < n; j++) {
        for (int k = lp->A.colptr[j]; k < lp->A.colptr[j + 1]; k++)
            entries[count++] = (triplet){lp->A.row[k], j, lp->A.val[k]};
        entries[count++] = (triplet){m, j, r - lp->c[j]};
        out->b[m] += r * (r - lp->c[j]);
        csc_add_column(&lp->A, j, -r, residual);
    }
    entries[count++] = (triplet){m, n, 1.0};
    for (int i = 0; i < m; i++)
        entries[count++] = (triplet){i, n + 1, residual[i]};
    return csc_from_triplets(a, m + 1, n + 2, entries, count, &out->A);
}

static void set_start(embedding *e, double r)
{
    const int slack = e->n - 2, artificial = e->n - 1;
    e->pairs = e->n;
    vec_fill(slack, r, e->x);
    vec_fill(slack, r, e->s);
    e->x[slack] = e->s[artificial] = r * r;
    e->s[e->n] = 0.0;
    e->y[e->m - 1] = -1.0;
    embedding_measure(e);
}

/* What is left when the artificial parts do not vanish is nearly a certificate, the more so as M grows. */
static bool solve_with_radius(standard_form *form, double r)
{
    context *ctx = form->task->ctx;
    arena a = context_arena(ctx);
    standard_lp enlarged;
    path w;
    bool accepted = false;
    if (enlarge(&a, &form->lp, r, &enlarged) && path_new(&a, form, &enlarged, 1, &w)) {
        set_start(&w.e, r);
        accepted = embedding_iterate(&w.e, "big-m", long_step, &w) ||
                   standard_offer(form, SOLUTION_FARKAS, w.e.x, w.e.y, 1.0) ||
                   standard_offer(form, SOLUTION_RAY, w.e.x, w.e.y, 1.0);
    }
    arena_free(&a);
    return accepted;
}

bool big_m_solve(const task *t)
{
    arena a = context_arena(t->ctx);
    standard_form form;
    bool accepted = false;
    if (standard_new(t, &a, &form))
        for (size_t k = 0; k < sizeof RADII / sizeof *RADII && !accepted && !context_ended(t->ctx); k++)
            accepted = solve_with_radius(&form, RADII[k]);
    arena_free(&a);
    return accepted;
}

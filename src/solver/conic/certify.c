#include "conic/certify.h"

#include "linalg/vector.h"

typedef struct {
    const task *outer;
    solution_kind kind;
    verdict best;
} search;

/* An optimum shows that there is no such certificate, and ends the search. */
static verdict pass_on(void *self, const solution *candidate)
{
    search *s = self;
    if (candidate->kind != s->kind)
        return (verdict){candidate->kind == SOLUTION_POINT, INFINITY};
    const verdict result = task_offer(s->outer, candidate);
    s->best = (verdict){result.accepted, smaller(result.error, s->best.error)};
    return result;
}

static void recede(int count, const double *bound, double *out)
{
    for (int i = 0; i < count; i++)
        out[i] = isfinite(bound[i]) ? 0.0 : bound[i];
}

/* The same costs over the recession cone, with the rows Qx = 0 below those of A. */
static bool recession_problem(arena *a, const problem *p, problem *out)
{
    if (!problem_new(a, p->n, p->m + p->n, p->p, 0, out) ||
        !csc_new(a, out->m, p->n, (int64_t)csc_nonzeros(&p->A) + csc_nonzeros(&p->Q), &out->A))
        return false;
    out->c = p->c;
    out->G = p->G;
    out->cones = p->cones;
    out->cone_count = p->cone_count;
    recede(p->n, p->lower, out->lower);
    recede(p->n, p->upper, out->upper);
    recede(p->m, p->row_lower, out->row_lower);
    recede(p->m, p->row_upper, out->row_upper);
    for (int j = 0, at = 0; j < p->n; out->A.colptr[++j] = at) {
        for (int k = p->A.colptr[j]; k < p->A.colptr[j + 1]; k++, at++) {
            out->A.row[at] = p->A.row[k];
            out->A.val[at] = p->A.val[k];
        }
        for (int k = p->Q.colptr[j]; k < p->Q.colptr[j + 1]; k++, at++) {
            out->A.row[at] = p->m + p->Q.row[k];
            out->A.val[at] = p->Q.val[k];
        }
        if (csc_column_length(&p->Q, j) > 0)
            out->row_lower[p->m + j] = out->row_upper[p->m + j] = 0.0;
    }
    return true;
}

static bool feasibility_problem(arena *a, const problem *p, problem *out)
{
    *out = *p;
    out->c = ARENA_NEW(a, double, p->n);
    return out->c && csc_new(a, p->n, p->n, 0, &out->Q);
}

verdict certify_without_squares(const task *t, solution_kind kind, stage *solve)
{
    arena a = context_arena(t->ctx);
    search s = {t, kind, {false, INFINITY}};
    problem p;
    if (kind == SOLUTION_RAY ? recession_problem(&a, t->p, &p) : feasibility_problem(&a, t->p, &p))
        solve(&(task){.ctx = t->ctx, .p = &p, .mirrored = t->mirrored, .offer = pass_on, .judge = &s});
    arena_free(&a);
    return s.best;
}

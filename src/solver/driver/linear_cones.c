#include "driver/linear_cones.h"

#include "linalg/vector.h"

static verdict pass_on(void *self, const solution *candidate)
{
    const linear_cones *l = self;
    const problem *p = l->parent->p;
    for (int i = 0; i < p->p; i++)
        l->w[i] = -candidate->y[p->m + i];
    solution restored = *candidate;
    restored.w = l->w;
    restored.has_basis = false;
    return task_offer(l->parent, &restored);
}

static void append_column(csc *to, int j, const csc *from, int first_row)
{
    for (int k = from->colptr[j]; k < from->colptr[j + 1]; k++) {
        to->row[to->colptr[j + 1]] = first_row + from->row[k];
        to->val[to->colptr[j + 1]++] = from->val[k];
    }
}

static bool stack_rows(arena *a, const problem *p, problem *out)
{
    *out = *p;
    out->m = p->m + p->p;
    out->p = out->cone_count = 0;
    out->row_lower = ARENA_NEW(a, double, out->m);
    out->row_upper = ARENA_NEW(a, double, out->m);
    if (!csc_new(a, 0, p->n, 0, &out->G) ||
        !csc_new(a, out->m, p->n, (int64_t)csc_nonzeros(&p->A) + csc_nonzeros(&p->G), &out->A))
        return false;
    for (int j = 0; j < p->n; j++) {
        out->A.colptr[j + 1] = out->A.colptr[j];
        append_column(&out->A, j, &p->A, 0);
        append_column(&out->A, j, &p->G, p->m);
    }
    vec_copy(p->m, p->row_lower, out->row_lower);
    vec_copy(p->m, p->row_upper, out->row_upper);
    vec_copy(p->p, p->h, out->row_upper + p->m);
    for (int k = 0, i = p->m; k < p->cone_count; k++)
        for (const int end = i + p->cones[k].size; i < end; i++)
            out->row_lower[i] = p->cones[k].type == OPTIM_CONE_ZERO ? out->row_upper[i] : -INFINITY;
    return true;
}

bool linear_cones_new(arena *a, const task *parent, linear_cones *out)
{
    const problem *p = parent->p;
    *out = (linear_cones){.task = *parent, .parent = parent, .w = ARENA_NEW(a, double, p->p)};
    out->task.p = &out->p;
    out->task.offer = pass_on;
    out->task.judge = out;
    if (parent->start) {
        out->start = *parent->start;
        out->start.has_basis = false;
        if (!(out->start.y = ARENA_NEW(a, double, p->m + p->p)))
            return false;
        vec_copy(p->m, parent->start->y, out->start.y);
        vec_axpy(p->p, -1.0, parent->start->w, out->start.y + p->m);
        out->task.start = &out->start;
    }
    return stack_rows(a, p, &out->p);
}

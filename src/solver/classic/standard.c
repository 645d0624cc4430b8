#include "classic/standard.h"

#include "linalg/vector.h"

/* A quantity between bounds is origin + sign * x, less a second column if it is free. */
typedef struct {
    double origin, sign;
    int columns;
    bool boxed;
} encoding;

static encoding encode(double lower, double upper)
{
    if (isfinite(lower))
        return (encoding){lower, 1.0, lower < upper ? 1 : 0, lower < upper && isfinite(upper)};
    return isfinite(upper) ? (encoding){upper, -1.0, 1, false} : (encoding){0.0, 1.0, 2, false};
}

typedef struct {
    arena *arena;
    triplet_list entries;
    LIST(double) b, c;
} builder;

static void add_entry(builder *s, size_t row, double val)
{
    (void)LIST_PUSH(s->arena, s->entries, (triplet){(int)row, (int)s->c.count - 1, val});
}

/* Adds the columns of a quantity whose entries in the rows are column j of M. Returns its fixed cost. */
static double add_quantity(builder *s, const csc *M, int j, double cost, double lower, double upper)
{
    const encoding code = encode(lower, upper);
    csc_add_column(M, j, -code.origin, s->b.items);
    for (int part = 0; part < code.columns; part++) {
        const double sign = part ? -code.sign : code.sign;
        (void)LIST_PUSH(s->arena, s->c, sign * cost);
        for (int k = M->colptr[j]; k < M->colptr[j + 1]; k++)
            add_entry(s, (size_t)M->row[k], sign * M->val[k]);
    }
    if (code.boxed) {
        add_entry(s, s->b.count, 1.0);
        (void)LIST_PUSH(s->arena, s->c, 0.0);
        add_entry(s, s->b.count, 1.0);
        (void)LIST_PUSH(s->arena, s->b, upper - lower);
    }
    return cost * code.origin;
}

/* Divides v by its root mean square, which makes all ones a reasonable start, and returns that. */
static double normalise(int n, double *v)
{
    const double norm = vec_norm(n, v), unit = norm > 0.0 ? norm / sqrt(n) : 1.0;
    vec_scale(n, 1.0 / unit, v);
    return unit;
}

bool standard_new(const task *t, arena *a, standard_form *out)
{
    *out = (standard_form){.task = t, .first = ARENA_NEW(a, int, t->p->n)};
    const problem *p = &out->scaled;
    builder s = {.arena = a};
    if (!problem_copy(a, t->p, &out->scaled) || !scaling_equilibrate(a, p, &out->scale) ||
        !solution_new(a, p->n, p->m, 0, &out->candidate) || !LIST_RESERVE(a, s.b, p->m + 1) ||
        !LIST_RESERVE(a, s.c, 1))
        return false;
    scaling_apply(&out->scale, &out->scaled);

    s.b.count = (size_t)p->m;
    out->offset = p->offset;
    for (int j = 0; j < p->n; j++) {
        out->first[j] = (int)s.c.count;
        out->offset += add_quantity(&s, &p->A, j, p->c[j], p->lower[j], p->upper[j]);
    }
    for (int i = 0; i < p->m; i++) {
        const csc slack = {p->m, 1, (int[]){0, 1}, &i, (double[]){-1.0}};
        add_quantity(&s, &slack, 0, 0.0, p->row_lower[i], p->row_upper[i]);
    }
    const int m = (int)s.b.count, n = (int)s.c.count;
    out->lp = (standard_lp){.b = s.b.items, .c = s.c.items};
    out->b_unit = normalise(m, out->lp.b);
    out->c_unit = normalise(n, out->lp.c);
    return !a->failed && csc_from_triplets(a, m, n, s.entries.items, s.entries.count, &out->lp.A);
}

double standard_objective(const standard_form *f, double value)
{
    return (value * f->b_unit * f->c_unit + f->offset) / f->scale.cost;
}

bool standard_offer(standard_form *f, solution_kind kind, const double *x, const double *y, double tau)
{
    const problem *p = &f->scaled;
    solution *v = &f->candidate;
    const bool is_point = kind == SOLUTION_POINT;
    const double x_unit = kind == SOLUTION_FARKAS ? 0.0 : f->b_unit / tau;
    v->kind = kind;
    for (int i = 0; i < p->m; i++)
        v->y[i] = kind == SOLUTION_RAY ? 0.0 : y[i] * f->c_unit / tau;
    for (int j = 0; j < p->n; j++) {
        const encoding code = encode(p->lower[j], p->upper[j]);
        const double *own = x + f->first[j];
        const double moved = code.columns == 2 ? own[0] - own[1] : code.columns ? code.sign * own[0] : 0.0;
        v->x[j] = is_point ? clamp(code.origin + x_unit * moved, p->lower[j], p->upper[j]) : x_unit * moved;
        v->z[j] = (is_point ? p->c[j] : 0.0) - csc_column_dot(&p->A, j, v->y);
    }
    scaling_to_original(&f->scale, p, v);
    return task_offer(f->task, v).accepted;
}

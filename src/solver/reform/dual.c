#include "reform/dual.h"

#include "linalg/vector.h"

/* Measuring a variable from a bound this far away would round away its own digits. */
static const double FURTHEST_SHIFT = 1e4;

typedef struct {
    dual *d;
    arena *a, *scratch;
    csc A_rows, G_rows;
    int entries; /* of B so far */
} builder;

/* Adds a multiplier, whose column of B is `factor` times column `j` of M. */
static void add_multiplier(builder *b, multiplier u, const csc *M, int j, double factor)
{
    csc *B = &b->d->B;
    for (int k = M->colptr[j]; k < M->colptr[j + 1]; k++) {
        B->row[b->entries] = M->row[k];
        B->val[b->entries++] = factor * M->val[k];
    }
    b->d->multipliers[B->cols++] = u;
    B->colptr[B->cols] = b->entries;
}

/* A constraint that holds whatever x is would only give the dual a direction that changes nothing. */
static void add_bounds(builder *b, multiplier_source source, int index, double lower, double upper,
                       const csc *M, int j)
{
    const bool empty = csc_column_length(M, j) == 0;
    multiplier u = {.source = source,
                    .index = index,
                    .domain = lower == upper ? MULTIPLIER_FREE : MULTIPLIER_NONNEGATIVE};
    if (empty && lower <= 0.0 && upper >= 0.0)
        return;
    for (int side = 0; side < (lower == upper ? 1 : 2); side++) {
        u.scale = side ? -1.0 : 1.0;
        u.cost = side ? upper : -lower;
        if (isfinite(u.cost))
            add_multiplier(b, u, M, j, -u.scale);
    }
}

/* Each dual cone is its own cone, with the rows scaled and perhaps swapped. */
static multiplier cone_multiplier(const optim_cone *cone, int first_row, int k)
{
    multiplier u = {.domain = MULTIPLIER_IN_CONE, .cone_row = first_row + k, .scale = 1.0};
    if (cone->type == OPTIM_CONE_ZERO) {
        u.domain = MULTIPLIER_FREE;
    } else if (cone->type == OPTIM_CONE_NONNEG) {
        u.domain = MULTIPLIER_NONNEGATIVE;
    } else if (cone->type == OPTIM_CONE_EXP) { /* -u0 exp(u1 / u0) <= e u2 */
        u.cone_row = first_row + (k < 2 ? 1 - k : k);
        u.scale = k < 2 ? -1.0 : M_E;
    } else if (cone->type == OPTIM_CONE_POW && k < 2) {
        u.scale = 1.0 / (k == 0 ? cone->alpha : 1.0 - cone->alpha);
    }
    return u;
}

static bool is_linear(const optim_cone *cone)
{
    return cone->type == OPTIM_CONE_ZERO || cone->type == OPTIM_CONE_NONNEG;
}

/* Returns the number of rows of the dual's cones. */
static int add_cone_rows(builder *b)
{
    const problem *p = b->d->primal;
    int dual_rows = 0;
    for (int k = 0, r = 0; k < p->cone_count; k++) {
        const optim_cone *cone = &p->cones[k];
        for (int i = 0; i < cone_rows(cone); i++, r++) {
            multiplier u = cone_multiplier(cone, dual_rows, i);
            u.source = OF_CONE_ROW;
            u.index = r;
            u.cost = p->h[r];
            if (!is_linear(cone) || csc_column_length(&b->G_rows, r) || u.cost != 0.0)
                add_multiplier(b, u, &b->G_rows, r, 1.0);
        }
        dual_rows += is_linear(cone) ? 0 : cone_rows(cone);
    }
    return dual_rows;
}

static bool list_multipliers(builder *b, int *dual_cone_rows)
{
    dual *d = b->d;
    const problem *p = d->primal;
    int64_t count = p->p, entries = (int64_t)csc_nonzeros(&p->G) + csc_nonzeros(&p->Q);
    if (!csc_transpose(b->scratch, &p->A, &b->A_rows) || !csc_transpose(b->scratch, &p->G, &b->G_rows))
        return false;
    for (int i = 0; i < p->m; i++) {
        const int sides = p->row_lower[i] == p->row_upper[i] ? 1 : 2;
        count += sides;
        entries += (int64_t)sides * csc_column_length(&b->A_rows, i);
    }
    for (int j = 0; j < p->n; j++) {
        const int sides = !isinf(p->lower[j]) + !isinf(p->upper[j]);
        count += sides + (csc_column_length(&p->Q, j) > 0);
        entries += sides;
    }
    if (!(d->multipliers = ARENA_NEW(b->a, multiplier, count)) ||
        !csc_new(b->a, p->n, (int)count, entries, &d->B))
        return false;

    d->B.cols = 0;
    *dual_cone_rows = add_cone_rows(b);
    for (int i = 0; i < p->m; i++)
        add_bounds(b, OF_ROW, i, p->row_lower[i], p->row_upper[i], &b->A_rows, i);
    for (int j = 0; j < p->n; j++) {
        const csc unit = {p->n, 1, (int[]){0, 1}, (int[]){j}, (double[]){1.0}};
        add_bounds(b, OF_VARIABLE, j, p->lower[j], p->upper[j], &unit, 0);
    }
    for (int j = 0; j < p->n; j++)
        if (csc_column_length(&p->Q, j))
            add_multiplier(b, (multiplier){.source = OF_QUADRATIC, .index = j}, &p->Q, j, 1.0);
    return true;
}

/* A variable's pivot is best taken from its largest psd cone, where the dual's variables cost most. */
static void choose_pivots(dual *d, double *merit)
{
    const problem *p = d->primal;
    for (int j = 0; j < p->n; j++)
        d->equations[j] = (equation){.pivot = -1};
    for (int t = 0, cone = -1, cone_end = 0; t < d->B.cols; t++) {
        const multiplier *u = &d->multipliers[t];
        if (u->source == OF_QUADRATIC || csc_column_length(&d->B, t) != 1)
            continue;
        while (u->source == OF_CONE_ROW && u->index >= cone_end)
            cone_end += cone_rows(&p->cones[++cone]);
        const int j = d->B.row[d->B.colptr[t]];
        const double coefficient = d->B.val[d->B.colptr[t]], shift = u->cost / coefficient;
        const bool in_psd = u->source == OF_CONE_ROW && p->cones[cone].type == OPTIM_CONE_PSD;
        const double worth = in_psd ? 2.0 + p->cones[cone].size : u->domain == MULTIPLIER_FREE ? 2.0 : 1.0;
        if (worth > merit[j] && (u->domain != MULTIPLIER_NONNEGATIVE || fabs(shift) <= FURTHEST_SHIFT)) {
            merit[j] = worth;
            d->equations[j] = (equation){.pivot = t, .coefficient = coefficient, .shift = shift};
        }
    }
}

static const multiplier *pivot_of(const dual *d, int j)
{
    return d->equations[j].pivot < 0 ? NULL : &d->multipliers[d->equations[j].pivot];
}

static bool allocate(builder *b, int dual_cone_rows)
{
    dual *d = b->d;
    const problem *p = d->primal;
    int variables = 0, rows = 0, cones = 0;
    for (int j = 0; j < p->n; j++) {
        const multiplier *pivot = pivot_of(d, j);
        d->equations[j].row = !pivot || pivot->domain == MULTIPLIER_NONNEGATIVE ? rows++ : -1;
        if (pivot)
            d->multipliers[d->equations[j].pivot].variable = -1;
    }
    for (int t = 0; t < d->B.cols; t++)
        if (d->multipliers[t].variable == 0)
            d->multipliers[t].variable = variables++;
    if (!problem_new(b->a, variables, rows, dual_cone_rows, p->cone_count, &d->p))
        return false;
    for (int k = 0; k < p->cone_count; k++)
        if (!is_linear(&p->cones[k]))
            d->p.cones[cones++] = p->cones[k];
    d->p.cone_count = cones;
    return true;
}

static void fill_constants(dual *d)
{
    const problem *p = d->primal;
    d->p.offset = -p->offset;
    for (int j = 0; j < p->n; j++) {
        const equation *e = &d->equations[j];
        const multiplier *pivot = pivot_of(d, j);
        d->work[j] = e->shift;
        d->p.offset -= p->c[j] * e->shift;
        if (e->row >= 0 && e->coefficient <= 0.0)
            d->p.row_lower[e->row] = -p->c[j];
        if (e->row >= 0 && e->coefficient >= 0.0)
            d->p.row_upper[e->row] = -p->c[j];
        if (pivot && pivot->domain == MULTIPLIER_IN_CONE)
            d->p.h[pivot->cone_row] = -pivot->scale * p->c[j] / e->coefficient;
    }
    for (int t = 0; t < d->B.cols; t++) {
        const multiplier *u = &d->multipliers[t];
        if (u->variable < 0)
            continue;
        d->p.c[u->variable] = u->cost - csc_column_dot(&d->B, t, d->work);
        if (u->domain == MULTIPLIER_NONNEGATIVE)
            d->p.lower[u->variable] = 0.0;
    }
}

static bool fill_matrices(builder *b)
{
    dual *d = b->d;
    const csc *B = &d->B;
    triplet_list A = {0}, G = {0}, Q = {0};
    int *quadratic_variable = ARENA_NEW(b->scratch, int, d->primal->n);
    bool done = quadratic_variable != NULL;
    for (int t = 0; done && t < B->cols; t++)
        if (d->multipliers[t].source == OF_QUADRATIC)
            quadratic_variable[d->multipliers[t].index] = d->multipliers[t].variable;
    for (int t = 0; done && t < B->cols; t++) {
        const multiplier *u = &d->multipliers[t];
        if (u->variable >= 0 && u->domain == MULTIPLIER_IN_CONE)
            done = LIST_PUSH(b->scratch, G, (triplet){u->cone_row, u->variable, -u->scale});
        for (int k = B->colptr[t]; done && u->variable >= 0 && k < B->colptr[t + 1]; k++) {
            const equation *e = &d->equations[B->row[k]];
            const multiplier *pivot = pivot_of(d, B->row[k]);
            if (e->row >= 0)
                done = LIST_PUSH(b->scratch, A, (triplet){e->row, u->variable, B->val[k]});
            else if (pivot->domain == MULTIPLIER_IN_CONE)
                done = LIST_PUSH(
                    b->scratch, G,
                    (triplet){pivot->cone_row, u->variable, pivot->scale * B->val[k] / e->coefficient});
            if (done && u->source == OF_QUADRATIC)
                done = LIST_PUSH(b->scratch, Q,
                                 (triplet){quadratic_variable[B->row[k]], u->variable, B->val[k]});
        }
    }
    problem *q = &d->p;
    return done && csc_from_triplets(b->a, q->m, q->n, A.items, A.count, &q->A) &&
           csc_from_triplets(b->a, q->p, q->n, G.items, G.count, &q->G) &&
           csc_from_triplets(b->a, q->n, q->n, Q.items, Q.count, &q->Q);
}

bool dual_new(arena *a, const problem *primal, dual *out)
{
    *out = (dual){.primal = primal,
                  .equations = ARENA_NEW(a, equation, primal->n),
                  .work = ARENA_NEW(a, double, primal->n)};
    arena scratch = arena_on(a->budget);
    builder b = {.d = out, .a = a, .scratch = &scratch};
    int dual_cone_rows = 0;
    bool done = !a->failed && list_multipliers(&b, &dual_cone_rows);
    if (done)
        choose_pivots(out, out->work);
    done = done && allocate(&b, dual_cone_rows) && fill_matrices(&b);
    if (done)
        fill_constants(out);
    arena_free(&scratch);
    return done;
}

static void credit(const multiplier *u, double value, solution *v)
{
    if (u->source == OF_CONE_ROW)
        v->w[u->index] = value;
    else if (u->source != OF_QUADRATIC)
        (u->source == OF_ROW ? v->y : v->z)[u->index] += u->scale * value;
}

void dual_to_primal(const dual *d, const solution *from, solution *to)
{
    static const solution_kind MIRROR[] = {[SOLUTION_POINT] = SOLUTION_POINT,
                                           [SOLUTION_FARKAS] = SOLUTION_RAY,
                                           [SOLUTION_RAY] = SOLUTION_FARKAS};
    const problem *p = d->primal;
    const double constants = from->kind == SOLUTION_POINT ? 1.0 : 0.0;
    to->kind = MIRROR[from->kind];
    vec_zero(p->m, to->y);
    vec_zero(p->n, to->z);
    for (int j = 0; j < p->n; j++)
        d->work[j] = constants * p->c[j];
    for (int t = 0; t < d->B.cols; t++) {
        const multiplier *u = &d->multipliers[t];
        if (u->variable >= 0) {
            credit(u, from->x[u->variable], to);
            csc_add_column(&d->B, t, from->x[u->variable], d->work);
        }
    }
    for (int j = 0; j < p->n; j++) {
        const equation *e = &d->equations[j];
        const multiplier *pivot = pivot_of(d, j);
        to->x[j] = constants * e->shift;
        if (e->row >= 0)
            to->x[j] += from->y[e->row];
        else if (pivot->domain == MULTIPLIER_IN_CONE)
            to->x[j] -= pivot->scale * from->w[pivot->cone_row] / e->coefficient;
        if (pivot)
            credit(pivot, -d->work[j] / e->coefficient, to);
    }
}

static double multiplier_value(const multiplier *u, const solution *v)
{
    if (u->source == OF_CONE_ROW || u->source == OF_QUADRATIC)
        return (u->source == OF_CONE_ROW ? v->w : v->x)[u->index];
    const double value = u->scale * (u->source == OF_ROW ? v->y : v->z)[u->index];
    return u->domain == MULTIPLIER_FREE ? value : larger(value, 0.0);
}

void dual_from_primal(const dual *d, const solution *from, solution *to)
{
    for (int t = 0; t < d->B.cols; t++) {
        const multiplier *u = &d->multipliers[t];
        const double slack = u->cost - csc_column_dot(&d->B, t, from->x);
        if (u->variable >= 0)
            to->x[u->variable] = multiplier_value(u, from);
        if (u->domain == MULTIPLIER_IN_CONE)
            to->w[u->cone_row] = slack / u->scale;
        else if (u->domain == MULTIPLIER_NONNEGATIVE && u->variable >= 0)
            to->z[u->variable] = slack;
    }
    for (int j = 0; j < d->primal->n; j++)
        if (d->equations[j].row >= 0)
            to->y[d->equations[j].row] = from->x[j] - d->equations[j].shift;
}

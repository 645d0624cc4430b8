#include "model/derivatives.h"

#include <limits.h>

#include "model/algebra.h"
#include "model/outer_sum.h"

/* One atom. Its arguments' gradients are columns `vectors` on of V; then, if it has several, comes its own.
 */
typedef struct {
    atom atom;
    int node, vectors, pairs, slots; /* where its pairs, and its arguments' values and slopes, begin */
} step;

/* The gradient of an atom is `scale` times a column of V. */
typedef struct {
    int vector;
    double scale;
} gradient;

typedef struct {
    context *ctx;
    int n, m, nodes;
    form objective;
    const form *rows;
    LIST(step) steps;
    csc V;          /* the rows' gradients are its last m columns */
    int *row_entry; /* where each of their entries is in the Jacobian */
    outer_sum hessian;
    double *value, *adjoint; /* by node */
    gradient *gradients;     /* by node */
    double *u, *first, *second;
    double *curvature, *weights; /* by pair: the atom's own second derivative, and that times its adjoint */
    double *work;                /* n zeros */
    bool evaluated, differentiated; /* at the x that begins `value` */
} tape;

static bool evaluate(tape *t, const double *x)
{
    if (t->evaluated && memcmp(x, t->value, (size_t)t->n * sizeof *x) == 0)
        return true;
    t->evaluated = t->differentiated = false;
    vec_copy(t->n, x, t->value);
    for (const step *s = t->steps.items; s != LIST_END(t->steps); s++) {
        double *u = t->u + s->slots;
        for (int i = 0; i < s->atom.count; i++)
            u[i] = form_value(s->atom.args[i], t->value);
        if (!isfinite(t->value[s->node] = s->atom.type->value(&s->atom, u)))
            return false;
    }
    return t->evaluated = true;
}

static void add_gradient(const tape *t, form f, double *sum)
{
    for (const term *e = f.terms; e != form_end(f); e++) {
        if (e->node < t->n)
            sum[e->node] += e->coef;
        else
            csc_add_column(&t->V, t->gradients[e->node].vector, e->coef * t->gradients[e->node].scale, sum);
    }
}

/* Moves `work` into a column of V. */
static void gather(const tape *t, int vector)
{
    for (int k = t->V.colptr[vector]; k < t->V.colptr[vector + 1]; k++) {
        t->V.val[k] = t->work[t->V.row[k]];
        t->work[t->V.row[k]] = 0;
    }
}

/* The gradient of an affine form was filled in once and for all. */
static void refresh(const tape *t, form f, int vector)
{
    if (f.count && f.terms[f.count - 1].node >= t->n) {
        add_gradient(t, f, t->work);
        gather(t, vector);
    }
}

static void differentiate_step(const tape *t, const step *s)
{
    const atom *a = &s->atom;
    slopes own = {t->first + s->slots, t->second + s->slots};
    a->type->differentiate(a, t->u + s->slots, t->value[s->node], &own);
    for (int i = 0; i < a->count; i++)
        refresh(t, a->args[i], s->vectors + i);
    if (a->count == 1) {
        t->gradients[s->node].scale = own.first[0];
    } else {
        for (int i = 0; i < a->count; i++)
            csc_add_column(&t->V, s->vectors + i, own.first[i], t->work);
        gather(t, s->vectors + a->count);
    }
    double *next = t->curvature + s->pairs;
    for (int i = 0; a->type->hessian & HESSIAN_DIAGONAL && i < a->count; i++)
        *next++ = own.second[i];
    if (a->type->hessian & HESSIAN_OUTER)
        *next = a->count == 1 ? own.outer * own.first[0] * own.first[0] : own.outer;
    else if (a->type->hessian & HESSIAN_CROSS)
        *next = own.cross;
}

static bool differentiate(tape *t, const double *x)
{
    if (!evaluate(t, x))
        return false;
    for (size_t k = 0; !t->differentiated && k < t->steps.count; k++)
        differentiate_step(t, &t->steps.items[k]);
    return t->differentiated = true;
}

static bool values(void *self, const double *x, double *f, double *g)
{
    tape *t = self;
    if (!evaluate(t, x))
        return false;
    for (int i = 0; i < t->m; i++)
        g[i] = form_value(t->rows[i], t->value);
    return isfinite(*f = form_value(t->objective, t->value)) && vec_finite(t->m, g);
}

static bool derivatives(void *self, const double *x, double *objective_gradient, double *jacobian_val)
{
    tape *t = self;
    if (!differentiate(t, x))
        return false;
    vec_zero(t->n, objective_gradient);
    add_gradient(t, t->objective, objective_gradient);
    const int first = t->V.colptr[t->V.cols - t->m], count = csc_nonzeros(&t->V) - first;
    for (int i = 0; i < t->m; i++)
        refresh(t, t->rows[i], t->V.cols - t->m + i);
    for (int k = 0; k < count; k++)
        jacobian_val[t->row_entry[k]] = t->V.val[first + k];
    return vec_finite(t->n, objective_gradient) && vec_finite(count, jacobian_val);
}

static void pull_back(const tape *t, form f, double adjoint)
{
    for (int k = f.count - 1; k >= 0 && f.terms[k].node >= t->n; k--)
        t->adjoint[f.terms[k].node] += adjoint * f.terms[k].coef;
}

static bool second_derivatives(void *self, const double *x, double weight, const double *y,
                               double *hessian_val)
{
    tape *t = self;
    if (!differentiate(t, x))
        return false;
    vec_zero(t->nodes - t->n, t->adjoint + t->n);
    pull_back(t, t->objective, weight);
    for (int i = 0; i < t->m; i++)
        pull_back(t, t->rows[i], -y[i]);
    for (size_t k = t->steps.count; k-- > 0;) {
        const step *s = &t->steps.items[k];
        const double adjoint = t->adjoint[s->node];
        for (int i = 0; i < s->atom.count; i++)
            pull_back(t, s->atom.args[i], adjoint * t->first[s->slots + i]);
        for (int pair = s->pairs; pair < s[1].pairs; pair++)
            t->weights[pair] = adjoint == 0 ? 0 : adjoint * t->curvature[pair];
    }
    return outer_sum_evaluate(t->ctx, &t->hessian, t->weights, hessian_val) &&
           vec_finite(csc_nonzeros(&t->hessian.H), hessian_val);
}

/* V while it grows. */
typedef struct {
    graph *g;
    arena *arena;
    tape *t;
    LIST(int) colptr, row;
    LIST(vector_pair) pairs;
    int *seen; /* by variable: the last column that took it, from 1 */
    int slots;
} recorder;

static void take_variable(recorder *r, int j)
{
    if (r->seen[j] != (int)r->colptr.count && LIST_PUSH(r->arena, r->row, j))
        r->seen[j] = (int)r->colptr.count;
}

static void take_vector(recorder *r, int vector)
{
    graph_tick(r->g, r->colptr.items[vector + 1] - r->colptr.items[vector]);
    for (int k = r->colptr.items[vector]; k < r->colptr.items[vector + 1]; k++)
        take_variable(r, r->row.items[k]);
}

static bool close_vector(recorder *r)
{
    const int first = r->colptr.items[r->colptr.count - 1];
    if (r->row.count > INT_MAX)
        return error_set(r->g->ctx->error, OPTIM_OVER_LIMIT, "the gradients have more than %d entries",
                         INT_MAX);
    sort_indices(r->row.items + first, (int)r->row.count - first);
    return graph_tick(r->g, 1) && LIST_PUSH(r->arena, r->colptr, (int)r->row.count);
}

static bool record_form(recorder *r, form f)
{
    for (int k = 0; k < f.count && graph_tick(r->g, 1); k++) {
        if (f.terms[k].node < r->t->n)
            take_variable(r, f.terms[k].node);
        else
            take_vector(r, r->t->gradients[f.terms[k].node].vector);
    }
    return close_vector(r);
}

static bool record_atom(recorder *r, int node)
{
    const step s = {*graph_atom(r->g, node), node, (int)r->colptr.count - 1, (int)r->pairs.count, r->slots};
    const int count = s.atom.count, own = count == 1 ? s.vectors : s.vectors + count;
    const unsigned parts = s.atom.type->hessian;
    for (int i = 0; i < count; i++)
        if (!record_form(r, s.atom.args[i]) ||
            (parts & HESSIAN_DIAGONAL &&
             !LIST_PUSH(r->arena, r->pairs, (vector_pair){s.vectors + i, s.vectors + i})))
            return false;
    for (int i = 0; count > 1 && i < count; i++)
        take_vector(r, s.vectors + i);
    r->t->gradients[node] = (gradient){own, 1};
    r->slots += count;
    const vector_pair last =
        parts & HESSIAN_OUTER ? (vector_pair){own, own} : (vector_pair){s.vectors, s.vectors + 1};
    return (count == 1 || close_vector(r)) &&
           (!(parts & (HESSIAN_OUTER | HESSIAN_CROSS)) || LIST_PUSH(r->arena, r->pairs, last)) &&
           LIST_PUSH(r->arena, r->t->steps, s);
}

static void fill_affine(const tape *t, const graph *g, form f, int vector)
{
    for (int k = 0; form_is_affine(g, f) && k < f.count; k++)
        t->V.val[t->V.colptr[vector] + k] = f.terms[k].coef;
}

/* The Jacobian is the transpose of the last columns of V. Transposing the positions tells where each entry
 * goes. */
static bool link_jacobian(tape *t, arena *a, csc *jacobian)
{
    const int *starts = t->V.colptr + t->V.cols - t->m, count = starts[t->m] - starts[0];
    csc rows = {t->n, t->m, ARENA_NEW(a, int, t->m + 1), t->V.row + starts[0], t->V.val + starts[0]};
    if (!(t->row_entry = ARENA_NEW(a, int, count)))
        return false;
    for (int i = 0; i <= t->m; i++)
        rows.colptr[i] = starts[i] - starts[0];
    for (int k = 0; k < count; k++)
        rows.val[k] = k;
    if (!csc_transpose(a, &rows, jacobian))
        return false;
    for (int k = 0; k < count; k++)
        t->row_entry[(int)jacobian->val[k]] = k;
    return true;
}

static bool record(recorder *r)
{
    tape *t = r->t;
    bool *live = ARENA_NEW(r->arena, bool, t->nodes);
    if (!live || !LIST_PUSH(r->arena, r->colptr, 0) || !LIST_RESERVE(r->arena, r->row, 1))
        return false;
    form_mark(t->objective, live);
    for (int i = 0; i < t->m; i++)
        form_mark(t->rows[i], live);
    graph_spread(r->g, t->nodes, live);
    for (int node = t->n; node < t->nodes; node++)
        if (live[node] && !record_atom(r, node))
            return false;
    for (int i = 0; i < t->m; i++)
        if (!record_form(r, t->rows[i]))
            return false;
    if (!LIST_RESERVE(r->arena, t->steps, 1))
        return false;
    t->steps.items[t->steps.count].pairs = (int)r->pairs.count; /* where the last step's pairs end */
    return true;
}

/* Fills in the sizes, the patterns and the evaluations. */
static bool tape_new(graph *g, arena *a, form objective, const form *rows, int m, smooth_problem *out)
{
    const int n = g->variables, nodes = graph_nodes(g);
    tape *t = ARENA_COPY(
        a, tape, (&(tape){g->ctx, n, m, nodes, objective, rows, .gradients = ARENA_NEW(a, gradient, nodes)}),
        1);
    recorder r = {g, a, t, .seen = ARENA_NEW(a, int, n)};
    if (a->failed || !record(&r))
        return false;
    t->V = (csc){n, (int)r.colptr.count - 1, r.colptr.items, r.row.items, ARENA_NEW(a, double, r.row.count)};
    t->value = ARENA_NEW(a, double, nodes);
    t->adjoint = ARENA_NEW(a, double, nodes);
    t->u = ARENA_NEW(a, double, r.slots);
    t->first = ARENA_NEW(a, double, r.slots);
    t->second = ARENA_NEW(a, double, r.slots);
    t->curvature = ARENA_NEW(a, double, r.pairs.count);
    t->weights = ARENA_NEW(a, double, r.pairs.count);
    t->work = ARENA_NEW(a, double, n);
    *out = (smooth_problem){n,
                            m,
                            .values = values,
                            .derivatives = derivatives,
                            .second_derivatives = second_derivatives,
                            .self = t,
                            .linear_rows = true};
    if (a->failed || !link_jacobian(t, a, &out->jacobian) ||
        !outer_sum_analyse(g->ctx, a, &t->V, r.pairs.items, (int)r.pairs.count, &t->hessian))
        return false;
    out->hessian = t->hessian.H;
    for (const step *s = t->steps.items; s != LIST_END(t->steps); s++)
        for (int i = 0; i < s->atom.count; i++)
            fill_affine(t, g, s->atom.args[i], s->vectors + i);
    for (int i = 0; i < m; i++) {
        fill_affine(t, g, rows[i], t->V.cols - m + i);
        out->linear_rows &= form_is_affine(g, rows[i]);
    }
    return true;
}

/* The forms whose squares make up `f`, but for a constant; or NULL if there are none. */
static form *residuals_of(graph *g, arena *a, form f)
{
    form *residuals = ARENA_NEW(a, form, f.count);
    for (int k = 0; residuals && k < f.count; k++) {
        const atom *of = graph_atom(g, f.terms[k].node);
        const double half = !of                        ? 0
                            : of->type == &ATOM_SQUARE ? 1
                            : of->type == &ATOM_POWER  ? of->parameter / 2
                                                       : 0;
        if (!of || half < 1 || half != floor(half) || f.terms[k].coef < 0)
            return NULL;
        g->at = of->origin;
        residuals[k] = form_scale(g, form_power(g, of->args[0], half), sqrt(f.terms[k].coef));
    }
    return residuals;
}

static bool add_residuals(const program *p, arena *a, smooth_problem *whole)
{
    const int m = p->objective.count;
    const form *rows = residuals_of(p->g, a, p->objective);
    smooth_problem *s = rows ? ARENA_NEW(a, smooth_problem, 1) : NULL;
    if (s && graph_ok(p->g) && tape_new(p->g, a, form_constant(0), rows, m, s)) {
        s->row_lower = s->row_upper = ARENA_NEW(a, double, m);
        s->lower = whole->lower;
        s->upper = whole->upper;
        s->start = whole->start;
        whole->residuals = s;
    }
    return graph_ok(p->g);
}

bool derivatives_of(const program *p, arena *a, const double *start, bool residuals, smooth_problem *out)
{
    const int m = (int)p->rows.count;
    form *rows = ARENA_NEW(a, form, m);
    double *low = ARENA_NEW(a, double, m), *high = ARENA_NEW(a, double, m);
    if (a->failed)
        return false;
    for (int i = 0; i < m; i++) {
        rows[i] = p->rows.items[i].f;
        low[i] = p->rows.items[i].limits.low;
        high[i] = p->rows.items[i].limits.high;
    }
    if (!tape_new(p->g, a, p->objective, rows, m, out))
        return false;
    out->row_lower = low;
    out->row_upper = high;
    out->lower = p->lower;
    out->upper = p->upper;
    out->start = start;
    return !residuals || add_residuals(p, a, out);
}

const atom *derivatives_obstacle(const program *p)
{
    arena scratch = context_arena(p->g->ctx);
    const bool *live = program_live_nodes(p, &scratch);
    const atom *found = NULL;
    for (int node = p->g->variables; live && !found && node < graph_nodes(p->g); node++)
        if (live[node] && !graph_atom(p->g, node)->type->differentiate)
            found = graph_atom(p->g, node);
    arena_free(&scratch);
    return found;
}

/* At most how many entries the gradient of `f` has, given that of each atom. */
static double gradient_length(const graph *g, form f, const double *lengths)
{
    const int variables = form_linear_part(g, f).count;
    double length = variables;
    for (int k = variables; k < f.count; k++)
        length += lengths[f.terms[k].node - g->variables];
    return smaller(length, g->variables);
}

bool derivatives_are_cheap(const program *p)
{
    static const double ALWAYS_CHEAP = 1e6, PRODUCTS_PER_TERM = 300;
    const graph *g = p->g;
    arena scratch = context_arena(g->ctx);
    const bool *live = program_live_nodes(p, &scratch);
    double *lengths = ARENA_NEW(&scratch, double, g->atoms.count), products = 0, terms = 0;
    for (size_t k = 0; !scratch.failed && k < g->atoms.count; k++) {
        const atom *a = &g->atoms.items[k];
        for (int i = 0; live[g->variables + k] && i < a->count; i++) {
            lengths[k] = smaller(lengths[k] + gradient_length(g, a->args[i], lengths), g->variables);
            terms += a->args[i].count;
        }
        products += lengths[k] * lengths[k];
    }
    arena_free(&scratch);
    return graph_ok(g) && products <= ALWAYS_CHEAP + PRODUCTS_PER_TERM * terms;
}

#include "model/lower.h"

#include "model/lowering.h"

/* (a x + b)^2 is multiplied out into Q only while b^2 is small enough to cost the objective no digits. */
static const double LARGEST_OFFSET = 100;

typedef struct {
    lowering l;
    graph *g;
    convex_reading *reading;
    bound *bounds; /* by atom */
} translator;

static const bound *bound_of(const translator *t, int node)
{
    return node < t->g->variables ? NULL : &t->bounds[node - t->g->variables];
}

/* All of `f` but its squares, of which it gives the count and the sign. */
static form linear_part(const translator *t, form f, int *squares, double *sign)
{
    summation s = sum_begin(t->g);
    s.constant = f.constant;
    for (const term *e = f.terms; e != form_end(f); e++) {
        const bound *b = bound_of(t, e->node);
        if (!b) {
            sum_add_term(t->g, e->node, e->coef);
            continue;
        }
        sum_add(t->g, &s, b->linear, e->coef);
        if (b->root.count) {
            ++*squares;
            *sign = copysign(1, e->coef);
        }
    }
    return sum_end(t->g, &s);
}

/* The squares share one cone. If they are all there is, `size` is about what they will come to, and the cone
 * is balanced for that; or it is 0. */
static form lower_form(translator *t, form f, double size)
{
    if (form_is_affine(t->g, f))
        return f;
    int squares = 0;
    double sign = 0;
    const form linear = linear_part(t, f, &squares, &sign);
    if (!squares)
        return linear;
    const double unit = size > 0 && !linear.count ? sqrt(2 * size) : 1;
    const form sum = lowering_column(&t->l, ANY_NUMBER);
    lowering_cone(&t->l, OPTIM_CONE_RSOC, squares + 2, 0);
    lowering_cone_row(&t->l, sum);
    lowering_cone_row(&t->l, form_constant(unit / 2));
    for (const term *e = f.terms; e != form_end(f); e++)
        if (bound_of(t, e->node) && bound_of(t, e->node)->root.count)
            lowering_cone_row(&t->l, form_scale(t->g, bound_of(t, e->node)->root, sqrt(fabs(e->coef))));
    return form_combine(t->g, 1, linear, sign * unit, sum);
}

/* Its squares go into Q. */
static form lower_objective(translator *t, form f)
{
    int squares = 0;
    double sign = 0;
    const form linear = linear_part(t, f, &squares, &sign);
    summation s = sum_begin(t->g);
    sum_add(t->g, &s, linear, 1);
    for (const term *e = f.terms; e != form_end(f) && graph_ok(t->g); e++) {
        form root = bound_of(t, e->node) ? bound_of(t, e->node)->root : form_constant(0);
        if (root.count > 1 || (root.count && e->coef * root.constant * root.constant > LARGEST_OFFSET)) {
            const form residual = lowering_column(&t->l, ANY_NUMBER);
            lowering_equal(&t->l, root, residual);
            root = residual;
        }
        if (!root.count)
            continue;
        const term x = root.terms[0];
        (void)LIST_PUSH(t->g->scratch, t->l.Q, (triplet){x.node, x.node, 2 * e->coef * x.coef * x.coef});
        sum_add_term(t->g, x.node, 2 * e->coef * x.coef * root.constant);
        s.constant += e->coef * root.constant * root.constant;
    }
    return sum_end(t->g, &s);
}

static void lower_atoms(translator *t)
{
    graph *g = t->g;
    const bool *live = convex_live_nodes(t->reading, g->scratch);
    LIST(form) args = {0};
    for (int node = g->variables; live && node < graph_nodes(g) && graph_tick(g, 1); node++) {
        const atom *a = graph_atom(g, node);
        if (!live[node] || !a->type->lower || !LIST_RESERVE(g->scratch, args, a->count))
            continue;
        for (int i = 0; i < a->count; i++)
            args.items[i] = a->of_affine ? a->args[i] : lower_form(t, a->args[i], 0);
        const interval *ranges = a->type == &ATOM_POWER ? analysis_ranges(&t->reading->analysis, a) : NULL;
        if (graph_ok(g))
            t->bounds[node - g->variables] = a->type->lower(&t->l, a, args.items, ranges);
    }
}

/* The level that a row holds a generalised eigenvalue below. */
static double level_of(const program_row *row, form f)
{
    return ((f.terms[0].coef > 0 ? row->limits.high : row->limits.low) - f.constant) / f.terms[0].coef;
}

/* level B - A, and then B, are positive semidefinite. With a NaN level it is A itself that goes first. */
static void lower_pencil(translator *t, const atom *pencil, double level)
{
    const int size = pencil->count / 2, order = triangle_order(size);
    const form *A = pencil->args, *B = A + size;
    lowering_cone(&t->l, OPTIM_CONE_PSD, order, 0);
    for (int k = 0; k < size; k++)
        lowering_cone_row(&t->l, isnan(level) ? A[k] : form_combine(t->g, level, B[k], -1, A[k]));
    lowering_psd(&t->l, order, B);
}

static void lower_constraints(translator *t, lowered *out)
{
    const program *p = t->reading->p;
    for (size_t i = 0; i < p->rows.count && graph_tick(t->g, 1); i++) {
        const program_row *row = &p->rows.items[i];
        const form f = t->reading->rows[i];
        const atom *pencil = convex_eigenvalue(t->g, f);
        out->row_places[i] = (int)(pencil ? t->l.cone_rows.count : t->l.rows.count);
        const double limit = isfinite(row->limits.high) ? row->limits.high : row->limits.low;
        if (pencil)
            lower_pencil(t, pencil, level_of(row, f));
        else
            lowering_row(&t->l, lower_form(t, f, fabs(limit - f.constant)), form_constant(0), row->limits);
    }
    for (size_t k = 0; k < p->lmis.count; k++) {
        out->lmi_places[k] = (int)t->l.cone_rows.count;
        lowering_psd(&t->l, p->lmis.items[k].order, p->lmis.items[k].triangle);
    }
}

bool lower_program(convex_reading *reading, arena *a, lowered *out)
{
    const program *p = reading->p;
    graph *g = p->g;
    arena scratch = context_arena(g->ctx);
    translator t = {{.g = g}, g, reading, ARENA_NEW(&scratch, bound, g->atoms.count)};
    const atom *pencil = convex_eigenvalue(g, reading->objective);
    *out = (lowered){reading, .quasiconvex = pencil, .row_places = ARENA_NEW(a, int, p->rows.count),
                     .lmi_places = ARENA_NEW(a, int, p->lmis.count)};
    bool done = graph_ok(g) && LIST_RESERVE(&scratch, t.l.columns, g->variables) &&
                LIST_RESERVE(&scratch, t.l.Q, reading->Q.count + g->atoms.count);
    if (done) {
        for (int j = 0; j < g->variables; j++)
            (void)LIST_PUSH(&scratch, t.l.columns, (interval){p->lower[j], p->upper[j]});
        for (size_t k = 0; k < reading->Q.count; k++)
            (void)LIST_PUSH(&scratch, t.l.Q, reading->Q.items[k]);
        g->scratch = &scratch;
        lower_atoms(&t);
        const form objective =
            pencil || !graph_ok(g) ? form_constant(0) : lower_objective(&t, reading->objective);
        lower_constraints(&t, out);
        if (pencil)
            lower_pencil(&t, pencil, NAN);
        done = lowering_finish(&t.l, objective, a, &out->p);
        g->scratch = g->arena;
    }
    arena_free(&scratch);
    return done;
}

/* Raising the level by 1 adds B to the matrix that Z prices. */
static double pencil_dual(const atom *pencil, const double *Z, const double *x)
{
    const int size = pencil->count / 2, order = triangle_order(size);
    double sum = 0;
    for (int j = 0, k = 0; j < order; j++)
        for (int i = j; i < order; i++, k++)
            sum += (i == j ? 1 : M_SQRT2) * Z[k] * (x ? form_value(pencil->args[size + k], x) : i == j);
    return -sum;
}

void lowered_duals(const lowered *l, const solution *v, double *duals)
{
    const program *p = l->reading->p;
    const double sense = p->g->ctx->sense;
    for (size_t i = 0; i < p->rows.count; i++) {
        const form f = l->reading->rows[i];
        const atom *pencil = convex_eigenvalue(p->g, f);
        const int place = l->row_places[i];
        if (p->rows.items[i].dual != NO_DUAL)
            duals[p->rows.items[i].dual] +=
                sense * (pencil ? pencil_dual(pencil, v->w + place, v->x) / f.terms[0].coef : v->y[place]);
    }
    program_bound_duals(p, v->z, duals);
    for (size_t k = 0; k < p->lmis.count; k++) {
        const int n = p->lmis.items[k].order;
        const double *w = v->w + l->lmi_places[k];
        double *Z = duals + p->lmis.items[k].dual;
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n; j++)
                Z[i * n + j] += w[psd_index(n, int_max(i, j), int_min(i, j))] / (i == j ? 1 : M_SQRT2);
    }
}

double *lowered_row_prices(const lowered *l, const double *y)
{
    const program *p = l->reading->p;
    double *prices = ARENA_NEW(p->g->arena, double, p->rows.count);
    for (size_t i = 0; prices && i < p->rows.count; i++)
        prices[i] = convex_eigenvalue(p->g, l->reading->rows[i]) ? 0 : y[l->row_places[i]];
    return prices;
}

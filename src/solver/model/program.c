#include "model/program.h"

#include "model/expand.h"

/* The constraint in hand, which may be a list or a generator of comparisons. */
typedef struct {
    program *p;
    const optim_limits *limits;
    int comparisons;
    array shape; /* of each, if `alike` */
    bool alike;
} collector;

static form lasting(graph *g, form f)
{
    if (!form_is_finite(f))
        graph_fail(g, "a coefficient is not finite");
    return g->scratch == g->arena ? f : form_copy(g->arena, f);
}

static bool is_limit(double value)
{
    return fabs(value) < OPTIM_INFINITE_BOUND;
}

/* A row that would cross the bounds stays a row, so that the solver judges by how much. So does an equality.
 */
static bool fold_into_bounds(program *p, program_row row)
{
    if (row.f.count != 1 || !form_is_affine(p->g, row.f) || row.limits.low == row.limits.high)
        return false;
    const term t = row.f.terms[0];
    const interval allowed = program_row_bounds(&row);
    const double low = allowed.low, high = allowed.high;
    if (!(larger(low, p->lower[t.node]) < smaller(high, p->upper[t.node])) ||
        (isfinite(low) && !is_limit(low)) || (isfinite(high) && !is_limit(high)) ||
        !LIST_PUSH(p->g->arena, p->bounds, row))
        return false;
    if (isfinite(low) && low >= p->lower[t.node]) {
        p->lower[t.node] = low;
        p->lower_owner[t.node] = (int)p->bounds.count;
    }
    if (isfinite(high) && high <= p->upper[t.node]) {
        p->upper[t.node] = high;
        p->upper_owner[t.node] = (int)p->bounds.count;
    }
    return true;
}

/* The size from which a limit on `f` is no limit. x**2 <= 1e22 and 1e21*x <= 1e21 are ordinary limits on x.
 */
static double endless_limit(const graph *g, form f)
{
    static const double ORDINARY_VALUE = 1e10;
    if (!form_is_affine(g, f))
        return INFINITY;
    return larger(OPTIM_INFINITE_BOUND, ORDINARY_VALUE * form_largest((form){f.terms, f.count}));
}

/* The constant of `f` moves into the limits. */
static bool add_row(program *p, form f, interval limits, int dual)
{
    graph *g = p->g;
    const double low = limits.low - f.constant, high = limits.high - f.constant;
    const double endless = endless_limit(g, f);
    limits = (interval){isinf(limits.low) || low <= -endless ? -INFINITY : low,
                        isinf(limits.high) || high >= endless ? INFINITY : high};
    if (!(limits.low < endless && limits.high > -endless))
        return graph_fail(g, "one side is NaN, or infinite (1e20 or more) where nothing can reach it");
    if (isinf(limits.low) && isinf(limits.high))
        return true;
    f.constant = 0;
    const program_row row = {lasting(g, f), limits, dual, g->at};
    return graph_tick(g, 1) && (fold_into_bounds(p, row) || LIST_PUSH(g->arena, p->rows, row));
}

static interval limits_of(token_kind relation)
{
    return (interval){relation == TOKEN_AT_MOST ? -INFINITY : 0, relation == TOKEN_AT_LEAST ? INFINITY : 0};
}

static token_kind reversed(token_kind relation)
{
    return relation == TOKEN_EQUAL ? relation : relation == TOKEN_AT_MOST ? TOKEN_AT_LEAST : TOKEN_AT_MOST;
}

/* a <= e <= b with constant ends that are in order is one row. */
static bool as_range(const syntax *s, const form *sides, interval *out)
{
    const token_kind relation = s->child->next->joiner;
    if (s->count != 3 || sides[0].count || sides[2].count || relation == TOKEN_EQUAL ||
        s->child->next->next->joiner != relation)
        return false;
    *out = relation == TOKEN_AT_MOST ? (interval){sides[0].constant, sides[2].constant}
                                     : (interval){sides[2].constant, sides[0].constant};
    return out->low <= out->high && out->low < INFINITY && out->high > -INFINITY;
}

/* A chain's multiplier is that of its two ends, so its first link is turned round to put the end on the
 * right. */
static bool add_links(program *p, const syntax *s, const form *sides, int dual)
{
    interval range;
    if (as_range(s, sides, &range))
        return add_row(p, sides[1], range, dual);
    int k = 0;
    for (const syntax *right = s->child->next; right; right = right->next, k++) {
        const bool turned = k == 0 && right->next;
        const form f = form_combine(p->g, 1, sides[k + turned], -1, sides[k + !turned]);
        if (!add_row(p, f, limits_of(turned ? reversed(right->joiner) : right->joiner),
                     k == 0 || !right->next ? dual : NO_DUAL))
            return false;
    }
    return true;
}

static bool add_lmis(program *p, const syntax *s, const array *sides, const array *shape)
{
    graph *g = p->g;
    for (const array *side = sides; side < sides + s->count; side++) {
        if (side->rank && (side->rows != shape->rows || side->cols != shape->cols))
            return graph_fail(g, "the shapes do not match: %s and %s", array_describe(shape).text,
                              array_describe(side).text);
        if (!side->rank && shape->rows > 1 && !form_is_zero(array_entry(side, 0)))
            context_warn(g->ctx,
                         "in %s a scalar stands for a matrix full of it; for a multiple of the identity, "
                         "multiply it by eye(%d)",
                         syntax_quote(s).text, shape->rows);
    }
    for (const syntax *right = s->child->next; right; right = right->next, sides++) {
        const double sign = right->joiner == TOKEN_ABOVE ? 1 : -1;
        array difference, triangle;
        if (!array_sum(g, sides, (const double[]){sign, -sign}, 2, &difference) ||
            !array_triangle(g, &difference, &triangle))
            return false;
        if (difference.rows != shape->rows)
            return graph_fail(g, "two scalars are compared in a chain of matrices");
        form *kept = g->scratch == g->arena ? triangle.forms : ARENA_NEW(g->arena, form, triangle.count);
        for (int k = 0; kept && k < triangle.count; k++)
            kept[k] = lasting(g, triangle.forms[k]);
        if (!LIST_PUSH(g->arena, p->lmis, (program_lmi){shape->rows, p->dual_count, kept, s}))
            return false;
    }
    return graph_ok(g);
}

static bool check_relations(graph *g, const syntax *s, bool *semidefinite)
{
    *semidefinite = s->child->next->joiner >= TOKEN_BELOW;
    for (const syntax *right = s->child->next; right; right = right->next) {
        if (right->joiner == TOKEN_UNEQUAL || right->joiner == TOKEN_LESS || right->joiner == TOKEN_GREATER)
            return graph_fail(
                g, "a constraint cannot use <, > or !=; write <= or >=, with a margin if you need one");
        if ((right->joiner >= TOKEN_BELOW) != *semidefinite)
            return graph_fail(g, "a chain cannot mix << or >> with other comparisons");
    }
    return true;
}

static bool add_comparison(expander *e, const syntax *s, collector *c)
{
    graph *g = e->g;
    program *p = c->p;
    array *sides = ARENA_NEW(g->scratch, array, s->count), *side = sides, shape = {.rows = 1, .cols = 1};
    form *entries = ARENA_NEW(g->scratch, form, s->count);
    bool semidefinite = false;
    if (!graph_ok(g) || !check_relations(g, s, &semidefinite))
        return false;
    for (const syntax *part = s->child; part; part = part->next, side++)
        if (!expand_array(e, part, side) || !array_broadcast(g, side, &shape))
            return false;
    const int64_t size = array_size(&shape);
    if (p->dual_count + size > MOST_ENTRIES)
        return syntax_fail(g->ctx->error, s, OPTIM_OVER_LIMIT,
                           "the constraints have too many entries; the limit is %d", MOST_ENTRIES);
    if (semidefinite ? !add_lmis(p, s, sides, &shape)
                     : !handle_sizes_allowed(c->limits, 0,
                                             (int64_t)p->rows.count + (size > p->m->n ? size - p->m->n : 0),
                                             0, g->ctx->error))
        return false;
    for (int part = 0; part < s->count && !semidefinite; part++)
        if (!array_abbreviate(g, &sides[part], (double)size, &sides[part]))
            return false;
    for (int k = 0; k < size && !semidefinite; k++) {
        for (int part = 0; part < s->count; part++)
            entries[part] = array_at(&sides[part], k / shape.cols, k % shape.cols);
        if (!add_links(p, s, entries, p->dual_count + k))
            return false;
    }
    p->dual_count += (int)size;
    c->alike = !c->comparisons++ || (c->alike && shape.rank == c->shape.rank && shape.rows == c->shape.rows &&
                                     shape.cols == c->shape.cols);
    c->shape = shape;
    return true;
}

/* Rows are copied as they are made, so a batch holds nothing to save. */
static bool save_nothing(expander *e, arena *a, void *state)
{
    (void)e, (void)a, (void)state;
    return true;
}

static bool add_constraints(expander *e, const syntax *s, void *state)
{
    bool chosen = false;
    e->g->at = s;
    switch (s->kind) {
    case SYNTAX_COMPARISON:
        return add_comparison(e, s, state);
    case SYNTAX_GENERATOR:
        return expand_generator(e, s, &(visitor){add_constraints, save_nothing, state});
    case SYNTAX_CHOICE:
        return expand_condition(e, s->child->next, &chosen) &&
               add_constraints(e, chosen ? s->child : s->child->next->next, state);
    case SYNTAX_LIST:
    case SYNTAX_AND:
        for (const syntax *part = s->child; part; part = part->next)
            if (!add_constraints(e, part, state))
                return false;
        return true;
    default:
        return graph_fail(e->g, "a constraint needs one of <=, >=, ==, << and >>");
    }
}

/* One comparison keeps its shape. Several are stacked if they are alike, and otherwise laid end to end. */
static optim_shape dual_shape(const collector *c, const syntax *root, int entries)
{
    const array *s = &c->shape;
    if (root->kind == SYNTAX_COMPARISON)
        return s->rank == 2 ? (optim_shape){2, s->rows, s->cols} : (optim_shape){s->rank, s->cols, 1};
    return c->alike && s->rank ? (optim_shape){2, c->comparisons * s->rows, s->cols}
                               : (optim_shape){1, entries, 1};
}

static bool begin_formula(expander *e, const formula *f)
{
    e->g->at = f->root;
    return (e->invariants = ARENA_NEW(e->g->arena, operand, f->invariant_count));
}

static bool expand_objective(expander *e, optim_sense sense, form *out)
{
    graph *g = e->g;
    array a;
    if (!begin_formula(e, &e->m->objective) || !expand_array(e, e->m->objective.root, &a))
        return false;
    if (array_size(&a) != 1)
        return graph_fail(g, "the objective must be one number, and this is %s; sum() adds up entries",
                          array_describe(&a).text);
    *out = lasting(g, form_scale(g, array_at(&a, 0, 0), sense == OPTIM_MAXIMIZE ? -1 : 1));
    return graph_ok(g);
}

static array *variable_arrays(graph *g, const model *m)
{
    array *arrays = ARENA_NEW(g->arena, array, m->variable_count);
    term *terms = ARENA_NEW(g->arena, term, m->n);
    for (int j = 0; terms && j < m->n; j++)
        terms[j] = (term){j, 1};
    for (int v = 0; v < m->variable_count; v++) {
        const declaration *d = &m->variables[v];
        const optim_shape s = d->shape;
        if (!graph_ok(g) ||
            !array_new(g, s.rank, s.rank == 2 ? s.rows : 1, s.rank == 2 ? s.cols : s.rows, false, &arrays[v]))
            return NULL;
        for (int k = 0; k < arrays[v].count; k++)
            arrays[v].forms[k] = (form){.terms = &terms[declaration_index(d, k)], .count = 1};
    }
    return arrays;
}

static bool may_be_negative(const program *p, form f)
{
    double least = f.constant;
    for (const term *t = f.terms; t != form_end(f); t++)
        least += t->coef * (t->coef > 0 ? p->lower[t->node] : p->upper[t->node]);
    return least < 0;
}

/* Equal forms have one logarithm, whose node therefore serves as their name. */
static int name_of(graph *g, form f)
{
    const form logarithm = form_apply(g, &ATOM_LOG, f, 0);
    return logarithm.count ? logarithm.terms[0].node : 0;
}

/* With a weight of 0, w @ log(x) loses a term, which must still keep its x from being negative. The logarithm
 * that x*log(x) leaves behind needs nothing: the entropy has its domain. */
static bool keep_lost_domains(program *p)
{
    graph *g = p->g;
    const int nodes = graph_nodes(g);
    const bool *live = program_live_nodes(p, g->arena);
    LIST(int) lost = {0};
    for (int node = g->variables; node < nodes && graph_ok(g); node++) {
        const atom *a = graph_atom(g, node);
        if (!live[node] && atom_needs_nonnegative(a) && a->of_affine && may_be_negative(p, a->args[0]))
            (void)LIST_PUSH(g->arena, lost, node);
    }
    if (!lost.count)
        return graph_ok(g);
    bool *kept = ARENA_NEW(g->arena, bool, (size_t)nodes + 2 * g->atoms.count); /* two new names an atom */
    for (int node = g->variables; node < nodes && graph_ok(g); node++) {
        const atom a = *graph_atom(g, node);
        g->at = a.origin;
        for (int i = 0; live[node] && i < a.count; i++)
            if ((atom_needs_nonnegative(&a) || a.type == &ATOM_RELATIVE_ENTROPY) && a.args[i].count)
                kept[name_of(g, a.args[i])] = true;
    }
    for (size_t k = 0; k < lost.count && graph_ok(g); k++) {
        const atom a = *graph_atom(g, lost.items[k]);
        g->at = a.origin;
        if (!kept[name_of(g, a.args[0])])
            add_row(p, a.args[0], NONNEGATIVE, NO_DUAL);
    }
    return graph_ok(g);
}

bool program_expand(graph *g, const optim_problem *handle, program *out)
{
    const model *m = handle->model;
    arena *a = g->arena;
    g->variables = m->n;
    *out = (program){.g = g, .m = m};
    out->lower = ARENA_COPY(a, double, m->lower, m->n);
    out->upper = ARENA_COPY(a, double, m->upper, m->n);
    out->lower_owner = ARENA_NEW(a, int, m->n);
    out->upper_owner = ARENA_NEW(a, int, m->n);
    out->dual_shapes = ARENA_NEW(a, optim_shape, m->constraint_count);
    expander e = {.g = g, .m = m, .variables = variable_arrays(g, m), .steps = 1};
    if (!graph_ok(g) || (m->objective.text && !expand_objective(&e, handle->data.sense, &out->objective)))
        return false;
    for (int k = 0; k < m->constraint_count; k++) {
        const formula *f = &m->constraints[k];
        const int first = out->dual_count;
        collector c = {.p = out, .limits = &handle->limits};
        if (!begin_formula(&e, f) || !add_constraints(&e, f->root, &c))
            return false;
        out->dual_shapes[k] = dual_shape(&c, f->root, out->dual_count - first);
    }
    return keep_lost_domains(out);
}

bool *program_live_nodes(const program *p, arena *a)
{
    bool *live = ARENA_NEW(a, bool, graph_nodes(p->g));
    if (!live)
        return NULL;
    form_mark(p->objective, live);
    for (size_t i = 0; i < p->rows.count; i++)
        if (!form_is_affine(p->g, p->rows.items[i].f))
            form_mark(p->rows.items[i].f, live);
    for (const program_lmi *lmi = p->lmis.items; lmi != LIST_END(p->lmis); lmi++)
        for (int k = 0; k < triangle_size(lmi->order); k++)
            form_mark(lmi->triangle[k], live);
    graph_spread(p->g, graph_nodes(p->g), live);
    return live;
}

void program_bound_duals(const program *p, const double *z, double *duals)
{
    for (int j = 0; j < p->m->n; j++) {
        const int owner = z[j] > 0 ? p->lower_owner[j] : p->upper_owner[j];
        const program_row *row = owner ? &p->bounds.items[owner - 1] : NULL;
        if (row && row->dual != NO_DUAL)
            duals[row->dual] += p->g->ctx->sense * z[j] / row->f.terms[0].coef;
    }
}

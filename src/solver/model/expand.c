#include "model/expand.h"

bool expand_array(expander *e, const syntax *s, array *out)
{
    operand v;
    const syntax *outer = e->g->at;
    if (!expand_operand(e, s, &v))
        return false;
    e->g->at = s;
    const bool read = operand_array(e->g, &v, out);
    e->g->at = outer;
    return read;
}

bool expand_condition(expander *e, const syntax *s, bool *out)
{
    operand v;
    double number = 0;
    const bool read = expand_operand(e, s, &v) && operand_number(e->g, &v, "a condition", &number);
    *out = number != 0;
    return read;
}

/* The values of `count` nodes from `first` on; or NULL. */
static operand *expand_each(expander *e, const syntax *first, int count)
{
    operand *values = ARENA_NEW(e->g->scratch, operand, count);
    for (int k = 0; values && k < count; k++, first = first->next)
        if (!expand_operand(e, first, &values[k]))
            return NULL;
    return values;
}

static bool sum(expander *e, const syntax *s, array *out)
{
    array *items = ARENA_NEW(e->g->scratch, array, s->count);
    double *signs = ARENA_NEW(e->g->scratch, double, s->count);
    int k = 0;
    for (const syntax *part = s->child; part; part = part->next, k++) {
        if (!graph_ok(e->g) || !expand_array(e, part, &items[k]))
            return false;
        signs[k] = s->kind == SYNTAX_NEGATE || (k && part->joiner == TOKEN_MINUS) ? -1 : 1;
    }
    return array_sum(e->g, items, signs, s->count, out);
}

static form floor_divide(graph *g, form a, form b)
{
    if (a.count || b.count)
        graph_fail(g, "// and %% take only constants");
    return form_constant(floor(form_divide(g, a, b).constant));
}

static form remainder_of(graph *g, form a, form b)
{
    return form_constant(a.constant - b.constant * floor_divide(g, a, b).constant);
}

static bool multiply(expander *e, token_kind joiner, const array *a, const array *b, array *out)
{
    static form_operation *const OPERATIONS[] = {[TOKEN_TIMES] = form_multiply,
                                                 [TOKEN_DIVIDE] = form_divide,
                                                 [TOKEN_FLOOR_DIVIDE] = floor_divide,
                                                 [TOKEN_REMAINDER] = remainder_of};
    return joiner == TOKEN_MATMUL ? array_matmul(e->g, a, b, out)
                                  : array_elementwise(e->g, OPERATIONS[joiner], a, b, out);
}

/* The first `count` factors. */
static bool product(expander *e, const syntax *s, int count, array *out)
{
    if (!expand_array(e, s->child, out))
        return false;
    for (const syntax *factor = s->child->next; --count > 0; factor = factor->next) {
        array next;
        if (!expand_array(e, factor, &next) || !multiply(e, factor->joiner, out, &next, out))
            return false;
    }
    return true;
}

static bool holds(token_kind relation, double a, double b)
{
    const bool less = relation == TOKEN_LESS || relation == TOKEN_AT_MOST || relation == TOKEN_UNEQUAL;
    const bool greater = relation == TOKEN_GREATER || relation == TOKEN_AT_LEAST || relation == TOKEN_UNEQUAL;
    return a < b ? less : a > b ? greater : relation >= TOKEN_AT_MOST && relation <= TOKEN_EQUAL;
}

/* Of constants, entry by entry: 1 where it holds and 0 where it does not. */
static bool compare(expander *e, const syntax *s, array *out)
{
    graph *g = e->g;
    array *sides = ARENA_NEW(g->scratch, array, s->count), *side = sides, shape = {.rows = 1, .cols = 1};
    for (const syntax *part = s->child; part; part = part->next, side++) {
        if (!sides || !expand_array(e, part, side) || !array_broadcast(g, side, &shape))
            return false;
        if (!array_is_constant(side) || (side > sides && part->joiner >= TOKEN_BELOW))
            return graph_fail(g, "this comparison is a constraint, so it must stand by itself in subject_to");
    }
    if (!array_new(g, shape.rank, shape.rows, shape.cols, true, out))
        return false;
    for (int k = 0; k < out->count; k++) {
        const int i = k / out->cols, j = k % out->cols;
        out->numbers[k] = 1;
        side = sides;
        for (const syntax *part = s->child; part && part->next; part = part->next, side++)
            out->numbers[k] *=
                holds(part->next->joiner, array_at(side, i, j).constant, array_at(side + 1, i, j).constant);
    }
    return true;
}

static bool logic(expander *e, const syntax *s, array *out)
{
    const bool decisive = s->kind == SYNTAX_OR;
    bool truth = !decisive;
    for (const syntax *part = s->child; part && truth != decisive; part = part->next)
        if (!expand_condition(e, part, &truth))
            return false;
    return array_scalar(e->g, form_constant(s->kind == SYNTAX_NOT ? !truth : truth), out);
}

bool expand_arguments(expander *e, const syntax *s, invocation *out)
{
    operand *args = ARENA_NEW(e->g->scratch, operand, s->count + MOST_PARAMETERS);
    *out = (invocation){.g = e->g, .function = s->function, .args = args, .numpy = s->numpy};
    for (const syntax *a = s->child; args && a; a = a->next) {
        const bool named = a->kind == SYNTAX_KEYWORD;
        if (!expand_operand(e, named ? a->child : a, &args[named ? a->index : out->positional++]))
            return false;
    }
    return args && (s->function->takes_lists || operand_array(e->g, &args[0], &out->x));
}

/* diag and trace of a product work out no more than its diagonal. `done` stays false for anything else. */
static bool diagonal_of_product(expander *e, const syntax *s, array *x, bool *done)
{
    const syntax *last = s->child;
    while (last->next)
        last = last->next;
    array a, b, diagonal;
    if (last->joiner != TOKEN_MATMUL)
        return true;
    *done = true;
    e->g->at = s;
    if (!product(e, s, s->count - 1, &a) || !expand_array(e, last, &b))
        return false;
    if (a.rank < 2 || b.rank < 2 || a.rows != b.cols)
        return array_matmul(e->g, &a, &b, x);
    cell_list cells = {0};
    if (!array_matmul_diagonal(e->g, &a, &b, &diagonal) ||
        !array_push_cells(e->g, &diagonal, 0, 0, 1, &cells))
        return false;
    for (size_t k = 0; k < cells.count; k++)
        cells.items[k].row = cells.items[k].col;
    return array_from_cells(e->g, 2, a.rows, a.rows, &cells, x);
}

static bool call(expander *e, const syntax *s, operand *out)
{
    static const operand NO_ARGUMENTS[MOST_PARAMETERS];
    const function *f = s->function;
    const syntax *only = s->count == 1 ? s->child : NULL;
    invocation c = {.g = e->g, .function = f, .args = NO_ARGUMENTS, .numpy = s->numpy};
    bool prepared = false;
    if (only && only->kind == SYNTAX_GENERATOR && function_is(f, "sum") && !s->numpy)
        return expand_sum(e, only, &out->array);
    if (only && only->kind == SYNTAX_PRODUCT && (function_is(f, "trace") || function_is(f, "diag")) &&
        !diagonal_of_product(e, only, &c.x, &prepared))
        return false;
    e->g->at = s;
    if (!prepared && !expand_arguments(e, s, &c))
        return false;
    return f->run ? f->run(&c, &out->array) : f->run_to_list(&c, out);
}

static bool subscript(expander *e, const syntax *s, operand *out)
{
    const operand *parts = expand_each(e, s->child, s->count);
    return parts && operand_subscript(e->g, parts, parts + 1, s->count - 1, out);
}

static bool evaluate(expander *e, const syntax *s, operand *out)
{
    const int variables = e->m->variable_count;
    array base, exponent;
    bool chosen = false;
    out->kind = OPERAND_ARRAY;
    out->truth = s->kind == SYNTAX_TRUTH || s->kind == SYNTAX_COMPARISON || s->kind == SYNTAX_NOT ||
                 s->kind == SYNTAX_OR || s->kind == SYNTAX_AND;
    switch (s->kind) {
    case SYNTAX_NUMBER:
    case SYNTAX_TRUTH:
        out->array = (array){0, 1, 1, 1, .numbers = (double *)&s->number};
        return true;
    case SYNTAX_TEXT:
        *out = (operand){OPERAND_TEXT, s->end - s->start - 2, .text = s->formula->text + s->start + 1};
        return true;
    case SYNTAX_NAME:
        *out = s->index < variables ? operand_of(e->variables[s->index]) : e->m->data[s->index - variables];
        return true;
    case SYNTAX_LOOP_VARIABLE:
        *out = e->bound[s->index];
        return true;
    case SYNTAX_NEGATE:
    case SYNTAX_SUM:
        return sum(e, s, &out->array);
    case SYNTAX_PRODUCT:
        return product(e, s, s->count, &out->array);
    case SYNTAX_POWER:
        return expand_array(e, s->child, &base) && expand_array(e, s->child->next, &exponent) &&
               array_elementwise(e->g, form_raise, &base, &exponent, &out->array);
    case SYNTAX_COMPARISON:
        return compare(e, s, &out->array);
    case SYNTAX_NOT:
    case SYNTAX_OR:
    case SYNTAX_AND:
        return logic(e, s, &out->array);
    case SYNTAX_CHOICE:
        return expand_condition(e, s->child->next, &chosen) &&
               expand_operand(e, chosen ? s->child : s->child->next->next, out);
    case SYNTAX_CALL:
        return call(e, s, out);
    case SYNTAX_INDEX:
        return subscript(e, s, out);
    case SYNTAX_SLICE:
    case SYNTAX_LIST:
        *out = (operand){s->kind == SYNTAX_LIST ? OPERAND_LIST : OPERAND_SLICE, s->count,
                         .items = expand_each(e, s->child, s->count)};
        return out->items;
    case SYNTAX_GENERATOR:
        return expand_items(e, s, out);
    default:
        out->kind = OPERAND_NONE;
        return true;
    }
}

bool expand_operand(expander *e, const syntax *s, operand *out)
{
    graph *g = e->g;
    operand *known = s->invariant ? &e->invariants[s->invariant - 1] : NULL;
    if (known && known->kind != OPERAND_NONE) {
        *out = *known;
        return true;
    }
    const syntax *outer = g->at;
    arena *scratch = g->scratch;
    const double steps = e->steps;
    g->at = s;
    if (known) {
        g->scratch = g->arena;
        e->steps = 1;
    }
    const bool done = evaluate(e, s, out) && graph_tick(g, 1);
    if (known && done)
        *known = *out;
    g->at = outer;
    g->scratch = scratch;
    e->steps = steps;
    return done;
}

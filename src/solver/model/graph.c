#include "model/graph.h"

#include <limits.h>

#include "model/atoms.h"

enum { WORK_BETWEEN_POLLS = 1 << 14, FIRST_TABLE_SIZE = 64, MOST_NODES = INT_MAX / 4 };

bool graph_poll(graph *g)
{
    g->next_poll = g->work + WORK_BETWEEN_POLLS;
    if ((double)g->work > MOST_WORK && g->at && graph_ok(g))
        return syntax_fail(g->ctx->error, g->at, OPTIM_OVER_LIMIT,
                           "the model expands to too many terms; the limit is %.0e", MOST_WORK);
    return !context_interrupted(g->ctx);
}

bool graph_fail(graph *g, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    if (graph_ok(g))
        syntax_vfail(g->ctx->error, g->at, OPTIM_INVALID, format, args);
    va_end(args);
    return false;
}

static uint64_t mix(uint64_t hash, double value)
{
    uint64_t bits = 0;
    value += 0.0; /* -0 and 0 are one number */
    memcpy(&bits, &value, sizeof bits);
    hash = (hash ^ bits ^ (bits >> 32)) * 0x9E3779B97F4A7C15U;
    return hash ^ (hash >> 29);
}

static uint32_t hash_of(const atom *a)
{
    uint64_t hash = mix((uintptr_t)a->type, a->parameter);
    for (int i = 0; i < a->count; i++) {
        const form f = a->args[i];
        uint64_t terms = 0; /* a sum, so that no term waits for the one before */
        for (int k = 0; k < f.count; k++)
            terms += mix((uint64_t)f.terms[k].node * 0x100000001B3U, f.terms[k].coef);
        hash = mix(hash + terms, f.constant);
    }
    return (uint32_t)(hash >> 32);
}

static bool same_form(form a, form b)
{
    if (a.count != b.count || a.constant != b.constant)
        return false;
    for (int k = 0; k < a.count; k++)
        if (a.terms[k].node != b.terms[k].node || a.terms[k].coef != b.terms[k].coef)
            return false;
    return true;
}

static bool same_atom(const atom *a, const atom *b)
{
    if (a->hash != b->hash || a->type != b->type || a->count != b->count || a->parameter != b->parameter)
        return false;
    for (int i = 0; i < a->count; i++)
        if (!same_form(a->args[i], b->args[i]))
            return false;
    return true;
}

/* Where the atom is in the table, or the empty slot where it belongs. */
static int *slot_of(const graph *g, const atom *a)
{
    size_t at = a->hash & (g->table_size - 1);
    while (g->table[at] && !same_atom(a, &g->atoms.items[g->table[at] - 1]))
        at = (at + 1) & (g->table_size - 1);
    return &g->table[at];
}

static bool make_room(graph *g)
{
    if (graph_nodes(g) >= MOST_NODES)
        return error_set(g->ctx->error, OPTIM_OVER_LIMIT,
                         "the model has too many nonlinear terms; the limit is %d", MOST_NODES);
    if (2 * g->atoms.count < g->table_size)
        return true;
    const size_t size = g->table_size ? 4 * g->table_size : FIRST_TABLE_SIZE;
    int *table = ARENA_NEW(g->arena, int, size);
    if (!table)
        return false;
    g->table = table;
    g->table_size = size;
    for (size_t k = 0; k < g->atoms.count; k++) {
        size_t at = g->atoms.items[k].hash & (size - 1);
        while (table[at])
            at = (at + 1) & (size - 1);
        table[at] = (int)k + 1;
    }
    return true;
}

static form fold(graph *g, const atom *a)
{
    double *u = ARENA_NEW(g->scratch, double, (size_t)a->count + atom_workspace(a));
    if (!u)
        return form_constant(0);
    for (int i = 0; i < a->count; i++)
        u[i] = a->args[i].constant;
    const double result = a->type->value(a, u);
    if (isfinite(result))
        return form_constant(result);
    if (a->count == 1)
        graph_fail(g, "it has no finite value at %g", a->args[0].constant);
    else
        graph_fail(g, "it has no finite value for these constants");
    return form_constant(0);
}

static bool add_atom(graph *g, atom a)
{
    form *args = ARENA_NEW(g->arena, form, a.count);
    a.of_affine = true;
    for (int i = 0; args && i < a.count; i++) {
        if (!form_is_finite(a.args[i]))
            return graph_fail(g, "a coefficient is not finite");
        a.of_affine &= form_is_affine(g, a.args[i]);
        args[i] = g->scratch == g->arena ? a.args[i] : form_copy(g->arena, a.args[i]);
    }
    a.args = args;
    return !g->arena->failed && LIST_PUSH(g->arena, g->atoms, a);
}

form graph_apply(graph *g, const atom_type *type, const form *args, int count, double parameter)
{
    atom a = {.type = type, .args = args, .count = count, .parameter = parameter, .origin = g->at};
    int64_t terms = 0;
    for (int i = 0; i < count; i++)
        terms += args[i].count;
    if (!graph_tick(g, terms + count))
        return form_constant(0);
    if (!terms)
        return fold(g, &a);
    if (!make_room(g))
        return form_constant(0);
    a.hash = hash_of(&a);
    int *slot = slot_of(g, &a);
    if (!*slot) {
        if (!add_atom(g, a))
            return form_constant(0);
        *slot = (int)g->atoms.count;
    }
    return form_of_node(g, g->variables + *slot - 1, 1.0);
}

void form_mark(form f, bool *live)
{
    for (int k = 0; k < f.count; k++)
        live[f.terms[k].node] = true;
}

void graph_spread(const graph *g, int nodes, bool *live)
{
    for (int node = nodes - 1; node >= g->variables; node--) {
        const atom *a = graph_atom(g, node);
        for (int i = 0; live[node] && !a->of_affine && i < a->count; i++)
            if (!form_is_affine(g, a->args[i]))
                form_mark(a->args[i], live);
    }
}

#include "model/domain.h"

static bool is_defined_everywhere(analysis *a, const atom *of)
{
    static const atom_type *const TOTAL[] = {
        &ATOM_IDENTITY,  &ATOM_SQUARE,       &ATOM_EXP,   &ATOM_LOG_SUM_EXP, &ATOM_ABS,
        &ATOM_MAX,       &ATOM_SUM_LARGEST,  &ATOM_HUBER, &ATOM_NORM,        &ATOM_EIGENVALUE_SUM,
        &ATOM_SIGMA_MAX, &ATOM_NUCLEAR_NORM, NULL};
    if (of->type == &ATOM_POWER)
        return of->parameter > 0 &&
               (of->parameter == floor(of->parameter) || analysis_of(a, of->args[0]).range.low >= 0);
    for (const atom_type *const *type = TOTAL; *type; type++)
        if (of->type == *type)
            return true;
    return false;
}

/* The ways in which a variable cannot move without end. */
enum { HELD_DOWN = 1, HELD_UP = 2 };

static void hold(const graph *g, form f, interval limits, unsigned char *held)
{
    for (int k = 0; k < f.count && f.terms[k].node < g->variables; k++) {
        const bool rises = f.terms[k].coef > 0;
        held[f.terms[k].node] |= (isfinite(limits.high) ? (rises ? HELD_DOWN : HELD_UP) : 0) |
                                 (isfinite(limits.low) ? (rises ? HELD_UP : HELD_DOWN) : 0);
    }
}

static void find_holds(const convex_reading *reading, unsigned char *held)
{
    const program *p = reading->p;
    const graph *g = p->g;
    const interval both_ways = {0, 0};
    for (int j = 0; j < g->variables; j++)
        held[j] = (isfinite(p->upper[j]) ? HELD_DOWN : 0) | (isfinite(p->lower[j]) ? HELD_UP : 0);
    for (size_t i = 0; i < p->rows.count; i++)
        hold(g, reading->rows[i], p->rows.items[i].limits, held);
    for (const atom *a = g->atoms.items; a != LIST_END(g->atoms); a++)
        for (int i = 0; i < a->count; i++)
            hold(g, a->args[i], both_ways, held);
    for (const program_lmi *lmi = p->lmis.items; lmi != LIST_END(p->lmis); lmi++)
        for (int k = 0; k < triangle_size(lmi->order); k++)
            hold(g, lmi->triangle[k], both_ways, held);
}

/* The row itself holds each of its variables one way, so one that is held only that way eases it. */
static bool can_always_be_met(const graph *g, form f, const unsigned char *held)
{
    for (int k = 0; k < f.count && f.terms[k].node < g->variables; k++)
        if (held[f.terms[k].node] != (HELD_DOWN | HELD_UP))
            return true;
    return false;
}

bool domain_reading(const convex_reading *reading, convex_reading *out)
{
    graph *g = reading->p->g;
    *out = *reading;
    out->Q.count = 0;
    bool *live = ARENA_NEW(g->arena, bool, graph_nodes(g));
    unsigned char *held = ARENA_NEW(g->arena, unsigned char, g->variables);
    out->rows = ARENA_COPY(g->arena, form, reading->rows, reading->p->rows.count);
    if (g->arena->failed)
        return false;
    find_holds(reading, held);
    for (size_t i = 0; i < reading->p->rows.count; i++) {
        const interval limits = reading->p->rows.items[i].limits;
        if (can_always_be_met(g, out->rows[i], held)) {
            form_mark(out->rows[i], live);
            out->rows[i] = form_constant(clamp(0, limits.low, limits.high));
        }
    }
    form_mark(reading->objective, live);
    graph_spread(g, graph_nodes(g), live);
    const summation s = sum_begin(g);
    for (int node = g->variables; node < graph_nodes(g); node++) {
        if (live[node] && !is_defined_everywhere(&out->analysis, graph_atom(g, node))) {
            const fact f = analysis_of(&out->analysis, (form){&(term){node, 1}, 1});
            sum_add_term(g, node, f.curvature == CURVATURE_CONVEX ? 1 : -1);
        }
    }
    out->objective = sum_end(g, &s);
    return graph_ok(g);
}

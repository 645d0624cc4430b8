#include "model/convex.h"

#include "model/algebra.h"
#include "model/quadratic.h"

typedef struct {
    graph *g;
    convex_reading *out;
    int nodes;     /* of the program; those made here come after */
    form *images;  /* by atom */
    bool *changed; /* whether its image is other than itself */
} reader;

static bool blame(const reader *r, const syntax *culprit, const char *fault)
{
    r->out->culprit = culprit;
    r->out->fault = fault;
    return false;
}

static bool blame_quadratic(const reader *r, form f, const syntax *whole)
{
    const atom *only = f.count == 1 ? graph_atom(r->g, f.terms[0].node) : NULL;
    for (int k = 0; !only && k < f.count; k++)
        only = atom_of_type(r->g, f.terms[k].node, &ATOM_PRODUCT);
    return only ? blame(r, only->origin, "is part of a quadratic that is neither convex nor concave")
                : blame(r, whole, "has a quadratic part that is neither convex nor concave");
}

/* Replaces `f` by its image. False if that shows the program not to be convex. */
static bool rewrite(const reader *r, form *f, const syntax *whole, triplet_list *Q)
{
    graph *g = r->g;
    if (form_is_affine(g, *f))
        return true;
    bool changed = false;
    for (int k = 0; k < f->count; k++)
        changed |= f->terms[k].node >= g->variables && r->changed[f->terms[k].node - g->variables];
    if (changed) {
        summation s = sum_begin(g);
        s.constant = f->constant;
        for (const term *t = f->terms; t != form_end(*f); t++) {
            if (t->node >= g->variables && r->changed[t->node - g->variables])
                sum_add(g, &s, r->images[t->node - g->variables], t->coef);
            else
                sum_add_term(g, t->node, t->coef);
        }
        *f = sum_end(g, &s);
    }
    g->at = whole;
    return quadratic_gather(g, f, Q) || blame_quadratic(r, *f, whole);
}

/* The forms whose squares add up to sign * f, with room for one more; or NULL if there are none. */
static form *roots_of(graph *g, form f, double sign, int *count)
{
    for (int k = 0; k < f.count; k++)
        if (sign * f.terms[k].coef < 0 || !atom_of_type(g, f.terms[k].node, &ATOM_SQUARE))
            return NULL;
    form *roots = sign * f.constant < 0 ? NULL : ARENA_NEW(g->scratch, form, f.count + 2);
    for (*count = 0; roots && *count < f.count; ++*count) {
        const term t = f.terms[*count];
        roots[*count] = form_scale(g, graph_atom(g, t.node)->args[0], sqrt(sign * t.coef));
    }
    if (roots && f.constant != 0)
        roots[(*count)++] = form_constant(sqrt(sign * f.constant));
    return roots;
}

static bool read_as_norm(graph *g, const atom *a, form *out)
{
    int count = 0;
    const bool root = a->type == &ATOM_POWER && a->parameter >= 0.5 && a->parameter < 1;
    const form *roots = root ? roots_of(g, a->args[0], 1, &count) : NULL;
    if (roots)
        *out = form_power(g, graph_apply(g, &ATOM_NORM, roots, count, 2), 2 * a->parameter);
    return roots;
}

static bool read_as_fraction(const reader *r, const atom *a, form *out)
{
    graph *g = r->g;
    for (int side = 0; a->type == &ATOM_PRODUCT && side < 2; side++) {
        const form top = a->args[side], bottom = a->args[1 - side];
        const atom *inverse = form_atom(g, bottom, &ATOM_INVERSE), *power = form_atom(g, bottom, &ATOM_POWER);
        if (power && power->parameter == -1 && analysis_of(&r->out->analysis, power->args[0]).range.low >= 0)
            inverse = power;
        int count = 0;
        const double sign = top.count && top.terms[0].coef < 0 ? -1 : 1;
        form *args = inverse ? roots_of(g, top, sign, &count) : NULL;
        if (args) {
            args[count] = inverse->args[0];
            *out = form_scale(g, graph_apply(g, &ATOM_QUAD_OVER_LIN, args, count + 1, 0),
                              sign * bottom.terms[0].coef);
            return true;
        }
    }
    return false;
}

/* x log(x / y) is rel_entr(x, y) if one of them is never negative, and -rel_entr(-x, -y) if never positive.
 */
static bool read_as_entropy(const reader *r, const atom *a, form *out)
{
    graph *g = r->g;
    if (a->type != &ATOM_LOG_RATIO)
        return false;
    const form x = a->args[0], y = a->args[1];
    const interval u = analysis_of(&r->out->analysis, x).range, v = analysis_of(&r->out->analysis, y).range;
    const double sign = u.low >= 0 || v.low >= 0 ? 1 : u.high <= 0 || v.high <= 0 ? -1 : 0;
    if (sign)
        *out = form_scale(g, form_relative_entropy(g, form_scale(g, x, sign), form_scale(g, y, sign)), sign);
    return sign;
}

static bool rewrite_atom(const reader *r, int k)
{
    graph *g = r->g;
    atom a = g->atoms.items[k];
    form *args = NULL;
    for (int i = 0; !a.of_affine && i < a.count; i++) {
        form f = a.args[i];
        if (!rewrite(r, &f, a.origin, NULL))
            return false;
        if (f.terms != a.args[i].terms && !args)
            args = ARENA_COPY(g->scratch, form, a.args, a.count);
        if (args)
            args[i] = f;
    }
    a.args = args ? args : a.args;
    g->at = a.origin;
    r->changed[k] = read_as_norm(g, &a, &r->images[k]) || read_as_fraction(r, &a, &r->images[k]) ||
                    read_as_entropy(r, &a, &r->images[k]);
    if (args && !r->changed[k]) {
        r->images[k] = graph_apply(g, a.type, args, a.count, a.parameter);
        r->changed[k] = true;
    }
    return graph_tick(g, a.count);
}

bool *convex_live_nodes(const convex_reading *reading, arena *a)
{
    const graph *g = reading->p->g;
    bool *live = ARENA_NEW(a, bool, graph_nodes(g));
    if (!live)
        return NULL;
    form_mark(reading->objective, live);
    for (size_t i = 0; i < reading->p->rows.count; i++)
        if (!form_is_affine(g, reading->rows[i]))
            form_mark(reading->rows[i], live);
    graph_spread(g, graph_nodes(g), live);
    return live;
}

const atom *convex_eigenvalue(const graph *g, form f)
{
    return f.count == 1 ? atom_of_type(g, f.terms[0].node, &ATOM_GENERALISED_EIGENVALUE) : NULL;
}

static bool require(const reader *r, form f, curvature wanted)
{
    analysis *a = &r->out->analysis;
    if (form_is_affine(r->g, f) || (analysis_of(a, f).curvature & wanted) == wanted)
        return true;
    const char *fault = NULL;
    const atom *culprit = analysis_blame(a, f, wanted, &fault);
    if (culprit && culprit->type == &ATOM_GENERALISED_EIGENVALUE)
        fault = "is quasi-convex, so it can only be minimised by itself or bounded above by a constant";
    if (culprit && culprit->type == &ATOM_LOG_RATIO)
        fault = "is concave where both parts of the ratio are negative (bound one of them below by 0)";
    return culprit && blame(r, culprit->origin, fault);
}

/* As require(), but a generalised eigenvalue of affine matrices may be pushed down. */
static bool require_of_whole(const reader *r, form f, curvature wanted)
{
    const atom *eigenvalue = convex_eigenvalue(r->g, f);
    if (!eigenvalue || wanted != (f.terms[0].coef > 0 ? CURVATURE_CONVEX : CURVATURE_CONCAVE))
        return require(r, f, wanted);
    for (int i = 0; i < eigenvalue->count; i++)
        if (!require(r, eigenvalue->args[i], CURVATURE_AFFINE))
            return false;
    return true;
}

static bool read_program(const reader *r, const program *p, const bool *live)
{
    convex_reading *out = r->out;
    for (int node = r->g->variables; node < r->nodes; node++)
        if (live[node] && !rewrite_atom(r, node - r->g->variables))
            return false;
    if (!rewrite(r, &out->objective, p->m->objective.root ? p->m->objective.root : r->g->at, &out->Q) ||
        !(out->Q.count ? require : require_of_whole)(r, out->objective, CURVATURE_CONVEX))
        return false;
    for (size_t i = 0; i < p->rows.count; i++) {
        const program_row *row = &p->rows.items[i];
        const curvature wanted = (isfinite(row->limits.high) ? CURVATURE_CONVEX : 0) |
                                 (isfinite(row->limits.low) ? CURVATURE_CONCAVE : 0);
        out->rows[i] = row->f;
        if (!rewrite(r, &out->rows[i], row->origin, NULL) || !require_of_whole(r, out->rows[i], wanted))
            return false;
    }
    for (const program_lmi *lmi = p->lmis.items; lmi != LIST_END(p->lmis); lmi++)
        for (const form *f = lmi->triangle; f < lmi->triangle + triangle_size(lmi->order); f++)
            if (!form_is_affine(r->g, *f))
                return blame(r, graph_atom(r->g, f->terms[f->count - 1].node)->origin,
                             "is not affine, as every entry of a matrix inequality must be");
    return true;
}

bool convex_read(const program *p, convex_reading *out)
{
    graph *g = p->g;
    arena scratch = context_arena(g->ctx);
    *out = (convex_reading){.p = p,
                            .analysis = {g, p->lower, p->upper},
                            .objective = p->objective,
                            .rows = ARENA_NEW(g->arena, form, p->rows.count)};
    const reader r = {g, out, graph_nodes(g), ARENA_NEW(&scratch, form, g->atoms.count),
                      ARENA_NEW(&scratch, bool, g->atoms.count)};
    const bool *live = program_live_nodes(p, &scratch);
    if (graph_ok(g) && read_program(&r, p, live))
        analysis_of(&out->analysis, form_constant(0)); /* so that lowering finds a fact for every atom */
    arena_free(&scratch);
    return graph_ok(g);
}

#include "model/contradiction.h"

#include <float.h>

typedef struct {
    convex_reading *reading;
    const graph *g;
    double *lower, *upper; /* the bounds, with the rows of one variable that were not folded into them */
} box;

static const char *crossed_bounds(const program *p)
{
    arena *kept = &p->g->ctx->kept;
    int j = 0;
    while (j < p->m->n && p->lower[j] <= p->upper[j])
        j++;
    const char *name = j < p->m->n ? model_variable_name(kept, p->m, j) : NULL;
    return name ? arena_format(kept, "The lower bound of %s, %g, is above its upper bound, %g.", name,
                               p->lower[j], p->upper[j])
                : NULL;
}

static void tighten(const box *b, const program_row *row)
{
    if (row->f.count != 1 || !form_is_affine(b->g, row->f))
        return;
    const term t = row->f.terms[0];
    const interval allowed = program_row_bounds(row);
    b->lower[t.node] = larger(b->lower[t.node], allowed.low);
    b->upper[t.node] = smaller(b->upper[t.node], allowed.high);
}

/* Whether sign * f + constant, without the atoms of f, is never negative. A sum of several numbers must be so
 * by more than its rounding. */
static bool linear_part_is_nonnegative(const box *b, form f, double sign, double constant)
{
    f = form_linear_part(b->g, f);
    double least = constant + sign * f.constant, size = fabs(constant) + fabs(f.constant);
    int numbers = (constant != 0) + (f.constant != 0);
    for (const term *t = f.terms; t != form_end(f) && least > -INFINITY; t++) {
        const double part = sign * t->coef * (sign * t->coef > 0 ? b->lower[t->node] : b->upper[t->node]);
        least += part;
        size += fabs(part);
        numbers += part != 0;
    }
    return isfinite(least) && least >= (numbers > 2 ? numbers * DBL_EPSILON * size : 0);
}

static bool has_pole(const atom *a)
{
    return a->type == &ATOM_INVERSE || (a->type == &ATOM_POWER && a->parameter < 0);
}

/* An atom that keeps sign * f above 0, if none of the atoms takes it below; or NULL. */
static const atom *positive_atom(const box *b, form f, double sign)
{
    const atom *found = NULL;
    for (int k = form_linear_part(b->g, f).count; k < f.count; k++) {
        const term t = {f.terms[k].node, copysign(1, sign * f.terms[k].coef)};
        const interval range = analysis_of(&b->reading->analysis, (form){&t, 1}).range;
        if (!(range.low >= 0 && range.high > 0))
            return NULL;
        const atom *a = graph_atom(b->g, t.node);
        if (has_pole(a) || a->type == &ATOM_EXP || a->type == &ATOM_LOG_SUM_EXP)
            found = a;
    }
    return found;
}

static const char *unreachable_limit(const box *b, const program_row *row, form f)
{
    const double sign = isfinite(row->limits.high) ? 1 : -1;
    const atom *a = positive_atom(b, f, sign);
    if (!a || !linear_part_is_nonnegative(b, f, sign, sign > 0 ? -row->limits.high : row->limits.low))
        return NULL;
    return arena_format(&b->g->ctx->kept,
                        "No point within the bounds satisfies %s, since %s never reaches 0.",
                        syntax_quote(row->origin).text, syntax_quote(a->origin).text);
}

/* The argument that must be positive for the atom to have a value; or NULL. */
static const form *positive_argument(const box *b, const atom *a)
{
    if (a->type == &ATOM_RELATIVE_ENTROPY)
        return analysis_of(&b->reading->analysis, a->args[0]).range.low > 0 ? &a->args[1] : NULL;
    return a->type == &ATOM_LOG || (has_pole(a) && atom_needs_nonnegative(a)) ? a->args : NULL;
}

static const char *empty_domain(const box *b, const atom *a)
{
    const form *u = positive_argument(b, a);
    if (!u || !form_is_affine(b->g, *u) || !linear_part_is_nonnegative(b, *u, -1, 0))
        return NULL;
    return arena_format(&b->g->ctx->kept,
                        "%s has no value within the bounds, where an argument is never positive.",
                        syntax_quote(a->origin).text);
}

static const char *search(const box *b, const bool *live)
{
    const program *p = b->reading->p;
    const char *found = NULL;
    for (size_t i = 0; i < p->rows.count; i++)
        tighten(b, &p->rows.items[i]);
    for (size_t i = 0; !found && i < p->rows.count; i++)
        found = unreachable_limit(b, &p->rows.items[i], b->reading->rows[i]);
    for (int node = b->g->variables; !found && node < graph_nodes(b->g); node++)
        found = live[node] ? empty_domain(b, graph_atom(b->g, node)) : NULL;
    return found;
}

const char *contradiction_find(convex_reading *reading)
{
    const program *p = reading->p;
    const char *found = crossed_bounds(p);
    if (found || reading->culprit || !p->g->atoms.count)
        return found;
    arena scratch = context_arena(p->g->ctx);
    const box b = {reading, p->g, ARENA_COPY(&scratch, double, p->lower, p->m->n),
                   ARENA_COPY(&scratch, double, p->upper, p->m->n)};
    const bool *live = convex_live_nodes(reading, &scratch);
    found = scratch.failed ? NULL : search(&b, live);
    arena_free(&scratch);
    return found;
}

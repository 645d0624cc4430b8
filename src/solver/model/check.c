#include "model/check.h"

#include "gate/measure.h"

static double magnitude_of(form f, const double *values)
{
    double sum = fabs(f.constant);
    for (int k = 0; k < f.count; k++)
        sum += fabs(f.terms[k].coef * values[f.terms[k].node]);
    return sum;
}

/* Domains end at 0. An argument within the slack of that is tried on the edge, and then just inside. */
static double atom_value(const atom *a, const double *values, double slack, double *u)
{
    double result = NAN;
    for (int attempt = 0; attempt < (a->type->on_matrix ? 1 : 3) && !isfinite(result); attempt++) {
        for (int i = 0; i < a->count; i++) {
            u[i] = form_value(a->args[i], values);
            const double reach = attempt ? slack * (1 + magnitude_of(a->args[i], values)) : 0;
            if (fabs(u[i]) < reach)
                u[i] = attempt == 1 ? larger(u[i], 0) : reach;
        }
        result = a->type->value(a, u);
    }
    return result;
}

double *check_node_values(const program *p, arena *a, const double *x, double slack)
{
    graph *g = p->g;
    const bool *live = program_live_nodes(p, a);
    double *values = ARENA_NEW(a, double, graph_nodes(g));
    LIST(double) u = {0};
    if (a->failed)
        return NULL;
    vec_copy(g->variables, x, values);
    for (int node = g->variables; node < graph_nodes(g); node++) {
        const atom *of = graph_atom(g, node);
        if (live[node] && !LIST_RESERVE(a, u, (size_t)of->count + atom_workspace(of)))
            return NULL;
        if (live[node])
            values[node] = atom_value(of, values, slack, u.items);
    }
    return values;
}

double check_semidefinite(context *ctx, int order, double *triangle)
{
    arena scratch = context_arena(ctx);
    optim_cone cone = {OPTIM_CONE_PSD, order};
    const double size = vec_largest(triangle_size(order), triangle);
    for (int j = 0; j < order; j++)
        vec_scale(order - j - 1, M_SQRT2, triangle + psd_index(order, j, j) + 1);
    cone_workspace work;
    double distance = INFINITY;
    if (vec_finite(triangle_size(order), triangle) &&
        cone_workspace_new(&scratch, &(problem){.cones = &cone, .cone_count = 1, .p = triangle_size(order)},
                           &work))
        distance = cone_distance(&cone, triangle, false, &work) / (1 + size);
    arena_free(&scratch);
    return distance;
}

static void note(point_check *c, double violation, const syntax *origin)
{
    if (!(violation <= c->violation)) {
        c->violation = isnan(violation) ? INFINITY : violation;
        c->worst = origin;
    }
}

static void note_rows(point_check *c, const program_row *rows, size_t count, const double *values)
{
    for (size_t i = 0; i < count; i++) {
        const double at = form_value(rows[i].f, values),
                     excess = outside(at, rows[i].limits.low, rows[i].limits.high);
        if (excess != 0)
            note(c,
                 excess /
                     (1 + larger(magnitude_of(rows[i].f, values),
                                 fabs(at < rows[i].limits.low ? rows[i].limits.low : rows[i].limits.high))),
                 rows[i].origin);
    }
}

static void note_lmi(context *ctx, point_check *c, const program_lmi *lmi, const double *values,
                     double *triangle)
{
    double size = 0;
    for (int k = 0; k < triangle_size(lmi->order); k++) {
        triangle[k] = form_value(lmi->triangle[k], values);
        size = larger(size, magnitude_of(lmi->triangle[k], values));
    }
    const double share = (1 + vec_largest(triangle_size(lmi->order), triangle)) / (1 + size);
    note(c, share * check_semidefinite(ctx, lmi->order, triangle), lmi->origin);
}

bool check_point(const program *p, const double *x, double slack, point_check *out)
{
    context *ctx = p->g->ctx;
    arena scratch = context_arena(ctx);
    const double *values = check_node_values(p, &scratch, x, slack);
    LIST(double) triangle = {0};
    *out = (point_check){NAN};
    if (values) {
        out->objective = form_value(p->objective, values);
        for (int j = 0; j < p->m->n; j++)
            note(out, outside(x[j], p->m->lower[j], p->m->upper[j]) / (1 + fabs(x[j])), NULL);
        note_rows(out, p->rows.items, p->rows.count, values);
        note_rows(out, p->bounds.items, p->bounds.count, values);
        for (size_t k = 0;
             k < p->lmis.count && LIST_RESERVE(&scratch, triangle, triangle_size(p->lmis.items[k].order));
             k++)
            note_lmi(ctx, out, &p->lmis.items[k], values, triangle.items);
    }
    arena_free(&scratch);
    return ctx->error->code == OPTIM_OK;
}

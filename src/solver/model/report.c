#include "model/report.h"

#include "driver/specialists.h"

/* A multiplier this small, beside the certificate's largest, is noise. */
static const double NEGLIGIBLE_SHARE = 1e-7;
enum { MOST_NAMED = 8 };

static const char *kept_name(arena *a, const char *name)
{
    return name ? ARENA_COPY(a, char, name, strlen(name) + 1) : NULL;
}

bool report_point(const program *p, const double *x, const double *duals, optim_point *out)
{
    const model *m = p->m;
    arena *a = &p->g->ctx->kept;
    optim_array *values = ARENA_NEW(a, optim_array, m->variable_count),
                *prices = ARENA_NEW(a, optim_array, m->constraint_count);
    double *kept_duals = ARENA_NEW(a, double, duals ? p->dual_count : 0);
    for (int v = 0; x && v < m->variable_count; v++) {
        const declaration *d = &m->variables[v];
        double *val = ARENA_NEW(a, double, shape_entries(d->shape));
        if (a->failed)
            return false;
        for (int k = 0; k < shape_entries(d->shape); k++)
            val[k] = x[declaration_index(d, k)] + 0.0;
        values[v] = (optim_array){kept_name(a, d->name), d->shape, val};
    }
    if (a->failed)
        return false;
    for (int k = 0; duals && k < p->dual_count; k++)
        kept_duals[k] = duals[k] + 0.0;
    for (int c = 0; duals && c < m->constraint_count; c++) {
        prices[c] = (optim_array){kept_name(a, m->constraints[c].name), p->dual_shapes[c], kept_duals};
        kept_duals += shape_entries(p->dual_shapes[c]);
    }
    *out = (optim_point){.values = x ? values : NULL,
                         .value_count = x ? m->variable_count : 0,
                         .duals = duals ? prices : NULL,
                         .dual_count = duals ? m->constraint_count : 0};
    return !a->failed;
}

static bool check_array(optim_error *error, const optim_array *given, optim_shape shape)
{
    const int count = shape_entries(shape);
    const bool turned = given->shape.rank == 2 && shape.rank == 2 && given->shape.rows != shape.rows;
    if ((int64_t)given->shape.rows * given->shape.cols != count || turned)
        return error_set(error, OPTIM_INVALID, "expected %d by %d entries, not %d by %d", shape.rows,
                         shape.cols, given->shape.rows, given->shape.cols);
    return vec_finite(count, given->val) || error_set(error, OPTIM_INVALID, "expected finite numbers");
}

bool report_read_values(context *ctx, const model *m, const optim_point *point, const char *key, double *x)
{
    for (int k = 0; k < point->value_count; k++) {
        const optim_array *given = &point->values[k];
        const int v = given->name ? names_find(&m->names, given->name, strlen(given->name)) : k;
        const declaration *d = v >= 0 && v < m->variable_count ? &m->variables[v] : NULL;
        if (d ? !check_array(ctx->error, given, d->shape)
              : !error_set(ctx->error, OPTIM_INVALID, "the model has no such variable"))
            return error_place(ctx->error, "%s.values.%s", key, given->name ? given->name : "");
        for (int at = 0; d && at < shape_entries(d->shape); at++)
            x[declaration_index(d, at)] = given->val[at];
    }
    return true;
}

static bool is_named(const formula *f, const char *name)
{
    return f->name && strcmp(f->name, name) == 0;
}

bool report_read_duals(const program *p, const optim_point *point, const char *key, double *duals)
{
    const model *m = p->m;
    optim_error *error = p->g->ctx->error;
    int *firsts = ARENA_NEW(p->g->arena, int, m->constraint_count + 1);
    for (int c = 0; firsts && c < m->constraint_count; c++)
        firsts[c + 1] = firsts[c] + shape_entries(p->dual_shapes[c]);
    for (int k = 0; firsts && k < point->dual_count; k++) {
        const optim_array *given = &point->duals[k];
        int c = k;
        if (given->name && !(k < m->constraint_count && is_named(&m->constraints[k], given->name)))
            for (c = 0; c < m->constraint_count && !is_named(&m->constraints[c], given->name);)
                c++;
        if (c < m->constraint_count ? !check_array(error, given, p->dual_shapes[c])
                                    : !error_set(error, OPTIM_INVALID, "the model has no such constraint"))
            return given->name ? error_place(error, "%s.duals.%s", key, given->name)
                               : error_place(error, "%s.duals[%d]", key, k);
        vec_copy(firsts[c + 1] - firsts[c], given->val, duals + firsts[c]);
    }
    return firsts;
}

/* Replaces the certificate by marks on an irreducible set. */
static bool mark_irreducible(context *ctx, arena *a, const problem *p, solution *v)
{
    optim_conflict conflict;
    if (!specialists_conflict(ctx, p, v, &conflict) || !solution_new(a, p->n, p->m, 0, v))
        return false;
    for (int k = 0; k < conflict.row_count; k++)
        v->y[conflict.rows[k]] = 1;
    for (int k = 0; k < conflict.lower_count; k++)
        v->z[conflict.lower[k]] = 1;
    for (int k = 0; k < conflict.upper_count; k++)
        v->z[conflict.upper[k]] = -1;
    return true;
}

/* Adds one name to a list that is cut short at MOST_NAMED. */
static const char *listed(arena *a, const char *list, int *count, const char *kind, const char *name)
{
    if (++*count > MOST_NAMED || !list || !name)
        return list;
    return arena_format(a, "%s%s%s%s", list, *count > 1 ? ", " : "", kind, name);
}

static const char *name_parts(const lowered *l, arena *a, const solution *v, const double *duals, int *count)
{
    const program *p = l->reading->p;
    const model *m = p->m;
    const double noise =
        NEGLIGIBLE_SHARE * larger(vec_largest(p->dual_count, duals), vec_largest(m->n, v->z));
    const char *list = "";
    for (int c = 0; c < m->constraint_count; duals += shape_entries(p->dual_shapes[c++]))
        if (vec_largest(shape_entries(p->dual_shapes[c]), duals) > noise)
            list = listed(a, list, count, "", m->constraints[c].title);
    for (int k = 0; k < m->variable_count; k++) {
        bool used = false;
        for (int j = m->variables[k].first;
             j < (k + 1 < m->variable_count ? m->variables[k + 1].first : m->n); j++)
            used |= fabs(v->z[j]) > noise && !(v->z[j] > 0 ? p->lower_owner[j] : p->upper_owner[j]);
        if (used)
            list = listed(a, list, count, "the bounds of ", m->variables[k].name);
    }
    return list;
}

const char *report_conflict(const lowered *l, const solution *farkas)
{
    context *ctx = l->reading->p->g->ctx;
    arena scratch = context_arena(ctx);
    solution v = *farkas;
    const bool irreducible = mark_irreducible(ctx, &scratch, &l->p, &v);
    double *duals = ARENA_NEW(&scratch, double, l->reading->p->dual_count);
    const char *message = NULL;
    if (!ctx->error->code) {
        int count = 0;
        v.x = NULL;
        lowered_duals(l, &v, duals);
        const char *list = name_parts(l, &scratch, &v, duals, &count);
        if (list && count)
            message = arena_format(&ctx->kept, "No point satisfies the constraints. %s: %s%s.",
                                   irreducible ? "An irreducible conflict lies in" : "The proof uses", list,
                                   count > MOST_NAMED ? ", and others" : "");
    }
    arena_free(&scratch);
    return message;
}

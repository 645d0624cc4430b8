/* The values and duals of a model, read and written. */
#include <math.h>

#include "wire/array.h"
#include "wire/forms.h"

static bool read_values(reader *r, const json_t *json, const place *at, const model_layout *l,
                        optim_point *point)
{
    optim_array *values = READER_NEW(r, optim_array, l->variable_count);
    if (!values || !check_object(r, json, at))
        return false;
    for (int k = 0; k < l->variable_count; k++) {
        values[k] = l->variables[k];
        if (!require(r, FIELD(json, at, values[k].name)) ||
            !read_entries(r, FIELD(json, at, values[k].name), values[k].shape, 0, &values[k].val))
            return false;
    }
    point->values = values;
    point->value_count = l->variable_count;
    return true;
}

/* A list of nothing but scalars, or of vectors of one length, may arrive packed. */
static bool read_dual(reader *r, const json_t *json, const place *at, int k, optim_array *dual)
{
    size_t count = 0, cols = 1;
    const double *scalars = wire_packed(json, &count);
    const place there = {at, dual->name, k};
    if (!scalars && !wire_packed_rows(json, &count, &cols)) {
        const json_t *item = dual->name ? json_object_get(json, dual->name) : json_array_get(json, k);
        return read_shape_of(r, item, &there, &dual->shape) &&
               read_entries(r, item, &there, dual->shape, 0, &dual->val);
    }
    double *v = READER_NEW(r, double, cols);
    *dual = (optim_array){dual->name, scalars ? SCALAR : (optim_shape){1, (int)cols, 1}, v};
    if (!v || ((size_t)k >= count && !require(r, NULL, &there)))
        return false;
    if (!scalars)
        return read_row_over(r, json, at, k, (int)cols, 0, v);
    *v = scalars[k];
    return isfinite(*v) || REJECT(r, &there, "expected a finite number");
}

static bool read_duals(reader *r, const json_t *json, const place *at, const model_layout *l,
                       optim_point *point)
{
    size_t count;
    if (wire_packed(json, &count) && count != (size_t)l->constraint_count)
        return REJECT(r, at, "expected %d entries, found %zu", l->constraint_count, count);
    optim_array *duals = READER_NEW(r, optim_array, l->constraint_count);
    if (!duals)
        return false;
    for (int k = 0; k < l->constraint_count; k++) {
        duals[k].name = l->constraint_names ? l->constraint_names[k] : NULL;
        if (!read_dual(r, json, at, k, &duals[k]))
            return false;
    }
    point->duals = duals;
    point->dual_count = l->constraint_count;
    return true;
}

bool read_model_point(reader *r, const json_t *json, const place *at, const wire_problem *p,
                      optim_point *point)
{
    return (!is_given(json_object_get(json, "values")) ||
            read_values(r, FIELD(json, at, "values"), &p->model, point)) &&
           (!is_given(json_object_get(json, "duals")) ||
            read_duals(r, FIELD(json, at, "duals"), &p->model, point));
}

static void write_array(writer *out, const char *key, const optim_array *a)
{
    if (!a->val)
        write_literal(out, key, "null");
    else if (a->shape.rank == 0)
        write_number(out, key, a->val[0]);
    else if (a->shape.rank == 1)
        write_vector(out, key, a->val, a->shape.rows);
    else
        write_rows(out, key, a->val, a->shape.rows, a->shape.cols);
}

void write_model_point(writer *out, const wire_problem *p, const optim_point *point)
{
    if (!point->values)
        return;
    begin_object(out, "values");
    for (int k = 0; k < point->value_count; k++)
        write_array(out, point->values[k].name, &point->values[k]);
    end_object(out);
    if (!point->duals && p->model.constraint_count > 0)
        return;

    const char *const *names = p->model.constraint_names;
    (names ? begin_object : begin_list)(out, "duals");
    for (int k = 0; point->duals && k < point->dual_count; k++)
        write_array(out, names ? names[k] : NULL, &point->duals[k]);
    (names ? end_object : end_list)(out);
}

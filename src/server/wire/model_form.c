#include <math.h>

#include <optimd/model.h>

#include "wire/array.h"
#include "wire/forms.h"

static bool read_declared_shape(reader *r, const json_t *json, const place *at, optim_variable *v)
{
    const json_t *shape = json_object_get(json, "shape");
    const bool sized = is_given(json_object_get(json, "size"));
    v->symmetric = is_given(json_object_get(json, "symmetric"));
    v->shape = SCALAR;
    if (sized + v->symmetric + is_given(shape) > 1)
        return REJECT(r, at, "a variable takes only one of size, shape and symmetric");
    if (is_given(shape) && (!json_is_array(shape) || wire_length(shape) > 2 || is_matrix(shape)))
        return REJECT(r, AT_KEY(at, "shape"), "expected [rows, columns]");
    for (size_t k = 0; k < json_array_size(shape); k++)
        if (!require(r, json_array_get(shape, k), AT_INDEX(AT_KEY(at, "shape"), k)))
            return false;
    v->shape.rank = v->symmetric ? 2 : sized ? 1 : (int)wire_length(shape);
    return read_size(r, FIELD(json, at, "size"), &v->shape.rows) &&
           read_size(r, FIELD(json, at, "symmetric"), &v->shape.rows) &&
           read_size(r, FIELD(json, at, "symmetric"), &v->shape.cols) &&
           read_size(r, json_array_get(shape, 0), AT_INDEX(AT_KEY(at, "shape"), 0), &v->shape.rows) &&
           read_size(r, json_array_get(shape, 1), AT_INDEX(AT_KEY(at, "shape"), 1), &v->shape.cols);
}

static bool read_variable(reader *r, const json_t *json, const place *at, int64_t *total, optim_variable *v)
{
    static const char *const KEYS[] = {"size", "shape", "symmetric", "lower", "upper", "start", NULL};
    v->name = at->key;
    if (!check_keys(r, json, at, KEYS) || !read_declared_shape(r, json, at, v))
        return false;
    *total += v->symmetric ? svec_size(v->shape.rows) : (int64_t)v->shape.rows * v->shape.cols;
    return check_sizes(r, at, *total, 0, 0) &&
           read_entries(r, FIELD(json, at, "lower"), v->shape, -INFINITY, &v->lower) &&
           read_entries(r, FIELD(json, at, "upper"), v->shape, INFINITY, &v->upper) &&
           read_entries(r, FIELD(json, at, "start"), v->shape, 0, &v->start);
}

static bool read_variables(reader *r, const json_t *json, const place *at, optim_model *model)
{
    optim_variable *variables = READER_NEW(r, optim_variable, json_object_size(json));
    if (!variables || !check_object(r, json, at))
        return false;
    int64_t total = 0;
    const char *name;
    json_t *item;
    json_object_foreach((json_t *)json, name, item)
    {
        if (!read_variable(r, item, AT_KEY(at, name), &total, &variables[model->variable_count++]))
            return false;
    }
    model->variables = variables;
    return true;
}

static bool read_constant(reader *r, const json_t *json, const place *at, optim_constant *c)
{
    triplets t;
    if (!read_shape_of(r, json, at, &c->shape))
        return false;
    if (!is_sparse_matrix(json))
        return read_entries(r, json, at, c->shape, 0, &c->dense);
    return check_sizes(r, at, c->shape.cols, c->shape.rows, 0) &&
           read_matrix(r, json, at, c->shape.rows, c->shape.cols, &t) && triplets_compress(r, &t, &c->sparse);
}

/* A list of matrices, or of vectors whose lengths differ, is no array: each item is a constant. */
static bool is_list_of_arrays(const json_t *json)
{
    const json_t *first = json_array_get(json, 0);
    for (size_t i = 0; i < json_array_size(json); i++) {
        const json_t *item = json_array_get(json, i);
        if (is_matrix(item) ||
            (json_is_array(item) && json_is_array(first) && wire_length(item) != wire_length(first)))
            return true;
    }
    return false;
}

static bool read_constants(reader *r, const json_t *json, const place *at, optim_model *model)
{
    const char *name;
    json_t *value;
    size_t count = 0;
    json_object_foreach((json_t *)json, name, value)
    {
        count += is_list_of_arrays(value) ? json_array_size(value) : 1;
    }
    optim_constant *next = READER_NEW(r, optim_constant, count);
    if (!next || !check_object(r, json, at))
        return false;
    model->constants = next;
    model->constant_count = (int)count;

    json_object_foreach((json_t *)json, name, value)
    {
        const place *there = AT_KEY(at, name);
        const bool listed = is_list_of_arrays(value);
        for (size_t i = 0; i < (listed ? json_array_size(value) : 1); i++) {
            *next = (optim_constant){.name = name, .listed = listed};
            if (!read_constant(r, listed ? json_array_get(value, i) : value,
                               listed ? AT_INDEX(there, i) : there, next++))
                return false;
        }
    }
    return true;
}

static bool read_formula(reader *r, const json_t *json, const place *at, const char **formula)
{
    return require(r, json, at) && read_text(r, json, at, formula);
}

static bool read_constraints(reader *r, const json_t *json, const place *at, optim_model *model)
{
    if (!json_is_object(json) && !check_list(r, json, at, "formulas, or an object of named ones"))
        return false;
    optim_constraint *list = READER_NEW(r, optim_constraint, wire_length(json) + json_object_size(json));
    if (!list)
        return false;
    model->constraints = list;
    for (size_t i = 0; i < wire_length(json); i++)
        if (!read_formula(r, json_array_get(json, i), AT_INDEX(at, i),
                          &list[model->constraint_count++].formula))
            return false;
    const char *name;
    json_t *item;
    json_object_foreach((json_t *)json, name, item)
    {
        list[model->constraint_count].name = name;
        if (!read_formula(r, item, AT_KEY(at, name), &list[model->constraint_count++].formula))
            return false;
    }
    return true;
}

static bool keep_layout(const optim_model *model, bool listed, wire_problem *p)
{
    model_layout *l = &p->model;
    *l = (model_layout){.variable_count = model->variable_count, .constraint_count = model->constraint_count};
    if (!(l->variables = READER_NEW(&p->kept, optim_array, l->variable_count)) ||
        (!listed && !(l->constraint_names = READER_NEW(&p->kept, const char *, l->constraint_count))))
        return false;
    for (int k = 0; k < l->variable_count; k++) {
        l->variables[k].shape = model->variables[k].shape;
        if (!(l->variables[k].name = reader_copy_text(&p->kept, model->variables[k].name)))
            return false;
    }
    for (int k = 0; !listed && k < l->constraint_count; k++)
        if (!(l->constraint_names[k] = reader_copy_text(&p->kept, model->constraints[k].name)))
            return false;
    return true;
}

bool read_model_form(reader *r, const json_t *json, const place *at, const char *name, wire_problem *p)
{
    static const char *const KEYS[] = {"variables", "data", "minimize", "maximize", "subject_to", NULL};
    const bool maximize = is_given(json_object_get(json, "maximize"));
    optim_model model = {.name = name, .sense = maximize ? OPTIM_MAXIMIZE : OPTIM_MINIMIZE};
    p->form = FORM_MODEL;
    if (!check_keys(r, json, at, KEYS))
        return false;
    if (maximize && is_given(json_object_get(json, "minimize")))
        return REJECT(r, at, "a model takes minimize or maximize, not both");
    return read_variables(r, FIELD(json, at, "variables"), &model) &&
           read_constants(r, FIELD(json, at, "data"), &model) &&
           read_text(r, FIELD(json, at, maximize ? "maximize" : "minimize"), &model.objective) &&
           read_constraints(r, FIELD(json, at, "subject_to"), &model) &&
           keep_layout(&model, json_is_array(json_object_get(json, "subject_to")), p) &&
           (p->core = optim_problem_from_model(&model, &r->limits.problem, r->error));
}

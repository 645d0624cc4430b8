#include <math.h>

#include "wire/forms.h"

/* The last keys start the other forms: they are here to be suggested for a misspelling. */
const char *const MATRIX_FORM_KEYS[] = {
    "name",           "sense",     "c",     "offset", "Q",    "A",     "row_lower",
    "row_upper",      "lower",     "upper", "G",      "h",    "cones", "lmi",
    "variable_names", "row_names", "sdp",   "model",  "file", "job",   NULL};
const char *const CONE_NAMES[] = {"zero", "nonneg", "soc", "rsoc", "psd", "exp", "pow", NULL};

static bool read_cone(reader *r, const json_t *json, const place *at, optim_cone *cone)
{
    int type = 0;
    if (!check_keys(r, json, at, (const char *[]){"type", "size", "order", "alpha", NULL}) ||
        !require(r, FIELD(json, at, "type")) || !read_choice(r, FIELD(json, at, "type"), CONE_NAMES, &type))
        return false;
    cone->type = (optim_cone_type)type;

    const char *key = type == OPTIM_CONE_PSD ? "order" : type == OPTIM_CONE_POW ? "alpha" : "size";
    if (type == OPTIM_CONE_EXP)
        return json_object_size(json) == 1 || REJECT(r, at, "an exp cone has 3 rows, and takes no other key");
    if (!is_given(json_object_get(json, key)) || json_object_size(json) != 2)
        return REJECT(r, at, "a %s cone takes %s, and no other key", CONE_NAMES[type], key);
    return type == OPTIM_CONE_POW ? read_finite(r, FIELD(json, at, key), &cone->alpha)
                                  : read_size(r, FIELD(json, at, key), &cone->size);
}

static bool read_cones(reader *r, const json_t *json, const place *at, optim_data *data, int *rows)
{
    if (!check_list(r, json, at, "cones"))
        return false;
    data->cone_count = (int)wire_length(json);
    optim_cone *cones = READER_NEW(r, optim_cone, data->cone_count);
    int64_t total = 0;
    for (int k = 0; cones && k < data->cone_count; k++) {
        if (!read_cone(r, json_array_get(json, k), AT_INDEX(at, k), &cones[k]))
            return false;
        total += optim_cone_rows(&cones[k]);
        if (!check_sizes(r, AT_INDEX(at, k), 0, total, 0))
            return false;
    }
    *rows = (int)total;
    return (data->cones = cones) != NULL;
}

/* The first key that states the number of variables decides it, and the others must agree. */
static bool count_variables(reader *r, const json_t *json, const place *at, int *n)
{
    static const char *const MATRICES[] = {"A", "Q", "G", NULL};
    static const char *const VECTORS[] = {"variable_names", "lower", "upper", NULL};
    int rows;
    *n = UNKNOWN_SIZE;
    if (!vector_length(r, FIELD(json, at, "c"), n))
        return false;
    for (const char *const *key = MATRICES; *key && *n == UNKNOWN_SIZE; key++)
        if (!matrix_shape(r, FIELD(json, at, *key), &rows, n))
            return false;
    for (const char *const *key = VECTORS; *key && *n == UNKNOWN_SIZE; key++)
        if (!vector_length(r, FIELD(json, at, *key), n))
            return false;

    const json_t *F = json_object_get(json_array_get(json_object_get(json, "lmi"), 0), "F");
    if (*n == UNKNOWN_SIZE && !F && is_given(json_object_get(json, "c")))
        return REJECT(r, AT_KEY(at, "c"), "nothing says how many variables there are; give c as a list");
    if (*n == UNKNOWN_SIZE)
        *n = (int)wire_length(F);
    return true;
}

static bool read_compressed(reader *r, const json_t *json, const place *at, int rows, int cols,
                            optim_matrix *matrix)
{
    triplets t;
    return read_matrix(r, json, at, rows, cols, &t) && triplets_compress(r, &t, matrix);
}

static bool read_objective(reader *r, const json_t *json, const place *at, optim_data *d)
{
    const int n = d->variables;
    return read_sense(r, FIELD(json, at, "sense"), &d->sense) &&
           read_vector(r, FIELD(json, at, "c"), n, 0, &d->c) &&
           read_finite(r, FIELD(json, at, "offset"), &d->offset) &&
           read_compressed(r, FIELD(json, at, "Q"), n, n, &d->Q);
}

static bool read_linear(reader *r, const json_t *json, const place *at, int m, optim_data *d)
{
    const int n = d->variables;
    return read_compressed(r, FIELD(json, at, "A"), m, n, &d->A) &&
           read_vector(r, FIELD(json, at, "row_lower"), m, -INFINITY, &d->row_lower) &&
           read_vector(r, FIELD(json, at, "row_upper"), m, INFINITY, &d->row_upper) &&
           read_vector(r, FIELD(json, at, "lower"), n, -INFINITY, &d->lower) &&
           read_vector(r, FIELD(json, at, "upper"), n, INFINITY, &d->upper) &&
           read_names(r, FIELD(json, at, "variable_names"), n, &d->variable_names) &&
           read_names(r, FIELD(json, at, "row_names"), m, &d->row_names);
}

static bool read_conic(reader *r, const json_t *json, const place *at, int rows, optim_data *d,
                       wire_problem *p)
{
    int stated = rows, cols;
    triplets G;
    if (!matrix_shape(r, FIELD(json, at, "G"), &stated, &cols))
        return false;
    if (stated != rows)
        return REJECT(r, AT_KEY(at, "cones"), "the cones have %d rows in all, but G has %d", rows, stated);
    return read_matrix(r, FIELD(json, at, "G"), rows, d->variables, &G) &&
           read_vector(r, FIELD(json, at, "h"), rows, 0, &d->h) &&
           read_lmis(r, FIELD(json, at, "lmi"), &G, d, p) && triplets_compress(r, &G, &d->G);
}

bool read_matrix_form(reader *r, const json_t *json, const place *at, wire_problem *p)
{
    optim_data data = {.name = json_string_value(json_object_get(json, "name"))};
    int m = 0, cols, cone_rows;
    return count_variables(r, json, at, &data.variables) &&
           matrix_shape(r, FIELD(json, at, "A"), &m, &cols) &&
           read_cones(r, FIELD(json, at, "cones"), &data, &cone_rows) &&
           check_sizes(r, at, data.variables, (int64_t)m + cone_rows, 0) &&
           read_objective(r, json, at, &data) && read_linear(r, json, at, m, &data) &&
           read_conic(r, json, at, cone_rows, &data, p) &&
           (p->core = optim_problem_new(&data, &r->limits.problem, r->error));
}

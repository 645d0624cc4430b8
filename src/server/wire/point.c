/* A point that a client gives: a solution to verify, or a warm start. */
#include "wire/forms.h"

const char *const PLACE_NAMES[] = {"basic", "lower", "upper", "free", NULL};

static const char *const *const KEYS[] = {
    [FORM_MATRICES] = (const char *const[]){"x", "y", "z", "w", "lmi_dual", "basis", "values", "duals", NULL},
    [FORM_SDP] = (const char *const[]){"X", "y", "S", NULL},
    [FORM_MODEL] = (const char *const[]){"values", "duals", NULL},
};

/* A vector of `size` entries, of which the JSON gives the first `given`. */
static bool read_start_of(reader *r, const json_t *json, const place *at, int given, int size,
                          const double **v)
{
    if (!is_given(json))
        return true;
    double *made = READER_NEW(r, double, size);
    *v = made;
    return made && read_vector_over(r, json, at, given, 0, made);
}

/* Sets `*v` from values by name, unless it is set already. */
static bool read_named(reader *r, const json_t *json, const place *at, const char *const *names, int size,
                       const double **v)
{
    if (*v || !is_given(json))
        return true;
    if (!names)
        return REJECT(r, at, "the problem gives these entries no names");
    double *made = READER_NEW(r, double, size);
    for (int i = 0; made && i < size; i++)
        if (!require(r, FIELD(json, at, names[i])) || !read_finite(r, FIELD(json, at, names[i]), &made[i]))
            return false;
    return (*v = made) != NULL;
}

/* Entries past `given` are basic. */
static bool read_places(reader *r, const json_t *json, const place *at, int given, int size,
                        const optim_place **places)
{
    if (!require(r, json, at) || !check_list(r, json, at, "basic, lower, upper and free"))
        return false;
    if (wire_length(json) != (size_t)given)
        return REJECT(r, at, "expected %d entries, found %zu", given, wire_length(json));
    optim_place *made = READER_NEW(r, optim_place, size);
    for (int i = 0; made && i < size; i++) {
        int index = OPTIM_BASIC;
        if (i < given && (!require(r, json_array_get(json, i), AT_INDEX(at, i)) ||
                          !read_choice(r, json_array_get(json, i), AT_INDEX(at, i), PLACE_NAMES, &index)))
            return false;
        made[i] = (optim_place)index;
    }
    return (*places = made) != NULL;
}

static bool read_basis(reader *r, const json_t *json, const place *at, const optim_data *d, int rows,
                       optim_point *point)
{
    return !is_given(json) || (check_keys(r, json, at, (const char *[]){"variables", "rows", NULL}) &&
                               read_places(r, FIELD(json, at, "variables"), d->variables, d->variables,
                                           &point->variable_places) &&
                               read_places(r, FIELD(json, at, "rows"), rows, d->A.rows, &point->row_places));
}

static bool read_cone_duals(reader *r, const json_t *json, const place *at, const wire_problem *p,
                            const double **w)
{
    const int rows = optim_problem_data(p->core)->G.rows, own = rows - p->lmi_rows;
    const bool given = is_given(json_object_get(json, "w"));
    if (!given && !is_given(json_object_get(json, "lmi_dual")))
        return true;
    double *made = READER_NEW(r, double, rows);
    *w = made;
    return made && (!given || read_vector_over(r, FIELD(json, at, "w"), own, 0, made)) &&
           read_lmi_duals(r, FIELD(json, at, "lmi_dual"), p, made + own);
}

static bool read_matrix_point(reader *r, const json_t *json, const place *at, const wire_problem *p,
                              bool fewer_rows, optim_point *point)
{
    const optim_data *d = optim_problem_data(p->core);
    const int n = d->variables, m = d->A.rows;
    int rows = m;
    if (fewer_rows && !vector_length(r, FIELD(json, at, "y"), &rows))
        return false;
    rows = rows < m ? rows : m;
    return read_vector(r, FIELD(json, at, "x"), n, 0, &point->x) &&
           read_start_of(r, FIELD(json, at, "y"), rows, m, &point->y) &&
           read_vector(r, FIELD(json, at, "z"), n, 0, &point->z) &&
           read_cone_duals(r, json, at, p, &point->w) &&
           read_named(r, FIELD(json, at, "values"), d->variable_names, n, &point->x) &&
           read_named(r, FIELD(json, at, "duals"), d->row_names, m, &point->y) &&
           read_basis(r, FIELD(json, at, "basis"), d, rows, point);
}

bool read_point(reader *r, const json_t *json, const place *at, const wire_problem *p, bool fewer_rows,
                optim_point *point)
{
    const bool whole_result = json_object_get(json, "status") != NULL;
    *point = (optim_point){0};
    if (!whole_result && !check_keys(r, json, at, KEYS[p->form]))
        return false;
    return p->form == FORM_SDP     ? read_sdp_point(r, json, at, p, point)
           : p->form == FORM_MODEL ? read_model_point(r, json, at, p, point)
                                   : read_matrix_point(r, json, at, p, fewer_rows, point);
}

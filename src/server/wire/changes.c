/* {"job": id, "changes": {...}}: an earlier problem with new costs, bounds or rows. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "wire/forms.h"

static const char *const KEYS[] = {"sense",     "c",         "offset", "lower",    "upper",
                                   "row_lower", "row_upper", "h",      "add_rows", NULL};
static const char *const ROW_KEYS[] = {"A", "row_lower", "row_upper", "row_names", NULL};

/* The entries that a change may reach, and their names if they have any. */
typedef struct {
    int size;
    const char *const *names;
} entries;

static bool change_by_name(reader *r, const json_t *json, const place *at, entries e, double missing,
                           double *v)
{
    if (!json_is_object(json))
        return REJECT(r, at, "expected an object of new values by name, found %s", kind_of(json));
    if (!e.names)
        return REJECT(r, at, "these entries have no names");
    json_t *left = json_copy((json_t *)json);
    bool read = left || wire_fail_memory(r->error);
    for (int i = 0; read && i < e.size; i++) {
        if (json_object_del(left, e.names[i]) == 0)
            read = read_entry(r, FIELD(json, at, e.names[i]), missing, &v[i]);
    }
    if (read && json_object_size(left) > 0) {
        const char *name = json_object_iter_key(json_object_iter(left));
        read = reject_unknown(r, AT_KEY(at, name), "name", name, e.names, e.size);
    }
    json_decref(left);
    return read;
}

/* Replaces `*v`, which has `length` entries, by a changed copy. */
static bool change(reader *r, const json_t *json, const place *at, entries e, int length, double missing,
                   const double **v)
{
    if (!json)
        return true;
    double *copy = READER_NEW(r, double, length);
    if (!copy)
        return false;
    *v = memcpy(copy, *v, length * sizeof *copy);
    if (json_object_get(json, "by_name"))
        return check_keys(r, json, at, (const char *[]){"by_name", NULL}) &&
               change_by_name(r, FIELD(json, at, "by_name"), e, missing, copy);
    return read_vector_over(r, json, at, e.size, missing, copy);
}

static bool append_bounds(reader *r, const json_t *json, const place *at, int m, int added, double missing,
                          const double **v)
{
    double *longer = READER_NEW(r, double, m + added);
    if (!longer)
        return false;
    *v = memcpy(longer, *v, m * sizeof *longer);
    for (int i = 0; i < added; i++)
        longer[m + i] = missing;
    return read_vector_over(r, json, at, added, missing, longer + m);
}

static bool append_names(reader *r, const json_t *json, const place *at, int m, int added,
                         const char *const **names)
{
    const char *const *given = NULL;
    if (!read_names(r, json, at, added, &given))
        return false;
    if (!*names && m > 0)
        return !given || REJECT(r, at, "the job's rows have no names, so added rows can have none");
    if (!*names) {
        *names = given;
        return true;
    }
    const char **all = READER_NEW(r, const char *, m + added);
    if (!all)
        return false;
    *names = memcpy(all, *names, m * sizeof *all);
    for (int i = 0; i < added; i++) {
        char made[32];
        snprintf(made, sizeof made, "added_row_%d", m + i);
        if (!(all[m + i] = given ? given[i] : reader_copy_text(r, made)))
            return false;
    }
    return true;
}

static bool append_matrix(reader *r, const place *at, const triplets *added, optim_matrix *A)
{
    triplet_list list;
    if (!triplets_reserve(r, at, (int64_t)A->colptr[A->cols] + added->count, &list))
        return false;
    for (int j = 0; j < A->cols; j++)
        for (int k = A->colptr[j]; k < A->colptr[j + 1]; k++)
            triplets_add(&list, A->row[k], j, A->val[k]);
    for (int k = 0; k < added->count; k++)
        triplets_add(&list, A->rows + added->row[k], added->col[k], added->val[k]);
    const triplets all = triplets_of(&list, A->rows + added->rows, A->cols);
    return triplets_compress(r, &all, A);
}

static bool add_rows(reader *r, const json_t *json, const place *at, optim_data *d)
{
    const int m = d->A.rows;
    int added = 0, cols;
    triplets A;
    return !is_given(json) ||
           (check_keys(r, json, at, ROW_KEYS) && require(r, FIELD(json, at, "A")) &&
            matrix_shape(r, FIELD(json, at, "A"), &added, &cols) &&
            check_sizes(r, at, d->variables, (int64_t)m + added + d->G.rows, 0) &&
            read_matrix(r, FIELD(json, at, "A"), added, d->variables, &A) &&
            append_matrix(r, at, &A, &d->A) &&
            append_bounds(r, FIELD(json, at, "row_lower"), m, added, -INFINITY, &d->row_lower) &&
            append_bounds(r, FIELD(json, at, "row_upper"), m, added, INFINITY, &d->row_upper) &&
            append_names(r, FIELD(json, at, "row_names"), m, added, &d->row_names));
}

bool read_changes(reader *r, const json_t *json, const place *at, const char *name, const wire_problem *base,
                  wire_problem *p)
{
    if (base->form != FORM_MATRICES) {
        reader_fail(r, OPTIM_UNSUPPORTED, at, "only a problem given as matrices or as a file can be changed");
        return false;
    }
    optim_data d = *optim_problem_data(base->core);
    const entries columns = {d.variables, d.variable_names}, rows = {d.A.rows, d.row_names};
    const entries cone_rows = {d.G.rows - base->lmi_rows, NULL};
    d.name = name ? name : d.name;
    p->lmi_count = base->lmi_count;
    p->lmi_rows = base->lmi_rows;
    return (!is_given(json) || check_keys(r, json, at, KEYS)) &&
           read_sense(r, FIELD(json, at, "sense"), &d.sense) &&
           read_finite(r, FIELD(json, at, "offset"), &d.offset) &&
           change(r, FIELD(json, at, "c"), columns, columns.size, 0, &d.c) &&
           change(r, FIELD(json, at, "lower"), columns, columns.size, -INFINITY, &d.lower) &&
           change(r, FIELD(json, at, "upper"), columns, columns.size, INFINITY, &d.upper) &&
           change(r, FIELD(json, at, "row_lower"), rows, rows.size, -INFINITY, &d.row_lower) &&
           change(r, FIELD(json, at, "row_upper"), rows, rows.size, INFINITY, &d.row_upper) &&
           change(r, FIELD(json, at, "h"), cone_rows, d.G.rows, 0, &d.h) &&
           add_rows(r, FIELD(json, at, "add_rows"), &d) &&
           (p->core = optim_problem_changed(base->core, &d, &r->limits.problem, r->error));
}

/* A problem as JSON, in the matrix form. */
#include <math.h>
#include <stdlib.h>

#include "wire/forms.h"
#include "wire/writer.h"

/* One number where every entry is the same, and nothing where that number is the default. */
static void add_vector(json_t **json, const char *key, const double *v, int size, double missing)
{
    int same = 0;
    while (same < size && v[same] == v[0])
        same++;
    if (size > 0 && (same < size || v[0] != missing))
        add_field(json, key, same == size && size > 1 ? wire_number(v[0]) : wire_pack(v, size));
}

/* The first `rows` rows. */
static json_t *matrix_json(const optim_matrix *A, int rows)
{
    reader r = {.error = &(optim_error){0}};
    triplet_list t;
    json_t *json = NULL;
    if (triplets_reserve(&r, NULL, A->colptr[A->cols], &t)) {
        for (int j = 0; j < A->cols; j++)
            for (int k = A->colptr[j]; k < A->colptr[j + 1] && A->row[k] < rows; k++)
                triplets_add(&t, A->row[k], j, A->val[k]);
        json = triplets_json(&t, rows, A->cols, false);
    }
    storage_free(r.storage);
    return json;
}

static json_t *cone_json(const optim_cone *cone)
{
    json_t *json = json_pack("{s:s}", "type", CONE_NAMES[cone->type]);
    if (cone->type == OPTIM_CONE_POW)
        add_field(&json, "alpha", wire_number(cone->alpha));
    else if (cone->type != OPTIM_CONE_EXP)
        add_field(&json, cone->type == OPTIM_CONE_PSD ? "order" : "size", json_integer(cone->size));
    return json;
}

/* A packed triangle's entries, `index` rising from `first`, as a sparse symmetric matrix times `sign`. */
static json_t *triangle_json(int order, int first, const int *index, const double *val, int count,
                             double sign)
{
    reader r = {.error = &(optim_error){0}};
    triplet_list t;
    json_t *json = NULL;
    if (triplets_reserve(&r, NULL, count, &t)) {
        for (int k = 0, col = 0; k < count; k++) {
            const int at = index ? index[k] - first : k;
            while (at > svec_index(order, order - 1, col))
                col++;
            const int row = at - svec_index(order, 0, col);
            if (val[k] != 0)
                triplets_add(&t, row, col, sign * val[k] / svec_factor(row, col));
        }
        json = triplets_json(&t, order, order, true);
    }
    storage_free(r.storage);
    return json;
}

/* `next` is each column's first entry that no earlier inequality has taken. */
static json_t *lmi_json(const optim_data *d, int order, int first, int *next)
{
    const optim_matrix *G = &d->G;
    const int size = (int)svec_size(order);
    json_t *json = json_object(), *F = json_array();
    for (int j = 0; j < G->cols; j++) {
        while (next[j] < G->colptr[j + 1] && G->row[next[j]] < first)
            next[j]++;
        const int start = next[j];
        while (next[j] < G->colptr[j + 1] && G->row[next[j]] < first + size)
            next[j]++;
        const int count = next[j] - start;
        add_item(&F, count ? triangle_json(order, first, G->row + start, G->val + start, count, -1)
                           : json_null());
    }
    add_field(&json, "F0", triangle_json(order, first, NULL, d->h + first, size, 1));
    add_field(&json, "F", F);
    return json;
}

static json_t *lmis_json(const wire_problem *p, const optim_data *d)
{
    int *next = calloc((size_t)d->variables + 1, sizeof *next), first = d->G.rows - p->lmi_rows;
    json_t *list = next ? json_array() : NULL;
    for (int j = 0; next && j < d->variables; j++)
        next[j] = d->G.colptr[j];
    for (int k = d->cone_count - p->lmi_count; list && k < d->cone_count; k++) {
        add_item(&list, lmi_json(d, d->cones[k].size, first, next));
        first += (int)svec_size(d->cones[k].size);
    }
    free(next);
    return list;
}

static void add_cones(json_t **json, const wire_problem *p, const optim_data *d)
{
    if (d->cone_count > p->lmi_count) {
        json_t *cones = json_array();
        for (int k = 0; k < d->cone_count - p->lmi_count; k++)
            add_item(&cones, cone_json(&d->cones[k]));
        add_field(json, "G", matrix_json(&d->G, d->G.rows - p->lmi_rows));
        add_vector(json, "h", d->h, d->G.rows - p->lmi_rows, 0);
        add_field(json, "cones", cones);
    }
    if (p->lmi_count > 0)
        add_field(json, "lmi", lmis_json(p, d));
}

json_t *wire_problem_json(const wire_problem *problem)
{
    const optim_data *d = optim_problem_data(problem->core);
    if (!d)
        return NULL;
    const int n = d->variables, m = d->A.rows;
    json_t *json = json_object();
    if (d->name && d->name[0])
        add_field(&json, "name", wire_string(d->name));
    add_field(&json, "sense", json_string(d->sense == OPTIM_MAXIMIZE ? "max" : "min"));
    add_field(&json, "c", wire_pack(d->c, n));
    if (d->offset != 0)
        add_field(&json, "offset", wire_number(d->offset));
    if (d->Q.colptr[n] > 0)
        add_field(&json, "Q", matrix_json(&d->Q, n));
    if (m > 0)
        add_field(&json, "A", matrix_json(&d->A, m));
    add_vector(&json, "row_lower", d->row_lower, m, -INFINITY);
    add_vector(&json, "row_upper", d->row_upper, m, INFINITY);
    add_vector(&json, "lower", d->lower, n, -INFINITY);
    add_vector(&json, "upper", d->upper, n, INFINITY);
    add_cones(&json, problem, d);
    if (d->variable_names)
        add_field(&json, "variable_names", strings_json(d->variable_names, n));
    if (d->row_names)
        add_field(&json, "row_names", strings_json(d->row_names, m));
    return json;
}

/* A problem as JSON, in the matrix form. */
#include <math.h>
#include <sys/param.h>

#include "wire/forms.h"

/* One number where every entry is the same, and nothing where that number is the default. */
static void write_briefly(writer *out, const char *key, const double *v, int size, double missing)
{
    int same = 0;
    while (same < size && v[same] == v[0])
        same++;
    if (same < size || (size == 1 && v[0] != missing))
        write_numbers(out, key, v, size);
    else if (size > 1 && v[0] != missing)
        write_number(out, key, v[0]);
}

/* The first `rows` rows. `room` holds the entries of any one matrix of the problem. */
static void write_matrix(writer *out, const char *key, const optim_matrix *A, int rows, triplet_list room)
{
    for (int j = 0; j < A->cols; j++)
        for (int k = A->colptr[j]; k < A->colptr[j + 1] && A->row[k] < rows; k++)
            triplets_add(&room, A->row[k], j, A->val[k]);
    write_triplets(out, key, &room, rows, A->cols, false);
}

static void write_cone(writer *out, const optim_cone *cone)
{
    begin_object(out, NULL);
    write_string(out, "type", CONE_NAMES[cone->type]);
    if (cone->type == OPTIM_CONE_POW)
        write_number(out, "alpha", cone->alpha);
    else if (cone->type != OPTIM_CONE_EXP)
        write_integer(out, cone->type == OPTIM_CONE_PSD ? "order" : "size", cone->size);
    end_object(out);
}

/* Some entries of a packed triangle whose rows start at `first`. With no `index` they are all its entries. */
typedef struct {
    int order, first, count;
    const int *index;
    const double *val;
} triangle;

/* As a sparse symmetric matrix, times `sign`. */
static void write_triangle(writer *out, const char *key, triangle t, double sign, triplet_list room)
{
    for (int k = 0, col = 0; k < t.count; k++) {
        const int at = t.index ? t.index[k] - t.first : k;
        while (at > svec_index(t.order, t.order - 1, col))
            col++;
        const int row = at - svec_index(t.order, 0, col);
        if (t.val[k] != 0)
            triplets_add(&room, row, col, sign * t.val[k] / svec_factor(row, col));
    }
    write_triplets(out, key, &room, t.order, t.order, true);
}

/* `next` is each column's first entry that no earlier inequality has taken. */
static void write_lmi(writer *out, const optim_data *d, int order, int first, int *next, triplet_list room)
{
    const optim_matrix *G = &d->G;
    const int size = (int)svec_size(order);
    begin_object(out, NULL);
    write_triangle(out, "F0", (triangle){order, first, size, NULL, d->h + first}, 1, room);
    begin_list(out, "F");
    for (int j = 0; j < G->cols; j++) {
        while (next[j] < G->colptr[j + 1] && G->row[next[j]] < first)
            next[j]++;
        const int start = next[j];
        while (next[j] < G->colptr[j + 1] && G->row[next[j]] < first + size)
            next[j]++;
        if (next[j] > start)
            write_triangle(out, NULL,
                           (triangle){order, first, next[j] - start, G->row + start, G->val + start}, -1,
                           room);
        else
            write_literal(out, NULL, "null");
    }
    end_list(out);
    end_object(out);
}

static void write_cones(writer *out, const wire_problem *p, const optim_data *d, int *next, triplet_list room)
{
    const int own_cones = d->cone_count - p->lmi_count, own_rows = d->G.rows - p->lmi_rows;
    if (own_cones > 0) {
        write_matrix(out, "G", &d->G, own_rows, room);
        write_briefly(out, "h", d->h, own_rows, 0);
        begin_list(out, "cones");
        for (int k = 0; k < own_cones; k++)
            write_cone(out, &d->cones[k]);
        end_list(out);
    }
    if (p->lmi_count == 0)
        return;
    memcpy(next, d->G.colptr, d->variables * sizeof *next);
    begin_list(out, "lmi");
    for (int k = own_cones, first = own_rows; k < d->cone_count; first += (int)svec_size(d->cones[k++].size))
        write_lmi(out, d, d->cones[k].size, first, next, room);
    end_list(out);
}

static void write_problem(writer *out, const wire_problem *p, const optim_data *d, int *next,
                          triplet_list room)
{
    const int n = d->variables, m = d->A.rows;
    begin_object(out, NULL);
    if (d->name && d->name[0])
        write_string(out, "name", d->name);
    write_string(out, "sense", d->sense == OPTIM_MAXIMIZE ? "max" : "min");
    write_numbers(out, "c", d->c, n);
    if (d->offset != 0)
        write_number(out, "offset", d->offset);
    if (d->Q.colptr[n] > 0)
        write_matrix(out, "Q", &d->Q, n, room);
    if (m > 0)
        write_matrix(out, "A", &d->A, m, room);
    write_briefly(out, "row_lower", d->row_lower, m, -INFINITY);
    write_briefly(out, "row_upper", d->row_upper, m, INFINITY);
    write_briefly(out, "lower", d->lower, n, -INFINITY);
    write_briefly(out, "upper", d->upper, n, INFINITY);
    write_cones(out, p, d, next, room);
    if (d->variable_names)
        write_strings(out, "variable_names", d->variable_names, n);
    if (d->row_names)
        write_strings(out, "row_names", d->row_names, m);
    end_object(out);
}

json_t *wire_problem_json(const wire_problem *problem)
{
    const optim_data *d = optim_problem_data(problem->core);
    if (!d)
        return NULL;
    const int n = d->variables;
    const int most = MAX(MAX(d->Q.colptr[n], d->A.colptr[n]), MAX(d->G.colptr[n], problem->lmi_rows));
    reader r = {.error = &(optim_error){0}};
    triplet_list room;
    int *next = READER_NEW(&r, int, n);
    buffer text = {.failed = !next || !triplets_reserve(&r, NULL, most, &room)};
    if (!text.failed)
        write_problem(&(writer){&text}, problem, d, next, room);
    storage_free(r.storage);
    json_t *json = text.failed ? NULL : wire_verbatim(text.bytes, text.size);
    buffer_free(&text);
    return json;
}

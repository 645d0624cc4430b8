/* F0 + sum x[i] F[i] psd is the psd cone with h = svec(F0), and -svec(F[i]) as column i of G. */
#include <math.h>
#include <string.h>

#include "wire/forms.h"

double svec_factor(int row, int col)
{
    return row == col ? 1 : M_SQRT2;
}

bool symmetric_order(reader *r, const json_t *first, const place *first_at, const json_t *others,
                     const place *others_at, int *order)
{
    int cols;
    *order = UNKNOWN_SIZE;
    if (!matrix_shape(r, first, first_at, order, &cols))
        return false;
    for (size_t i = 0; i < wire_length(others) && *order == UNKNOWN_SIZE; i++)
        if (!matrix_shape(r, json_array_get(others, i), AT_INDEX(others_at, i), order, &cols))
            return false;
    return *order > 0 || REJECT(r, first_at, "expected a matrix with at least one row");
}

static bool read_order(reader *r, const json_t *json, const place *at, int variables, int *order)
{
    const json_t *F = json_object_get(json, "F");
    if (!check_keys(r, json, at, (const char *[]){"F0", "F", NULL}) ||
        !check_list(r, F, AT_KEY(at, "F"), "matrices"))
        return false;
    if (wire_length(F) != (size_t)variables)
        return REJECT(r, AT_KEY(at, "F"),
                      "expected %d entries, a matrix or null for each variable, found %zu", variables,
                      wire_length(F));
    return symmetric_order(r, FIELD(json, at, "F0"), FIELD(json, at, "F"), order);
}

/* Writes the triangle of a symmetric matrix into `v`, which holds zeros. */
static bool read_svec(reader *r, const json_t *json, const place *at, int order, double *v)
{
    triplets t;
    if (!read_symmetric(r, json, at, order, &t))
        return false;
    for (int k = 0; k < t.count; k++)
        v[svec_index(order, t.row[k], t.col[k])] = t.val[k] * svec_factor(t.row[k], t.col[k]);
    return true;
}

/* One F[i] that is not zero. */
typedef struct term {
    const struct term *next;
    int variable, first_row;
    triplets F;
} term;

static bool read_terms(reader *r, const json_t *json, const place *at, int order, int first_row,
                       const term **terms)
{
    for (size_t i = 0; i < wire_length(json); i++) {
        triplets F;
        if (!read_symmetric(r, json_array_get(json, i), AT_INDEX(at, i), order, &F))
            return false;
        if (F.count == 0)
            continue;
        term *added = READER_NEW(r, term, 1);
        if (!added)
            return false;
        *added = (term){*terms, (int)i, first_row, F};
        *terms = added;
    }
    return true;
}

static bool append_terms(reader *r, const place *at, const term *terms, int rows, triplets *G)
{
    int64_t count = G->count;
    for (const term *t = terms; t; t = t->next)
        count += t->F.count;
    triplet_list list;
    if (!triplets_reserve(r, at, count, &list))
        return false;
    for (int k = 0; k < G->count; k++)
        triplets_add(&list, G->row[k], G->col[k], G->val[k]);
    for (const term *t = terms; t; t = t->next) {
        const triplets *F = &t->F;
        for (int k = 0; k < F->count; k++)
            triplets_add(&list, t->first_row + svec_index(F->rows, F->row[k], F->col[k]), t->variable,
                         -F->val[k] * svec_factor(F->row[k], F->col[k]));
    }
    *G = triplets_of(&list, rows, G->cols);
    return true;
}

bool read_lmis(reader *r, const json_t *json, const place *at, triplets *G, optim_data *data, wire_problem *p)
{
    if (!check_list(r, json, at, "objects with F0 and F"))
        return false;
    const int count = (int)wire_length(json);
    if (count == 0)
        return true;
    optim_cone *cones = READER_NEW(r, optim_cone, (size_t)data->cone_count + count);
    if (!cones)
        return false;
    optim_cone *added = mempcpy(cones, data->cones, data->cone_count * sizeof *cones);
    int64_t rows = G->rows;
    for (int k = 0; k < count; k++) {
        added[k].type = OPTIM_CONE_PSD;
        if (!read_order(r, json_array_get(json, k), AT_INDEX(at, k), data->variables, &added[k].size))
            return false;
        rows += svec_size(added[k].size);
        if (!check_sizes(r, AT_INDEX(at, k), data->variables, rows + data->A.rows, 0))
            return false;
    }

    double *h = READER_NEW(r, double, rows);
    if (!h)
        return false;
    if (data->h)
        memcpy(h, data->h, G->rows * sizeof *h);
    const term *terms = NULL;
    for (int k = 0, row = G->rows; k < count; row += (int)svec_size(added[k++].size)) {
        const json_t *lmi = json_array_get(json, k);
        if (!read_svec(r, FIELD(lmi, AT_INDEX(at, k), "F0"), added[k].size, h + row) ||
            !read_terms(r, FIELD(lmi, AT_INDEX(at, k), "F"), added[k].size, row, &terms))
            return false;
    }
    p->lmi_count = count;
    p->lmi_rows = (int)rows - G->rows;
    data->h = h;
    data->cones = cones;
    data->cone_count += count;
    return append_terms(r, at, terms, (int)rows, G);
}

static const optim_cone *lmi_cones(const wire_problem *p)
{
    const optim_data *data = optim_problem_data(p->core);
    return data->cones + data->cone_count - p->lmi_count;
}

bool read_lmi_duals(reader *r, const json_t *json, const place *at, const wire_problem *p, double *w)
{
    if (!is_given(json))
        return true;
    if (!check_list(r, json, at, "matrices"))
        return false;
    if (wire_length(json) != (size_t)p->lmi_count)
        return REJECT(r, at, "expected %d matrices, found %zu", p->lmi_count, wire_length(json));
    const optim_cone *cones = lmi_cones(p);
    for (int k = 0; k < p->lmi_count; w += svec_size(cones[k++].size))
        if (!read_svec(r, json_array_get(json, k), AT_INDEX(at, k), cones[k].size, w))
            return false;
    return true;
}

static void write_unpacked(writer *out, const double *v, int order)
{
    begin_list(out, NULL);
    for (int i = 0; i < order; i++) {
        begin_list(out, NULL);
        for (int j = 0; j < order; j++)
            write_number(out, NULL,
                         v[i > j ? svec_index(order, i, j) : svec_index(order, j, i)] / svec_factor(i, j));
        end_list(out);
    }
    end_list(out);
}

void write_lmi_duals(writer *out, const wire_problem *p, const double *w)
{
    const optim_cone *cones = lmi_cones(p);
    begin_list(out, "lmi_dual");
    for (int k = 0; k < p->lmi_count; w += svec_size(cones[k++].size))
        write_unpacked(out, w, cones[k].size);
    end_list(out);
}

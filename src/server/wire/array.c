#include "wire/array.h"

bool is_sparse_matrix(const json_t *json)
{
    return json_object_get(json, "shape") != NULL;
}

bool is_matrix(const json_t *json)
{
    size_t rows, cols;
    const json_t *first = json_array_get(json, 0);
    return is_sparse_matrix(json) || wire_packed_rows(json, &rows, &cols) || json_is_array(first) ||
           json_is_object(first);
}

bool read_shape_of(reader *r, const json_t *json, const place *at, optim_shape *shape)
{
    *shape = SCALAR;
    if (!require(r, json, at))
        return false;
    if (is_matrix(json)) {
        shape->rank = 2;
        return matrix_shape(r, json, at, &shape->rows, &shape->cols);
    }
    if (json_is_object(json) || json_is_array(json)) {
        *shape = (optim_shape){1, UNKNOWN_SIZE, 1};
        if (!vector_length(r, json, at, &shape->rows))
            return false;
    }
    return shape->rows != UNKNOWN_SIZE ||
           REJECT(r, at,
                  "an object here needs f64, or a size (a sparse vector), or a shape (a sparse matrix)");
}

static bool read_rows_over(reader *r, const json_t *json, const place *at, optim_shape shape, double missing,
                           double *v)
{
    if (wire_length(json) != (size_t)shape.rows)
        return REJECT(r, at, "expected %d rows, found %zu", shape.rows, wire_length(json));
    for (int i = 0; i < shape.rows; i++)
        if (!read_row_over(r, json, at, i, shape.cols, missing, v + (size_t)i * shape.cols))
            return false;
    return true;
}

static bool read_sparse_over(reader *r, const json_t *json, const place *at, optim_shape shape, double *v)
{
    triplets t;
    if (!read_matrix(r, json, at, shape.rows, shape.cols, &t))
        return false;
    for (int k = 0; k < t.count; k++)
        v[(size_t)t.row[k] * shape.cols + t.col[k]] = 0;
    for (int k = 0; k < t.count; k++)
        v[(size_t)t.row[k] * shape.cols + t.col[k]] += t.val[k];
    return true;
}

bool read_entries(reader *r, const json_t *json, const place *at, optim_shape shape, double missing,
                  const double **entries)
{
    const int64_t size = (int64_t)shape.rows * shape.cols;
    if (!is_given(json))
        return true;
    if (!check_sizes(r, at, 0, 0, size))
        return false;
    if (shape.rank < 2 || (!json_is_array(json) && !json_is_object(json)))
        return read_vector(r, json, at, (int)size, missing, entries);
    if (!is_matrix(json))
        return REJECT(r, at, "expected a %d by %d matrix, or one number", shape.rows, shape.cols);

    double *v = READER_NEW(r, double, size);
    for (int64_t k = 0; v && k < size; k++)
        v[k] = missing;
    *entries = v;
    return v && (is_sparse_matrix(json) ? read_sparse_over(r, json, at, shape, v)
                                        : read_rows_over(r, json, at, shape, missing, v));
}

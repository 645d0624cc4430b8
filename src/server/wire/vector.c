#include <limits.h>
#include <math.h>
#include <string.h>

#include "wire/packed.h"
#include "wire/reader.h"

static const char *const DENSE_KEYS[] = {"f64", "i32", NULL};
static const char *const SPARSE_KEYS[] = {"size", "index", "val", NULL};

/* A list as it was sent, which may hold null, NaN and infinities. One of the two pointers is set. */
typedef struct {
    const double *reals;
    const int32_t *integers;
    int count;
} raw_list;

static double raw_entry(const raw_list *list, int i)
{
    return list->reals ? list->reals[i] : list->integers[i];
}

static bool is_sparse(const json_t *json)
{
    return json_is_object(json) && !json_object_get(json, "f64") && !json_object_get(json, "i32");
}

static bool set_count(reader *r, const place *at, size_t count, int *out)
{
    *out = (int)count;
    return count < INT_MAX || REJECT(r, at, "the list is too long");
}

static bool read_encoded(reader *r, const json_t *json, const place *at, raw_list *list)
{
    if (!check_keys(r, json, at, DENSE_KEYS))
        return false;
    if (json_object_size(json) != 1)
        return REJECT(r, at, "expected one of f64 and i32");
    const bool reals = json_object_get(json, "f64") != NULL;
    const char *key = reals ? "f64" : "i32";
    const size_t width = reals ? sizeof(double) : sizeof(int32_t);
    const void *bytes;
    size_t size;
    if (!read_base64(r, FIELD(json, at, key), &bytes, &size))
        return false;
    if (size % width != 0)
        return REJECT(r, AT_KEY(at, key), "%zu bytes are not a whole number of %zu-byte values", size, width);
    *list = reals ? (raw_list){.reals = bytes} : (raw_list){.integers = bytes};
    return set_count(r, at, size / width, &list->count);
}

static bool read_raw(reader *r, const json_t *json, const place *at, raw_list *list)
{
    size_t count, cols;
    if (!require(r, json, at))
        return false;
    if (json_is_object(json))
        return read_encoded(r, json, at, list);
    if (!json_is_array(json))
        return REJECT(r, at, "expected a list of numbers, found %s", kind_of(json));
    if (wire_packed_rows(json, &count, &cols))
        return REJECT(r, AT_INDEX(at, 0), "expected a number, found a list");
    *list = (raw_list){.reals = wire_packed(json, &count)};
    if (list->reals)
        return set_count(r, at, count, &list->count);

    count = json_array_size(json);
    double *reals = READER_NEW(r, double, count);
    for (size_t i = 0; reals && i < count; i++) {
        reals[i] = packed_null();
        if (!read_number(r, json_array_get(json, i), AT_INDEX(at, i), &reals[i]))
            return false;
    }
    list->reals = reals;
    return reals && set_count(r, at, count, &list->count);
}

/* Turns null and a huge bound into no bound, and refuses what has no meaning here. */
static bool settle(reader *r, const place *at, double missing, double *value)
{
    if (fabs(*value) < OPTIM_INFINITE_BOUND || (missing == 0 && isfinite(*value)))
        return true;
    if (isnan(*value) && !wire_is_null(*value))
        return REJECT(r, at, "NaN is not allowed");
    if (missing == 0)
        return REJECT(r, at, "%s is allowed only in a bound", isnan(*value) ? "null" : "infinity");
    if (*value * missing < 0)
        return REJECT(r, at, "%s, and a magnitude of 1e20 or more counts as infinite",
                      missing < 0 ? "a lower bound cannot be plus infinity"
                                  : "an upper bound cannot be minus infinity");
    *value = missing;
    return true;
}

bool read_entry(reader *r, const json_t *json, const place *at, double missing, double *value)
{
    *value = packed_null();
    return read_number(r, json, at, value) && settle(r, at, missing, value);
}

bool vector_length(reader *r, const json_t *json, const place *at, int *length)
{
    if (json_is_array(json))
        return set_count(r, at, wire_length(json), length);
    if (is_sparse(json))
        return read_size(r, FIELD(json, at, "size"), length);
    if (!json_is_object(json))
        return true;

    reader scratch = reader_scratch(r);
    raw_list list = {0};
    const bool read = read_encoded(&scratch, json, at, &list);
    storage_free(scratch.storage);
    *length = list.count;
    return read;
}

static bool take_finite(reader *r, raw_list list, const place *at, const double **val, int *count)
{
    *count = list.count;
    if (list.integers) {
        double *reals = READER_NEW(r, double, list.count);
        for (int i = 0; reals && i < list.count; i++)
            reals[i] = list.integers[i];
        return (*val = reals) != NULL;
    }
    for (int i = 0; i < list.count; i++)
        if (!isfinite(list.reals[i]))
            return settle(r, AT_INDEX(at, i), 0, &(double){list.reals[i]});
    *val = list.reals;
    return true;
}

bool read_numbers(reader *r, const json_t *json, const place *at, const double **val, int *count)
{
    raw_list list;
    return read_raw(r, json, at, &list) && take_finite(r, list, at, val, count);
}

bool read_indices(reader *r, const json_t *json, const place *at, int64_t end, const int **index, int *count)
{
    raw_list list;
    if (!read_raw(r, json, at, &list))
        return false;
    int *whole = list.integers ? NULL : READER_NEW(r, int, list.count);
    if (!list.integers && !whole)
        return false;
    for (int i = 0; i < list.count; i++) {
        const double value = raw_entry(&list, i);
        if (value < 0 || value >= (double)end)
            return REJECT(r, AT_INDEX(at, i),
                          "index %.15g is out of range: it must be at least 0 and below %lld", value,
                          (long long)end);
        if (isnan(value) || value != (int)value)
            return REJECT(r, AT_INDEX(at, i), "an index must be a whole number");
        if (whole)
            whole[i] = (int)value;
    }
    *index = whole ? whole : list.integers;
    *count = list.count;
    return true;
}

static bool read_sparse(reader *r, const json_t *json, const place *at, int size, double missing, double *v)
{
    int stated = size, count;
    const int *index;
    raw_list val;
    if (!check_keys(r, json, at, SPARSE_KEYS) || !read_size(r, FIELD(json, at, "size"), &stated))
        return false;
    if (stated != size)
        return REJECT(r, AT_KEY(at, "size"), "expected %d entries, found %d", size, stated);
    if (!read_indices(r, FIELD(json, at, "index"), size, &index, &count) ||
        !read_raw(r, FIELD(json, at, "val"), &val))
        return false;
    if (val.count != count)
        return REJECT(r, AT_KEY(at, "val"), "expected %d entries, as index has, found %d", count, val.count);

    for (int k = 0; k < count; k++)
        v[index[k]] = 0;
    for (int k = 0; k < count; k++) {
        double value = raw_entry(&val, k);
        if (!settle(r, AT_INDEX(AT_KEY(at, "val"), k), missing, &value))
            return false;
        v[index[k]] += value;
    }
    return true;
}

static bool copy_entries(reader *r, raw_list list, const place *at, int size, double missing, double *v)
{
    if (list.count != size)
        return REJECT(r, at, "expected %d %s, found %d", size, size == 1 ? "entry" : "entries", list.count);
    for (int i = 0; i < size; i++) {
        v[i] = raw_entry(&list, i);
        if (!settle(r, AT_INDEX(at, i), missing, &v[i]))
            return false;
    }
    return true;
}

static bool read_dense(reader *r, const json_t *json, const place *at, int size, double missing, double *v)
{
    raw_list list;
    return read_raw(r, json, at, &list) && copy_entries(r, list, at, size, missing, v);
}

bool read_vector_over(reader *r, const json_t *json, const place *at, int size, double missing, double *v)
{
    if (!json_is_array(json) && !json_is_object(json)) {
        double value;
        if (!read_entry(r, json, at, missing, &value))
            return false;
        for (int i = 0; i < size; i++)
            v[i] = value;
        return true;
    }
    reader scratch = reader_scratch(r);
    const bool read = (is_sparse(json) ? read_sparse : read_dense)(&scratch, json, at, size, missing, v);
    storage_free(scratch.storage);
    return read;
}

bool read_vector(reader *r, const json_t *json, const place *at, int size, double missing, const double **v)
{
    if (!is_given(json))
        return true;
    double *made = READER_NEW(r, double, size);
    for (int i = 0; made && missing != 0 && i < size; i++)
        made[i] = missing;
    *v = made;
    return made && read_vector_over(r, json, at, size, missing, made);
}

static bool find_packed_row(const json_t *rows, int i, raw_list *row)
{
    size_t count, cols;
    const double *numbers = wire_packed_rows(rows, &count, &cols);
    if (numbers)
        *row = (raw_list){.reals = numbers + i * cols, .count = (int)cols};
    return numbers != NULL;
}

bool read_row(reader *r, const json_t *rows, const place *at, int i, const double **val, int *count)
{
    raw_list row;
    return find_packed_row(rows, i, &row)
               ? take_finite(r, row, AT_INDEX(at, i), val, count)
               : read_numbers(r, json_array_get(rows, i), AT_INDEX(at, i), val, count);
}

bool read_row_over(reader *r, const json_t *rows, const place *at, int i, int size, double missing, double *v)
{
    raw_list packed;
    if (find_packed_row(rows, i, &packed))
        return copy_entries(r, packed, AT_INDEX(at, i), size, missing, v);
    const json_t *row = json_array_get(rows, i);
    if (!json_is_array(row) && !json_is_object(row))
        return REJECT(r, AT_INDEX(at, i), "expected a row, found %s", kind_of(row));
    return read_vector_over(r, row, AT_INDEX(at, i), size, missing, v);
}

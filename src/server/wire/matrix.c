#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#include "wire/reader.h"

static const char *const KEYS[] = {"shape", "val", "row", "col", "colptr", "rowptr", "triangle", NULL};
static const char *const TRIANGLES[] = {"upper", "lower", NULL};
enum { WHOLE = -1, UPPER, LOWER };

/* Two mirrored entries are equal within rounding if they differ by this much of their own size, plus
 * this much of the matrix's largest entry. */
static const double MIRROR_RELATIVE = 1e-9, MIRROR_ABSOLUTE = 1e-13;

bool triplets_reserve(reader *r, const place *at, int64_t count, triplet_list *list)
{
    *list = (triplet_list){0};
    return check_sizes(r, at, 0, 0, count) && (list->row = READER_NEW(r, int, count)) &&
           (list->col = READER_NEW(r, int, count)) && (list->val = READER_NEW(r, double, count));
}

bool triplets_compress(reader *r, const triplets *t, optim_matrix *matrix)
{
    *matrix = (optim_matrix){.rows = t->rows, .cols = t->cols};
    if (t->count == 0)
        return true;
    int *colptr = READER_NEW(r, int, (size_t)t->cols + 2);
    if (!colptr)
        return false;
    bool by_columns = true;
    for (int k = 0; k < t->count; k++) {
        colptr[t->col[k] + 2]++;
        by_columns &= k == 0 || t->col[k - 1] <= t->col[k];
    }
    for (int j = 0; j < t->cols; j++)
        colptr[j + 2] += colptr[j + 1];
    if (by_columns) {
        *matrix = (optim_matrix){t->rows, t->cols, colptr + 1, t->row, t->val};
        return true;
    }

    int *row = READER_NEW(r, int, t->count);
    double *val = row ? READER_NEW(r, double, t->count) : NULL;
    for (int k = 0; val && k < t->count; k++) {
        const int to = colptr[t->col[k] + 1]++;
        row[to] = t->row[k];
        val[to] = t->val[k];
    }
    *matrix = (optim_matrix){t->rows, t->cols, colptr, row, val};
    return val != NULL;
}

bool matrix_shape(reader *r, const json_t *json, const place *at, int *rows, int *cols)
{
    if (!is_given(json))
        return true;
    if (json_is_object(json)) {
        const json_t *shape = json_object_get(json, "shape");
        const place *there = AT_KEY(at, "shape");
        if (!check_keys(r, json, at, KEYS))
            return false;
        if (json_array_size(shape) != 2 || !is_given(json_array_get(shape, 0)) ||
            !is_given(json_array_get(shape, 1)))
            return REJECT(r, there, "a sparse matrix needs a shape of [rows, columns]");
        return read_size(r, json_array_get(shape, 0), AT_INDEX(there, 0), rows) &&
               read_size(r, json_array_get(shape, 1), AT_INDEX(there, 1), cols);
    }
    size_t packed_rows, packed_cols;
    if (wire_packed_rows(json, &packed_rows, &packed_cols)) {
        *rows = (int)packed_rows;
        *cols = (int)packed_cols;
        return true;
    }
    if (!check_list(r, json, at, "rows"))
        return false;
    if (json_is_number(json_array_get(json, 0)))
        return REJECT(r, at, "a matrix is a list of rows, such as [[1, 2]], not a list of numbers");
    *rows = (int)wire_length(json);
    return *rows == 0 || vector_length(r, json_array_get(json, 0), AT_INDEX(at, 0), cols);
}

/* Finds each row's numbers, and counts those that are not zero. */
static bool find_rows(reader *r, const json_t *json, const place *at, const triplets *t, const double **rows,
                      int64_t *nonzeros)
{
    for (int i = 0, count; i < t->rows; i++) {
        if (!read_row(r, json, at, i, &rows[i], &count))
            return false;
        if (count != t->cols)
            return REJECT(r, AT_INDEX(at, i), "expected a row of %d entries, found %d", t->cols, count);
        for (int j = 0; j < count; j++)
            *nonzeros += rows[i][j] != 0;
    }
    return true;
}

static bool read_rows(reader *r, const json_t *json, const place *at, triplets *t)
{
    reader scratch = reader_scratch(r);
    const double **rows = READER_NEW(&scratch, const double *, t->rows);
    int64_t nonzeros = 0;
    triplet_list list;
    const bool read =
        rows && find_rows(&scratch, json, at, t, rows, &nonzeros) && triplets_reserve(r, at, nonzeros, &list);
    for (int i = 0; read && i < t->rows; i++)
        for (int j = 0; j < t->cols; j++)
            if (rows[i][j] != 0)
                triplets_add(&list, i, j, rows[i][j]);
    if (read)
        *t = triplets_of(&list, t->rows, t->cols);
    storage_free(scratch.storage);
    return read;
}

/* Reads `colptr` or `rowptr`, and gives each of the `count` entries its column or row. */
static bool read_pointers(reader *r, const json_t *json, const place *at, int size, int count,
                          const int **index)
{
    const int *start;
    int length;
    if (!read_indices(r, json, at, (int64_t)count + 1, &start, &length))
        return false;
    if (length != size + 1)
        return REJECT(r, at, "expected %d entries, one more than the shape has, found %d", size + 1, length);
    if (start[0] != 0)
        return REJECT(r, AT_INDEX(at, 0), "the first pointer must be 0");
    if (start[size] != count)
        return REJECT(r, AT_INDEX(at, size), "the last pointer must be %d, the length of val", count);

    int *expanded = READER_NEW(r, int, count);
    for (int j = 0; expanded && j < size; j++) {
        if (start[j + 1] < start[j])
            return REJECT(r, AT_INDEX(at, j + 1), "pointers must not decrease");
        for (int k = start[j]; k < start[j + 1]; k++)
            expanded[k] = j;
    }
    return (*index = expanded) != NULL;
}

/* Reads the rows or the columns of the entries, from the key `plain` or the key `compressed`. */
static bool read_axis(reader *r, const json_t *json, const place *at, const char *plain,
                      const char *compressed, int size, int count, const int **index)
{
    int length;
    if (is_given(json_object_get(json, compressed)))
        return read_pointers(r, FIELD(json, at, compressed), size, count, index);
    if (!read_indices(r, FIELD(json, at, plain), size, index, &length))
        return false;
    return length == count ||
           REJECT(r, AT_KEY(at, plain), "expected %d entries, as val has, found %d", count, length);
}

static bool mirror(reader *r, const place *at, int triangle, triplets *t)
{
    if (t->rows != t->cols)
        return REJECT(r, AT_KEY(at, "triangle"), "only a square matrix can be given by a triangle");
    int64_t count = t->count;
    for (int k = 0; k < t->count; k++) {
        if (triangle == UPPER ? t->row[k] > t->col[k] : t->row[k] < t->col[k])
            return REJECT(r, AT_INDEX(AT_KEY(at, "val"), k), "entry (%d, %d) is not in the %s triangle",
                          t->row[k], t->col[k], TRIANGLES[triangle]);
        count += t->row[k] != t->col[k];
    }
    triplet_list list;
    if (!triplets_reserve(r, at, count, &list))
        return false;
    for (int k = 0; k < t->count; k++) {
        triplets_add(&list, t->row[k], t->col[k], t->val[k]);
        if (t->row[k] != t->col[k])
            triplets_add(&list, t->col[k], t->row[k], t->val[k]);
    }
    *t = triplets_of(&list, t->rows, t->cols);
    return true;
}

static bool read_sparse(reader *r, const json_t *json, const place *at, triplets *t)
{
    const bool row = is_given(json_object_get(json, "row")), col = is_given(json_object_get(json, "col"));
    if (row == is_given(json_object_get(json, "rowptr")) ||
        col == is_given(json_object_get(json, "colptr")) || (!row && !col))
        return REJECT(r, at, "a sparse matrix needs row and col, or colptr and row, or rowptr and col");
    int triangle = WHOLE;
    return read_choice(r, FIELD(json, at, "triangle"), TRIANGLES, &triangle) &&
           read_numbers(r, FIELD(json, at, "val"), &t->val, &t->count) &&
           check_sizes(r, at, 0, 0, t->count) &&
           read_axis(r, json, at, "row", "rowptr", t->rows, t->count, &t->row) &&
           read_axis(r, json, at, "col", "colptr", t->cols, t->count, &t->col) &&
           (triangle == WHOLE || mirror(r, at, triangle, t));
}

bool read_matrix(reader *r, const json_t *json, const place *at, int rows, int cols, triplets *t)
{
    *t = (triplets){.rows = rows, .cols = cols};
    if (!is_given(json))
        return true;
    if (!matrix_shape(r, json, at, &t->rows, &t->cols))
        return false;
    if (t->rows != rows || t->cols != cols)
        return REJECT(r, at, "expected a %d by %d matrix, found %d by %d", rows, cols, t->rows, t->cols);
    return json_is_object(json) ? read_sparse(r, json, at, t) : read_rows(r, json, at, t);
}

/* An entry and its mirror image, at their place in the lower triangle. */
typedef struct {
    int row, col;
    double below, above;
} mirrored;

static int by_column_then_row(const void *left, const void *right)
{
    const mirrored *a = left, *b = right;
    return a->col != b->col ? a->col - b->col : a->row - b->row;
}

static mirrored mirrored_at(const triplets *t, int k)
{
    const int i = t->row[k], j = t->col[k];
    return (mirrored){MAX(i, j), MIN(i, j), i >= j ? t->val[k] : 0, i <= j ? t->val[k] : 0};
}

static bool sort_by_counting(reader *r, const triplets *t, mirrored *pairs)
{
    int *row_start = READER_NEW(r, int, 2 * ((size_t)t->rows + 1) + t->count);
    if (!row_start)
        return false;
    int *col_start = row_start + t->rows + 1, *by_row = col_start + t->rows + 1;
    for (int k = 0; k < t->count; k++) {
        row_start[MAX(t->row[k], t->col[k]) + 1]++;
        col_start[MIN(t->row[k], t->col[k]) + 1]++;
    }
    for (int i = 0; i < t->rows; i++) {
        row_start[i + 1] += row_start[i];
        col_start[i + 1] += col_start[i];
    }
    for (int k = 0; k < t->count; k++)
        by_row[row_start[MAX(t->row[k], t->col[k])]++] = k;
    for (int k = 0; k < t->count; k++) {
        const mirrored entry = mirrored_at(t, by_row[k]);
        pairs[col_start[entry.col]++] = entry;
    }
    return true;
}

/* Counting costs the order too, and an SDP may hold thousands of huge matrices of a few entries. */
static bool sort_entries(reader *r, const triplets *t, mirrored *pairs)
{
    if (t->count >= t->rows)
        return sort_by_counting(r, t, pairs);
    for (int k = 0; k < t->count; k++)
        pairs[k] = mirrored_at(t, k);
    qsort(pairs, t->count, sizeof *pairs, by_column_then_row);
    return true;
}

/* Merges the sorted entries that share a place. Returns how many are left. */
static int merge(mirrored *pairs, int given)
{
    int count = 0;
    for (int k = 0; k < given; k++) {
        if (count > 0 && by_column_then_row(&pairs[count - 1], &pairs[k]) == 0) {
            pairs[count - 1].below += pairs[k].below;
            pairs[count - 1].above += pairs[k].above;
        } else {
            pairs[count++] = pairs[k];
        }
    }
    return count;
}

static bool average(reader *r, const place *at, const mirrored *pairs, int count, triplet_list *list)
{
    double largest = 0;
    for (int k = 0; k < count; k++)
        largest = fmax(largest, fabs(pairs[k].below));
    if (!triplets_reserve(r, at, count, list))
        return false;
    for (const mirrored *p = pairs; p < pairs + count; p++) {
        if (fabs(p->below - p->above) > MIRROR_RELATIVE * fabs(p->below) + MIRROR_ABSOLUTE * largest)
            return REJECT(
                r, at,
                "the matrix is not symmetric: entry (%d, %d) is %.12g but (%d, %d) is %.12g; give it "
                "whole, or in a sparse form with \"triangle\"",
                p->row, p->col, p->below, p->col, p->row, p->above);
        const double mean = p->below + (p->above - p->below) / 2;
        if (mean != 0)
            triplets_add(list, p->row, p->col, mean);
    }
    return true;
}

bool read_symmetric(reader *r, const json_t *json, const place *at, int order, triplets *lower)
{
    *lower = (triplets){.rows = order, .cols = order};
    if (!is_given(json))
        return true;
    reader scratch = reader_scratch(r);
    triplets whole;
    triplet_list list;
    mirrored *pairs;
    const bool read = read_matrix(&scratch, json, at, order, order, &whole) &&
                      (pairs = READER_NEW(&scratch, mirrored, whole.count)) &&
                      sort_entries(&scratch, &whole, pairs) &&
                      average(r, at, pairs, merge(pairs, whole.count), &list);
    storage_free(scratch.storage);
    if (read)
        *lower = triplets_of(&list, order, order);
    return read;
}

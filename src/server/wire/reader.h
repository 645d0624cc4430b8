/* Reading JSON values into plain arrays, with errors that name their place.
 *
 * What a function gives out lives in the reader's storage, or points into the JSON itself. An optional
 * value that is absent or null leaves its output as it was. */
#ifndef OPTIMD_WIRE_READER_H
#define OPTIMD_WIRE_READER_H

#include "wire/wire.h"

/* A place in a request, such as problem.A.row[17]. It becomes text only when there is an error. */
typedef struct place {
    const struct place *parent;
    const char *key; /* or NULL for an index */
    size_t index;
} place;

#define AT_KEY(at, name) (&(const place){at, name, 0})
#define AT_INDEX(at, i) (&(const place){at, NULL, (size_t)(i)})

/* Two arguments of a reading function: the value of a key, and its place. */
#define FIELD(object, at, name) json_object_get(object, name), AT_KEY(at, name)

typedef struct {
    wire_storage *storage;
    size_t used; /* bytes, which may not pass limits.problem.memory */
    wire_limits limits;
    optim_error *error;
} reader;

/* ---- reader.c ---- */

/* Zeroed memory, or NULL with the error set. */
void *reader_alloc(reader *r, size_t count, size_t size);
#define READER_NEW(r, type, count) ((type *)reader_alloc(r, (size_t)(count), sizeof(type)))
const char *reader_copy_text(reader *r, const char *text);
void storage_free(wire_storage *storage);

/* A reader with the same limits and error, whose storage is its own to free. */
reader reader_scratch(const reader *r);

void reader_fail(reader *r, optim_code code, const place *at, const char *format, ...)
    __attribute__((format(printf, 4, 5)));
#define REJECT(r, at, ...) (reader_fail(r, OPTIM_INVALID, at, __VA_ARGS__), false)

/* Refuses a word, and suggests the nearest of those known. */
bool reject_unknown(reader *r, const place *at, const char *what, const char *word, const char *const *known,
                    size_t count);

/* Refuses a problem of these sizes before anything is allocated for it. */
bool check_sizes(reader *r, const place *at, int64_t variables, int64_t rows, int64_t nonzeros);

/* Lists of names end with NULL. */
bool check_keys(reader *r, const json_t *object, const place *at, const char *const *known);
bool check_list(reader *r, const json_t *json, const place *at, const char *of_what);
bool check_object(reader *r, const json_t *json, const place *at); /* whose keys may be any names */

static inline bool is_given(const json_t *json)
{
    return json && !json_is_null(json);
}

bool require(reader *r, const json_t *json, const place *at);
const char *kind_of(const json_t *json); /* "a list", "text" and so on, for messages */

bool read_flag(reader *r, const json_t *json, const place *at, bool *value);
bool read_text(reader *r, const json_t *json, const place *at, const char **text);
bool read_choice(reader *r, const json_t *json, const place *at, const char *const *words, int *index);
bool read_number(reader *r, const json_t *json, const place *at, double *value); /* may be infinite */
bool read_finite(reader *r, const json_t *json, const place *at, double *value);
bool read_count(reader *r, const json_t *json, const place *at, int64_t *count);
bool read_size(reader *r, const json_t *json, const place *at, int *size); /* over a limit past 32 bits */
bool read_sense(reader *r, const json_t *json, const place *at, optim_sense *sense);
bool read_names(reader *r, const json_t *json, const place *at, int count, const char *const **names);

/* ---- base64.c ---- */

bool read_base64(reader *r, const json_t *json, const place *at, const void **bytes, size_t *size);

/* ---- vector.c ----
 * `missing` is what an entry left out stands for: 0, or for a bound, the infinity that is no bound. */

enum { UNKNOWN_SIZE = -1 };

/* The length that a vector states, without reading it. One number for all entries states none. */
bool vector_length(reader *r, const json_t *json, const place *at, int *length);

/* A list of finite numbers, or of indices from 0 to below `end`, of any length; plain or in base64. */
bool read_numbers(reader *r, const json_t *json, const place *at, const double **val, int *count);
bool read_indices(reader *r, const json_t *json, const place *at, int64_t end, const int **index, int *count);

bool read_entry(reader *r, const json_t *json, const place *at, double missing, double *value);
bool read_vector(reader *r, const json_t *json, const place *at, int size, double missing, const double **v);

/* Writes over `v`. A sparse vector changes only the entries that it lists. */
bool read_vector_over(reader *r, const json_t *json, const place *at, int size, double missing, double *v);

/* As read_numbers() and read_vector_over(), for row `i` of a list of rows, which may be packed. */
bool read_row(reader *r, const json_t *rows, const place *at, int i, const double **val, int *count);
bool read_row_over(reader *r, const json_t *rows, const place *at, int i, int size, double missing,
                   double *v);

/* ---- matrix.c ---- */

/* Entries in any order; repeats add up. */
typedef struct {
    int rows, cols, count;
    const int *row, *col;
    const double *val;
} triplets;

/* Triplets being written, into room that triplets_reserve() made. */
typedef struct {
    int count;
    int *row, *col;
    double *val;
} triplet_list;

bool triplets_reserve(reader *r, const place *at, int64_t count, triplet_list *list);

static inline void triplets_add(triplet_list *list, int row, int col, double val)
{
    list->row[list->count] = row;
    list->col[list->count] = col;
    list->val[list->count++] = val;
}

static inline triplets triplets_of(const triplet_list *list, int rows, int cols)
{
    return (triplets){rows, cols, list->count, list->row, list->col, list->val};
}

bool triplets_compress(reader *r, const triplets *t, optim_matrix *matrix);

/* The shape that a matrix states, without reading it. A list of no rows states no `cols`. */
bool matrix_shape(reader *r, const json_t *json, const place *at, int *rows, int *cols);

/* An absent matrix is all zeros. One given by a `triangle` comes back whole. */
bool read_matrix(reader *r, const json_t *json, const place *at, int rows, int cols, triplets *t);

/* The lower triangle of a matrix that must be symmetric, with no repeats and no zeros. */
bool read_symmetric(reader *r, const json_t *json, const place *at, int order, triplets *lower);

#endif

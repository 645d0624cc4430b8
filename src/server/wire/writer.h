/* Writing JSON straight into text, so that an answer costs no jansson value however large it is.
 *
 * Each function writes one value, or starts one. `key` names it in an object, and is NULL anywhere else.
 * Commas are put in as needed. If memory runs out the buffer fails, so a run of calls needs no checks. */
#ifndef OPTIMD_WIRE_WRITER_H
#define OPTIMD_WIRE_WRITER_H

#include "wire/reader.h"

/* Start from a zeroed one with `text` set. */
typedef struct {
    buffer *text;
    bool base64;  /* for write_vector() */
    bool follows; /* a value came before, in this list or object */
} writer;

void begin_object(writer *w, const char *key);
void end_object(writer *w);
void begin_list(writer *w, const char *key);
void end_list(writer *w);

/* `json` must be JSON already, such as true or null. */
void write_literal(writer *w, const char *key, const char *json);

/* The shortest form that reads back the same; null where it is not finite. */
void write_number(writer *w, const char *key, double value);
void write_integer(writer *w, const char *key, int64_t value);

/* With U+FFFD for any byte that is not UTF-8; null for NULL. */
void write_string(writer *w, const char *key, const char *text);

void write_numbers(writer *w, const char *key, const double *v, size_t count);
void write_indices(writer *w, const char *key, const int *index, size_t count);
void write_strings(writer *w, const char *key, const char *const *texts, size_t count);

/* A list of lists, from entries that lie by rows. */
void write_rows(writer *w, const char *key, const double *v, size_t rows, size_t cols);

/* A list, or {"f64": ...}. */
void write_vector(writer *w, const char *key, const double *v, size_t count);

void write_triplets(writer *w, const char *key, const triplet_list *t, int rows, int cols,
                    bool lower_triangle);

#endif

/* JSON text to jansson values and back, with a lean path for long lists of numbers.
 *
 * A long list of numbers, or of equal rows of them, is held packed, eight bytes a number, inside a value that
 * is still an array to json_is_array(). So write values with wire_write(), never with json_dumps(). */
#ifndef OPTIMD_WIRE_JSON_H
#define OPTIMD_WIRE_JSON_H

#include <jansson.h>

#include <optimd/formats.h>

#include "runtime/buffer.h"

/* A field left at 0 sets no limit. */
typedef struct {
    size_t bytes;         /* of a body, or of a file inside it, after gunzip */
    int depth;            /* of nested lists and objects */
    size_t values;        /* JSON values, a packed list counting as one; each takes up to 250 bytes */
    optim_limits problem; /* the sizes of the problem */
} wire_limits;

/* Parses JSON as clients really send it: gzipped or not, with a byte-order mark, in UTF-16, with integers
 * of any length. Infinity, -Infinity and NaN become "inf", "-inf" and "nan". Text that is not JSON, or that
 * repeats a key, is OPTIM_INVALID with its line and column. `limits` may be NULL. */
json_t *wire_parse(const void *bytes, size_t size, const wire_limits *limits, optim_error *error);

/* Adds strict JSON on one line, each number in the shortest form that reads back the same. A `value` of NULL
 * stands for memory that ran out earlier, and fails the buffer. */
void wire_write(buffer *out, const json_t *value);

/* A value that wire_write() writes as a copy of `text`, which must be JSON already. It cannot be read. */
json_t *wire_verbatim(const char *text, size_t size);

/* A number, or null where it is not finite. */
json_t *wire_number(double value);

/* A string, with U+FFFD for any byte that is not UTF-8; null for NULL. */
json_t *wire_string(const char *text);

/* Puts a question mark over each byte that is not UTF-8, such as those of a character that was cut short. */
void wire_mend_text(char *text);

/* These take over `value`. When memory runs out, the object or list is freed and becomes NULL, and later
 * additions do nothing, so a run of them needs no checks. */
void add_field(json_t **object, const char *key, json_t *value);
void add_item(json_t **list, json_t *value);

/* Adds the base64 digits of some bytes. */
void base64_add(buffer *out, const void *bytes, size_t size);

/* Adds the bytes that such digits stand for. False if they are not base64, or memory runs out. */
bool base64_add_decoded(buffer *out, const char *text, size_t length);

/* The numbers of a packed list, or NULL for any other value. See wire_is_null() for its nulls. */
const double *wire_packed(const json_t *value, size_t *count);

/* The numbers of a packed list of rows, one row after another; or NULL for any other value. */
const double *wire_packed_rows(const json_t *value, size_t *rows, size_t *cols);

/* Turns each packed list of rows within `value` into a plain list of packed rows. False if memory runs out.
 */
bool wire_unpack_rows(json_t *value);

/* The length of a list, and its entry as a number or else NaN, whether or not it is packed. */
size_t wire_length(const json_t *list);
double wire_entry(const json_t *list, size_t index);

/* Whether this entry of a packed list was null in the text, as against NaN. */
bool wire_is_null(double entry);

#endif

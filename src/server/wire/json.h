/* JSON text to jansson values and back, with a lean path for long lists of numbers.
 *
 * A long list of numbers is held packed, eight bytes a number, inside a value that is still an array to
 * json_is_array(). So write values with wire_dump(), never with jansson's own json_dumps(). */
#ifndef OPTIMD_WIRE_JSON_H
#define OPTIMD_WIRE_JSON_H

#include <jansson.h>

#include <optimd/formats.h>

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

/* Strict JSON on one line, each number in the shortest form that reads back the same. False if memory
 * runs out, or `value` is NULL because it ran out earlier. */
bool wire_dump(const json_t *value, optim_text *out);

/* A value that wire_dump() writes as a copy of `text`, which must be JSON already. */
json_t *wire_verbatim(const char *text, size_t size);

/* A number, or null where it is not finite. */
json_t *wire_number(double value);

/* A string, with U+FFFD for any byte that is not UTF-8; null for NULL. */
json_t *wire_string(const char *text);

/* Puts a question mark over each byte that is not UTF-8, such as those of a character that was cut short. */
void wire_mend_text(char *text);

/* A packed list, whose entries that are not finite are written as null. */
json_t *wire_pack(const double *values, size_t count);

/* The numbers of a packed list, or NULL for any other value. See wire_is_null() for its nulls. */
const double *wire_packed(const json_t *value, size_t *count);

/* The length of a list, and its entry as a number or else NaN, whether or not it is packed. */
size_t wire_length(const json_t *list);
double wire_entry(const json_t *list, size_t index);

/* Whether this entry of a packed list was null in the text, as against NaN. */
bool wire_is_null(double entry);

#endif

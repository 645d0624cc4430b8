/* How packed lists and verbatim text sit inside jansson values. Each is a string that starts with a tag
 * that is not UTF-8, so no client can send one. A packed list is an array that holds only such a string. */
#ifndef OPTIMD_WIRE_PACKED_H
#define OPTIMD_WIRE_PACKED_H

#include "wire/json.h"

#define PACKED_TAG "\xffpacked"
#define VERBATIM_TAG "\xffliteral"

/* The numbers follow it. */
typedef struct {
    char tag[sizeof PACKED_TAG];
    size_t cols; /* the length of a row; 0 in a plain list */
    /* Whether infinities are written as "inf" and "-inf", and not as null. The store keeps a digest of a
     * problem's text for each idempotency key, so a list must keep its spelling from version to version. */
    bool spells_infinity;
} packed_header;
_Static_assert(sizeof(packed_header) % _Alignof(double) == 0, "the numbers must be aligned");

/* A packed list from its header and numbers; NULL if the buffer has failed. */
json_t *packed_from_bytes(const buffer *bytes);

/* NULL unless `value` is a packed list. `count` is of all its numbers. */
const packed_header *packed_header_of(const json_t *value, size_t *count);

static inline const double *packed_numbers(const packed_header *header)
{
    return (const double *)(header + 1);
}

/* NULL unless wire_verbatim() made `value`. */
const char *verbatim_text(const json_t *value);

/* The NaN that stands for null. */
double packed_null(void);

#define UTF8_REPLACEMENT "\xEF\xBF\xBD"

/* The bytes of the UTF-8 character that starts here, or 0 if it is not one. */
size_t utf8_character_size(const char *character);

/* wire_parse() of text that is decoded already. */
json_t *parse_decoded(const optim_text *text, const wire_limits *limits, optim_error *error);

#endif

/* How packed lists and verbatim text sit inside jansson values. Each is a string that starts with a tag
 * that is not UTF-8, so no client can send one. A packed list is an array that holds only such a string.
 * In a list of rows, the first number after the tag is the length of a row. */
#ifndef OPTIMD_WIRE_PACKED_H
#define OPTIMD_WIRE_PACKED_H

#include "wire/json.h"

/* A tag is as long as a double, so the numbers after it stay aligned. */
#define PACKED_TAG "\xffnumbers"
#define ROWS_TAG "\xffin rows"
#define VERBATIM_TAG "\xffliteral"
enum { TAG_SIZE = sizeof(double) };

/* A packed list from its tag and the numbers that follow it. */
json_t *packed_from_bytes(const char *bytes, size_t size);

/* What follows `tag` in a string that starts with it; otherwise NULL. */
const char *packed_payload(const json_t *value, const char *tag, size_t *size);

/* The NaN that stands for null. */
double packed_null(void);

#define UTF8_REPLACEMENT "\xEF\xBF\xBD"

/* The bytes of the UTF-8 character that starts `text`, or 0 if it is not one. */
size_t utf8_character_size(const char *text);

/* wire_parse() of text that is decoded already. */
json_t *parse_decoded(const optim_text *text, const wire_limits *limits, optim_error *error);

#endif

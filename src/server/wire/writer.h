/* Building JSON values. When memory runs out, the value being built is freed and becomes NULL, and later
 * additions do nothing, so a run of them needs no checks. */
#ifndef OPTIMD_WIRE_WRITER_H
#define OPTIMD_WIRE_WRITER_H

#include "wire/reader.h"

/* Both take over the reference to `value`. */
void add_field(json_t **object, const char *key, json_t *value);
void add_item(json_t **list, json_t *value);

json_t *base64_json(const void *bytes, size_t size);
json_t *vector_json(const double *v, size_t count, bool base64);
json_t *indices_json(const int *index, size_t count);
json_t *strings_json(const char *const *texts, size_t count);
json_t *triplets_json(const triplet_list *t, int rows, int cols, bool lower_triangle);

#endif

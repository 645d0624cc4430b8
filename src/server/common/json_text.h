/* JSON values as text in a buffer. */
#ifndef OPTIMD_COMMON_JSON_TEXT_H
#define OPTIMD_COMMON_JSON_TEXT_H

#include "runtime/buffer.h"
#include "wire/json.h"

/* Takes over `value`. NULL stands for memory refused earlier. */
void buffer_add_json(buffer *b, json_t *value);

#endif

#include "common/json_text.h"

void buffer_add_json(buffer *b, json_t *value)
{
    wire_write(b, value);
    json_decref(value);
}

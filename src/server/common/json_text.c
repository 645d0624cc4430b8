#include "common/json_text.h"

#include <stdlib.h>

void buffer_add_json(buffer *b, json_t *value)
{
    optim_text text = {0};
    if (b->failed || !wire_dump(value, &text)) {
        b->failed = true;
    } else if (b->bytes) {
        buffer_add(b, text.text, text.size);
        free(text.text);
    } else {
        *b = (buffer){.bytes = text.text, .size = text.size, .capacity = text.size + 1};
    }
    json_decref(value);
}

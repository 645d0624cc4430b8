#include <math.h>
#include <stdlib.h>
#include <string.h>

#include <optimd/decimal.h>

#include "runtime/buffer.h"
#include "wire/packed.h"

static void put_number(buffer *b, double value)
{
    char digits[OPTIM_DOUBLE_CHARS];
    if (isfinite(value))
        buffer_add(b, digits, optim_write_double(value + 0.0, digits)); /* adding 0 turns -0 into 0 */
    else
        buffer_add_text(b, "null");
}

static void put_escape(buffer *b, unsigned char c)
{
    if (c == '"' || c == '\\' || c == '\n')
        buffer_format(b, "\\%c", c == '\n' ? 'n' : c);
    else
        buffer_format(b, "\\u%04x", c);
}

static void put_string(buffer *b, const char *text, size_t size)
{
    size_t written = 0;
    buffer_add_text(b, "\"");
    for (size_t i = 0; i < size; i++) {
        const unsigned char c = (unsigned char)text[i];
        if (c < ' ' || c == '"' || c == '\\') {
            buffer_add(b, text + written, i - written);
            put_escape(b, c);
            written = i + 1;
        }
    }
    buffer_add(b, text + written, size - written);
    buffer_add_text(b, "\"");
}

static void put_value(buffer *b, const json_t *value);

static void put_list(buffer *b, const json_t *list)
{
    size_t count;
    const double *numbers = wire_packed(list, &count);
    if (!numbers)
        count = json_array_size(list);
    buffer_add_text(b, "[");
    for (size_t i = 0; i < count; i++) {
        if (i > 0)
            buffer_add_text(b, ",");
        if (numbers)
            put_number(b, numbers[i]);
        else
            put_value(b, json_array_get(list, i));
    }
    buffer_add_text(b, "]");
}

static void put_object(buffer *b, const json_t *object)
{
    const char *key, *separator = "";
    json_t *value;
    buffer_add_text(b, "{");
    json_object_foreach((json_t *)object, key, value)
    {
        buffer_add_text(b, separator);
        put_string(b, key, strlen(key));
        buffer_add_text(b, ":");
        put_value(b, value);
        separator = ",";
    }
    buffer_add_text(b, "}");
}

static void put_value(buffer *b, const json_t *value)
{
    size_t size;
    const char *verbatim = packed_payload(value, VERBATIM_TAG, &size);
    if (verbatim)
        buffer_add(b, verbatim, size);
    else if (json_is_string(value))
        put_string(b, json_string_value(value), json_string_length(value));
    else if (json_is_real(value))
        put_number(b, json_real_value(value));
    else if (json_is_integer(value))
        buffer_format(b, "%lld", json_integer_value(value));
    else if (json_is_array(value))
        put_list(b, value);
    else if (json_is_object(value))
        put_object(b, value);
    else
        buffer_add_text(b, json_is_true(value) ? "true" : json_is_false(value) ? "false" : "null");
}

bool wire_dump(const json_t *value, optim_text *out)
{
    buffer b = {.failed = !value};
    put_value(&b, value);
    *out = b.failed ? (optim_text){0} : (optim_text){b.bytes, b.size};
    if (b.failed)
        free(b.bytes);
    return !b.failed;
}

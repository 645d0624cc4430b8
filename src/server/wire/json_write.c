#include <math.h>
#include <stdio.h>

#include <optimd/decimal.h>

#include "wire/buffer.h"
#include "wire/packed.h"

static void put(wire_buffer *b, const char *text)
{
    wire_append(b, text, strlen(text));
}

static void put_number(wire_buffer *b, double value)
{
    if (!isfinite(value))
        put(b, "null");
    else if (wire_reserve(b, OPTIM_DOUBLE_CHARS))
        b->size += optim_write_double(value + 0.0, b->data + b->size); /* adding 0 turns -0 into 0 */
}

static void put_escape(wire_buffer *b, unsigned char c)
{
    char escape[8];
    if (c == '"' || c == '\\' || c == '\n')
        snprintf(escape, sizeof escape, "\\%c", c == '\n' ? 'n' : c);
    else
        snprintf(escape, sizeof escape, "\\u%04x", c);
    put(b, escape);
}

static void put_string(wire_buffer *b, const char *text, size_t size)
{
    size_t written = 0;
    put(b, "\"");
    for (size_t i = 0; i < size; i++) {
        const unsigned char c = (unsigned char)text[i];
        if (c < ' ' || c == '"' || c == '\\') {
            wire_append(b, text + written, i - written);
            put_escape(b, c);
            written = i + 1;
        }
    }
    wire_append(b, text + written, size - written);
    put(b, "\"");
}

static void put_value(wire_buffer *b, const json_t *value);

static void put_list(wire_buffer *b, const json_t *list)
{
    size_t count;
    const double *numbers = wire_packed(list, &count);
    if (!numbers)
        count = json_array_size(list);
    put(b, "[");
    for (size_t i = 0; i < count; i++) {
        if (i > 0)
            put(b, ",");
        if (numbers)
            put_number(b, numbers[i]);
        else
            put_value(b, json_array_get(list, i));
    }
    put(b, "]");
}

static void put_object(wire_buffer *b, const json_t *object)
{
    const char *key, *separator = "";
    json_t *value;
    put(b, "{");
    json_object_foreach((json_t *)object, key, value)
    {
        put(b, separator);
        put_string(b, key, strlen(key));
        put(b, ":");
        put_value(b, value);
        separator = ",";
    }
    put(b, "}");
}

static void put_value(wire_buffer *b, const json_t *value)
{
    size_t size;
    const char *verbatim = packed_payload(value, VERBATIM_TAG, &size);
    char digits[OPTIM_DOUBLE_CHARS];

    if (verbatim)
        wire_append(b, verbatim, size);
    else if (json_is_string(value))
        put_string(b, json_string_value(value), json_string_length(value));
    else if (json_is_real(value))
        put_number(b, json_real_value(value));
    else if (json_is_integer(value))
        wire_append(b, digits, snprintf(digits, sizeof digits, "%lld", json_integer_value(value)));
    else if (json_is_array(value))
        put_list(b, value);
    else if (json_is_object(value))
        put_object(b, value);
    else
        put(b, json_is_true(value) ? "true" : json_is_false(value) ? "false" : "null");
}

bool wire_dump(const json_t *value, optim_text *out)
{
    wire_buffer b = {.failed = !value};
    put_value(&b, value);
    wire_append(&b, "", 1);
    *out = b.failed ? (optim_text){0} : (optim_text){b.data, b.size - 1};
    if (b.failed)
        free(b.data);
    return !b.failed;
}

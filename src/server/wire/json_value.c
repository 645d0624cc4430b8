#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "wire/packed.h"

static const uint64_t NULL_BITS = 0x7FF800006E756C6CULL;

double packed_null(void)
{
    double value;
    memcpy(&value, &NULL_BITS, sizeof value);
    return value;
}

bool wire_is_null(double entry)
{
    return memcmp(&entry, &NULL_BITS, sizeof entry) == 0;
}

const char *packed_payload(const json_t *value, const char *tag, size_t *size)
{
    if (json_string_length(value) < TAG_SIZE || memcmp(json_string_value(value), tag, TAG_SIZE) != 0)
        return NULL;
    *size = json_string_length(value) - TAG_SIZE;
    return json_string_value(value) + TAG_SIZE;
}

json_t *packed_from_bytes(const char *bytes, size_t size)
{
    json_t *list = json_array();
    if (json_array_append_new(list, json_stringn_nocheck(bytes, size)) == 0)
        return list;
    json_decref(list);
    return NULL;
}

const double *wire_packed(const json_t *value, size_t *count)
{
    size_t size = 0;
    const void *numbers = packed_payload(json_array_get(value, 0), PACKED_TAG, &size);
    *count = size / sizeof(double);
    return numbers;
}

const double *wire_packed_rows(const json_t *value, size_t *rows, size_t *cols)
{
    size_t size = 0;
    const double *numbers = (const void *)packed_payload(json_array_get(value, 0), ROWS_TAG, &size);
    if (!numbers)
        return NULL;
    *cols = (size_t)numbers[0];
    *rows = (size / sizeof(double) - 1) / *cols;
    return numbers + 1;
}

bool wire_unpack_rows(json_t *value)
{
    size_t rows, cols;
    const double *numbers = wire_packed_rows(value, &rows, &cols);
    bool unpacked = true;
    if (numbers) {
        for (size_t i = 0; unpacked && i < rows; i++)
            unpacked = json_array_append_new(value, wire_pack(numbers + i * cols, cols)) == 0;
        return json_array_remove(value, 0) == 0 && unpacked;
    }
    for (size_t i = 0; unpacked && i < json_array_size(value); i++)
        unpacked = wire_unpack_rows(json_array_get(value, i));
    for (void *item = json_object_iter(value); unpacked && item; item = json_object_iter_next(value, item))
        unpacked = wire_unpack_rows(json_object_iter_value(item));
    return unpacked;
}

size_t wire_length(const json_t *list)
{
    size_t count, cols;
    return wire_packed(list, &count) || wire_packed_rows(list, &count, &cols) ? count : json_array_size(list);
}

double wire_entry(const json_t *list, size_t index)
{
    size_t count;
    const double *numbers = wire_packed(list, &count);
    if (numbers)
        return index < count ? numbers[index] : NAN;
    const json_t *item = json_array_get(list, index);
    return json_is_number(item) ? json_number_value(item) : NAN;
}

static buffer tagged(const char *tag, const void *bytes, size_t size)
{
    buffer b = {0};
    buffer_add(&b, tag, TAG_SIZE);
    buffer_add(&b, bytes, size);
    return b;
}

json_t *wire_pack(const double *values, size_t count)
{
    buffer b = tagged(PACKED_TAG, values, count * sizeof *values);
    json_t *list = b.failed ? NULL : packed_from_bytes(b.bytes, b.size);
    free(b.bytes);
    return list;
}

json_t *wire_verbatim(const char *text, size_t size)
{
    buffer b = tagged(VERBATIM_TAG, text, size);
    json_t *value = b.failed ? NULL : json_stringn_nocheck(b.bytes, b.size);
    free(b.bytes);
    return value;
}

void add_field(json_t **object, const char *key, json_t *value)
{
    if (json_object_set_new(*object, key, value) != 0) {
        json_decref(*object);
        *object = NULL;
    }
}

void add_item(json_t **list, json_t *value)
{
    if (json_array_append_new(*list, value) != 0) {
        json_decref(*list);
        *list = NULL;
    }
}

json_t *wire_number(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

size_t utf8_character_size(const char *character)
{
    const unsigned char *text = (const unsigned char *)character;
    const unsigned char first = text[0];
    const size_t size = first < 0x80 ? 1 : first < 0xC2 ? 0 : first < 0xE0 ? 2 : first < 0xF0 ? 3 : 4;
    for (size_t i = 1; i < size; i++)
        if ((text[i] & 0xC0) != 0x80)
            return 0;
    const bool overlong = (first == 0xE0 && text[1] < 0xA0) || (first == 0xF0 && text[1] < 0x90);
    const bool surrogate = first == 0xED && text[1] >= 0xA0;
    const bool too_high = first > 0xF4 || (first == 0xF4 && text[1] >= 0x90);
    return overlong || surrogate || too_high ? 0 : size;
}

void wire_mend_text(char *text)
{
    while (*text) {
        const size_t size = utf8_character_size(text);
        if (size == 0)
            *text = '?';
        text += size;
    }
}

json_t *wire_string(const char *text)
{
    json_t *value = text ? json_string(text) : json_null();
    if (value || !text)
        return value;

    buffer b = {0};
    while (*text) {
        const size_t size = utf8_character_size(text);
        buffer_add(&b, size ? text : UTF8_REPLACEMENT, size ? size : strlen(UTF8_REPLACEMENT));
        text += size ? size : 1;
    }
    value = b.failed ? NULL : json_stringn(b.bytes, b.size);
    free(b.bytes);
    return value;
}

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

static bool has_tag(const json_t *value, const char *tag)
{
    return json_is_string(value) && *json_string_value(value) == *tag &&
           strncmp(json_string_value(value), tag, strlen(tag)) == 0;
}

const char *verbatim_text(const json_t *value)
{
    return has_tag(value, VERBATIM_TAG) ? json_string_value(value) + strlen(VERBATIM_TAG) : NULL;
}

json_t *packed_from_bytes(const buffer *bytes)
{
    json_t *list = bytes->failed ? NULL : json_array();
    if (list)
        add_item(&list, json_stringn_nocheck(bytes->bytes, bytes->size));
    return list;
}

const packed_header *packed_header_of(const json_t *value, size_t *count)
{
    const json_t *first = json_array_get(value, 0);
    if (!has_tag(first, PACKED_TAG))
        return NULL;
    *count = (json_string_length(first) - sizeof(packed_header)) / sizeof(double);
    return (const void *)json_string_value(first);
}

const double *wire_packed(const json_t *value, size_t *count)
{
    const packed_header *header = packed_header_of(value, count);
    if (header && header->cols == 0)
        return packed_numbers(header);
    *count = 0;
    return NULL;
}

const double *wire_packed_rows(const json_t *value, size_t *rows, size_t *cols)
{
    size_t count;
    const packed_header *header = packed_header_of(value, &count);
    if (!header || header->cols == 0)
        return NULL;
    *cols = header->cols;
    *rows = count / header->cols;
    return packed_numbers(header);
}

static json_t *pack(const double *values, size_t count)
{
    buffer b = {0};
    buffer_add(&b, &(packed_header){.tag = PACKED_TAG}, sizeof(packed_header));
    buffer_add(&b, values, count * sizeof *values);
    json_t *list = packed_from_bytes(&b);
    buffer_free(&b);
    return list;
}

bool wire_unpack_rows(json_t *value)
{
    size_t rows, cols;
    const double *numbers = wire_packed_rows(value, &rows, &cols);
    bool unpacked = true;
    if (numbers) {
        for (size_t i = 0; unpacked && i < rows; i++)
            unpacked = json_array_append_new(value, pack(numbers + i * cols, cols)) == 0;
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

json_t *wire_verbatim(const char *text, size_t size)
{
    buffer b = {0};
    buffer_add_text(&b, VERBATIM_TAG);
    buffer_add(&b, text, size);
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

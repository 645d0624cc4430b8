#include "wire/writer.h"

#include <math.h>
#include <stdlib.h>

#include <optimd/decimal.h>

#include "wire/packed.h"

enum { INTEGER_CHARS = 20 };
static const double PLAIN_INTEGERS = 1e15; /* from here on, a whole number takes an exponent */

static inline void put_char(buffer *b, char c)
{
    buffer_add(b, &c, 1);
}

static void put_integer(buffer *b, int64_t value)
{
    if (value >= 0 && value < 10) {
        put_char(b, (char)('0' + value));
        return;
    }
    char digits[INTEGER_CHARS], *end = digits + sizeof digits, *first = end;
    for (uint64_t rest = value < 0 ? -(uint64_t)value : (uint64_t)value; rest > 0 || first == end; rest /= 10)
        *--first = (char)('0' + rest % 10);
    if (value < 0)
        *--first = '-';
    buffer_add(b, first, end - first);
}

static void put_escape(buffer *b, unsigned char c)
{
    if (c >= 0x80)
        buffer_add_text(b, UTF8_REPLACEMENT);
    else if (c == '"' || c == '\\' || c == '\n')
        buffer_add(b, (const char[]){'\\', c == '\n' ? 'n' : (char)c}, 2);
    else
        buffer_format(b, "\\u%04x", c);
}

/* The end of the characters that can stand in a string as they are. */
static const char *skip_plain(const char *at)
{
    for (;;) {
        while (*at >= ' ' && (unsigned char)*at < 0x80 && *at != '"' && *at != '\\')
            at++;
        const size_t size = (unsigned char)*at < 0x80 ? 0 : utf8_character_size(at);
        if (size == 0)
            return at;
        at += size;
    }
}

/* A NUL follows the `size` bytes. */
static void put_string(buffer *b, const char *text, size_t size)
{
    put_char(b, '"');
    for (const char *end = text + size; text < end;) {
        const char *special = skip_plain(text);
        buffer_add(b, text, special - text);
        text = special;
        if (text < end)
            put_escape(b, (unsigned char)*text++);
    }
    put_char(b, '"');
}

static void put_key(buffer *b, const char *key)
{
    put_string(b, key, strlen(key));
    put_char(b, ':');
}

static inline void begin_value(writer *w, const char *key)
{
    if (w->follows)
        put_char(w->text, ',');
    w->follows = true;
    if (key)
        put_key(w->text, key);
}

/* Inlined, so that a constant's length is known. */
static inline void put_literal(writer *w, const char *key, const char *json)
{
    begin_value(w, key);
    buffer_add_text(w->text, json);
}

void begin_object(writer *w, const char *key)
{
    put_literal(w, key, "{");
    w->follows = false;
}

void end_object(writer *w)
{
    put_char(w->text, '}');
    w->follows = true;
}

void begin_list(writer *w, const char *key)
{
    put_literal(w, key, "[");
    w->follows = false;
}

void end_list(writer *w)
{
    put_char(w->text, ']');
    w->follows = true;
}

void write_literal(writer *w, const char *key, const char *json)
{
    put_literal(w, key, json);
}

void write_number(writer *w, const char *key, double value)
{
    buffer *b = w->text;
    begin_value(w, key);
    if (!isfinite(value))
        buffer_add_text(b, "null");
    else if (fabs(value) < PLAIN_INTEGERS && value == (double)(int64_t)value)
        put_integer(b, (int64_t)value); /* which turns -0 into 0 */
    else if (buffer_reserve(b, OPTIM_DOUBLE_CHARS))
        b->size += optim_write_double(value, b->bytes + b->size);
}

void write_integer(writer *w, const char *key, int64_t value)
{
    begin_value(w, key);
    put_integer(w->text, value);
}

void write_string(writer *w, const char *key, const char *text)
{
    begin_value(w, key);
    if (text)
        put_string(w->text, text, strlen(text));
    else
        buffer_add_text(w->text, "null");
}

void write_numbers(writer *w, const char *key, const double *v, size_t count)
{
    begin_list(w, key);
    for (size_t i = 0; i < count; i++)
        write_number(w, NULL, v[i]);
    end_list(w);
}

void write_indices(writer *w, const char *key, const int *index, size_t count)
{
    begin_list(w, key);
    for (size_t i = 0; i < count; i++)
        write_integer(w, NULL, index[i]);
    end_list(w);
}

void write_strings(writer *w, const char *key, const char *const *texts, size_t count)
{
    begin_list(w, key);
    for (size_t i = 0; i < count; i++)
        write_string(w, NULL, texts[i]);
    end_list(w);
}

void write_rows(writer *w, const char *key, const double *v, size_t rows, size_t cols)
{
    begin_list(w, key);
    for (size_t i = 0; i < rows; i++)
        write_numbers(w, NULL, v + i * cols, cols);
    end_list(w);
}

void write_vector(writer *w, const char *key, const double *v, size_t count)
{
    if (!w->base64) {
        write_numbers(w, key, v, count);
        return;
    }
    begin_object(w, key);
    write_literal(w, "f64", "\"");
    base64_add(w->text, v, count * sizeof *v);
    put_char(w->text, '"');
    end_object(w);
}

void write_triplets(writer *w, const char *key, const triplet_list *t, int rows, int cols,
                    bool lower_triangle)
{
    begin_object(w, key);
    write_indices(w, "shape", (const int[]){rows, cols}, 2);
    if (lower_triangle)
        write_string(w, "triangle", "lower");
    write_indices(w, "row", t->row, t->count);
    write_indices(w, "col", t->col, t->count);
    write_numbers(w, "val", t->val, t->count);
    end_object(w);
}

/* ---- jansson's values ---- */

static void write_value(writer *w, const char *key, const json_t *value);

static void write_packed_row(writer *w, const char *key, const double *v, size_t count, bool spells_infinity)
{
    begin_list(w, key);
    for (size_t i = 0; i < count; i++) {
        if (spells_infinity && isinf(v[i]))
            put_literal(w, NULL, v[i] < 0 ? "\"-inf\"" : "\"inf\"");
        else
            write_number(w, NULL, v[i]);
    }
    end_list(w);
}

static void write_list(writer *w, const char *key, const json_t *list)
{
    size_t count;
    const packed_header *packed = packed_header_of(list, &count);
    if (packed && packed->cols == 0) {
        write_packed_row(w, key, packed_numbers(packed), count, packed->spells_infinity);
        return;
    }
    begin_list(w, key);
    if (packed) {
        for (size_t i = 0; i < count; i += packed->cols)
            write_packed_row(w, NULL, packed_numbers(packed) + i, packed->cols, packed->spells_infinity);
    } else {
        for (size_t i = 0, size = json_array_size(list); i < size; i++) {
            const json_t *item = json_array_get(list, i);
            if (json_is_null(item)) /* a list of nothing else is not packed, and may be long */
                put_literal(w, NULL, "null");
            else
                write_value(w, NULL, item);
        }
    }
    end_list(w);
}

static void write_object(writer *w, const char *key, const json_t *object)
{
    const char *name;
    json_t *value;
    begin_object(w, key);
    json_object_foreach((json_t *)object, name, value)
    {
        write_value(w, name, value);
    }
    end_object(w);
}

static void write_text(writer *w, const char *key, const json_t *string)
{
    const char *verbatim = verbatim_text(string);
    begin_value(w, key);
    if (verbatim)
        buffer_add_text(w->text, verbatim);
    else
        put_string(w->text, json_string_value(string), json_string_length(string));
}

static void write_value(writer *w, const char *key, const json_t *value)
{
    if (!is_given(value))
        put_literal(w, key, "null");
    else if (json_is_string(value))
        write_text(w, key, value);
    else if (json_is_real(value))
        write_number(w, key, json_real_value(value));
    else if (json_is_integer(value))
        write_integer(w, key, json_integer_value(value));
    else if (json_is_array(value))
        write_list(w, key, value);
    else if (json_is_object(value))
        write_object(w, key, value);
    else
        write_literal(w, key, json_is_true(value) ? "true" : "false");
}

void wire_write(buffer *out, const json_t *value)
{
    out->failed |= !value;
    write_value(&(writer){out}, NULL, value);
}

#include "wire/json_scan.h"

#include <ctype.h>
#include <limits.h>
#include <math.h>

#include <optimd/decimal.h>

#include "wire/packed.h"

/* Shorter lists are smaller, or as quickly read, as jansson's own values. */
enum { LEAST_NUMBERS = 8, LEAST_ROWS = 16 };

enum { HIGH_SURROGATE = 0xD800, LOW_SURROGATE = 0xDC00, SURROGATE_BITS = 10, SECOND_PLANE = 0x10000 };

const char *scan_number(const char *at, double *value)
{
    const char *digits = at + (*at == '-');
    if (!is_digit(*digits)) {
        *value = *at == 'N' ? NAN : *at == '-' ? -INFINITY : INFINITY;
        return *at == 'N' ? skip_word(at, "NaN") : skip_word(digits, "Infinity");
    }
    const char *end = *digits == '0' ? digits + 1 : skip_digits(digits);
    if (*end == '.' && is_digit(end[1]))
        end = skip_digits(end + 1);
    if (*end == 'e' || *end == 'E')
        end = skip_digits(end + 1 + (end[1] == '-' || end[1] == '+'));
    return optim_read_double(at, value) == end ? end : NULL;
}

static const char *scan_entry(const char *at, double *value)
{
    if (*at == 'n') {
        *value = packed_null();
        return skip_word(at, "null");
    }
    if (*at != '"')
        return scan_number(at, value);
    *value = at[1] == '-' ? -INFINITY : INFINITY;
    return skip_word(at + 1 + (at[1] == '-'), "inf\"");
}

/* Adds the entries of the list at `open`, and counts those that are not null. Returns its end, or NULL. */
static const char *scan_entries(const char *open, buffer *packed, size_t *count, size_t *given)
{
    const char *at = open;
    *count = 0;
    do {
        double value;
        at = skip_space(at + 1);
        *given += *at != 'n';
        if (!(at = scan_entry(at, &value)))
            return NULL;
        buffer_add(packed, &value, sizeof value);
        ++*count;
        at = skip_space(at);
    } while (*at == ',');
    return *at == ']' ? at + 1 : NULL;
}

static const char *scan_rows(const char *open, buffer *packed)
{
    size_t rows = 0, cols = 0, count, given = 0;
    const char *at = open;
    buffer_add(packed, ROWS_TAG, TAG_SIZE);
    buffer_add(packed, &(double){0}, sizeof(double));
    do {
        at = skip_space(at + 1);
        if (*at != '[' || !(at = scan_entries(at, packed, &count, &given)) || (rows++ > 0 && count != cols))
            return NULL;
        cols = count;
        at = skip_space(at);
    } while (*at == ',');
    if (!packed->failed)
        memcpy(packed->bytes + TAG_SIZE, &(double){(double)cols}, sizeof(double));
    return *at == ']' && rows >= LEAST_ROWS && rows < INT_MAX && cols < INT_MAX ? at + 1 : NULL;
}

const char *scan_packed(const char *open, buffer *packed)
{
    size_t count, given = 0;
    packed->size = 0;
    if (*skip_space(open + 1) == '[')
        return scan_rows(open, packed);
    buffer_add(packed, PACKED_TAG, TAG_SIZE);
    const char *end = scan_entries(open, packed, &count, &given);
    /* A list of nothing but nulls may stand for matrices. */
    return count >= LEAST_NUMBERS && given > 0 ? end : NULL;
}

bool scan_has_control(const char *from, const char *to)
{
    unsigned char least = ' ';
    for (const unsigned char *c = (const unsigned char *)from; c < (const unsigned char *)to; c++)
        least = *c < least ? *c : least;
    return least < ' ';
}

/* Reads \uXXXX. Returns its end, or NULL. */
static const char *scan_code_unit(const char *at, unsigned *unit)
{
    *unit = 0;
    at = skip_word(at, "\\u");
    for (int k = 0; at && k < 4; k++, at++) {
        if (!isxdigit((unsigned char)*at))
            return NULL;
        *unit = *unit << 4 | (is_digit(*at) ? *at - '0' : tolower(*at) - 'a' + 10);
    }
    return at;
}

static bool is_surrogate(unsigned unit, unsigned kind)
{
    return unit >> SURROGATE_BITS == kind >> SURROGATE_BITS;
}

static void add_utf8(buffer *text, unsigned code)
{
    static const unsigned char LEADS[] = {0, 0xC0, 0xE0, 0xF0};
    const int tail = code < 0x80 ? 0 : code < 0x800 ? 1 : code < SECOND_PLANE ? 2 : 3;
    unsigned char bytes[4] = {LEADS[tail] | code >> 6 * tail};
    for (int k = 1; k <= tail; k++)
        bytes[k] = 0x80 | (code >> 6 * (tail - k) & 0x3F);
    buffer_add(text, bytes, tail + 1);
}

/* Adds what the escape at `at` stands for. Returns its end, or NULL. */
static const char *scan_escape(const char *at, buffer *text)
{
    static const char LETTERS[] = "nrtbf\"\\/", MEANINGS[] = "\n\r\t\b\f\"\\/";
    const char *letter = memchr(LETTERS, at[1], strlen(LETTERS));
    if (letter) {
        buffer_add(text, &MEANINGS[letter - LETTERS], 1);
        return at + 2;
    }
    unsigned code, low;
    if (!(at = scan_code_unit(at, &code)) || is_surrogate(code, LOW_SURROGATE))
        return NULL;
    if (is_surrogate(code, HIGH_SURROGATE)) {
        if (!(at = scan_code_unit(at, &low)) || !is_surrogate(low, LOW_SURROGATE))
            return NULL;
        code = SECOND_PLANE + ((code - HIGH_SURROGATE) << SURROGATE_BITS) + (low - LOW_SURROGATE);
    }
    add_utf8(text, code);
    return at;
}

bool scan_escapes(const char *from, const char *to, buffer *text)
{
    text->size = 0;
    buffer_reserve(text, to - from);
    for (const char *escape; (escape = memchr(from, '\\', to - from));) {
        buffer_add(text, from, escape - from);
        if (!(from = scan_escape(escape, text)))
            return false;
    }
    buffer_add(text, from, to - from);
    return true;
}

#include "wire/json_scan.h"

#include <ctype.h>
#include <limits.h>
#include <math.h>

#include <optimd/decimal.h>

#include "wire/packed.h"

enum {
    LEAST_NUMBERS = 8, /* fewer are smaller, and as quickly read, as jansson's own values */
    EXACT_DIGITS = 15, /* a double holds any whole number of so many */
};

enum { HIGH_SURROGATE = 0xD800, LOW_SURROGATE = 0xDC00, SURROGATE_BITS = 10, SECOND_PLANE = 0x10000 };

/* As scan_number(), but an exponent may start with Fortran's letter. */
static inline const char *scan_loosely(const char *at, double *value)
{
    const bool negative = *at == '-';
    const char *digits = at + negative, *end = digits;
    uint64_t whole = 0;
    for (; is_digit(*end); end++)
        whole = 10 * whole + (uint64_t)(*end - '0');
    if (end == digits) {
        *value = *at == 'N' ? NAN : negative ? -INFINITY : INFINITY;
        return *at == 'N' ? skip_word(at, "NaN") : skip_word(digits, "Infinity");
    }
    if ((*digits == '0' && end > digits + 1) || (*end == '.' && !is_digit(end[1])))
        return NULL;
    if (*end == '.' || *end == 'e' || *end == 'E' || end - digits > EXACT_DIGITS)
        return optim_read_double(at, value);
    *value = negative ? -(double)(int64_t)whole : (double)(int64_t)whole;
    return end;
}

/* One search of a whole list costs less than a second look at each of its numbers. */
static const char *unless_fortran(const char *from, const char *end)
{
    return end && !memchr(from, 'd', end - from) && !memchr(from, 'D', end - from) ? end : NULL;
}

const char *scan_number(const char *at, double *value)
{
    return unless_fortran(at, scan_loosely(at, value));
}

typedef struct {
    buffer *packed;
    size_t entries, nulls, quoted;
} list_scan;

static const char *scan_entry(const char *at, list_scan *s, double *value)
{
    if (*at == 'n') {
        s->nulls++;
        *value = packed_null();
        return skip_word(at, "null");
    }
    if (*at != '"')
        return scan_loosely(at, value);
    s->quoted++;
    *value = at[1] == '-' ? -INFINITY : INFINITY;
    return skip_word(at + 1 + (at[1] == '-'), "inf\"");
}

/* Adds the entries of the list at `open`. Returns its end, or NULL. */
static const char *scan_entries(const char *open, list_scan *s)
{
    const char *at = open;
    do {
        double value;
        if (!(at = scan_entry(skip_space(at + 1), s, &value)))
            return NULL;
        buffer_add(s->packed, &value, sizeof value);
        s->entries++;
        at = skip_space(at);
    } while (*at == ',');
    return *at == ']' ? at + 1 : NULL;
}

static const char *scan_rows(const char *open, list_scan *s, size_t *cols)
{
    size_t rows = 0;
    const char *at = open;
    do {
        at = skip_space(at + 1);
        if (*at != '[' || !(at = scan_entries(at, s)))
            return NULL;
        if (++rows == 1)
            *cols = s->entries;
        if (s->entries != rows * *cols)
            return NULL;
        at = skip_space(at);
    } while (*at == ',');
    return *at == ']' && rows < INT_MAX && *cols < INT_MAX ? at + 1 : NULL;
}

static json_t *list_of_nulls(size_t count)
{
    json_t *list = json_array();
    for (size_t i = 0; list && i < count; i++)
        add_item(&list, json_null());
    return list;
}

const char *scan_list(const char *open, buffer *scratch, json_t **list)
{
    const bool in_rows = *skip_space(open + 1) == '[';
    list_scan s = {scratch};
    packed_header header = {.tag = PACKED_TAG};
    scratch->size = 0;
    buffer_add(scratch, &header, sizeof header);
    const char *end = in_rows ? scan_rows(open, &s, &header.cols) : scan_entries(open, &s);
    if (s.entries < LEAST_NUMBERS || !unless_fortran(open, end))
        return NULL;

    header.spells_infinity = s.quoted > 0 || (in_rows && header.cols < LEAST_NUMBERS);
    if (scratch->failed) {
        *list = NULL;
    } else if (!in_rows && s.nulls == s.entries) {
        *list = list_of_nulls(s.entries); /* which may stand for matrices */
    } else {
        memcpy(scratch->bytes, &header, sizeof header);
        *list = packed_from_bytes(scratch);
    }
    return end;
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
    const char *letter = at[1] ? strchr(LETTERS, at[1]) : NULL;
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

/* Lines and fields of a decoded file. */
#ifndef OPTIMD_FORMATS_TEXT_H
#define OPTIMD_FORMATS_TEXT_H

#include <string.h>

#include <optimd/decimal.h>
#include <optimd/formats.h>

typedef struct {
    const char *at;
    size_t length;
} span;

/* The arguments for a "%.*s" that quotes the start of a span. */
#define QUOTED(s) span_quoted_length(s), (s).at
int span_quoted_length(span s);

static inline bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline bool is_letter(char c)
{
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

static inline bool is_blank(char c)
{
    return c == ' ';
}

static inline span span_after(span s, size_t count)
{
    return (span){s.at + count, s.length - count};
}

static inline bool span_equal(span a, span b)
{
    return a.length == b.length && memcmp(a.at, b.at, a.length) == 0;
}

static inline span span_of(const char *text)
{
    return (span){text, strlen(text)};
}

span span_trim(span s);

/* Whether `s` is `word`, which is in capitals, in any letter case. */
bool span_is(span s, const char *word);

/* The index of `s` among words that end with NULL, or -1. */
int span_among(span s, const char *const *words);

/* Takes the next line off `text`, without its end. False when there is none. */
bool text_next_line(span *text, span *line);

/* Takes the next run of characters that are not blank off `line`. False when there is none. */
bool text_next_field(span *line, span *field);

/* Whether the whole field is a number, in C's or Fortran's spelling, or a signed "inf" or "infinity". */
bool text_number(span field, double *value);

/* Whether `name` is one field, which text_tidy() would leave as it is. */
bool text_is_word(const char *name);

/* In place: makes every line end '\n' and every other kind of space ' ', and drops characters of no
 * width and an end-of-file mark. Returns the line of the first control character, or 0 if there is none. */
int64_t text_tidy(optim_text *text);

#endif

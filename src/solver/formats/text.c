#include "formats/text.h"

#include <math.h>

enum { LONGEST_QUOTE = 80, END_OF_FILE_MARK = 0x1A };

int span_quoted_length(span s)
{
    if (s.length <= LONGEST_QUOTE)
        return (int)s.length;
    int length = LONGEST_QUOTE;
    while (length > 0 && ((unsigned char)s.at[length] & 0xC0) == 0x80)
        length--;
    return length;
}

span span_trim(span s)
{
    while (s.length && is_blank(*s.at))
        s = span_after(s, 1);
    while (s.length && is_blank(s.at[s.length - 1]))
        s.length--;
    return s;
}

bool span_is(span s, const char *word)
{
    for (size_t k = 0; k < s.length; k++)
        if (!word[k] || word[k] != (s.at[k] >= 'a' && s.at[k] <= 'z' ? s.at[k] - 'a' + 'A' : s.at[k]))
            return false;
    return !word[s.length];
}

int span_among(span s, const char *const *words)
{
    for (int k = 0; words[k]; k++)
        if (span_is(s, words[k]))
            return k;
    return -1;
}

bool text_next_line(span *text, span *line)
{
    if (!text->length)
        return false;
    const char *end = memchr(text->at, '\n', text->length);
    *line = (span){text->at, end ? (size_t)(end - text->at) : text->length};
    *text = span_after(*text, line->length + (end != NULL));
    return true;
}

bool text_next_field(span *line, span *field)
{
    const char *at = line->at, *end = at + line->length;
    while (at < end && is_blank(*at))
        at++;
    const char *start = at;
    while (at < end && !is_blank(*at))
        at++;
    *field = (span){start, (size_t)(at - start)};
    *line = (span){at, (size_t)(end - at)};
    return at > start;
}

bool text_number(span field, double *value)
{
    if (!field.length)
        return false;
    if (optim_read_double(field.at, value) == field.at + field.length)
        return true;
    const span word = span_after(field, *field.at == '-' || *field.at == '+');
    *value = *field.at == '-' ? -INFINITY : INFINITY;
    return span_is(word, "INF") || span_is(word, "INFINITY");
}

/* What word processors and web pages leave in pasted text. */
static const struct {
    const char *found, *meant;
} LOOKALIKES[] = {
    {"\r\r\n", "\n"}, {"\r\n", "\n"},  {"\r", "\n"},    {"\t", " "},     {"\f", " "},
    {"\v", " "},      {"\u00A0", " "}, {"\u2009", " "}, {"\u202F", " "}, {"\u3000", " "},
    {"\u200B", ""},   {"\uFEFF", ""},  {"\u2212", "-"},
};

/* Moves one character from `*from` to `*to`, or what it stands for. False for a control character. */
static bool tidy_character(const char **from, char **to)
{
    for (size_t k = 0; k < sizeof LOOKALIKES / sizeof *LOOKALIKES; k++) {
        const char *found = LOOKALIKES[k].found;
        if (**from == *found && strncmp(*from, found, strlen(found)) == 0) {
            *from += strlen(found);
            *to = mempcpy(*to, LOOKALIKES[k].meant, strlen(LOOKALIKES[k].meant));
            return true;
        }
    }
    return (unsigned char)(*(*to)++ = *(*from)++) >= ' ';
}

bool text_is_word(const char *name)
{
    for (const char *at = name; *at;) {
        char kept = 0, *to = &kept;
        const char *from = at;
        if (!tidy_character(&at, &to) || at != from + 1 || (unsigned char)kept <= ' ')
            return false;
    }
    return *name != '\0';
}

int64_t text_tidy(optim_text *text)
{
    const char *from = text->text, *end = from + text->size;
    while (end > from && (end[-1] == END_OF_FILE_MARK || end[-1] == '\0'))
        end--;
    char *to = text->text;
    while (from < end) {
        if ((signed char)*from >= ' ' || *from == '\n') {
            *to++ = *from++;
        } else if (!tidy_character(&from, &to)) {
            int64_t line = 1;
            for (const char *at = text->text; at < to; at++)
                line += *at == '\n';
            return line;
        }
    }
    text->size = (size_t)(to - text->text);
    *to = '\0';
    return 0;
}

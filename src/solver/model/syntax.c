#include "model/syntax.h"

#include <stdio.h>

enum { MOST_QUOTED = 80, MOST_TITLE = 100 };

static bool continues_character(char c)
{
    return ((unsigned char)c & 0xC0) == 0x80;
}

static int column_of(const syntax *s)
{
    int column = 1;
    for (int k = 0; k < s->start; k++)
        column += !continues_character(s->formula->text[k]);
    return column;
}

/* How many of `length` bytes fit in `most` without cutting a character. */
static int fitting(const char *text, int length, int most)
{
    if (length <= most)
        return length;
    while (most > 0 && continues_character(text[most]))
        most--;
    return most;
}

quotation syntax_quote(const syntax *s)
{
    const char *text = s->formula->text + s->start, *title = s->formula->title;
    const int length = s->end - s->start, shown = fitting(text, length, MOST_QUOTED);
    const int title_shown = fitting(title, snprintf(NULL, 0, "%s", title), MOST_TITLE);
    quotation q;
    if (length)
        snprintf(q.text, sizeof q.text, "`%.*s%s` (column %d of %.*s)", shown, text,
                 shown < length ? "..." : "", column_of(s), title_shown, title);
    else
        snprintf(q.text, sizeof q.text, "column %d of %.*s", column_of(s), title_shown, title);
    return q;
}

bool syntax_vfail(optim_error *error, const syntax *s, optim_code code, const char *format, va_list args)
{
    error_vset(error, code, format, args);
    error_set(error, code, "%s: %s", syntax_quote(s).text, error->message);
    error->column = column_of(s);
    return error_place(error, "%s", s->formula->path);
}

bool syntax_fail(optim_error *error, const syntax *s, optim_code code, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    syntax_vfail(error, s, code, format, args);
    va_end(args);
    return false;
}

bool syntax_unknown(optim_error *error, const syntax *s, const char *what, const char *const *known,
                    size_t count)
{
    char name[MOST_QUOTED];
    snprintf(name, sizeof name, "%.*s", s->end - s->start, s->formula->text + s->start);
    const char *nearest = optim_nearest_name(name, known, count);
    if (nearest)
        return syntax_fail(error, s, OPTIM_INVALID, "unknown %s; did you mean '%s'?", what, nearest);
    return syntax_fail(error, s, OPTIM_INVALID, "unknown %s", what);
}

#include "base/error.h"

#include <stdio.h>

/* Formats into `text`; where it must cut, it cuts between characters. */
PRINTF_LIKE(3, 0)
static void format_whole_characters(char *text, size_t size, const char *format, va_list args)
{
    if (vsnprintf(text, size, format, args) < (int)size)
        return;
    size_t end = size - 1;
    while (end > 0 && ((unsigned char)text[end - 1] & 0xC0) == 0x80)
        end--;
    if (end > 0 && (unsigned char)text[end - 1] >= 0xC0)
        text[end - 1] = '\0';
}

bool error_vset(optim_error *error, optim_code code, const char *format, va_list args)
{
    optim_error fresh = {.code = code}; /* the arguments may point into `error` */
    format_whole_characters(fresh.message, sizeof fresh.message, format, args);
    *error = fresh;
    return false;
}

bool error_set(optim_error *error, optim_code code, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    error_vset(error, code, format, args);
    va_end(args);
    return false;
}

bool error_place(optim_error *error, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    format_whole_characters(error->path, sizeof error->path, format, args);
    va_end(args);
    return false;
}

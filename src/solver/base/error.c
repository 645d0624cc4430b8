#include "base/error.h"

#include <stdio.h>
#include <string.h>

/* The end of `text`, or a format such as %.60s, may cut a user's name inside a character, whose remains
 * become dots. */
PRINTF_LIKE(3, 0)
static void format_whole_characters(char *text, size_t size, const char *format, va_list args)
{
    vsnprintf(text, size, format, args);
    for (unsigned char *at = (unsigned char *)text; *at;) {
        const int needed = *at >= 0xF0 ? 4 : *at >= 0xE0 ? 3 : *at >= 0xC0 ? 2 : 1;
        int length = 1;
        while (length < needed && (at[length] & 0xC0) == 0x80)
            length++;
        if (length < needed)
            memset(at, '.', (size_t)length);
        at += length;
    }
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

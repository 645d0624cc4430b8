#include "runtime/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_CAPACITY = 512 };

static bool make_room(buffer *b, size_t extra)
{
    const size_t needed = b->size + extra + 1;
    if (b->failed || needed <= b->capacity)
        return !b->failed;
    size_t capacity = b->capacity ? 2 * b->capacity : FIRST_CAPACITY;
    if (capacity < needed)
        capacity = needed;
    char *bytes = realloc(b->bytes, capacity);
    b->failed = !bytes;
    if (bytes) {
        b->bytes = bytes;
        b->capacity = capacity;
    }
    return !b->failed;
}

void buffer_add(buffer *b, const void *bytes, size_t size)
{
    if (size == 0 || !make_room(b, size))
        return;
    memcpy(b->bytes + b->size, bytes, size);
    b->size += size;
    b->bytes[b->size] = '\0';
}

void buffer_add_text(buffer *b, const char *text)
{
    buffer_add(b, text, strlen(text));
}

void buffer_format(buffer *b, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, args);
    va_end(args);
    if (!make_room(b, size))
        return;
    va_start(args, format);
    vsnprintf(b->bytes + b->size, size + 1, format, args);
    va_end(args);
    b->size += size;
}

void buffer_free(buffer *b)
{
    free(b->bytes);
    *b = (buffer){0};
}

#include "runtime/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

enum { FIRST_CAPACITY = 1000, LEAST_TRIMMED = 4096 }; /* malloc is fastest below a kilobyte */

bool buffer_grow(buffer *b, size_t extra)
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

void buffer_format(buffer *b, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, args);
    va_end(args);
    if (!buffer_reserve(b, size))
        return;
    va_start(args, format);
    vsnprintf(b->bytes + b->size, size + 1, format, args);
    va_end(args);
    b->size += size;
}

void buffer_trim(buffer *b)
{
    char *bytes = b->capacity - b->size >= LEAST_TRIMMED ? realloc(b->bytes, b->size + 1) : NULL;
    if (bytes) {
        b->bytes = bytes;
        b->capacity = b->size + 1;
    }
}

void buffer_free(buffer *b)
{
    free(b->bytes);
    *b = (buffer){0};
}

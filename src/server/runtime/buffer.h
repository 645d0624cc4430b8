/* Bytes that grow at the end. A zeroed buffer is empty. Once memory is refused it is `failed` and takes
 * nothing more, so a run of additions needs one check at its end. */
#ifndef OPTIMD_RUNTIME_BUFFER_H
#define OPTIMD_RUNTIME_BUFFER_H

#include <stdbool.h>
#include <string.h>

typedef struct {
    char *bytes; /* followed by a NUL, unless nothing was ever added */
    size_t size, capacity;
    bool failed;
} buffer;

/* The slow half of buffer_reserve(). */
bool buffer_grow(buffer *b, size_t extra);

/* Makes room for `extra` bytes after `size`, and a NUL. False if the buffer has failed. */
static inline bool buffer_reserve(buffer *b, size_t extra)
{
    return (!b->failed && b->size + extra < b->capacity) || buffer_grow(b, extra);
}

static inline void buffer_add(buffer *b, const void *bytes, size_t size)
{
    if (size == 0 || !buffer_reserve(b, size))
        return;
    char *end = b->bytes + b->size;
    b->size += size;
    memcpy(end, bytes, size);
    end[size] = '\0';
}

static inline void buffer_add_text(buffer *b, const char *text)
{
    buffer_add(b, text, strlen(text));
}

void buffer_format(buffer *b, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Gives back most of the spare room of a buffer that is to be kept. */
void buffer_trim(buffer *b);

void buffer_free(buffer *b);

#endif

/* Bytes that grow. After a refused allocation it is `failed` and takes nothing more, so a run of writes
 * needs one check at its end. Release `data` with free(). */
#ifndef OPTIMD_WIRE_BUFFER_H
#define OPTIMD_WIRE_BUFFER_H

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    char *data;
    size_t size, capacity;
    bool failed;
} wire_buffer;

/* Makes room for `extra` bytes after `size`. */
static inline bool wire_reserve(wire_buffer *b, size_t extra)
{
    enum { LEAST_CAPACITY = 512 };
    if (b->failed || (b->data && extra <= b->capacity - b->size))
        return !b->failed;
    const size_t capacity = b->size + extra + b->size / 2 + LEAST_CAPACITY;
    char *data = realloc(b->data, capacity);
    if (data)
        *b = (wire_buffer){data, b->size, capacity, false};
    b->failed = !data;
    return !b->failed;
}

static inline void wire_append(wire_buffer *b, const void *bytes, size_t size)
{
    if (wire_reserve(b, size)) {
        memcpy(b->data + b->size, bytes, size);
        b->size += size;
    }
}

#endif

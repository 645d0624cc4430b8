/* Bytes that grow at the end. A zeroed buffer is empty. Once memory is refused it is `failed` and takes
 * nothing more, so a run of additions needs one check at its end. */
#ifndef OPTIMD_RUNTIME_BUFFER_H
#define OPTIMD_RUNTIME_BUFFER_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    char *bytes; /* followed by a NUL, unless nothing was ever added */
    size_t size, capacity;
    bool failed;
} buffer;

void buffer_add(buffer *b, const void *bytes, size_t size);
void buffer_add_text(buffer *b, const char *text);
void buffer_format(buffer *b, const char *format, ...) __attribute__((format(printf, 2, 3)));

void buffer_free(buffer *b);

#endif

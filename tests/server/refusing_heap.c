#include "server/refusing_heap.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* The __interceptor_ functions are there under a sanitizer, and must then do the work. */
#define UNDERLYING(result, name, ...)                                                                        \
    result __libc_##name(__VA_ARGS__);                                                                       \
    __attribute__((weak)) result __interceptor_##name(__VA_ARGS__)
#define PASS_ON(name, ...) (__interceptor_##name ? __interceptor_##name : __libc_##name)(__VA_ARGS__)
#define UNCHECKED __attribute__((no_sanitize("address", "thread", "undefined")))

UNDERLYING(void *, malloc, size_t);
UNDERLYING(void *, calloc, size_t, size_t);
UNDERLYING(void *, realloc, void *, size_t);
UNDERLYING(void *, memalign, size_t, size_t);
UNDERLYING(void, free, void *);

refusing_heap heap;

UNCHECKED static bool refuses(void)
{
    const long turn = ++heap.asked, refuse_at = heap.refuse_at;
    return refuse_at && (heap.refuse_the_rest ? turn >= refuse_at : turn == refuse_at);
}

UNCHECKED static void *counted(void *block)
{
    heap.held += block != NULL;
    return block;
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
UNCHECKED void *malloc(size_t size)
{
    return refuses() ? NULL : counted(PASS_ON(malloc, size));
}

UNCHECKED void *calloc(size_t count, size_t size)
{
    return refuses() ? NULL : counted(PASS_ON(calloc, count, size));
}

UNCHECKED void *realloc(void *old, size_t size)
{
    return !old ? malloc(size) : refuses() ? NULL : PASS_ON(realloc, old, size);
}

UNCHECKED int posix_memalign(void **block, size_t alignment, size_t size)
{
    *block = refuses() ? NULL : counted(PASS_ON(memalign, alignment, size));
    return *block ? 0 : ENOMEM;
}

UNCHECKED char *strdup(const char *text)
{
    const size_t size = strlen(text) + 1;
    char *copy = malloc(size);
    return copy ? memcpy(copy, text, size) : NULL;
}

UNCHECKED void free(void *block)
{
    heap.held -= block != NULL;
    PASS_ON(free, block);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

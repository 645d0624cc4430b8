/* When jansson 2.14 cannot grow its token buffer, it drops characters and later reads past the buffer's end.
 * That buffer's sizes are powers of two. So once malloc has refused, such sizes are served from a reserve,
 * and every other is refused, which ends the parse cleanly at the next value. */
#include "wire/guarded_load.h"

#include <stdalign.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

/* Enough for a token of a quarter of this; long strings never reach jansson. */
enum { RESERVE_SIZE = 32 * 1024, LEAST_TOKEN_BUFFER = 16 };

typedef struct {
    alignas(max_align_t) char bytes[RESERVE_SIZE];
    size_t used;
    bool refused;
} reserve;

/* Set while this thread is parsing. */
static _Thread_local reserve *current;

static void *guarded_malloc(size_t size)
{
    reserve *r = current;
    void *block = r && r->refused ? NULL : malloc(size);
    if (block || !r)
        return block;
    r->refused = true;
    if (size < LEAST_TOKEN_BUFFER || (size & (size - 1)) != 0 || size > RESERVE_SIZE - r->used)
        return NULL;
    r->used += size;
    return r->bytes + r->used - size;
}

static void guarded_free(void *block)
{
    if (!current || (uintptr_t)block - (uintptr_t)current->bytes >= RESERVE_SIZE)
        free(block);
}

__attribute__((constructor)) static void guard_allocations(void)
{
    json_set_alloc_funcs(guarded_malloc, guarded_free);
}

bool guarded_load(const char *text, size_t size, size_t flags, json_t **tree, json_error_t *fault)
{
    reserve r;
    r.used = 0;
    r.refused = false;
    current = &r;
    *tree = json_loadb(text, size, flags, fault);
    if (r.refused) {
        json_decref(*tree);
        *tree = NULL;
    }
    current = NULL;
    return !r.refused;
}

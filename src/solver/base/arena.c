#include "base/arena.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { CACHE_LINE = 64, WORD = 16, FIRST_CAPACITY = 16 };
enum { LEAST_ON_HUGE_PAGES = 2 * HUGE_PAGE };
/* Blocks shared by small allocations double in size, so that a small solve zeroes little. */
enum { FIRST_SHARED_BLOCK = 512, LARGEST_SHARED_BLOCK = 32 * 1024 };

/* Under AddressSanitizer every allocation is its own block, so that overruns are seen. */
#if defined(__SANITIZE_ADDRESS__)
#define OWN_BLOCKS_ONLY 1
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define OWN_BLOCKS_ONLY 1
#endif
#endif
#ifdef OWN_BLOCKS_ONLY
static const size_t OWN_BLOCK_FROM = 0;
#else
static const size_t OWN_BLOCK_FROM = 4096;
#endif

static const double MEGABYTE = 1024.0 * 1024.0;
/* No machine holds this much; refusing it keeps every size far from overflow. */
static const double MOST_BYTES = 0x1p46;

/* Sits just before the bytes that it describes. */
struct arena_block {
    arena_block *newer, *older;
    void *allocation;
    size_t size;
};

bool budget_allows(budget *b, double bytes, const char *what)
{
    const double total = (double)b->used + bytes, limit = b->limit ? (double)b->limit : MOST_BYTES;
    return total <= limit || error_set(b->error, OPTIM_OVER_LIMIT,
                                       "%s would need %.1f MiB of memory, and the limit is %.1f MiB", what,
                                       total / MEGABYTE, limit / MEGABYTE);
}

static void *new_block(arena *a, size_t size)
{
    if (!budget_allows(a->budget, (double)size, "the problem"))
        return NULL;
    char *allocation = NULL, *bytes = NULL;
#ifdef OWN_BLOCKS_ONLY
    if (posix_memalign((void **)&allocation, CACHE_LINE, CACHE_LINE + size) == 0)
        bytes = memset(allocation + CACHE_LINE, 0, size);
#else
    /* calloc leaves fresh pages untouched, which aligned_alloc and memset would not. */
    if ((allocation = calloc(1, sizeof(arena_block) + CACHE_LINE + size))) {
        bytes = allocation + sizeof(arena_block);
        bytes += -(uintptr_t)bytes % CACHE_LINE;
    }
#endif
    if (!allocation) {
        error_set(a->budget->error, OPTIM_OUT_OF_MEMORY, "the system refused %.1f MiB of memory",
                  (double)size / MEGABYTE);
        return NULL;
    }
    arena_block *block = (arena_block *)bytes - 1;
    *block = (arena_block){.older = a->blocks, .allocation = allocation, .size = size};
    if (a->blocks)
        a->blocks->newer = block;
    a->blocks = block;
    a->budget->used += size;
    return bytes;
}

static void free_block(arena *a, arena_block *block)
{
    if (block->newer)
        block->newer->older = block->older;
    else
        a->blocks = block->older;
    if (block->older)
        block->older->newer = block->newer;
    a->budget->used -= block->size;
    free(block->allocation);
}

static void *carve(arena *a, size_t size)
{
    size_t padding = -(uintptr_t)a->spare % (size >= CACHE_LINE ? CACHE_LINE : WORD);
    if (!a->spare || padding + size > a->spare_size) {
        do
            a->shared_size = a->shared_size ? 2 * a->shared_size : FIRST_SHARED_BLOCK;
        while (a->shared_size < size);
        if (a->shared_size > LARGEST_SHARED_BLOCK)
            a->shared_size = LARGEST_SHARED_BLOCK;
        char *block = new_block(a, a->shared_size);
        if (!block)
            return NULL;
        a->spare = block;
        a->spare_size = a->shared_size;
        padding = 0;
    }
    char *bytes = a->spare + padding;
    a->spare = bytes + size;
    a->spare_size -= padding + size;
    return bytes;
}

void *arena_alloc_sparse(arena *a, size_t count, size_t size)
{
    void *bytes = NULL;
    if (!a->failed && budget_allows(a->budget, (double)count * (double)size, "the problem"))
        bytes = count * size >= OWN_BLOCK_FROM ? new_block(a, count * size) : carve(a, count * size);
    a->failed = !bytes;
    return bytes;
}

void *arena_alloc(arena *a, size_t count, size_t size)
{
    char *bytes = arena_alloc_sparse(a, count, size);
    if (!bytes || count * size < LEAST_ON_HUGE_PAGES)
        return bytes;
    const size_t skipped = -(uintptr_t)bytes % HUGE_PAGE, pages = (count * size - skipped) / HUGE_PAGE;
#ifdef MADV_HUGEPAGE
    (void)madvise(bytes + skipped, pages * HUGE_PAGE, MADV_HUGEPAGE);
#endif
    if (a->budget->prepare_pages)
        a->budget->prepare_pages(a->budget->self, bytes + skipped, pages);
    return bytes;
}

void *arena_copy(arena *a, const void *source, size_t count, size_t size)
{
    void *copy = arena_alloc(a, count, size);
    return copy && count ? memcpy(copy, source, count * size) : copy;
}

void *arena_grow(arena *a, void *old, size_t old_count, size_t new_count, size_t size)
{
    void *grown = arena_alloc(a, new_count, size);
    if (grown && old) {
        memcpy(grown, old, old_count * size);
        if (old_count * size >= OWN_BLOCK_FROM)
            free_block(a, (arena_block *)old - 1);
    }
    return grown;
}

bool arena_reserve(arena *a, void *address_of_items, size_t *capacity, size_t needed, size_t size)
{
    size_t wanted = *capacity ? 2 * *capacity : FIRST_CAPACITY;
    if (wanted < needed)
        wanted = needed;
    void *items = NULL;
    memcpy(&items, address_of_items, sizeof items);
    items = arena_grow(a, items, *capacity, wanted, size);
    if (!items)
        return false;
    memcpy(address_of_items, &items, sizeof items);
    *capacity = wanted;
    return true;
}

char *arena_vformat(arena *a, const char *format, va_list args)
{
    va_list again;
    va_copy(again, args);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, again) + 1;
    va_end(again);
    char *text = ARENA_NEW(a, char, size);
    if (text)
        vsnprintf(text, size, format, args);
    return text;
}

char *arena_format(arena *a, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    char *text = arena_vformat(a, format, args);
    va_end(args);
    return text;
}

void arena_adopt(arena *a, arena *other)
{
    arena_block *oldest = other->blocks;
    if (!oldest)
        return;
    while (oldest->older)
        oldest = oldest->older;
    oldest->older = a->blocks;
    if (a->blocks)
        a->blocks->newer = oldest;
    a->blocks = other->blocks;
    *other = arena_on(other->budget);
}

void arena_free(arena *a)
{
    for (arena_block *block = a->blocks, *older = NULL; block; block = older) {
        older = block->older;
        a->budget->used -= block->size;
        free(block->allocation);
    }
    *a = arena_on(a->budget);
}

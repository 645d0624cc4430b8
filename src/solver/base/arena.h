/* Memory with one owner and a budget. Everything in an arena is zeroed at birth and freed together.
 *
 * A refused allocation returns NULL, marks the arena `failed` and writes the budget's error, so a run of
 * allocations needs one check at its end and no message of its own. */
#ifndef OPTIMD_BASE_ARENA_H
#define OPTIMD_BASE_ARENA_H

#include "base/error.h"

/* Shared by all the arenas of one solve. */
typedef struct {
    size_t limit; /* 0 for none */
    size_t used;
    optim_error *error;

    /* If set, is given the huge pages of each large array before its first use. */
    void (*prepare_pages)(void *self, char *first, size_t count);
    void *self;
} budget;

enum { HUGE_PAGE = 2 << 20 };

typedef struct arena_block arena_block;

typedef struct {
    budget *budget;
    arena_block *blocks;
    char *spare;                    /* the unused end of the newest block of small allocations */
    size_t spare_size, shared_size; /* and the whole size of that block */
    bool failed;
} arena;

static inline arena arena_on(budget *b)
{
    return (arena){.budget = b};
}

/* Aligned to 64 bytes from 64 bytes up. A count of 0 gives a valid pointer. */
void *arena_alloc(arena *a, size_t count, size_t size);
void *arena_copy(arena *a, const void *source, size_t count, size_t size);

/* A large array asks for huge pages, which are quicker to map and to cross. This one does not, so that the
 * parts that are never touched, such as the upper triangle of a matrix, take no memory. */
void *arena_alloc_sparse(arena *a, size_t count, size_t size);

/* Moves `old`, which this arena gave out with `old_count` items, to a larger place, and frees it if it
 * is large. On failure `old` stays valid. */
void *arena_grow(arena *a, void *old, size_t old_count, size_t new_count, size_t size);

char *arena_format(arena *a, const char *format, ...) PRINTF_LIKE(2, 3);
char *arena_vformat(arena *a, const char *format, va_list args) PRINTF_LIKE(2, 0);

/* Makes `a` the owner of all that `other`, which shares its budget, holds. */
void arena_adopt(arena *a, arena *other);

/* Frees everything, and leaves the arena ready for use again. */
void arena_free(arena *a);

/* Whether `bytes` more would fit. If not, the error says how much `what` would need. */
bool budget_allows(budget *b, double bytes, const char *what);

#define ARENA_NEW(a, type, count) ((type *)arena_alloc(a, (size_t)(count), sizeof(type)))
#define ARENA_SPARSE(a, type, count) ((type *)arena_alloc_sparse(a, (size_t)(count), sizeof(type)))
#define ARENA_COPY(a, type, source, count) ((type *)arena_copy(a, source, (size_t)(count), sizeof(type)))

/* A growing array, empty when zeroed. LIST_PUSH and LIST_RESERVE are false when memory is refused. */
#define LIST(type)                                                                                           \
    struct {                                                                                                 \
        type *items; /* NOLINT(bugprone-macro-parentheses) */                                                \
        size_t count, capacity;                                                                              \
    }
#define LIST_RESERVE(a, list, extra)                                                                         \
    ((list).count + (size_t)(extra) <= (list).capacity ||                                                    \
     arena_reserve(a, &(list).items, &(list).capacity, (list).count + (size_t)(extra),                       \
                   sizeof *(list).items)) /* NOLINT(bugprone-sizeof-expression) */
#define LIST_PUSH(a, list, ...)                                                                              \
    (LIST_RESERVE(a, list, 1) ? ((list).items[(list).count++] = (__VA_ARGS__), true) : false)

bool arena_reserve(arena *a, void *address_of_items, size_t *capacity, size_t needed, size_t size);

#endif

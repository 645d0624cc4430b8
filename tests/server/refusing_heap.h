/* A malloc() that counts, and refuses on demand. It stands before the C library's, so it serves every library
 * and every thread of the program. */
#ifndef OPTIMD_TESTS_REFUSING_HEAP_H
#define OPTIMD_TESTS_REFUSING_HEAP_H

#include <stdatomic.h>
#include <stdbool.h>

typedef struct {
    atomic_long asked, held; /* allocations */
    atomic_long refuse_at;   /* the value of `asked` to refuse; 0 for none */
    atomic_bool refuse_the_rest;
} refusing_heap;

extern refusing_heap heap;

#endif

/* A table from names to the order in which they were added. */
#ifndef OPTIMD_BASE_NAMES_H
#define OPTIMD_BASE_NAMES_H

#include "base/arena.h"

typedef struct {
    uint32_t hash;
    int index_plus_one; /* 0 in an empty slot */
} name_slot;

/* Empty when zeroed. */
typedef struct {
    LIST(const char *) names; /* NUL-terminated copies */
    name_slot *slots;
    size_t slot_count;
} name_table;

/* The index of the `length` bytes at `name`, or -1. */
int names_find(const name_table *table, const char *name, size_t length);

/* Adds a copy of a name that is not there yet. Returns its index, or -1 when memory is refused. */
int names_add(name_table *table, arena *a, const char *name, size_t length);

#endif

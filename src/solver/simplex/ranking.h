/* Finds the item of greatest merit, at a cost that follows the number of merits changed since last time. */
#ifndef OPTIMD_SIMPLEX_RANKING_H
#define OPTIMD_SIMPLEX_RANKING_H

#include <string.h>

#include "base/arena.h"

enum { RANKING_BLOCK = 64 };

/* A key is the upper half of a merit's bits, which orders as the merit does and compares many at a time. */
enum { KEY_NONE = 0, KEY_POSTPONED = 1, KEY_STALE = -1 };

typedef struct {
    int blocks;
    int32_t *key;
    int32_t *block_best; /* the greatest key of each block, or KEY_STALE */
} ranking;

/* All merits start at 0. A refusal is left in the arena's `failed`. */
ranking ranking_new(arena *a, int count);

/* The item of greatest merit, or -1 if none is positive. */
int ranking_best(ranking *r);

static inline void ranking_set_key(ranking *r, int item, int32_t key)
{
    r->key[item] = key;
    r->block_best[(unsigned)item / RANKING_BLOCK] = KEY_STALE;
}

/* The merit must not be negative. */
static inline void ranking_set(ranking *r, int item, double merit)
{
    uint64_t bits = 0;
    memcpy(&bits, &merit, sizeof bits);
    ranking_set_key(r, item, (int32_t)(bits >> 32 & INT32_MAX));
}

/* Ranks the item behind all others until its merit is set again. False if it is there already. */
static inline bool ranking_postpone(ranking *r, int item)
{
    if (r->key[item] == KEY_POSTPONED)
        return false;
    ranking_set_key(r, item, KEY_POSTPONED);
    return true;
}

#endif

#include "simplex/ranking.h"

#include "linalg/vector.h"

ranking ranking_new(arena *a, int count)
{
    const int blocks = count / RANKING_BLOCK + 1;
    return (ranking){blocks, ARENA_NEW(a, int32_t, (size_t)blocks * RANKING_BLOCK),
                     ARENA_NEW(a, int32_t, blocks)};
}

VECTORISED int ranking_best(ranking *r)
{
    int32_t best = KEY_NONE;
    int best_block = -1;
    for (int b = 0; b < r->blocks; b++) {
        if (r->block_best[b] == KEY_STALE) {
            const int32_t *key = r->key + (size_t)b * RANKING_BLOCK;
            int32_t greatest = KEY_NONE;
            for (int k = 0; k < RANKING_BLOCK; k++)
                greatest = int_max(greatest, key[k]);
            r->block_best[b] = greatest;
        }
        if (r->block_best[b] > best) {
            best = r->block_best[b];
            best_block = b;
        }
    }
    if (best_block < 0)
        return -1;
    int item = best_block * RANKING_BLOCK;
    while (r->key[item] != best)
        item++;
    return item;
}

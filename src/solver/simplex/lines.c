#include "simplex/lines.h"

#include <limits.h>
#include <string.h>

packed packed_new(arena *a, int64_t capacity)
{
    return (packed){.index = ARENA_NEW(a, int, capacity + 1), .val = ARENA_NEW(a, double, capacity + 1)};
}

lines lines_new(arena *a, int count)
{
    return (lines){
        .at = ARENA_NEW(a, line, count), .index = ARENA_NEW(a, int, 1), .val = ARENA_NEW(a, double, 1)};
}

bool lines_reserve(arena *a, lines *s, int64_t extra)
{
    const int64_t needed = s->used + extra;
    if (needed <= s->capacity)
        return true;
    if (needed >= INT_MAX / 2)
        return error_set(a->budget->error, OPTIM_OVER_LIMIT,
                         "the factors of a simplex basis would need more than %d entries", INT_MAX / 2);
    const size_t old_size = (size_t)s->capacity + 1, size = (size_t)needed + old_size;
    int *index = arena_grow(a, s->index, old_size, size, sizeof *index);
    if (!index)
        return false;
    s->index = index;
    double *val = arena_grow(a, s->val, old_size, size, sizeof *val);
    if (!val)
        return false;
    s->val = val;
    s->capacity = (int)size - 1;
    return true;
}

bool lines_widen(arena *a, lines *s, int k, int extra)
{
    const line old = s->at[k];
    const int room = 2 * (old.count + extra);
    if (!lines_reserve(a, s, room))
        return false;
    memcpy(s->index + s->used, s->index + old.start, (size_t)old.count * sizeof *s->index);
    memcpy(s->val + s->used, s->val + old.start, (size_t)old.count * sizeof *s->val);
    s->at[k] = (line){s->used, old.count, room};
    s->used += room;
    return true;
}

bool lines_transpose(arena *a, const lines *from, int count, int spare, lines *to)
{
    to->used = 0;
    if (!lines_reserve(a, to, from->used + (int64_t)spare * count))
        return false;
    for (int k = 0; k < count; k++)
        to->at[k].room = spare;
    for (int k = 0; k < count; k++) {
        const packed v = lines_get(from, k);
        for (int e = 0; e < v.count; e++)
            to->at[v.index[e]].room++;
    }
    for (int k = 0; k < count; k++)
        lines_open(to, k, to->at[k].room);
    for (int k = 0; k < count; k++) {
        const packed v = lines_get(from, k);
        for (int e = 0; e < v.count; e++)
            lines_push(to, v.index[e], k, v.val[e]);
    }
    return true;
}

/* Sparse storage that changes in place: packed vectors, and matrices whose rows or columns can grow. */
#ifndef OPTIMD_SIMPLEX_LINES_H
#define OPTIMD_SIMPLEX_LINES_H

#include "linalg/sparse.h"

/* Entry k has the value val[k] at place index[k], in no order. */
typedef struct {
    int count;
    int *index;
    double *val;
} packed;

/* A row or column: `count` entries from `start`, with room for `room`. */
typedef struct {
    int start, count, room;
} line;

/* Lines in one pool of entries. A line that outgrows its room moves to the end of the pool. */
typedef struct {
    line *at;
    int *index;
    double *val;
    int used, capacity;
} lines;

/* These leave a refusal in the arena's `failed`. Each has one spare entry, for writing without a branch. */
packed packed_new(arena *a, int64_t capacity);
lines lines_new(arena *a, int count);

/* Makes the pool hold `extra` more entries. False when memory is refused. */
bool lines_reserve(arena *a, lines *s, int64_t extra);

/* Moves line k to where it has room for `extra` more entries. False when memory is refused. */
bool lines_widen(arena *a, lines *s, int k, int extra);

/* Makes `to` the transpose of the first `count` lines of `from`, with `spare` room in each line. */
bool lines_transpose(arena *a, const lines *from, int count, int spare, lines *to);

static inline void packed_push(packed *v, int index, double value)
{
    v->index[v->count] = index;
    v->val[v->count++] = value;
}

static inline double packed_get(const packed *v, int index)
{
    for (int k = 0; k < v->count; k++)
        if (v->index[k] == index)
            return v->val[k];
    return 0.0;
}

/* A view of column j. */
static inline packed packed_column(const csc *A, int j)
{
    return (packed){csc_column_length(A, j), A->row + A->colptr[j], A->val + A->colptr[j]};
}

/* A view of line k. */
static inline packed lines_get(const lines *s, int k)
{
    const line at = s->at[k];
    return (packed){at.count, s->index + at.start, s->val + at.start};
}

/* Starts line k, empty, at the end of the pool. */
static inline void lines_open(lines *s, int k, int room)
{
    s->at[k] = (line){s->used, 0, room};
    s->used += room;
}

static inline bool lines_make_room(arena *a, lines *s, int k, int extra)
{
    return s->at[k].count + extra <= s->at[k].room || lines_widen(a, s, k, extra);
}

static inline void lines_push(lines *s, int k, int index, double value)
{
    const int at = s->at[k].start + s->at[k].count++;
    s->index[at] = index;
    s->val[at] = value;
}

/* Where in the pool line k has its entry for `index`, which must be there. */
static inline int lines_find(const lines *s, int k, int index)
{
    int at = s->at[k].start;
    while (s->index[at] != index)
        at++;
    return at;
}

/* Removes an entry that must be there, and returns its value. */
static inline double lines_take(lines *s, int k, int index)
{
    const int at = lines_find(s, k, index), last = s->at[k].start + --s->at[k].count;
    const double value = s->val[at];
    s->index[at] = s->index[last];
    s->val[at] = s->val[last];
    return value;
}

#endif

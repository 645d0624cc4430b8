/* A sparse matrix held by rows and by columns at once. Each entry knows where its twin is, so that it is
 * removed in constant time however long its row and column are. Lines are in no order. */
#ifndef OPTIMD_PRESOLVE_LINKED_H
#define OPTIMD_PRESOLVE_LINKED_H

#include <math.h>

#include "linalg/sparse.h"

typedef struct {
    int index; /* of the line that crosses here */
    int twin;  /* this entry's position in that line */
    double val;
} entry;

typedef struct {
    entry *at;
    int length, room;
} line;

typedef struct {
    arena *arena;
    line *row, *col;
    entry *spare; /* where lines go that outgrow their room */
    size_t spare_count;
    int64_t work; /* entries looked at by linked_find, for callers that keep to a budget */
} linked;

/* NOLINTNEXTLINE(bugprone-macro-parentheses) */
#define FOR_ENTRIES(e, of) for (const entry *e = (of).at, *e##_end = e + (of).length; e < e##_end; e++)

/* A sum this small beside its terms is rounding error. */
static const double CANCELLATION = 1e-13;

static inline double sum_or_zero(double a, double b)
{
    const double sum = a + b;
    return fabs(sum) < CANCELLATION * fabs(a) ? 0.0 : sum;
}

/* False when memory is refused. */
bool linked_from(arena *a, const csc *A, linked *out);

/* Entry (i, j) as its row holds it, or NULL. Takes the time of the shorter of the two lines. */
entry *linked_find(linked *M, int i, int j);

/* M[i][j] += change. An entry that cancels is removed. A refused allocation shows in the arena. */
void linked_add(linked *M, int i, int j, double change);

void linked_clear_row(linked *M, int i);
void linked_clear_column(linked *M, int j);

double line_largest(line l);

#endif

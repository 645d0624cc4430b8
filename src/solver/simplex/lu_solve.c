/* Solves with the factors. Each is compiled twice. The sparse version keeps a bit for each nonzero slot and
 * leaps from one to the next, so it costs little more than its arithmetic; the dense one tests every slot. */
#include "linalg/vector.h"
#include "simplex/lu.h"

#define SPECIALISED static inline __attribute__((always_inline))

/* A solve is sparse while its kind has lately filled less than this part of the result. */
static const double SPARSE_BELOW = 0.25;
static const double DENSITY_MEMORY = 0.9;

SPECIALISED void mark(uint64_t *marks, int slot, bool sparse)
{
    if (sparse)
        marks[(unsigned)slot / 64] |= (uint64_t)1 << ((unsigned)slot % 64);
}

/* The first slot from `slot` on that may be nonzero; `end` or more if there is none before `end`. */
SPECIALISED int next_from(const uint64_t *marks, int slot, int end, bool sparse)
{
    if (!sparse)
        return slot;
    int word = (int)((unsigned)slot / 64);
    uint64_t bits = marks[word] & (~(uint64_t)0 << ((unsigned)slot % 64));
    while (!bits) {
        if (++word * 64 >= end)
            return end;
        bits = marks[word];
    }
    return word * 64 + __builtin_ctzll(bits);
}

/* The last slot before `slot` that may be nonzero, or -1. */
SPECIALISED int next_below(const uint64_t *marks, int slot, bool sparse)
{
    if (!sparse)
        return slot - 1;
    int word = (int)((unsigned)slot / 64);
    uint64_t bits = marks[word] & ~(~(uint64_t)0 << ((unsigned)slot % 64));
    while (!bits) {
        if (--word < 0)
            return -1;
        bits = marks[word];
    }
    return word * 64 + 63 - __builtin_clzll(bits);
}

static void finish(lu *f, lu_solve_kind kind, int nonzeros, bool sparse)
{
    if (sparse)
        memset(f->marks, 0, (size_t)((f->m + f->updates) / 64 + 1) * sizeof *f->marks);
    f->density[kind] = DENSITY_MEMORY * f->density[kind] + (1.0 - DENSITY_MEMORY) * nonzeros / (f->m + 1);
}

static inline bool matters(lu_pair v)
{
    return fabs(v[0]) + fabs(v[1]) > NEGLIGIBLE;
}

SPECIALISED void subtract_pair(lu_pair *x, uint64_t *marks, packed v, lu_pair times, bool sparse)
{
    for (int k = 0; k < v.count; k++) {
        x[v.index[k]] -= times * v.val[k];
        mark(marks, v.index[k], sparse);
    }
}

SPECIALISED void subtract_single(double *x, uint64_t *marks, packed v, double times, bool sparse)
{
    for (int k = 0; k < v.count; k++) {
        x[v.index[k]] -= times * v.val[k];
        mark(marks, v.index[k], sparse);
    }
}

SPECIALISED void load_pairs(lu *f, const packed *b, lu_pair side, bool sparse)
{
    for (int k = 0; k < b->count; k++) {
        const int slot = f->steps.step_of_row[b->index[k]];
        f->pairs[slot] += side * b->val[k];
        mark(f->marks, slot, sparse);
    }
}

SPECIALISED void ftran_l_and_etas(lu *f, bool sparse)
{
    lu_pair *x = f->pairs;
    uint64_t *marks = f->marks;
    const lines l = f->steps.lower, etas = f->etas;
    const int m = f->m;
    for (int slot = next_from(marks, f->steps.leading, m, sparse); slot < m;
         slot = next_from(marks, slot + 1, m, sparse))
        if (matters(x[slot]))
            subtract_pair(x, marks, lines_get(&l, slot), x[slot], sparse);
    for (int k = 0; k < f->updates; k++) {
        const packed eta = lines_get(&etas, k);
        lu_pair sum = x[f->eta_source[k]], odd_sum = {0.0, 0.0};
        x[f->eta_source[k]] = odd_sum;
        int e = 0;
        for (; e + 1 < eta.count; e += 2) {
            sum += x[eta.index[e]] * eta.val[e];
            odd_sum += x[eta.index[e + 1]] * eta.val[e + 1];
        }
        if (e < eta.count)
            sum += x[eta.index[e]] * eta.val[e];
        sum += odd_sum;
        if (!sparse || matters(sum)) {
            x[m + k] = sum;
            mark(marks, m + k, sparse);
        }
    }
}

SPECIALISED void keep_spike(lu *f, bool sparse)
{
    const int end = f->m + f->updates;
    packed spike = {0, f->spike.index, f->spike.val};
    for (int slot = next_from(f->marks, 0, end, sparse); slot < end;
         slot = next_from(f->marks, slot + 1, end, sparse)) {
        const double value = f->pairs[slot][0];
        spike.index[spike.count] = slot;
        spike.val[spike.count] = value;
        spike.count += fabs(value) > NEGLIGIBLE;
    }
    f->spike.count = spike.count;
}

/* Returns how many slots either side filled. */
SPECIALISED int ftran_u(lu *f, packed *result, double *second, bool sparse)
{
    lu_pair *x = f->pairs;
    uint64_t *marks = f->marks;
    const lines u = f->u_columns;
    const int diagonal = f->diagonal;
    packed out = {0, result->index, result->val};
    int filled = 0;
    for (int slot = next_below(marks, f->m + f->updates, sparse); slot >= 0;
         slot = next_below(marks, slot, sparse)) {
        const lu_pair before = x[slot], value = before * f->inverse_pivot[slot];
        x[slot] = (lu_pair){0.0, 0.0};
        if (slot >= diagonal) {
            if (!matters(before))
                continue;
            subtract_pair(x, marks, lines_get(&u, slot), value, sparse);
        }
        out.index[out.count] = f->position_of_slot[slot];
        out.val[out.count] = value[0];
        if (second)
            second[out.count] = value[1];
        out.count += fabs(before[0]) > NEGLIGIBLE;
        filled += matters(before);
    }
    result->count = out.count;
    return filled;
}

SPECIALISED void ftran(lu *f, lu_solve_kind kind, const packed *b, packed *x, const packed *other,
                       double *other_x, bool sparse)
{
    load_pairs(f, b, (lu_pair){1.0, 0.0}, sparse);
    if (other)
        load_pairs(f, other, (lu_pair){0.0, 1.0}, sparse);
    ftran_l_and_etas(f, sparse);
    if (kind == LU_FTRAN_ENTERING)
        keep_spike(f, sparse);
    finish(f, kind, ftran_u(f, x, other_x, sparse), sparse);
}

static bool expect_sparse(const lu *f, lu_solve_kind kind, const packed *b)
{
    return f->density[kind] < SPARSE_BELOW && b->count < SPARSE_BELOW * f->m;
}

void lu_ftran(lu *f, const packed *b, packed *x)
{
    if (expect_sparse(f, LU_FTRAN, b))
        ftran(f, LU_FTRAN, b, x, NULL, NULL, true);
    else
        ftran(f, LU_FTRAN, b, x, NULL, NULL, false);
}

void lu_ftran_entering(lu *f, const packed *column, packed *x, const packed *other, double *other_x)
{
    if (expect_sparse(f, LU_FTRAN_ENTERING, other ? other : column))
        ftran(f, LU_FTRAN_ENTERING, column, x, other, other_x, true);
    else
        ftran(f, LU_FTRAN_ENTERING, column, x, other, other_x, false);
}

SPECIALISED void btran_u(lu *f, int first, bool keep, bool sparse)
{
    double *x = f->singles;
    uint64_t *marks = f->marks;
    const lines u = f->u_rows;
    const int end = f->m + f->updates;
    packed row = {0, f->inverse_row.index, f->inverse_row.val};
    for (int slot = next_from(marks, first, end, sparse); slot < end;
         slot = next_from(marks, slot + 1, end, sparse)) {
        if (!(fabs(x[slot]) > NEGLIGIBLE)) {
            x[slot] = 0.0;
            continue;
        }
        const double value = x[slot] *= f->inverse_pivot[slot];
        if (keep)
            packed_push(&row, slot, value);
        subtract_single(x, marks, lines_get(&u, slot), value, sparse);
    }
    if (keep)
        f->inverse_row.count = row.count;
}

SPECIALISED void btran_etas_and_l(lu *f, packed *result, bool sparse)
{
    double *x = f->singles;
    uint64_t *marks = f->marks;
    const lines l = f->l_rows, etas = f->etas;
    const int m = f->m, leading = f->steps.leading;
    for (int slot = next_below(marks, m + f->updates, sparse); slot >= m;
         slot = next_below(marks, slot, sparse)) {
        const double value = x[slot];
        x[slot] = 0.0;
        if (!(fabs(value) > NEGLIGIBLE))
            continue;
        x[f->eta_source[slot - m]] = value;
        mark(marks, f->eta_source[slot - m], sparse);
        subtract_single(x, marks, lines_get(&etas, slot - m), -value, sparse);
    }
    packed out = {0, result->index, result->val};
    for (int slot = next_below(marks, m, sparse); slot >= 0; slot = next_below(marks, slot, sparse)) {
        const double value = x[slot];
        x[slot] = 0.0;
        if (slot >= leading && fabs(value) > NEGLIGIBLE)
            subtract_single(x, marks, lines_get(&l, slot), value, sparse);
        out.index[out.count] = f->steps.row_of_step[slot];
        out.val[out.count] = value;
        out.count += fabs(value) > NEGLIGIBLE;
    }
    result->count = out.count;
}

SPECIALISED void btran(lu *f, lu_solve_kind kind, const packed *c, packed *y, bool sparse)
{
    int first = f->m + f->updates;
    for (int k = 0; k < c->count; k++) {
        const int slot = f->slot_of_position[c->index[k]];
        f->singles[slot] += c->val[k];
        mark(f->marks, slot, sparse);
        first = int_min(first, slot);
    }
    btran_u(f, first, kind == LU_BTRAN_LEAVING, sparse);
    btran_etas_and_l(f, y, sparse);
    finish(f, kind, y->count, sparse);
}

void lu_btran(lu *f, const packed *c, packed *y)
{
    if (expect_sparse(f, LU_BTRAN, c))
        btran(f, LU_BTRAN, c, y, true);
    else
        btran(f, LU_BTRAN, c, y, false);
}

void lu_btran_leaving(lu *f, int position, packed *y)
{
    double one = 1.0;
    const packed unit = {1, &position, &one};
    if (expect_sparse(f, LU_BTRAN_LEAVING, &unit))
        btran(f, LU_BTRAN_LEAVING, &unit, y, true);
    else
        btran(f, LU_BTRAN_LEAVING, &unit, y, false);
}

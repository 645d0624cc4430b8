/* Rules for rows, and for columns, that are multiples of each other. They are found by hashing. */
#include "linalg/vector.h"
#include "presolve/rules.h"

/* ---- Finding them ---- */

/* Reduces line k against an earlier line, of which it is `factor` times. Returns which of the two later
 * lines should meet. */
typedef int pair_rule(reducer *w, int earlier, int k, double factor);

typedef struct {
    uint32_t hash;
    int line_plus_one; /* 0 in an empty slot */
} slot;

static uint64_t scramble(uint64_t x)
{
    x = (x + 1) * 0x9E3779B97F4A7C15U;
    return (x ^ x >> 29) * 0xBF58476D1CE4E5B9U;
}

/* Does not depend on the order of the entries or, but for a rare rounding, on their common scale. */
static uint32_t line_hash(line l)
{
    enum { WEIGHT_SHIFT = 44 };
    uint64_t pattern = 0;
    double weighted = 0.0, size = 0.0;
    FOR_ENTRIES (e, l) {
        const uint64_t key = scramble((uint64_t)e->index);
        pattern += key;
        weighted += (double)(int)(key >> WEIGHT_SHIFT) * e->val;
        size += fabs(e->val);
    }
    const double shape = fabs(weighted) / size + 0.5;
    return (uint32_t)(scramble(pattern + (isfinite(shape) ? (uint64_t)shape : 0)) >> 32);
}

/* The factor with b = factor * a, or 0. `dense` is zero before and after. */
static double ratio_of(line a, line b, double *dense)
{
    if (a.length != b.length)
        return 0.0;
    FOR_ENTRIES (e, b)
        dense[e->index] = e->val;
    double factor = dense[a.at[0].index] / a.at[0].val;
    FOR_ENTRIES (e, a)
        if (sum_or_zero(dense[e->index], -factor * e->val) != 0.0)
            factor = 0.0;
    FOR_ENTRIES (e, b)
        dense[e->index] = 0.0;
    return isnormal(factor) ? factor : 0.0;
}

static void for_parallel_lines(reducer *w, const line *lines, const line_set *set, const bool *skip,
                               pair_rule *rule)
{
    size_t size = 1;
    while (size < 2 * (size_t)set->left)
        size *= 2;
    arena a = context_arena(w->ctx);
    slot *table = ARENA_NEW(&a, slot, size);
    double *dense = ARENA_NEW(&a, double, set == &w->rows ? w->cols.count : w->rows.count);
    for (int k = 0; k < set->count && !a.failed; k++) {
        if (lines[k].length == 0 || skip[k])
            continue;
        if (reducer_halted(w))
            break;
        const uint32_t hash = line_hash(lines[k]);
        size_t at = hash & (size - 1);
        while (table[at].line_plus_one && table[at].hash != hash)
            at = (at + 1) & (size - 1);
        const int earlier = table[at].line_plus_one - 1;
        const double factor = earlier < 0 ? 0.0 : ratio_of(lines[earlier], lines[k], dense);
        table[at] = (slot){hash, 1 + (factor == 0.0 ? k : rule(w, earlier, k, factor))};
    }
    arena_free(&a);
}

/* ---- Rows: one takes the tighter of each pair of bounds ---- */

typedef struct {
    int kept, removed;
    double factor;
    bool gave_lower, gave_upper, is_equation;
} parallel_row;

static void undo_parallel_row(undo_stack *u, const void *record)
{
    const parallel_row *s = record;
    double *y = u->v.y;
    if (s->is_equation && u->row_place[s->kept] != OPTIM_BASIC)
        u->row_place[s->kept] = place_priced(y[s->kept]);
    const optim_place side = undo_side(u, u->row_place[s->kept], y[s->kept]);
    if ((side == OPTIM_AT_LOWER && s->gave_lower) || (side == OPTIM_AT_UPPER && s->gave_upper)) {
        y[s->removed] = y[s->kept] / s->factor;
        y[s->kept] = 0.0;
        u->row_place[s->removed] = place_times(side, s->factor);
        u->row_place[s->kept] = OPTIM_BASIC;
    }
}

static int merge_rows(reducer *w, int i, int k, double factor)
{
    const interval own = w->rows.bounds[i], other = interval_times(w->rows.bounds[k], 1.0 / factor);
    interval both = {larger(own.lower, other.lower), smaller(own.upper, other.upper)};
    parallel_row step = {i, k, factor, other.lower > own.lower, other.upper < own.upper};
    const double violation = both.lower - both.upper;
    const double size = fabs(both.lower) + fabs(both.upper) + w->moved[i] + w->moved[k] / fabs(factor);
    if (violation > FORGIVEN_VIOLATION * size) {
        if (violation_is_clear(violation, size)) {
            reducer_refute(w, i, step.gave_lower ? -1.0 : 1.0);
            reducer_refute(w, k, (step.gave_lower ? 1.0 : -1.0) / factor);
        }
        return i;
    }
    step.is_equation = isfinite(violation) && violation >= -TIE * (fabs(both.lower) + fabs(both.upper));
    if (step.is_equation)
        both.lower = both.upper = step.gave_lower ? both.upper : both.lower;
    UNDO_PUSH(w->undo, undo_parallel_row, step);
    reducer_remove_row(w, k);
    reducer_set_row_bounds(w, i, both);
    return i;
}

void rule_parallel_rows(reducer *w)
{
    for_parallel_lines(w, w->A.row, &w->rows, w->rows.gone, merge_rows);
}

/* ---- Columns: merged if their costs agree, and otherwise the dearer may be fixed ---- */

static int compare_columns(reducer *w, int j, int k, double factor)
{
    const double dearer = sum_or_zero(w->c[k], -factor * w->c[j]);
    if (dearer == 0.0) {
        reduce_merge_columns(w, j, k, factor);
        return j;
    }
    /* Trading one for the other leaves the rows as they are, and pays, until one meets a bound. */
    const double k_moves = dearer > 0.0 ? -1.0 : 1.0, j_moves = -factor * k_moves;
    const optim_place j_end = place_times(OPTIM_AT_UPPER, j_moves),
                      k_end = place_times(OPTIM_AT_UPPER, k_moves);
    const bool j_stops = isfinite(interval_end(w->cols.bounds[j], j_end));
    const bool k_stops = isfinite(interval_end(w->cols.bounds[k], k_end));
    if (j_stops && k_stops)
        return isinf(w->cols.bounds[j].upper - w->cols.bounds[j].lower) ? j : k;
    if (j_stops) {
        reduce_fix(w, j, j_end);
        return k;
    }
    if (k_stops) {
        reduce_fix(w, k, k_end);
    } else {
        reducer_escape(w, j, j_moves);
        reducer_escape(w, k, k_moves);
    }
    return j;
}

void rule_parallel_columns(reducer *w)
{
    for_parallel_lines(w, w->A.col, &w->cols, w->curved, compare_columns);
}

#include "model/operand.h"

#include "linalg/vector.h"

/* Whole numbers are exact up to here. */
static const int64_t LARGEST_WHOLE = (int64_t)1 << 53;

bool operand_is_text(const operand *v, const char *text)
{
    return v->kind == OPERAND_TEXT && strlen(text) == (size_t)v->count &&
           memcmp(v->text, text, (size_t)v->count) == 0;
}

static bool stack_items(graph *g, const operand *list, array *out)
{
    array *items = ARENA_NEW(g->scratch, array, list->count), result;
    bool constant = true;
    for (int k = 0; k < list->count; k++) {
        if (!items || !operand_array(g, &list->items[k], &items[k]))
            return false;
        /* x.T @ y on columns is 1 by 1, and is meant as a number. */
        if (items[k].rank == 2 && array_size(&items[k]) == 1 &&
            !array_reshape(g, &items[k], 0, 1, 1, &items[k]))
            return false;
        if (items[k].rank == 2)
            return graph_fail(
                g, "a list of matrices is not an array; index it, or join it with bmat, hstack or vstack");
        if (items[k].rank != items[0].rank || items[k].cols != items[0].cols)
            return graph_fail(g, "the list mixes %s and %s; hstack joins such parts",
                              array_describe(&items[0]).text, array_describe(&items[k]).text);
        constant &= items[k].numbers != NULL;
    }
    const bool matrix = list->count && items[0].rank;
    const int width = matrix ? items[0].cols : 1;
    if (!array_new(g, 1 + matrix, matrix ? list->count : 1, matrix ? width : list->count, constant, &result))
        return false;
    for (int k = 0; k < result.count; k++)
        array_set(&result, k, array_at(&items[k / width], 0, k % width));
    *out = result;
    return true;
}

bool operand_array(graph *g, const operand *v, array *out)
{
    *out = v->kind == OPERAND_ARRAY ? v->array : (array){0};
    if (v->kind == OPERAND_LIST)
        return stack_items(g, v, out);
    return v->kind == OPERAND_ARRAY ||
           graph_fail(g, "expected numbers, not %s", v->kind == OPERAND_TEXT ? "text" : "None");
}

bool operand_number(graph *g, const operand *v, const char *what, double *out)
{
    *out = 0;
    if (v->kind != OPERAND_ARRAY || array_size(&v->array) != 1)
        return graph_fail(g, "%s must be one number", what);
    const form f = array_at(&v->array, 0, 0);
    *out = f.constant;
    return !f.count || graph_fail(g, "%s must be a constant, and cannot depend on a variable", what);
}

bool operand_integer(graph *g, const operand *v, const char *what, int64_t least, int64_t most, int64_t *out)
{
    double number = 0;
    *out = 0;
    if (!operand_number(g, v, what, &number))
        return false;
    if (number != floor(number))
        return graph_fail(g, "%s must be a whole number, not %.17g", what, number);
    if (number < (double)least || number > (double)most)
        return graph_fail(g, "%s must be from %lld to %lld, not %.17g", what, (long long)least,
                          (long long)most, number);
    *out = (int64_t)number;
    return true;
}

bool operand_length(graph *g, const operand *v, int *out)
{
    *out = v->kind != OPERAND_ARRAY ? v->count : v->array.rank == 1 ? v->array.cols : v->array.rows;
    return v->kind == OPERAND_LIST || (v->kind == OPERAND_ARRAY && v->array.rank) ||
           graph_fail(g, "expected a list, a vector or a matrix");
}

bool operand_item(graph *g, const operand *v, int k, operand *out)
{
    if (v->kind == OPERAND_LIST) {
        *out = v->items[k];
        return true;
    }
    const array a = v->array;
    *out = operand_of(a);
    return a.rank == 2 ? array_row(g, &a, k, &out->array) : array_scalar(g, array_at(&a, 0, k), &out->array);
}

static bool position(graph *g, form index, int length, int *out)
{
    const double at = index.constant;
    if (index.count)
        return graph_fail(g, "an index cannot depend on a variable");
    if (at != floor(at))
        return graph_fail(g, "an index must be a whole number, not %.17g", at);
    if (at < -length || at >= length)
        return graph_fail(g, "index %.0f is out of range for a length of %d; indices start at 0", at, length);
    *out = (int)(at < 0 ? at + length : at);
    return true;
}

static bool slice_selection(graph *g, const operand *parts, int length, selection *out)
{
    int64_t step = 1, ends[2];
    if (parts[2].kind != OPERAND_NONE &&
        !operand_integer(g, &parts[2], "a step", -MOST_ENTRIES, MOST_ENTRIES, &step))
        return false;
    if (!step)
        return graph_fail(g, "a step cannot be 0");
    const int64_t least = step > 0 ? 0 : -1, most = least + length;
    for (int k = 0; k < 2; k++) {
        ends[k] = (k == 0) == (step > 0) ? least : most;
        if (parts[k].kind == OPERAND_NONE)
            continue;
        if (!operand_integer(g, &parts[k], "the end of a slice", -LARGEST_WHOLE, LARGEST_WHOLE, &ends[k]))
            return false;
        ends[k] =
            (int64_t)clamp((double)(ends[k] < 0 ? ends[k] + length : ends[k]), (double)least, (double)most);
    }
    const int count = (int)larger(0, ceil((double)(ends[1] - ends[0]) / (double)step));
    *out = (selection){.count = count, .first = (int)ends[0], .step = (int)step};
    return true;
}

static bool is_mask(const operand *v)
{
    bool all = v->kind == OPERAND_LIST && v->count;
    for (int k = 0; all && k < v->count; k++)
        all = v->items[k].truth;
    return all || v->truth;
}

static bool mask_selection(graph *g, const array *mask, int length, selection *out)
{
    if (mask->rank != 1)
        return graph_fail(g, "a mask must be a vector, and this is %s", array_describe(mask).text);
    if (mask->cols != length)
        return graph_fail(g, "a mask of %d entries for a length of %d", mask->cols, length);
    int *listed = ARENA_NEW(g->scratch, int, length);
    *out = (selection){.listed = listed};
    for (int k = 0; listed && k < length; k++)
        if (array_entry(mask, k).constant != 0)
            listed[out->count++] = k;
    return graph_tick(g, length);
}

/* `keeps` tells whether the axis survives, which it does unless the subscript is one number. */
static bool selection_of(graph *g, const operand *subscript, int length, selection *out, bool *keeps)
{
    array indices;
    *out = (selection){.count = 1, .step = 1};
    *keeps = true;
    if (subscript->kind == OPERAND_SLICE)
        return slice_selection(g, subscript->items, length, out);
    if (!operand_array(g, subscript, &indices))
        return false;
    if (is_mask(subscript))
        return mask_selection(g, &indices, length, out);
    if (indices.rank == 2)
        return graph_fail(g, "an index cannot be a matrix");
    if (!(*keeps = indices.rank))
        return position(g, array_entry(&indices, 0), length, &out->first);
    int *listed = ARENA_NEW(g->scratch, int, indices.cols);
    for (int k = 0; listed && k < indices.cols; k++)
        if (!position(g, array_at(&indices, 0, k), length, &listed[k]))
            return false;
    *out = (selection){.count = indices.cols, .listed = listed};
    return graph_ok(g);
}

/* Two lists of indices go in step, as in NumPy. */
static bool select_pairs(graph *g, const array *a, const selection *s, array *out)
{
    if (s[0].count != s[1].count)
        return graph_fail(g, "the two lists of indices have lengths %d and %d", s[0].count, s[1].count);
    if (!array_new(g, 1, 1, s[0].count, a->numbers, out))
        return false;
    for (int k = 0; k < out->count; k++)
        array_set(out, k, array_at(a, s[0].listed[k], s[1].listed[k]));
    return true;
}

static bool subscript_array(graph *g, array a, const operand *subscripts, int count, array *out)
{
    selection s[2] = {{.count = a.rows, .step = 1}, {.count = a.cols, .step = 1}};
    int lengths[2] = {1, 1}, rank = 0, axis = 2 - a.rank;
    for (int k = 0; k < count || axis < 2; k++) {
        const bool inserted = k < count && subscripts[k].kind == OPERAND_NONE;
        bool keeps = true;
        if (!inserted && axis == 2)
            return graph_fail(g, "too many indices for %s", array_describe(&a).text);
        if (!inserted && k < count &&
            !selection_of(g, &subscripts[k], axis ? a.cols : a.rows, &s[axis], &keeps))
            return false;
        if (keeps && rank == 2)
            return graph_fail(g, "an array has at most two axes");
        if (keeps)
            lengths[rank++] = inserted ? 1 : s[axis].count;
        axis += !inserted;
    }
    if (s[0].listed && s[1].listed)
        return select_pairs(g, &a, s, out);
    if (!rank)
        return array_scalar(g, array_at(&a, s[0].first, s[1].first), out);
    return array_select(g, &a, &s[0], &s[1], out) &&
           array_reshape(g, out, rank, rank == 2 ? lengths[0] : 1, lengths[rank - 1], out);
}

bool operand_subscript(graph *g, const operand *v, const operand *subscripts, int count, operand *out)
{
    selection s;
    bool keeps = true;
    if (v->kind == OPERAND_LIST && count && subscripts[0].kind != OPERAND_NONE &&
        !selection_of(g, &subscripts[0], v->count, &s, &keeps))
        return false;
    if (!keeps) {
        const operand item = v->items[s.first];
        *out = item;
        return count == 1 || operand_subscript(g, &item, subscripts + 1, count - 1, out);
    }
    if (v->kind == OPERAND_LIST && count == 1 && subscripts[0].kind != OPERAND_NONE) {
        operand *items = ARENA_NEW(g->scratch, operand, s.count);
        for (int k = 0; items && k < s.count; k++)
            items[k] = v->items[selected(&s, k)];
        *out = operand_of_list(items, (size_t)s.count);
        return graph_tick(g, s.count);
    }
    array a;
    if (!operand_array(g, v, &a))
        return false;
    out->kind = OPERAND_ARRAY;
    return subscript_array(g, a, subscripts, count, &out->array);
}

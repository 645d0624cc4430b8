/* Functions that make arrays, measure them, join them and rearrange them. */
#include "model/functions.h"

static bool run_array(const invocation *c, array *out)
{
    *out = c->x;
    return true;
}

static bool run_transpose(const invocation *c, array *out)
{
    *out = c->x;
    return c->x.rank < 2 || array_flip(c->g, &c->x, out);
}

static bool run_len(const invocation *c, array *out)
{
    int length = 0;
    return operand_length(c->g, &c->args[0], &length) && array_scalar(c->g, form_constant(length), out);
}

static bool run_size(const invocation *c, array *out)
{
    return array_scalar(c->g, form_constant((double)array_size(&c->x)), out);
}

static bool run_shape(const invocation *c, array *out)
{
    if (!array_new(c->g, 1, 1, c->x.rank, true, out))
        return false;
    for (int k = 0; k < out->count; k++)
        out->numbers[k] = k + 1 < out->count ? c->x.rows : c->x.cols;
    return true;
}

/* A shape given from argument `first` on: n, (m, n), or m, n. `lengths` are rows and columns as stored. */
static bool read_shape(const invocation *c, int first, int64_t least, int *rank, int64_t lengths[2])
{
    const operand *given = &c->args[first], pair = operand_of_list(given, 2);
    const bool single = given->kind == OPERAND_ARRAY && !given->array.rank;
    const operand *shape = single && c->args[first + 1].kind == OPERAND_ARRAY ? &pair : given;
    *rank = 1;
    lengths[0] = lengths[1] = 1;
    if (single && shape == given)
        return operand_integer(c->g, given, "a length", least, INT32_MAX, &lengths[1]);
    if (!operand_length(c->g, shape, rank))
        return false;
    if (*rank > 2)
        return graph_fail(c->g, "an array has at most two axes");
    for (int k = 0; k < *rank; k++) {
        operand length;
        if (!operand_item(c->g, shape, k, &length) ||
            !operand_integer(c->g, &length, "a length", least, INT32_MAX, &lengths[2 - *rank + k]))
            return false;
    }
    return true;
}

static bool run_filled(const invocation *c, array *out)
{
    int rank = 0;
    int64_t lengths[2];
    if (!read_shape(c, 0, 0, &rank, lengths))
        return false;
    if (c->function->parameter == 0 && rank == 2)
        return array_from_cells(c->g, rank, lengths[0], lengths[1], &(cell_list){0}, out);
    if (!array_new(c->g, rank, lengths[0], lengths[1], true, out))
        return false;
    vec_fill(out->count, c->function->parameter, out->numbers);
    return true;
}

static bool run_eye(const invocation *c, array *out)
{
    int64_t rows = 0, cols = 0;
    array ones;
    if (!operand_integer(c->g, &c->args[0], "the order", 0, INT32_MAX, &rows) ||
        !operand_integer(c->g, &c->args[c->args[1].kind != OPERAND_NONE], "the order", 0, INT32_MAX, &cols) ||
        !array_new(c->g, 1, 1, rows > cols ? rows : cols, true, &ones))
        return false;
    int *steps = ARENA_NEW(c->g->scratch, int, rows + 1);
    const int count = (int)(rows < cols ? rows : cols);
    for (int i = 0; steps && i <= rows; i++)
        steps[i] = int_min(i, count);
    vec_fill(count, 1, ones.numbers);
    *out = (array){2, (int)rows, (int)cols, count, .rowptr = steps, .col = steps, .numbers = ones.numbers};
    return steps;
}

static bool evenly_spaced(graph *g, double start, double step, double count, array *out)
{
    if (!array_new(g, 1, 1, (int64_t)clamp(count, 0, 0x1p62), true, out))
        return false;
    for (int k = 0; k < out->count; k++)
        out->numbers[k] = start + k * step;
    return true;
}

bool range_of(const invocation *c, progression *out)
{
    double given[3] = {0, 0, 1};
    const int first = c->args[1].kind == OPERAND_NONE;
    if (!optional_number(c, 0, &given[first]) || !optional_number(c, 1, &given[1]) ||
        !optional_number(c, 2, &given[2]))
        return false;
    for (int k = 0; k < 3; k++)
        if (!isfinite(given[k]) || (function_is(c->function, "range") && given[k] != floor(given[k])))
            return graph_fail(c->g, "a range cannot take %.17g; // divides whole numbers", given[k]);
    if (given[2] == 0)
        return graph_fail(c->g, "a step cannot be 0");
    *out = (progression){given[0], given[2], larger(0, ceil((given[1] - given[0]) / given[2]))};
    return true;
}

static bool run_range(const invocation *c, array *out)
{
    progression p = {0};
    return range_of(c, &p) && evenly_spaced(c->g, p.start, p.step, p.count, out);
}

static bool run_linspace(const invocation *c, array *out)
{
    double start = 0, stop = 0;
    int64_t count = 0;
    return optional_number(c, 0, &start) && optional_number(c, 1, &stop) &&
           operand_integer(c->g, &c->args[2], "num", 0, INT32_MAX, &count) &&
           evenly_spaced(c->g, start, count > 1 ? (stop - start) / (double)(count - 1) : 0, (double)count,
                         out);
}

/* NumPy reads and writes entries by rows, and CVXPY by columns. `k` is the place of the argument. */
static bool by_columns(const invocation *c, int k, bool matters, bool *out)
{
    const operand *order = &c->args[k];
    *out =
        order->kind == OPERAND_NONE ? !c->numpy && c->function->parameter >= 0 : operand_is_text(order, "F");
    if (order->kind == OPERAND_NONE && *out && matters && c->function->parameter == 0)
        context_warn(c->g->ctx,
                     "%s goes by columns, as in CVXPY; order='C' goes by rows, as in NumPy, and order='F' "
                     "ends this warning",
                     syntax_quote(c->g->at).text);
    return order->kind == OPERAND_NONE || *out || operand_is_text(order, "C") ||
           graph_fail(c->g, "the order is 'C' or 'F'");
}

static bool reshape(const invocation *c, int order_at, int rank, int64_t lengths[2], array *out)
{
    graph *g = c->g;
    array x = c->x;
    const int64_t size = array_size(&x);
    for (int k = 0; k < 2; k++)
        if (lengths[k] < 0 && lengths[1 - k] > 0)
            lengths[k] = size / lengths[1 - k];
    if (lengths[0] < 0 || lengths[1] < 0 || lengths[0] * lengths[1] != size || lengths[0] > MOST_ENTRIES ||
        lengths[1] > MOST_ENTRIES)
        return graph_fail(g, "%s does not fit this shape", array_describe(&x).text);
    const int rows = (int)lengths[0], cols = (int)lengths[1];
    const bool matters = rows != x.rows && ((x.rows > 1 && x.cols > 1) || (rows > 1 && cols > 1));
    bool columns = false;
    if (!by_columns(c, order_at, matters, &columns))
        return false;
    if (columns && matters &&
        !(array_flip(g, &x, &x) && array_reshape(g, &x, 2, cols, rows, &x) && array_flip(g, &x, &x)))
        return false;
    return array_reshape(g, &x, rank, rows, cols, out);
}

static bool run_reshape(const invocation *c, array *out)
{
    int rank = 0;
    int64_t lengths[2];
    /* The third argument is the order in reshape(x, shape, order), and a length in x.reshape(m, n). */
    return read_shape(c, 1, -1, &rank, lengths) &&
           reshape(c, c->args[2].kind == OPERAND_TEXT ? 2 : 3, rank, lengths, out);
}

static bool run_flatten(const invocation *c, array *out)
{
    return reshape(c, 1, 1, (int64_t[]){1, -1}, out);
}

/* Sets the items of `list` side by side, or one below another. Vectors and scalars count as rows. */
static bool join(graph *g, const operand *list, int count, bool downwards, array *out)
{
    array first = {0};
    cell_list cells = {0};
    int64_t length = 0;
    int rank = 1 + downwards;
    bool sparse = false;
    for (int k = 0; k < count && length <= MOST_ENTRIES; k++) {
        operand item;
        array a;
        if (!operand_item(g, list, k, &item) || !operand_array(g, &item, &a))
            return false;
        first = k ? first : a;
        if (downwards ? a.cols != first.cols : a.rows != first.rows)
            return graph_fail(g, "%s does not fit %s %s", array_describe(&a).text,
                              downwards ? "below" : "beside", array_describe(&first).text);
        if (!array_push_cells(g, &a, downwards ? (int)length : 0, downwards ? 0 : (int)length, 1, &cells))
            return false;
        length += downwards ? a.rows : a.cols;
        rank = int_max(rank, a.rank);
        sparse |= a.rowptr != NULL;
    }
    if (!count)
        return graph_fail(g, "there is nothing to join");
    return array_from_cells(g, rank, downwards ? length : first.rows, downwards ? first.cols : length, &cells,
                            out) &&
           (sparse || array_dense(g, out, out));
}

static bool run_stack(const invocation *c, array *out)
{
    const operand several = operand_of_list(c->args, (size_t)c->positional),
                  *list = c->positional > 1 ? &several : &c->args[0];
    int count = 0;
    return operand_length(c->g, list, &count) && join(c->g, list, count, c->function->parameter != 0, out);
}

static bool run_concatenate(const invocation *c, array *out)
{
    int count = 0;
    int64_t axis = 0;
    operand item = {0};
    array first = {0};
    return operand_length(c->g, &c->args[0], &count) &&
           (c->args[1].kind == OPERAND_NONE || operand_integer(c->g, &c->args[1], "axis", -1, 1, &axis)) &&
           (!count || (operand_item(c->g, &c->args[0], 0, &item) && operand_array(c->g, &item, &first))) &&
           join(c->g, &c->args[0], count, first.rank == 2 && axis == 0, out);
}

/* The blocks of bmat, by rows, and the size of each row and column of blocks: 0 until it is known. */
typedef struct {
    int rows, cols;
    array *blocks;
    int *heights, *widths;
} grid;

static bool read_grid(graph *g, const operand *list, grid *out)
{
    if (!operand_length(g, list, &out->rows))
        return false;
    for (int i = 0; i < out->rows; i++) {
        operand row, block;
        int count = 0;
        if (!operand_item(g, list, i, &row) || !operand_length(g, &row, &count))
            return false;
        if (i == 0) {
            out->cols = count;
            out->blocks = ARENA_NEW(g->scratch, array, (size_t)out->rows * (size_t)count);
        }
        if (count != out->cols)
            out->cols = 0;
        for (int j = 0; j < out->cols; j++)
            if (!graph_ok(g) || !operand_item(g, &row, j, &block) ||
                !operand_array(g, &block, &out->blocks[i * count + j]))
                return false;
    }
    out->heights = ARENA_NEW(g->scratch, int, out->rows);
    out->widths = ARENA_NEW(g->scratch, int, out->cols);
    return graph_ok(g);
}

static bool is_bare_zero(const array *a)
{
    return !a->rank && form_is_zero(array_entry(a, 0));
}

/* Matrices and scalars set the sizes. A vector then stands up where its row is as tall as it is long, or its
 * column is one wide, and a plain 0 fills whatever room it has. */
static bool fit_blocks(graph *g, const grid *m)
{
    for (int pass = 0; pass < 3; pass++) {
        for (int k = 0; k < m->rows * m->cols; k++) {
            array *a = &m->blocks[k];
            int *height = &m->heights[k / m->cols], *width = &m->widths[k % m->cols];
            if (pass != (is_bare_zero(a) ? 2 : a->rank == 1))
                continue;
            if (pass == 2 &&
                !array_from_cells(g, 2, int_max(*height, 1), int_max(*width, 1), &(cell_list){0}, a))
                return false;
            if (pass == 1 && (*height ? *height == a->cols : *width == 1) && !array_flip(g, a, a))
                return false;
            *height = *height ? *height : a->rows;
            *width = *width ? *width : a->cols;
        }
    }
    return true;
}

static bool run_bmat(const invocation *c, array *out)
{
    graph *g = c->g;
    grid m = {0};
    if (!read_grid(g, &c->args[0], &m) || !fit_blocks(g, &m))
        return false;
    operand *bands = ARENA_NEW(g->scratch, operand, m.rows), *fitted = ARENA_NEW(g->scratch, operand, m.cols);
    for (int i = 0; i < m.rows && graph_ok(g); i++) {
        /* Rows with different numbers of blocks make no grid, and are joined as they are. */
        operand row = operand_of_list(fitted, (size_t)m.cols);
        int count = 0;
        for (int j = 0; j < m.cols; j++)
            fitted[j] = operand_of(m.blocks[i * m.cols + j]);
        bands[i].kind = OPERAND_ARRAY;
        if ((!m.cols && !operand_item(g, &c->args[0], i, &row)) || !operand_length(g, &row, &count) ||
            !join(g, &row, count, false, &bands[i].array))
            return false;
    }
    const operand list = operand_of_list(bands, (size_t)m.rows);
    return graph_ok(g) && join(g, &list, m.rows, true, out);
}

/* Turns a matrix so that `axis` runs along its rows. NumPy's default axis is the last, and CVXPY's the first.
 */
static bool along_rows(const invocation *c, int k, array *x, bool *flipped)
{
    int64_t axis = c->numpy ? -1 : 0;
    const int rank = int_max(c->x.rank, 1);
    if (c->args[k].kind != OPERAND_NONE &&
        !operand_integer(c->g, &c->args[k], "axis", -rank, rank - 1, &axis))
        return false;
    *flipped = rank == 2 && axis % 2 == 0;
    return array_dense(c->g, &c->x, x) && (!*flipped || array_flip(c->g, x, x));
}

static bool run_diff(const invocation *c, array *out)
{
    graph *g = c->g;
    array x;
    bool flipped = false;
    int64_t times = 1;
    if (!along_rows(c, 2, out, &flipped) ||
        (c->args[1].kind != OPERAND_NONE && !operand_integer(g, &c->args[1], "k", 0, out->cols, &times)))
        return false;
    for (; times > 0; times--) {
        x = *out;
        if (!array_new(g, x.rank, x.rows, int_max(0, x.cols - 1), x.numbers, out))
            return false;
        for (int i = 0, k = 0; i < out->rows; i++)
            for (int j = 0; j < out->cols; j++)
                array_set(out, k++, form_combine(g, 1, array_at(&x, i, j + 1), -1, array_at(&x, i, j)));
    }
    return graph_ok(g) && (!flipped || array_flip(g, out, out));
}

static bool run_cumsum(const invocation *c, array *out)
{
    graph *g = c->g;
    array x;
    bool flipped = false;
    if (!along_rows(c, 1, &x, &flipped) ||
        (c->numpy && c->args[1].kind == OPERAND_NONE && !array_reshape(g, &x, 1, 1, x.count, &x)) ||
        !array_new(g, x.rank, x.rows, x.cols, x.numbers, out))
        return false;
    const bool many_terms = 0.5 * x.count * x.cols > ABBREVIATED_FROM;
    for (int k = 0; k < x.count; k++) {
        const form total = form_combine(g, 1, k % x.cols ? array_entry(out, k - 1) : form_constant(0), 1,
                                        array_entry(&x, k));
        array_set(out, k, many_terms ? form_abbreviate(g, total) : total);
    }
    return graph_ok(g) && (!flipped || array_flip(g, out, out));
}

/* Tuples of the arguments' items, in step; with a count in front if the parameter is 1. */
static bool run_zip(const invocation *c, operand *out)
{
    graph *g = c->g;
    const int counted = c->function->parameter != 0, lists = int_max(c->positional, 1),
              width = counted + lists;
    int count = INT32_MAX;
    for (int k = 0, length = 0; k < lists; k++) {
        if (!operand_length(g, &c->args[k], &length))
            return false;
        count = int_min(count, length);
    }
    operand *tuples = ARENA_NEW(g->scratch, operand, count),
            *items = ARENA_NEW(g->scratch, operand, (size_t)count * (size_t)width);
    for (int i = 0; i < count && graph_tick(g, width); i++, items += width) {
        tuples[i] = operand_of_list(items, (size_t)width);
        items[0].kind = OPERAND_ARRAY;
        if (counted)
            array_scalar(g, form_constant(i), &items[0].array);
        for (int k = 0; k < lists; k++)
            operand_item(g, &c->args[k], i, &items[counted + k]);
    }
    *out = operand_of_list(tuples, (size_t)count);
    return graph_ok(g);
}

const function SHAPING_FUNCTIONS[] = {
    {"T", {"x"}, 1, run_transpose},
    {"transpose", {"x"}, 1, run_transpose},
    {"array", {"x"}, 1, run_array},
    {"psd_wrap", {"x"}, 1, run_array},
    {"len", {"x"}, 1, run_len, .takes_lists = true},
    {"size", {"x"}, 1, run_size},
    {"shape", {"x"}, 1, run_shape},
    {"eye", {"n", "m"}, 1, run_eye},
    {"identity", {"n"}, 1, run_eye},
    {"ones", {"shape", "n"}, 1, run_filled, NULL, 1},
    {"zeros", {"shape", "n"}, 1, run_filled, NULL, 0},
    {"range", {"start", "stop", "step"}, 1, run_range},
    {"arange", {"start", "stop", "step"}, 1, run_range},
    {"linspace", {"start", "stop", "num"}, 3, run_linspace},
    {"reshape", {"x", "shape", "n", "order"}, 2, run_reshape},
    /* The parameter is the default order: by columns if 1, by rows if -1, and by the prefix if 0. */
    {"flatten", {"x", "order"}, 1, run_flatten, NULL, 0},
    {"vec", {"x", "order"}, 1, run_flatten, NULL, 1},
    {"ravel", {"x", "order"}, 1, run_flatten, NULL, -1},
    {"hstack", {"parts"}, 1, run_stack, NULL, 0, .variadic = true, .takes_lists = true},
    {"vstack", {"parts"}, 1, run_stack, NULL, 1, .variadic = true, .takes_lists = true},
    {"concatenate", {"parts", "axis"}, 1, run_concatenate, .takes_lists = true},
    {"bmat", {"blocks"}, 1, run_bmat, .takes_lists = true},
    {"block", {"blocks"}, 1, run_bmat, .takes_lists = true},
    {"diff", {"x", "k", "axis"}, 1, run_diff},
    {"cumsum", {"x", "axis"}, 1, run_cumsum},
    {"zip", {"x"}, 1, .variadic = true, .takes_lists = true, .run_to_list = run_zip},
    {"enumerate", {"x"}, 1, .parameter = 1, .takes_lists = true, .run_to_list = run_zip},
    {0},
};

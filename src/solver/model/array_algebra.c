/* Sums and products of arrays. Each keeps a sparse result sparse. */
#include <cblas.h>

#include "model/algebra.h"
#include "model/array.h"

/* The multiplications that BLAS may do between two polls. */
static const double BLOCK_PRODUCTS = 1e8;
/* Relative to a matrix's largest coefficient. */
static const double ASYMMETRY_ALLOWED = 1e-9;

static bool same_shape(const array *a, const array *b)
{
    return a->rows == b->rows && a->cols == b->cols;
}

bool array_broadcast(graph *g, const array *a, array *shape)
{
    if ((a->rows != shape->rows && a->rows != 1 && shape->rows != 1) ||
        (a->cols != shape->cols && a->cols != 1 && shape->cols != 1))
        return graph_fail(g, "the shapes do not match: %s and %s", array_describe(shape).text,
                          array_describe(a).text);
    /* NumPy allows this, and it is seldom what was meant. */
    const array *column = a->rank == 1 ? shape : a;
    if (a->rank + shape->rank == 3 && column->cols == 1 && column->rows > 1 &&
        a->cols * shape->cols == column->rows)
        context_warn(g->ctx, "%s combines a column with a vector, which gives a %d by %d matrix",
                     syntax_quote(g->at).text, column->rows, column->rows);
    *shape = (array){.rank = int_max(a->rank, shape->rank),
                     .rows = a->rows == 1 ? shape->rows : a->rows,
                     .cols = a->cols == 1 ? shape->cols : a->cols};
    return true;
}

bool array_abbreviate(graph *g, const array *a, double entries, array *out)
{
    const array from = *a;
    const double copies = entries / larger(1, from.count);
    double terms = 0;
    for (int k = 0; from.forms && !from.rowptr && copies > 1 && k < from.count; k++)
        terms += from.forms[k].count;
    *out = from;
    if (terms * copies <= ABBREVIATED_FROM)
        return true;
    if (!array_new(g, from.rank, from.rows, from.cols, false, out))
        return false;
    for (int k = 0; k < from.count; k++)
        out->forms[k] = form_abbreviate(g, from.forms[k]);
    return graph_ok(g);
}

bool array_elementwise(graph *g, form_operation *operation, const array *a, const array *b, array *out)
{
    array shape = *a, result;
    if (!array_broadcast(g, b, &shape))
        return false;
    const bool product = operation == form_multiply,
               keeps_zeros = product || (operation == form_divide && b->count == 1);
    const array *pattern = keeps_zeros && a->rowptr && same_shape(a, &shape) ? a
                           : product && b->rowptr && same_shape(b, &shape)   ? b
                                                                             : NULL;
    if (!array_new(g, shape.rank, pattern ? 1 : shape.rows, pattern ? pattern->count : shape.cols,
                   a->numbers && b->numbers, &result))
        return false;
    if (pattern)
        result = (array){shape.rank,      shape.rows,   shape.cols,     pattern->count,
                         pattern->rowptr, pattern->col, result.numbers, result.forms};
    for (int i = 0; i < result.rows; i++) {
        for (int k = array_row_start(&result, i); k < array_row_start(&result, i + 1); k++) {
            const int j = array_column(&result, i, k);
            array_set(&result, k, operation(g, array_at(a, i, j), array_at(b, i, j)));
            if (!graph_tick(g, 1))
                return false;
        }
    }
    *out = result;
    return true;
}

static form sum_at(graph *g, const array *items, const double *factors, int count, int i, int j)
{
    if (count == 1)
        return form_scale(g, array_at(items, i, j), factors[0]);
    if (count == 2)
        return form_combine(g, factors[0], array_at(&items[0], i, j), factors[1], array_at(&items[1], i, j));
    summation s = sum_begin(g);
    for (int k = 0; k < count; k++)
        sum_add(g, &s, array_at(&items[k], i, j), factors[k]);
    return sum_end(g, &s);
}

bool array_sum(graph *g, const array *items, const double *factors, int count, array *out)
{
    array shape = {.rows = 1, .cols = 1}, *parts = ARENA_NEW(g->scratch, array, count + 1), result;
    double *weights = ARENA_NEW(g->scratch, double, count + 1);
    bool constant = true;
    for (int k = 0; k < count; k++) {
        if (!array_broadcast(g, &items[k], &shape))
            return false;
        constant &= items[k].numbers != NULL;
    }
    /* The sparse items are summed first, into one part. */
    cell_list cells = {0};
    int used = 0;
    for (int k = 0; k < count && graph_ok(g); k++) {
        weights[used] = factors ? factors[k] : 1;
        if (items[k].rowptr && same_shape(&items[k], &shape))
            array_push_cells(g, &items[k], 0, 0, weights[used], &cells);
        else
            parts[used++] = items[k];
    }
    if (used < count) {
        if (!graph_ok(g) || !array_from_cells(g, shape.rank, shape.rows, shape.cols, &cells, &parts[used]))
            return false;
        weights[used++] = 1;
        if (used == 1)
            return *out = parts[0], true;
    }
    for (int k = 0; k < used; k++)
        if (!array_abbreviate(g, &parts[k], (double)array_size(&shape), &parts[k]))
            return false;
    if (!array_new(g, shape.rank, shape.rows, shape.cols, constant, &result))
        return false;
    for (int i = 0, k = 0; i < result.rows; i++)
        for (int j = 0; j < result.cols && graph_tick(g, used); j++)
            array_set(&result, k++, sum_at(g, parts, weights, used, i, j));
    *out = result;
    return graph_ok(g);
}

static void add_product(graph *g, summation *s, form a, form b)
{
    if (!a.count)
        sum_add(g, s, b, a.constant);
    else if (!b.count)
        sum_add(g, s, a, b.constant);
    else
        sum_add(g, s, form_multiply(g, a, b), 1);
}

/* Whether the entries are distinct nodes in rising order, as in a variable or a slice of one. */
static bool is_bare(const array *a)
{
    bool bare = a->forms && !a->rowptr;
    for (int i = 0; bare && i < a->rows; i++) {
        const form *row = a->forms + i * a->cols;
        for (int j = 0; bare && j < a->cols; j++)
            bare = form_is_single(row[j]) && (!j || row[j].terms->node > row[j - 1].terms->node);
    }
    return bare;
}

/* Row i of constants with a row of bare nodes: the commonest product, and one that needs no merging. */
static form dot_bare(graph *g, const array *numbers, int i, const term *nodes)
{
    const int first = array_row_start(numbers, i), end = array_row_start(numbers, i + 1);
    term *terms = graph_tick(g, end - first) ? ARENA_NEW(g->scratch, term, end - first) : NULL;
    int kept = 0;
    for (int k = first; terms && k < end; k++) {
        const term x = nodes[array_column(numbers, i, k)];
        terms[kept] = (term){x.node, x.coef * numbers->numbers[k]};
        kept += terms[kept].coef != 0.0;
    }
    return (form){terms, kept, 0};
}

/* Entry (i, j) of the product goes to place i * down + j * across. */
static bool bare_product(graph *g, const array *numbers, const array *bare, int down, int across,
                         const array *out)
{
    term *nodes = ARENA_NEW(g->scratch, term, bare->cols);
    for (int j = 0; nodes && j < bare->rows; j++) {
        for (int k = 0; k < bare->cols; k++)
            nodes[k] = bare->forms[j * bare->cols + k].terms[0];
        for (int i = 0; i < numbers->rows && graph_tick(g, 1); i++)
            out->forms[i * down + j * across] = dot_bare(g, numbers, i, nodes);
    }
    return graph_ok(g);
}

/* Row i of a with row j of b, by the stored entries of the shorter. */
static form dot_rows(graph *g, const array *a, int i, const array *b, int j)
{
    const int first = array_row_start(a, i), end = array_row_start(a, i + 1);
    if (array_row_start(b, j + 1) - array_row_start(b, j) < end - first)
        return dot_rows(g, b, j, a, i);
    summation s = sum_begin(g);
    for (int k = first; k < end && graph_tick(g, 1); k++) {
        const int l = array_column(a, i, k);
        add_product(g, &s, array_entry(a, k),
                    b->rowptr ? array_at(b, j, l) : array_entry(b, j * b->cols + l));
    }
    return sum_end(g, &s);
}

static bool sparse_product(graph *g, const array *a, const array *b, const array *flipped, array *out)
{
    int *seen = ARENA_NEW(g->scratch, int, b->cols), *found = ARENA_NEW(g->scratch, int, b->cols);
    cell_list cells = {0};
    for (int i = 0; i < a->rows && graph_tick(g, 1) && cells.count <= MOST_ENTRIES; i++) {
        int count = 0;
        for (int k = a->rowptr[i]; k < a->rowptr[i + 1]; k++) {
            for (int l = b->rowptr[a->col[k]]; l < b->rowptr[a->col[k] + 1]; l++) {
                if (seen[b->col[l]] != i + 1)
                    found[count++] = b->col[l];
                seen[b->col[l]] = i + 1;
            }
        }
        sort_indices(found, count);
        for (int k = 0; k < count; k++) {
            const cell c = {i, found[k], dot_rows(g, a, i, flipped, found[k])};
            (void)LIST_PUSH(g->scratch, cells, c);
        }
    }
    return array_from_cells(g, 2, a->rows, b->cols, &cells, out);
}

static bool multiply_numbers(graph *g, const array *a, const array *flipped, const array *out)
{
    const int inner = a->cols,
              block = (int)clamp(BLOCK_PRODUCTS / (1.0 + (double)array_size(flipped)), 1, MOST_ENTRIES);
    for (int i = 0; i < out->rows && inner && out->cols && !context_interrupted(g->ctx); i += block)
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, int_min(block, out->rows - i), out->cols, inner,
                    1, a->numbers + i * inner, inner, flipped->numbers, inner, 0,
                    out->numbers + i * out->cols, out->cols);
    return graph_ok(g);
}

/* a times the transpose of `flipped`. */
static bool dense_product(graph *g, const array *a, const array *flipped, array *out)
{
    const bool constant = a->numbers && flipped->numbers;
    if (!array_new(g, 2, a->rows, flipped->rows, constant, out))
        return false;
    if (constant && !a->rowptr && !flipped->rowptr)
        return multiply_numbers(g, a, flipped, out);
    const double products = smaller((double)a->count * flipped->rows, (double)flipped->count * a->rows);
    if (products > MOST_WORK)
        return graph_tick(g, (int64_t)products);
    /* The test looks at every entry, which a sparse row in a loop must not pay for. */
    if (a->numbers && products >= flipped->count && is_bare(flipped))
        return bare_product(g, a, flipped, out->cols, 1, out);
    if (flipped->numbers && products >= a->count && is_bare(a))
        return bare_product(g, flipped, a, 1, out->cols, out);
    for (int i = 0, k = 0; i < out->rows; i++)
        for (int j = 0; j < out->cols && graph_tick(g, 1); j++)
            array_set(out, k++, dot_rows(g, a, i, flipped, j));
    return graph_ok(g);
}

static bool check_product(graph *g, const array *a, const array *b)
{
    if (!a->rank || !b->rank)
        return graph_fail(g, "a matrix product cannot take a scalar; use *");
    return a->cols == (b->rank == 1 ? b->cols : b->rows) ||
           graph_fail(g, "%s cannot multiply %s", array_describe(a).text, array_describe(b).text);
}

bool array_matmul(graph *g, const array *a, const array *b, array *out)
{
    array flipped = *b, product;
    if (!check_product(g, a, b) || (b->rank == 2 && !array_flip(g, b, &flipped)))
        return false;
    const bool sparse = a->rowptr && b->rowptr && b->rank == 2;
    if (!(sparse ? sparse_product(g, a, b, &flipped, &product) : dense_product(g, a, &flipped, &product)))
        return false;
    const int rank = a->rank + b->rank - 2;
    return array_reshape(g, &product, rank, rank == 2 ? product.rows : 1,
                         rank == 2 ? product.cols : (int)array_size(&product), out);
}

bool array_matmul_diagonal(graph *g, const array *a, const array *b, array *out)
{
    array flipped, diagonal;
    if (!check_product(g, a, b) || !array_flip(g, b, &flipped) ||
        !array_new(g, 1, 1, int_min(a->rows, b->cols), a->numbers && b->numbers, &diagonal))
        return false;
    for (int i = 0; i < diagonal.count; i++)
        array_set(&diagonal, i, dot_rows(g, a, i, &flipped, i));
    *out = diagonal;
    return graph_ok(g);
}

/* The largest difference of coefficients, or infinity if the two do not mention the same nodes. */
static double distance(form a, form b)
{
    double largest = a.count == b.count ? fabs(a.constant - b.constant) : INFINITY;
    for (int k = 0; k < a.count && a.terms != b.terms && isfinite(largest); k++)
        largest = larger(largest, a.terms[k].node == b.terms[k].node ? fabs(a.terms[k].coef - b.terms[k].coef)
                                                                     : INFINITY);
    return largest;
}

bool array_triangle(graph *g, const array *a, array *out)
{
    const array M = *a;
    if (M.rows != M.cols || !M.rows)
        return graph_fail(g, "expected a square matrix, not %s", array_describe(&M).text);
    if (!array_new(g, 1, 1, (int64_t)M.rows * (M.rows + 1) / 2, false, out))
        return false;
    double size = 0, asymmetry = 0;
    for (int j = 0, k = 0; j < M.cols; j++) {
        for (int i = j; i < M.rows && graph_tick(g, 1); i++) {
            const form below = array_at(&M, i, j), above = array_at(&M, j, i);
            double apart = distance(below, above);
            if (isinf(apart))
                apart = form_largest(form_combine(g, 1, below, -1, above));
            asymmetry = larger(asymmetry, apart);
            size = larger(size, form_largest(below));
            out->forms[k++] = apart == 0 ? below : form_combine(g, 0.5, below, 0.5, above);
        }
    }
    if (asymmetry > ASYMMETRY_ALLOWED * size)
        context_warn(g->ctx, "the matrix in %s is not symmetric, and only its symmetric part counts",
                     syntax_quote(g->at).text);
    return graph_ok(g);
}

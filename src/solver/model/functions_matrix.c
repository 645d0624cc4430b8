/* Products, diagonals, quadratic forms and spectra. */
#include <lapacke.h>

#include "model/functions.h"
#include "model/quadratic.h"

static bool run_matmul(const invocation *c, array *out)
{
    array y;
    if (!operand_array(c->g, &c->args[1], &y))
        return false;
    return c->x.rank && y.rank ? array_matmul(c->g, &c->x, &y, out)
                               : array_elementwise(c->g, form_multiply, &c->x, &y, out);
}

static bool as_vector(graph *g, const array *a, array *out)
{
    if (array_size(a) > MOST_ENTRIES)
        return array_dense(g, a, out); /* which refuses it */
    return array_reshape(g, a, 1, 1, (int)array_size(a), out);
}

static bool run_vdot(const invocation *c, array *out)
{
    array x, y;
    return operand_array(c->g, &c->args[1], &y) && as_vector(c->g, &c->x, &x) && as_vector(c->g, &y, &y) &&
           array_matmul(c->g, &x, &y, out);
}

static bool run_outer(const invocation *c, array *out)
{
    graph *g = c->g;
    array x, y;
    return operand_array(g, &c->args[1], &y) && as_vector(g, &c->x, &x) && array_flip(g, &x, &x) &&
           as_vector(g, &y, &y) && array_reshape(g, &y, 2, 1, y.cols, &y) && array_matmul(g, &x, &y, out);
}

static bool run_kron(const invocation *c, array *out)
{
    graph *g = c->g;
    array y;
    cell_list left = {0}, right = {0}, cells = {0};
    if (!operand_array(g, &c->args[1], &y) || !array_push_cells(g, &c->x, 0, 0, 1, &left) ||
        !array_push_cells(g, &y, 0, 0, 1, &right))
        return false;
    const int64_t rows = (int64_t)c->x.rows * y.rows, cols = (int64_t)c->x.cols * y.cols;
    if (rows > MOST_ENTRIES || cols > MOST_ENTRIES || left.count * right.count > MOST_ENTRIES)
        return array_new(g, 2, rows, cols, true, out); /* which refuses it */
    if (!LIST_RESERVE(g->scratch, cells, left.count * right.count))
        return false;
    for (const cell *a = left.items; a != LIST_END(left) && graph_tick(g, (int64_t)right.count); a++)
        for (const cell *b = right.items; b != LIST_END(right); b++)
            (void)LIST_PUSH(g->scratch, cells,
                            (cell){a->row * y.rows + b->row, a->col * y.cols + b->col,
                                   form_multiply(g, a->value, b->value)});
    return array_from_cells(g, int_max(1, int_max(c->x.rank, y.rank)), rows, cols, &cells, out);
}

static bool diagonal_of(graph *g, const array *a, int offset, array *out)
{
    const int down = int_max(0, -offset), right = int_max(0, offset);
    if (!array_new(g, 1, 1, int_max(0, int_min(a->rows - down, a->cols - right)), a->numbers, out))
        return false;
    for (int k = 0; k < out->count; k++)
        array_set(out, k, array_at(a, down + k, right + k));
    return true;
}

static bool offset_of(const invocation *c, int *out)
{
    int64_t offset = 0;
    const bool read = c->args[1].kind == OPERAND_NONE ||
                      operand_integer(c->g, &c->args[1], "k", -MOST_ENTRIES, MOST_ENTRIES, &offset);
    *out = (int)offset;
    return read;
}

static bool run_diag(const invocation *c, array *out)
{
    array x = c->x;
    int offset = 0;
    if (!offset_of(c, &offset))
        return false;
    /* CVXPY reads a single row or column as a vector. */
    if (x.rank == 2 && (c->numpy || x.rows == x.cols || (x.rows > 1 && x.cols > 1)))
        return diagonal_of(c->g, &x, offset, out);
    cell_list cells = {0};
    if (!as_vector(c->g, &x, &x) || !array_push_cells(c->g, &x, 0, 0, 1, &cells))
        return false;
    for (cell *e = cells.items; e != LIST_END(cells); e++)
        *e = (cell){e->col + int_max(0, -offset), e->col + int_max(0, offset), e->value};
    const int order = x.cols + int_max(offset, -offset);
    return array_from_cells(c->g, 2, order, order, &cells, out);
}

static bool run_trace(const invocation *c, array *out)
{
    if (c->x.rows != c->x.cols)
        return graph_fail(c->g, "expected a square matrix, not %s", array_describe(&c->x).text);
    summation s = sum_begin(c->g);
    for (int i = 0; i < c->x.rows; i++)
        sum_add(c->g, &s, array_at(&c->x, i, i), 1);
    return array_scalar(c->g, sum_end(c->g, &s), out);
}

/* The entries on and above a diagonal; on and below it if the parameter is -1. */
static bool run_triangular(const invocation *c, array *out)
{
    cell_list cells = {0};
    int offset = 0;
    if (c->x.rank != 2)
        return graph_fail(c->g, "expected a matrix, not %s", array_describe(&c->x).text);
    if (!offset_of(c, &offset) || !array_push_cells(c->g, &c->x, 0, 0, 1, &cells))
        return false;
    size_t kept = 0;
    for (size_t k = 0; k < cells.count; k++)
        if (c->function->parameter * (cells.items[k].col - cells.items[k].row - offset) >= 0)
            cells.items[kept++] = cells.items[k];
    cells.count = kept;
    return array_from_cells(c->g, 2, c->x.rows, c->x.cols, &cells, out);
}

static bool run_upper_tri(const invocation *c, array *out)
{
    const int n = c->x.rows;
    if (n != c->x.cols)
        return graph_fail(c->g, "expected a square matrix, not %s", array_describe(&c->x).text);
    if (!array_new(c->g, 1, 1, (int64_t)n * (n - 1) / 2, c->x.numbers, out))
        return false;
    for (int i = 0, k = 0; i < n; i++)
        for (int j = i + 1; j < n; j++)
            array_set(out, k++, array_at(&c->x, i, j));
    return true;
}

static bool run_inv(const invocation *c, array *out)
{
    graph *g = c->g;
    const int n = c->x.rows;
    if (c->x.rank != 2 || n != c->x.cols || !n || !array_is_constant(&c->x))
        return graph_fail(
            g, "only a square matrix of constants has an inverse here; matrix_frac(x, P) is x'inv(P)x");
    if ((double)n * n * n > MOST_WORK)
        return graph_tick(g, (int64_t)MOST_WORK + 1);
    array factors;
    int *pivots = ARENA_NEW(g->scratch, int, n);
    if (!array_new(g, 2, n, n, true, &factors) || !array_new(g, 2, n, n, true, out))
        return false;
    for (int k = 0; k < n * n; k++) {
        factors.numbers[k] = array_at(&c->x, k / n, k % n).constant;
        out->numbers[k] = k / n == k % n;
    }
    return LAPACKE_dgesv_work(LAPACK_COL_MAJOR, n, n, factors.numbers, n, pivots, out->numbers, n) == 0 ||
           graph_fail(g, "the matrix is singular");
}

/* The vector and the matrix of x'Px. */
static bool quadratic_arguments(const invocation *c, array *x, array *P)
{
    graph *g = c->g;
    if (!operand_array(g, &c->args[1], P))
        return false;
    if ((c->x.rows > 1 && c->x.cols > 1) || P->rows != P->cols || P->rows != array_size(&c->x))
        return graph_fail(g, "expected a vector and a square matrix of its size, not %s and %s",
                          array_describe(&c->x).text, array_describe(P).text);
    return as_vector(g, &c->x, x) && array_of_forms(g, x, x) && array_reshape(g, P, 2, P->rows, P->cols, P);
}

static bool run_quad_form(const invocation *c, array *out)
{
    graph *g = c->g;
    array x, P, image;
    if (!quadratic_arguments(c, &x, &P))
        return false;
    /* Multiplied out, a form in F @ x would be dense, and one in x - a would lose digits. */
    bool plain = true;
    for (int k = 0; k < x.count; k++)
        plain &= form_is_single(x.forms[k]) && form_is_affine(g, x.forms[k]);
    form squares;
    array brief;
    if (!plain && array_is_constant(&P) && !array_is_constant(&x) &&
        array_abbreviate(g, &x, P.count, &brief) && quadratic_factored(g, &P, brief.forms, &squares))
        return array_scalar(g, squares, out);
    return graph_ok(g) && array_matmul(g, &P, &x, &image) && array_matmul(g, &x, &image, out);
}

/* An atom whose arguments are the entries of two arrays in turn. */
static bool apply_to_pair(const invocation *c, const array *a, const array *b, double parameter, array *out)
{
    array args;
    if (!array_new(c->g, 1, 1, (int64_t)a->count + b->count, false, &args))
        return false;
    memcpy(args.forms, a->forms, (size_t)a->count * sizeof(form));
    memcpy(args.forms + a->count, b->forms, (size_t)b->count * sizeof(form));
    return array_scalar(c->g, graph_apply(c->g, c->function->type, args.forms, args.count, parameter), out);
}

static bool run_matrix_frac(const invocation *c, array *out)
{
    array x, P;
    return quadratic_arguments(c, &x, &P) && array_triangle(c->g, &P, &P) &&
           apply_to_pair(c, &P, &x, x.count, out);
}

static bool run_gen_lambda_max(const invocation *c, array *out)
{
    array A, B;
    if (!operand_array(c->g, &c->args[1], &B))
        return false;
    if (c->x.rows != B.rows || c->x.cols != B.cols)
        return graph_fail(c->g, "the shapes do not match: %s and %s", array_describe(&c->x).text,
                          array_describe(&B).text);
    return array_triangle(c->g, &c->x, &A) && array_triangle(c->g, &B, &B) &&
           apply_to_pair(c, &A, &B, 0, out);
}

/* sign times the atom of sign times the matrix. A second argument, where there is one, counts eigenvalues. */
static bool run_spectral(const invocation *c, array *out)
{
    graph *g = c->g;
    const double sign = c->function->parameter;
    array A;
    int64_t k = 1;
    if (!array_triangle(g, &c->x, &A) || (sign < 0 && !array_sum(g, &A, &sign, 1, &A)) ||
        (c->function->required > 1 && !operand_integer(g, &c->args[1], "k", 1, c->x.rows, &k)))
        return false;
    return array_scalar(
        g, form_scale(g, graph_apply(g, c->function->type, A.forms, A.count, (double)k), sign), out);
}

bool singular_values(graph *g, const atom_type *type, const array *a, array *out)
{
    array A;
    if (!array_of_forms(g, a, &A))
        return false;
    if (!A.count)
        return graph_fail(g, "the array is empty");
    const bool vector = A.rows == 1 || A.cols == 1;
    return array_scalar(g, graph_apply(g, vector ? &ATOM_NORM : type, A.forms, A.count, vector ? 2 : A.cols),
                        out);
}

static bool run_singular(const invocation *c, array *out)
{
    return singular_values(c->g, c->function->type, &c->x, out);
}

const function MATRIX_FUNCTIONS[] = {
    {"dot", {"x", "y"}, 2, run_matmul},
    {"matmul", {"x", "y"}, 2, run_matmul},
    {"vdot", {"x", "y"}, 2, run_vdot},
    {"scalar_product", {"x", "y"}, 2, run_vdot},
    {"outer", {"x", "y"}, 2, run_outer},
    {"kron", {"x", "y"}, 2, run_kron},
    {"diag", {"x", "k"}, 1, run_diag},
    {"trace", {"x"}, 1, run_trace},
    {"triu", {"x", "k"}, 1, run_triangular, NULL, 1},
    {"tril", {"x", "k"}, 1, run_triangular, NULL, -1},
    {"upper_tri", {"x"}, 1, run_upper_tri},
    {"inv", {"A"}, 1, run_inv},
    {"quad_form", {"x", "P"}, 2, run_quad_form},
    {"matrix_frac", {"x", "P"}, 2, run_matrix_frac, &ATOM_MATRIX_FRACTION},
    {"lambda_max", {"A"}, 1, run_spectral, &ATOM_EIGENVALUE_SUM, 1},
    {"lambda_min", {"A"}, 1, run_spectral, &ATOM_EIGENVALUE_SUM, -1},
    {"lambda_sum_largest", {"A", "k"}, 2, run_spectral, &ATOM_EIGENVALUE_SUM, 1},
    {"lambda_sum_smallest", {"A", "k"}, 2, run_spectral, &ATOM_EIGENVALUE_SUM, -1},
    {"log_det", {"A"}, 1, run_spectral, &ATOM_LOG_DET, 1},
    {"gen_lambda_max", {"A", "B"}, 2, run_gen_lambda_max, &ATOM_GENERALISED_EIGENVALUE},
    {"sigma_max", {"A"}, 1, run_singular, &ATOM_SIGMA_MAX},
    {"nuclear_norm", {"A"}, 1, run_singular, &ATOM_NUCLEAR_NORM},
    {"normNuc", {"A"}, 1, run_singular, &ATOM_NUCLEAR_NORM},
    {0},
};

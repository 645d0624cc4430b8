/* Scalars, vectors and matrices of forms, with NumPy's rules of shape. An array never changes once it is
 * filled, so arrays share their entries. New ones live in the graph's scratch arena, and a result may
 * overwrite an operand. Every function that returns a bool is false once the context has ended. */
#ifndef OPTIMD_MODEL_ARRAY_H
#define OPTIMD_MODEL_ARRAY_H

#include "model/graph.h"

enum { MOST_ENTRIES = 100000000 };

typedef struct {
    int rank, rows, cols;    /* a vector is one row */
    int count;               /* stored entries, by rows */
    const int *rowptr, *col; /* compressed rows; NULL when every entry is stored */
    double *numbers;         /* one of these two is NULL */
    form *forms;
} array;

static inline form array_entry(const array *a, int k)
{
    return a->numbers ? form_constant(a->numbers[k]) : a->forms[k];
}

static inline void array_set(const array *a, int k, form f)
{
    if (a->numbers)
        a->numbers[k] = f.constant;
    else
        a->forms[k] = f;
}

static inline int array_row_start(const array *a, int i)
{
    return a->rowptr ? a->rowptr[i] : i * a->cols;
}

/* The column of stored entry k, which is in row i. */
static inline int array_column(const array *a, int i, int k)
{
    return a->rowptr ? a->col[k] : k - i * a->cols;
}

static inline int64_t array_size(const array *a)
{
    return (int64_t)a->rows * a->cols;
}

/* Entry (i, j). An axis of length 1 repeats. */
form array_at(const array *a, int i, int j);

bool array_is_constant(const array *a);

/* "a scalar", "a vector of 3", "a 2 by 3 matrix" */
typedef struct {
    char text[48];
} shape_words;

shape_words array_describe(const array *a);

/* Zeros, all stored, as numbers if `constant`. */
bool array_new(graph *g, int rank, int64_t rows, int64_t cols, bool constant, array *out);
bool array_scalar(graph *g, form f, array *out);

/* With every entry stored. */
bool array_dense(graph *g, const array *a, array *out);

/* With every entry stored as a form. */
bool array_of_forms(graph *g, const array *a, array *out);

/* Into the scratch arena, terms and all. */
bool array_copy(graph *g, const array *a, array *out);

/* A sparse array from its entries, in any order. Repeats are summed. */
typedef struct {
    int row, col;
    form value;
} cell;
typedef LIST(cell) cell_list;

bool array_from_cells(graph *g, int rank, int64_t rows, int64_t cols, const cell_list *cells, array *out);

/* Adds the stored entries, times `factor` and moved down and to the right. */
bool array_push_cells(graph *g, const array *a, int down, int right, double factor, cell_list *cells);

/* array_index.c */

/* Row i as a vector, at no cost if it is dense. */
bool array_row(graph *g, const array *a, int i, array *out);

/* Swaps the two axes as they are stored, so that a vector becomes one column. */
bool array_flip(graph *g, const array *a, array *out);

/* What one subscript takes from an axis: `count` positions, which are listed or evenly spaced. */
typedef struct {
    int count, first, step;
    const int *listed;
} selection;

static inline int selected(const selection *s, int k)
{
    return s->listed ? s->listed[k] : s->first + k * s->step;
}

/* The matrix of these rows and columns. */
bool array_select(graph *g, const array *a, const selection *rows, const selection *cols, array *out);

/* The same entries in the same order, in another shape. */
bool array_reshape(graph *g, const array *a, int rank, int rows, int cols, array *out);

/* array_algebra.c */

typedef form form_operation(graph *g, form a, form b);

/* Widens the shape in `shape` so that `a` broadcasts to it. */
bool array_broadcast(graph *g, const array *a, array *shape);

/* Abbreviates the long forms of an array that is about to be spread over this many entries, if the copies
 * would come to many terms: x - mean(x) is then as sparse as x. */
bool array_abbreviate(graph *g, const array *a, double entries, array *out);

bool array_elementwise(graph *g, form_operation *operation, const array *a, const array *b, array *out);

/* `factors` may be NULL, for ones. */
bool array_sum(graph *g, const array *items, const double *factors, int count, array *out);
bool array_matmul(graph *g, const array *a, const array *b, array *out);

/* The diagonal of a @ b, without the rest. */
bool array_matmul_diagonal(graph *g, const array *a, const array *b, array *out);

/* The lower triangle, by columns, of the symmetric part of a square matrix, with a warning if there is
 * another part. A single entry is a matrix of order 1. */
bool array_triangle(graph *g, const array *a, array *out);

#endif

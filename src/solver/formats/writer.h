/* What the writers share. Each returns false with the error set. */
#ifndef OPTIMD_FORMATS_WRITER_H
#define OPTIMD_FORMATS_WRITER_H

#include <stdio.h>

#include "formats/draft.h"

typedef struct {
    FILE *out;
    arena *arena;
    optim_error *error;
    const optim_problem *handle;
    const optim_data *data; /* for the objective, in the user's sense, and the names */
    const problem *p;       /* for the constraints */
} writer;

bool mps_write(writer *w);
bool lp_write(writer *w);
bool sdpa_write(writer *w);
bool cbf_write(writer *w);

/* For a "%s": decimal_of(x).text lasts until the end of the statement. */
typedef struct {
    char text[OPTIM_DOUBLE_CHARS];
} decimal;

decimal decimal_of(double value);

/* The entry (i, j) of a symmetric matrix, from the value in its row of a psd cone. Of the numbers that
 * give that value back when multiplied by sqrt 2, it is the shortest to write. */
decimal decimal_of_entry(int i, int j, double value);

/* Writes `prefix`, the problem's name on one line, and a line end. */
void writer_put_name(const writer *w, const char *prefix);

/* One finite bound of a row of A or of a variable, or both where they are equal. */
typedef struct {
    int index;
    bool of_variable;
    int side; /* 1 for a lower bound, -1 for an upper, and 0 for both */
    double value;
} linear_limit;

typedef LIST(linear_limit) limit_list;

bool writer_add_limits(writer *w, limit_list *list, int index, bool of_variable);

/* The problem as MPS and LP files hold it: named rows, some of them quadratic, and no cones. Linear cones
 * become rows. A second-order cone becomes a quadratic row, with a new variable for each of its entries
 * that is not a multiple of one. A name for which `is_plain` is false is respelled. */
typedef struct {
    draft d;
    const char **variable_names, **row_names, *objective_name;
    csc A;
} algebraic_form;

bool algebraic_form_of(writer *w, const char *format, bool (*is_plain)(const char *), algebraic_form *out);

#endif

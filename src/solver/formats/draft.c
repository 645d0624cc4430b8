#include "formats/draft.h"

#include <limits.h>
#include <math.h>

/* Asking for every entry would show in the time of reading; the final count is checked exactly. */
enum { ENTRIES_BETWEEN_CHECKS = 4096 };

static bool at_this_line(draft *d)
{
    d->error->line = d->line;
    return false;
}

bool draft_fail(draft *d, optim_code code, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    error_vset(d->error, code, format, args);
    va_end(args);
    return at_this_line(d);
}

bool draft_warn(draft *d, draft_warning kind, const char *format, ...)
{
    if (d->warned[kind])
        return true;
    d->warned[kind] = true;
    va_list args;
    va_start(args, format);
    const char *text = arena_vformat(d->arena, format, args);
    va_end(args);
    return text && handle_warn(d->handle, "line %d: %s", d->line, text);
}

bool draft_next_line(draft *d, span *text, span *line)
{
    if (!text_next_line(text, line))
        return false;
    d->line += d->line < INT_MAX;
    return true;
}

bool draft_bound(draft *d, span field, double *value)
{
    if (!field.length)
        return draft_fail(d, OPTIM_INVALID, "a number is missing");
    if (!text_number(field, value))
        return draft_fail(d, OPTIM_INVALID, "\"%.*s\" is not a number%s", QUOTED(field),
                          memchr(field.at, ',', field.length) ? ": write a decimal point, and no commas"
                                                              : "");
    if (fabs(*value) >= OPTIM_INFINITE_BOUND)
        *value *= INFINITY;
    return true;
}

bool draft_number(draft *d, span field, double *value)
{
    if (!text_number(field, value))
        return draft_bound(d, field, value);
    return isfinite(*value) || draft_fail(d, OPTIM_INVALID, "\"%.*s\" is not a finite number", QUOTED(field));
}

bool draft_whole(draft *d, span field, const char *what, int least, int most, int *value)
{
    double number = 0.0;
    if (!field.length)
        return draft_fail(d, OPTIM_INVALID, "%s is missing", what);
    if (!text_number(field, &number) || number != floor(number))
        return draft_fail(d, OPTIM_INVALID, "%s must be a whole number, not \"%.*s\"", what, QUOTED(field));
    if (most < least)
        return draft_fail(d, OPTIM_INVALID, "%s is %.*s, but the file declares none", what, QUOTED(field));
    if (number < least || number > most)
        return draft_fail(d, most == INT_MAX && number > most ? OPTIM_OVER_LIMIT : OPTIM_INVALID,
                          "%s is %.*s, and must be from %d to %d", what, QUOTED(field), least, most);
    *value = (int)number;
    return true;
}

bool draft_has_room(draft *d, int64_t variables, int64_t rows)
{
    return handle_sizes_allowed(d->limits, (int64_t)d->variables.count + variables,
                                (int64_t)d->rows.count + d->cone_rows + rows, 0, d->error) ||
           at_this_line(d);
}

bool draft_add_variables(draft *d, int64_t count, double lower, double upper)
{
    if (!draft_has_room(d, count, 0) || !LIST_RESERVE(d->arena, d->variables, count))
        return false;
    for (int64_t k = 0; k < count; k++)
        d->variables.items[d->variables.count++] =
            (draft_variable){.lower = lower, .upper = upper, .line = d->line};
    return true;
}

int draft_named_variable(draft *d, span name)
{
    const int known = names_find(&d->variable_names, name.at, name.length);
    if (known >= 0 || !draft_add_variables(d, 1, 0.0, INFINITY))
        return known;
    return names_add(&d->variable_names, d->arena, name.at, name.length);
}

bool draft_add_row(draft *d, double lower, double upper)
{
    return draft_has_room(d, 0, 1) && LIST_PUSH(d->arena, d->rows, (draft_row){lower, upper});
}

int draft_add_cone(draft *d, optim_cone cone)
{
    if (!draft_has_room(d, 0, optim_cone_rows(&cone)) || !LIST_PUSH(d->arena, d->cones, cone))
        return -1;
    d->cone_rows += cone_rows(&cone);
    return d->cone_rows - cone_rows(&cone);
}

static bool entries_allowed(draft *d, size_t count)
{
    return count % ENTRIES_BETWEEN_CHECKS ||
           handle_sizes_allowed(d->limits, 0, 0, (int64_t)count, d->error) || at_this_line(d);
}

bool draft_add_entry(draft *d, entry_list *list, int row, int col, double value)
{
    if (!isfinite(value))
        return draft_fail(d, OPTIM_INVALID, "a coefficient is too large");
    return (list == &d->c || list == &d->h || entries_allowed(d, list->entries.count)) &&
           LIST_PUSH(d->arena, list->entries, (triplet){row, col, value}) &&
           LIST_PUSH(d->arena, list->lines, d->line);
}

bool draft_add_linear(draft *d, int row, int j, double value)
{
    return row == OBJECTIVE_ROW ? draft_add_entry(d, &d->c, j, 0, value)
                                : draft_add_entry(d, &d->A, row, j, value);
}

bool draft_add_quadratic(draft *d, int row, int i, int j, double value)
{
    if (!isfinite(2.0 * value))
        return draft_fail(d, OPTIM_INVALID, "a coefficient is too large");
    if (row != OBJECTIVE_ROW)
        return entries_allowed(d, d->quadratic_terms.count) &&
               LIST_PUSH(d->arena, d->quadratic_terms, (quadratic_term){row, i, j, d->line, value});
    if (i == j)
        return entries_allowed(d, d->Q.count) && LIST_PUSH(d->arena, d->Q, (triplet){i, i, 2.0 * value});
    return entries_allowed(d, d->Q.count) && LIST_PUSH(d->arena, d->Q, (triplet){i, j, value}) &&
           LIST_PUSH(d->arena, d->Q, (triplet){j, i, value});
}

static bool report_repeat(draft *d, arena *a, const entry_list *list, const csc *M, repeat_rule rule)
{
    int *first_line = ARENA_NEW(a, int, csc_nonzeros(M));
    if (!first_line)
        return false;
    for (size_t k = 0;; k++) {
        int *first = &first_line[csc_find(M, list->entries.items[k].row, list->entries.items[k].col)];
        d->line = list->lines.items[k];
        if (*first && rule == REPEATS_REFUSE)
            return draft_fail(d, OPTIM_INVALID,
                              "this entry, or its mirror image in a symmetric matrix, was given on line %d",
                              *first);
        if (*first)
            return draft_warn(d, WARNING_REPEATED_ENTRY,
                              "this entry was also given on line %d; repeated entries are added up", *first);
        *first = d->line;
    }
}

bool draft_matrix(draft *d, arena *a, const entry_list *list, int rows, int cols, repeat_rule rule, csc *out)
{
    if (!csc_from_triplets(a, rows, cols, list->entries.items, list->entries.count, out))
        return false;
    return rule == REPEATS_ADD || (size_t)csc_nonzeros(out) == list->entries.count ||
           report_repeat(d, a, list, out, rule);
}

static bool gather_matrix(draft *d, const entry_list *list, int rows, optim_matrix *out)
{
    csc M;
    if (!draft_matrix(d, d->arena, list, rows, (int)d->variables.count, d->repeats, &M))
        return false;
    *out = (optim_matrix){M.rows, M.cols, M.colptr, M.row, M.val};
    return true;
}

static bool gather_vector(draft *d, const entry_list *list, int size, const double **out)
{
    csc column;
    double *dense = ARENA_NEW(d->arena, double, size);
    if (!dense || !draft_matrix(d, d->arena, list, size, 1, d->repeats, &column))
        return false;
    csc_add_column(&column, 0, 1.0, dense);
    *out = dense;
    return true;
}

static bool gather_bounds(draft *d, optim_data *data)
{
    double *lower = ARENA_NEW(d->arena, double, d->variables.count);
    double *upper = ARENA_NEW(d->arena, double, d->variables.count);
    double *row_lower = ARENA_NEW(d->arena, double, d->rows.count);
    double *row_upper = ARENA_NEW(d->arena, double, d->rows.count);
    if (d->arena->failed)
        return false;
    for (size_t j = 0; j < d->variables.count; j++) {
        lower[j] = d->variables.items[j].lower;
        upper[j] = d->variables.items[j].upper;
    }
    for (size_t i = 0; i < d->rows.count; i++) {
        row_lower[i] = d->rows.items[i].lower;
        row_upper[i] = d->rows.items[i].upper;
    }
    data->lower = lower;
    data->upper = upper;
    data->row_lower = row_lower;
    data->row_upper = row_upper;
    return true;
}

static bool mark_integers(draft *d)
{
    optim_problem *handle = d->handle;
    for (size_t j = 0; j < d->variables.count; j++)
        handle->integer_count += d->variables.items[j].integer;
    if (!handle->integer_count)
        return true;
    bool *integer = ARENA_NEW(&handle->arena, bool, d->variables.count);
    for (size_t j = 0; integer && j < d->variables.count; j++)
        integer[j] = d->variables.items[j].integer;
    handle->integer = integer;
    return integer != NULL;
}

bool draft_finish(draft *d)
{
    if (!draft_lower_quadratic_rows(d))
        return false;
    const int n = (int)d->variables.count;
    optim_data data = {.name = d->name,
                       .sense = d->sense,
                       .variables = n,
                       .offset = d->offset,
                       .cones = d->cones.items,
                       .cone_count = (int)d->cones.count,
                       .variable_names = d->variable_names.names.items,
                       .row_names = d->row_names.items};
    csc Q;
    if (!csc_from_triplets(d->arena, n, n, d->Q.items, d->Q.count, &Q))
        return false;
    data.Q = (optim_matrix){n, n, Q.colptr, Q.row, Q.val};
    if (!gather_vector(d, &d->c, n, &data.c) || !gather_matrix(d, &d->A, (int)d->rows.count, &data.A) ||
        !gather_vector(d, &d->h, d->cone_rows, &data.h) || !gather_matrix(d, &d->G, d->cone_rows, &data.G) ||
        !gather_bounds(d, &data) || !handle_load(d->handle, &data, d->error))
        return false;
    d->handle->gave_no_lower = false; /* a format's own defaults surprise nobody */
    return mark_integers(d);
}

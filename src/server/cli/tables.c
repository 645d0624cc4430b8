#include <math.h>
#include <stdlib.h>

#include "cli/commands.h"

enum {
    SHOWN = 20,       /* lines of a table, without --all */
    SHOWN_ACROSS = 6, /* entries of a vector on one line */
    SHOWN_TERMS = 8,  /* of a row in a conflict */
    WIDEST_NAME = 40,
    LABEL_SIZE = 32,
    COLUMN = 13,
    DIGITS = 7,
};

/* One side of a Result: its variables or its rows. Any part may be missing. */
typedef struct {
    const char *title, *unnamed, *value_title, *price_title, *ranged_title;
    size_t count;
    const json_t *by_name, *value, *price, *places, *ranges;
    const double *activity, *ranged;
} side;

static const char *label(const char *const *names, const char *unnamed, size_t i, char room[LABEL_SIZE])
{
    snprintf(room, LABEL_SIZE, "%s[%zu]", unnamed, i);
    return names ? names[i] : room;
}

static int name_width(const json_t *by_name, size_t count)
{
    size_t width = 10;
    void *item = json_object_iter((json_t *)by_name);
    for (size_t i = 0; item && i < count; i++, item = json_object_iter_next((json_t *)by_name, item))
        if (json_object_iter_key_len(item) > width)
            width = json_object_iter_key_len(item);
    return width < WIDEST_NAME ? (int)width : WIDEST_NAME;
}

static void print_heading(const side *s, int width)
{
    printf("\n%-*s", width, s->title);
    if (s->value || s->activity)
        printf(" %*s", COLUMN, s->value_title);
    printf(" %*s", COLUMN, s->price_title);
    if (s->places)
        printf("  %-5s", "basis");
    if (s->ranged)
        printf(" %*s", COLUMN, s->ranged_title);
    if (s->ranges)
        printf(" %*s %*s", COLUMN, "may fall to", COLUMN, "may rise to");
    putchar('\n');
}

static void print_entry(const side *s, size_t i)
{
    if (s->value || s->activity)
        print_number(stdout, s->value ? wire_entry(s->value, i) : s->activity[i], COLUMN, DIGITS);
    print_number(stdout, wire_entry(s->price, i), COLUMN, DIGITS);
    if (json_is_string(json_array_get(s->places, i))) {
        fputs("  ", stdout);
        print_text(stdout, json_string_value(json_array_get(s->places, i)), 5);
    }
    if (s->ranged)
        print_number(stdout, s->ranged[i], COLUMN, DIGITS);
    for (int end = 0; s->ranges && end < 2; end++) {
        const double value = wire_entry(json_array_get(s->ranges, i), end);
        print_number(stdout, !isnan(value) ? value : end ? INFINITY : -INFINITY, COLUMN, DIGITS);
    }
    putchar('\n');
}

static void print_side(const side *s, bool all)
{
    if (s->count == 0)
        return;
    const size_t shown = all || s->ranges || s->count <= SHOWN ? s->count : SHOWN;
    const int width = name_width(s->by_name, shown);
    print_heading(s, width);
    void *item = json_object_iter((json_t *)s->by_name);
    for (size_t i = 0; i < shown; i++, item = json_object_iter_next((json_t *)s->by_name, item)) {
        char room[LABEL_SIZE];
        print_text(stdout, item ? json_object_iter_key(item) : label(NULL, s->unnamed, i, room), width);
        print_entry(s, i);
    }
    if (shown < s->count)
        printf("... and %zu more, which --all lists\n", s->count - shown);
}

/* Each row's activity, and after them the bound that each row's range moves. */
static double *measure_rows(const optim_data *d, const json_t *x)
{
    const int m = d->A.rows;
    double *activity = calloc(2 * (size_t)m + 1, sizeof *activity);
    for (int j = 0; activity && j < d->variables; j++)
        for (int k = d->A.colptr[j]; k < d->A.colptr[j + 1]; k++)
            activity[d->A.row[k]] += d->A.val[k] * wire_entry(x, j);
    for (int i = 0; activity && i < m; i++) {
        const bool lower = fabs(activity[i] - d->row_lower[i]) <= fabs(activity[i] - d->row_upper[i]);
        activity[m + i] = lower ? d->row_lower[i] : d->row_upper[i];
    }
    return activity;
}

static void print_vectors(const optim_data *d, const json_t *result, bool all)
{
    const json_t *x = json_object_get(result, "x"), *y = json_object_get(result, "y");
    const json_t *basis = json_object_get(result, "basis"), *ranging = json_object_get(result, "ranging");
    if (d && ((size_t)d->variables != wire_length(x) || (size_t)d->A.rows != wire_length(y)))
        d = NULL;
    double *activity = d ? measure_rows(d, x) : NULL;
    const side variables = {"variable",
                            "x",
                            "value",
                            "reduced cost",
                            "cost",
                            .count = wire_length(x),
                            .by_name = json_object_get(result, "values"),
                            .value = x,
                            .price = json_object_get(result, "z"),
                            .places = json_object_get(basis, "variables"),
                            .ranges = json_object_get(ranging, "cost"),
                            .ranged = d && ranging ? d->c : NULL};
    const side rows = {"row",
                       "row",
                       "activity",
                       "shadow price",
                       "bound",
                       .count = wire_length(y),
                       .by_name = json_object_get(result, "duals"),
                       .price = y,
                       .places = json_object_get(basis, "rows"),
                       .ranges = json_object_get(ranging, "row"),
                       .activity = activity,
                       .ranged = activity && ranging ? activity + d->A.rows : NULL};
    print_side(&variables, all);
    print_side(&rows, all);
    if (ranging)
        puts("\nThe basis stays optimal while any one cost or bound stays within its range.");
    free(activity);
}

static void print_across(const json_t *vector, bool all)
{
    const size_t count = wire_length(vector), shown = all || count <= SHOWN_ACROSS ? count : SHOWN_ACROSS;
    for (size_t i = 0; i < shown; i++)
        print_number(stdout, wire_entry(vector, i), COLUMN, DIGITS);
    if (shown < count)
        printf("  ... (%zu entries)", count);
    putchar('\n');
}

/* A number, a vector or a matrix, after its name. */
static void print_array(const char *name, int width, const json_t *value, bool all)
{
    const size_t rows = json_is_array(json_array_get(value, 0)) ? json_array_size(value) : 0;
    const size_t shown = all || rows <= SHOWN_ACROSS ? rows : SHOWN_ACROSS;
    print_text(stdout, name, width);
    if (json_is_object(value)) {
        puts(" (see --json)");
    } else if (!json_is_array(value)) {
        print_number(stdout, json_is_number(value) ? json_number_value(value) : NAN, COLUMN, DIGITS);
        putchar('\n');
    } else if (rows == 0) {
        print_across(value, all);
    }
    for (size_t i = 0; i < shown; i++) {
        print_text(stdout, "", i > 0 ? width : 0);
        print_across(json_array_get(value, i), all);
    }
    if (shown < rows)
        printf("%*s ... (%zu rows)\n", width + COLUMN - 3, "", rows);
}

/* A model's values or duals: an object by name, or a list. */
static void print_arrays(const char *title, const json_t *arrays, bool all)
{
    const size_t count = json_object_size(arrays) + wire_length(arrays);
    const size_t shown = all || count <= SHOWN ? count : SHOWN;
    const int width = name_width(arrays, shown);
    size_t packed;
    if (count > 0)
        printf("\n%s\n", title);
    if (wire_packed(arrays, &packed)) {
        print_array("", width, arrays, all);
        return;
    }
    void *item = json_object_iter((json_t *)arrays);
    for (size_t i = 0; i < shown; i++, item = json_object_iter_next((json_t *)arrays, item)) {
        char room[LABEL_SIZE];
        print_array(item ? json_object_iter_key(item) : label(NULL, "", i, room), width,
                    item ? json_object_iter_value(item) : json_array_get(arrays, i), all);
    }
    if (shown < count)
        printf("... and %zu more, which --all lists\n", count - shown);
}

void print_solution(const optim_data *data, const json_t *result, bool all)
{
    if (json_object_get(result, "x")) {
        print_vectors(data, result, all);
    } else if (json_object_get(result, "X")) {
        putchar('\n');
        print_array("X", 1, json_object_get(result, "X"), all);
        print_array("y", 1, json_object_get(result, "y"), all);
    } else {
        print_arrays("values", json_object_get(result, "values"), all);
        print_arrays("duals", json_object_get(result, "duals"), all);
    }
}

/* The first terms of a row, and how many it has. */
typedef struct {
    int count, column[SHOWN_TERMS];
    double value[SHOWN_TERMS];
} row_start;

static void print_row(const optim_data *d, int i, const row_start *terms)
{
    char room[LABEL_SIZE];
    const double lower = d->row_lower[i], upper = d->row_upper[i];
    fputs("  ", stdout);
    print_text(stdout, label(d->row_names, "row", i, room), 0);
    fputs(": ", stdout);
    if (isfinite(lower) && isfinite(upper) && lower != upper)
        printf("%.10g <= ", lower);
    for (int k = 0; k < terms->count && k < SHOWN_TERMS; k++) {
        fputs(terms->value[k] < 0 ? (k > 0 ? " - " : "-") : (k > 0 ? " + " : ""), stdout);
        if (fabs(terms->value[k]) != 1)
            printf("%.10g ", fabs(terms->value[k]));
        print_text(stdout, label(d->variable_names, "x", terms->column[k], room), 0);
    }
    if (terms->count > SHOWN_TERMS)
        printf(" + ... (%d terms)", terms->count);
    printf("%s %s %.10g\n", terms->count == 0 ? "0" : "",
           lower == upper    ? "="
           : isfinite(upper) ? "<="
                             : ">=",
           isfinite(upper) ? upper : lower);
}

static void print_rows(const optim_data *d, const json_t *rows)
{
    row_start *starts = calloc((size_t)d->A.rows + 1, sizeof *starts);
    for (int j = 0; starts && j < d->variables; j++) {
        for (int k = d->A.colptr[j]; k < d->A.colptr[j + 1]; k++) {
            row_start *row = &starts[d->A.row[k]];
            if (row->count < SHOWN_TERMS) {
                row->column[row->count] = j;
                row->value[row->count] = d->A.val[k];
            }
            row->count++;
        }
    }
    for (size_t k = 0; starts && k < wire_length(rows); k++) {
        const double i = wire_entry(rows, k);
        if (i >= 0 && i < d->A.rows)
            print_row(d, (int)i, &starts[(int)i]);
    }
    free(starts);
}

static void print_bounds(const optim_data *d, const json_t *columns, const char *relation,
                         const double *bound)
{
    for (size_t k = 0; k < wire_length(columns); k++) {
        char room[LABEL_SIZE];
        const double j = wire_entry(columns, k);
        if (j >= 0 && j < d->variables) {
            fputs("  bound: ", stdout);
            print_text(stdout, label(d->variable_names, "x", (size_t)j, room), 0);
            printf(" %s %.10g\n", relation, bound[(int)j]);
        }
    }
}

void print_conflict(const optim_data *data, const json_t *conflict)
{
    if (!data) /* the Result's message has named its members */
        return;
    puts("\nThe conflict, in full:");
    print_rows(data, json_object_get(conflict, "rows"));
    print_bounds(data, json_object_get(conflict, "lower"), ">=", data->lower);
    print_bounds(data, json_object_get(conflict, "upper"), "<=", data->upper);
}

/* A problem while it is gathered, from a file or for one. Whatever returns false or -1 here has set the
 * error. */
#ifndef OPTIMD_FORMATS_DRAFT_H
#define OPTIMD_FORMATS_DRAFT_H

#include "base/names.h"
#include "formats/text.h"
#include "problem/handle.h"

/* Matrix entries, each with the line that gave it. */
typedef struct {
    triplet_list entries;
    LIST(int) lines;
} entry_list;

typedef enum { REPEATS_ADD, REPEATS_WARN, REPEATS_REFUSE } repeat_rule;

typedef struct {
    double lower, upper;
    int line; /* of its last bound, or else of its first mention */
    bool integer, lower_given, upper_given;
} draft_variable;

typedef struct {
    double lower, upper;
} draft_row;

/* Adds val * x[i] * x[j] to a row. */
typedef struct {
    int row, i, j, line;
    double val;
} quadratic_term;

enum { OBJECTIVE_ROW = -1 };

/* Each is given once for a file, at the first line that earns it. */
typedef enum {
    WARNING_REPEATED_ENTRY,
    WARNING_OBJECTIVE_CONSTANT,
    WARNING_NEGATIVE_UPPER,
    WARNING_INTEGER_BOUNDS,
    WARNING_SECOND_SET,
    WARNING_SENSE_COMMENT,
    WARNING_UNUSED_VARIABLE,
    WARNING_SLASH_IN_NAME,
    WARNING_UNHALVED_SQUARES,
    WARNING_NEARLY_CONVEX,
    WARNING_ROW_AS_CONE,
    WARNING_HELPER_VARIABLES,
    WARNING_LATER_PROBLEMS,
    WARNING_NO_COEFFICIENTS,
    WARNING_COUNT,
} draft_warning;

typedef struct {
    arena *arena;
    optim_problem *handle;      /* which takes the warnings, and in the end the problem */
    const optim_limits *limits; /* may be NULL */
    optim_error *error;
    int line; /* the one being read, which errors and entries take as theirs */
    repeat_rule repeats;
    bool warned[WARNING_COUNT];

    const char *name;
    optim_sense sense;
    double offset;
    LIST(draft_variable) variables;
    LIST(draft_row) rows;
    LIST(optim_cone) cones;
    int cone_rows;
    entry_list c, A, G, h; /* c and h have one column */
    triplet_list Q;
    LIST(quadratic_term) quadratic_terms; /* of rows */
    name_table variable_names;            /* empty, or one for each variable */
    LIST(const char *) row_names;         /* likewise */
} draft;

bool draft_fail(draft *d, optim_code code, const char *format, ...) PRINTF_LIKE(3, 4);
bool draft_warn(draft *d, draft_warning kind, const char *format, ...) PRINTF_LIKE(3, 4);

/* text_next_line(), counting. */
bool draft_next_line(draft *d, span *text, span *line);

/* A field as a number that may be infinite, as a finite one, and as a whole one from `least` to `most`. */
bool draft_bound(draft *d, span field, double *value);
bool draft_number(draft *d, span field, double *value);
bool draft_whole(draft *d, span field, const char *what, int least, int most, int *value);

/* Whether the limits leave room for so many more. */
bool draft_has_room(draft *d, int64_t variables, int64_t rows);

bool draft_add_variables(draft *d, int64_t count, double lower, double upper);

/* The index of a variable, which if new is added with bounds 0 and infinity. */
int draft_named_variable(draft *d, span name);

bool draft_add_row(draft *d, double lower, double upper);

/* Returns the cone's first row in G. */
int draft_add_cone(draft *d, optim_cone cone);

bool draft_add_entry(draft *d, entry_list *list, int row, int col, double value);

/* Adds value * x[j], or value * x[i] * x[j], to a row of A or to OBJECTIVE_ROW. */
bool draft_add_linear(draft *d, int row, int j, double value);
bool draft_add_quadratic(draft *d, int row, int i, int j, double value);

/* Builds a matrix in `a`, and deals with entries given twice by `rule`. */
bool draft_matrix(draft *d, arena *a, const entry_list *list, int rows, int cols, repeat_rule rule, csc *out);

/* Turns each quadratic row into a cone, or refuses it as not convex. */
bool draft_lower_quadratic_rows(draft *d);

/* Fills in the handle. */
bool draft_finish(draft *d);

/* The readers. `text` has been through text_tidy(). */
bool mps_read_free(draft *d, span text);
bool mps_read_fixed(draft *d, span text);
bool lp_read(draft *d, span text);
bool sdpa_read(draft *d, span text);
bool cbf_read(draft *d, span text);

/* Whether a file whose first word, comments aside, is this one is in the format. */
bool mps_begins_with(span word);
bool lp_begins_with(span word);
bool cbf_begins_with(span word);

#endif

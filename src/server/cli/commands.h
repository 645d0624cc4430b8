/* What the commands share. A function that fails has already said why on stderr. */
#ifndef OPTIMD_CLI_COMMANDS_H
#define OPTIMD_CLI_COMMANDS_H

#include <stdio.h>

#include "cli/cli.h"
#include "wire/wire.h"

enum { MOST_OPERANDS = 2 };

/* A command line, parsed. A flag that was not given is NULL or false. */
typedef struct {
    const char *operands[MOST_OPERANDS];
    json_t *options; /* of every --option */
    bool json, quiet, all;
    const char *server, *token_file, *ca_file;
    const char *format, *methods, *plot;
    const char *state, *limit, *label, *priority;
} arguments;

int command_solve(const arguments *args);
int command_check(const arguments *args);
int command_convert(const arguments *args);
int command_compare(const arguments *args);
int command_jobs(const arguments *args);

/* ---- complain.c: errors ---- */

/* Says what is wrong, and returns CLI_BAD_INPUT. */
int complain(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Both return the exit status. `file` names the input, and may be NULL. */
int report_error(const char *file, const optim_error *error);
int report_error_json(const char *file, const json_t *error);

/* ---- files.c ---- */

/* A path of "-" is standard input or output, and a path to write that ends in .gz is compressed. */
bool read_file(const char *path, optim_text *bytes);
bool write_file(const char *path, const char *text, size_t size);
bool write_line(const char *path, buffer *line); /* which it ends, and frees */
bool print_json(const char *path, const json_t *json);

wire_problem *load_problem(const char *path);

/* ---- local.c: solving in this process ---- */

typedef struct {
    const wire_problem *problem;
    const json_t *options;
    void (*on_progress)(void *user, const optim_progress *progress); /* or NULL */
    void *user;
    double seconds_reading;

    const char *status; /* these two start zeroed, and are what comes of it */
    buffer result;
} local_solve;

/* These only set `error`. An interrupt cancels the solve. take_result() parses `result`, and frees it. */
bool solve_here(local_solve *s, optim_error *error);
json_t *take_result(local_solve *s, optim_error *error);
bool was_interrupted(void);

/* ---- report.c: text for people ---- */

/* Writes a user's text, padded to `width` characters, with nothing in it that could steer a terminal. */
void print_text(FILE *out, const char *text, int width);

/* A number in a column, or a dash where there is none. */
void print_number(FILE *out, double value, int width, int digits);
void print_residual(FILE *out, double value);

/* A field as text, or ""; as a number, or NaN. */
const char *text_field(const json_t *object, const char *key);
double number_field(const json_t *object, const char *key);

/* The table of iterations on stderr; zeroed at first. */
typedef struct {
    int64_t lines;
    double last_elapsed;
} live_table;

void live_table_add(void *table, const optim_progress *progress);

/* Prints a Result as the arguments ask, and returns the exit status. `problem` may be NULL. */
int report_result(const arguments *args, const wire_problem *problem, json_t *result);
void report_warnings(const json_t *answer);
bool is_answer(const char *status);

/* ---- tables.c: the rows and columns of a Result. `data` may be NULL. ---- */

void print_solution(const optim_data *data, const json_t *result, bool all);
void print_conflict(const optim_data *data, const json_t *conflict);

/* ---- remote.c: a daemon's client ---- */

/* Takes over `params`. Shows progress if there is a `table`. Returns the result, or NULL with the exit
 * status in `status`. */
json_t *remote_call(const arguments *args, const char *method, json_t *params, live_table *table,
                    int *status);

/* The `problem` and `options` of a call, for the bytes of a file of any format. */
json_t *remote_params(const char *path, const optim_text *bytes, const arguments *args);

#endif

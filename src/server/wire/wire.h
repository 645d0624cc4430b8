/* The JSON of docs/api.md to the solver's types, and back. Every function may run on any thread.
 *
 * A reader returns NULL or false with `error` set. A writer returns a new reference, or NULL if memory
 * runs out; or else it adds to a buffer. Nothing that a reader returns points into the JSON that it read. */
#ifndef OPTIMD_WIRE_WIRE_H
#define OPTIMD_WIRE_WIRE_H

#include "wire/json.h"

/* ---- Problems ---- */

/* A problem, with the form that its Result must take. It never changes, and it counts its holders. */
typedef struct wire_problem wire_problem;

/* Earlier jobs, for {"job": id, "changes": ...} and for "warm_start": {"job": id}. Each function returns
 * a new reference, or NULL with `error` set, which the reader passes on untouched. */
typedef struct {
    wire_problem *(*problem)(void *user, const char *job, optim_error *error);
    json_t *(*result)(void *user, const char *job, optim_error *error); /* the Result, not verbatim */
    void *user;
} wire_jobs;

/* Reads a problem object of any form. `limits` and `jobs` may be NULL. */
wire_problem *wire_read_problem(const json_t *json, const wire_limits *limits, const wire_jobs *jobs,
                                optim_error *error);

/* Whether decoded text is meant as JSON, and not as a problem file. */
bool wire_is_json(const optim_text *text);

/* Reads bytes that hold a problem object or a problem file, which it tells apart by content. */
wire_problem *wire_read_bytes(const void *bytes, size_t size, const wire_limits *limits,
                              const wire_jobs *jobs, optim_error *error);

wire_problem *wire_problem_hold(wire_problem *problem);
void wire_problem_release(wire_problem *problem); /* takes NULL */

const optim_problem *wire_problem_core(const wire_problem *problem);
size_t wire_problem_bytes(const wire_problem *problem);

/* The problem in the matrix form, which names no other job, as a verbatim value; NULL for a model. A file's
 * integer marks are lost. */
json_t *wire_problem_json(const wire_problem *problem);

/* ---- Options ---- */

typedef struct wire_storage wire_storage;

typedef struct {
    optim_options solve; /* the caller adds callbacks and memory_limit, and may lower `threads` */
    bool base64;         /* "encoding": "base64" */
    wire_storage *storage;
} wire_options;

/* Adds NAME=VALUE, from a query string or a command line, to an options object. The value is read as JSON
 * if it is JSON, and otherwise as text. A dotted name reaches inside: method_options.direction=hkm. */
bool wire_add_option(json_t *options, const char *name, const char *value, optim_error *error);

/* Reads options, where `json` may be NULL, and checks them against the problem. A problem made by changing
 * a job starts from that job's Result, if it has one, unless `warm_start` says otherwise. */
bool wire_read_options(const json_t *json, const wire_problem *problem, const wire_jobs *jobs,
                       wire_options *options, optim_error *error);
void wire_options_free(wire_options *options); /* takes a zeroed one too */

/* ---- Answers ---- */

/* What a Result tells of the request. Times are in seconds. */
typedef struct {
    const char *job; /* or NULL */
    double queue, read;
    double received; /* by the steady clock */
} wire_receipt;

/* Adds the Result. */
void wire_write_result(buffer *out, const wire_problem *problem, const wire_options *options,
                       const optim_result *result, const wire_receipt *receipt);

/* Adds a job.progress notification. */
void wire_write_progress(buffer *out, const char *job, int64_t seq, const optim_progress *progress);

/* The result of problem.check. Of `options`, which may be NULL, only the limits and `cancelled` matter. */
json_t *wire_check(const wire_problem *problem, const optim_options *options, optim_error *error);

/* The result of solution.verify. */
json_t *wire_verify(const wire_problem *problem, const json_t *solution, optim_error *error);

/* The `methods` of server.info. */
json_t *wire_methods_json(void);

/* ---- Errors ---- */

/* JSON-RPC's code for an error: -32602, -32003, -32005 or -32603. */
int wire_error_code(const optim_error *error);

/* {"code", "message", "data": {"path", "line", "column"}}, with as much of `data` as is known. */
json_t *wire_error_json(int code, const optim_error *error);

/* Sets the error, whose `path` may be "". Returns false, so that a failing function can end with it. */
bool wire_fail(optim_error *error, optim_code code, const char *path, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

bool wire_fail_memory(optim_error *error);

/* Refuses anything but an object whose keys are all in `known`, which ends with NULL, and suggests the
 * nearest known key. `path` names the object. */
bool wire_check_keys(const json_t *object, const char *const *known, const char *path, optim_error *error);

#endif

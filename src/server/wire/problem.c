/* Tells the forms of a problem apart, reads the file form, and counts a problem's holders. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "wire/forms.h"
#include "wire/packed.h"

static const place PROBLEM = {.key = "problem"};

/* Where the encoding was a guess, the library must see the bytes themselves, so that it can warn. */
static optim_problem *read_decoded(const reader *r, const void *bytes, size_t size, const optim_text *text,
                                   optim_format format)
{
    return optim_problem_read(text->guessed ? bytes : text->text, text->guessed ? size : text->size, format,
                              &r->limits.problem, r->error);
}

static bool read_file_bytes(reader *r, const void *bytes, size_t size, optim_format format, wire_problem *p)
{
    optim_text text;
    if (!optim_decode_text(bytes, size, r->limits.bytes, &text, r->error))
        return false;
    p->core = read_decoded(r, bytes, size, &text, format);
    free(text.text);
    return p->core != NULL;
}

static bool read_file_form(reader *r, const json_t *json, const place *at, wire_problem *p)
{
    static const char *const KEYS[] = {"text", "base64", "format", NULL};
    static const char *const NAMES[] = {"auto", "mps", "qps", "lp", "sdpa", "cbf", NULL};
    static const optim_format FORMATS[] = {OPTIM_FORMAT_AUTO, OPTIM_FORMAT_MPS,  OPTIM_FORMAT_MPS,
                                           OPTIM_FORMAT_LP,   OPTIM_FORMAT_SDPA, OPTIM_FORMAT_CBF};
    const char *text = NULL;
    int format = 0;
    if (!check_keys(r, json, at, KEYS) || !read_choice(r, FIELD(json, at, "format"), NAMES, &format) ||
        !read_text(r, FIELD(json, at, "text"), &text))
        return false;
    if (!text == !is_given(json_object_get(json, "base64")))
        return REJECT(r, at, "a file needs either text or base64");

    const void *bytes = text;
    size_t size = text ? strlen(text) : 0;
    if (!text && !read_base64(r, FIELD(json, at, "base64"), &bytes, &size))
        return false;
    if (read_file_bytes(r, bytes, size, FORMATS[format], p))
        return true;
    if (!r->error->path[0])
        snprintf(r->error->path, sizeof r->error->path, "problem.file");
    return false;
}

static bool read_changed_job(reader *r, const json_t *json, const char *name, const wire_jobs *jobs,
                             wire_problem *p)
{
    const char *job = "";
    if (!require(r, FIELD(json, &PROBLEM, "job")) || !read_text(r, FIELD(json, &PROBLEM, "job"), &job))
        return false;
    if (!jobs)
        return REJECT(r, AT_KEY(&PROBLEM, "job"), "only a daemon knows earlier jobs");
    wire_problem *base = jobs->problem(jobs->user, job, r->error);
    const bool read = base && read_changes(r, FIELD(json, &PROBLEM, "changes"), name, base, p) &&
                      (p->changed_job = reader_copy_text(&p->kept, job));
    wire_problem_release(base);
    return read;
}

static bool read_form(reader *r, const json_t *json, const wire_jobs *jobs, wire_problem *p)
{
    const place *at = &PROBLEM;
    const char *name = NULL;
    if (json_object_get(json, "jsonrpc") || json_object_get(json, "problem"))
        return REJECT(r, at, "expected the problem object itself, not a call or its params");
    if (json_object_get(json, "options"))
        return REJECT(r, AT_KEY(at, "options"),
                      "options go beside the problem, or in the query: /solve?time_limit=10");
    if (json_object_get(json, "variables") && !json_object_get(json, "model"))
        return REJECT(r, AT_KEY(at, "variables"), "a model goes inside {\"model\": {...}}");
    if (!read_text(r, FIELD(json, at, "name"), &name))
        return false;

    if (json_object_get(json, "file"))
        return check_keys(r, json, at, (const char *[]){"name", "file", NULL}) &&
               read_file_form(r, FIELD(json, at, "file"), p);
    if (json_object_get(json, "sdp"))
        return check_keys(r, json, at, (const char *[]){"name", "sdp", NULL}) &&
               read_sdp_form(r, FIELD(json, at, "sdp"), name, p);
    if (json_object_get(json, "model"))
        return check_keys(r, json, at, (const char *[]){"name", "model", NULL}) &&
               read_model_form(r, FIELD(json, at, "model"), name, p);
    if (json_object_get(json, "job") || json_object_get(json, "changes"))
        return check_keys(r, json, at, (const char *[]){"name", "job", "changes", NULL}) &&
               read_changed_job(r, json, name, jobs, p);
    return check_keys(r, json, at, MATRIX_FORM_KEYS) && read_matrix_form(r, json, at, p);
}

static wire_problem *problem_new(const wire_limits *limits, optim_error *error)
{
    wire_problem *p = calloc(1, sizeof *p);
    if (!p) {
        wire_fail_memory(error);
        return NULL;
    }
    atomic_init(&p->holders, 1);
    p->kept = (reader){.limits = limits ? *limits : (wire_limits){0}, .error = error};
    return p;
}

wire_problem *wire_read_problem(const json_t *json, const wire_limits *limits, const wire_jobs *jobs,
                                optim_error *error)
{
    wire_problem *p = problem_new(limits, error);
    if (!p)
        return NULL;
    reader r = reader_scratch(&p->kept);
    const bool read = require(&r, json, &PROBLEM) && read_form(&r, json, jobs, p);
    storage_free(r.storage);
    if (read)
        return p;
    wire_problem_release(p);
    return NULL;
}

bool wire_is_json(const optim_text *text)
{
    const char *start = text->text + strspn(text->text, " \t\r\n");
    const bool wrapped =
        strncmp(start, "//", 2) == 0 || strncmp(start, "```", 3) == 0; /* pasted from a page */
    return *start == '{' || *start == '[' || (wrapped && strchr(start, '{'));
}

wire_problem *wire_read_bytes(const void *bytes, size_t size, const wire_limits *limits,
                              const wire_jobs *jobs, optim_error *error)
{
    optim_text text;
    if (!optim_decode_text(bytes, size, limits ? limits->bytes : 0, &text, error))
        return NULL;
    if (wire_is_json(&text)) {
        json_t *json = parse_decoded(&text, limits, error);
        free(text.text);
        wire_problem *p = json ? wire_read_problem(json, limits, jobs, error) : NULL;
        json_decref(json);
        if (p)
            p->guessed_encoding = text.guessed;
        return p;
    }
    wire_problem *p = problem_new(limits, error);
    if (p)
        p->core = read_decoded(&p->kept, bytes, size, &text, OPTIM_FORMAT_AUTO);
    if (p && !p->core && error->code == OPTIM_INVALID && !strpbrk(text.text, "\r\n")) {
        const size_t used = strlen(error->message);
        snprintf(error->message + used, sizeof error->message - used,
                 "; the text has no line breaks, so if curl sent it, use --data-binary and not -d");
    }
    free(text.text);
    if (p && p->core)
        return p;
    wire_problem_release(p);
    return NULL;
}

wire_problem *wire_problem_hold(wire_problem *problem)
{
    atomic_fetch_add(&problem->holders, 1);
    return problem;
}

void wire_problem_release(wire_problem *problem)
{
    if (!problem || atomic_fetch_sub(&problem->holders, 1) > 1)
        return;
    if (problem->core)
        optim_problem_free(problem->core);
    storage_free(problem->kept.storage);
    free(problem);
}

const optim_problem *wire_problem_core(const wire_problem *problem)
{
    return problem->core;
}

size_t wire_problem_bytes(const wire_problem *problem)
{
    return sizeof *problem + problem->kept.used + optim_problem_bytes(problem->core);
}

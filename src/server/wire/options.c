#include <limits.h>
#include <math.h>
#include <string.h>

#include <optimd/decimal.h>

#include "wire/forms.h"

static const place OPTIONS = {.key = "options"};
static const char *const KEYS[] = {
    "method",   "tolerance",      "time_limit", "max_iterations",        "threads",
    "presolve", "vertex",         "ranging",    "explain_infeasibility", "warm_start",
    "local",    "relax_integers", "encoding",   "method_options",        NULL};
enum { PLAIN, BASE64 };
static const char *const ENCODINGS[] = {"json", "base64", NULL};

static json_t *parse_value(const char *key, const char *text, optim_error *error)
{
    if (!text || !text[0])
        return json_true();
    if (strcmp(key, "job") == 0) /* an id may look like a number */
        return wire_string(text);
    if (strcasecmp(text, "true") == 0 || strcasecmp(text, "false") == 0)
        return json_boolean(strcasecmp(text, "true") == 0);
    double number;
    const char *end = optim_read_double(text, &number);
    if (end && !*end && isfinite(number))
        return json_real(number);
    json_t *value = wire_parse(text, strlen(text), NULL, error);
    return value ? value : wire_string(text);
}

bool wire_add_option(json_t *options, const char *name, const char *value, optim_error *error)
{
    reader r = {.error = error};
    const char *dot = strchr(name, '.'), *key = dot ? dot + 1 : name;
    json_t *checked = json_string(name), *object = options;
    json_decref(checked);
    if (!checked)
        return REJECT(&r, &OPTIONS, "the name of an option must be UTF-8");
    if (dot) {
        if (!json_object_getn(options, name, dot - name) &&
            json_object_setn_new(options, name, dot - name, json_object()) != 0)
            return wire_fail_memory(error);
        object = json_object_getn(options, name, dot - name);
    }
    if (!json_is_object(object) || json_object_get(object, key))
        return REJECT(&r, AT_KEY(&OPTIONS, name), "this option is given twice");
    return json_object_set_new(object, key, parse_value(key, value, error)) == 0 || wire_fail_memory(error);
}

static bool read_setting(reader *r, const json_t *json, const place *at, optim_setting *setting)
{
    char digits[OPTIM_DOUBLE_CHARS];
    if (json_is_number(json))
        optim_write_double(json_number_value(json), digits);
    else if (!json_is_string(json) && !json_is_boolean(json))
        return REJECT(r, at, "expected text or a number, found %s", kind_of(json));
    const char *text = json_is_number(json)   ? digits
                       : json_is_string(json) ? json_string_value(json)
                                              : kind_of(json);
    return (setting->name = reader_copy_text(r, at->key)) && (setting->value = reader_copy_text(r, text));
}

static bool read_method(reader *r, const json_t *json, optim_options *o)
{
    const json_t *settings = json_object_get(json, "method_options");
    const place *at = AT_KEY(&OPTIONS, "method_options");
    if (!read_text(r, FIELD(json, &OPTIONS, "method"), &o->method) ||
        !(o->method = reader_copy_text(r, o->method)))
        return false;
    if (!is_given(settings))
        return true;
    if (!json_is_object(settings))
        return REJECT(r, at, "expected an object, found %s", kind_of(settings));
    optim_setting *list = READER_NEW(r, optim_setting, json_object_size(settings));
    if (!list)
        return false;
    o->method_options = list;
    const char *name;
    json_t *value;
    json_object_foreach((json_t *)settings, name, value)
    {
        if (!read_setting(r, value, AT_KEY(at, name), &list[o->method_option_count++]))
            return false;
    }
    return true;
}

static bool read_plain(reader *r, const json_t *json, wire_options *options)
{
    const place *at = &OPTIONS;
    optim_options *o = &options->solve;
    int64_t threads = o->threads;
    int encoding = PLAIN;
    const bool read = read_number(r, FIELD(json, at, "tolerance"), &o->tolerance) &&
                      read_number(r, FIELD(json, at, "time_limit"), &o->time_limit) &&
                      read_count(r, FIELD(json, at, "max_iterations"), &o->max_iterations) &&
                      read_count(r, FIELD(json, at, "threads"), &threads) &&
                      read_flag(r, FIELD(json, at, "presolve"), &o->presolve) &&
                      read_flag(r, FIELD(json, at, "vertex"), &o->vertex) &&
                      read_flag(r, FIELD(json, at, "ranging"), &o->ranging) &&
                      read_flag(r, FIELD(json, at, "explain_infeasibility"), &o->explain_infeasibility) &&
                      read_flag(r, FIELD(json, at, "local"), &o->local) &&
                      read_flag(r, FIELD(json, at, "relax_integers"), &o->relax_integers) &&
                      read_choice(r, FIELD(json, at, "encoding"), ENCODINGS, &encoding);
    o->threads = threads < INT_MAX ? (int)threads : INT_MAX;
    options->base64 = encoding == BASE64;
    return read;
}

static bool start_from(reader *r, const json_t *json, const place *at, const wire_problem *p, bool fewer_rows,
                       optim_options *o)
{
    optim_point *point = READER_NEW(r, optim_point, 1);
    if (!point || !read_point(r, json, at, p, fewer_rows, point))
        return false;
    if (point->x || point->y || point->z || point->w || point->variable_places || point->values)
        o->warm_start = point;
    return true;
}

static bool start_from_job(reader *r, const char *job, const place *at, const wire_problem *p,
                           const wire_jobs *jobs, optim_options *o)
{
    if (!jobs)
        return REJECT(r, at, "only a daemon knows earlier jobs");
    json_t *result = jobs->result(jobs->user, job, r->error);
    const bool read = result && start_from(r, result, at, p, true, o);
    json_decref(result);
    return read;
}

static bool read_warm_start(reader *r, const json_t *json, const place *at, const wire_problem *p,
                            const wire_jobs *jobs, optim_options *o)
{
    const char *job = "";
    if (!is_given(json) || json_is_false(json))
        return true;
    if (!json_object_get(json, "job") || json_object_get(json, "status"))
        return start_from(r, json, at, p, false, o);
    return check_keys(r, json, at, (const char *[]){"job", NULL}) &&
           read_text(r, FIELD(json, at, "job"), &job) &&
           start_from_job(r, job, AT_KEY(at, "job"), p, jobs, o);
}

/* The user did not ask for this start, so one that is missing or that does not suit is no error. */
static void start_from_changed_job(reader *r, const wire_problem *p, const wire_jobs *jobs, optim_options *o)
{
    if (!start_from_job(r, p->changed_job, &OPTIONS, p, jobs, o) ||
        !optim_check_options(p->core, o, r->error))
        o->warm_start = NULL;
}

bool wire_read_options(const json_t *json, const wire_problem *problem, const wire_jobs *jobs,
                       wire_options *options, optim_error *error)
{
    reader r = {.error = error};
    *options = (wire_options){.solve = optim_default_options()};
    const bool read =
        (!is_given(json) || check_keys(&r, json, &OPTIONS, KEYS)) && read_plain(&r, json, options) &&
        read_method(&r, json, &options->solve) &&
        read_warm_start(&r, FIELD(json, &OPTIONS, "warm_start"), problem, jobs, &options->solve) &&
        optim_check_options(problem->core, &options->solve, error);
    if (read && problem->changed_job && !is_given(json_object_get(json, "warm_start")))
        start_from_changed_job(&r, problem, jobs, &options->solve);
    options->storage = r.storage;
    if (!read)
        wire_options_free(options);
    return read;
}

void wire_options_free(wire_options *options)
{
    storage_free(options->storage);
    *options = (wire_options){0};
}

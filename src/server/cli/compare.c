/* optimd compare: several methods on one problem, as a table and a plot. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"
#include "cli/plot.h"

static const double DEFAULT_SECONDS = 10;
static const double LEAST_ERROR = 1e-16, LEAST_SECONDS = 1e-6; /* a logarithmic axis has no zero */
static const double POINT_SPACING = 1.005;                     /* nearer iterations would fall on one pixel */

typedef struct {
    char *name; /* NAME or NAME:KEY=VALUE:... */
    json_t *options, *result;
    buffer trace; /* of plot_point */
} entrant;

typedef struct {
    entrant *items;
    size_t count;
    int name_width;
} field;

static void entrant_free(entrant *e)
{
    free(e->name);
    free(e->trace.bytes);
    json_decref(e->options);
    json_decref(e->result);
}

static void add_point(entrant *e, double iteration, double seconds, double error)
{
    const plot_point point = {{iteration, fmax(seconds, LEAST_SECONDS), fmax(error, LEAST_ERROR)}};
    if (iteration >= 1 && isfinite(error))
        buffer_add(&e->trace, &point, sizeof point);
}

static void record(void *user, const optim_progress *progress)
{
    entrant *e = user;
    const plot_point *points = (const void *)e->trace.bytes;
    const size_t count = e->trace.size / sizeof *points;
    if (count == 0 || (double)progress->iteration >= POINT_SPACING * points[count - 1].on[BY_ITERATIONS])
        add_point(e, (double)progress->iteration, progress->elapsed,
                  fmax(fmax(progress->primal, progress->dual), fabs(progress->gap)));
}

static bool add_settings(json_t *options, char *spec, optim_error *error)
{
    bool added = json_object_set_new(options, "method", wire_string(strsep(&spec, ":"))) == 0 ||
                 wire_fail_memory(error);
    for (char *setting; added && (setting = strsep(&spec, ":"));) {
        char name[sizeof error->path];
        snprintf(name, sizeof name, "method_options.%s", strsep(&setting, "="));
        added = wire_add_option(options, name, setting, error);
    }
    return added;
}

/* Adds a method to the field, if it takes the problem. */
static bool enter(field *f, const char *spec, const wire_problem *problem, const json_t *shared,
                  optim_error *error)
{
    entrant e = {.name = strdup(spec), .options = json_deep_copy(shared)};
    char *parts = strdup(spec);
    entrant *items = realloc(f->items, (f->count + 1) * sizeof *items);
    f->items = items ? items : f->items;
    if (!json_object_get(e.options, "time_limit"))
        add_field(&e.options, "time_limit", json_real(DEFAULT_SECONDS));

    wire_options checked = {0};
    const bool allocated = e.name && e.options && parts && items;
    const bool entered = allocated && add_settings(e.options, parts, error) &&
                         wire_read_options(e.options, problem, NULL, &checked, error);
    wire_options_free(&checked);
    free(parts);
    if (!entered) {
        entrant_free(&e);
        return allocated ? false : wire_fail_memory(error);
    }
    f->items[f->count++] = e;
    if ((int)strlen(spec) > f->name_width)
        f->name_width = (int)strlen(spec);
    return true;
}

static bool enter_named(field *f, const arguments *args, const wire_problem *problem, optim_error *error)
{
    char *list = strdup(args->methods), *rest;
    bool entered = list || wire_fail_memory(error);
    for (char *spec = list ? strtok_r(list, ", ", &rest) : NULL; entered && spec;
         spec = strtok_r(NULL, ", ", &rest))
        entered = enter(f, spec, problem, args->options, error);
    free(list);
    return entered && (f->count > 0 || wire_fail(error, OPTIM_INVALID, "", "--methods names no method"));
}

/* If "auto" refuses the problem or the options, so does every other method. */
static bool enter_all(field *f, const arguments *args, const wire_problem *problem, optim_error *error)
{
    if (!enter(f, optim_method_at(0)->name, problem, args->options, error))
        return false;
    for (int i = 1; optim_method_at(i); i++)
        enter(f, optim_method_at(i)->name, problem, args->options, error);
    return true;
}

static void print_row(const field *f, const entrant *e)
{
    const json_t *kkt = json_object_get(e->result, "kkt");
    if (e == f->items)
        printf("%-*s  %-18s %16s %10s %9s %8s %8s %8s\n", f->name_width, "method", "status", "objective",
               "iterations", "seconds", "primal", "dual", "gap");
    print_text(stdout, e->name, f->name_width + 2);
    print_text(stdout, text_field(e->result, "status"), 18);
    print_number(stdout, number_field(e->result, "objective"), 16, 10);
    print_number(stdout, number_field(e->result, "iterations"), 10, 10);
    printf(" %9.4f", number_field(json_object_get(e->result, "time"), "solve"));
    print_residual(stdout, number_field(kkt, "primal"));
    print_residual(stdout, number_field(kkt, "dual"));
    print_residual(stdout, number_field(kkt, "gap"));
    putchar('\n');
    fflush(stdout);
}

/* A method that refuses the problem once it has seen it leaves the field. */
static void race(field *f, const arguments *args, const wire_problem *problem, optim_error *error)
{
    const size_t entered = f->count;
    f->count = 0;
    for (size_t i = 0; i < entered; i++) {
        entrant e = f->items[i];
        const bool runs = i == 0 || !was_interrupted();
        local_solve solve = {problem, e.options, record, &e};
        e.result = runs && solve_here(&solve, error) ? take_result(&solve, error) : NULL;
        if (!e.result) {
            if (runs && (args->methods || error->code != OPTIM_UNSUPPORTED))
                report_error(e.name, error);
            entrant_free(&e);
            continue;
        }
        const json_t *kkt = json_object_get(e.result, "kkt");
        add_point(
            &e, number_field(e.result, "iterations"),
            number_field(json_object_get(e.result, "time"), "solve"),
            fmax(fmax(number_field(kkt, "primal"), number_field(kkt, "dual")), number_field(kkt, "gap")));
        f->items[f->count++] = e;
        if (!args->json)
            print_row(f, &f->items[f->count - 1]);
    }
}

static bool print_field_json(const field *f)
{
    static const char *const KEYS[] = {"status", "objective", "iterations", "time", "kkt", "message", NULL};
    json_t *rows = json_array();
    for (const entrant *e = f->items; e < f->items + f->count; e++) {
        json_t *row = json_pack("{s:o}", "method", wire_string(e->name));
        for (const char *const *key = KEYS; *key; key++)
            add_field(&row, *key, json_incref(json_object_get(e->result, *key)));
        add_item(&rows, row);
    }
    const bool printed = print_json("-", rows);
    json_decref(rows);
    return printed;
}

static bool plot_field(const field *f, const arguments *args)
{
    plot_line *lines = calloc(f->count + 1, sizeof *lines);
    for (size_t i = 0; lines && i < f->count; i++) {
        const entrant *e = &f->items[i];
        lines[i] = (plot_line){e->name, text_field(e->result, "status"), (const void *)e->trace.bytes,
                               e->trace.size / sizeof(plot_point)};
    }
    const bool written = lines && plot_write(args->plot, basename(args->operands[0]), lines, f->count);
    free(lines);
    return written;
}

static int conclude(const field *f, const arguments *args)
{
    if (f->count == 0)
        return CLI_BAD_INPUT;
    bool answered = false;
    for (size_t i = 0; i < f->count; i++)
        answered |= is_answer(text_field(f->items[i].result, "status"));
    const bool written = (!args->json || print_field_json(f)) && (!args->plot || plot_field(f, args));
    return answered && written ? CLI_DONE : CLI_NO_ANSWER;
}

int command_compare(const arguments *args)
{
    wire_problem *problem = load_problem(args->operands[0]);
    if (!problem)
        return CLI_BAD_INPUT;
    field f = {.name_width = (int)strlen("method")};
    optim_error error;
    const bool entered = (args->methods ? enter_named : enter_all)(&f, args, problem, &error);
    if (entered)
        race(&f, args, problem, &error);
    const int status = entered ? conclude(&f, args) : report_error(args->operands[0], &error);

    for (size_t i = 0; i < f.count; i++)
        entrant_free(&f.items[i]);
    free(f.items);
    wire_problem_release(problem);
    return status;
}

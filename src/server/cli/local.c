#include <errno.h>
#include <signal.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "cli/commands.h"
#include "common/fault.h"
#include "runtime/clock.h"
#include "runtime/machine.h"

enum { READ_SIZE = 1 << 16 };

static atomic_bool interrupted;

int complain(const char *format, ...)
{
    char line[2048];
    va_list args;
    va_start(args, format);
    vsnprintf(line, sizeof line, format, args);
    va_end(args);
    fputs("optimd: ", stderr);
    print_text(stderr, line, 0);
    fputc('\n', stderr);
    return CLI_BAD_INPUT;
}

int report_error_json(const char *file, const json_t *error)
{
    const json_t *data = json_object_get(error, "data");
    const char *path = text_field(data, "path");
    const double line = number_field(data, "line"), column = number_field(data, "column");
    char position[64] = "";
    if (line > 0 && column > 0)
        snprintf(position, sizeof position, "line %.0f, column %.0f: ", line, column);
    else if (line > 0 || column > 0)
        snprintf(position, sizeof position, "%s %.0f: ", line > 0 ? "line" : "column",
                 line > 0 ? line : column);
    if (strncmp(path, "options", strlen("options")) == 0)
        file = NULL;
    complain("%s%s%s%s%s%s", file ? file : "", file ? ": " : "", path, path[0] ? ": " : "", position,
             error ? text_field(error, "message") : "out of memory");

    const double code = number_field(error, "code");
    return !error || code == FAULT_BUSY || code == FAULT_INTERNAL ? CLI_NO_ANSWER : CLI_BAD_INPUT;
}

int report_error(const char *file, const optim_error *error)
{
    json_t *json = wire_error_json(wire_error_code(error), error);
    const int status = report_error_json(file, json);
    json_decref(json);
    return status;
}

static bool is_standard_stream(const char *path)
{
    return strcmp(path, "-") == 0;
}

bool read_file(const char *path, optim_text *bytes)
{
    FILE *in = is_standard_stream(path) ? stdin : fopen(path, "rb");
    buffer b = {0};
    char chunk[READ_SIZE];
    while (in && !feof(in) && !ferror(in) && !b.failed)
        buffer_add(&b, chunk, fread(chunk, 1, sizeof chunk, in));
    const bool read = in && !ferror(in) && !b.failed;
    if (read && b.size == 0) {
        complain("%s is empty", path);
    } else if (read) {
        *bytes = (optim_text){b.bytes, b.size};
    } else {
        complain("cannot read %s: %s", path, strerror(errno));
        free(b.bytes);
    }
    if (in && in != stdin)
        fclose(in);
    return read && b.size > 0;
}

bool write_file(const char *path, const char *text, size_t size)
{
    if (is_standard_stream(path))
        return fwrite(text, 1, size, stdout) == size;
    const char *extension = strrchr(path, '.');
    gzFile out = gzopen(path, extension && strcasecmp(extension, ".gz") == 0 ? "wb" : "wbT");
    bool written = out && gzfwrite(text, 1, size, out) == size;
    written &= out && gzclose(out) == Z_OK;
    if (!written)
        complain("cannot write %s: %s", path, strerror(errno));
    return written;
}

bool write_line(const char *path, buffer *line)
{
    buffer_add_text(line, "\n");
    if (line->failed)
        complain("out of memory");
    const bool written = !line->failed && write_file(path, line->bytes, line->size);
    buffer_free(line);
    return written;
}

bool print_json(const char *path, const json_t *json)
{
    buffer text = {0};
    wire_write(&text, json);
    return write_line(path, &text);
}

wire_problem *load_problem(const char *path)
{
    optim_text bytes;
    if (!read_file(path, &bytes))
        return NULL;
    optim_error error;
    const wire_limits limits = {.bytes = machine_memory() / 2, .problem.memory = machine_memory()};
    wire_problem *problem = wire_read_bytes(bytes.text, bytes.size, &limits, NULL, &error);
    free(bytes.text);
    if (!problem)
        report_error(path, &error);
    return problem;
}

static void on_interrupt(int signal_number)
{
    (void)signal_number;
    interrupted = true;
}

bool was_interrupted(void)
{
    return interrupted;
}

static bool is_cancelled(void *user)
{
    (void)user;
    return interrupted;
}

bool solve_here(local_solve *s, optim_error *error)
{
    wire_options read;
    if (!wire_read_options(s->options, s->problem, NULL, &read, error))
        return false;
    read.solve.memory_limit = machine_memory();
    read.solve.on_progress = s->on_progress;
    read.solve.cancelled = is_cancelled;
    read.solve.user = s->user;

    /* A second interrupt ends the program at once. */
    sigaction(SIGINT, &(struct sigaction){.sa_handler = on_interrupt, .sa_flags = SA_RESETHAND | SA_RESTART},
              NULL);
    const wire_receipt receipt = {.read = s->seconds_reading,
                                  .received = clock_steady() - s->seconds_reading};
    optim_pool *pool = optim_pool_new(machine_processors());
    optim_result *result = optim_pool_solve(pool, wire_problem_core(s->problem), &read.solve, error);
    optim_pool_free(pool);
    if (result) {
        s->status = optim_status_name(result->status);
        wire_write_result(&s->result, s->problem, &read, result, &receipt);
        optim_result_free(result);
    }
    wire_options_free(&read);
    if (!s->result.failed)
        return s->status != NULL;
    buffer_free(&s->result);
    return wire_fail_memory(error);
}

json_t *take_result(local_solve *s, optim_error *error)
{
    json_t *result = wire_parse(s->result.bytes, s->result.size, NULL, error);
    buffer_free(&s->result);
    return result;
}

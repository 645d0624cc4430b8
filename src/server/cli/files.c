#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "cli/commands.h"
#include "runtime/machine.h"

enum { READ_SIZE = 1 << 16 };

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

#include <stdarg.h>
#include <string.h>

#include "cli/commands.h"
#include "common/fault.h"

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

#include <stdarg.h>
#include <stdio.h>

#include "wire/reader.h"

enum { INVALID_PARAMS = -32602, INTERNAL_ERROR = -32603, OVER_A_LIMIT = -32003, UNSUPPORTED = -32005 };

int wire_error_code(const optim_error *error)
{
    switch (error->code) {
    case OPTIM_INVALID:
        return INVALID_PARAMS;
    case OPTIM_OVER_LIMIT:
        return OVER_A_LIMIT;
    case OPTIM_UNSUPPORTED:
        return UNSUPPORTED;
    default:
        return INTERNAL_ERROR;
    }
}

json_t *wire_error_json(int code, const optim_error *error)
{
    json_t *json = json_pack("{s:i,s:o}", "code", code, "message", wire_string(error->message));
    if (!error->path[0] && error->line == 0 && error->column == 0)
        return json;
    json_t *data = json_object();
    if (error->path[0])
        add_field(&data, "path", wire_string(error->path));
    if (error->line > 0)
        add_field(&data, "line", json_integer(error->line));
    if (error->column > 0)
        add_field(&data, "column", json_integer(error->column));
    add_field(&json, "data", data);
    return json;
}

bool wire_fail(optim_error *error, optim_code code, const char *path, const char *format, ...)
{
    optim_error made = {.code = code};
    va_list args;
    va_start(args, format);
    vsnprintf(made.message, sizeof made.message, format, args);
    va_end(args);
    snprintf(made.path, sizeof made.path, "%s", path);
    wire_mend_text(made.message);
    wire_mend_text(made.path);
    *error = made;
    return false;
}

bool wire_fail_memory(optim_error *error)
{
    return wire_fail(error, OPTIM_OUT_OF_MEMORY, "", "out of memory");
}

bool wire_check_keys(const json_t *object, const char *const *known, const char *path, optim_error *error)
{
    return check_keys(&(reader){.error = error}, object, AT_KEY(NULL, path), known);
}

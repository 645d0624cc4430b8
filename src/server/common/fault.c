#include "common/fault.h"

#include <stdarg.h>
#include <stdio.h>

bool fault_set(fault *f, int code, const char *format, ...)
{
    *f = (fault){.code = code, .error.code = OPTIM_INVALID};
    va_list args;
    va_start(args, format);
    vsnprintf(f->error.message, sizeof f->error.message, format, args);
    va_end(args);
    return false;
}

bool fault_blame(fault *f, const char *format, ...)
{
    char place[sizeof f->error.message];
    va_list args;
    va_start(args, format);
    vsnprintf(place, sizeof place, format, args);
    va_end(args);
    const optim_error cause = f->error;
    return fault_set(f, fault_code(f), "%s: %s", place, cause.message);
}

bool fault_no_memory(fault *f)
{
    return fault_set(f, FAULT_INTERNAL, "the daemon is out of memory");
}

int fault_code(const fault *f)
{
    return f->code ? f->code : wire_error_code(&f->error);
}

json_t *fault_json(const fault *f)
{
    json_t *json = wire_error_json(fault_code(f), &f->error);
    if (f->code == FAULT_BUSY)
        json_object_set_new(json, "data", json_pack("{s:i}", "retry_after", FAULT_RETRY_SECONDS));
    return json;
}

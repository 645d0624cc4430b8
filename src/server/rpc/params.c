#include "rpc/params.h"

#include <math.h>
#include <string.h>

static json_t *name_in_order(const json_t *list, const char *const *names, fault *f)
{
    json_t *object = json_object();
    bool good = object || fault_no_memory(f);
    for (size_t k = 0; good && k < json_array_size(list); k++)
        good = names[k]
                   ? json_object_set(object, names[k], json_array_get(list, k)) == 0 || fault_no_memory(f)
                   : fault_set(f, FAULT_PARAMS, "this method takes at most %zu params", k);
    if (good)
        return object;
    json_decref(object);
    return NULL;
}

json_t *params_by_name(json_t *params, const char *const *names, int required, fault *f)
{
    json_t *object = json_is_object(params) ? json_incref(params) : name_in_order(params, names, f);
    bool good = object && wire_check_keys(object, names, "", &f->error);
    for (int k = 0; good && k < required; k++)
        good = params_get(object, names[k]) ||
               wire_fail(&f->error, OPTIM_INVALID, names[k], "params must have \"%s\"", names[k]);
    if (good)
        return object;
    json_decref(object);
    return NULL;
}

json_t *params_get(const json_t *params, const char *name)
{
    json_t *value = json_object_get(params, name);
    return json_is_null(value) ? NULL : value;
}

bool params_text(const json_t *params, const char *name, size_t most_bytes, const char **value, fault *f)
{
    const json_t *json = params_get(params, name);
    if (!json)
        return true;
    if (!json_is_string(json) || strlen(json_string_value(json)) != json_string_length(json))
        return wire_fail(&f->error, OPTIM_INVALID, name, "%s must be a string with no NUL", name);
    if (json_string_length(json) > most_bytes)
        return wire_fail(&f->error, OPTIM_INVALID, name, "%s must be at most %zu bytes long", name,
                         most_bytes);
    *value = json_string_value(json);
    return true;
}

static bool read_number(const json_t *params, const char *name, double least, double most, bool whole,
                        double *value, fault *f)
{
    const json_t *json = params_get(params, name);
    if (!json)
        return true;
    *value = json_number_value(json);
    if (json_is_number(json) && *value >= least && *value <= most && (!whole || *value == floor(*value)))
        return true;
    return wire_fail(&f->error, OPTIM_INVALID, name, "%s must be a %snumber from %.15g to %.15g", name,
                     whole ? "whole " : "", least, most);
}

bool params_number(const json_t *params, const char *name, double least, double most, double *value, fault *f)
{
    return read_number(params, name, least, most, false, value, f);
}

bool params_integer(const json_t *params, const char *name, double least, double most, int64_t *value,
                    fault *f)
{
    double number = (double)*value;
    if (!read_number(params, name, least, most, true, &number, f))
        return false;
    *value = (int64_t)number;
    return true;
}

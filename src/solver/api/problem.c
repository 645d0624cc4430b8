/* The life of a public problem. */
#include <stdlib.h>

#include "problem/handle.h"

optim_problem *optim_problem_new(const optim_data *data, const optim_limits *limits, optim_error *error)
{
    optim_problem *handle = handle_new(limits, error);
    if (handle && !handle_load(handle, data, error)) {
        optim_problem_free(handle);
        return NULL;
    }
    return handle;
}

void optim_problem_free(optim_problem *handle)
{
    if (handle)
        arena_free(&handle->arena);
    free(handle);
}

const optim_data *optim_problem_data(const optim_problem *handle)
{
    return handle->model ? NULL : &handle->data;
}

size_t optim_problem_bytes(const optim_problem *handle)
{
    return sizeof *handle + handle->budget.used;
}

/* The life of a public problem. */
#include <math.h>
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

static bool inherit(optim_problem *handle, const optim_problem *base, optim_error *error)
{
    const problem *p = &handle->matrices;
    if (base->model || p->n != base->matrices.n || p->m < base->matrices.m || p->p != base->matrices.p)
        return error_set(error, OPTIM_INVALID,
                         "a change keeps the variables and the cones, and removes no row");
    for (size_t k = 0; k < base->quadratic_rows.count; k++) {
        const quadratic_row q = base->quadratic_rows.items[k];
        /* Its bound is part of its cone, so a new one would bind only its linear part. */
        if (isfinite(p->row_lower[q.row]) || isfinite(p->row_upper[q.row])) {
            error_set(error, OPTIM_UNSUPPORTED, "row %d is quadratic: to move its bound, send the file again",
                      q.row);
            return error_place(error, "problem.changes");
        }
        if (!LIST_PUSH(&handle->arena, handle->quadratic_rows, q))
            return false;
    }
    handle->integer_count = base->integer_count;
    if (base->integer)
        handle->integer = ARENA_COPY(&handle->arena, bool, base->integer, p->n);
    return !handle->arena.failed;
}

optim_problem *optim_problem_changed(const optim_problem *base, const optim_data *data,
                                     const optim_limits *limits, optim_error *error)
{
    optim_problem *handle = optim_problem_new(data, limits, error);
    if (handle && !inherit(handle, base, error)) {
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

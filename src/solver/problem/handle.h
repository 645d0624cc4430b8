/* What stands behind the public optim_problem. */
#ifndef OPTIMD_PROBLEM_HANDLE_H
#define OPTIMD_PROBLEM_HANDLE_H

#include "problem/problem.h"

typedef struct model model;

/* A file's quadratic row is held as a cone, beside a row of A with no bounds that keeps its place and
 * name. Its shadow price in the minimisation is factor * w[cone_row]. */
typedef struct {
    int row, cone_row;
    double factor;
} quadratic_row;

struct optim_problem {
    budget budget;
    arena arena; /* owns all that follows */
    optim_limits limits;
    optim_data data;     /* in the user's sense; of a model, only `name` and `sense` */
    problem matrices;    /* the minimisation; shares what it can with `data` */
    const model *model;  /* or NULL */
    bool gave_no_lower;  /* no variable has a lower bound */
    int integer_count;   /* variables that a file marks as integer */
    const bool *integer; /* which they are; or NULL */
    LIST(quadratic_row) quadratic_rows;
    LIST(const char *) warnings;
};

/* An empty handle, whose arena reports to `error` until the problem has been built. */
optim_problem *handle_new(const optim_limits *limits, optim_error *error);

/* Whether these sizes are within `limits`, which may be NULL. */
bool handle_sizes_allowed(const optim_limits *limits, int64_t variables, int64_t rows, int64_t nonzeros,
                          optim_error *error);

/* Checks `data` and copies it into the handle. */
bool handle_load(optim_problem *handle, const optim_data *data, optim_error *error);

bool handle_warn(optim_problem *handle, const char *format, ...) PRINTF_LIKE(2, 3);

#endif

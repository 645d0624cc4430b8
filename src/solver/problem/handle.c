/* Checking a user's data, and copying it into canonical form. */
#include "problem/handle.h"

#include <limits.h>
#include <stdlib.h>

#include "base/names.h"
#include "linalg/vector.h"

/* Several times any count must still fit an int. */
static const int64_t MOST_INDICES = INT_MAX / 8, MOST_NONZEROS = INT_MAX / 2;
/* Mirror entries may differ by this much, relative to their size or to that of their diagonal. */
static const double SYMMETRY_TOLERANCE = 1e-10;

optim_problem *handle_new(const optim_limits *limits, optim_error *error)
{
    *error = (optim_error){0};
    optim_problem *handle = calloc(1, sizeof *handle);
    if (!handle) {
        error_set(error, OPTIM_OUT_OF_MEMORY, "the system refused the memory for a problem");
        return NULL;
    }
    if (limits)
        handle->limits = *limits;
    handle->budget = (budget){.limit = handle->limits.memory, .error = error};
    handle->arena = arena_on(&handle->budget);
    return handle;
}

static bool count_allowed(int64_t count, int64_t limit, int64_t most, const char *what, optim_error *error)
{
    if (limit <= 0 || limit > most)
        limit = most;
    return count <= limit ||
           error_set(error, OPTIM_OVER_LIMIT, "the problem has %lld %s, and the limit is %lld",
                     (long long)count, what, (long long)limit);
}

bool handle_sizes_allowed(const optim_limits *limits, int64_t variables, int64_t rows, int64_t nonzeros,
                          optim_error *error)
{
    const optim_limits l = limits ? *limits : (optim_limits){0};
    return count_allowed(variables, l.variables, MOST_INDICES, "variables", error) &&
           count_allowed(rows, l.rows, MOST_INDICES, "rows", error) &&
           count_allowed(nonzeros, l.nonzeros, MOST_NONZEROS, "nonzeros", error);
}

bool handle_warn(optim_problem *handle, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    const char *text = arena_vformat(&handle->arena, format, args);
    va_end(args);
    return text && LIST_PUSH(&handle->arena, handle->warnings, text);
}

static bool refuse(optim_error *error, const char *key, const char *message)
{
    error_set(error, OPTIM_INVALID, "%s", message);
    return error_place(error, "problem.%s", key);
}

static bool refuse_entry(optim_error *error, const char *key, int index, const char *message)
{
    error_set(error, OPTIM_INVALID, "%s", message);
    return error_place(error, "problem.%s[%d]", key, index);
}

static bool load_vector(int n, const double *from, double *to, const char *key, optim_error *error)
{
    for (int i = 0; from && i < n; i++) {
        if (!isfinite(from[i]))
            return refuse_entry(error, key, i, "expected a finite number");
        to[i] = from[i];
    }
    return true;
}

/* `none` is the infinity that means no bound on this side. */
static bool load_bound(int n, const double *from, double *to, double none, const char *key,
                       optim_error *error)
{
    for (int i = 0; from && i < n; i++) {
        to[i] = fabs(from[i]) >= OPTIM_INFINITE_BOUND ? copysign(INFINITY, from[i]) : from[i];
        if (isnan(to[i]))
            return refuse_entry(error, key, i, "a bound cannot be NaN");
        if (to[i] == -none)
            return refuse_entry(error, key, i,
                                none < 0 ? "a lower bound cannot be plus infinity (1e20 or more)"
                                         : "an upper bound cannot be minus infinity (-1e20 or less)");
    }
    return true;
}

static int64_t given_nonzeros(const optim_matrix *M)
{
    return M->colptr && M->cols >= 0 ? M->colptr[M->cols] : 0;
}

static bool check_matrix(const optim_matrix *M, const char *key, bool *sorted, optim_error *error)
{
    *sorted = true;
    for (int j = 0; j < M->cols; j++)
        if (M->colptr[0] != 0 || M->colptr[j] > M->colptr[j + 1])
            return refuse(error, key, "colptr must start at 0 and never fall");
    for (int j = 0; j < M->cols; j++) {
        for (int k = M->colptr[j]; k < M->colptr[j + 1]; k++) {
            const bool inside = M->row[k] >= 0 && M->row[k] < M->rows;
            if (!inside || !isfinite(M->val[k])) {
                error_set(error, OPTIM_INVALID, "the entry in row %d of column %d is %s", M->row[k], j,
                          inside ? "not a finite number" : "outside the matrix");
                return error_place(error, "problem.%s.%s[%d]", key, inside ? "val" : "row", k);
            }
            *sorted &= k == M->colptr[j] || M->row[k - 1] <= M->row[k];
        }
    }
    return true;
}

/* `out` arrives as a matrix of zeros of the shape that is needed. */
static bool load_matrix(arena *a, const optim_matrix *M, csc *out, const char *key, optim_error *error)
{
    if (!M->colptr)
        return true;
    if (M->rows != out->rows || M->cols != out->cols) {
        error_set(error, OPTIM_INVALID, "%s is %d by %d, but must be %d by %d", key, M->rows, M->cols,
                  out->rows, out->cols);
        return error_place(error, "problem.%s", key);
    }
    bool sorted = false;
    if (!check_matrix(M, key, &sorted, error))
        return false;
    const csc given = {M->rows, M->cols, (int *)M->colptr, (int *)M->row, (double *)M->val};
    arena scratch = arena_on(a->budget);
    csc transposed;
    const bool copied =
        sorted ? csc_copy(a, &given, out)
               : csc_transpose(&scratch, &given, &transposed) && csc_transpose(a, &transposed, out);
    arena_free(&scratch);
    if (!copied)
        return false;
    csc_sum_repeats(out);
    csc_drop_zeros(out);
    return vec_finite(csc_nonzeros(out), out->val) ||
           refuse(error, key, "repeated entries add up to more than a double holds");
}

/* Makes mirror entries equal where they differ by rounding alone. */
static bool symmetrise(csc *Q, optim_error *error)
{
    for (int j = 0; j < Q->cols; j++) {
        for (int k = Q->colptr[j]; k < Q->colptr[j + 1]; k++) {
            const int i = Q->row[k], mirror = csc_find(Q, j, i);
            const double here = Q->val[k], there = mirror < 0 ? 0.0 : Q->val[mirror];
            if (here == there)
                continue;
            const double size =
                larger(fabs(here), sqrt(fabs(csc_entry(Q, i, i))) * sqrt(fabs(csc_entry(Q, j, j))));
            if (fabs(here - there) > SYMMETRY_TOLERANCE * size) {
                error_set(
                    error, OPTIM_INVALID,
                    "Q is not symmetric: Q[%d][%d] is %.17g but Q[%d][%d] is %.17g. Give it whole, or give "
                    "one half in a sparse form with \"triangle\"",
                    i, j, here, j, i, there);
                return error_place(error, "problem.Q");
            }
            Q->val[k] = mirror < 0 ? 0.0 : here / 2 + there / 2;
            if (mirror >= 0)
                Q->val[mirror] = Q->val[k];
        }
    }
    csc_drop_zeros(Q);
    return true;
}

static const char *cone_fault(const optim_cone *cone)
{
    switch (cone->type) {
    case OPTIM_CONE_ZERO:
    case OPTIM_CONE_NONNEG:
        return cone->size >= 0 ? NULL : "a cone's size cannot be negative";
    case OPTIM_CONE_SOC:
        return cone->size >= 1 ? NULL : "a soc cone needs a size of at least 1";
    case OPTIM_CONE_RSOC:
        return cone->size >= 2 ? NULL : "a rsoc cone needs a size of at least 2";
    case OPTIM_CONE_PSD:
        return cone->size >= 1 ? NULL : "a psd cone needs an order of at least 1";
    case OPTIM_CONE_EXP:
        return NULL;
    case OPTIM_CONE_POW:
        return cone->alpha > 0 && cone->alpha < 1 ? NULL
                                                  : "a pow cone needs an alpha strictly between 0 and 1";
    }
    return "unknown type of cone";
}

static bool load_cones(const optim_data *data, problem *p, optim_error *error)
{
    double rows = 0;
    p->cone_count = 0;
    for (int k = 0; k < data->cone_count; k++) {
        optim_cone cone = data->cones[k];
        if (cone_fault(&cone))
            return refuse_entry(error, "cones", k, cone_fault(&cone));
        rows += (double)optim_cone_rows(&cone);
        if (cone.type != OPTIM_CONE_PSD)
            cone.size = cone_rows(&cone);
        if (cone.size > 0)
            p->cones[p->cone_count++] = cone;
    }
    if (rows == p->p)
        return true;
    error_set(error, OPTIM_INVALID, "the cones take %.0f rows, but G and h have %d", rows, p->p);
    return error_place(error, "problem.cones");
}

static bool load_names(arena *a, int n, const char *const *from, const char *const **to, const char *key,
                       optim_error *error)
{
    if (!from)
        return true;
    name_table table = {0};
    if (!LIST_RESERVE(a, table.names, n + 1))
        return false;
    for (int i = 0; i < n; i++) {
        if (!from[i])
            return refuse_entry(error, key, i, "expected a name");
        const int earlier = names_find(&table, from[i], strlen(from[i]));
        if (earlier >= 0) {
            error_set(error, OPTIM_INVALID, "the name \"%.200s\" is already that of entry %d", from[i],
                      earlier);
            return error_place(error, "problem.%s[%d]", key, i);
        }
        if (names_add(&table, a, from[i], strlen(from[i])) < 0)
            return false;
    }
    *to = table.names.items;
    return true;
}

static bool load_numbers(arena *a, const optim_data *d, problem *p, optim_error *error)
{
    p->offset = d->offset;
    return (isfinite(d->offset) || refuse(error, "offset", "expected a finite number")) &&
           load_vector(p->n, d->c, p->c, "c", error) && load_vector(p->p, d->h, p->h, "h", error) &&
           load_bound(p->n, d->lower, p->lower, -INFINITY, "lower", error) &&
           load_bound(p->n, d->upper, p->upper, INFINITY, "upper", error) &&
           load_bound(p->m, d->row_lower, p->row_lower, -INFINITY, "row_lower", error) &&
           load_bound(p->m, d->row_upper, p->row_upper, INFINITY, "row_upper", error) &&
           load_cones(d, p, error) && load_matrix(a, &d->A, &p->A, "A", error) &&
           load_matrix(a, &d->G, &p->G, "G", error) && load_matrix(a, &d->Q, &p->Q, "Q", error) &&
           symmetrise(&p->Q, error);
}

static optim_matrix view_of(const csc *M)
{
    return (optim_matrix){M->rows, M->cols, M->colptr, M->row, M->val};
}

static optim_data data_of(const problem *p, optim_sense sense)
{
    return (optim_data){.sense = sense,
                        .variables = p->n,
                        .c = p->c,
                        .offset = p->offset,
                        .Q = view_of(&p->Q),
                        .A = view_of(&p->A),
                        .row_lower = p->row_lower,
                        .row_upper = p->row_upper,
                        .lower = p->lower,
                        .upper = p->upper,
                        .G = view_of(&p->G),
                        .h = p->h,
                        .cones = p->cones,
                        .cone_count = p->cone_count};
}

/* Leaves the user's objective where `data` points to it. */
static bool negate_objective(arena *a, problem *p)
{
    p->c = ARENA_COPY(a, double, p->c, p->n);
    p->Q.val = ARENA_COPY(a, double, p->Q.val, csc_nonzeros(&p->Q));
    if (a->failed)
        return false;
    vec_scale(p->n, -1.0, p->c);
    vec_scale(csc_nonzeros(&p->Q), -1.0, p->Q.val);
    p->offset = -p->offset;
    return true;
}

bool handle_load(optim_problem *handle, const optim_data *data, optim_error *error)
{
    arena *a = &handle->arena;
    problem *p = &handle->matrices;
    if (data->variables < 0 || data->A.rows < 0 || data->G.rows < 0 || data->cone_count < 0)
        return error_set(error, OPTIM_INVALID, "a size cannot be negative");
    const int64_t nonzeros = given_nonzeros(&data->Q) + given_nonzeros(&data->A) + given_nonzeros(&data->G);
    if (!handle_sizes_allowed(&handle->limits, data->variables, (int64_t)data->A.rows + data->G.rows,
                              nonzeros, error) ||
        !problem_new(a, data->variables, data->A.rows, data->G.rows, data->cone_count, p) ||
        !load_numbers(a, data, p, error))
        return false;

    handle->gave_no_lower = p->n > 0;
    for (int j = 0; j < p->n; j++)
        handle->gave_no_lower &= isinf(p->lower[j]) != 0;
    handle->data = data_of(p, data->sense);
    if (data->name)
        handle->data.name = arena_format(a, "%s", data->name);
    return load_names(a, p->n, data->variable_names, &handle->data.variable_names, "variable_names", error) &&
           load_names(a, p->m, data->row_names, &handle->data.row_names, "row_names", error) &&
           (data->sense != OPTIM_MAXIMIZE || negate_objective(a, p)) && !a->failed;
}

#include "model/source.h"

#include <optimd/model.h>

#include "model/atoms.h"

typedef struct {
    optim_problem *handle;
    arena *arena;
    optim_error *error;
    model *m;
} reader;

static bool refuse(const reader *r, optim_code code, const char *section, const char *name, const char *cause)
{
    error_set(r->error, code, "'%.100s' %s", name, cause);
    return error_place(r->error, "problem.model.%s.%s", section, name);
}

static bool declare(const reader *r, const char *section, const char *name)
{
    if (!name)
        return error_set(r->error, OPTIM_INVALID, "every variable and constant needs a name");
    const size_t length = strnlen(name, MOST_FORMULA_BYTES);
    const token t = token_at(name, 0);
    if (t.kind != TOKEN_NAME || t.start != 0 || (size_t)t.end != length)
        return refuse(r, OPTIM_INVALID, section, name,
                      "cannot be a name: use letters, digits and underscores, start with a letter, and avoid "
                      "for, in, if, else, not, and, or");
    if (names_find(&r->m->names, name, length) >= 0)
        return refuse(r, OPTIM_INVALID, section, name, "is declared twice");
    return names_add(&r->m->names, r->arena, name, length) >= 0;
}

static bool check_shape(const reader *r, const char *section, const char *name, optim_shape s, bool stored)
{
    if (s.rank < 0 || s.rank > 2 || s.rows < 0 || s.cols < 0 || (s.rank < 2 && s.cols != 1) ||
        (!s.rank && s.rows != 1))
        return refuse(r, OPTIM_INVALID, section, name,
                      "does not have the shape of a scalar, a vector or a matrix");
    if (s.rows > MOST_ENTRIES || s.cols > MOST_ENTRIES || (stored && (int64_t)s.rows * s.cols > MOST_ENTRIES))
        return refuse(r, OPTIM_OVER_LIMIT, section, name, "has too many entries; the limit is 100,000,000");
    return true;
}

static bool read_entries(const reader *r, const optim_variable *v, const declaration *d)
{
    model *m = r->m;
    for (int k = 0; k < shape_entries(d->shape) && (v->lower || v->upper || v->start); k++) {
        const int j = declaration_index(d, k);
        const double lower = v->lower ? v->lower[k] : -INFINITY, upper = v->upper ? v->upper[k] : INFINITY;
        if (!(lower < OPTIM_INFINITE_BOUND) || !(upper > -OPTIM_INFINITE_BOUND))
            return refuse(r, OPTIM_INVALID, "variables", d->name,
                          "has a bound that is NaN, or infinite on the wrong side");
        if (v->start && !isfinite(v->start[k]))
            return refuse(r, OPTIM_INVALID, "variables", d->name, "has a start that is not finite");
        if (lower > -OPTIM_INFINITE_BOUND)
            m->lower[j] = larger(m->lower[j], lower);
        if (upper < OPTIM_INFINITE_BOUND)
            m->upper[j] = smaller(m->upper[j], upper);
        if (v->start)
            m->start[j] = v->start[k];
    }
    return true;
}

static bool read_variables(const reader *r, const optim_model *given)
{
    model *m = r->m;
    if (!(m->variables = ARENA_NEW(r->arena, declaration, given->variable_count)))
        return false;
    for (; m->variable_count < given->variable_count; m->variable_count++) {
        const optim_variable *v = &given->variables[m->variable_count];
        if (!declare(r, "variables", v->name) || !check_shape(r, "variables", v->name, v->shape, true))
            return false;
        if (v->symmetric && (v->shape.rank != 2 || v->shape.rows != v->shape.cols))
            return refuse(r, OPTIM_INVALID, "variables", v->name, "is symmetric, so it must be square");
        m->variables[m->variable_count] =
            (declaration){m->names.names.items[m->variable_count], v->shape, v->symmetric, m->n};
        m->n += v->symmetric ? triangle_size(v->shape.rows) : shape_entries(v->shape);
        if (!handle_sizes_allowed(&r->handle->limits, m->n, 0, 0, r->error))
            return false;
        if (m->n > MOST_ENTRIES)
            return refuse(r, OPTIM_OVER_LIMIT, "variables", v->name,
                          "takes the model past its limit of 100,000,000 variables");
    }
    m->lower = ARENA_NEW(r->arena, double, m->n);
    m->upper = ARENA_NEW(r->arena, double, m->n);
    m->start = ARENA_NEW(r->arena, double, m->n);
    if (r->arena->failed)
        return false;
    vec_fill(m->n, -INFINITY, m->lower);
    vec_fill(m->n, INFINITY, m->upper);
    vec_fill(m->n, NAN, m->start);
    r->handle->gave_no_lower = true;
    for (int k = 0; k < m->variable_count; k++) {
        if (!read_entries(r, &given->variables[k], &m->variables[k]))
            return false;
        r->handle->gave_no_lower &= !given->variables[k].lower;
    }
    return true;
}

static bool is_well_formed(const optim_matrix *M, optim_shape shape)
{
    bool sound = M->rows == shape.rows && M->cols == shape.cols && M->colptr[0] == 0;
    for (int j = 0; sound && j < M->cols; j++)
        sound = M->colptr[j] <= M->colptr[j + 1];
    for (int k = 0; sound && k < M->colptr[M->cols]; k++)
        sound = M->row[k] >= 0 && M->row[k] < M->rows;
    return sound;
}

/* Whether the rows of each column rise, and no entry is 0. */
static bool is_tidy(const csc *M)
{
    bool tidy = true;
    for (int j = 0; j < M->cols; j++)
        for (int k = M->colptr[j], last = -1; k < M->colptr[j + 1]; last = M->row[k++])
            tidy &= (M->row[k] > last) & (M->val[k] != 0);
    return tidy;
}

/* The columns of the transpose are the rows. */
static bool read_sparse(const reader *r, const optim_constant *c, array *a)
{
    const optim_matrix *M = &c->sparse;
    if (M->colptr && !is_well_formed(M, c->shape))
        return refuse(r, OPTIM_INVALID, "data", c->name, "is not a well-formed sparse matrix of its shape");
    csc rows, given = {M->rows, M->cols, (int *)M->colptr, (int *)M->row, (double *)M->val};
    if (!(M->colptr ? csc_transpose(r->arena, &given, &rows)
                    : csc_new(r->arena, c->shape.cols, c->shape.rows, 0, &rows)))
        return false;
    if (M->colptr && !is_tidy(&given)) {
        csc_sum_repeats(&rows);
        csc_drop_zeros(&rows);
    }
    if (a->rank == 2) {
        *a = (array){2, a->rows, a->cols, csc_nonzeros(&rows), rows.colptr, rows.row, rows.val};
        return true;
    }
    a->numbers = ARENA_NEW(r->arena, double, a->count);
    for (int i = 0; a->numbers && i < a->count; i++)
        a->numbers[i] = csc_column_length(&rows, i) ? rows.val[rows.colptr[i]] : 0;
    return a->numbers;
}

static bool read_constant(const reader *r, const optim_constant *c, operand *out)
{
    if (!check_shape(r, "data", c->name, c->shape, c->dense || c->shape.rank < 2))
        return false;
    const optim_shape s = c->shape;
    array a = {s.rank, s.rank == 2 ? s.rows : 1, s.rank == 2 ? s.cols : s.rows};
    if (c->dense || s.rank < 2)
        a.count = shape_entries(s);
    if (c->dense ? !(a.numbers = ARENA_COPY(r->arena, double, c->dense, a.count)) : !read_sparse(r, c, &a))
        return false;
    for (int k = 0; k < a.count; k++)
        if (isnan(a.numbers[k]))
            return refuse(r, OPTIM_INVALID, "data", c->name, "holds a NaN");
    *out = operand_of(a);
    return true;
}

static bool read_data(const reader *r, const optim_model *given)
{
    operand *items = ARENA_NEW(r->arena, operand, given->constant_count);
    operand *next = r->m->data = ARENA_NEW(r->arena, operand, given->constant_count);
    if (r->arena->failed)
        return false;
    for (int k = 0; k < given->constant_count; k++) {
        const optim_constant *c = &given->constants[k];
        const bool continues =
            k > 0 && c->listed && c[-1].listed && c->name && c[-1].name && strcmp(c->name, c[-1].name) == 0;
        if ((!continues && !declare(r, "data", c->name)) || !read_constant(r, c, &items[k]))
            return false;
        if (continues)
            next[-1].count++;
        else
            *next++ = c->listed ? operand_of_list(&items[k], 1) : items[k];
    }
    return true;
}

static bool read_formula(const reader *r, const char *text, formula *f)
{
    if (r->arena->failed)
        return false;
    const size_t length = text ? strnlen(text, MOST_FORMULA_BYTES + 1) : 0;
    if (length > MOST_FORMULA_BYTES) {
        error_set(r->error, OPTIM_OVER_LIMIT, "%s is too long; the limit is %d bytes", f->title,
                  MOST_FORMULA_BYTES);
        return error_place(r->error, "%s", f->path);
    }
    f->text = ARENA_COPY(r->arena, char, text ? text : "", length + 1);
    return f->text && formula_parse(r->arena, &r->m->names, f);
}

static bool read_formulas(const reader *r, const optim_model *given)
{
    model *m = r->m;
    m->objective.title = "the objective";
    m->objective.path = given->sense == OPTIM_MAXIMIZE ? "problem.model.maximize" : "problem.model.minimize";
    if (given->objective && !read_formula(r, given->objective, &m->objective))
        return false;
    m->constraint_count = given->constraint_count;
    if (!(m->constraints = ARENA_NEW(r->arena, formula, m->constraint_count)))
        return false;
    for (int k = 0; k < m->constraint_count; k++) {
        const char *name = given->constraints[k].name;
        formula *f = &m->constraints[k];
        f->name = name ? ARENA_COPY(r->arena, char, name, strlen(name) + 1) : NULL;
        f->title = name ? arena_format(r->arena, "constraint '%s'", name)
                        : arena_format(r->arena, "subject_to[%d]", k);
        f->path = name ? arena_format(r->arena, "problem.model.subject_to.%s", name)
                       : arena_format(r->arena, "problem.model.subject_to[%d]", k);
        if (!read_formula(r, given->constraints[k].formula, f))
            return false;
    }
    return true;
}

optim_problem *optim_problem_from_model(const optim_model *given, const optim_limits *limits,
                                        optim_error *error)
{
    optim_error unread;
    error = error ? error : &unread;
    if (given->variable_count < 0 || given->constant_count < 0 || given->constraint_count < 0) {
        error_set(error, OPTIM_INVALID, "a count in the model is negative");
        return NULL;
    }
    optim_problem *handle = handle_new(limits, error);
    if (!handle)
        return NULL;
    const reader r = {handle, &handle->arena, error, ARENA_NEW(&handle->arena, model, 1)};
    handle->model = r.m;
    handle->data.sense = given->sense;
    if (given->name)
        handle->data.name = ARENA_COPY(r.arena, char, given->name, strlen(given->name) + 1);
    if (!r.arena->failed && read_variables(&r, given) && read_data(&r, given) && read_formulas(&r, given))
        return handle;
    optim_problem_free(handle);
    return NULL;
}

const char *model_variable_name(arena *a, const model *m, int j)
{
    const declaration *d = &m->variables[m->variable_count - 1];
    while (d->first > j)
        d--;
    int k = 0;
    while (declaration_index(d, k) != j)
        k++;
    if (d->shape.rank == 2)
        return arena_format(a, "%s[%d, %d]", d->name, k / d->shape.cols, k % d->shape.cols);
    return d->shape.rank ? arena_format(a, "%s[%d]", d->name, k) : arena_format(a, "%s", d->name);
}

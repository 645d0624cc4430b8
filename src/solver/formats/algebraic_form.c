#include <float.h>

#include "formats/writer.h"
#include "linalg/vector.h"

/* An entry of F'F this small beside its diagonal entries is the rounding of F. */
static const double ROUNDING = 64 * DBL_EPSILON;
enum { ROUNDING_STEPS = 4, DIGITS_SAVED = 4, LONGEST_RESPELLING = 200 };

typedef struct {
    writer *w;
    draft *d;
    csc G_rows;
    int *last_cone; /* in which each variable stands for an entry, by that cone's first row plus one */
    int *place;     /* of each variable among those of one quadratic row; stale for the others */
} builder;

static bool copy_linear_part(builder *b)
{
    const problem *p = b->w->p;
    draft *d = b->d;
    bool done = true;
    for (int i = 0; done && i < p->m; i++)
        done = draft_add_row(d, p->row_lower[i], p->row_upper[i]);
    for (int j = 0; done && j < p->n; j++) {
        if (!draft_add_variables(d, 1, p->lower[j], p->upper[j]))
            return false;
        d->variables.items[j].integer = b->w->handle->integer && b->w->handle->integer[j];
        for (int k = p->A.colptr[j]; done && k < p->A.colptr[j + 1]; k++)
            done = draft_add_linear(d, p->A.row[k], j, p->A.val[k]);
    }
    return done;
}

/* A new row: G[r] x <= h[r], or equal to it. */
static bool add_cone_row(builder *b, int r, bool equality)
{
    const csc *G = &b->G_rows;
    const int row = (int)b->d->rows.count;
    bool done = draft_add_row(b->d, equality ? b->w->p->h[r] : -INFINITY, b->w->p->h[r]);
    for (int k = G->colptr[r]; done && k < G->colptr[r + 1]; k++)
        done = draft_add_linear(b->d, row, G->row[k], G->val[k]);
    return done;
}

/* Finds or makes a variable j with h[r] - G[r] x = weight * x[j]. */
static bool variable_for(builder *b, int r, int cone, bool nonnegative, int *j, double *weight)
{
    const csc *G = &b->G_rows;
    draft *d = b->d;
    if (csc_column_length(G, r) == 1 && b->w->p->h[r] == 0.0) {
        *j = G->row[G->colptr[r]];
        *weight = -G->val[G->colptr[r]];
        if (b->last_cone[*j] != cone && (!nonnegative || *weight > 0.0)) {
            b->last_cone[*j] = cone;
            if (nonnegative)
                d->variables.items[*j].lower = larger(d->variables.items[*j].lower, 0.0);
            return true;
        }
    }
    *j = (int)d->variables.count;
    *weight = 1.0;
    return draft_add_variables(d, 1, nonnegative ? 0.0 : -INFINITY, INFINITY) && add_cone_row(b, r, true) &&
           draft_add_linear(d, (int)d->rows.count - 1, *j, 1.0);
}

static bool add_second_order_cone(builder *b, const optim_cone *cone, int first, int row)
{
    draft *d = b->d;
    const int axes = cone->type == OPTIM_CONE_SOC ? 1 : 2;
    int j = 0, other = 0;
    double weight = 0.0, other_weight = 0.0;
    d->rows.items[row] = (draft_row){-INFINITY, 0.0};
    bool done = variable_for(b, first, first + 1, true, &j, &weight);
    if (done && axes == 1)
        done = draft_add_quadratic(d, row, j, j, -weight * weight);
    else if (done)
        done = variable_for(b, first + 1, first + 1, true, &other, &other_weight) &&
               draft_add_quadratic(d, row, j, other, -2.0 * weight * other_weight);
    for (int k = axes; done && k < cone->size; k++)
        done = variable_for(b, first + k, first + 1, false, &j, &weight) &&
               draft_add_quadratic(d, row, j, j, weight * weight);
    return done;
}

/* The transpose of F, which is `count` rows of G from `first` on, over the variables that those hold. */
static bool gather_factor(builder *b, arena *a, int first, int count, int **variable, csc *out)
{
    const csc *G = &b->G_rows;
    const int start = G->colptr[first], entries = G->colptr[first + count] - start;
    *variable = ARENA_NEW(a, int, entries);
    if (!csc_new(a, 0, count, entries, out))
        return false;
    for (int k = 0; k < entries; k++) {
        int *place = &b->place[G->row[start + k]];
        if (*place >= out->rows || (*variable)[*place] != G->row[start + k])
            (*variable)[ *place = out->rows++] = G->row[start + k];
        out->row[k] = *place;
        out->val[k] = G->val[start + k];
    }
    for (int r = 0; r <= count; r++)
        out->colptr[r] = G->colptr[first + r] - start;
    return true;
}

/* The neighbour with the fewest digits, so that the square of the square root of 2 is 2 again. */
static double rounded(double value)
{
    double best = value, below = value, above = value;
    for (int k = 0; k < ROUNDING_STEPS; k++) {
        below = nextafter(below, -INFINITY);
        above = nextafter(above, INFINITY);
        if (strlen(decimal_of(below).text) + DIGITS_SAVED <= strlen(decimal_of(best).text))
            best = below;
        if (strlen(decimal_of(above).text) + DIGITS_SAVED <= strlen(decimal_of(best).text))
            best = above;
    }
    return best;
}

/* Adds sign * |Fx|^2 to a row. */
static bool add_squares(builder *b, arena *a, int row, double sign, const csc *F_rows, const int *variable)
{
    double *column = ARENA_NEW(a, double, F_rows->rows), *norm = ARENA_NEW(a, double, F_rows->rows);
    csc F;
    bool done = csc_transpose(a, F_rows, &F);
    for (int j = 0; done && j < F.cols; j++) {
        norm[j] = vec_norm(csc_column_length(&F, j), F.val + F.colptr[j]);
        for (int k = F.colptr[j]; k < F.colptr[j + 1]; k++)
            csc_add_column(F_rows, F.row[k], F.val[k], column);
        for (int k = F.colptr[j]; k < F.colptr[j + 1]; k++) {
            for (int at = F_rows->colptr[F.row[k]]; done && at < F_rows->colptr[F.row[k] + 1]; at++) {
                const int i = F_rows->row[at];
                if (i <= j && fabs(column[i]) > ROUNDING * norm[i] * norm[j])
                    done = draft_add_quadratic(b->d, row, variable[i], variable[j],
                                               (i == j ? sign : 2.0 * sign) * rounded(column[i]));
                column[i] = 0.0;
            }
        }
    }
    return done;
}

/* Undoes what the reader did to a convex quadratic row. */
static bool restore_quadratic_row(builder *b, const quadratic_row *q, int size)
{
    const double sign = q->factor < 0.0 ? 1.0 : -1.0, bound = -b->w->p->h[q->cone_row] / q->factor;
    b->d->rows.items[q->row] = sign > 0.0 ? (draft_row){-INFINITY, bound} : (draft_row){bound, INFINITY};
    arena scratch = arena_on(b->w->arena->budget);
    csc F_rows;
    int *variable = NULL;
    const bool done = gather_factor(b, &scratch, q->cone_row + 2, size - 2, &variable, &F_rows) &&
                      add_squares(b, &scratch, q->row, sign, &F_rows, variable);
    arena_free(&scratch);
    return done;
}

static bool add_cones(builder *b, const char *format)
{
    const problem *p = b->w->p;
    const optim_problem *handle = b->w->handle;
    size_t next = 0;
    bool done = true;
    for (int k = 0, first = 0; done && k < p->cone_count; first += cone_rows(&p->cones[k++])) {
        const optim_cone *cone = &p->cones[k];
        const bool was_row =
            next < handle->quadratic_rows.count && handle->quadratic_rows.items[next].cone_row == first;
        const quadratic_row *q = was_row ? &handle->quadratic_rows.items[next++] : NULL;
        if (q)
            done = q->factor != 0.0 ? restore_quadratic_row(b, q, cone->size)
                                    : add_second_order_cone(b, cone, first, q->row);
        else if (cone->type == OPTIM_CONE_SOC || cone->type == OPTIM_CONE_RSOC)
            done = draft_add_row(b->d, 0.0, 0.0) &&
                   add_second_order_cone(b, cone, first, (int)b->d->rows.count - 1);
        else if (cone->type > OPTIM_CONE_NONNEG)
            done = error_set(
                b->w->error, OPTIM_UNSUPPORTED,
                "an %s file cannot hold semidefinite, exponential or power cones; CBF and JSON can", format);
        for (int i = 0; done && cone->type <= OPTIM_CONE_NONNEG && i < cone->size; i++)
            done = add_cone_row(b, first + i, cone->type == OPTIM_CONE_ZERO);
    }
    return done;
}

/* A plain name like `wanted` that is not in the table yet, which it joins. NULL on failure. */
static const char *fresh_name(arena *a, name_table *taken, bool (*is_plain)(const char *), const char *wanted,
                              size_t number)
{
    char stem[LONGEST_RESPELLING + 2] = "_";
    for (size_t k = 0; k < LONGEST_RESPELLING && wanted[k]; k++)
        stem[k + 1] = is_letter(wanted[k]) || is_digit(wanted[k]) ? wanted[k] : '_';
    const char *name = is_plain(stem + 1) ? stem + 1 : stem;
    while (name && names_find(taken, name, strlen(name)) >= 0)
        name = arena_format(a, "%s_%zu", name, number);
    const int k = name ? names_add(taken, a, name, strlen(name)) : -1;
    return k < 0 ? NULL : taken->names.items[k];
}

/* Names `count` things, the first `given_count` of which may have names already. Those that are plain go
 * in first, so that they keep their spelling. */
static const char **name_all(arena *a, const char *const *given, size_t given_count, size_t count,
                             char letter, bool (*is_plain)(const char *), name_table *taken)
{
    const char **names = ARENA_NEW(a, const char *, count);
    for (size_t k = 0; names && given && k < given_count; k++)
        if (is_plain(given[k]) && names_add(taken, a, given[k], strlen(given[k])) >= 0)
            names[k] = given[k];
    for (size_t k = 0; !a->failed && k < count; k++) {
        char numbered[OPTIM_DOUBLE_CHARS];
        snprintf(numbered, sizeof numbered, "%c%zu", letter, k);
        if (!names[k])
            names[k] = fresh_name(a, taken, is_plain, given && k < given_count ? given[k] : numbered, k);
    }
    return a->failed ? NULL : names;
}

bool algebraic_form_of(writer *w, const char *format, bool (*is_plain)(const char *), algebraic_form *out)
{
    const problem *p = w->p;
    draft *d = &out->d;
    *d = (draft){.arena = w->arena, .error = w->error};
    builder b = {
        .w = w, .d = d, .last_cone = ARENA_NEW(w->arena, int, p->n), .place = ARENA_NEW(w->arena, int, p->n)};
    if (!csc_transpose(w->arena, &p->G, &b.G_rows) || !copy_linear_part(&b) || !add_cones(&b, format) ||
        !draft_matrix(d, w->arena, &d->A, (int)d->rows.count, (int)d->variables.count, REPEATS_ADD, &out->A))
        return false;
    name_table variables = {0}, rows = {0};
    out->variable_names = name_all(w->arena, w->data->variable_names, (size_t)p->n, d->variables.count, 'x',
                                   is_plain, &variables);
    out->row_names =
        name_all(w->arena, w->data->row_names, (size_t)p->m, d->rows.count, 'r', is_plain, &rows);
    out->objective_name = fresh_name(w->arena, &rows, is_plain, "obj", 0);
    return !w->arena->failed;
}

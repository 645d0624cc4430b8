/* The CPLEX LP format. */
#include <math.h>

#include "formats/lp_tokens.h"
#include "formats/writer.h"

/* Other readers limit the length of a line, so one is broken after the term that passes this. */
enum { LINE_WIDTH = 80 };

typedef struct {
    FILE *out;
    const char *const *names;
    int width;
    bool in_sum; /* so a term needs its plus sign */
} line_writer;

static void put_word(line_writer *l, const char *word)
{
    if (l->width > LINE_WIDTH) {
        fputs("\n   ", l->out);
        l->width = 0;
    }
    l->width += fprintf(l->out, " %s", word);
}

/* value * x[i] * x[j], where an index of -1 leaves its factor out. */
static void put_term(line_writer *l, double value, int i, int j)
{
    if (value < 0.0 || l->in_sum)
        put_word(l, value < 0.0 ? "-" : "+");
    l->in_sum = true;
    if (fabs(value) != 1.0 || i < 0)
        l->width += fprintf(l->out, " %s", decimal_of(fabs(value)).text);
    if (i >= 0)
        l->width += fprintf(l->out, " %s", l->names[i]);
    if (j >= 0)
        l->width += i == j ? fprintf(l->out, "^2") : fprintf(l->out, " * %s", l->names[j]);
}

static void open_bracket(line_writer *l)
{
    put_word(l, l->in_sum ? "+ [" : "[");
    l->in_sum = false;
}

/* Every variable is listed, cost or none, since the first mention fixes its place. */
static void put_objective(const writer *w, const algebraic_form *f)
{
    const optim_matrix *Q = &w->data->Q;
    line_writer l = {w->out, f->variable_names, 0};
    fprintf(w->out, "%s\n %s:", w->data->sense == OPTIM_MAXIMIZE ? "Maximize" : "Minimize",
            f->objective_name);
    for (int j = 0; j < f->A.cols; j++)
        put_term(&l, j < w->p->n ? w->data->c[j] : 0.0, j, -1);
    if (Q->colptr[Q->cols]) {
        open_bracket(&l);
        for (int j = 0; j < Q->cols; j++)
            for (int k = Q->colptr[j]; k < Q->colptr[j + 1]; k++)
                if (Q->row[k] >= j)
                    put_term(&l, Q->row[k] == j ? Q->val[k] : 2.0 * Q->val[k], j, Q->row[k]);
        put_word(&l, "] / 2");
    }
    if (w->data->offset != 0.0)
        put_term(&l, w->data->offset, -1, -1);
}

static void put_constraint(const writer *w, const algebraic_form *f, const csc *rows, int i,
                           const quadratic_term *terms, size_t count)
{
    const draft_row row = f->d.rows.items[i];
    const bool ranged = isfinite(row.lower) && isfinite(row.upper) && row.lower != row.upper;
    line_writer l = {w->out, f->variable_names, fprintf(w->out, " %s:", f->row_names[i])};
    if (ranged)
        l.width += fprintf(w->out, " %s <=", decimal_of(row.lower).text);
    for (int k = rows->colptr[i]; k < rows->colptr[i + 1]; k++)
        put_term(&l, rows->val[k], rows->row[k], -1);
    if (count) {
        open_bracket(&l);
        for (size_t k = 0; k < count; k++)
            put_term(&l, terms[k].val, terms[k].i, terms[k].j);
        put_word(&l, "]");
    } else if (!csc_column_length(rows, i)) {
        put_term(&l, 0.0, rows->rows ? 0 : -1, -1);
    }
    if (isinf(row.upper))
        fprintf(w->out, " >= %s\n", isinf(row.lower) ? "-1e30" : decimal_of(row.lower).text);
    else
        fprintf(w->out, " %s %s\n", row.lower == row.upper ? "=" : "<=", decimal_of(row.upper).text);
}

static bool put_constraints(const writer *w, const algebraic_form *f)
{
    const quadratic_term *terms = f->d.quadratic_terms.items;
    size_t *first = ARENA_NEW(w->arena, size_t, f->A.rows), *count = ARENA_NEW(w->arena, size_t, f->A.rows);
    csc rows;
    if (!csc_transpose(w->arena, &f->A, &rows))
        return false;
    for (size_t k = 0; k < f->d.quadratic_terms.count; k++)
        if (count[terms[k].row]++ == 0)
            first[terms[k].row] = k;
    fputs("\nSubject To\n", w->out);
    for (int i = 0; i < rows.cols; i++)
        put_constraint(w, f, &rows, i, count[i] ? terms + first[i] : NULL, count[i]);
    return true;
}

static void put_bounds(const writer *w, const algebraic_form *f)
{
    fputs("Bounds\n", w->out);
    for (size_t j = 0; j < f->d.variables.count; j++) {
        const draft_variable *v = &f->d.variables.items[j];
        const char *name = f->variable_names[j];
        if (isinf(v->lower) && isinf(v->upper))
            fprintf(w->out, " %s free\n", name);
        else if (v->lower == v->upper)
            fprintf(w->out, " %s = %s\n", name, decimal_of(v->lower).text);
        else if (isfinite(v->upper))
            fprintf(w->out, " %s <= %s <= %s\n", decimal_of(v->lower).text, name, decimal_of(v->upper).text);
        else if (v->lower != 0.0)
            fprintf(w->out, " %s >= %s\n", name, decimal_of(v->lower).text);
    }
}

bool lp_write(writer *w)
{
    algebraic_form f;
    if (!algebraic_form_of(w, "LP", lp_is_plain_name, &f))
        return false;
    if (w->data->name)
        writer_put_name(w, "\\Problem name: ");
    put_objective(w, &f);
    if (!put_constraints(w, &f))
        return false;
    put_bounds(w, &f);
    if (w->handle->integer_count)
        fputs("General\n", w->out);
    for (size_t j = 0; j < f.d.variables.count; j++)
        if (f.d.variables.items[j].integer)
            fprintf(w->out, " %s\n", f.variable_names[j]);
    fputs("End\n", w->out);
    return true;
}

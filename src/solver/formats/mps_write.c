/* Free MPS, with QUADOBJ and QCMATRIX. */
#include <math.h>

#include "formats/writer.h"

/* What other readers take for no bound. */
static const double NO_BOUND = 1e30;
enum { LONGEST_NAME = 255 };

static bool is_plain_name(const char *name)
{
    return text_is_word(name) && !strchr("$*'", *name) && strlen(name) <= LONGEST_NAME;
}

/* A range is held as one end and a width, and the smaller end is kept, beside which rounding would show. */
static char type_of(draft_row row)
{
    if (row.lower == row.upper)
        return 'E';
    if (isinf(row.upper) || isinf(row.lower))
        return isinf(row.upper) ? 'G' : 'L';
    return fabs(row.lower) <= fabs(row.upper) ? 'G' : 'L';
}

static bool put_rows(const writer *w, const algebraic_form *f)
{
    fprintf(w->out, "ROWS\n N %s\n", f->objective_name);
    for (size_t i = 0; i < f->d.rows.count; i++) {
        if (f->d.rows.items[i].lower > f->d.rows.items[i].upper)
            return error_set(w->error, OPTIM_UNSUPPORTED,
                             "an MPS file cannot hold the row \"%s\", whose bounds cross", f->row_names[i]);
        fprintf(w->out, " %c %s\n", type_of(f->d.rows.items[i]), f->row_names[i]);
    }
    return true;
}

static void put_entry(const writer *w, const char *first, const char *second, double value)
{
    fprintf(w->out, "    %-8s  %-8s  %s\n", first, second, decimal_of(value).text);
}

static void put_columns(const writer *w, const algebraic_form *f)
{
    const csc *A = &f->A;
    bool in_integers = false;
    fputs("COLUMNS\n", w->out);
    for (int j = 0; j <= A->cols; j++) {
        if (in_integers != (j < A->cols && f->d.variables.items[j].integer)) {
            in_integers = !in_integers;
            fprintf(w->out, "    MARKER    'MARKER'  '%s'\n", in_integers ? "INTORG" : "INTEND");
        }
        if (j == A->cols)
            break;
        const double cost = j < w->p->n ? w->data->c[j] : 0.0;
        if (cost != 0.0 || !csc_column_length(A, j))
            put_entry(w, f->variable_names[j], f->objective_name, cost);
        for (int k = A->colptr[j]; k < A->colptr[j + 1]; k++)
            put_entry(w, f->variable_names[j], f->row_names[A->row[k]], A->val[k]);
    }
}

static void put_right_hand_sides(const writer *w, const algebraic_form *f)
{
    fputs("RHS\n", w->out);
    if (w->data->offset != 0.0)
        put_entry(w, "RHS", f->objective_name, -w->data->offset);
    for (size_t i = 0; i < f->d.rows.count; i++) {
        const draft_row row = f->d.rows.items[i];
        const double rhs = type_of(row) == 'L' ? row.upper : row.lower;
        if (rhs != 0.0)
            put_entry(w, "RHS", f->row_names[i], isinf(rhs) ? -NO_BOUND : rhs);
    }
    const char *header = "RANGES\n";
    for (size_t i = 0; i < f->d.rows.count; i++) {
        const double width = f->d.rows.items[i].upper - f->d.rows.items[i].lower;
        if (width > 0.0 && isfinite(width)) {
            fputs(header, w->out);
            header = "";
            put_entry(w, "RANGE", f->row_names[i], width);
        }
    }
}

static void put_bound(const writer *w, const char *type, const char *name, double value)
{
    if (isinf(value))
        fprintf(w->out, " %s BOUND     %s\n", type, name);
    else
        fprintf(w->out, " %s BOUND     %-8s  %s\n", type, name, decimal_of(value).text);
}

/* Leaves nothing to the defaults on which dialects differ. */
static void put_bounds(const writer *w, const algebraic_form *f)
{
    fputs("BOUNDS\n", w->out);
    for (size_t j = 0; j < f->d.variables.count; j++) {
        const draft_variable *v = &f->d.variables.items[j];
        const char *name = f->variable_names[j];
        if (v->lower == v->upper || (isinf(v->lower) && isinf(v->upper))) {
            put_bound(w, v->lower == v->upper ? "FX" : "FR", name, v->lower);
            continue;
        }
        if (v->lower != 0.0 || v->upper < 0.0)
            put_bound(w, isinf(v->lower) ? "MI" : "LO", name, v->lower);
        if (isfinite(v->upper) || v->integer)
            put_bound(w, isinf(v->upper) ? "PL" : "UP", name, v->upper);
    }
}

static void put_quadratics(const writer *w, const algebraic_form *f)
{
    const optim_matrix *Q = &w->data->Q;
    const char *const *names = f->variable_names;
    if (Q->colptr[Q->cols])
        fputs("QUADOBJ\n", w->out);
    for (int j = 0; j < Q->cols; j++)
        for (int k = Q->colptr[j]; k < Q->colptr[j + 1]; k++)
            if (Q->row[k] >= j)
                put_entry(w, names[j], names[Q->row[k]], Q->val[k]);
    for (size_t k = 0; k < f->d.quadratic_terms.count; k++) {
        const quadratic_term *t = &f->d.quadratic_terms.items[k];
        if (k == 0 || t[-1].row != t->row)
            fprintf(w->out, "QCMATRIX %s\n", f->row_names[t->row]);
        put_entry(w, names[t->i], names[t->j], t->i == t->j ? t->val : t->val / 2);
        if (t->i != t->j)
            put_entry(w, names[t->j], names[t->i], t->val / 2);
    }
}

bool mps_write(writer *w)
{
    algebraic_form f;
    if (!algebraic_form_of(w, "MPS", is_plain_name, &f))
        return false;
    writer_put_name(w, w->data->name ? "NAME " : "NAME");
    if (w->data->sense == OPTIM_MAXIMIZE)
        fputs("OBJSENSE\n    MAX\n", w->out);
    if (!put_rows(w, &f))
        return false;
    put_columns(w, &f);
    put_right_hand_sides(w, &f);
    put_bounds(w, &f);
    put_quadratics(w, &f);
    fputs("ENDATA\n", w->out);
    return true;
}

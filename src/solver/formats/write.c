#include <stdlib.h>

#include "formats/writer.h"
#include "linalg/vector.h"

decimal decimal_of(double value)
{
    decimal d;
    optim_write_double(value + 0.0, d.text); /* the sum turns -0 into 0 */
    return d;
}

decimal decimal_of_entry(int i, int j, double value)
{
    if (i == j)
        return decimal_of(value);
    const double entry = value / M_SQRT2;
    const double neighbours[] = {nextafter(entry, -INFINITY), nextafter(entry, INFINITY)};
    decimal best = decimal_of(entry);
    for (int k = 0; k < 2; k++) {
        if (neighbours[k] * M_SQRT2 != value)
            continue;
        const decimal other = decimal_of(neighbours[k]);
        if (entry * M_SQRT2 != value || strlen(other.text) < strlen(best.text))
            best = other;
    }
    return best;
}

void writer_put_name(const writer *w, const char *prefix)
{
    fputs(prefix, w->out);
    for (const char *at = w->data->name; at && *at; at++)
        fputc((unsigned char)*at < ' ' ? ' ' : *at, w->out);
    fputc('\n', w->out);
}

bool writer_add_limits(writer *w, limit_list *list, int index, bool of_variable)
{
    const double lower = (of_variable ? w->p->lower : w->p->row_lower)[index];
    const double upper = (of_variable ? w->p->upper : w->p->row_upper)[index];
    if (lower == upper)
        return LIST_PUSH(w->arena, *list, (linear_limit){index, of_variable, 0, lower});
    return (isinf(lower) || LIST_PUSH(w->arena, *list, (linear_limit){index, of_variable, 1, lower})) &&
           (isinf(upper) || LIST_PUSH(w->arena, *list, (linear_limit){index, of_variable, -1, upper}));
}

/* The constants of linear cones, and in MPS and LP those of any cone, are written as bounds. */
static bool constants_fit(const writer *w, optim_format format)
{
    const problem *p = w->p;
    for (int k = 0, first = 0; k < p->cone_count; first += cone_rows(&p->cones[k++])) {
        const optim_cone *cone = &p->cones[k];
        const bool as_bounds =
            format == OPTIM_FORMAT_CBF ? cone->type <= OPTIM_CONE_NONNEG : format != OPTIM_FORMAT_SDPA;
        if (as_bounds && vec_largest(cone_rows(cone), p->h + first) >= OPTIM_INFINITE_BOUND)
            return error_set(
                w->error, OPTIM_UNSUPPORTED,
                "a cone has a constant of 1e20 or more, which this format would take for no bound");
    }
    return true;
}

static bool write_as(writer *w, optim_format format)
{
    switch (format) {
    case OPTIM_FORMAT_MPS:
        return mps_write(w);
    case OPTIM_FORMAT_LP:
        return lp_write(w);
    case OPTIM_FORMAT_SDPA:
        return sdpa_write(w);
    case OPTIM_FORMAT_CBF:
        return cbf_write(w);
    default:
        return error_set(w->error, OPTIM_INVALID, "name the format to write: MPS, LP, SDPA or CBF");
    }
}

bool optim_problem_write(const optim_problem *handle, optim_format format, optim_text *out,
                         optim_error *error)
{
    *out = (optim_text){0};
    *error = (optim_error){0};
    if (handle->model)
        return error_set(error, OPTIM_UNSUPPORTED, "a model made of formulas cannot be written as a file");
    budget memory = {.error = error};
    arena scratch = arena_on(&memory);
    writer w = {
        open_memstream(&out->text, &out->size), &scratch, error, handle, &handle->data, &handle->matrices};
    const bool written = w.out && constants_fit(&w, format) && write_as(&w, format) && !ferror(w.out);
    const bool closed = w.out && fclose(w.out) == 0 && out->text;
    arena_free(&scratch);
    if (written && closed)
        return true;
    free(out->text);
    *out = (optim_text){0};
    return error->code == OPTIM_OK &&
           error_set(error, OPTIM_OUT_OF_MEMORY, "the system refused memory for the file");
}

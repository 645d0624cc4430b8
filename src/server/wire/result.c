/* The Result, and the progress that comes before it. */
#include "runtime/clock.h"
#include "wire/forms.h"

void write_kkt(writer *out, const optim_kkt *kkt)
{
    begin_object(out, "kkt");
    write_number(out, "primal", kkt->primal);
    write_number(out, "dual", kkt->dual);
    write_number(out, "gap", kkt->gap);
    write_number(out, "complementarity", kkt->complementarity);
    end_object(out);
}

void write_warnings(writer *out, const wire_problem *p, const char *const *warnings, int count)
{
    begin_list(out, "warnings");
    for (int k = 0; k < count; k++)
        write_string(out, NULL, warnings[k]);
    if (p->guessed_encoding)
        write_string(out, NULL, "the JSON is not UTF-8, so it was read as Latin-1; check its names");
    end_list(out);
}

static void write_vectors(writer *out, const wire_problem *p, const optim_point *point)
{
    const optim_data *d = optim_problem_data(p->core);
    const int cone_rows = d->G.rows - p->lmi_rows;
    if (point->x)
        write_vector(out, "x", point->x, d->variables);
    if (point->y || (point->z && d->A.rows == 0))
        write_vector(out, "y", point->y, d->A.rows);
    if (point->z)
        write_vector(out, "z", point->z, d->variables);
    if (point->w || (point->z && d->G.rows == 0))
        write_vector(out, "w", point->w, cone_rows);
    if (point->w && p->lmi_count > 0)
        write_lmi_duals(out, p, point->w + cone_rows);
}

static void write_point(writer *out, const wire_problem *p, const optim_point *point)
{
    if (p->form == FORM_SDP)
        write_sdp_point(out, p, point);
    else if (p->form == FORM_MODEL)
        write_model_point(out, p, point);
    else
        write_vectors(out, p, point);
}

static void write_named(writer *out, const char *key, const char *const *names, const double *v, int count)
{
    if (!names || !v)
        return;
    begin_object(out, key);
    for (int i = 0; i < count; i++)
        write_number(out, names[i], v[i]);
    end_object(out);
}

static void write_places(writer *out, const char *key, const optim_place *places, int count)
{
    begin_list(out, key);
    for (int i = 0; i < count; i++)
        write_string(out, NULL, PLACE_NAMES[places[i]]);
    end_list(out);
}

static void write_ranges(writer *out, const char *key, const optim_range *ranges, int count)
{
    begin_list(out, key);
    for (int i = 0; i < count; i++)
        write_numbers(out, NULL, (const double[]){ranges[i].low, ranges[i].high}, 2);
    end_list(out);
}

static void write_conflict(writer *out, const optim_conflict *c)
{
    begin_object(out, "conflict");
    write_indices(out, "rows", c->rows, c->row_count);
    write_indices(out, "lower", c->lower, c->lower_count);
    write_indices(out, "upper", c->upper, c->upper_count);
    end_object(out);
}

/* What speaks of single rows and columns, which only the matrix form has. */
static void write_analysis(writer *out, const optim_data *d, const optim_result *result)
{
    const optim_point *point = &result->point;
    write_named(out, "values", d->variable_names, point->x, d->variables);
    write_named(out, "duals", d->row_names, point->y, d->A.rows);
    if (point->variable_places) {
        begin_object(out, "basis");
        write_places(out, "variables", point->variable_places, d->variables);
        write_places(out, "rows", point->row_places, d->A.rows);
        end_object(out);
    }
    if (result->cost_ranges) {
        begin_object(out, "ranging");
        write_ranges(out, "cost", result->cost_ranges, d->variables);
        write_ranges(out, "row", result->row_ranges, d->A.rows);
        end_object(out);
    }
    if (result->conflict)
        write_conflict(out, result->conflict);
}

static void write_certificate(writer *out, const wire_problem *p, const optim_point *proof)
{
    if (p->form == FORM_MODEL ? !proof->values : !proof->x && !proof->y && !proof->z && !proof->w)
        return;
    begin_object(out, "certificate");
    write_point(out, p, proof);
    end_object(out);
}

static void write_times(writer *out, double solve, const wire_receipt *receipt)
{
    begin_object(out, "time");
    write_number(out, "queue", receipt->queue);
    write_number(out, "read", receipt->read);
    write_number(out, "solve", solve);
    write_number(out, "total", clock_steady() - receipt->received);
    end_object(out);
}

void wire_write_result(buffer *out, const wire_problem *problem, const wire_options *options,
                       const optim_result *result, const wire_receipt *receipt)
{
    writer *w = &(writer){out, .base64 = options->base64};
    begin_object(w, NULL);
    write_string(w, "status", optim_status_name(result->status));
    write_number(w, "objective", result->objective);
    write_number(w, "dual_objective", result->dual_objective);
    write_point(w, problem, &result->point);
    if (problem->form == FORM_MATRICES)
        write_analysis(w, optim_problem_data(problem->core), result);
    write_certificate(w, problem, &result->certificate);
    write_kkt(w, &result->kkt);
    write_integer(w, "iterations", result->iterations);
    write_string(w, "class", optim_class_name(result->problem_class));
    write_string(w, "method", result->method);
    write_times(w, result->seconds, receipt);
    write_string(w, "message", result->message ? result->message : "");
    write_warnings(w, problem, result->warnings, result->warning_count);
    if (receipt->job)
        write_string(w, "job", receipt->job);
    end_object(w);
    buffer_trim(out);
}

void wire_write_progress(buffer *out, const char *job, int64_t seq, const optim_progress *progress)
{
    writer *w = &(writer){out};
    begin_object(w, NULL);
    write_string(w, "jsonrpc", "2.0");
    write_string(w, "method", "job.progress");
    begin_object(w, "params");
    write_string(w, "job", job);
    write_integer(w, "seq", seq);
    write_string(w, "phase", progress->phase);
    write_integer(w, "iteration", progress->iteration);
    write_number(w, "objective", progress->objective);
    write_number(w, "dual_objective", progress->dual_objective);
    write_number(w, "primal", progress->primal);
    write_number(w, "dual", progress->dual);
    write_number(w, "gap", progress->gap);
    write_number(w, "step", progress->step);
    write_number(w, "elapsed", progress->elapsed);
    end_object(w);
    end_object(w);
}

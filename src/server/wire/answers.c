/* The answers that need no solve: those of problem.check and solution.verify, and the table of methods. */
#include "wire/forms.h"

/* Frees the text. */
static json_t *value_of(buffer *text, optim_error *error)
{
    json_t *value = text->failed ? NULL : wire_parse(text->bytes, text->size, NULL, error);
    buffer_free(text);
    if (!value)
        wire_fail_memory(error);
    return value;
}

static void write_spread(writer *out, const char *key, optim_spread s)
{
    if (s.greatest > 0)
        write_numbers(out, key, (const double[]){s.least, s.greatest}, 2);
    else
        write_literal(out, key, "null");
}

static void write_summary(writer *out, const wire_problem *problem, const optim_summary *s)
{
    begin_object(out, NULL);
    write_string(out, "class", optim_class_name(s->problem_class));
    write_literal(out, "convex", s->convex ? "true" : "false");
    if (s->reason)
        write_string(out, "reason", s->reason);
    write_integer(out, "variables", s->variables);
    write_integer(out, "integers", s->integers);
    write_integer(out, "rows", s->rows);
    write_integer(out, "cones", s->cones);
    write_integer(out, "cone_rows", s->cone_rows);
    write_integer(out, "nonzeros", s->nonzeros);
    write_integer(out, "quadratic_nonzeros", s->quadratic_nonzeros);
    begin_object(out, "ranges");
    write_spread(out, "matrix", s->matrix);
    write_spread(out, "cost", s->cost);
    write_spread(out, "quadratic", s->quadratic);
    write_spread(out, "bounds", s->bounds);
    write_spread(out, "right_hand_side", s->right_hand_side);
    end_object(out);
    write_warnings(out, problem, s->warnings, s->warning_count);
    end_object(out);
}

json_t *wire_check(const wire_problem *problem, const optim_options *options, optim_error *error)
{
    optim_summary *summary = optim_summarise(problem->core, options, error);
    if (!summary)
        return NULL;
    buffer text = {0};
    write_summary(&(writer){&text}, problem, summary);
    optim_summary_free(summary);
    return value_of(&text, error);
}

static bool measure(const wire_problem *problem, const json_t *solution, double *objective, optim_kkt *kkt,
                    optim_error *error)
{
    static const char *const PRIMAL[] = {[FORM_MATRICES] = "x", [FORM_SDP] = "X", [FORM_MODEL] = "values"};
    const place *at = AT_KEY(NULL, "solution");
    reader r = {.limits = problem->kept.limits, .error = error};
    optim_point point;
    wire_problem whole = {0};
    const bool ready = require(&r, solution, at) &&
                       (problem->form != FORM_SDP || widen_sdp(&r, solution, at, problem, &whole));
    const wire_problem *p = whole.core ? &whole : problem;
    const bool measured = ready && read_point(&r, solution, at, p, false, &point) &&
                          (point.x || point.values || require(&r, NULL, AT_KEY(at, PRIMAL[p->form]))) &&
                          optim_verify(p->core, &point, objective, kkt, error);
    if (whole.core)
        optim_problem_free(whole.core);
    storage_free(whole.kept.storage);
    storage_free(r.storage);
    return measured;
}

json_t *wire_verify(const wire_problem *problem, const json_t *solution, optim_error *error)
{
    double objective;
    optim_kkt kkt;
    if (!measure(problem, solution, &objective, &kkt, error))
        return NULL;
    buffer text = {0};
    writer out = {&text};
    begin_object(&out, NULL);
    write_number(&out, "objective", objective);
    write_kkt(&out, &kkt);
    end_object(&out);
    return value_of(&text, error);
}

static void write_method_option(writer *out, const optim_method_option *option)
{
    begin_object(out, option->name);
    if (option->choices) {
        begin_list(out, "choices");
        for (const char *const *choice = option->choices; *choice; choice++)
            write_string(out, NULL, *choice);
        end_list(out);
    } else {
        write_integer(out, "most", option->most);
    }
    end_object(out);
}

static void write_method(writer *out, const optim_method *method)
{
    begin_object(out, NULL);
    write_string(out, "name", method->name);
    write_string(out, "summary", method->summary);
    begin_list(out, "classes");
    for (optim_class k = 0; k < OPTIM_CLASS_COUNT; k++)
        if (method->classes >> k & 1)
            write_string(out, NULL, optim_class_name(k));
    end_list(out);
    begin_object(out, "options");
    for (const optim_method_option *option = method->options; option && option->name; option++)
        write_method_option(out, option);
    end_object(out);
    end_object(out);
}

json_t *wire_methods_json(void)
{
    buffer text = {0};
    writer out = {&text};
    begin_list(&out, NULL);
    for (int i = 0; optim_method_at(i); i++)
        write_method(&out, optim_method_at(i));
    end_list(&out);
    return value_of(&text, &(optim_error){0});
}

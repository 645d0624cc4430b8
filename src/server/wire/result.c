/* The Result, and the other answers of the API. */
#include "wire/forms.h"
#include "wire/writer.h"

static json_t *kkt_json(const optim_kkt *kkt)
{
    json_t *json = json_object();
    add_field(&json, "primal", wire_number(kkt->primal));
    add_field(&json, "dual", wire_number(kkt->dual));
    add_field(&json, "gap", wire_number(kkt->gap));
    add_field(&json, "complementarity", wire_number(kkt->complementarity));
    return json;
}

static json_t *named_json(const char *const *names, const double *v, int count)
{
    json_t *json = json_object();
    for (int i = 0; json && i < count; i++)
        add_field(&json, names[i], wire_number(v[i]));
    return json;
}

static json_t *places_json(const optim_place *places, int count)
{
    json_t *words = strings_json(PLACE_NAMES, OPTIM_FREE + 1), *list = json_array();
    for (int i = 0; list && i < count; i++)
        add_item(&list, json_incref(json_array_get(words, places[i])));
    json_decref(words);
    return list;
}

static void add_vectors(json_t **json, const wire_problem *p, const optim_point *point, bool base64)
{
    const optim_data *d = optim_problem_data(p->core);
    const int cone_rows = d->G.rows - p->lmi_rows;
    if (point->x)
        add_field(json, "x", vector_json(point->x, d->variables, base64));
    if (point->y || (point->z && d->A.rows == 0))
        add_field(json, "y", vector_json(point->y, d->A.rows, base64));
    if (point->z)
        add_field(json, "z", vector_json(point->z, d->variables, base64));
    if (point->w || (point->z && d->G.rows == 0))
        add_field(json, "w", vector_json(point->w, cone_rows, base64));
    if (point->w && p->lmi_count > 0)
        add_field(json, "lmi_dual", lmi_duals_json(p, point->w + cone_rows));
}

static void add_point(json_t **json, const wire_problem *p, const optim_point *point, bool base64)
{
    if (p->form == FORM_SDP)
        add_sdp_point(json, p, point, base64);
    else if (p->form == FORM_MODEL)
        add_model_point(json, p, point, base64);
    else
        add_vectors(json, p, point, base64);
}

static json_t *ranges_json(const optim_range *ranges, int count)
{
    json_t *list = json_array();
    for (int i = 0; list && i < count; i++)
        add_item(&list, wire_pack((const double[]){ranges[i].low, ranges[i].high}, 2));
    return list;
}

static json_t *conflict_json(const optim_conflict *c)
{
    json_t *json = json_object();
    add_field(&json, "rows", indices_json(c->rows, c->row_count));
    add_field(&json, "lower", indices_json(c->lower, c->lower_count));
    add_field(&json, "upper", indices_json(c->upper, c->upper_count));
    return json;
}

/* What speaks of single rows and columns, which only the matrix form has. */
static void add_analysis(json_t **json, const optim_data *d, const optim_result *result)
{
    const optim_point *point = &result->point;
    if (point->x && d->variable_names)
        add_field(json, "values", named_json(d->variable_names, point->x, d->variables));
    if (point->y && d->row_names)
        add_field(json, "duals", named_json(d->row_names, point->y, d->A.rows));
    if (point->variable_places) {
        json_t *basis = json_object();
        add_field(&basis, "variables", places_json(point->variable_places, d->variables));
        add_field(&basis, "rows", places_json(point->row_places, d->A.rows));
        add_field(json, "basis", basis);
    }
    if (result->cost_ranges) {
        json_t *ranging = json_object();
        add_field(&ranging, "cost", ranges_json(result->cost_ranges, d->variables));
        add_field(&ranging, "row", ranges_json(result->row_ranges, d->A.rows));
        add_field(json, "ranging", ranging);
    }
    if (result->conflict)
        add_field(json, "conflict", conflict_json(result->conflict));
}

static json_t *warnings_json(const wire_problem *p, const char *const *warnings, int count)
{
    json_t *list = strings_json(warnings, count);
    if (p->guessed_encoding)
        add_item(&list, json_string("the JSON is not UTF-8, so it was read as Latin-1; check its names"));
    return list;
}

json_t *wire_result_json(const wire_problem *problem, const wire_options *options, const optim_result *result)
{
    const optim_point *proof = &result->certificate;
    json_t *json = json_object();
    add_field(&json, "status", json_string(optim_status_name(result->status)));
    add_field(&json, "objective", wire_number(result->objective));
    add_field(&json, "dual_objective", wire_number(result->dual_objective));
    add_point(&json, problem, &result->point, options->base64);
    if (problem->form == FORM_MATRICES)
        add_analysis(&json, optim_problem_data(problem->core), result);
    if (problem->form == FORM_MODEL ? proof->values != NULL : proof->x || proof->y || proof->z || proof->w) {
        json_t *certificate = json_object();
        add_point(&certificate, problem, proof, options->base64);
        add_field(&json, "certificate", certificate);
    }
    add_field(&json, "kkt", kkt_json(&result->kkt));
    add_field(&json, "iterations", json_integer(result->iterations));
    add_field(&json, "class", json_string(optim_class_name(result->problem_class)));
    add_field(&json, "method", wire_string(result->method));
    add_field(&json, "time", json_pack("{s:o}", "solve", wire_number(result->seconds)));
    add_field(&json, "message", wire_string(result->message ? result->message : ""));
    add_field(&json, "warnings", warnings_json(problem, result->warnings, result->warning_count));
    return json;
}

static json_t *spread_json(optim_spread s)
{
    return s.greatest > 0 ? wire_pack((const double[]){s.least, s.greatest}, 2) : json_null();
}

json_t *wire_check(const wire_problem *problem, const optim_options *options, optim_error *error)
{
    optim_summary *s = optim_summarise(problem->core, options, error);
    if (!s)
        return NULL;
    json_t *ranges = json_object(), *json = json_object();
    add_field(&ranges, "matrix", spread_json(s->matrix));
    add_field(&ranges, "cost", spread_json(s->cost));
    add_field(&ranges, "quadratic", spread_json(s->quadratic));
    add_field(&ranges, "bounds", spread_json(s->bounds));
    add_field(&ranges, "right_hand_side", spread_json(s->right_hand_side));

    add_field(&json, "class", json_string(optim_class_name(s->problem_class)));
    add_field(&json, "convex", json_boolean(s->convex));
    if (s->reason)
        add_field(&json, "reason", wire_string(s->reason));
    add_field(&json, "variables", json_integer(s->variables));
    add_field(&json, "integers", json_integer(s->integers));
    add_field(&json, "rows", json_integer(s->rows));
    add_field(&json, "cones", json_integer(s->cones));
    add_field(&json, "cone_rows", json_integer(s->cone_rows));
    add_field(&json, "nonzeros", json_integer(s->nonzeros));
    add_field(&json, "quadratic_nonzeros", json_integer(s->quadratic_nonzeros));
    add_field(&json, "ranges", ranges);
    add_field(&json, "warnings", warnings_json(problem, s->warnings, s->warning_count));
    optim_summary_free(s);
    if (!json)
        wire_fail_memory(error);
    return json;
}

json_t *wire_verify(const wire_problem *problem, const json_t *solution, optim_error *error)
{
    static const char *const PRIMAL[] = {[FORM_MATRICES] = "x", [FORM_SDP] = "X", [FORM_MODEL] = "values"};
    const place *at = AT_KEY(NULL, "solution");
    reader r = {.limits = problem->kept.limits, .error = error};
    optim_point point;
    double objective;
    optim_kkt kkt;
    wire_problem whole = {0};
    const bool ready = require(&r, solution, at) &&
                       (problem->form != FORM_SDP || widen_sdp(&r, solution, at, problem, &whole));
    const wire_problem *p = whole.core ? &whole : problem;
    const bool verified = ready && read_point(&r, solution, at, p, false, &point) &&
                          (point.x || point.values || require(&r, NULL, AT_KEY(at, PRIMAL[p->form]))) &&
                          optim_verify(p->core, &point, &objective, &kkt, error);
    if (whole.core)
        optim_problem_free(whole.core);
    storage_free(whole.kept.storage);
    storage_free(r.storage);
    if (!verified)
        return NULL;
    json_t *json = json_object();
    add_field(&json, "objective", wire_number(objective));
    add_field(&json, "kkt", kkt_json(&kkt));
    if (!json)
        wire_fail_memory(error);
    return json;
}

json_t *wire_progress_json(const char *job, int64_t seq, const optim_progress *progress)
{
    json_t *json = json_object();
    add_field(&json, "job", wire_string(job));
    add_field(&json, "seq", json_integer(seq));
    add_field(&json, "phase", wire_string(progress->phase));
    add_field(&json, "iteration", json_integer(progress->iteration));
    add_field(&json, "objective", wire_number(progress->objective));
    add_field(&json, "dual_objective", wire_number(progress->dual_objective));
    add_field(&json, "primal", wire_number(progress->primal));
    add_field(&json, "dual", wire_number(progress->dual));
    add_field(&json, "gap", wire_number(progress->gap));
    add_field(&json, "step", wire_number(progress->step));
    add_field(&json, "elapsed", wire_number(progress->elapsed));
    return json;
}

static json_t *method_option_json(const optim_method_option *option)
{
    if (!option->choices)
        return json_pack("{s:i}", "most", option->most);
    size_t count = 0;
    while (option->choices[count])
        count++;
    return json_pack("{s:o}", "choices", strings_json(option->choices, count));
}

static json_t *method_json(const optim_method *method)
{
    json_t *json = json_pack("{s:s,s:s}", "name", method->name, "summary", method->summary);
    json_t *classes = json_array(), *options = json_object();
    for (optim_class k = 0; k < OPTIM_CLASS_COUNT; k++)
        if (method->classes >> k & 1)
            add_item(&classes, json_string(optim_class_name(k)));
    for (const optim_method_option *option = method->options; option && option->name; option++)
        add_field(&options, option->name, method_option_json(option));
    add_field(&json, "classes", classes);
    add_field(&json, "options", options);
    return json;
}

json_t *wire_methods_json(void)
{
    json_t *list = json_array();
    for (int i = 0; optim_method_at(i); i++)
        add_item(&list, method_json(optim_method_at(i)));
    return list;
}

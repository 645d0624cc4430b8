#include <math.h>
#include <string.h>

#include "cli/commands.h"

/* After this many lines, the table of iterations grows no faster than a person can follow. */
enum { EAGER_LINES = 200 };
static const double LINE_SECONDS = 0.2;
enum { PHASE_WIDTH = 22 };

/* The bytes of the control character that starts `c`, or 0. */
static int control_size(const unsigned char *c)
{
    return c[0] < ' ' || c[0] == 0x7F ? 1 : c[0] == 0xC2 && c[1] >= 0x80 && c[1] < 0xA0 ? 2 : 0;
}

void print_text(FILE *out, const char *text, int width)
{
    for (const unsigned char *c = (const unsigned char *)text; *c;) {
        const int control = control_size(c);
        fputc(control ? '?' : *c, out);
        width -= (*c & 0xC0) != 0x80;
        c += control ? control : 1;
    }
    fprintf(out, "%*s", width > 0 ? width : 0, "");
}

void print_number(FILE *out, double value, int width, int digits)
{
    if (isnan(value))
        fprintf(out, " %*s", width, "-");
    else
        fprintf(out, " %*.*g", width, digits, value + 0.0);
}

void print_residual(FILE *out, double value)
{
    if (isnan(value))
        fprintf(out, " %8s", "-");
    else
        fprintf(out, " %8.1e", value);
}

const char *text_field(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

double number_field(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    return json_is_number(value) ? json_number_value(value) : NAN;
}

void live_table_add(void *table, const optim_progress *progress)
{
    live_table *t = table;
    if (t->lines >= EAGER_LINES && progress->elapsed < t->last_elapsed + LINE_SECONDS)
        return;
    if (t->lines++ == 0)
        fprintf(stderr, "%-*s %7s %16s %16s %8s %8s %8s %8s %8s\n", PHASE_WIDTH, "phase", "iter", "objective",
                "dual objective", "primal", "dual", "gap", "step", "seconds");
    t->last_elapsed = progress->elapsed;
    print_text(stderr, progress->phase, PHASE_WIDTH);
    fprintf(stderr, " %7lld", (long long)progress->iteration);
    print_number(stderr, progress->objective, 16, 10);
    print_number(stderr, progress->dual_objective, 16, 10);
    print_residual(stderr, progress->primal);
    print_residual(stderr, progress->dual);
    print_residual(stderr, progress->gap);
    print_number(stderr, progress->step, 8, 2);
    fprintf(stderr, " %8.3f\n", progress->elapsed);
}

static void print_line(const char *label, const char *text)
{
    if (!text || !text[0])
        return;
    printf("%-11s", label);
    print_text(stdout, text, 0);
    putchar('\n');
}

void report_warnings(const json_t *answer)
{
    const json_t *warnings = json_object_get(answer, "warnings");
    for (size_t i = 0; i < json_array_size(warnings); i++)
        if (json_is_string(json_array_get(warnings, i)))
            complain("warning: %s", json_string_value(json_array_get(warnings, i)));
}

static void print_summary(const json_t *result)
{
    const json_t *kkt = json_object_get(result, "kkt");
    const double iterations = number_field(result, "iterations");
    print_line("status", text_field(result, "status"));
    if (!isnan(number_field(result, "objective")))
        printf("%-11s%.12g\n", "objective", number_field(result, "objective") + 0.0);
    print_line("class", text_field(result, "class"));
    print_line("method", text_field(result, "method"));
    printf("%-11s%.0f iteration%s in %.3g s\n", "work", iterations, iterations == 1 ? "" : "s",
           number_field(json_object_get(result, "time"), "solve"));
    if (!isnan(number_field(result, "objective")))
        printf("%-11sprimal %.1e, dual %.1e, gap %.1e\n", "residuals", number_field(kkt, "primal"),
               number_field(kkt, "dual"), number_field(kkt, "gap"));
    print_line("message", text_field(result, "message"));
}

bool is_answer(const char *status)
{
    return strcmp(status, "optimal") == 0 || strcmp(status, "locally_optimal") == 0 ||
           strcmp(status, "infeasible") == 0 || strcmp(status, "unbounded") == 0;
}

int report_result(const arguments *args, const wire_problem *problem, json_t *result)
{
    const char *status = text_field(result, "status");
    if (args->json)
        return print_json("-", result) && is_answer(status) ? CLI_DONE : CLI_NO_ANSWER;
    if (!wire_unpack_rows(result))
        return report_error_json(NULL, NULL);

    const optim_data *data = problem ? optim_problem_data(wire_problem_core(problem)) : NULL;
    report_warnings(result);
    print_summary(result);
    if (strcmp(status, "unbounded") != 0)
        print_solution(data, result, args->all);
    if (json_object_get(result, "conflict"))
        print_conflict(data, json_object_get(result, "conflict"));
    return is_answer(status) ? CLI_DONE : CLI_NO_ANSWER;
}

/* optimd solve and optimd check. */
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"
#include "runtime/clock.h"

/* Parts the table of iterations from what follows it. */
static void end_table(const arguments *args, const live_table *table)
{
    if (table->lines > 0 && !args->json)
        fputc('\n', stderr);
}

static int solve_on_server(const arguments *args)
{
    const char *path = args->operands[0];
    optim_text bytes;
    if (!read_file(path, &bytes))
        return CLI_BAD_INPUT;
    live_table table = {0};
    int status = CLI_BAD_INPUT;
    json_t *params = remote_params(path, &bytes, args);
    json_t *result = params ? remote_call(args, "solve", params, args->quiet ? NULL : &table, &status) : NULL;
    end_table(args, &table);
    if (result) {
        /* A report shows costs, bounds and rows, which the Result does not repeat. */
        const bool has_rows = json_object_get(result, "x") || json_object_get(result, "conflict");
        wire_problem *problem = has_rows && !args->json
                                    ? wire_read_bytes(bytes.text, bytes.size, NULL, NULL, &(optim_error){0})
                                    : NULL;
        status = report_result(args, problem, result);
        wire_problem_release(problem);
    }
    json_decref(result);
    free(bytes.text);
    return status;
}

static int report_local(const arguments *args, local_solve *solve)
{
    if (args->json)
        return write_line("-", &solve->result) && is_answer(solve->status) ? CLI_DONE : CLI_NO_ANSWER;
    optim_error error;
    json_t *result = take_result(solve, &error);
    const int status = result ? report_result(args, solve->problem, result) : report_error(NULL, &error);
    json_decref(result);
    return status;
}

int command_solve(const arguments *args)
{
    if (args->server)
        return solve_on_server(args);
    const double start = clock_steady();
    wire_problem *problem = load_problem(args->operands[0]);
    if (!problem)
        return CLI_BAD_INPUT;

    live_table table = {0};
    local_solve solve = {problem, args->options, args->quiet ? NULL : live_table_add, &table,
                         clock_steady() - start};
    optim_error error;
    const bool solved = solve_here(&solve, &error);
    end_table(args, &table);
    const int status = solved ? report_local(args, &solve) : report_error(args->operands[0], &error);
    wire_problem_release(problem);
    return status;
}

static void print_description(const json_t *summary)
{
    const char *key;
    json_t *value;
    report_warnings(summary);
    json_object_foreach((json_t *)summary, key, value)
    {
        if (json_is_string(value) || json_is_boolean(value)) {
            printf("%-22s", key);
            print_text(stdout,
                       json_is_string(value) ? json_string_value(value)
                       : json_is_true(value) ? "yes"
                                             : "no",
                       0);
            putchar('\n');
        } else if (json_integer_value(value) > 0) {
            printf("%-22s%lld\n", key, json_integer_value(value));
        }
    }
    json_object_foreach(json_object_get(summary, "ranges"), key, value)
    {
        if (json_is_array(value))
            printf("%s %-*sfrom %g to %g\n", key, 21 - (int)strlen(key), "range", wire_entry(value, 0),
                   wire_entry(value, 1));
    }
}

int command_check(const arguments *args)
{
    wire_problem *problem = load_problem(args->operands[0]);
    if (!problem)
        return CLI_BAD_INPUT;
    optim_error error;
    json_t *summary = wire_check(problem, NULL, &error);
    int status = CLI_DONE;
    if (!summary)
        status = report_error(args->operands[0], &error);
    else if (!args->json)
        print_description(summary);
    else if (!print_json("-", summary))
        status = CLI_NO_ANSWER;
    json_decref(summary);
    wire_problem_release(problem);
    return status;
}

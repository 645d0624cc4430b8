/* optimd jobs: a client of the job.* methods. */
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"

enum { LISTED = 50, PAGE = 1000 }; /* jobs: without --limit or --all, and in one call */

static bool read_whole(const char *flag, const char *text, long long *value)
{
    char *end;
    if (!text)
        return true;
    *value = strtoll(text, &end, 10);
    if (end == text || *end)
        complain("%s needs a whole number, not \"%s\"", flag, text);
    return end != text && !*end;
}

static void print_jobs(const json_t *jobs)
{
    const int width = (int)strlen(text_field(json_array_get(jobs, 0), "job")) + 2;
    if (json_array_size(jobs) == 0)
        puts("no jobs");
    else
        printf("%-*s%-11s%-29s%-19s %16s  %s\n", width, "job", "state", "submitted", "status", "objective",
               "label");
    for (size_t i = 0; i < json_array_size(jobs); i++) {
        const json_t *job = json_array_get(jobs, i);
        print_text(stdout, text_field(job, "job"), width);
        print_text(stdout, text_field(job, "state"), 11);
        print_text(stdout, text_field(job, "submitted"), 29);
        print_text(stdout, text_field(job, "status"), 19);
        print_number(stdout, number_field(job, "objective"), 16, 10);
        fputs("  ", stdout);
        print_text(stdout, text_field(job, "label"), 0);
        putchar('\n');
    }
}

static int list(const arguments *args)
{
    long long left = args->all ? INT32_MAX : LISTED;
    if (!read_whole("--limit", args->limit, &left))
        return CLI_BAD_INPUT;
    json_t *jobs = json_array(), *cursor = NULL, *page;
    int status;
    do {
        json_t *params =
            json_pack("{s:I,s:o*}", "limit", left < PAGE ? left : (long long)PAGE, "cursor", cursor);
        if (args->state)
            add_field(&params, "state", wire_string(args->state));
        page = remote_call(args, "job.list", params, NULL, &status);
        json_array_extend(jobs, json_object_get(page, "jobs"));
        left -= (long long)json_array_size(json_object_get(page, "jobs"));
        cursor =
            left > 0 && text_field(page, "cursor")[0] ? json_incref(json_object_get(page, "cursor")) : NULL;
        status = page ? CLI_DONE : status;
        json_decref(page);
    } while (cursor);

    if (status == CLI_DONE && !args->json)
        print_jobs(jobs);
    else if (status == CLI_DONE && !print_json("-", jobs))
        status = CLI_NO_ANSWER;
    json_decref(jobs);
    return status;
}

/* Calls a method that returns a Job, and prints one of its fields. */
static int act(const arguments *args, const char *method, json_t *params, const char *field)
{
    int status;
    json_t *job = remote_call(args, method, params, NULL, &status);
    if (job && args->json) {
        status = print_json("-", job) ? CLI_DONE : CLI_NO_ANSWER;
    } else if (job) {
        print_text(stdout, text_field(job, field), 0);
        putchar('\n');
        status = CLI_DONE;
    }
    json_decref(job);
    return status;
}

static int submit(const arguments *args)
{
    long long priority = 0;
    optim_text bytes;
    if (!read_whole("--priority", args->priority, &priority) || !read_file(args->operands[1], &bytes))
        return CLI_BAD_INPUT;
    json_t *params = remote_params(args->operands[1], &bytes, args);
    free(bytes.text);
    if (!params)
        return CLI_BAD_INPUT;
    add_field(&params, "label", wire_string(args->label ? args->label : args->operands[1]));
    add_field(&params, "priority", json_integer(priority));
    return act(args, "job.submit", params, "job");
}

static json_t *job_params(const arguments *args)
{
    return json_pack("{s:o}", "job", wire_string(args->operands[1]));
}

static int show_result(const arguments *args, const char *method, live_table *table)
{
    int status;
    json_t *job = remote_call(args, method, job_params(args), table, &status);
    if (!job)
        return status;
    status = CLI_NO_ANSWER;
    if (json_is_object(json_object_get(job, "result")))
        status = report_result(args, NULL, json_object_get(job, "result"));
    else if (json_is_object(json_object_get(job, "error")))
        report_error_json(args->operands[1], json_object_get(job, "error"));
    else
        complain("job %s is %s, and has no result", args->operands[1], text_field(job, "state"));
    json_decref(job);
    return status;
}

int command_jobs(const arguments *args)
{
    const char *action = args->operands[0] ? args->operands[0] : "list";
    if (strcmp(action, "list") == 0 && !args->operands[1])
        return list(args);
    if (args->operands[1]) {
        if (strcmp(action, "submit") == 0)
            return submit(args);
        if (strcmp(action, "watch") == 0)
            return show_result(args, "job.watch", args->quiet ? NULL : &(live_table){0});
        if (strcmp(action, "fetch") == 0)
            return show_result(args, "job.get", NULL);
        if (strcmp(action, "cancel") == 0)
            return act(args, "job.cancel", job_params(args), "state");
        if (strcmp(action, "delete") == 0)
            return act(args, "job.delete", job_params(args), "job");
    }
    return complain("usage: optimd jobs [list | submit FILE | watch ID | fetch ID | cancel ID | delete ID]");
}

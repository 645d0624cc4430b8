/* The service outlives a refusal of each allocation that a call makes, in the request, the worker or the
 * store: the caller gets JSON or nothing, and no job is left hanging. */
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/log.h"
#include "rpc/rpc.h"
#include "server/refusing_heap.h"
#include "store/local.h"
#include "support/testing.h"

#define CALL(method, params)                                                                                 \
    "{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"" method "\",\"params\":{" params "}}"
#define PROBLEM "\"problem\":{\"c\":[1],\"lower\":2}"

/* %s is the id of a stored job. */
static const char *const CALLS[] = {
    CALL("solve", PROBLEM),
    CALL("job.submit", "\"problem\":{\"job\":\"%s\"}"),
    CALL("job.submit", PROBLEM ",\"idempotency_key\":\"k\""),
    "[" CALL("job.watch", "\"job\":\"%s\"") "," CALL("job.list", "\"limit\":1") "," CALL("nothing", "") "]",
};
enum { LONGEST_TEXT = 8192 };

/* False if the connection would have been closed. */
static bool call(const rpc_client *client, const char *text, char reply[LONGEST_TEXT])
{
    buffer body = {0};
    output out = {0};
    buffer_add_text(&body, text);
    rpc_exchange *x = body.failed ? NULL : rpc_begin(client, &body);
    rpc_step step = x ? RPC_MORE : RPC_ABANDONED;
    while (step == RPC_MORE && !output_failed(&out))
        step = rpc_advance(x, &out);
    const bool answered = step == RPC_FINISHED && !output_failed(&out);
    reply[answered ? output_read(&out, reply, LONGEST_TEXT - 1) : 0] = '\0';
    output_free(&out);
    rpc_end(x);

    for (jobs_status s; (s = jobs_measure(client->jobs)).queue.waiting || s.queue.running || s.intake_bytes;)
        usleep(50);
    return answered;
}

static void assert_json_lines(char *reply)
{
    for (char *line, *rest = reply; *(line = strsep(&rest, "\n"));) {
        json_t *json = json_loads(line, 0, NULL);
        ck_assert_msg(json, "not JSON: %.200s", line);
        json_decref(json);
    }
}

static size_t threads_awake(void)
{
    glob_t threads;
    ck_assert_int_eq(glob("/proc/self/task/*/stat", 0, NULL, &threads), 0);
    size_t awake = 0;
    for (size_t k = 0; k < threads.gl_pathc; k++) {
        FILE *status = fopen(threads.gl_pathv[k], "r");
        char state = 'S';
        if (status && fscanf(status, "%*s %*s %c", &state) == 1)
            awake += state != 'S';
        if (status)
            fclose(status);
    }
    globfree(&threads);
    return awake;
}

static void refuse_each_allocation(const rpc_client *client, const char *format)
{
    char reply[LONGEST_TEXT], text[LONGEST_TEXT], id[JOB_ID_SIZE];
    ck_assert(call(client, CALL("job.submit", PROBLEM), reply));
    ck_assert_int_eq(sscanf(strstr(reply, "\"job\":"), "\"job\":\"%32s", id), 1);
    snprintf(text, sizeof text, format, id);

    /* AddressSanitizer allocates as it starts a thread, and dies if that is refused. */
    for (int quiet = 0; quiet < 3; usleep(1000))
        quiet = threads_awake() == 1 ? quiet + 1 : 0;

    for (long turn = 1, asked = 1; turn <= asked; turn++) {
        heap.asked = 0;
        heap.refuse_at = turn;
        call(client, text, reply);
        heap.refuse_at = 0;
        asked = heap.asked + (heap.asked >= turn);
        assert_json_lines(reply);
        ck_assert_msg(!strstr(reply, "-32602") && !strstr(reply, "-32001"), "blames the caller: %.300s",
                      reply);
    }
    ck_assert(call(client, text, reply));
    ck_assert_ptr_nonnull(strstr(reply, "\"result\":{"));
}

START_TEST(the_service_outlives_each_refused_allocation)
{
    /* On a disk, a commit for each allocation would take minutes. */
    char folder[] = "/dev/shm/optimd-test-XXXXXX", path[sizeof folder + sizeof "/jobs.db"];
    ck_assert_ptr_nonnull(mkdtemp(folder));
    settings s;
    fault f = {0};
    const settings_flag flags[] = {{"state_dir", folder}, {"workers", "1"}, {"cache_jobs", "1"}};
    ck_assert(settings_load(&s, NULL, flags, 3, &f));
    log_set_level(LOG_ERROR + 1);

    const rpc_client client = {
        .jobs = jobs_open(&s, local_store_open, &f), .settings = &s, .socket = -1, .framing = RPC_NDJSON};
    ck_assert_msg(client.jobs, "%s", f.error.message);
    heap.refuse_the_rest = _i % 2;
    refuse_each_allocation(&client, CALLS[_i / 2]);

    jobs_close(client.jobs);
    settings_free(&s);
    snprintf(path, sizeof path, "%s/jobs.db", folder);
    ck_assert(unlink(path) == 0 && rmdir(folder) == 0);
}
END_TEST

int main(void)
{
    return RUN_TESTS({the_service_outlives_each_refused_allocation, 2 * sizeof CALLS / sizeof *CALLS});
}

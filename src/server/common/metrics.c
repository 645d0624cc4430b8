#include "common/metrics.h"

#include <stdatomic.h>
#include <stdio.h>
#include <time.h>

#include "common/fault.h"
#include "runtime/machine.h"

static const double BUCKET_ENDS[] = {0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1,
                                     0.25,   0.5,     1,      2.5,   5,      10,    30,   60,    300,  1800};
static const int FAULT_CODES[] = {FAULT_PARSE,          FAULT_REQUEST,     FAULT_METHOD, FAULT_PARAMS,
                                  FAULT_INTERNAL,       FAULT_UNKNOWN_JOB, FAULT_BUSY,   FAULT_OVER_LIMIT,
                                  FAULT_NOT_AUTHORISED, FAULT_UNSUPPORTED};
enum {
    BUCKETS = sizeof BUCKET_ENDS / sizeof *BUCKET_ENDS,
    FAULTS = sizeof FAULT_CODES / sizeof *FAULT_CODES,
    HTTP_STATUSES = 600,
    LABEL_SIZE = 64,
};

static const char *const ROUTE_NAMES[TRAFFIC_COUNT] = {"rpc", "solve", "events", "other"};

static const struct {
    const char *name, *help;
} COUNTERS[METRIC_COUNT] = {
    [METRIC_JOBS_SUBMITTED] = {"optimd_jobs_submitted_total", "Jobs stored by job.submit."},
    [METRIC_JOBS_RECOVERED] = {"optimd_jobs_recovered_total",
                               "Jobs found unfinished at start, or taken over."},
    [METRIC_JOBS_FAILED] = {"optimd_jobs_failed_total", "Jobs that ended with an error."},
    [METRIC_RUNS_DISCARDED] = {"optimd_runs_discarded_total", "Runs whose job had passed to another daemon."},
    [METRIC_NATS_RECONNECTS] = {"optimd_nats_reconnects_total", "Times the connection to NATS was mended."},
    [METRIC_STORE_COMMITS] = {"optimd_store_commits_total",
                              "Transactions, or messages, written to the store."},
    [METRIC_STORE_ERRORS] = {"optimd_store_errors_total", "Writes that the store refused."},
    [METRIC_CONNECTIONS_DROPPED] = {"optimd_connections_dropped_total",
                                    "Connections closed for being idle, slow or too many."},
    [METRIC_LOG_LINES_DROPPED] = {"optimd_log_lines_dropped_total", "Log lines that stderr had no room for."},
};

typedef atomic_ullong counter;

typedef struct {
    counter buckets[BUCKETS + 1];
    counter microseconds;
} histogram;

static struct {
    counter plain[METRIC_COUNT];
    counter faults[FAULTS];
    counter requests[TRAFFIC_COUNT][HTTP_STATUSES];
    counter solves[OPTIM_CLASS_COUNT][OPTIM_STATUS_COUNT];
    histogram request_time[TRAFFIC_COUNT], solve_time[OPTIM_CLASS_COUNT], queue_time;
} counted;

static void observe(histogram *h, double seconds)
{
    int bucket = 0;
    while (bucket < BUCKETS && seconds > BUCKET_ENDS[bucket])
        bucket++;
    h->buckets[bucket]++;
    h->microseconds += (unsigned long long)(1e6 * seconds);
}

void metrics_count(metric which)
{
    counted.plain[which]++;
}

void metrics_count_fault(int code)
{
    for (int k = 0; k < FAULTS; k++)
        if (FAULT_CODES[k] == code)
            counted.faults[k]++;
}

void metrics_count_request(traffic route, unsigned status, double seconds)
{
    counted.requests[route][status % HTTP_STATUSES]++;
    observe(&counted.request_time[route], seconds);
}

void metrics_count_solve(const optim_result *result, double seconds_queued)
{
    counted.solves[result->problem_class][result->status]++;
    observe(&counted.solve_time[result->problem_class], result->seconds);
    observe(&counted.queue_time, seconds_queued);
}

static void describe(buffer *out, const char *name, const char *type, const char *help)
{
    buffer_format(out, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, type);
}

void metrics_write_gauge(buffer *out, const char *name, const char *help, double value)
{
    describe(out, name, "gauge", help);
    buffer_format(out, "%s %.15g\n", name, value);
}

/* `key` is NULL for a histogram with no label. */
static void write_histogram(buffer *out, const char *name, const char *key, const char *value, histogram *h)
{
    char first[LABEL_SIZE] = "", only[LABEL_SIZE] = "";
    if (key) {
        snprintf(first, sizeof first, "%s=\"%s\",", key, value);
        snprintf(only, sizeof only, "{%s=\"%s\"}", key, value);
    }
    unsigned long long total = 0;
    for (int k = 0; k < BUCKETS; k++) {
        total += h->buckets[k];
        buffer_format(out, "%s_bucket{%sle=\"%g\"} %llu\n", name, first, BUCKET_ENDS[k], total);
    }
    total += h->buckets[BUCKETS];
    buffer_format(out, "%s_bucket{%sle=\"+Inf\"} %llu\n", name, first, total);
    buffer_format(out, "%s_sum%s %.6f\n", name, only, 1e-6 * (double)h->microseconds);
    buffer_format(out, "%s_count%s %llu\n", name, only, total);
}

static void write_requests(buffer *out)
{
    const char *name = "optimd_http_requests_total";
    describe(out, name, "counter", "Requests answered, by route and HTTP status.");
    for (int route = 0; route < TRAFFIC_COUNT; route++)
        for (int status = 0; status < HTTP_STATUSES; status++)
            if (counted.requests[route][status])
                buffer_format(out, "%s{route=\"%s\",code=\"%d\"} %llu\n", name, ROUTE_NAMES[route], status,
                              counted.requests[route][status]);

    name = "optimd_http_request_duration_seconds";
    describe(out, name, "histogram", "From a request's headers to the end of its reply.");
    for (int route = 0; route < TRAFFIC_COUNT; route++)
        write_histogram(out, name, "route", ROUTE_NAMES[route], &counted.request_time[route]);

    name = "optimd_errors_total";
    describe(out, name, "counter", "Errors sent to clients, by JSON-RPC code.");
    for (int k = 0; k < FAULTS; k++)
        buffer_format(out, "%s{code=\"%d\"} %llu\n", name, FAULT_CODES[k], counted.faults[k]);
}

static void write_solves(buffer *out)
{
    const char *name = "optimd_solves_total";
    describe(out, name, "counter", "Solves that gave a Result, by class and status.");
    for (optim_class c = 0; c < OPTIM_CLASS_COUNT; c++)
        for (optim_status s = 0; s < OPTIM_STATUS_COUNT; s++)
            buffer_format(out, "%s{class=\"%s\",status=\"%s\"} %llu\n", name, optim_class_name(c),
                          optim_status_name(s), counted.solves[c][s]);

    name = "optimd_solve_duration_seconds";
    describe(out, name, "histogram", "Time in the solver, by class.");
    for (optim_class c = 0; c < OPTIM_CLASS_COUNT; c++)
        write_histogram(out, name, "class", optim_class_name(c), &counted.solve_time[c]);

    name = "optimd_queue_wait_seconds";
    describe(out, name, "histogram", "Time that solves waited for a worker.");
    write_histogram(out, name, NULL, NULL, &counted.queue_time);
}

void metrics_write(buffer *out)
{
    describe(out, "optimd_build_info", "gauge", "The version of the daemon.");
    buffer_format(out, "optimd_build_info{version=\"%s\"} 1\n", optim_version());
    write_requests(out);
    write_solves(out);
    for (int k = 0; k < METRIC_COUNT; k++) {
        describe(out, COUNTERS[k].name, "counter", COUNTERS[k].help);
        buffer_format(out, "%s %llu\n", COUNTERS[k].name, counted.plain[k]);
    }
    describe(out, "process_cpu_seconds_total", "counter", "Processor time used.");
    buffer_format(out, "process_cpu_seconds_total %.3f\n", (double)clock() / CLOCKS_PER_SEC);
    metrics_write_gauge(out, "process_resident_memory_bytes", "Memory in use.", (double)machine_resident());
}

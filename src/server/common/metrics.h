/* What the process has done since it started, for Prometheus. Any thread may count, and none waits. */
#ifndef OPTIMD_COMMON_METRICS_H
#define OPTIMD_COMMON_METRICS_H

#include <optimd/optimd.h>

#include "runtime/buffer.h"

typedef enum {
    METRIC_JOBS_SUBMITTED,
    METRIC_JOBS_RECOVERED,
    METRIC_JOBS_FAILED,
    METRIC_RUNS_DISCARDED,
    METRIC_NATS_RECONNECTS,
    METRIC_STORE_COMMITS,
    METRIC_STORE_ERRORS,
    METRIC_CONNECTIONS_DROPPED,
    METRIC_LOG_LINES_DROPPED,
    METRIC_COUNT,
} metric;

typedef enum { TRAFFIC_RPC, TRAFFIC_SOLVE, TRAFFIC_EVENTS, TRAFFIC_OTHER, TRAFFIC_COUNT } traffic;

void metrics_count(metric which);
void metrics_count_fault(int code);
void metrics_count_request(traffic route, unsigned status, double seconds);
void metrics_count_solve(const optim_result *result, double seconds_queued);

/* Everything counted above, and the process's own figures, in the text format. */
void metrics_write(buffer *out);
void metrics_write_gauge(buffer *out, const char *name, const char *help, double value);

#endif

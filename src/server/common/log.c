#include "common/log.h"

#include <limits.h>
#include <poll.h>
#include <unistd.h>

#include "common/metrics.h"
#include "runtime/clock.h"

enum { DIGITS = 9 };

const char *const LOG_LEVEL_NAMES[] = {"debug", "info", "warning", "error", NULL};

static log_level least_level = LOG_INFO;
static pthread_mutex_t writing = PTHREAD_MUTEX_INITIALIZER;

void log_set_level(log_level least)
{
    least_level = least;
}

bool log_enabled(log_level level)
{
    return level >= least_level;
}

/* A pipe that polls as writable takes PIPE_BUF bytes without blocking. */
static bool write_now(const char *line, size_t size)
{
    struct pollfd out = {.fd = STDERR_FILENO, .events = POLLOUT};
    pthread_mutex_lock(&writing);
    const bool written = poll(&out, 1, 0) == 1 && write(STDERR_FILENO, line, size) == (ssize_t)size;
    pthread_mutex_unlock(&writing);
    return written;
}

void log_write(log_level level, const char *event, json_t *fields)
{
    json_t *entry = json_pack("{s:o,s:s,s:s}", "time", clock_json(clock_calendar()), "level",
                              LOG_LEVEL_NAMES[level], "event", event);
    json_object_update_new(entry, fields);
    char line[PIPE_BUF];
    const size_t size =
        json_dumpb(entry, line, sizeof line, JSON_COMPACT | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(DIGITS));
    json_decref(entry);

    const bool fits = size > 0 && size < sizeof line;
    if (fits)
        line[size] = '\n';
    if (!fits || !write_now(line, size + 1))
        metrics_count(METRIC_LOG_LINES_DROPPED);
}

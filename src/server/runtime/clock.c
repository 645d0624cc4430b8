#include "runtime/clock.h"

#include <errno.h>
#include <time.h>

static double read_clock(clockid_t id)
{
    struct timespec now;
    clock_gettime(id, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double clock_steady(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

double clock_calendar(void)
{
    return read_clock(CLOCK_REALTIME);
}

struct timespec clock_timespec(double seconds)
{
    const time_t whole = (time_t)seconds;
    return (struct timespec){.tv_sec = whole, .tv_nsec = (long)(1e9 * (seconds - (double)whole))};
}

json_t *clock_json(double calendar)
{
    const struct timespec time = clock_timespec(calendar);
    struct tm fields;
    char date[32];
    if (calendar == 0 || !gmtime_r(&time.tv_sec, &fields))
        return json_null();
    strftime(date, sizeof date, "%Y-%m-%dT%H:%M:%S", &fields);
    return json_sprintf("%s.%06ldZ", date, time.tv_nsec / 1000);
}

bool clock_wait(pthread_cond_t *condition, pthread_mutex_t *lock, double deadline)
{
    const struct timespec until = clock_timespec(deadline);
    return pthread_cond_clockwait(condition, lock, CLOCK_MONOTONIC, &until) != ETIMEDOUT;
}

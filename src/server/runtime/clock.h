/* Times, in seconds. */
#ifndef OPTIMD_RUNTIME_CLOCK_H
#define OPTIMD_RUNTIME_CLOCK_H

#include <jansson.h>
#include <pthread.h>
#include <stdbool.h>

/* For intervals and deadlines: it never jumps. */
double clock_steady(void);

/* Since the Unix epoch. */
double clock_calendar(void);

/* A calendar time as an RFC 3339 string in UTC; null for 0. */
json_t *clock_json(double calendar);

/* Waits on a condition. False once the steady clock has passed `deadline`. */
bool clock_wait(pthread_cond_t *condition, pthread_mutex_t *lock, double deadline);

struct timespec clock_timespec(double seconds);

#endif

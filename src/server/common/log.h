/* The log: one JSON object a line on stderr, in ASCII, so that no text can break out of its field. */
#ifndef OPTIMD_COMMON_LOG_H
#define OPTIMD_COMMON_LOG_H

#include "wire/json.h"

typedef enum { LOG_DEBUG, LOG_INFO, LOG_WARNING, LOG_ERROR } log_level;

/* By level, and ending with NULL. */
extern const char *const LOG_LEVEL_NAMES[];

/* Call it before any thread starts. */
void log_set_level(log_level least);

bool log_enabled(log_level level);

/* Takes over `fields`. A line that stderr has no room for is dropped and counted, never waited for. */
void log_write(log_level level, const char *event, json_t *fields);

/* The fields are the arguments of json_pack(). Wrap text from outside in wire_string(). */
#define LOG(level, event, ...)                                                                               \
    (log_enabled(level) ? log_write(level, event, json_pack(__VA_ARGS__)) : (void)0)

#endif

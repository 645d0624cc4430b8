/* Problems as files: MPS and QPS, CPLEX LP, SDPA sparse, and CBF. */
#ifndef OPTIMD_FORMATS_H
#define OPTIMD_FORMATS_H

#include "optimd.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    OPTIM_FORMAT_AUTO, /* recognised by content */
    OPTIM_FORMAT_MPS,
    OPTIM_FORMAT_LP,
    OPTIM_FORMAT_SDPA,
    OPTIM_FORMAT_CBF,
} optim_format;

/* Followed by a NUL that `size` does not count. Release `text` with free(). */
typedef struct {
    char *text;
    size_t size;
    bool guessed; /* by optim_decode_text(): some bytes were not UTF-8, and were taken as Latin-1 */
} optim_text;

/* Turns a file's bytes into UTF-8: gunzips, drops a byte-order mark, and converts UTF-16 and Latin-1.
 * More than `max_size` bytes after gunzip is OPTIM_OVER_LIMIT; 0 sets no limit. */
OPTIM_API bool optim_decode_text(const void *bytes, size_t size, size_t max_size, optim_text *out,
                                 optim_error *error);

/* Reads a file's bytes, which it decodes as optim_decode_text() does. `limits` may be NULL. */
OPTIM_API optim_problem *optim_problem_read(const void *bytes, size_t size, optim_format format,
                                            const optim_limits *limits, optim_error *error);

/* OPTIM_UNSUPPORTED, with the reason, where the format cannot hold the problem. */
OPTIM_API bool optim_problem_write(const optim_problem *problem, optim_format format, optim_text *out,
                                   optim_error *error);

#ifdef __cplusplus
}
#endif

#endif

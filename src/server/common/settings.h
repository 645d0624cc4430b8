/* The daemon's settings. Each is a flag, an OPTIMD_* variable and a key of the configuration file, which
 * win in that order. They do not change while it runs. config/optimd.conf explains them. */
#ifndef OPTIMD_COMMON_SETTINGS_H
#define OPTIMD_COMMON_SETTINGS_H

#include <stdio.h>

#include "common/fault.h"

/* Between the items of nats, cors_origins and allowed_hosts. */
#define SETTINGS_SEPARATORS ", \t"

/* Sizes are in bytes and times in seconds. Text that is not set is NULL. */
typedef struct {
    char *listen, *state_dir;
    int64_t workers, log_level;

    char *nats, *nats_fleet, *nats_credentials, *nats_ca, *nats_cert, *nats_key;
    int64_t nats_replicas;
    double nats_lease;

    char *token_file, *tls_cert, *tls_key, *cors_origins, *allowed_hosts;
    int64_t authentication;

    int64_t max_body, max_unzipped, max_depth, max_values, max_batch;
    int64_t max_variables, max_rows, max_nonzeros;
    int64_t max_connections, min_rate;
    double idle_timeout;

    int64_t max_queue, max_progress, max_attempts, cache_jobs;
    double max_time_limit, keep_results, drain_timeout;

    int64_t max_memory, job_memory, cache_memory;

    /* What is left of max_memory after the cache, shared out. */
    int64_t intake_memory;  /* bodies, and problems that wait */
    int64_t express_memory; /* the worker kept for small solves; and as much again for those that wait */
    int64_t worker_memory;  /* all other workers together */
} settings;

typedef struct {
    const char *name, *value; /* dashes in the name stand for underscores */
} settings_flag;

/* `file` may be NULL. The fault names the flag, the variable, or the file and line. Free `s` either way. */
bool settings_load(settings *s, const char *file, const settings_flag *flags, int flag_count, fault *f);
void settings_free(settings *s);

/* The `limits` of server.info. */
json_t *settings_limits_json(const settings *s);

/* Every setting in force, as a configuration file, less any password. */
void settings_print(const settings *s, FILE *out);

/* Every flag, for --help. */
void settings_print_flags(FILE *out);

#endif

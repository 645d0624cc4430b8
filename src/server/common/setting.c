#include "common/setting.h"

#include <math.h>
#include <regex.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/log.h"
#include "runtime/address.h"
#include "runtime/buffer.h"

#define KIB 1024.0
#define MIB (1024 * KIB)
#define GIB (1024 * MIB)
#define TIB (1024 * GIB)
#define DAY 86400.0
#define CENTURY (36500 * DAY)
#define FIELD(name) #name, offsetof(settings, name)

static const char *const SWITCH[] = {"off", "on", NULL};

static bool check_address(const char *text, fault *f)
{
    return address_is_complete(text) ||
           fault_set(f, FAULT_PARAMS, "listen must be HOST:PORT, such as 127.0.0.1:8642, not \"%s\"", text);
}

static bool check_origins(const char *text, fault *f)
{
    for (size_t length = 0; *(text += strspn(text, SETTINGS_SEPARATORS)); text += length) {
        length = strcspn(text, SETTINGS_SEPARATORS);
        if (!memmem(text, length, "://", strlen("://")) && strncmp(text, "*", length) != 0)
            return fault_set(f, FAULT_PARAMS,
                             "an origin has a scheme, as in https://example.com; not \"%.*s\"", (int)length,
                             text);
    }
    return true;
}

static bool is_server(const char *text, size_t length)
{
    static const char FORM[] = "^((nats|tls)://)?([^/@]+@)?([a-z0-9._-]+|\\[[0-9a-f:.]+\\])(:[0-9]{1,5})?/?$";
    char *url = strndup(text, length);
    regex_t form;
    const bool compiled = url && regcomp(&form, FORM, REG_EXTENDED | REG_ICASE | REG_NOSUB) == 0;
    const bool matches = compiled && regexec(&form, url, 0, NULL, 0) == 0;
    if (compiled)
        regfree(&form);
    free(url);
    return matches;
}

/* A URL may hold a password, so the fault does not repeat it. */
static bool check_servers(const char *text, fault *f)
{
    int count = 0;
    for (size_t length = 0; *(text += strspn(text, SETTINGS_SEPARATORS)); text += length) {
        length = strcspn(text, SETTINGS_SEPARATORS);
        count++;
        if (!is_server(text, length))
            return fault_set(
                f, FAULT_PARAMS,
                "URL %d of nats must be like nats://HOST:4222 or tls://HOST:4222; a password with "
                "a comma, a space, / or @ goes in nats_credentials",
                count);
    }
    return true;
}

static bool check_fleet(const char *text, fault *f)
{
    enum { LONGEST = 32 };
    const size_t length = strspn(text, "abcdefghijklmnopqrstuvwxyz0123456789-");
    return (length > 0 && length <= LONGEST && !text[length]) ||
           fault_set(f, FAULT_PARAMS,
                     "nats_fleet must be 1 to %d small letters, digits and dashes, not \"%s\"", LONGEST,
                     text);
}

// clang-format off
const setting SETTINGS[] = {
    {FIELD(listen), SETTING_TEXT, "127.0.0.1:8642", "HOST:PORT to listen on", .check = check_address},
    {FIELD(state_dir), SETTING_TEXT, NULL, "folder of the job store (~/.local/state/optimd)"},
    {FIELD(workers), SETTING_COUNT, NULL, "solves at once (one for each processor); 0 for a fleet's front node", 0, 4096},
    {FIELD(log_level), SETTING_CHOICE, "info", "debug, info, warning or error", .choices = LOG_LEVEL_NAMES},
    {FIELD(nats), SETTING_TEXT, NULL, "URLs of NATS servers; makes the daemon one of a fleet", .check = check_servers},
    {FIELD(nats_fleet), SETTING_TEXT, "optimd", "name of the fleet's streams and subjects", .check = check_fleet},
    {FIELD(nats_replicas), SETTING_COUNT, "0", "copies of the fleet's data; 0 for 3 in a cluster, else 1", 0, 5},
    {FIELD(nats_lease), SETTING_SECONDS, "10s", "silence after which a daemon's jobs pass to another", 1, 3600},
    {FIELD(nats_credentials), SETTING_TEXT, NULL, "file of USER:PASSWORD, of a token, or of NATS credentials"},
    {FIELD(nats_ca), SETTING_TEXT, NULL, "PEM file of the authorities that sign the servers' certificates"},
    {FIELD(nats_cert), SETTING_TEXT, NULL, "PEM file of the certificate that the daemon shows to NATS"},
    {FIELD(nats_key), SETTING_TEXT, NULL, "PEM file of its private key"},
    {FIELD(token_file), SETTING_TEXT, NULL, "file of NAME TOKEN pairs; clients must then send a token"},
    {FIELD(authentication), SETTING_CHOICE, "on", "off serves any address without tokens", .choices = SWITCH},
    {FIELD(tls_cert), SETTING_TEXT, NULL, "PEM file of the certificate chain, for HTTPS"},
    {FIELD(tls_key), SETTING_TEXT, NULL, "PEM file of its private key"},
    {FIELD(cors_origins), SETTING_TEXT, NULL, "origins of other web pages that may call the daemon", .check = check_origins},
    {FIELD(allowed_hosts), SETTING_TEXT, NULL, "further host names to answer to, without tokens"},
    {FIELD(max_body), SETTING_BYTES, NULL, "a request's body as sent (512M)", KIB, TIB, true},
    {FIELD(max_unzipped), SETTING_BYTES, NULL, "a body or a file after gunzip (512M)", KIB, TIB, true},
    {FIELD(max_depth), SETTING_COUNT, "64", "nesting of JSON", 8, 512, true},
    {FIELD(max_values), SETTING_COUNT, NULL, "JSON values outside long lists of numbers (10000000)", 100, 1e12, true},
    {FIELD(max_batch), SETTING_COUNT, "1000", "calls in a batch", 1, 1e6, true},
    {FIELD(max_variables), SETTING_COUNT, "50000000", "variables in a problem", 1, 2e9, true},
    {FIELD(max_rows), SETTING_COUNT, "50000000", "rows in a problem", 1, 2e9, true},
    {FIELD(max_nonzeros), SETTING_COUNT, "500000000", "nonzeros in a problem", 1, 2e9, true},
    {FIELD(max_connections), SETTING_COUNT, NULL, "open connections (4096)", 1, 1e5, true},
    {FIELD(idle_timeout), SETTING_SECONDS, "60s", "how long a client may keep the daemon waiting", 0.1, DAY, true},
    {FIELD(min_rate), SETTING_BYTES, "4K", "bytes a second that a transfer must keep up", 1, GIB, true},
    {FIELD(max_queue), SETTING_COUNT, "10000", "jobs that wait for a worker", 1, 1e7, true},
    {FIELD(max_progress), SETTING_COUNT, "10000", "progress events kept for a job", 1, 1e6, true},
    {FIELD(max_time_limit), SETTING_SECONDS, "0", "ceiling on a solve's time_limit; 0 for none", 0, CENTURY, true},
    {FIELD(max_attempts), SETTING_COUNT, "3", "crashes after which a running job is failed", 1, 1e6, true},
    {FIELD(keep_results), SETTING_SECONDS, "7d", "life of a finished job; 0 for ever", 0, CENTURY, true},
    {FIELD(drain_timeout), SETTING_SECONDS, "5s", "how long a stop waits for running solves", 0, DAY, true},
    {FIELD(max_memory), SETTING_BYTES, NULL, "memory for all jobs together (3/4 of the machine's)", 16 * MIB, 64 * TIB, true},
    {FIELD(job_memory), SETTING_BYTES, NULL, "memory for one job (all that the workers have)", MIB, 64 * TIB, true},
    {FIELD(cache_memory), SETTING_BYTES, NULL, "memory for recent jobs (512M)", MIB, 64 * TIB, true},
    {FIELD(cache_jobs), SETTING_COUNT, "1000", "recent jobs kept in memory", 1, 1e7, true},
    {0},
};
// clang-format on

typedef struct {
    const char *name;
    double size;
} unit;

static const unit NO_UNITS[] = {{"", 1}, {0}};
static const unit BYTE_UNITS[] = {{"", 1},      {"B", 1},    {"K", KIB},   {"KB", KIB},  {"KiB", KIB},
                                  {"M", MIB},   {"MB", MIB}, {"MiB", MIB}, {"G", GIB},   {"GB", GIB},
                                  {"GiB", GIB}, {"T", TIB},  {"TB", TIB},  {"TiB", TIB}, {0}};
static const unit TIME_UNITS[] = {{"", 1}, {"ms", 1e-3}, {"s", 1}, {"m", 60}, {"h", 3600}, {"d", DAY}, {0}};

static const struct {
    const unit *units;
    const char *expected;
} NUMBERS[] = {
    [SETTING_COUNT] = {NO_UNITS, "a whole number"},
    [SETTING_BYTES] = {BYTE_UNITS, "a size such as 512M or 4G"},
    [SETTING_SECONDS] = {TIME_UNITS, "a time such as 30s, 10m, 12h or 7d"},
};

const setting *setting_named(const char *name, fault *f)
{
    const char *names[sizeof SETTINGS / sizeof *SETTINGS];
    size_t count = 0;
    for (const setting *which = SETTINGS; which->name; which++) {
        if (strcmp(which->name, name) == 0)
            return which;
        names[count++] = which->name;
    }
    const char *nearest = optim_nearest_name(name, names, count);
    if (nearest)
        fault_set(f, FAULT_PARAMS, "unknown setting \"%s\"; did you mean \"%s\"?", name, nearest);
    else
        fault_set(f, FAULT_PARAMS, "unknown setting \"%s\"", name);
    return NULL;
}

static bool assign_text(char **field, const char *value, fault *f)
{
    free(*field);
    *field = *value ? strdup(value) : NULL;
    return *field || !*value || fault_no_memory(f);
}

static bool assign_choice(const setting *which, int64_t *field, const char *value, fault *f)
{
    for (int k = 0; which->choices[k]; k++)
        if (strcasecmp(which->choices[k], value) == 0) {
            *field = k;
            return true;
        }
    buffer choices = {0};
    for (int k = 0; which->choices[k]; k++)
        buffer_format(&choices, "%s%s",
                      k == 0                  ? ""
                      : which->choices[k + 1] ? ", "
                                              : " or ",
                      which->choices[k]);
    fault_set(f, FAULT_PARAMS, "%s must be %s, not \"%s\"", which->name, choices.bytes, value);
    buffer_free(&choices);
    return false;
}

/* NaN unless the text is a number and one of the units. */
static double read_quantity(const char *text, const unit *units)
{
    char *end = NULL;
    const double number = strtod(text, &end);
    for (const unit *u = units; end > text && u->name; u++)
        if (strcasecmp(end + strspn(end, " "), u->name) == 0)
            return number * u->size;
    return NAN;
}

static bool assign_number(const setting *which, void *field, const char *value, fault *f)
{
    const double number = read_quantity(value, NUMBERS[which->kind].units);
    if (isnan(number) || (which->kind == SETTING_COUNT && number != floor(number)))
        return fault_set(f, FAULT_PARAMS, "%s must be %s, not \"%s\"", which->name,
                         NUMBERS[which->kind].expected, value);
    if (number < which->least || number > which->most)
        return fault_set(f, FAULT_PARAMS, "%s must be from %.15g to %.15g, not %s", which->name, which->least,
                         which->most, value);
    if (which->kind == SETTING_SECONDS)
        *(double *)field = number;
    else
        *(int64_t *)field = (int64_t)number;
    return true;
}

bool setting_assign(const setting *which, settings *s, const char *value, fault *f)
{
    void *field = (char *)s + which->offset;
    switch (which->kind) {
    case SETTING_TEXT:
        return (!which->check || which->check(value, f)) && assign_text(field, value, f);
    case SETTING_CHOICE:
        return assign_choice(which, field, value, f);
    default:
        return assign_number(which, field, value, f);
    }
}

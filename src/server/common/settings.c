#include "common/settings.h"

#include <ctype.h>
#include <errno.h>
#include <ini.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "common/setting.h"
#include "runtime/machine.h"

enum {
    UNSET = -1,
    NAME_SIZE = 64,
    LONGEST_LINE = 8192,
    USUAL_BODY = 512 << 20,
    USUAL_CACHE = 512 << 20,
    MOST_EXPRESS_MEMORY = 256 << 20,
    USUAL_VALUES = 10000000,
    BYTES_PER_VALUE = 250,
    USUAL_CONNECTIONS = 4096,
    FEWEST_CONNECTIONS = 256,
    BYTES_PER_CONNECTION = 192 << 10,
    SPARE_DESCRIPTORS = 128,
};

static void respell(char spelt[NAME_SIZE], const char *name, char from, char to)
{
    snprintf(spelt, NAME_SIZE, "%s", name);
    for (char *at = spelt; (at = strchr(at, from));)
        *at = to;
}

static bool assign(settings *s, const char *name, const char *value, fault *f)
{
    char key[NAME_SIZE];
    respell(key, name, '-', '_');
    const setting *which = setting_named(key, f);
    return which && setting_assign(which, s, value, f);
}

/* ---- The three sources ---- */

typedef struct {
    FILE *file;
    settings *settings;
    fault *fault;
    int line, faulty_line;
} file_reader;

/* Hands inih a line with no indentation, which it would take as a continuation, and no # comment. */
static char *next_line(char *line, int size, void *user)
{
    file_reader *r = user;
    if (r->faulty_line || !fgets(line, size, r->file))
        return NULL;
    r->line++;
    if (!strchr(line, '\n') && !feof(r->file)) {
        fault_set(r->fault, FAULT_PARAMS, "the line is too long, or is not UTF-8 text");
        r->faulty_line = r->line;
        return NULL;
    }
    for (char *at = line; (at = strchr(at, '#')); at++)
        if (at > line && isblank((unsigned char)at[-1])) {
            at[0] = '\n';
            at[1] = '\0';
        }
    const char *start = line + strspn(line, " \t");
    return memmove(line, start, strlen(start) + 1);
}

static int take_entry(void *user, const char *section, const char *name, const char *value)
{
    (void)section;
    file_reader *r = user;
    char bare[LONGEST_LINE];
    const size_t length = strlen(value);
    const int quoted = length >= 2 && value[0] == '"' && value[length - 1] == '"';
    snprintf(bare, sizeof bare, "%.*s", (int)length - 2 * quoted, value + quoted);
    if (!assign(r->settings, name, bare, r->fault))
        r->faulty_line = r->line;
    return !r->faulty_line;
}

static bool load_file(settings *s, const char *path, fault *f)
{
    file_reader r = {.file = fopen(path, "re"), .settings = s, .fault = f};
    if (!r.file)
        return fault_set(f, FAULT_PARAMS, "%s: %s", path, strerror(errno));
#ifdef INIH_HAS_MAX_LINE
    ini_max_line = LONGEST_LINE;
#endif
    int line = ini_parse_stream(next_line, &r, take_entry, &r);
    const int read_error = ferror(r.file) ? errno : 0;
    fclose(r.file);
    if (read_error)
        return fault_set(f, FAULT_PARAMS, "%s: %s", path, strerror(read_error));
    if (line && line != r.faulty_line)
        fault_set(f, FAULT_PARAMS, "expected NAME = VALUE");
    else
        line = r.faulty_line;
    return !line || fault_blame(f, "%s:%d", path, line);
}

static bool load_environment(settings *s, fault *f)
{
    for (const setting *which = SETTINGS; which->name; which++) {
        char variable[NAME_SIZE];
        snprintf(variable, sizeof variable, "OPTIMD_%s", which->name);
        for (char *at = variable; *at; at++)
            *at = (char)toupper(*at);
        const char *value = getenv(variable);
        if (value && *value && !setting_assign(which, s, value, f))
            return fault_blame(f, "%s", variable);
    }
    return true;
}

/* ---- What was left unsaid ---- */

static bool choose_state_dir(settings *s, fault *f)
{
    static const struct {
        const char *variable, *below;
    } PLACES[] = {{"STATE_DIRECTORY", ""}, {"XDG_STATE_HOME", "/optimd"}, {"HOME", "/.local/state/optimd"}};

    for (size_t k = 0; !s->state_dir && k < sizeof PLACES / sizeof *PLACES; k++) {
        const char *base = getenv(PLACES[k].variable);
        if (base && *base && asprintf(&s->state_dir, "%s%s", base, PLACES[k].below) < 0) {
            s->state_dir = NULL;
            return fault_no_memory(f);
        }
    }
    return s->state_dir || fault_set(f, FAULT_PARAMS, "state_dir is not set, and neither is HOME");
}

static void default_to(int64_t *field, int64_t value)
{
    if (*field == 0)
        *field = value;
}

static bool share_memory(settings *s, fault *f)
{
    default_to(&s->max_memory, machine_memory() / 4 * 3);
    const int64_t sixteenth = s->max_memory / 16;
    default_to(&s->max_body, MIN(USUAL_BODY, sixteenth));
    default_to(&s->max_unzipped, MAX(s->max_body, MIN(USUAL_BODY, sixteenth)));
    default_to(&s->max_values, MIN(USUAL_VALUES, 2 * sixteenth / BYTES_PER_VALUE));
    default_to(&s->cache_memory, MIN(USUAL_CACHE, sixteenth));
    s->intake_memory = 4 * sixteenth;
    s->express_memory = MIN(MOST_EXPRESS_MEMORY, sixteenth);
    s->worker_memory = s->max_memory - s->cache_memory - s->intake_memory - 2 * s->express_memory;
    default_to(&s->job_memory, s->worker_memory);

    if (s->cache_memory > s->max_memory / 2)
        return fault_set(f, FAULT_PARAMS, "cache_memory must be at most half of max_memory (%" PRId64 ")",
                         s->max_memory);
    s->job_memory = MIN(s->job_memory, s->worker_memory);
    s->express_memory = MIN(s->express_memory, s->job_memory);
    return true;
}

/* Connections live outside the budget, in what the default max_memory leaves of the machine. */
static void fit_connections(settings *s)
{
    const int64_t affordable = MAX(FEWEST_CONNECTIONS, s->max_memory / 3 / BYTES_PER_CONNECTION);
    default_to(&s->max_connections, MIN(USUAL_CONNECTIONS, affordable));
    const int64_t descriptors = machine_claim_descriptors();
    s->max_connections = MIN(s->max_connections, MAX(descriptors - SPARE_DESCRIPTORS, descriptors / 2));
}

static bool complete(settings *s, fault *f)
{
    if (s->workers == UNSET)
        s->workers = machine_processors();
    if (s->nats && !s->nats[strspn(s->nats, SETTINGS_SEPARATORS)])
        return fault_set(f, FAULT_PARAMS, "nats names no server");
    if (s->workers == 0 && !s->nats)
        return fault_set(f, FAULT_PARAMS,
                         "workers must be from 1, unless nats is set: 0 makes a fleet's front node");
    if (!s->nats_cert != !s->nats_key)
        return fault_set(f, FAULT_PARAMS, "nats_cert and nats_key must be set together");
    if (!s->tls_cert != !s->tls_key)
        return fault_set(f, FAULT_PARAMS, "tls_cert and tls_key must be set together");
    if (s->token_file && !s->authentication)
        return fault_set(f, FAULT_PARAMS, "token_file is set, but authentication is off: choose one");
    if ((!s->nats && !choose_state_dir(s, f)) || !share_memory(s, f))
        return false;
    fit_connections(s);
    return true;
}

bool settings_load(settings *s, const char *file, const settings_flag *flags, int flag_count, fault *f)
{
    *s = (settings){.workers = UNSET};
    for (const setting *which = SETTINGS; which->name; which++)
        if (which->initial && !setting_assign(which, s, which->initial, f))
            return false;
    if ((file && !load_file(s, file, f)) || !load_environment(s, f))
        return false;
    for (int k = 0; k < flag_count; k++)
        if (!assign(s, flags[k].name, flags[k].value, f))
            return fault_blame(f, "--%s", flags[k].name);
    return complete(s, f);
}

/* ---- Showing them ---- */

static const void *field_of(const settings *s, const setting *which)
{
    return (const char *)s + which->offset;
}

static char *text_of(const settings *s, const setting *which)
{
    return *(char *const *)field_of(s, which);
}

static double number_of(const settings *s, const setting *which)
{
    const void *field = field_of(s, which);
    return which->kind == SETTING_SECONDS ? *(const double *)field : (double)*(const int64_t *)field;
}

void settings_free(settings *s)
{
    for (const setting *which = SETTINGS; which->name; which++)
        if (which->kind == SETTING_TEXT)
            free(text_of(s, which));
    *s = (settings){0};
}

json_t *settings_limits_json(const settings *s)
{
    json_t *limits = json_object();
    for (const setting *which = SETTINGS; which->name; which++)
        if (which->is_limit) {
            const double value = number_of(s, which);
            json_object_set_new(limits, which->name,
                                which->kind == SETTING_SECONDS ? json_real(value)
                                                               : json_integer((json_int_t)value));
        }
    return limits;
}

/* Hides whatever stands between a URL's scheme and its @. */
static void print_servers(const char *text, FILE *out)
{
    fputs("nats =", out);
    const char *before = " ";
    for (size_t length = 0; *(text += strspn(text, SETTINGS_SEPARATORS)); text += length, before = ", ") {
        length = strcspn(text, SETTINGS_SEPARATORS);
        const char *at = memchr(text, '@', length), *scheme = memmem(text, length, "://", strlen("://"));
        const char *user = scheme ? scheme + strlen("://") : text, *rest = at ? at : user;
        fprintf(out, "%s%.*s%s%.*s", before, (int)(user - text), text, at ? "***" : "",
                (int)(text + length - rest), rest);
    }
    fputc('\n', out);
}

void settings_print(const settings *s, FILE *out)
{
    for (const setting *which = SETTINGS; which->name; which++)
        if (s->nats && field_of(s, which) == &s->nats)
            print_servers(s->nats, out);
        else if (which->kind == SETTING_TEXT)
            fprintf(out, "%s = %s\n", which->name, text_of(s, which) ? text_of(s, which) : "");
        else if (which->kind == SETTING_CHOICE)
            fprintf(out, "%s = %s\n", which->name, which->choices[(int)number_of(s, which)]);
        else
            fprintf(out, "%s = %.15g\n", which->name, number_of(s, which));
}

void settings_print_flags(FILE *out)
{
    static const char *const VALUE_NAMES[] = {"TEXT", "WORD", "N", "SIZE", "TIME"};
    for (const setting *which = SETTINGS; which->name; which++) {
        char name[NAME_SIZE], flag[2 * NAME_SIZE];
        respell(name, which->name, '_', '-');
        snprintf(flag, sizeof flag, "--%s %s", name, VALUE_NAMES[which->kind]);
        fprintf(out, "  %-23s %s", flag, which->help);
        if (which->initial)
            fprintf(out, " (%s)", which->initial);
        fputc('\n', out);
    }
}

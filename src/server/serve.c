#include "serve.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <systemd/sd-daemon.h>

#include "cli/cli.h"
#include "cluster/fleet.h"
#include "common/log.h"
#include "http/http.h"
#include "runtime/clock.h"
#include "runtime/heap.h"
#include "store/local.h"

static const double TICK_SECONDS = 0.25, STOPPING_TICK_SECONDS = 0.005;

/* How long clients have to take their last lines, once the jobs have stopped. */
static const double FAREWELL_SECONDS = 2;

static const char USAGE[] =
    "Usage: optimd serve [FLAG...]\n"
    "\n"
    "Runs the daemon. SIGTERM stops it cleanly; SIGHUP reloads its tokens and certificate.\n"
    "\n"
    "  --config FILE           read settings from FILE (or OPTIMD_CONFIG)\n"
    "  --check                 check the settings, print those in force, and exit\n"
    "\n"
    "Each flag below is also a variable (OPTIMD_STATE_DIR) and a key of the file (state_dir).\n"
    "A flag wins over a variable, and a variable over the file. Defaults are in brackets.\n"
    "\n";

/* ---- The command line ---- */

typedef struct {
    const char *config;
    bool help, check;
    settings_flag *flags;
    int flag_count;
} arguments;

static bool read_arguments(int argc, char **argv, arguments *a, fault *f)
{
    if (!(a->flags = calloc((size_t)argc + 1, sizeof *a->flags)))
        return fault_no_memory(f);
    for (int k = 0; k < argc; k++) {
        if (strcmp(argv[k], "--help") == 0 || strcmp(argv[k], "-h") == 0) {
            a->help = true;
        } else if (strcmp(argv[k], "--check") == 0) {
            a->check = true;
        } else if (strncmp(argv[k], "--", 2) != 0) {
            return fault_set(f, FAULT_PARAMS, "unexpected \"%s\"; see optimd serve --help", argv[k]);
        } else {
            char *value = argv[k] + 2;
            const char *name = strsep(&value, "=");
            if (!value && !(value = argv[++k]))
                return fault_set(f, FAULT_PARAMS, "--%s needs a value; see optimd serve --help", name);
            if (strcmp(name, "config") == 0)
                a->config = value;
            else
                a->flags[a->flag_count++] = (settings_flag){name, value};
        }
    }
    return true;
}

/* ---- Running ---- */

typedef struct {
    http *http;
    jobs *jobs;
    double watchdog_seconds; /* between signs of life to systemd; 0 for none */
    double next_sign;
} daemon_parts;

static sigset_t handled_signals(void)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGTERM);
    sigaddset(&set, SIGINT);
    sigaddset(&set, SIGHUP);
    return set;
}

void serve_block_signals(void)
{
    const sigset_t set = handled_signals();
    sigprocmask(SIG_BLOCK, &set, NULL);
}

static void reload(const daemon_parts *d)
{
    sd_notifyf(0, "RELOADING=1\nMONOTONIC_USEC=%.0f", 1e6 * clock_steady());
    http_reload(d->http);
    sd_notify(0, "READY=1");
}

/* Waits a little, and does the housekeeping. That takes the locks of the connections, the queue and the
 * store, so a deadlock in any of them stops the signs of life. False if a signal asks the daemon to stop. */
static bool tick(daemon_parts *d, double seconds)
{
    const sigset_t set = handled_signals();
    const struct timespec wait = clock_timespec(
        d->watchdog_seconds > 0 && d->watchdog_seconds < seconds ? d->watchdog_seconds : seconds);
    const int received = sigtimedwait(&set, NULL, &wait);
    if (received == SIGHUP)
        reload(d);
    http_tick(d->http);
    jobs_tick(d->jobs);
    heap_tick();
    if (d->watchdog_seconds > 0 && clock_steady() >= d->next_sign) {
        const queue_load load = jobs_measure(d->jobs).queue;
        sd_notifyf(0, "WATCHDOG=1\nSTATUS=%lld running, %lld queued", (long long)load.running,
                   (long long)load.waiting);
        d->next_sign = clock_steady() + d->watchdog_seconds;
    }
    return received != SIGTERM && received != SIGINT;
}

/* A second signal cuts a wait short. */
static void stop(daemon_parts *d, double drain_seconds)
{
    sd_notify(0, "STOPPING=1");
    jobs_drain(d->jobs);
    LOG(LOG_INFO, "stopping", "{s:I}", "running", (json_int_t)jobs_measure(d->jobs).queue.running);
    double until = clock_steady() + drain_seconds;
    while (!jobs_drained(d->jobs) && clock_steady() < until && tick(d, STOPPING_TICK_SECONDS))
        continue;
    jobs_stop(d->jobs);
    until = clock_steady() + FAREWELL_SECONDS;
    while (http_is_busy(d->http) && clock_steady() < until && tick(d, STOPPING_TICK_SECONDS))
        continue;
}

static double watchdog_interval(void)
{
    enum { SIGNS_PER_TIMEOUT = 4 };
    uint64_t microseconds = 0;
    return sd_watchdog_enabled(0, &microseconds) > 0 ? 1e-6 * (double)microseconds / SIGNS_PER_TIMEOUT : 0;
}

/* Takes over `h`. */
static bool run(const settings *s, http *h, fault *f)
{
    /* A reader that has gone, or a file at its size limit, is an error to handle where it happens. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    umask(S_IRWXG | S_IRWXO); /* the store holds every token's jobs */
    json_object_seed(0);
    log_set_level((log_level)s->log_level);
    heap_tune(s->workers ? (int)s->workers : 1, s->max_memory);

    daemon_parts d = {.http = h, .watchdog_seconds = watchdog_interval()};
    const bool started = http_listen(h, f) &&
                         (d.jobs = jobs_open(s, s->nats ? fleet_open : local_store_open, f)) &&
                         http_start(h, d.jobs, f);
    if (started) {
        sd_notify(0, "READY=1");
        while (tick(&d, TICK_SECONDS))
            continue;
        stop(&d, s->drain_timeout);
    }
    http_close(h);
    jobs_close(d.jobs);
    if (started)
        LOG(LOG_INFO, "stopped", "{}");
    return started;
}

static int configure_and_run(const arguments *a, fault *f)
{
    settings s;
    const char *config = a->config && *a->config ? a->config : NULL;
    http *h = settings_load(&s, config, a->flags, a->flag_count, f) && (!s.nats || fleet_check(&s, f))
                  ? http_open(&s, f)
                  : NULL;
    int status = h ? EXIT_SUCCESS : CLI_BAD_INPUT;
    if (h && a->check) {
        settings_print(&s, stdout);
        http_close(h);
    } else if (h && !run(&s, h, f)) {
        status = EXIT_FAILURE;
    }
    settings_free(&s);
    return status;
}

int serve_main(int argc, char **argv)
{
    fault f = {0};
    arguments a = {.config = getenv("OPTIMD_CONFIG")};
    int status = read_arguments(argc, argv, &a, &f) ? EXIT_SUCCESS : CLI_BAD_INPUT;
    if (status == EXIT_SUCCESS && a.help) {
        fputs(USAGE, stdout);
        settings_print_flags(stdout);
    } else if (status == EXIT_SUCCESS) {
        status = configure_and_run(&a, &f);
    }
    if (status != EXIT_SUCCESS)
        fprintf(stderr, "optimd: %s\n", f.error.message);
    free(a.flags);
    return status;
}

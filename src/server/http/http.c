#include "http/http.h"

#include <stdlib.h>

#include "common/log.h"
#include "http/request.h"
#include "http/tls.h"

enum {
    STACK_BYTES = 1 << 20,
    CONNECTION_BYTES = 32 << 10, /* for the headers, and for each piece of a body */
    SURPLUS_CONNECTIONS = 64,    /* past the limit, to be told so */
};

static bool load_secrets(http *h, fault *f)
{
    const settings *s = h->settings;
    if (s->token_file && !tokens_load(&h->tokens, s->token_file, f))
        return false;
    if (s->token_file && tokens_count(&h->tokens) == 0)
        return fault_set(f, FAULT_PARAMS, "%s holds no NAME TOKEN line", s->token_file);
    return !s->tls_cert || tls_load(s->tls_cert, s->tls_key, f);
}

http *http_open(const settings *s, fault *f)
{
    http *h = malloc(sizeof *h);
    if (!h) {
        fault_no_memory(f);
        return NULL;
    }
    *h = (http){
        .settings = s,
        .tokens = {.lock = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP},
        .connections = {.settings = s, .lock = PTHREAD_MUTEX_INITIALIZER},
    };
    if (listeners_find(&h->listeners, s, f) && load_secrets(h, f)) {
        h->local = listeners_are_local(&h->listeners);
        return h;
    }
    http_close(h);
    return NULL;
}

bool http_listen(http *h, fault *f)
{
    return listeners_bind(&h->listeners, f);
}

static void on_connection(void *server, struct MHD_Connection *client, void **context,
                          enum MHD_ConnectionNotificationCode event)
{
    http *h = server;
    if (event == MHD_CONNECTION_NOTIFY_STARTED)
        *context = connection_open(
            &h->connections, MHD_get_connection_info(client, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd);
    else
        connection_close(*context);
}

static struct MHD_Daemon *serve_on(http *h, int socket)
{
    const settings *s = h->settings;
    struct MHD_OptionItem tls_options[] = {
        {MHD_OPTION_HTTPS_CERT_CALLBACK2, 0, (void *)tls_present},
        {MHD_OPTION_HTTPS_PRIORITIES, 0, TLS_PRIORITIES},
        {MHD_OPTION_END, 0, NULL},
    };
    const unsigned flags = MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC |
                           (s->tls_cert ? MHD_USE_TLS : 0);
    // clang-format off
    return MHD_start_daemon(flags, 0, NULL, NULL, request_advance, h,
                            MHD_OPTION_LISTEN_SOCKET, socket,
                            MHD_OPTION_NOTIFY_COMPLETED, request_end, h,
                            MHD_OPTION_NOTIFY_CONNECTION, on_connection, h,
                            MHD_OPTION_CONNECTION_LIMIT, (unsigned)s->max_connections + SURPLUS_CONNECTIONS,
                            MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)CONNECTION_BYTES,
                            MHD_OPTION_THREAD_STACK_SIZE, (size_t)STACK_BYTES,
                            MHD_OPTION_SIGPIPE_HANDLED_BY_APP, 1,
                            s->tls_cert ? MHD_OPTION_ARRAY : MHD_OPTION_END, tls_options,
                            MHD_OPTION_END);
    // clang-format on
}

bool http_start(http *h, jobs *service, fault *f)
{
    const settings *s = h->settings;
    h->jobs = service;
    for (int k = 0; k < h->listeners.count; k++) {
        listener *l = &h->listeners.items[k];
        char name[ADDRESS_NAME_SIZE];
        listener_name(l, name);
        if (!(h->daemons[k] = serve_on(h, l->socket)))
            return fault_set(f, FAULT_INTERNAL, "cannot start the HTTP server on %s", name);
        l->socket = -1; /* the library closes it */
        LOG(LOG_INFO, "listening", "{s:o,s:s,s:I,s:o}", "url",
            json_sprintf("%s://%s", s->tls_cert ? "https" : "http", name), "version", optim_version(),
            "workers", (json_int_t)s->workers, s->nats ? "fleet" : "state_dir",
            wire_string(s->nats ? s->nats_fleet : s->state_dir));
    }
    if (!h->local && !s->token_file)
        LOG(LOG_WARNING, "authentication is off: anyone who can reach the address can use it", "{}");
    return true;
}

static void log_reload(const char *what, bool loaded, const fault *f)
{
    if (loaded)
        LOG(LOG_INFO, "reloaded", "{s:s}", "what", what);
    else
        LOG(LOG_ERROR, "not reloaded", "{s:s,s:o}", "what", what, "error", wire_string(f->error.message));
}

void http_reload(http *h)
{
    const settings *s = h->settings;
    fault f = {0};
    if (s->token_file)
        log_reload("tokens", tokens_load(&h->tokens, s->token_file, &f), &f);
    if (s->tls_cert)
        log_reload("certificate", tls_load(s->tls_cert, s->tls_key, &f), &f);
}

void http_tick(http *h)
{
    connections_drop_late(&h->connections);
}

bool http_is_busy(http *h)
{
    return h->unanswered > 0;
}

void http_close(http *h)
{
    if (!h)
        return;
    for (int k = 0; k < MOST_LISTENERS; k++)
        if (h->daemons[k])
            MHD_stop_daemon(h->daemons[k]);
    listeners_close(&h->listeners);
    tokens_free(&h->tokens);
    tls_free();
    free(h);
}

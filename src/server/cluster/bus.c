#include "cluster/bus.h"

#include <errno.h>
#include <stdlib.h>

#include "common/log.h"
#include "common/metrics.h"
#include "runtime/clock.h"
#include "wire/json.h"

enum {
    CONNECT_MILLISECONDS = 2000,
    RECONNECT_MILLISECONDS = 200,
    WRITE_MILLISECONDS = 10000,
    CLOSE_MILLISECONDS = 10000,
    PING_MILLISECONDS = 2000,
    MISSED_PINGS = 3,
    LONGEST_CREDENTIALS = 16384,
};

bool bus_fail(fault *f, const char *cause)
{
    return fault_set(f, FAULT_BUSY, "the fleet's NATS is not available (%s); try again soon", cause);
}

/* ---- Options ---- */

static bool accepted(natsStatus status, const char *setting, fault *f)
{
    return status == NATS_OK || fault_set(f, FAULT_PARAMS, "%s: %s", setting, natsStatus_GetText(status));
}

static bool choose_servers(natsOptions *options, const char *urls, fault *f)
{
    char *copy = strdup(urls), *rest = NULL;
    const char **servers = calloc(strlen(urls) + 1, sizeof *servers);
    int count = 0;
    for (char *from = copy; copy && servers && (servers[count] = strtok_r(from, SETTINGS_SEPARATORS, &rest));
         from = NULL)
        count++;
    const natsStatus status = count ? natsOptions_SetServers(options, servers, count) : NATS_NO_MEMORY;
    free(servers);
    free(copy);
    return accepted(status, "nats", f);
}

static natsStatus apply_credentials(natsOptions *options, const char *path, char *text)
{
    if (strstr(text, "BEGIN NATS USER JWT"))
        return natsOptions_SetUserCredentialsFromFiles(options, path, NULL);
    text[strcspn(text, "\r\n")] = '\0';
    const char *user = strsep(&text, ":");
    return text ? natsOptions_SetUserInfo(options, user, text) : natsOptions_SetToken(options, user);
}

static bool read_credentials(natsOptions *options, const char *path, fault *f)
{
    char text[LONGEST_CREDENTIALS] = "";
    FILE *file = fopen(path, "re");
    const bool read = file && (fread(text, 1, sizeof text - 1, file) > 0 || !ferror(file));
    const int error = errno;
    if (file)
        fclose(file);
    if (!read)
        return fault_set(f, FAULT_PARAMS, "nats_credentials: %s: %s", path, strerror(error));
    char *start = text + strspn(text, "\xEF\xBB\xBF\r\n"); /* a byte-order mark, and empty lines */
    if (!*start)
        return fault_set(f, FAULT_PARAMS, "nats_credentials: %s is empty", path);
    const natsStatus status = apply_credentials(options, path, start);
    explicit_bzero(text, sizeof text);
    return accepted(status, "nats_credentials", f);
}

static bool choose_tls(natsOptions *options, const settings *s, fault *f)
{
    if (!s->nats_ca && !s->nats_cert && !strcasestr(s->nats, "tls://"))
        return true;
    if (s->nats_ca && natsOptions_LoadCATrustedCertificates(options, s->nats_ca) != NATS_OK)
        return fault_set(f, FAULT_PARAMS, "nats_ca: cannot read certificates from %s", s->nats_ca);
    if (s->nats_cert && natsOptions_LoadCertificatesChain(options, s->nats_cert, s->nats_key) != NATS_OK)
        return fault_set(f, FAULT_PARAMS, "nats_cert: cannot read a certificate from %s and its key from %s",
                         s->nats_cert, s->nats_key);
    return accepted(natsOptions_SetSecure(options, true), "nats", f);
}

static void on_reconnected(natsConnection *connection, void *user)
{
    (void)connection;
    ((bus *)user)->arrived = clock_steady();
    metrics_count(METRIC_NATS_RECONNECTS);
}

/* Without a handler, the library writes to stderr. A request that was refused is seen only to go unanswered.
 */
static void on_error(natsConnection *connection, natsSubscription *subscription, natsStatus status,
                     void *user)
{
    (void)connection, (void)subscription;
    bus *b = user;
    if (status == NATS_NOT_PERMITTED && !atomic_exchange(&b->forbidden, true))
        LOG(LOG_ERROR, "NATS forbids a subject", "{s:o}", "needed",
            json_sprintf("%s.>, $JS.API.>, $JS.ACK.> and _INBOX.>", b->fleet));
}

static bool tune(bus *b, fault *f)
{
    natsOptions *o = b->options;
    const bool refused =
        natsOptions_SetName(o, "optimd") || natsOptions_SetTimeout(o, CONNECT_MILLISECONDS) ||
        natsOptions_SetMaxReconnect(o, -1) || natsOptions_SetReconnectWait(o, RECONNECT_MILLISECONDS) ||
        natsOptions_SetReconnectJitter(o, RECONNECT_MILLISECONDS, RECONNECT_MILLISECONDS) ||
        natsOptions_SetPingInterval(o, PING_MILLISECONDS) || natsOptions_SetMaxPingsOut(o, MISSED_PINGS) ||
        natsOptions_SetWriteDeadline(o, WRITE_MILLISECONDS) || natsOptions_SetSendAsap(o, true) ||
        natsOptions_SetFailRequestsOnDisconnect(o, true) || natsOptions_UseGlobalMessageDelivery(o, true) ||
        natsOptions_SetReconnectedCB(o, on_reconnected, b) || natsOptions_SetErrorHandler(o, on_error, b);
    return !refused || fault_no_memory(f);
}

bool bus_open(bus *b, const settings *s, fault *f)
{
    *b = (bus){.fleet = s->nats_fleet};
    sem_init(&b->unsubscribed, 0, 0);
    return accepted(natsOptions_Create(&b->options), "nats", f) && tune(b, f) &&
           choose_servers(b->options, s->nats, f) && choose_tls(b->options, s, f) &&
           (!s->nats_credentials || read_credentials(b->options, s->nats_credentials, f));
}

void bus_close(bus *b)
{
    for (size_t k = 0; k < b->retired.size / sizeof(void *); k++)
        natsConnection_Destroy(((void **)b->retired.bytes)[k]);
    buffer_free(&b->retired);
    natsConnection_Destroy(b->connection);
    natsOptions_Destroy(b->options);
    nats_CloseAndWait(CLOSE_MILLISECONDS);
    sem_destroy(&b->unsubscribed);
}

/* ---- Connecting ---- */

static const char *cause_of(natsStatus status)
{
    switch (status) {
    case NATS_NO_SERVER:
    case NATS_CONNECTION_CLOSED:
    case NATS_CONNECTION_DISCONNECTED:
        return "no server can be reached";
    case NATS_TIMEOUT:
        return "no answer came in time";
    case NATS_NO_RESPONDERS:
        return "JetStream does not answer: it is off, or is choosing a leader";
    case NATS_CONNECTION_AUTH_FAILED:
        return "the server refused the credentials";
    case NATS_SECURE_CONNECTION_WANTED:
        return "the server does not offer TLS";
    case NATS_PROTOCOL_ERROR:
    case NATS_IO_ERROR:
        return "the server broke off: it may want a certificate (nats_cert), or not be NATS";
    case NATS_SSL_ERROR:
        return "the TLS handshake failed: check nats_ca, and the name in the server's certificate";
    default:
        return natsStatus_GetText(status);
    }
}

static natsConnection *connected(bus *b)
{
    natsConnection *connection = b->connection;
    return connection && natsConnection_Status(connection) == NATS_CONN_STATUS_CONNECTED ? connection : NULL;
}

static natsStatus why_unconnected(const bus *b)
{
    const natsStatus refusal = b->refusal;
    return refusal == NATS_OK ? NATS_NO_SERVER : refusal;
}

bool bus_check(bus *b, fault *f)
{
    return connected(b) || bus_fail(f, cause_of(why_unconnected(b)));
}

bool bus_connect(bus *b, fault *f)
{
    void *old = b->connection;
    if (old && !natsConnection_IsClosed(old))
        return bus_check(b, f);
    natsConnection *fresh = NULL;
    const natsStatus status = natsConnection_Connect(&fresh, b->options);
    b->refusal = status;
    if (status != NATS_OK)
        return bus_fail(f, cause_of(status));
    if (old)
        buffer_add(&b->retired, &old, sizeof old);
    b->arrived = clock_steady();
    b->connection = fresh;
    return true;
}

size_t bus_max_payload(bus *b)
{
    natsConnection *connection = connected(b);
    return connection ? (size_t)natsConnection_GetMaxPayload(connection) : 0;
}

/* ---- Messages ---- */

const char *bus_subject(const bus *b, char subject[BUS_SUBJECT_SIZE], const char *kind, const char *key)
{
    snprintf(subject, BUS_SUBJECT_SIZE, "%s.%s.%s", b->fleet, kind, key);
    return subject;
}

bool bus_send(bus *b, const char *subject, const char *reply_to, const void *bytes, size_t size)
{
    natsConnection *c = connected(b);
    return c && (reply_to ? natsConnection_PublishRequest(c, subject, reply_to, bytes, (int)size)
                          : natsConnection_Publish(c, subject, bytes, (int)size)) == NATS_OK;
}

natsMsg *bus_request(bus *b, const char *subject, const char *const *headers, const void *bytes, size_t size,
                     double seconds, fault *f)
{
    natsConnection *connection = connected(b);
    natsMsg *request = NULL, *reply = NULL;
    natsStatus status =
        connection ? natsMsg_Create(&request, subject, NULL, bytes, (int)size) : why_unconnected(b);
    for (; status == NATS_OK && headers && *headers; headers += 2)
        status = natsMsgHeader_Set(request, headers[0], headers[1]);
    if (status == NATS_OK)
        status = natsConnection_RequestMsg(&reply, connection, request, (int64_t)(1000 * seconds));
    natsMsg_Destroy(request);
    if (status == NATS_OK)
        return reply;
    bus_fail(f, cause_of(status));
    return NULL;
}

bool bus_subscribe(bus *b, natsSubscription **subscription, const char *subject, natsMsgHandler handler,
                   void *user)
{
    if (natsSubscription_IsValid(*subscription))
        return true;
    natsSubscription_Destroy(*subscription);
    *subscription = NULL;
    natsConnection *c = connected(b);
    return c && (handler ? natsConnection_Subscribe(subscription, c, subject, handler, user)
                         : natsConnection_SubscribeSync(subscription, c, subject)) == NATS_OK;
}

static void on_unsubscribed(void *user)
{
    sem_post(&((bus *)user)->unsubscribed);
}

void bus_unsubscribe_last(bus *b, natsSubscription *subscription)
{
    const bool live = natsSubscription_SetOnCompleteCB(subscription, on_unsubscribed, b) == NATS_OK;
    natsSubscription_Destroy(subscription);
    const struct timespec deadline = clock_timespec(clock_calendar() + CLOSE_MILLISECONDS / 1000.0);
    if (live)
        sem_timedwait(&b->unsubscribed, &deadline);
}

json_t *bus_json(natsMsg *message)
{
    return natsMsg_GetDataLength(message) > 0
               ? wire_parse(natsMsg_GetData(message), (size_t)natsMsg_GetDataLength(message), NULL,
                            &(optim_error){0})
               : NULL;
}

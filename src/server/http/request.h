/* One HTTP request, as the files of this folder share it. */
#ifndef OPTIMD_HTTP_REQUEST_H
#define OPTIMD_HTTP_REQUEST_H

#include <microhttpd.h>

#include "common/metrics.h"
#include "http/connections.h"
#include "http/http.h"
#include "http/listener.h"
#include "http/tokens.h"
#include "rpc/rpc.h"

struct http {
    const settings *settings;
    jobs *jobs;
    listeners listeners;
    bool local; /* only this machine can reach it */
    struct MHD_Daemon *daemons[MOST_LISTENERS];
    tokens tokens;
    connections connections;
    atomic_int unanswered;
};

typedef struct request request;

typedef struct {
    const char *method; /* GET stands for HEAD too */
    const char *path;   /* a * stands for one segment */
    enum MHD_Result (*answer)(request *r);
    traffic traffic;
    bool needs_token;
} route;

struct request {
    http *server;
    struct MHD_Connection *mhd;
    connection *connection;
    const char *path;
    const route *route;      /* or NULL */
    const char *cors_origin; /* to allow in the reply; or NULL */
    double began;

    buffer body;
    int64_t charged, discarded;
    bool body_unread;

    unsigned refusal; /* an HTTP status, with `fault`; or 0 */
    fault fault;

    rpc_client client;
    rpc_exchange *exchange;
    output output;
    bool finished;   /* the output holds all that is left to send */
    unsigned status; /* of the reply; 0 before it */
};

/* ---- request.c: the HTTP library's callbacks ---- */

enum MHD_Result request_advance(void *server, struct MHD_Connection *mhd, const char *path,
                                const char *method, const char *version, const char *upload,
                                size_t *upload_size, void **state);
void request_end(void *server, struct MHD_Connection *mhd, void **state, enum MHD_RequestTerminationCode why);

/* NULL if there is none. */
const char *request_header(const request *r, const char *name);

/* Frees the body, and gives back what was charged for it. */
void request_drop_body(request *r);

/* ---- routes.c ---- */

const route *route_find(const char *path);
extern const route ROUTE_PREFLIGHT;

/* ---- access.c: each returns 0, or the status to refuse with and the fault ---- */

unsigned access_check_site(request *r);
unsigned access_check_token(request *r);

/* ---- reply.c ---- */

/* Adds the headers that every reply has, and takes over `response`, which may be NULL. */
enum MHD_Result reply_with(request *r, unsigned status, const char *type, struct MHD_Response *response);

/* Takes over `text`. */
enum MHD_Result reply_with_text(request *r, unsigned status, const char *type, buffer *text);

enum MHD_Result reply_with_refusal(request *r, unsigned status);

/* Takes over the exchange, which may be NULL. Streams its progress, or waits for its answer. */
enum MHD_Result reply_with_exchange(request *r, rpc_exchange *exchange);

#endif

/* The HTTP server. Each connection has a thread of its own, so a request may parse a large body or wait for
 * a solve in plain sequential code, and holds up nobody else. */
#ifndef OPTIMD_HTTP_HTTP_H
#define OPTIMD_HTTP_HTTP_H

#include "jobs/jobs.h"

typedef struct http http;

/* Checks the address and reads the tokens and the certificate. `s` must outlive the server. */
http *http_open(const settings *s, fault *f);

/* Takes the sockets that systemd passed, or else binds the address. Clients wait until http_start(). */
bool http_listen(http *h, fault *f);
bool http_start(http *h, jobs *service, fault *f);

/* Reads the tokens and the certificate again. A file that has gone wrong is logged, and changes nothing. */
void http_reload(http *h);

/* Drops clients that have taken too long. Call it every so often. */
void http_tick(http *h);

/* Whether any request is still being answered. */
bool http_is_busy(http *h);

/* Closes every connection and waits for its thread. Takes NULL. */
void http_close(http *h);

#endif

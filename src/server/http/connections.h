/* The open connections, and how long each client may keep the daemon waiting.
 *
 * The HTTP library's own timeout starts again with every byte, so a client that trickles would never meet it.
 * Here a client has a deadline, which only data at the least rate can push back. */
#ifndef OPTIMD_HTTP_CONNECTIONS_H
#define OPTIMD_HTTP_CONNECTIONS_H

#include <pthread.h>
#include <stdatomic.h>

#include "common/settings.h"
#include "runtime/list.h"

/* Start from a zeroed one with `settings` and `lock` set. */
typedef struct {
    const settings *settings;
    pthread_mutex_t lock;
    list open;
} connections;

typedef struct {
    connections *all;
    list_link in_open;
    int socket;
    bool surplus; /* past max_connections: it gets one short answer */
    bool dropped;
    atomic_bool in_request;
    _Atomic double deadline;
} connection;

/* At the limit, the connection that has been idle longest makes room. NULL if memory runs out. */
connection *connection_open(connections *all, int socket);
void connection_close(connection *c);

/* It is the client's turn: to send a request or its body, or to take a reply. */
void connection_await_client(connection *c);

/* The client has sent or taken this much. */
void connection_credit(connection *c, size_t bytes);

/* It is the daemon's turn, for as long as that takes. */
void connection_await_daemon(connection *c);

/* Reads and drops what the client is still sending. Closing on unread data would reset the connection, and a
 * client that writes before it reads would never see why it was refused. */
void connection_linger(const connection *c);

void connections_drop_late(connections *all);
size_t connections_count(connections *all);

#endif

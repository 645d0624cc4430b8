#include "http/connections.h"

#include <math.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/socket.h>

#include "common/metrics.h"
#include "runtime/clock.h"

enum { LINGER_SILENCE_MILLISECONDS = 2000, LINGER_BLOCK = 64 << 10 };
static const double LINGER_SECONDS = 30, SURPLUS_SECONDS = 1;

static connection *connection_at(list_link *link)
{
    return LIST_ITEM(link, connection, in_open);
}

/* Its own thread then sees the end of the stream, and closes it. */
static void drop(connection *c)
{
    shutdown(c->socket, SHUT_RDWR);
    list_remove(&c->all->open, &c->in_open);
    c->dropped = true;
    metrics_count(METRIC_CONNECTIONS_DROPPED);
}

static bool make_room(connections *all)
{
    connection *idlest = NULL;
    for (connection *c = connection_at(all->open.first); c; c = connection_at(c->in_open.next))
        if (!c->in_request && !c->surplus && (!idlest || c->deadline < idlest->deadline))
            idlest = c;
    if (idlest)
        drop(idlest);
    return idlest != NULL;
}

connection *connection_open(connections *all, int socket)
{
    connection *c = malloc(sizeof *c);
    if (!c)
        return NULL;
    *c = (connection){.all = all, .socket = socket};
    pthread_mutex_lock(&all->lock);
    c->surplus = (int64_t)all->open.count >= all->settings->max_connections && !make_room(all);
    connection_await_client(c);
    list_append(&all->open, &c->in_open);
    pthread_mutex_unlock(&all->lock);
    return c;
}

void connection_close(connection *c)
{
    if (!c)
        return;
    pthread_mutex_lock(&c->all->lock);
    if (!c->dropped)
        list_remove(&c->all->open, &c->in_open);
    pthread_mutex_unlock(&c->all->lock);
    free(c);
}

static double latest_deadline(const connection *c)
{
    return clock_steady() + (c->surplus ? SURPLUS_SECONDS : c->all->settings->idle_timeout);
}

void connection_await_client(connection *c)
{
    c->deadline = latest_deadline(c);
}

void connection_credit(connection *c, size_t bytes)
{
    c->deadline = fmin(latest_deadline(c), c->deadline + (double)bytes / (double)c->all->settings->min_rate);
}

void connection_await_daemon(connection *c)
{
    c->deadline = INFINITY;
}

void connection_linger(const connection *c)
{
    const double until = clock_steady() + LINGER_SECONDS;
    struct pollfd readable = {.fd = c->socket, .events = POLLIN};
    char block[LINGER_BLOCK];
    while (clock_steady() < until && poll(&readable, 1, LINGER_SILENCE_MILLISECONDS) == 1)
        if (recv(c->socket, block, sizeof block, MSG_DONTWAIT) <= 0)
            break;
}

void connections_drop_late(connections *all)
{
    const double now = clock_steady();
    pthread_mutex_lock(&all->lock);
    for (connection *c = connection_at(all->open.first), *next = NULL; c; c = next) {
        next = connection_at(c->in_open.next);
        if (now > c->deadline)
            drop(c);
    }
    pthread_mutex_unlock(&all->lock);
}

size_t connections_count(connections *all)
{
    pthread_mutex_lock(&all->lock);
    const size_t count = all->open.count;
    pthread_mutex_unlock(&all->lock);
    return count;
}
